"""Fine-tuning between the rounds of the rhythm game, on a thread of its own."""

from dataclasses import replace
from threading import Thread

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._learning import NETWORKS, AwacSettings, Songs, Tuned, check_can_tune

SETTINGS = AwacSettings()


def why_not_tunable(model: Model) -> str | None:
    """For a network this loads torch, which takes seconds."""
    if model.classifier not in NETWORKS:
        return "Fine-tuning needs a network, and this model is not one. Train an MLP or a CNN on the Calibrate page."
    try:
        check_can_tune(model)
    except MyoloopError as error:
        return str(error)
    return None


class _AbandonedError(Exception):
    pass


class Tuner:
    """Once `busy` is over after a `start`, one of `tuned` and `failure` is set."""

    def __init__(self, strategy: str) -> None:
        self.progress = 0.0
        self.tuned: Tuned | None = None
        self.failure = ""
        self.songs = Songs(replace(SETTINGS, strategy=strategy))
        self._thread: Thread | None = None
        self._abandoned = False

    @property
    def busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self, model: Model) -> None:
        """End the song, and learn from all so far."""
        self.progress, self.tuned, self.failure = 0.0, None, "Fine-tuning failed."
        self._thread = Thread(target=self._tune, args=(model,), name="myoloop tuning")
        self._thread.start()

    def abandon(self) -> None:
        """The thread ends after its present step."""
        self._abandoned = True

    def _tune(self, model: Model) -> None:
        try:
            self.tuned = self.songs.end_song(model, self._report)
        except MyoloopError as error:
            self.failure = str(error)
        except _AbandonedError:
            pass

    def _report(self, share: float) -> None:
        if self._abandoned:
            raise _AbandonedError
        self.progress = share
