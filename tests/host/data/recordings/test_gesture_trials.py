import numpy as np
import pytest

from myoloop import MyoloopError
from support import read_subjects


@pytest.fixture
def home(tmp_path):
    home = tmp_path / "Modified" / "Subj_001"
    for block in ("calibration", "instructed_games", "free_games"):
        (home / block).mkdir(parents=True)
        np.save(home / block / "features.npy", np.arange(32.0).reshape(2, 16))
        np.save(home / block / "one_hot_labels.npy", np.eye(9)[[8, 3]])
    np.save(home / "free_games" / "probs.npy", np.eye(9)[[8, 3]] * [[0.9], [0.4]])
    return home


def test_a_person_is_read_and_a_trial_under_the_threshold_counts_as_wrong(home, tmp_path):
    (subject,) = read_subjects(tmp_path)
    both = subject.calibration + subject.instructed_games
    assert (subject.group, subject.name) == ("Modified", "Subj_001")
    assert (list(both.labels), both.features[3, 1]) == ([8, 3, 8, 3], 17)
    assert [subject.free_games.accuracy(subject.recorded_scores, level) for level in (0, 0.5)] == [1, 0.5]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("features", np.array([{}, {}]), "not a whole .npy file of numbers"),
        ("features", np.zeros((2, 15)), "rows of 16 values"),
        ("features", np.full((2, 16), np.nan), "finite"),
        ("features", np.full((2, 16), "a"), "finite"),
        ("one_hot_labels", np.eye(9)[:3], "expected 2 rows"),
        ("one_hot_labels", np.ones((2, 9)), "row 1"),
    ],
)
def test_a_wrong_file_is_named(home, tmp_path, name, content, cause):
    np.save(home / "free_games" / f"{name}.npy", content)
    with pytest.raises(MyoloopError, match=f"{name}.npy.*{cause}"):
        read_subjects(tmp_path)


def test_a_missing_file_is_named(home, tmp_path):
    (home / "free_games" / "probs.npy").unlink()
    with pytest.raises(MyoloopError, match=r"probs\.npy: No such file"):
        read_subjects(tmp_path)
