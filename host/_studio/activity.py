"""Something that the person does with the decoder: a game, a test or a block of training."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from myoloop._decision import Decision
from myoloop.host._data import LogWriter, Samples


class Activity(ABC):
    """The session calls all of this on its decoding thread. For each decision it reads `allowed`, then calls `step`."""

    name: str  # lower-case words and hyphens; it is part of the log's file name

    @property
    def allowed(self) -> frozenset[str] | None:
        """The movements that would make sense as the next decision, or None without context."""
        return None

    @property
    @abstractmethod
    def finished(self) -> bool: ...

    @abstractmethod
    def begin(self, log: LogWriter) -> None:
        """The session logs samples, decisions and models. Events, as by a `PlayLog`, are the activity's to add."""

    def add_samples(self, samples: Samples) -> None:  # noqa: B027
        """Raw signal, before the decisions that it completes."""

    @abstractmethod
    def step(self, decision: Decision) -> None: ...

    @abstractmethod
    def state(self) -> object:
        """What to draw, as JSON values that later steps leave unchanged."""

    def intent(self) -> str | None:
        """What a simulated person would do next, or None for rest. On autopilot it is asked after each step."""
        return None

    @abstractmethod
    def end(self) -> Mapping[str, object]:
        """Called once, when it is finished or stopped, while the log is still open. Returns its measures as JSON."""
