"""Every game and test, played in the browser."""

import math
import re
from contextlib import contextmanager
from threading import Event

import pytest

from myoloop.host._data import read_log
from myoloop.host._learning import AwacSettings
from myoloop.host._studio.games import play, tuner
from myoloop.host.tasks import Player
from studio_support import PATIENCE_S, eventually

expect = pytest.importorskip("playwright.sync_api").expect

FAST = 200
PAINTED = """layers => layers.some(
    (canvas) => new Set(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data).size > 20
)"""


@pytest.fixture(autouse=True)
def quick_plays(monkeypatch):
    """A faultless autopilot, and a whole step of signal at each read."""
    monkeypatch.setattr("myoloop.host.hardware._sources.playback.BLOCK_S", 0.1)
    monkeypatch.setattr(play, "Player", lambda task, **_: Player(task, delay_ms=0, slips=0))


def open_games(studio, page, speed=FAST, **settings):
    studio.calibrate(**settings)
    studio.session.speed = speed
    page.get_by_role("link", name="Games").click()


def press(page, name):
    page.get_by_role("button", name=re.compile(f"^{name}")).first.click()


def figure(page, name):
    return page.locator(".figures div", has=page.get_by_text(name, exact=True)).locator("dd").first


def logged(studio, task):
    (path,) = (studio.session.person.path / "logs").glob(f"*{task}.myolog")
    return [(kind, data) for _, kind, data in read_log(path).events()]


@contextmanager
def held(studio, when):
    """Hold the decoding thread once `when(state)`, so that no machine is too slow to see that moment."""
    reached, release = Event(), Event()

    def hold(*_):
        frame = studio.session.feed.newest("frame")
        if frame and frame["activity"] and when(frame["activity"]["state"]):
            reached.set()
            release.wait(PATIENCE_S)

    studio.session.watch(hold)
    try:
        yield lambda: eventually(reached.is_set)
    finally:
        release.set()


@pytest.mark.parametrize(
    ("title", "task", "shown", "key", "form"),
    [
        ("Target game", "targets", "Targets reached", "targets_reached", "{}"),
        ("Object transport", "objects", "Objects moved", "objects_moved", "{}"),
        ("ISO Fitts test", "iso-fitts", "Throughput", "throughput", "{:.2f} bit/s"),
        ("Aperture Fitts test", "aperture-fitts", "Throughput", "throughput", "{:.2f} bit/s"),
        ("Motion Test", "motion-test", "Completion rate", "completion_rate", "{:.1%}"),
    ],
)
def test_the_autopilot_plays_to_the_end_and_the_page_shows_what_was_logged(studio, page, title, task, shown, key, form):
    is_game = task in ("targets", "objects")
    open_games(studio, page)
    press(page, title)
    expect(page.get_by_label("Adapt during play")).to_be_checked(checked=is_game)
    if is_game:
        page.get_by_label("Length").select_option("30")
    page.get_by_label("Autopilot").check()
    with held(studio, lambda state: state["played_s"] > 6) as wait:
        press(page, "Start")
        wait()
        expect(page.locator(".veil")).to_be_hidden()
        expect(page.locator(".legend")).to_contain_text("Hand Close")
        if task == "motion-test":
            expect(page.locator(".stage .picture")).to_be_visible()
        else:
            eventually(lambda: page.locator(".stage canvas").evaluate_all(PAINTED))
    expect(page.get_by_role("heading", name=f"{title}: results")).to_be_visible()
    *events, (_, outcome) = logged(studio, task)
    assert outcome[key] > 0
    assert (outcome["adapted"], outcome["autopilot"], outcome["stopped"]) == (is_game, True, False)
    assert "trial" in dict(events)
    expect(figure(page, shown)).to_have_text(form.format(outcome[key]))
    expect(page.locator(".meaning:visible")).to_have_text([re.compile(r"\w.*\.$")] * 3)
    expect(page.get_by_text(re.compile("Throughput|Macro-F1")).locator("visible=true")).to_have_count(0)
    leading = page.locator(".explained dt").first.inner_text()
    press(page, "All games")
    expect(page.locator(".plays tbody tr")).to_have_text([re.compile(f"{title}.*{leading}")])


def test_object_transport_can_end_after_six_objects(studio, page):
    open_games(studio, page)
    press(page, "Object transport")
    page.get_by_label("End sooner").select_option("6")
    page.get_by_label("Autopilot").check()
    press(page, "Start")
    expect(figure(page, "Objects moved")).to_have_text("6")
    _, outcome = logged(studio, "objects")[-1]
    assert (outcome["objects_moved"], outcome["stopped"], outcome["seconds"] < 120) == (6, False, True)


def test_objects_are_grasped_by_closing_the_hand_unless_the_published_rules_are_chosen(studio, page):
    open_games(studio, page, speed=1)
    press(page, "Object transport")
    expect(page.locator(".legend dd")).to_have_text(["Hand Close", "Hand Open"])
    eventually(lambda: page.locator("canvas.hand").evaluate_all(PAINTED))
    press(page, "Back")
    press(page, "Object transport, as published")
    expect(page.locator(".legend dd")).to_have_text([re.compile("Hand Open"), "No Motion"])


