"""Channels with a model's names are put in its order. Any others, and chosen columns, go by position."""

import warnings

import numpy as np
import pytest

from myoloop import Model, MyoloopError
from myoloop.host import Recordings, Take, evaluate, read_recordings, teach, train
from myoloop.host._data import CalibrationFolder, read_for_model
from myoloop.host.hardware import Driver, Layout, Reading, Request, SyntheticArm, open_source
from myoloop.host.hardware._sources.sensor import Sensor

NAMES = ("FCR", "FCU", "FDS", "PT", "ECR", "ECU", "ED", "BR")
SHUFFLE = [3, 0, 7, 1, 2, 6, 4, 5]


@pytest.fixture(scope="module")
def takes():
    return SyntheticArm().record(2, 1).takes


@pytest.fixture(scope="module")
def model(takes):
    return Model.from_bytes(train(Recordings(takes, 200, channel_names=NAMES)).to_bytes())


def write(folder, takes, order=range(8), names=NAMES):
    folder.mkdir(exist_ok=True)
    for take in takes:
        header = ",".join(names[k] for k in order)
        path = folder / f"R_{take.repetition}_C_{take.label}.csv"
        np.savetxt(path, take.samples[:, list(order)], "%.9g", ",", header=header, comments="")
    return folder


def samples_of(takes):
    return {(take.label, take.repetition): take.samples.tolist() for take in takes}


def test_files_that_order_the_same_names_differently_are_read_alike(tmp_path, takes):
    write(tmp_path, takes)
    write(tmp_path, [take for take in takes if take.repetition], SHUFFLE)
    read = read_recordings(tmp_path, rate=200)
    assert samples_of(read.takes) == samples_of(takes)
    assert read.channel_names == train(read).channel_names == NAMES


def test_a_model_takes_its_channels_in_any_order_and_case(tmp_path, takes, model):
    folder = write(tmp_path, takes, SHUFFLE, [name.lower() for name in NAMES])
    assert samples_of(read_for_model(model, folder).takes) == samples_of(takes)
    shuffled, plain = read_recordings(folder, rate=200), Recordings(takes, 200)
    assert evaluate(model, shuffled).accuracy == evaluate(model, plain).accuracy > 0.9
    assert teach(model, "Hand_Open", shuffled).to_bytes() == teach(model, "Hand_Open", plain).to_bytes()
    with open_source(folder / "R_0_C_Hand_Open.csv", model=model) as source:
        played = np.concatenate([block.samples for block in source])
    assert played.tolist() == samples_of(takes)["Hand_Open", 0]


def test_chosen_columns_and_other_names_go_by_position(tmp_path, takes, model):
    expected = {key: np.array(rows)[:, SHUFFLE].tolist() for key, rows in samples_of(takes).items()}
    chosen = write(tmp_path / "chosen", takes, SHUFFLE)
    other = write(tmp_path / "other", takes, SHUFFLE, [f"muscle {letter}" for letter in "abcdefgh"])
    with warnings.catch_warnings(action="error"):
        assert samples_of(read_for_model(model, chosen, columns="1-8").takes) == expected
        assert samples_of(read_for_model(model, other).takes) == expected
    assert evaluate(model, read_recordings(chosen, rate=200, columns="1-8")).accuracy < 0.9


def test_a_known_name_in_another_place_among_unknown_ones_is_warned_of(tmp_path, takes, model):
    folder = write(tmp_path, takes[:1], SHUFFLE, ("PL", *NAMES[1:]))
    with pytest.warns(UserWarning, match="'PT' is channel 1 here, but was channel 4"):
        assert read_for_model(model, folder).takes[0].samples.tolist() == takes[0].samples[:, SHUFFLE].tolist()


class Shuffled(Driver):
    def open(self):
        self.rows = [SHUFFLE]
        return Layout([NAMES[k] for k in SHUFFLE], 200)

    def read(self):
        rows, self.rows = self.rows, []
        return Reading(rows)


@pytest.mark.parametrize(("columns", "order"), [(None, list(range(8))), ("1-8", SHUFFLE)])
def test_a_sensor_is_put_in_the_models_order_unless_columns_are_chosen(columns, order):
    with Sensor("band", Shuffled(Request("band", "")), rate=200, channels=8, columns=columns, names=NAMES) as sensor:
        assert sensor.read(60).samples.tolist() == [order]
        assert sensor.channel_names == tuple(NAMES[k] for k in order)


def test_a_recorded_folder_keeps_the_sensors_names_and_refuses_another_order(tmp_path, takes):
    with CalibrationFolder(tmp_path, 200, 8, NAMES) as folder:
        folder.plan(["rest"], 1, 1.0)
        folder.save("rest", 0, takes[0].samples)
    with CalibrationFolder(tmp_path, 200, 8) as folder:
        folder.plan(["rest"], 2, 1.0)
    assert read_recordings(tmp_path).channel_names == NAMES
    with pytest.raises(MyoloopError, match="in another order"):
        CalibrationFolder(tmp_path, 200, 8, NAMES[::-1])


@pytest.mark.parametrize("names", [("a",), ("a", "A"), ("a", " "), ("a", "b\n")])
def test_names_that_do_not_tell_the_channels_apart_are_refused(names):
    with pytest.raises(MyoloopError, match="do not fit 2 channels"):
        Recordings([Take(np.zeros((9, 2)), "rest")], 200, channel_names=names)
