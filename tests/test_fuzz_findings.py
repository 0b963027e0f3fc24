"""Inputs that once raised something other than a MyoloopError, and the harnesses of fuzz.py on their seeds."""

import struct
from contextlib import suppress

import fuzz
import numpy as np
import pytest

from models import altered, puppet
from myoloop import Decoder, Model, ModelError, MyoloopError
from myoloop._blueprint import Layer
from myoloop.core.device import protocol as wire
from myoloop.host import Adapter, Device


@pytest.fixture(autouse=True)
def devices(tmp_path, monkeypatch):
    monkeypatch.setenv("MYOLOOP_DEVICES", str(tmp_path / "devices"))


@pytest.mark.parametrize("parser", ["host-link", "log", "text", "messages"])
def test_the_seeds_of_a_harness_are_good_enough_to_be_accepted(parser, tmp_path):
    harness, seeds, _ = fuzz.PARSERS[parser]
    accepted = []
    for seed in list(seeds(tmp_path)):
        accepted.append(False)
        with suppress(MyoloopError):
            harness(seed, tmp_path)
            accepted[-1] = True
    assert any(accepted) if parser == "text" else all(accepted)


@pytest.mark.parametrize("classifier", ["mlp", "svm"])
def test_a_model_with_no_weights_to_train_is_not_adapted(classifier):
    layers, memory = (Layer.standardise(np.zeros(3), np.ones(3)),), np.tile(np.eye(3, dtype=np.float32), 2).ravel()
    model = altered(puppet(), layers=layers, memory=memory, notes={"classifier": classifier})
    with pytest.raises(ModelError, match=f"a whole {classifier}"):
        Adapter(Decoder(model), "p+n")


def test_an_svm_that_remembers_only_one_class_is_not_adapted():
    model = Model.load(fuzz.GOLDEN / "model-1-svm.myo")
    with pytest.raises(ModelError, match="a whole svm"):
        Adapter(Decoder(altered(model, memory=model._plan.memory[-(5 + 16) :])), "p+n")


def spoilt(action, kind, offset, content, scratch):
    """A real board's answers during an action, with `content` in every frame of one kind."""
    fuzz.converse(action, line := fuzz.Line([], fuzz.running().copy()), scratch)
    end = offset + len(content)
    return fuzz.Line([(k, body[:offset] + content + body[end:] if k == kind else body) for k, body in line.script])


# After the model's id: the label, the mask of movements, the fault and the count of scores.
@pytest.mark.parametrize("offset", [8, 12, 16, 40])
def test_a_streamed_decision_with_a_field_out_of_range_counts_as_missed(offset, tmp_path):
    line = spoilt(fuzz.adapt, wire.DECISION, offset, struct.pack("<i", 1000), tmp_path)
    done = fuzz.converse(fuzz.adapt, line, tmp_path)
    assert done.decisions == 0 < done.missed


@pytest.mark.parametrize(("channels", "rate"), [(0, 200), (2**31, 200), (8, 0), (8, np.nan)])
def test_a_device_that_reports_an_impossible_signal_is_refused(channels, rate, tmp_path):
    line = spoilt(Device.status, wire.OPEN | wire.REPLY, 0, struct.pack("<If", channels, rate), tmp_path)
    with pytest.raises(MyoloopError, match="firmware"):
        fuzz.converse(Device.status, line, tmp_path)


@pytest.mark.parametrize("seconds", ["9" * 400, "-1"], ids=["huge", "negative"])
def test_a_count_that_no_device_could_keep_spoils_a_log_of_use(seconds, tmp_path):
    content = (fuzz.GOLDEN / "use-log-1.json").read_text().replace('"powered_s": 610', f'"powered_s": {seconds}')
    with pytest.raises(MyoloopError, match="out of range"):
        fuzz.use_log(content.encode(), tmp_path)
