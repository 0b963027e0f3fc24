"""The keys of a study file, and the treatments that they spell out. docs/studies.md describes each key."""

from collections.abc import Iterator
from dataclasses import fields
from importlib.util import find_spec
from itertools import islice, product
from pathlib import PurePath
from typing import Any, TypeVar

from myoloop._errors import MyoloopError
from myoloop._names import STRATEGIES
from myoloop.core.format import MAX_VOTES
from myoloop.host._analysis.studies import measures
from myoloop.host._analysis.studies.design import Label, Part, Procedure, Reading, Study, Treatment, Trouble
from myoloop.host._analysis.studies.toml_values import (
    Check,
    Mistake,
    Table,
    choice,
    flag,
    named,
    number,
    repeated,
    several,
    table,
    text,
    under,
    whole,
)
from myoloop.host._control import check_awac
from myoloop.host._data import Pattern, checked_classes
from myoloop.host._learning import CLASSIFIERS, NETWORKS, PRESETS, feature_names, named_pairs, starting_point
from myoloop.host.tasks import TARGET_RULES, TASKS

Shape = TypeVar("Shape", Reading, Procedure, Trouble)

VERSION = 1
MAX_TREATMENTS, MAX_SEEDS, MAX_TIMES, MAX_COMPARED = 5000, 1000, 100, 20
_HALF_A_DAY_S = 43_200
_FACTORS = ("strategy", "setting", "condition")
_ALL_STRATEGIES = (*STRATEGIES, "awac")
_SHARE, _CHANNEL = number(0, 1), whole(1, 1024)


def _inside(value: Any) -> Any:
    if PurePath(text(value)).is_absolute() or ".." in PurePath(value).parts:
        raise MyoloopError(f"{value} is not within each person's folder. Give a path from there, such as training.")
    return value


def _part(value: Any) -> Part:
    if not isinstance(value, dict):
        return Part(several(_inside)(value))
    return Part(**table({"folders": several(_inside), "repetitions": several(whole(0, 10**6))}, ["folders"])(value))


def _pattern(value: Any) -> Any:
    Pattern(text(value))
    return value


def _seeds(value: Any) -> Any:
    if isinstance(value, list):
        return several(whole(0, 2**32 - 1), MAX_SEEDS)(value)
    return tuple(range(whole(1, MAX_SEEDS)(value)))


_TRAINING: dict[str, Check] = {
    "preset": choice(PRESETS),
    "classifier": choice(tuple(CLASSIFIERS)),
    "features": lambda value: feature_names(",".join(several(text)(value))),
    "window_ms": number(1, 60_000),
    "step_ms": number(0.01, 60_000),
    "filter": choice(("auto", "none")),
    "mains_hz": choice((50, 60)),
    "threshold": number(0, 1e9),
    "ring": flag,
    "rest": text,
    "opposites": lambda value: named_pairs(",".join(several(text)(value))),
    "votes": whole(1, MAX_VOTES),
    "reject_below": _SHARE,
}


def _test(name: object) -> object:
    if not TASKS[choice(TASKS)(name)].is_test:
        raise MyoloopError(f"{name} does not end by itself, so it cannot be a test. Choose one such as iso-fitts.")
    return name


_PLAY: dict[str, Check] = {
    "strategies": several(choice(_ALL_STRATEGIES)),
    "task": choice(TASKS),
    "seconds": whole(0, _HALF_A_DAY_S),
    "score_at": several(whole(0, _HALF_A_DAY_S), MAX_TIMES),
    "test": _test,
    "rules": choice(TARGET_RULES),
    "uhc_confidence": _SHARE,
    "delay_ms": number(0, 10_000),
    "slips": _SHARE,
}
_PARTS: dict[str, Check] = {"calibrate": _part, "play": _part, "score": _part, "channels": several(_CHANNEL, 1024)}
_PEOPLE: dict[str, Check] = {
    "folders": text,
    **_PARTS,
    "days": _inside,
    "rate": number(1, 1e6),
    "pattern": _pattern,
    "classes": lambda value: tuple(checked_classes(value if isinstance(value, str) else several(text)(value))),
    "columns": text,
    "mix": several(text),
}
_CONDITION: dict[str, Check] = {
    "turn": several(number(-1024, 1024)),
    "flip": flag,
    "flat_channel": _CHANNEL,
    "after_s": whole(0, _HALF_A_DAY_S),
    "context": flag,
    "wrong_context": _SHARE,
    "stuck_context": text,
    "only_movement": text,
    "people": several(text),
    "settings": several(text),
    **_PARTS,
}
_PUBLISHED = table(
    {
        **dict.fromkeys(("people", "condition", "setting", "measure"), text),
        "values": table(dict.fromkeys(_ALL_STRATEGIES, number(-1e12, 1e12))),
    },
    ["values"],
)
COMMON: dict[str, Check] = {
    "title": text,
    "note": text,
    "kind": choice(("replay", "error-augmentation")),
    "version": choice([VERSION]),
}
_FILE = table(
    {
        **COMMON,
        "people": named(table(_PEOPLE | _PLAY, ["folders"])),
        "settings": named(table(_TRAINING | _PLAY)),
        "conditions": named(table(_CONDITION | _PLAY)),
        "seeds": _seeds,
        **_PLAY,
        "measures": several(text),
        "statistics": choice(("friedman", "wilcoxon", "anova", "t", "none")),
        "compare": choice(Label._fields),
        "published": repeated(_PUBLISHED),
    },
    ["people"],
)


