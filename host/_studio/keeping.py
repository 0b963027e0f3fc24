"""Saving the person's model as it is replaced, tuned and adapted, so that their list has each milestone once."""

from contextlib import suppress

from myoloop._errors import ModelError
from myoloop._model import Model, blueprint_of
from myoloop.host._studio.people import Wearer


def saved_model(person: Wearer) -> Model | None:
    with suppress(ModelError):
        return Model.load(person.model_file)
    return None


def first_of_its_calibration(person: Wearer, model: Model) -> Model:
    """The oldest of the person's models that `model` can have come from. A network keeps no weights but its last."""
    for path in sorted((person.path / "earlier-models").glob("*.myo"), key=lambda path: path.stat().st_mtime_ns):
        with suppress(ModelError):
            if _descent(earlier := Model.load(path)) == _descent(model):
                return earlier
    return model


def _descent(model: Model) -> object:
    """What neither adapting nor tuning changes."""
    plan = blueprint_of(model)
    calibration = plan.profiles and plan.profiles.calibration.tobytes()
    return calibration, plan.front_end, model.classes, model.classifier, [each.values.shape for each in plan.layers]


class Keeper:
    """Only the decoding thread may call."""

    def __init__(self) -> None:
        self.begin_again()

    def begin_again(self) -> None:
        """The model as it is now is a milestone, which neither tuning nor adapting may overwrite."""
        self._tuning = self._adapting = False

    def save_tuned(self, person: Wearer, model: Model) -> None:
        """The steps of one sitting replace each other."""
        if self._tuning:
            model.save(person.model_file)
        else:
            person.save_model(model, "tuned")
        self._tuning = True

    def before_adapting(self, person: Wearer) -> None:
        """Adapting writes straight to the model's file."""
        if not self._adapting and (model := saved_model(person)):
            person.save_model(model, "adapted")
        self._adapting = True
