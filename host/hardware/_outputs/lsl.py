"""Decisions as a Lab Streaming Layer stream."""

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host.hardware._outputs.protocol import HeldJoints, Output, class_index, rest_scores


class LslStream(Output):
    """A sample for each decision: its class, speed and confidence, then its scores, then any joints."""

    def __init__(self, name: str, model: Model) -> None:
        try:
            import pylsl
        except (ImportError, RuntimeError) as error:  # The second is pylsl without its native library.
            raise MyoloopError(
                f"lsl:{name} needs pylsl and liblsl: pip install '.[lsl]' in myoloop's folder."
            ) from error
        labels = ["class", "speed", "confidence", *model.classes, *(f"joint {name}" for name in model.joints)]
        info = pylsl.StreamInfo(name, "Control", len(labels), pylsl.IRREGULAR_RATE, pylsl.cf_float32, f"myoloop-{name}")
        info.set_channel_labels(labels)
        try:
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise MyoloopError(f"Cannot open lsl:{name}: {error} Check the ports in lsl_api.cfg.") from error
        self._model, self._joints = model, HeldJoints(model)

    def send(self, decision: Decision) -> None:
        if decision.fault:  # Its scores may name a movement, and a sample has no place for the fault.
            self.rest(decision.fault)
            return
        index, joints = class_index(self._model, decision), self._joints.of(decision).tolist()
        self._outlet.push_sample([index, decision.speed, decision.confidence, *decision.scores.tolist(), *joints])

    def rest(self, reason: str) -> None:
        joints = self._joints.still.tolist()
        self._outlet.push_sample([class_index(self._model, None), 0.0, 0.0, *rest_scores(self._model), *joints])

    def close(self) -> None:
        del self._outlet  # pylsl has no other way to end a stream.
