"""The log of a run: samples, decisions, context, model changes and events. docs/log-format.md gives its bytes."""
