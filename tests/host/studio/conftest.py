import pytest

from studio_support import chromium, running_studio, tab


@pytest.fixture(scope="package")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def studio(tmp_path):
    """Has `url`, `session`, `connect()` and `calibrate()`. `session.speed` sets the arm's pace."""
    with running_studio(tmp_path / "studio", speed=10) as running:
        yield running


@pytest.fixture
def page(browser, studio):
    """A tab on the studio. The test fails on any error in its console."""
    with tab(browser) as opened:
        opened.goto(studio.url)
        yield opened
