"""The Games page's actions, with no browser."""

import sys
import threading
from pathlib import Path

import pytest

from myoloop import MyoloopError
from myoloop.host._data import read_log
from myoloop.host._studio.messages import checking
from myoloop.host._studio.pages.games import actions
from myoloop.host.hardware import SyntheticArm
from myoloop.host.measures import evaluate
from myoloop.host.measures._workload import SCALES
from studio_support import eventually

RATINGS = dict.fromkeys(SCALES, 50)


@pytest.fixture
def call(studio):
    studio.session.speed = 200
    offered = actions(studio.session)
    return lambda action, **body: checking(offered[action])(body)


def play_out(studio, call, **options):
    call("start", **options)
    return eventually(lambda: studio.session.feed.newest("status")["result"])


def test_without_adaptation_both_models_agree_with_the_context_as_the_log_says(studio, call):
    studio.calibrate()
    studio.session.autopilot(on=True)
    result = play_out(studio, call, name="targets", seconds=20)
    decided = [entry for entry in read_log(result["log"]) if getattr(entry, "allowed", None)]
    fitting = sum(entry.decision.label in entry.allowed for entry in decided)
    agreement = result["measures"]["agreement"]
    assert len(decided) == round(20 / studio.session.model.step_samples * 200)
    assert agreement["live"] == agreement["frozen"] == fitting / len(decided)


def test_a_turn_is_logged_and_both_models_are_scored_as_the_demo_scores_them(studio, call):
    studio.calibrate(5, 3)
    session, first = studio.session, studio.session.model
    session.autopilot(on=True)
    turned = []

    def turn(*_):
        if not turned and session.activity and session.activity.state()["played_s"] >= 10:
            turned.append(session.activity.state()["played_s"])
            session.arm.turn(1)

    session.watch(turn)
    log = Path(play_out(studio, call, name="targets", seconds=60, adapt=True)["log"])
    measures = call("play", file=log.name)["measures"]
    events = [data["at_s"] for _, kind, data in read_log(log).events() if kind == "band_turned"]
    assert events == measures["turns"] == pytest.approx(turned)
    twin, stages = SyntheticArm(0), measures["recovery"]["stages"]
    assert stages["before"]["frozen"] == pytest.approx(evaluate(first, twin.record(20)).accuracy, abs=0.1)
    twin.turn(1)
    fresh = twin.record(20)
    assert stages["after"]["frozen"] == stages["end"]["frozen"]
    assert stages["end"]["frozen"] == pytest.approx(evaluate(first, fresh).accuracy, abs=0.25)
    assert stages["end"]["live"] == pytest.approx(evaluate(session.model, fresh).accuracy, abs=0.1)
    assert "before the turn" in call("report", file=log.name)["page"]


def test_plays_are_listed_newest_first_and_a_broken_log_hides_no_other(studio, call):
    studio.calibrate()
    played = Path(play_out(studio, call, name="targets", seconds=1)["log"])
    played.with_name("2001-01-02-000000-objects.myolog").write_bytes(played.read_bytes()[:-20])
    played.with_name("2001-01-01-000000-rhythm.myolog").write_bytes(b"not a log")
    whole, torn, damaged = call("plays")["plays"]
    assert (whole["file"], whole["measures"]["seconds"]) == (played.name, pytest.approx(1))
    assert (torn["name"], damaged["name"], damaged["measures"]) == ("objects", "rhythm", None)
    assert "rhythm.myolog" in damaged["problem"]
    rated = call("rate", ratings=RATINGS, rates=played.name)
    assert call("play", file=rated)["measures"]["rates"] == played.name
    for _ in range(7):
        call("rate", ratings=RATINGS)
    assert call("plays")["more"]
    assert [each["name"] for each in call("plays", skip=10)["plays"]] == ["rhythm"]


@pytest.mark.parametrize(
    ("action", "body", "message"),
    [
        ("start", {"name": "chess"}, "name: expected one of targets"),
        ("start", {"name": "targets", "seconds": 1e9}, "from 1 to 3,600"),
        ("start", {"name": "rhythm", "tune": True}, "needs a network"),
        ("play", {"file": "../model.myo"}, "has no play"),
        ("rate", {"ratings": [1]}, "ratings: expected a table"),
        ("rate", {"ratings": RATINGS, "rates": "none.myolog"}, "has no play"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(studio, call, action, body, message):
    studio.calibrate()
    with pytest.raises(MyoloopError, match=message):
        call(action, **body)
    assert call("plays")["plays"] == []


def test_stopping_abandons_fine_tuning_and_a_missing_torch_is_named(studio, call, monkeypatch):
    pytest.importorskip("torch")
    studio.calibrate(1, 1, classifier="mlp")
    first = studio.session.model
    call("start", name="rhythm", rounds=2, tune=True)
    eventually(lambda: studio.session.activity.state()["progress"])
    studio.session.stop()
    eventually(lambda: all(thread.name != "myoloop tuning" for thread in threading.enumerate()))
    (listed,) = call("plays")["plays"]
    assert (len(listed["measures"]["rounds"]), listed["measures"]["tunings"], studio.session.model) == (1, [], first)
    monkeypatch.delitem(sys.modules, "myoloop.host._learning.networks.runtime")
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "needs PyTorch" in call("why-not-tunable")
