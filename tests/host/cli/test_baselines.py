"""The models here are written in the structure that the authors' code saves, with stand-ins for its classes."""

import pickle
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from support import ROOT, data

HOME = Path("set/Modified/Subj_001")
MODEL, OUTPUT = HOME / "calibration/model_weights.pkl", HOME / "instructed_games/baseline_probs.npy"


class OneVsOneClassifier:
    def __init__(self, **attributes):
        vars(self).update(attributes)


class SVM(OneVsOneClassifier):
    pass


class Variable(OneVsOneClassifier):
    __module__ = "cvxpy"


class LinOp(OneVsOneClassifier):
    __module__ = "cvxpy"


class Touch:
    def __reduce__(self):
        return open, ("touched", "w")


@pytest.fixture
def saved(myoloop, monkeypatch):
    """What the authors pickle, and its output for the instructed games."""
    monkeypatch.setitem(sys.modules, "cvxpy", SimpleNamespace(Variable=Variable, LinOp=LinOp))
    rng = np.random.default_rng(0)
    features, w, b = rng.random((24, 16)), rng.normal(size=(36, 1, 16)), rng.normal(size=36)
    for block in ("calibration", "instructed_games"):
        (HOME / block).mkdir(parents=True)
    np.save(HOME / "instructed_games/features.npy", features)
    np.save(HOME / "instructed_games/one_hot_labels.npy", np.eye(9)[np.arange(24) % 8])
    machines = tuple(
        SVM(
            C=1e3,
            w=Variable(_shape=(np.int32(1), np.int32(16)), _value=np.asfortranarray(w[k]), cached=(LinOp(), [])),
            b=Variable(_shape=(), _value=b[k] if k % 2 else np.array(b[k])),
            slack=None,
        )
        for k in range(36)
    )
    torch.manual_seed(0)
    layer = torch.nn.Sequential(torch.nn.Linear(36, 9), torch.nn.LogSoftmax(dim=1))
    margins = np.vstack([each.w._value @ features.T - each.b._value for each in machines]).T
    ensemble = OneVsOneClassifier(estimator=SVM(C=1e3), classes_=np.arange(9), estimators_=machines)
    return {"ovo_svm": ensemble, "classifier": layer.state_dict()}, layer(torch.tensor(margins).float()).exp().detach()


@pytest.mark.parametrize("protocol", [3, 4])
def test_the_output_is_the_models_own_and_is_written_once(myoloop, saved, protocol):
    MODEL.write_bytes(pickle.dumps(saved[0], protocol))
    assert myoloop("baselines", "set").status == 0
    np.testing.assert_allclose(np.load(OUTPUT), saved[1], atol=1e-5)
    assert "1 had it already" in myoloop("baselines", "set").out


def test_anything_else_is_refused_and_none_of_it_runs(myoloop, saved):
    weights = saved[0]
    whole, layer = pickle.dumps(weights, 4), weights["classifier"]

    def with_bias(bias):
        layer["0.bias"] = bias
        return pickle.dumps(weights, 4)

    for content, cause in (
        (pickle.dumps(weights | {"more": Touch()}, 4), "open"),
        (pickle.dumps(weights, 0), "not one of the authors' models"),
        (pickle.dumps([1, 2], 4), "does not hold 36 SVMs"),
        (with_bias(torch.zeros(8)), "not of shape (9,)"),
        (with_bias(torch.zeros(9).double()), "DoubleStorage"),
        (with_bias(torch.full((9,), torch.nan)), "finite"),
        (whole + bytes(2**20), "over 1 MiB"),
        *((whole[:cut], "not one of the authors' models") for cut in range(0, len(whole), 1500)),
    ):
        MODEL.write_bytes(content)
        printed = myoloop("baselines", "set")
        assert (printed.status, cause in printed.err, str(MODEL) in printed.err) == (1, True, True), printed.err
    assert not OUTPUT.exists()
    assert not Path("touched").exists()


def test_a_study_without_the_file_runs_and_says_how_to_make_it(myoloop):
    home = sorted(data("error-augmentation/Control").iterdir())[0]
    shutil.copytree(home, "error-augmentation/Control/one", ignore=shutil.ignore_patterns("baseline_probs.npy"))
    printed = myoloop("study", ROOT / "studies" / "error-augmentation.toml", "--data", ".", "-o", "out")
    assert (printed.status, "run: myoloop baselines" in printed.err) == (0, True)
    assert "recorded_accuracy_change" not in printed.out
    assert "preset_accuracy_change" in printed.out
