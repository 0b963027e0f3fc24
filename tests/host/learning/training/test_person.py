"""A model knows whose it is, through all that makes one model from another."""

from dataclasses import replace

import pytest

from myoloop import Model, MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host import pool, simulate, teach, train, tune, upgrade
from myoloop.host.hardware import SyntheticArm

RECORDINGS = SyntheticArm().record(2, 1)


@pytest.mark.parametrize("settings", [{}, {"classifier": "svm"}, {"classifier": "mlp"}, {"control": "continuous"}])
def test_the_person_outlasts_saving_tuning_and_adapting(settings):
    model = Model.from_bytes(train(RECORDINGS, person="Zoë 07", **settings).to_bytes())
    adapted = simulate(tune(model, "Hand_Open", speed=0.5), SyntheticArm(), seconds=15).model
    assert adapted != model
    assert (model.person, adapted.person) == ("Zoë 07", "Zoë 07")


def test_the_person_outlasts_upgrading_and_teaching():
    model = upgrade(train(RECORDINGS, person="P07", command_stage=False))
    assert teach(model, "Hand_Open", RECORDINGS).person == "P07"


def test_a_model_has_no_person_but_the_one_that_is_given():
    owned = train(RECORDINGS, person="P07")
    assert train(RECORDINGS).person is None
    assert pool([RECORDINGS, SyntheticArm(1).record(2, 1)]).person is None
    assert train(RECORDINGS, start=owned).person is None
    assert train(RECORDINGS, start=owned, person="P08").person == "P08"


@pytest.mark.parametrize("code", ["", " P07", "P07\n", "a\x1b[2Jb", "x" * 65, 7])
def test_a_code_that_would_mislead_is_refused_and_in_a_file_is_no_person(code):
    with pytest.raises(MyoloopError, match="cannot be a person's code"):
        train(RECORDINGS, person=code)
    assert model_from(replace(blueprint_of(train(RECORDINGS)), notes={"person": code})).person is None
