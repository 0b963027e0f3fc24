"""Saving the person's model as it is tuned and adapted, so that their list has each milestone and not each step."""

import math
import time
from contextlib import suppress

from myoloop._errors import MyoloopError
from myoloop._model import Model, blueprint_of
from myoloop.host._learning import carry_tuning
from myoloop.host._studio.people import Wearer
from myoloop.host.hardware import Notify

DRAG_S = 1.0  # Changes of tuning that lie closer together are one drag of a slider.


class Keeper:
    """Only the decoding thread may call."""

    def __init__(self, notify: Notify) -> None:
        self._notify = notify
        self._unsaved: tuple[Wearer, Model, bool] | None = None
        self._tuned_s, self._adapting = -math.inf, False

    def milestone(self) -> None:
        """The model as it is now must not be overwritten by adapting."""
        self._adapting = False

    def before_adapting(self, person: Wearer) -> None:
        if not self._adapting:
            person.models.keep_present()
        self._adapting = True

    def tuned(self, person: Wearer, model: Model, *, adapting: bool) -> None:
        """A drag is saved at its first step, and after its last."""
        self._unsaved = person, model, adapting
        self.save_if_due()
        self._tuned_s = time.monotonic()

    def save_if_due(self) -> None:
        """While it adapts, another thread saves every new model."""
        if self._unsaved and not self._unsaved[2] and time.monotonic() - self._tuned_s >= DRAG_S:
            self.save()

    def save(self) -> None:
        """Only the settings go into the saved model, which must not get what a simulated arm has taught."""
        if self._unsaved is None:
            return
        (person, tuned, adapting), self._unsaved = self._unsaved, None
        try:
            model = carry_tuning(tuned, person.models.present() or tuned)[0]
            if adapting:  # It is one more step of that, which writes straight to the file.
                model.save(person.model_file)
            else:
                person.save_model(model, "tuned")
        except MyoloopError as error:
            self._notify(f"{error} The tuning is in use, but not saved. Change a setting to try again.")


def first_of_its_calibration(person: Wearer, model: Model) -> Model:
    """The oldest of the person's models that `model` can have come from. A network keeps no weights but its last."""
    for change in person.models.changes():
        with suppress(MyoloopError):
            if _descent(earlier := person.models.load(change.model_id)) == _descent(model):
                return earlier
    return model


def _descent(model: Model) -> object:
    """What neither adapting nor tuning changes."""
    plan = blueprint_of(model)
    calibration = plan.profiles and plan.profiles.calibration.tobytes(), plan.notes.get("trained_weights")
    return calibration, plan.front_end, model.classes, model.classifier, [each.values.shape for each in plan.layers]
