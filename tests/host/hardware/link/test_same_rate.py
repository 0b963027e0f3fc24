"""Rates within 2% are the same rate, wherever a model meets a signal."""

from contextlib import nullcontext
from dataclasses import replace

import pytest

from myoloop import Decoder, MyoloopError
from myoloop.host import Controller, evaluate, read_log, simulate, train
from myoloop.host._data import ModelChange
from myoloop.host.hardware import SyntheticArm, open_source


@pytest.mark.parametrize(("rate", "is_same"), [(199.5, True), (196.5, True), (203.5, True), (195, False), (205, False)])
def test_a_model_fits_a_200_hz_signal_everywhere_or_nowhere(device, arms, tmp_path, rate, is_same):
    recordings = SyntheticArm().record(2, 1)
    model = train(replace(recordings, rate=rate))

    def push():
        device.push(model)
        assert device.status().model_id == model.model_id

    def swap_in_a_logged_run():
        with Controller(arms[0], "none", log=tmp_path / "a.myolog") as control:
            control.swap(model)
            control.push(recordings.takes[0].samples)
        changes = [each for each in read_log(tmp_path / "a.myolog") if isinstance(each, ModelChange)]
        assert [each.model.model_id for each in changes] == [model.model_id]

    for use in (
        push,
        swap_in_a_logged_run,
        lambda: Decoder(arms[0]).swap(model),
        lambda: evaluate(model, recordings),
        lambda: simulate(model, SyntheticArm(), seconds=1),
        lambda: open_source("synthetic", model=model).close(),
    ):
        with nullcontext() if is_same else pytest.raises(MyoloopError, match="Hz"):
            use()
