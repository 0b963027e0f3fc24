"""Show what a model holds: its classes, its signal path and its size.

Examples:
  myoloop inspect arm.myo
  myoloop inspect arm.myo --json
"""

import argparse

from myoloop.host._cli import arguments
from myoloop.host._cli.output import say, say_json, say_table

FIELDS = (
    "model_id",
    "classes",
    "class_numbers",
    "rest",
    "rate",
    "channels",
    "ring",
    "filters",
    "window_samples",
    "step_samples",
    "features",
    "classifier",
    "votes",
    "reject_below",
    "arena_bytes",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_model(parser)
    arguments.add_json(parser)


def execute(args: argparse.Namespace) -> None:
    from myoloop import Model

    model = Model.load(args.model)
    file_bytes = len(model.to_bytes())
    if args.json:
        say_json({name: getattr(model, name) for name in FIELDS} | {"file_bytes": file_bytes})
        return

    def span(samples: int) -> str:
        return f"{1000 * samples / model.rate:.4g} ms ({samples} samples)"

    say_table(
        [
            ("model id", model.model_id),
            ("signal", f"{model.channels} channels{' in a ring' if model.ring else ''} at {model.rate:g} Hz"),
            ("filters", ", ".join(model.filters) or "none"),
            ("window", span(model.window_samples)),
            ("step", span(model.step_samples)),
            ("features", ", ".join(model.features)),
            ("classifier", model.classifier),
            ("vote", f"majority of {model.votes}" if model.votes > 1 else "none"),
            ("rejection", f"below a confidence of {model.reject_below:g}" if model.reject_below else "none"),
            ("rest", model.rest + ("" if model.rest in model.classes else " (not a calibrated class)")),
            ("file", f"{file_bytes:,} bytes"),
            ("arena", f"{model.arena_bytes:,} bytes of working memory"),
        ]
    )
    say()
    numbers = ["-" if number is None else number for number in model.class_numbers]
    say_table(zip(model.classes, numbers, strict=True), ("class", "number in the recordings"))
