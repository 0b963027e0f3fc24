"""Write the reference firmware of a take-home device, for an STM32F407 Discovery board.

In the folder, `make` builds it and `make flash` also writes it to the board. Its config.h holds the pins, the rate and
which movement drives which motor. It holds no model: `myoloop device push` sends one. Your edits there are kept.

Examples:
  myoloop firmware -o hand
"""

import argparse
import shlex

from myoloop.host._cli.output import progress, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")


def execute(args: argparse.Namespace) -> None:
    with progress("Writing"):
        from myoloop.firmware_sim.reference import write_firmware

        written = write_firmware(args.output)
    say(f"Wrote {len(written)} files to {args.output}")
    say(f"Check its config.h, then build and flash it: make -C {shlex.quote(args.output)} flash")