def test_a_network_is_fine_tuned_between_rounds(studio, page, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.setattr(tuner, "SETTINGS", AwacSettings(steps=60, batch=128, critic_width=32))
    open_games(studio, page, classifier="mlp", repetitions=1, seconds=1)
    studio.session.arm.turn(1)
    studio.session.person.mark_simulated(False)  # A simulated arm must not change their own model.
    saved = studio.session.person.model_file.read_bytes()
    first = studio.session.model
    press(page, "Rhythm game, fine-tuned")
    page.get_by_role("combobox").select_option("2")
    expect(page.get_by_label("Fine-tune between rounds")).to_be_checked()
    page.get_by_label("Tune by exact advantages").check()
    page.get_by_label("Autopilot").check()
    with held(studio, lambda state: state["phase"] == "tuning") as wait:
        press(page, "Start")
        wait()
        expect(page.get_by_role("progressbar", name="Fine-tuning")).to_be_visible()
        assert studio.session.activity._tuner.songs._awac.strategy == "awac-exact"
    expect(figure(page, "Rounds")).to_have_text("2")
    (tuning,) = logged(studio, "rhythm")[-1][1]["tunings"]
    gained = tuning["after"] > tuning["before"]
    assert (studio.session.model != first) == gained
    assert studio.session.person.model_file.read_bytes() == saved
    rounds = page.locator("table", has_text="Fine-tuned after")
    expect(rounds.locator("tbody tr").first).to_contain_text("Yes" if gained else "No gain")


def test_the_rhythm_game_says_why_an_lda_is_not_tuned_and_is_played_all_the_same(studio, page):
    open_games(studio, page)
    press(page, "Rhythm game, fine-tuned")
    expect(page.get_by_text("Fine-tuning needs a network")).to_be_visible()
    expect(page.get_by_label("Fine-tune between rounds")).to_be_disabled()
    page.get_by_role("combobox").select_option("1")
    with held(studio, lambda state: state["played_s"] > 6) as wait:
        press(page, "Start")
        wait()
        eventually(lambda: page.locator(".stage canvas").evaluate_all(PAINTED))
    expect(figure(page, "Rounds")).to_have_text("1")


def test_keys_alone_start_steer_and_stop_a_play_that_outlives_a_reload(studio, page):
    open_games(studio, page, speed=3)
    for focused in ("Target game", "Start"):
        expect(page.locator(":focus")).to_contain_text(focused)
        page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Stop")).to_be_focused()
    page.reload()
    expect(page.locator(".legend")).to_contain_text("Wrist Flexion")
    for key, axis in (("ArrowLeft", 0), ("ArrowDown", 1)):
        page.keyboard.down(key)
        eventually(lambda axis=axis: studio.session.activity.state()["task"]["cursor"][axis] < -0.3)
        page.keyboard.up(key)
    page.keyboard.press("Escape")
    expect(page.get_by_text("Stopped early")).to_be_visible()
    cursors = [data["cursor"] for kind, data in logged(studio, "targets") if kind == "state"]
    assert max(math.hypot(*cursor) for cursor in cursors) > 0.3


def test_adaptation_is_seen_to_win_back_a_turned_band(studio, page):
    open_games(studio, page, repetitions=5, seconds=3)
    press(page, "Target game")
    page.get_by_label("Autopilot").check()
    with held(studio, lambda state: state["played_s"] > 5) as wait:
        press(page, "Start")
        wait()
        press(page, "Turn the band")
        expect(page.get_by_text("band has turned")).to_be_visible()
    expect(page.get_by_role("heading", name="Target game: results")).to_be_visible()
    expect(page.locator(".stages th")).to_have_text(["Model", "Before the turn", "Just after", "At the end"])
    cells = page.locator(".stages td:not(:first-child)").all_inner_texts()
    before, after, end, _, _, frozen = (int(text[:-1]) for text in cells)
    assert min(before, end) > max(after, frozen) + 15
    expect(page.get_by_text("The arm is simulated")).to_be_visible()


def test_workload_needs_every_rating_and_is_kept_with_its_weights(studio, page):
    open_games(studio, page, speed=1)
    press(page, "NASA-TLX")
    press(page, "Save")
    expect(page.get_by_text("Mental demand has no rating yet")).to_be_visible()
    for slider, rating in zip(page.get_by_role("slider").all(), (70, 20, 55, 40, 65, 30), strict=True):
        slider.fill(str(rating))
    press(page, "Weigh")
    ranking = ["Mental demand", "Effort", "Temporal demand", "Performance", "Frustration", "Physical demand"]
    for number in range(1, 16):
        expect(page.get_by_text(f"Pair {number} of 15")).to_be_visible()
        press(page, min(page.locator(".tile strong").all_inner_texts(), key=ranking.index))
    expect(figure(page, "Raw NASA-TLX")).to_have_text("46.7 of 100")
    expect(figure(page, "Weighted NASA-TLX")).to_have_text("59.0 of 100")
    assert logged(studio, "nasa-tlx")[-1][1]["weights"]["mental"] == 5
    with page.expect_download() as saved:
        press(page, "Save a report")
    assert "<dt>Weighted NASA-TLX</dt><dd>59.0</dd>" in saved.value.path().read_text("utf-8")
