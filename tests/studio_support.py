"""A studio on loopback, and a Chromium to look at it with."""

import threading
import time
from contextlib import contextmanager

from myoloop.host import train
from myoloop.host._calibration import CalibrationFolder
from myoloop.host._simulation import SyntheticArm
from myoloop.host._sources import ArmSource
from myoloop.host._studio.server import Server
from myoloop.host._studio.session import Session
from support import missing, tool

PATIENCE_S = 60
# Chromium must reach for nothing but the studio.
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Studio:
    def __init__(self, session, url):
        self.session, self.url = session, url

    def connect(self, name="P01"):
        """Add a person, with the synthetic arm."""
        self.session.use_person(self.session.people.add(name))
        self.session.use_source(ArmSource(SyntheticArm(), name="Synthetic arm", paced=False), "synthetic")

    def calibrate(self, repetitions=2, seconds=2, **settings):
        """Connect, save takes and train with `settings`, without waiting for prompts."""
        self.connect()
        takes = SyntheticArm().record(repetitions, seconds)
        with CalibrationFolder(self.session.person.calibration, takes.rate, takes.channels) as folder:
            folder.plan(takes.classes, repetitions, seconds)
            for take in takes.takes:
                folder.save(take.label, take.repetition, take.samples)
        self.session.use_model(train(self.session.recordings(), **{"ring": True} | settings))


@contextmanager
def running_studio(folder, speed=1):
    with Session(folder, speed) as session:
        server = Server(session)
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield Studio(session, server.url)
        finally:
            server.stop()
            thread.join()


@contextmanager
def chromium():
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        missing("playwright is not installed")
    path = tool("chromium")
    expect.set_options(timeout=PATIENCE_S * 1000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS) as opened,
    ):
        yield opened


@contextmanager
def tab(browser):
    """An empty tab, which must end with no error on its console."""
    errors = []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE_S * 1000)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.stack or str(error)))
        yield page
    assert not errors, "\n".join(errors)


def eventually(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.01)
    return value
