from collections import Counter

import numpy as np
from playwright.sync_api import expect

from myoloop.host._data import Event, read_log


def start(page, course, condition):
    page.get_by_role("link", name="Feedback").click()
    page.get_by_label("Course").select_option(course)
    page.get_by_label("Condition").select_option(condition)
    page.get_by_label("Autopilot").check()
    page.get_by_role("button", name="Start").click()


def test_the_four_blocks_are_played_measured_and_logged(studio, page):
    studio.session.speed = 100
    studio.calibrate()
    own_model = studio.session.model
    start(page, "short", "modified")
    for block in ("Calibration", "Instructed games", "Live feedback", "Free games"):
        expect(page.get_by_role("heading", name=block)).to_be_visible()
        expect(page.locator("#page")).not_to_contain_text("Modified")
        page.get_by_role("button", name="Begin").click()
    expect(page.get_by_role("heading", name="Course finished")).to_be_visible()
    assert studio.session.model == own_model

    (path,) = studio.session.person.path.glob("logs/*.myolog")
    events = [entry for entry in read_log(path) if isinstance(entry, Event)]
    trials, outcome = [event.data for event in events if event.kind == "trial"], events[-1].data
    counts = Counter(trial["block"] for trial in trials)
    assert counts == outcome["trials"] == {"calibration": 16, "instructed": 12, "live": 4, "free": counts["free"]}
    assert {len(trial["features"]) for trial in trials} == {16}
    assert (outcome["condition"], outcome["inferred"]) == ("modified", 0)
    assert sum(event.kind == "trained" for event in events) == 2
    free = [trial for trial in trials if trial["block"] == "free"]
    accuracy = np.mean([trial["probabilities"][own_model.classes.index(trial["label"])] > 0.5 for trial in free])
    assert outcome["accuracy"]["free"] == accuracy
    expect(page.locator(".figures").first).to_contain_text(f"Accuracy, free games{int(100 * accuracy + 0.5)}%")


def test_bars_alone_use_the_person_s_model_and_survive_a_reload(studio, page):
    studio.session.speed = 3
    studio.calibrate()
    start(page, "bars", "veridical")
    page.get_by_role("button", name="Begin").click()
    page.reload()
    page.wait_for_function("() => parseInt(document.querySelector('.bars [aria-current] .bar')?.textContent) > 50")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("heading", name="Course stopped early")).to_be_visible()
