import numpy as np

from myoloop import Model

NAMES = ("--rate", 200, "--classes", "rest,up,down,left,right")


def copied(takes, name, change):
    (folder := takes.with_name(name)).mkdir()
    for path in takes.iterdir():
        np.savetxt(folder / path.name, change(np.loadtxt(path, delimiter=",")), "%.3f", ",")
    return folder


def test_a_pool_lists_each_band_and_starts_a_calibration(myoloop, takes):
    turned = copied(takes, "turned", lambda x: 2 * np.roll(x, 3, axis=1))
    pooled = myoloop("pool", takes, turned, *NAMES, "-o", "start.myo")
    assert [str(turned), "15", "3", "no", "2"] in [line.split() for line in pooled.out.splitlines()]
    assert myoloop("train", turned, "--rate", 200, "--start", "start.myo", "-o", "arm.myo").status == 0
    assert Model.load("arm.myo").ring
    assert myoloop("evaluate", "arm.myo", turned, "--json").json["accuracy"] > 0.95


def test_a_person_who_does_not_fit_is_named_and_nothing_is_written(myoloop, takes, tmp_path):
    refused = myoloop("pool", takes, copied(takes, "narrow", lambda x: x[:, :6]), *NAMES, "-o", "start.myo")
    assert refused.status == 1
    assert "narrow" in refused.err
    assert not (tmp_path / "start.myo").exists()


def test_a_flat_channel_is_pointed_out_with_its_person(myoloop, takes):
    dead = copied(takes, "dead", lambda x: x * (np.arange(8) != 2))
    assert f"{dead}: Channel 3 of 8 is flat" in myoloop("pool", takes, dead, *NAMES, "-o", "start.myo").err


def test_teach_adds_the_one_unnamed_class_that_it_is_given(myoloop, takes):
    assert myoloop("train", *takes.glob("*_C_[0-3].csv"), "--rate", 200, "-o", "arm.myo").status == 0
    taught = myoloop("teach", "arm.myo", "Pinch", *takes.glob("*_C_4.csv"), "-o", "arm.myo")
    assert "Added Pinch" in taught.out
    assert Model.load("arm.myo").classes == ("0", "1", "2", "3", "Pinch")
    assert myoloop("evaluate", "arm.myo", takes, "--json").json["accuracy"] > 0.95