def study_from(document: Table) -> Study:
    """Raises a Mistake for all that can be told from the file alone."""
    given = {"settings": {"default": {}}, "conditions": {"": {}}} | _FILE(document)
    _check_names(given)
    treatments = tuple(islice(_treatments(given), MAX_TREATMENTS + 1))
    if len(treatments) > MAX_TREATMENTS:
        raise Mistake(
            ("settings",), f"with the conditions and strategies, over {MAX_TREATMENTS:,} treatments. Split it."
        )
    known = choice(dict.fromkeys(name for each in treatments for name in _measures_of(each.procedure)))
    with under("measures"):
        shown = tuple(map(known, given.get("measures", ["accuracy"])))
    varied = (name for name in _FACTORS if len({getattr(each.label, name) for each in treatments}) > 1)
    compare = given.get("compare", next(varied, _FACTORS[0]))
    study = Study(
        title=given.get("title", ""),
        globs={name: group["folders"] for name, group in given["people"].items()},
        treatments=treatments,
        seeds=given.get("seeds", (0,)),
        measures=shown,
        statistics=given.get("statistics", "anova" if compare == "people" else "friedman"),
        compare=compare,
        published=dict(_published(given.get("published", []), [each.label for each in treatments], known)),
    )
    if study.statistics != "none":
        if (study.statistics == "anova") != (compare == "people"):
            raise Mistake(("statistics",), 'anova goes with compare = "people", and the others with the same people.')
        if max(map(len, study.families().values())) > MAX_COMPARED:
            raise Mistake(("compare",), f'over {MAX_COMPARED} would be compared in pairs. Set statistics = "none".')
    return study


def _check_names(given: Table) -> None:
    for name, condition in given["conditions"].items():
        for key in ("people", "settings"):
            with under("conditions", name, key):
                for each in condition.get(key, ()):
                    choice(given[key])(each)
    for key in ("people", "settings"):
        for name in given[key]:
            if not any(name in condition.get(key, [name]) for condition in given["conditions"].values()):
                raise Mistake((key, name), f"no condition takes it. Add it to the {key} of one, or remove it.")


def _treatments(given: Table) -> Iterator[Treatment]:
    for people, (name, condition) in product(given["people"], given["conditions"].items()):
        if people not in condition.get("people", [people]):
            continue
        for setting in condition.get("settings", given["settings"]):
            homes = (("people", people), ("settings", setting), ("conditions", name))
            layers = {(): {key: given[key] for key in _PLAY if key in given}}
            merged = _Merged(layers | {home: given[home[0]][home[1]] for home in homes}, people)
            for strategy in merged.values.get("strategies", ("none", "auto") if merged.adapts else ("none",)):
                yield merged.treatment(Label(people, name, setting, strategy))


