"""The baseline models in the data set of Bicer et al. 2024, whose output the set leaves to be computed."""

import io
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop.host._data.recordings.gesture_trials import BASELINE_FILE, FEATURES, GESTURES, HELP, read_block
from myoloop.host._data.recordings.pickled_arrays import MALFORMED, Recipe, numpy_values, outline, torch_values

MAX_BYTES = 2**20
_PAIRS = math.comb(len(GESTURES), 2)
_NAMES = {
    "numpy": {"_reconstruct", "ndarray", "dtype", "scalar"},
    "torch": {"_rebuild_tensor_v2", "_load_from_bytes", "FloatStorage"},
    "collections": {"OrderedDict"},
}

Weights = tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]


def _expected(module: str, name: str) -> bool:
    """The authors' own two classes were saved from modules that their public code does not name.

    A CVXPY variable carries what its solver cached, which differs between releases and is passed over.
    """
    package = module.partition(".")[0]
    return name in ("OneVsOneClassifier", "SVM") or package == "cvxpy" or name in _NAMES.get(package, ())


def _weights_in(content: bytes) -> Weights:
    """Each SVM's w and b, which are the values of CVXPY variables, and the softmax layer's weights and biases."""
    match outline(io.BytesIO(content), _expected):
        case {
            "ovo_svm": Recipe("OneVsOneClassifier", state={"estimators_": list(machines)}),
            "classifier": Recipe("OrderedDict", items={"0.weight": weights, "0.bias": biases}),
        } if len(machines) == _PAIRS:
            return (
                np.vstack([numpy_values(each.state["w"].state["_value"], (1, FEATURES)) for each in machines]),
                np.array([numpy_values(each.state["b"].state["_value"], ()) for each in machines]),
                torch_values(weights, (len(GESTURES), _PAIRS), _expected),
                torch_values(biases, (len(GESTURES),), _expected),
            )
    raise ValueError(f"it does not hold {_PAIRS} SVMs and a softmax layer")


def write_baseline(home: Path) -> None:
    """Score one person's instructed games with the model that the authors trained on the calibration."""
    path = home / "calibration" / "model_weights.pkl"
    if not path.is_file():
        raise MyoloopError(f"There is no file {path}. {HELP}")
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise MyoloopError(f"{path} is over {MAX_BYTES >> 20} MiB, so it is not one of the authors' models. {HELP}")
    features = read_block(home / "instructed_games").features
    with np.errstate(all="ignore"):
        try:
            w, b, weights, biases = _weights_in(content)
        except MALFORMED as error:
            cause = str(error)[:200] if isinstance(error, ValueError) else "a part is missing or out of place"
            raise MyoloopError(f"{path} is not one of the authors' models: {cause}. {HELP}") from None
        logits = (features @ w.T - b) @ weights.T + biases
    if not np.isfinite(logits).all():
        raise MyoloopError(f"{path}: not all of its weights are finite numbers. {HELP}")
    saved = io.BytesIO()
    np.save(saved, softmax(logits, axis=1))
    write_atomically(home / BASELINE_FILE, saved.getvalue())
