import json
import math
from collections import namedtuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop import MyoloopError
from myoloop.host.tasks import Setting
from myoloop.host.tasks._targets import TargetGame, TargetRules

Command = namedtuple("Command", "label speed", defaults=[1.0])
CLASSES = ("Hand_Close", "Hand_Open", "No_Motion", "Wrist_Extension", "Wrist_Flexion")
DOWN, UP, REST, RIGHT, LEFT = CLASSES


def new_game(rules="minimal"):
    return TargetGame(Setting(CLASSES, REST, 0.1, rules=rules))


def play(game, labels):
    for label in labels:
        game.step(Command(label))
    return game


def distance(game):
    return math.dist(game.state()["cursor"], game.state()["target"])


def follow_context(game, steps):
    played = []
    for _ in range(steps):
        played.append(min(game.allowed))
        game.step(Command(played[-1]))
    return played


@pytest.mark.parametrize(
    ("classes", "rest", "left_right_up_down"),
    [
        (CLASSES, REST, (LEFT, RIGHT, UP, DOWN)),
        (CLASSES[::-1], REST, (LEFT, RIGHT, UP, DOWN)),
        ("01234", "2", ("4", "3", "1", "0")),
        (
            ("wristFlex", "OPEN HAND", "a", "rest", "power grip"),
            "rest",
            ("wristFlex", "a", "OPEN HAND", "power grip"),
        ),
    ],
)
def test_movements_take_the_papers_directions(classes, rest, left_right_up_down):
    controls = TargetGame(Setting(tuple(classes), rest, 0.1)).state()["controls"]
    assert controls == dict(zip(("left", "right", "up", "down"), left_right_up_down, strict=True))


@pytest.mark.parametrize(("rules", "x"), [("minimal", 0.04), ("shift", 0.01)])
def test_only_the_second_experiment_has_proportional_speed(rules, x):
    game = new_game(rules)
    game.step(Command(RIGHT, 0.25))
    assert game.state()["cursor"] == pytest.approx([x, 0])


def test_simultaneous_movements_add_up():
    assert play(new_game(), [f"{UP}+{LEFT}"]).state()["cursor"] == pytest.approx([-0.04, 0.04])


@given(st.lists(st.sampled_from(CLASSES), max_size=12))
def test_outside_the_target_the_context_is_exactly_what_leads_nearer(strokes):
    history = [label for label in strokes for _ in range(6)]
    game = play(new_game(), history)
    nearer = {name for name in CLASSES if distance(play(new_game(), [*history, name])) < distance(game)}
    assert game.allowed == (nearer if distance(game) > 0.15 else {REST})


@pytest.mark.parametrize(("rules", "allowed"), [("minimal", {REST}), ("shift", {REST, RIGHT, UP})])
def test_inside_the_target_each_experiment_has_its_own_context(rules, allowed):
    assert play(new_game(rules), [RIGHT] * 11 + [UP] * 11).allowed == allowed


def test_a_target_takes_three_unbroken_seconds():
    game = play(new_game(), [RIGHT] * 12 + [UP] * 9 + [REST] * 28 + [DOWN, UP] + [REST] * 28)
    assert game.outcome().trials == ()
    (trial,) = play(game, [REST]).outcome().trials
    assert trial.reached
    assert trial.seconds == pytest.approx(8.0)
    assert len(trial.path) == 81
    assert [*trial.path[0], *trial.path[-1]] == pytest.approx([0, 0, 0.48, 0.36])


def test_a_stuck_model_times_out_and_still_meets_every_direction():
    game, asked = new_game(), set()
    for _ in range(600):
        asked |= game.allowed
        game.step(Command(LEFT))
        assert game.state()["cursor"][0] >= -1
    assert (game.outcome().reached, game.outcome().missed) == (0, 4)
    assert asked >= {LEFT, RIGHT, UP, DOWN}


def test_a_dwell_under_way_outlasts_the_timeout():
    game = play(new_game(), [REST] * 120 + [RIGHT] * 12 + [UP] * 12 + [REST] * 30)
    assert (game.outcome().reached, game.outcome().missed) == (1, 0)


def test_the_targets_do_not_depend_on_the_play():
    good, idle = new_game(), play(new_game(), [REST] * 750)
    follow_context(good, 750)
    assert [t.target for t in good.outcome().trials[:5]] == [t.target for t in idle.outcome().trials]


@pytest.mark.parametrize("count", [2, 3, 4, 5, 10, 17])
@pytest.mark.parametrize("rest", [("rest",), ()])
def test_every_class_is_played_however_many_there_are(count, rest):
    classes = (*rest, *map(str, range(count)))
    game = TargetGame(Setting(classes, "rest", 0.1))
    assert set(follow_context(game, 1200)) == set(classes)
    assert game.outcome().missed == 0


def test_the_state_is_plain_json_and_stays_as_it_was_given():
    game = new_game()
    state = game.state()
    text = json.dumps(state)
    follow_context(game, 200)
    assert json.loads(text) == state != game.state()


def test_impossible_games_are_refused():
    with pytest.raises(MyoloopError, match="at least 2 movements"):
        TargetGame(Setting(("rest", "grip"), "rest", 0.1))
    with pytest.raises(MyoloopError, match="radius"):
        TargetRules(radius=math.nan)
