"""Live control: a source drives a controller. Each decision goes to the outputs before it is logged or learned from."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from threading import Event

from myoloop._decision import Decision
from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop.host._control.controller import ContextOf, Controller
from myoloop.host._control.freshness import Freshness
from myoloop.host._control.model_saver import ModelSaver
from myoloop.host._data import RESUME, Context, Samples, why_at_rest
from myoloop.host.hardware import Block, HeldJoints, Notify, Output, Source, patience_s

POLL_S = 0.02  # how soon `stop` is noticed
NEWS_S = 0.25  # between looks at the source's notices and the log's health


class LiveRun:
    """`run` blocks, and any thread may `stop` it. The caller closes the source, the controller and the outputs.

    `context` is called once for each decision, after the outputs have it, and `then` once it has been learned from.
    `notify` takes messages for the user from any thread, and must not wait. `end` counts on through stalls.
    """

    def __init__(
        self,
        source: Source,
        control: Controller,
        outputs: Iterable[Output],
        context: ContextOf = lambda _: None,
        save_to: StrPath | None = None,
        *,
        notify: Notify,
        then: Callable[[Decision], object] = lambda _: None,
        clock: Callable[[], float] | None = None,
    ) -> None:
        self.decisions = self.samples = self.stalls = 0
        self.failures: list[str] = []  # outputs that died, and a log that ended early
        self._source, self._control, self._outputs = source, control, list(outputs)
        self._context, self._then, self._save_to, self._notify = context, then, save_to, notify
        self._rate, self._step = control.model.rate, control.model.step_samples
        self._patience_s = patience_s(self._step / self._rate)
        self._clock, self._freshness = clock or time.monotonic, Freshness(self._rate, self._patience_s)
        self._stop, self._joints = Event(), HeldJoints(control.model)
        self._saver: ModelSaver | None = None
        self._origin = self._skipped = 0  # samples before the decoder's first, and those unused since its last
        self._flowing = self._paused = self._told_of_bursts = False
        self._fault: str | None = None  # why the signal is not decoded
        self._news_s = -math.inf

    def stop(self) -> None:
        self._stop.set()

    def run(self, seconds: float | None = None) -> None:
        """Go on for `seconds` of signal, until the source ends, or until `stop`. The outputs rest on every way out."""
        limit = math.inf if seconds is None else (seconds * self._rate + 0.5)
        with ExitStack() as stack:
            stack.callback(self._tell_news)
            if self._save_to is not None:
                self._saver = stack.enter_context(ModelSaver(self._save_to, self._notify))
                self._offer()
                stack.callback(self._offer)  # Another model may have been swapped in since the last decision.
            stack.callback(self._to_outputs, lambda output: output.rest("stopped"))
            while not self._stop.is_set() and limit - self.samples >= 1:
                try:
                    block = self._source.read(min(POLL_S, self._freshness.wait_s(self._clock())))
                except EOFError:
                    break
                now_s = self._clock()
                if block is not None:
                    self._take(block, block.samples[: int(min(len(block.samples), limit - self.samples))], now_s)
                elif self._flowing and self._freshness.silent(now_s):
                    self._wait_out(now_s)
                if now_s - self._news_s >= NEWS_S:
                    self._news_s = now_s
                    self._tell_news()

    def _take(self, block: Block, samples: Samples, now_s: float) -> None:
        live = self._source.live
        if live and (fault := self._freshness.fault(block, now_s)):
            self._halt(fault)
            self.samples += len(samples)
            self._skipped += len(samples) + block.gap
            return
        if block.gap >= self._step:  # A few lost samples barely change a window, and are not worth a halt.
            self._interrupt("gap")
        if not self._flowing:
            self._origin, self._flowing = self.samples, True
            if self._origin:
                self._control._note(RESUME, {"end": self._origin})
        if self._fault:
            self._fault = None
            self._notify(f"The signal from {self._source.name} is back.")
        gap, self._skipped, self._paused = self._skipped + block.gap, 0, False
        # A step at a time, since each decision has an age of its own, and `then` may change the context of the next.
        for start in range(0, len(samples), self._step):
            piece = samples[start : start + self._step]
            self.samples += len(piece)
            age_s = (len(samples) - start - len(piece)) / self._rate + now_s - block.arrived_s + block.behind_s
            respond = partial(self._respond, is_fresh=not (live and age_s >= self._patience_s))
            for decision in self._control.push(piece, respond, _gap=0 if start else gap):
                self.decisions += 1
                self._offer()
                self._then(decision)

    def _offer(self) -> None:
        if self._saver:
            self._saver.offer(self._control.model)

    def _respond(self, decision: Decision, *, is_fresh: bool) -> Context:
        record = decision._record
        if is_fresh and (joints := self._joints.of(decision).tobytes()):  # They end the record.
            record = record[: -len(joints)] + joints
        counted = Decision(decision.label, self._origin + decision.end, record)
        if is_fresh:
            self._to_outputs(lambda output: output.send(counted))
        return self._context(counted)

    def _wait_out(self, now_s: float) -> None:
        """Rest in a silence. Between bursts the window is kept, or none would ever fill."""
        if not self._freshness.between_bursts(now_s):
            self._halt("stall")
        elif not self._paused:
            self._paused = True
            self._rest("bursts")
            if not self._told_of_bursts:
                self._told_of_bursts = True
                self._notify(f"Control from {self._source.name} will be jerky: {why_at_rest('bursts')}")

    def _halt(self, fault: str) -> None:
        """Rest until the signal is fresh, and say why, once for each cause."""
        if fault == self._fault or (fault == "stall" and not self._flowing):
            return
        self.stalls += self._fault is None
        self._fault = fault
        if self._flowing:
            self._interrupt(fault)
        else:
            self._rest(fault)
        if fault == "stall":
            self._notify(f"No fresh signal from {self._source.name}. At rest until it is back.")
        else:
            self._notify(f"At rest until the signal from {self._source.name} recovers: {why_at_rest(fault)}")

    def _interrupt(self, reason: str) -> None:
        """Rest, and fill a window anew, so that none spans the break."""
        if self._flowing:
            self._flowing = False
            self._rest(reason)
            self._control.reset()

    def _rest(self, reason: str) -> None:
        self._to_outputs(lambda output: output.rest(reason))
        self._control._note(reason)

    def _to_outputs(self, act: Callable[[Output], None]) -> None:
        for output in tuple(self._outputs):
            try:
                act(output)
            except MyoloopError as error:
                self._outputs.remove(output)
                self._fail(f"{error} That output is off until the next run.")

    def _fail(self, message: str) -> None:
        if message not in self.failures:
            self.failures.append(message)
            self._notify(message)

    def _tell_news(self) -> None:
        for notice in self._source.notices():
            self._notify(notice)
        if (log := self._control._log) and log.failure:
            self._fail(log.failure)
