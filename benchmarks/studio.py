"""The studio's delays: from a decision to the frame that shows it, and of decoding while a tab is slow or closed.

python benchmarks/studio.py [PAGE ...] [--seconds 5]

It needs Chromium and Playwright, as the tests do. The signal is the synthetic arm's, paced as a sensor's is.
"""

import argparse
import json
import os
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from websockets.sync.client import connect

from myoloop.host._studio.pages import PAGES
from myoloop.host.hardware import ArmSource, SyntheticArm

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from studio_support import chromium, eventually, running_studio, tab

STEP_MS, FLOOR_MS = 50, 50
GAMES = ("targets", "objects", "rhythm")
PARTS = (*PAGES, *GAMES, "decoding")

# A task that is posted from an animation frame runs once that frame is painted. Both clocks are the system's.
STOPWATCH = """
window.delays = [];
window.busyMs = 0;
window.WebSocket = class extends WebSocket {
  set onmessage(draw) {
    super.onmessage = (event) => {
      for (const end = Date.now() + window.busyMs; Date.now() < end; );
      draw(event);
      const { frame } = JSON.parse(event.data);
      if (frame) requestAnimationFrame(() => {
        const channel = new MessageChannel();
        channel.port1.onmessage = () => window.delays.push(Date.now() + 0.5 - frame.time_ms);
        channel.port2.postMessage(null);
      });
    };
  }
};
"""


class TimedArm(ArmSource):
    """Knows when its newest sample was due. Nobody can steer it, so it makes each movement in turn."""

    due_s = 0.0

    def perform(self, movement):
        pass

    def read(self, timeout_s):
        if block := super().read(timeout_s):
            self.due_s = block.arrived_s
        return block


def row(name, delays_ms, expected):
    median, high, most = np.percentile(delays_ms, [50, 95, 100])
    print(f"{name:<28}{len(delays_ms):>6} of {expected:<5}{median:>8.1f}{high:>8.1f}{most:>8.1f}", flush=True)
    return high


def heading(title, counted):
    print(f"\n{title}, in ms\n{'':<28}{counted:>9}{'':5}{'median':>8}{'95%':>8}{'most':>8}")


@contextmanager
def showing(browser, studio, name, busy_ms=0):
    with tab(browser) as page:
        page.add_init_script(STOPWATCH)
        page.goto(f"{studio.url}#{name}")
        page.wait_for_timeout(2000)
        page.evaluate("(ms) => { window.busyMs = ms; window.delays = []; }", busy_ms)
        yield page


@contextmanager
def frozen(studio):
    """A tab that asks once, and never reads."""
    with connect(f"ws://127.0.0.1:{studio.port}/{studio.token}/feed", proxy=None) as line:
        line.send(json.dumps({"topics": ["frame", "traces", "status"], "ready": True}))
        yield


def playing(studio, game):
    """Whether the game is past its countdown."""
    activity = (studio.session.feed.newest("frame") or {}).get("activity")
    return activity and activity["name"] == game and activity["state"]["phase"] == "playing"


def drawing(browser, studio, names, seconds):
    """Returns the worst page's 95th percentile."""
    heading("From a decision to its painted frame", "frames")

    def measure(name, title):
        with showing(browser, studio, name) as page:
            time.sleep(seconds)
            return row(title, page.evaluate("window.delays"), round(seconds * 1000 / STEP_MS))

    worst = max((measure(name, PAGES[name]) for name in names if name in PAGES), default=0)
    for game in (name for name in names if name in GAMES):
        studio.act("games/start", name=game, seconds=seconds + 60, adapt=True)
        eventually(partial(playing, studio, game))
        worst = max(worst, measure("games", f"Playing {game}, adapting"))
    studio.session.stop()
    studio.session.adapt(False)
    return worst


def decoding(browser, studio, arm, seconds):
    heading("From a window's last sample to its decision", "decisions")
    delays_ms = []
    studio.session.watch(lambda *_: delays_ms.append((time.monotonic() - arm.due_s) * 1000))

    def measure(name, halfway=lambda: None):
        delays_ms.clear()
        began_s = time.monotonic()
        time.sleep(seconds / 2)
        halfway()
        time.sleep(max(0, began_s + seconds - time.monotonic()))
        row(name, delays_ms.copy(), round((time.monotonic() - began_s) * 1000 / STEP_MS))

    time.sleep(1)  # The first window has to fill.
    measure("no tab")
    with showing(browser, studio, "signal"):
        measure("a tab that keeps up")
    with showing(browser, studio, "signal", busy_ms=1000):
        measure("a tab that takes 1 s a frame")
    with frozen(studio):
        measure("a tab that never reads")
    with showing(browser, studio, "signal") as page:
        measure("a tab that is closed midway", page.close)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="PAGE", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--seconds", type=float, default=5, help="for a page, and half for decoding (default: 5)")
    arguments = parser.parse_args()
    names, seconds = arguments.names or PARTS, arguments.seconds
    if unknown := set(names) - set(PARTS):
        parser.error(f"no page is called {min(unknown)}. Choose from {', '.join(PARTS)}.")
    with TemporaryDirectory() as folder, running_studio(Path(folder)) as studio, chromium() as browser:
        studio.calibrate(step_ms=STEP_MS)
        arm = TimedArm(SyntheticArm(), model=studio.session.model)
        studio.session.use_source(arm, "synthetic")
        eventually(lambda: studio.session.feed.newest("frame"))
        worst = drawing(browser, studio, names, seconds)
        if "decoding" in names:
            decoding(browser, studio, arm, seconds / 2)
    print(f"\nThe load on these {os.cpu_count()} cores was {os.getloadavg()[0]:.1f}.")
    if worst >= FLOOR_MS:
        raise SystemExit(f"The slowest page's 95th percentile is {worst:.0f} ms. It must be under {FLOOR_MS}.")


if __name__ == "__main__":
    main()
