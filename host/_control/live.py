"""The live loop. Each decision goes to the outputs first, and only then to the log and the adapter."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from threading import Event

from myoloop._decision import Decision
from myoloop._decoder import Decoder
from myoloop._errors import MyoloopError
from myoloop._files import StrPath
from myoloop._model import Model
from myoloop.host._control.advice import Adviser
from myoloop.host._control.freshness import Freshness
from myoloop.host._control.listener import Allowed
from myoloop.host._control.model_saver import Saver
from myoloop.host._data import LogWriter, Samples
from myoloop.host._learning import Adapter
from myoloop.host.hardware import Block, Notify, Output, Source, patience_s

POLL_S = 0.02  # how soon `stop` is noticed
NEWS_S = 0.25  # between looks at the source's notices and the log's health


class Loop:
    """One run. `run` blocks, and any thread may `stop` it. The caller closes the source, the outputs and the log.

    `context` is called once for each decision, after the outputs have it. `notify` takes messages for the user from
    any thread, and must not wait. A decision's `end` counts on through stalls. A network trains in another process if
    the source is live, or with `background`.
    """

    def __init__(
        self,
        source: Source,
        model: Model,
        outputs: Iterable[Output],
        context: Callable[[Decision], Allowed] | None = None,
        strategy: str = "none",
        log: LogWriter | None = None,
        save_to: StrPath | None = None,
        *,
        notify: Notify,
        engine: str = "numba",
        clock: Callable[[], float] | None = None,
        background: bool = False,
    ) -> None:
        self._decoder = Decoder(model, engine)
        self.adapter = Adapter(self._decoder, strategy, background=background or source.live)
        self.decisions = self.samples = self.stalls = 0
        self.failures: list[str] = []  # outputs that died, and a log that ended early
        self._source, self._outputs, self._context, self.log = source, list(outputs), context, log
        self._adapting, self._save_to, self._notify = strategy != "none", save_to, notify
        self._rate, self._step = model.rate, model.step_samples
        self._patience_s = patience_s(self._step / self._rate)
        self._clock, self._freshness = clock or time.monotonic, Freshness(self._rate, self._patience_s)
        self._adviser, self._stop = Adviser(self.adapter, notify), Event()
        self._saver: Saver | None = None
        self._origin = self._skipped = 0  # samples before the decoder's first, and those unused since its last
        self._flowing = self._resting = False
        self._news_s = -math.inf

    def stop(self) -> None:
        self._stop.set()

    def run(self, seconds: float | None = None) -> None:
        """Go on for `seconds` of signal, until the source ends, or until `stop`. The outputs rest on every way out."""
        limit = math.inf if seconds is None else (seconds * self._rate + 0.5)
        with ExitStack() as stack:
            stack.callback(self._tell_news)
            stack.enter_context(self.adapter)
            if self._save_to is not None:
                self._saver = stack.enter_context(Saver(self._save_to, self._notify))
                self._saver.offer(self.adapter.model)
            stack.callback(self._to_outputs, lambda output: output.rest("stopped"))
            while not self._stop.is_set() and limit - self.samples >= 1:
                try:
                    block = self._source.read(min(POLL_S, self._freshness.wait_s(self._clock())))
                except EOFError:
                    break
                now_s = self._clock()
                if block is not None:
                    self._take(block, block.samples[: int(min(len(block.samples), limit - self.samples))], now_s)
                elif self._freshness.stalled(now_s):
                    self._stall()
                if now_s - self._news_s >= NEWS_S:
                    self._news_s = now_s
                    self._tell_news()

    def _take(self, block: Block, samples: Samples, now_s: float) -> None:
        live = self._source.live
        if live and not self._freshness.admits(len(block.samples), block.arrived_s, now_s):
            self._stall()
            self.samples += len(samples)
            self._skipped += len(samples) + block.gap
            return
        if block.gap >= self._step:  # A few lost samples barely change a window, and are not worth a halt.
            self._interrupt("gap")
        if not self._flowing:
            self._origin, self._flowing = self.samples, True
            if self.log and self._origin:
                self.log.event("resume", {"end": self._origin})
        if self._resting:
            self._resting = False
            self._notify(f"The signal from {self._source.name} is back.")
        gap, self._skipped = self._skipped + block.gap, 0
        # A piece completes one decision at most, so a new model takes effect at the very next.
        for start in range(0, len(samples), self._step):
            piece = samples[start : start + self._step]
            decisions = self._decoder.push(piece)
            self.samples += len(piece)
            age_s = (len(samples) - start - len(piece)) / self._rate + now_s - block.arrived_s
            if decisions and not (live and age_s >= self._patience_s):
                self._send(decisions[0])
            if self.log:
                self.log.samples(piece, 0 if start else gap)
            if decisions:
                self._learn(decisions[0])

    def _counted(self, decision: Decision) -> Decision:
        return Decision(decision.label, self._origin + decision.end, decision._record) if self._origin else decision

    def _send(self, decision: Decision) -> None:
        counted = self._counted(decision)
        self._to_outputs(lambda output: output.send(counted))

    def _learn(self, decision: Decision) -> None:
        self.decisions += 1
        allowed = self._context(self._counted(decision)) if self._context else None
        if self.log:
            self.log.decision(decision, allowed)
        if not self._adapting:
            return
        before = self.adapter.model
        self.adapter.observe(decision, allowed)
        if (model := self.adapter.model) is not before:
            if self.log:
                self.log.model(model, decision.end)
            if self._saver:
                self._saver.offer(model)
        self._adviser.look()

    def _stall(self) -> None:
        if self._flowing:
            self._interrupt("stall")
            self.stalls += 1
            self._resting = True
            self._notify(f"No fresh signal from {self._source.name}. At rest until it is back.")

    def _interrupt(self, reason: str) -> None:
        """Rest, and fill a window anew, so that none spans the break."""
        if not self._flowing:
            return
        self._flowing = False
        self._to_outputs(lambda output: output.rest(reason))
        self._decoder.reset()
        if self.log:
            self.log.event(reason)
            self.log.event("reset")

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
        if self.log and self.log.failure:
            self._fail(self.log.failure)
