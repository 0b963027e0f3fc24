"""Decode a signal and print one line for each decision.

A file plays at full speed unless --realtime is given. The source `synthetic` is the demo's arm making
each movement in turn; like a sensor, it runs in real time until --seconds have passed or Ctrl-C.

Examples:
  myoloop run arm.myo subject0/trial_1/R_0_C_3.csv
  myoloop run arm.myo session.edf --realtime --json
  myoloop run demo.myo synthetic --seconds 10
  myoloop run arm.myo session.edf --engine cortex-m4
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Iterable, Iterator
from itertools import chain, cycle
from typing import TYPE_CHECKING

from myoloop import MyoloopError
from myoloop._names import ENGINES
from myoloop.host._cli import arguments
from myoloop.host._cli.output import progress, say, say_aside, say_json

if TYPE_CHECKING:
    from myoloop import Decision, Model
    from myoloop.host._recordings.takes import Samples

FIELDS = ("end", "label", "scores", "speed", "confidence", "rejected", "fault")
SYNTHETIC_HOLD_S = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    parser.add_argument("source", metavar="SOURCE", help="a recording, or `synthetic`")
    parser.add_argument(
        "--engine", choices=ENGINES, default="numba", help="what decodes; cortex-m4 is emulated (default: numba)"
    )
    parser.add_argument("--realtime", action="store_true", help="play a file at the speed it was recorded")
    parser.add_argument("--seconds", type=arguments.seconds, metavar="S", help="stop after this much signal")
    arguments.add_columns(parser)
    arguments.add_seed(parser)
    arguments.add_json(parser, "one line of JSON for each decision")


def execute(args: argparse.Namespace) -> None:
    live = args.source == "synthetic"
    with progress("Starting"):
        from myoloop import Decoder, Model

        model = Model.load(args.model)
        decoder = Decoder(model, args.engine)
        blocks = synthetic_blocks(model, args.seed) if live else file_blocks(model, args.source, args.columns)
    if live:
        say_aside("The signal is synthetic.")
    if args.seconds is not None:
        blocks = limited(blocks, args.seconds * model.rate + 0.5)
    if live or args.realtime:
        blocks = paced(blocks, model.rate)
    width = max(len(name) for name in (*model.classes, model.rest, "label"))
    decisions = (decision for block in blocks for decision in decoder.push(block))
    first = next(decisions, None)
    if first is None:
        raise MyoloopError(
            f"{args.source}: the signal ended before one window of {model.window_samples} samples. Give more."
        )
    if not args.json:
        say(f"{'seconds':>9}  {'label':<{width}}  confidence  speed")
    for decision in chain([first], decisions):
        if args.json:
            say_json({name: getattr(decision, name) for name in FIELDS})
        else:
            say(describe(decision, model.rate, width))


def describe(decision: Decision, rate: float, label_width: int) -> str:
    note = decision.fault or ("rejected" if decision.rejected else "")
    return (
        f"{decision.end / rate:9.3f}  {decision.label:<{label_width}}  "
        f"{decision.confidence:10.2f}  {decision.speed:5.2f}  {note}"
    ).rstrip()


def file_blocks(model: Model, path: str, columns: str | None) -> Iterator[Samples]:
    from myoloop.host._recordings import stream_signal

    step = model.step_samples
    blocks = stream_signal(path, rate=model.rate, channels=model.channels, columns=columns)
    return (block[start : start + step] for block in blocks for start in range(0, len(block), step))


def synthetic_blocks(model: Model, seed: int) -> Iterator[Samples]:
    from myoloop.host._simulation import SyntheticArm

    arm = SyntheticArm(seed)
    if (arm.channels, arm.rate) != (model.channels, model.rate):
        raise MyoloopError(
            f"The synthetic arm has {arm.channels} channels at {arm.rate:g} Hz, but the model needs "
            f"{model.channels} at {model.rate:g} Hz. `myoloop demo --save-model FILE` makes one that fits."
        )
    steps = math.ceil(SYNTHETIC_HOLD_S * arm.rate / model.step_samples)
    return (arm.perform(movement, model.step_samples) for movement in cycle(arm.classes) for _ in range(steps))


def limited(blocks: Iterable[Samples], n_samples: float) -> Iterator[Samples]:
    for block in blocks:
        yield block[: int(min(len(block), n_samples))]
        n_samples -= len(block)
        if n_samples < 1:
            return


def paced(blocks: Iterable[Samples], rate: float) -> Iterator[Samples]:
    """Each block when its last sample would arrive. Times count from the start, so delays do not add up."""
    due = time.monotonic()
    for block in blocks:
        due += len(block) / rate
        time.sleep(max(0, due - time.monotonic()))
        yield block
