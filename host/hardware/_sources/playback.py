"""Sources whose samples are at hand, so that only the clock holds them back: a file, and a simulated arm."""

import time
from abc import abstractmethod
from collections.abc import Generator, Iterable
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import Columns, Samples, is_called_rest, open_recording, order_by_name, telling_names
from myoloop.host.hardware._arms.arm import Arm, check_request
from myoloop.host.hardware._arms.lifelike import LifelikeArm
from myoloop.host.hardware._sources.protocol import Block, Health, Source

BLOCK_S = 0.02  # when there is no model whose decisions set the length
HOLD_S = 2  # of each movement, by an arm that nobody steers


class Played(Source):
    """Gives each block when its last sample would arrive. Times count from the first read, so delays do not add up.

    Blocks end where `model` decides, so that none holds two decisions and no decision waits for later samples.
    """

    def __init__(self, name: str, channels: int, rate: float, model: Model | None, paced: bool) -> None:
        self.name, self.channels, self.rate, self.live = name, channels, rate, paced
        self._step = model.step_samples if model else max(1, round(BLOCK_S * rate))
        self._window = model.window_samples if model else 0
        self._given = 0
        self._started_s: float | None = None

    @abstractmethod
    def _take(self, at_most: int) -> Samples: ...

    def read(self, timeout_s: float) -> Block | None:
        wanted = (self._window - self._given) % self._step or self._step
        arrived_s = time.monotonic()
        if self.live:
            self._started_s = self._started_s or arrived_s
            due_s = self._started_s + (self._given + wanted) / self.rate
            wait_s = due_s - arrived_s
            time.sleep(max(0, min(wait_s, timeout_s)))
            if wait_s > timeout_s:
                return None
            arrived_s = due_s
        samples = self._take(wanted)
        self._given += len(samples)
        return Block(samples, arrived_s)

    def health(self) -> Health:
        return Health(True, self.rate, self.rate if self.live else None, self._given)

    def notices(self) -> list[str]:
        return []


class FileSource(Played):
    """One recording. Text and .npy files of any length take constant memory."""

    def __init__(
        self,
        path: str,
        *,
        rate: float | None = None,
        channels: int | None = None,
        model: Model | None = None,
        paced: bool = False,
        columns: Columns | None = None,
    ) -> None:
        contents = open_recording(Path(path), rate=rate, channels=channels, columns=columns, streamed=True)
        rate = rate or contents.rate
        if rate is None:
            raise MyoloopError(f"No sample rate in {path}. Pass --rate, such as --rate 200 for a Myo.")
        super().__init__(path, contents.channels, rate, model, paced)
        names = telling_names(contents.channel_names, contents.channels)
        order = order_by_name(names, model.channel_names, path) if model and not columns else None
        self.channel_names = tuple(names[k] for k in order) if order else names
        self._blocks = _filled(
            block.samples.take(order, axis=1) if order else block.samples for block in contents.blocks
        )
        self._left: Samples | None = None

    def _take(self, at_most: int) -> Samples:
        if self._left is None or not len(self._left):
            self._left = next(self._blocks, None)
        if self._left is None:
            raise EOFError
        taken, self._left = self._left[:at_most], self._left[at_most:]
        return taken

    def close(self) -> None:
        self._blocks.close()


def _filled(blocks: Iterable[Samples]) -> Generator[Samples]:
    return (block for block in blocks if len(block))


class ArmSource(Played):
    """A simulated arm in real time. It makes each movement in turn until it is first told what to `perform`."""

    def __init__(
        self,
        arm: Arm,
        *,
        name: str = "synthetic",
        model: Model | None = None,
        rest: str | None = None,
        paced: bool = True,
        lifelike: bool = False,
    ) -> None:
        super().__init__(name, arm.channels, arm.rate, model, paced)
        self.arm = arm
        self.movements = arm.classes
        self.rest = rest or next(filter(is_called_rest, arm.classes), model.rest if model else "rest")
        self.movement: str | None = None
        self._performer = LifelikeArm(arm, rest=self.rest) if lifelike else arm

    def perform(self, movement: str | None) -> None:
        movement = self.rest if movement is None else movement
        check_request(self.arm, movement, 0)
        self.movement = movement

    def _take(self, at_most: int) -> Samples:
        in_turn = self.movements[int(self._given / self.rate / HOLD_S) % len(self.movements)]
        return self._performer.perform(self.movement or in_turn, at_most)

    def close(self) -> None:
        """An arm holds nothing open."""
