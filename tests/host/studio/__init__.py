"""A package, so that Playwright ends with these tests: while it runs, no other test can start an event loop."""
