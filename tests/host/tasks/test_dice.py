from collections import Counter, deque
from random import Random

import pytest

from myoloop.host.tasks import GESTURES
from myoloop.host.tasks._dice import PLACES, Dice

EIGHT = GESTURES[:-1]
OTHERS = [["Hand_Close", "Hand_Open", "Wrist_Flexion"], ["Pinch", "Thumb"], ["Fist"], [str(k) for k in range(13)]]


def fewest_moves(dice, movements, game):
    queue, seen = deque([(game.start, 0)]), set()
    while queue[0][0] != game.goal:
        die, moves = queue.popleft()
        for after in (dice.moved(die, name) for name in movements):
            if tuple(after.values()) not in seen:
                seen.add(tuple(after.values()))
                queue.append((after, moves + 1))
    return queue[0][1]


def test_the_paper_s_gestures_make_the_paper_s_moves():
    moves = {"Pinch": "fewer", "Thumb": "more", "Fist": "smaller", "Open": "larger"}
    assert Dice(EIGHT).legend == moves | {name: name.lower() for name in ("Up", "Down", "Left", "Right")}


@pytest.mark.parametrize("seed", range(5))
def test_four_games_need_six_moves_each_and_use_each_gesture_three_times(seed):
    dice = Dice(EIGHT)
    games = dice.deal(4, Random(seed))
    assert Counter(name for game in games for name in game.path) == dict.fromkeys(EIGHT, 3)
    assert [fewest_moves(dice, EIGHT, game) for game in games] == [6] * 4


@pytest.mark.parametrize("movements", [EIGHT, *OTHERS])
def test_any_movements_can_win_any_game_even_after_wrong_moves(movements):
    dice, rng = Dice(movements), Random(1)
    for game in dice.deal(12, rng):
        die = game.start
        for name in game.path:
            assert name in dice.helpful(die, game.goal)
            die = dice.moved(die, name)
        assert die == game.goal
        for name in rng.choices(movements, k=9):
            die = dice.moved(die, name)
            assert all(0 <= die[axis] < places for axis, places in PLACES.items())
        for _ in range(sum(PLACES.values())):
            die = dice.moved(die, next(iter(dice.helpful(die, game.goal)), None))
        assert die == game.goal
