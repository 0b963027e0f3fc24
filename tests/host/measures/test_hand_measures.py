import json

import numpy as np
import pytest

from myoloop import Decoder
from myoloop.host import Recordings, Take, evaluate, read_recordings, train
from myoloop.host._cli import main
from myoloop.host._data import Coding, Prompt
from myoloop.host.hardware import SyntheticArm
from myoloop.host.measures import HandMeasures, Trace, agreement, cycles_of, hand_measures
from myoloop.host.measures._offline import measure
from support import data


def scored(asked, labels, best=None):
    """A letter for each decision, half a second apart: . is rest and ! a fault."""
    edges = [0, *(k for k in range(1, len(asked)) if asked[k] != asked[k - 1]), len(asked)]
    prompts = [Prompt(asked[start], start, stop) for start, stop in zip(edges, edges[1:], strict=False)]  # noqa: RUF007
    commanded, highest = (np.array(list(each.replace("!", ".")), object) for each in (labels, best or labels))
    trace = Trace(np.arange(1, len(asked) + 1), commanded, highest, np.array([each == "!" for each in labels]))
    return hand_measures([(trace, cycles_of(prompts, len(asked), ".", 2))], ".", 2)


def test_each_measure_matches_a_worked_example():
    assert scored(
        asked="........aaaaaaaa..........bbbbbbbb.......",
        best="b...a...aaaaabaaab........bbbbbbbb.....a.",
        labels="b...a.....aaab!aab.........bbbb.bbb....a.",
    ) == HandMeasures(right=7 / 10, wrong=1 / 10, frozen=1 / 10, stray=1 / 10, twitch=1 / 2, added_delay_ms=750)


def test_the_movement_before_a_quick_prompt_is_neither_stray_nor_a_twitch():
    result = scored(asked=".....aaaaaa.bbbbbb.....", labels="......aaaaaaabbbbbb....")
    assert (result.right, result.stray, result.twitch) == (1, 0, 0)


def test_what_the_recordings_cannot_tell_is_none():
    assert scored(asked="aa", labels="..") == HandMeasures()


def test_a_stopped_window_is_wrong_even_at_rest_and_is_no_movement():
    result = measure([(0, np.array([0, 2, 2, 2])), (1, np.array([1, 1, 1, 1]))], ("rest", "open", "(lost)"), "rest")
    assert (result.accuracy, result.active_error, result.stopped_windows, result.bad_windows) == (5 / 8, 0, 3, 0)
    assert result.macro_f1 == pytest.approx((2 / 5 + 1) / 2)
    assert agreement(Coding(("a", "b"), "rest"), [None, "rest"], ["rest", "rest"]).exact_match_ratio == 1 / 2


def test_cut_takes_are_holds_and_rest_with_no_onset_to_score():
    arm = SyntheticArm()
    model = train(arm.record(3, 2))
    rest, hand_open = arm.perform(model.rest, 400), arm.perform("Hand_Open", 400)
    takes = [Take(hand_open, "Hand_Open"), Take(hand_open, "Hand_Close"), Take(rest, model.rest)]
    result = evaluate(model, Recordings([*takes, *[Take(hand_open, model.rest)] * 3], 200))
    assert (result.right, result.wrong, result.frozen, result.stray) == (0.5, 0.5, 0, 0.75)
    assert result.twitch is result.added_delay_ms is None


def test_signal_between_timed_labels_is_played_too(tmp_path):
    arm = SyntheticArm()
    model = train(arm.record(3, 2))
    parts = [(model.rest, "", 600), ("Hand_Open", "Hand_Open", 600), ("Hand_Close", "", 200), (model.rest, "", 400)]
    rows = [",".join([*map(str, row), label]) for made, label, count in parts for row in arm.perform(made, count)]
    (tmp_path / "a.csv").write_text("\n".join([",".join([*(f"emg{k}" for k in range(8)), "label"]), *rows]))
    result = evaluate(model, read_recordings(tmp_path, rate=200))
    assert (result.right, result.twitch) == (1, 1)


def test_a_real_uncut_recording_is_scored_as_one_decoder_plays_it(tmp_path, capsys):
    files = [data(f"uncut/10000/visit2/{movement}.npy") for movement in (1, 2, 7)]
    model = train(read_recordings(files, rate=200, columns="label=9"), votes=3, rest="0")
    model.save(tmp_path / "arm.myo")
    right, stray, twitch = [], [], []
    for path in files:
        table = np.load(path)
        decisions = Decoder(model).push(table[:, :8])
        ends, labels = np.array([each.end for each in decisions]), np.array([each.label for each in decisions])
        edges = np.flatnonzero(np.diff(np.r_[0, table[:, 8] > 0, 0]))
        for on, off in edges.reshape(-1, 2):
            hold = (ends > on + 300) & (ends <= off)
            right += list(labels[hold] == path.stem)
            stray += list(labels[(ends > on - 500) & (ends <= on)] != "0")
            if off + 500 <= len(table):
                twitch.append(bool(set(labels[(ends > on) & (ends <= off + 500) & ~hold]) - {"0", path.stem}))
    assert main(["evaluate", str(tmp_path / "arm.myo"), *map(str, files), "--columns", "label=9", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    expected = [np.mean(right), np.mean(stray), np.mean(twitch)]
    assert [result["right"], result["stray"], result["twitch"]] == pytest.approx(expected)
