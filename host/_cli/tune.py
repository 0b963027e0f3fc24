"""Set one movement's speed or sensitivity, or switch it off or on.

The settings are kept in the model, so they last through adapting and reach a device.

Examples:
  myoloop tune arm.myo Hand_Close --speed 0.6 -o arm.myo
  myoloop tune arm.myo Wrist_Flexion --sensitivity 1.3 -o arm.myo
  myoloop tune arm.myo Wrist_Extension --off -o arm.myo
"""

import argparse

from myoloop import MyoloopError
from myoloop.host._cli import arguments
from myoloop.host._cli.output import say, say_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    parser.add_argument("movement", metavar="MOVEMENT", help="a class of the model")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    parser.add_argument("--speed", type=float, metavar="X", help="a factor on its speed, 0.1 to 2")
    parser.add_argument("--sensitivity", type=float, metavar="X", help="0.5 to 2; higher takes a gentler contraction")
    switch = parser.add_mutually_exclusive_group().add_argument
    switch("--off", dest="enabled", action="store_false", default=None, help="rest in place of this movement")
    switch("--on", dest="enabled", action="store_true", default=None, help="command it again")


def execute(args: argparse.Namespace) -> None:
    if args.speed is None and args.sensitivity is None and args.enabled is None:
        raise MyoloopError("Nothing to set. Give --speed, --sensitivity, --off or --on.")
    from myoloop import Model
    from myoloop.host._cli.stages import TUNING_TITLES, tuning_rows
    from myoloop.host._learning import tune

    arguments.check_output(args.output)
    model = Model.load(args.model)
    model = tune(model, args.movement, speed=args.speed, sensitivity=args.sensitivity, enabled=args.enabled)
    model.save(args.output)
    say_table(tuning_rows(model), TUNING_TITLES)
    say()
    say(f"Saved {args.output}: model id {model.model_id}")