class _Merged:
    """The file's own keys, a group's, a setting's and a condition's. The last to give a key decides it."""

    def __init__(self, layers: dict[Any, Table], people: str) -> None:
        self.values = {key: value for layer in layers.values() for key, value in layer.items()}
        self._homes, self._people = {key: home for home, layer in layers.items() for key in layer}, people
        self._procedure, self._trouble = self._take(Procedure), self._take(Trouble)
        self.adapts = self._procedure.plays or self._procedure.days is not None
        self._check_recordings()

    def _take(self, shape: type[Shape]) -> Shape:
        return shape(**{each.name: self.values[each.name] for each in fields(shape) if each.name in self.values})

    def _place(self, key: str) -> tuple[str, ...]:
        return (*self._homes.get(key, ("people", self._people)), key)

    def _refuse(self, keys: tuple[str, ...], cause: str) -> None:
        for key in keys:
            if key in self.values:
                raise Mistake(self._place(key), cause)

    def _check_recordings(self) -> None:
        procedure, of_play = self._procedure, ("after_s", "wrong_context", "stuck_context", "only_movement")
        if procedure.days is not None:
            cause = f"people.{self._people} has days, which are calibrated on the first and have no task. Remove it."
            return self._refuse(("calibrate", "play", "score", "test", *of_play), cause)
        for key in ("calibrate", "score"):
            if key not in self.values:
                raise Mistake(self._place(key), "this key is missing. Name the folders within each person's own.")
        for key in ("calibrate", "play"):
            if key in self.values and _overlap(self.values[key], self.values["score"]):
                self._refuse(("score",), f"it shares recordings with {key}. Score on others, or on other repetitions.")
        if not procedure.plays:
            self._refuse(of_play, f"it needs play, and people.{self._people} has none here. Give play and seconds.")
        if not self._trouble.context:
            self._refuse(("wrong_context", "stuck_context"), "it cannot go with context = false. Remove one.")
        if self._trouble.stuck_context is not None:
            self._refuse(("wrong_context",), "it cannot go with stuck_context. Remove one.")
        if procedure.task == "rhythm":
            self._refuse(("after_s",), "the rhythm game is scored by the song, so its trouble starts at 0. Remove it.")
        return None

    def treatment(self, label: Label) -> Treatment:
        training = {key: self.values[key] for key in _TRAINING if key in self.values}
        start = starting_point(training.get("preset"), training.get("classifier"))
        if training.get("step_ms", start.step_ms) > training.get("window_ms", start.window_ms):
            self._refuse(("step_ms", "window_ms"), "the step would be longer than the window. Shorten the step.")
        if start.classifier in NETWORKS and find_spec("torch") is None:
            self._refuse(("classifier", "preset"), "training a network needs PyTorch. Install myoloop's extra `torch`.")
        with under(*self._place("strategies")):
            if label.strategy != "none" and not self.adapts:
                raise MyoloopError(f"{label.strategy} needs play, and people.{label.people} has none here. Give play.")
            if label.strategy == "awac":
                if self._procedure.task != "rhythm" or self._procedure.days or start.classifier not in NETWORKS:
                    raise MyoloopError('awac needs task = "rhythm", and settings with the classifier mlp or cnn.')
                check_awac(self._procedure.task, self._procedure.seconds)
        return Treatment(label, self._take(Reading), self._procedure, self._trouble, tuple(training.items()))


def _overlap(one: Part, other: Part) -> bool:
    if one.repetitions and other.repetitions and not set(one.repetitions) & set(other.repetitions):
        return False
    pairs = ((PurePath(a), PurePath(b)) for a, b in product(one.folders, other.folders))
    return any(a.is_relative_to(b) or b.is_relative_to(a) for a, b in pairs)


def _measures_of(procedure: Procedure) -> list[str]:
    if procedure.days is not None:
        return ["accuracy"]
    played = ("online_accuracy", *TASKS[procedure.task].measures) if procedure.plays else ()
    tested = TASKS[procedure.test].measures if procedure.test else ()
    return [*measures.OFFLINE, *(f"play.{name}" for name in played), *(f"test.{name}" for name in tested)]


def _published(entries: list[Table], labels: list[Label], known: Check) -> Iterator[tuple[tuple[Label, str], float]]:
    for place, entry in enumerate(entries, 1):
        with under("published", place, "measure"):
            measure = known(entry.get("measure", "accuracy"))
        meant = labels
        for key in ("people", "condition", "setting"):
            if key in entry:
                with under("published", place, key):
                    choice(dict.fromkeys(getattr(label, key) for label in meant))(entry[key])
                meant = [label for label in meant if getattr(label, key) == entry[key]]
        for strategy, value in entry["values"].items():
            with under("published", place, "values", strategy):
                choice(dict.fromkeys(label.strategy for label in meant))(strategy)
                if measures.is_share(measure):
                    number(-1, 1)(value)
            yield from (((label, measure), value) for label in meant if label.strategy == strategy)
