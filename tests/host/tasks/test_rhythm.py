import json
from collections import Counter
from types import SimpleNamespace

import pytest

from myoloop import MyoloopError
from myoloop.host._data import Coding
from myoloop.host.tasks import Setting
from myoloop.host.tasks._rhythm import RhythmGame

CODING = Coding(("T", "t", "I", "i", "M", "m", "rest"), "rest")
MOVEMENTS = [*CODING.classes, "T+I", "t+i", "I+M", "i+m", "T+I+M", "t+i+m"]


def paper_game():
    return RhythmGame(Setting(CODING.classes, "rest", 0.05, MOVEMENTS))


def play(game, answer, decisions=None):
    """`answer` maps the movement that is due to a label."""
    for _ in range(decisions or game.decisions):
        (due,) = game.allowed
        game.step(SimpleNamespace(label=answer(due), speed=1.0))
    return game.outcome().rounds


def test_the_song_is_137_s_with_each_movement_once_at_each_length():
    game = paper_game()
    assert game.state()["song_s"] == pytest.approx(137)
    lengths = Counter((note.movement, note.stop - note.start) for note in game.notes)
    assert lengths == {(name, steps): 1 for name in MOVEMENTS if name != "rest" for steps in (10, 20, 30, 40)}


def test_a_perfect_player_scores_the_papers_maximum_with_96_changes():
    (song,) = play(paper_game(), lambda due: "+".join(reversed(due.split("+"))))
    assert (song.total_return, song.normalised_return, song.action_changes) == (1200, 1, 96)
    assert song.exact_match_ratio == song.macro_f1 == song.notes_hit == 1


def test_the_worst_player_scores_the_papers_minimum():
    (song,) = play(paper_game(), lambda due: "T" if due == "rest" else "rest")
    assert (song.total_return, song.normalised_return, song.exact_match_ratio) == (-2740, 0, 0)


def test_rest_earns_nothing_and_half_a_note_is_a_miss():
    (still,) = play(paper_game(), lambda due: "rest")
    assert (still.total_return, still.normalised_return) == (-1200, pytest.approx(1540 / 3940))
    (one_finger,) = play(paper_game(), lambda due: due.split("+")[0])
    assert (one_finger.total_return, one_finger.notes_hit, still.notes_hit) == (600 - 600, 0.5, 0)


def test_each_round_is_the_same_song_and_is_scored_afresh():
    game, heard = paper_game(), []
    first, second = play(game, lambda due: heard.append(due) or due, 2 * 2740 + 5)
    assert first == second
    assert heard[:2740] == heard[2740:5480]
    assert (game.state()["round"], game.between_songs) == (3, False)


def test_the_state_is_plain_json_that_shows_what_is_due_and_never_a_negative_score():
    game = RhythmGame(Setting(CODING.classes, "rest", 0.1, ["rest", "T+I"]))
    for _ in range(game.decisions):
        state = game.state()
        assert json.loads(json.dumps(state)) == state
        assert state["score"] == 0
        assert game.allowed == ({note["movement"] for note in state["notes"] if note["in_s"] <= 0} or {"rest"})
        assert all(note["lanes"] == ["T", "I"] for note in state["notes"])
        play(game, lambda due: "m", 1)
    assert (game.state()["played"], game.state()["hit"]) == (["m"], False)


@pytest.mark.parametrize("step_s", [0.005, 0.03, 0.1, 0.7, 5.0])
@pytest.mark.parametrize("movements", [["T", "t", "rest"], ["T", "t"]])
def test_any_step_keeps_every_note_with_or_without_rest(step_s, movements):
    game = RhythmGame(Setting(CODING.classes, "rest", step_s, movements))
    assert sum(note.stop > note.start for note in game.notes) == 8
    assert play(game, lambda due: due if due in movements else "m")[0].normalised_return == 1


def test_a_song_of_rest_alone_is_refused():
    with pytest.raises(MyoloopError, match="besides rest"):
        RhythmGame(Setting(CODING.classes, "rest", 0.05, ["rest"]))
