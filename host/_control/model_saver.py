"""Keeping the adapted model on disk while decisions go on."""

from threading import Event, Thread
from typing import Self

from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.host.hardware import Notify

INTERVAL_S = 5.0


class ModelSaver:
    """Saves the newest model from a thread, at most every INTERVAL_S and at the end. `offer` never waits."""

    def __init__(self, path: StrPath, notify: Notify) -> None:
        self._path, self._notify = path, notify
        self._newest: Model | None = None
        self._saved: Model | None = None
        self._offered, self._closed = Event(), Event()
        self._thread = Thread(target=self._keep, daemon=True)
        self._thread.start()

    def offer(self, model: Model) -> None:
        if model is not self._newest:
            self._newest = model
            self._offered.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """Raises MyoloopError if the newest model cannot be saved."""
        self._closed.set()
        self._offered.set()
        self._thread.join()
        self._save()

    def _save(self) -> None:
        if (model := self._newest) is not None and model is not self._saved:
            model.save(self._path)
            self._saved = model

    def _keep(self) -> None:
        failing = False
        while self._offered.wait() and not self._closed.is_set():
            self._offered.clear()
            try:
                self._save()
                failing = False
            except MyoloopError as error:
                if not failing:
                    self._notify(f"{error} Control goes on, and saving is tried again every {INTERVAL_S:g} s.")
                failing = True
                self._offered.set()
            if self._closed.wait(INTERVAL_S):
                return
