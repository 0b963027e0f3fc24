from dataclasses import replace

import pytest

from myoloop import Model, MyoloopError
from myoloop._model import blueprint_of, model_from
from myoloop.host import train, tune
from myoloop.host._learning import tuning_of
from myoloop.host._studio import keeping
from myoloop.host._studio.records.models import listed_models
from myoloop.host.hardware import ArmSource, SyntheticArm
from studio_support import eventually


def saved(studio):
    return Model.load(studio.session.person.model_file)


def listed(studio):
    return {row["id"] for row in listed_models(studio.session.person)}


def adapt_a_while(session):
    updates = session.feed.newest("status")["updates"]
    session.steer("Hand_Close")
    session.adapt(True)
    eventually(lambda: session.feed.newest("status")["updates"] > updates + 1)


def test_a_drag_is_saved_at_its_ends_and_listed_once(studio, monkeypatch):
    monkeypatch.setattr(keeping, "DRAG_S", 600)
    studio.calibrate()
    first, person = studio.session.model, studio.session.person
    for step in range(19, 9, -1):
        studio.act("tune/movement", name="Hand_Open", speed=step / 20)
    studio.session.use_person(person)
    assert saved(studio) == studio.session.model == tune(first, "Hand_Open", speed=0.5)
    assert listed(studio) == {first.model_id, saved(studio).model_id}
    assert len(list(person.path.glob("earlier-models/*"))) == 3


def test_tuning_while_adapting_is_saved_and_undoing_keeps_it_and_the_adapted_model(studio):
    studio.calibrate()
    session, first = studio.session, studio.session.model
    with pytest.raises(MyoloopError, match="nothing to undo"):
        studio.act("tune/undo_adaptation")
    adapt_a_while(session)
    studio.act("tune/steadiness", value=3)
    studio.act("tune/electrode", channel=4, on=False)
    adapt_a_while(session)
    session.adapt(False)
    adapted = saved(studio)
    studio.act("tune/undo_adaptation")
    assert session.model == adapted
    studio.act("tune/undo_adaptation", agreed=True)
    assert saved(studio) == session.model == tune(first, steadiness=3, channels_off=[4]) != adapted
    assert listed(studio) == {first.model_id, adapted.model_id, session.model.model_id}


def test_undoing_gives_a_classifier_without_statistics_its_first_weights(studio):
    studio.calibrate(regressor="linear")
    session, plan = studio.session, blueprint_of(first := studio.session.model)
    layers = (plan.layers[0], replace(plan.layers[1], values=plan.layers[1].values / 2), *plan.layers[2:])
    session.use_model(tune(model_from(replace(plan, layers=layers)), steadiness=2), origin="imported")
    studio.act("tune/undo_adaptation", agreed=True)
    assert session.model == tune(first, steadiness=2)


def test_retraining_keeps_the_tuning_or_names_what_it_cannot(studio):
    studio.calibrate()
    session, new = studio.session, train(SyntheticArm(1).record(2, 1))
    studio.act("tune/movement", name="Hand_Open", enabled=False)
    session.use_model(new)
    assert saved(studio) == session.person.owning(tune(new, "Hand_Open", enabled=False))
    session.use_model(train(session.recordings(), command_stage=False))
    assert "cannot keep Hand_Open switched off" in session.feed.newest("notices")[-1]["text"]


def test_tuning_on_a_simulated_arm_saves_the_settings_but_not_what_that_taught(studio):
    studio.calibrate()
    session, own = studio.session, studio.session.model
    session.person.mark_simulated(False)
    adapt_a_while(session)
    studio.act("tune/steadiness", value=2)
    session.adapt(False)
    session.use_source(ArmSource(SyntheticArm(), paced=False), "synthetic")
    assert saved(studio) == session.model == tune(own, steadiness=2)


def test_the_page_upgrades_an_old_model_and_shows_each_change_as_the_person_tries_it(studio, page):
    from playwright.sync_api import expect

    studio.calibrate()
    session = studio.session
    plan = replace(blueprint_of(session.model), guard=None, command_stage=None, profiles=None)
    session.use_model(model_from(plan), origin="imported")
    page.get_by_role("link", name="Tune").click()
    expect(page.get_by_label("Speed of Hand Open")).to_be_disabled()
    page.get_by_role("button", name="Upgrade").click()
    session.steer("Hand_Open")
    page.get_by_label("Speed of Hand Open").fill("0.1")
    meter = page.get_by_role("row", name="Hand Open").locator(".meter")
    expect(meter).to_have_text("10%")
    page.get_by_role("switch", name="Hand Open").click()
    expect(meter).to_have_text("Off")
    for count, number in enumerate((1, 2), 1):
        page.get_by_role("switch", name=f"Electrode {number}").click()
        eventually(lambda count=count: len(tuning_of(session.model).channels_off) == count)
    page.get_by_role("switch", name="Electrode 3").click()
    expect(page.get_by_text("At most 2 of the 8")).to_be_visible()
    expect(page.get_by_role("switch", name="Electrode 3")).to_be_checked()
    eventually(lambda: tuning_of(saved(studio)).channels_off == (0, 1))
