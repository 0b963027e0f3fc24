"""From any mix of inputs, told apart by their content, to a page and its table."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop._files import write_atomically
from myoloop._model import Model
from myoloop.core import format as model_format
from myoloop.host._analysis.reports.comparisons import compare_plays, compare_scores
from myoloop.host._analysis.reports.devices import device_section
from myoloop.host._analysis.reports.logs import log_section
from myoloop.host._analysis.reports.models import model_section
from myoloop.host._analysis.reports.page import render
from myoloop.host._analysis.reports.recordings import recordings_section, score_section
from myoloop.host._analysis.reports.section import CsvRow, Section
from myoloop.host._analysis.reports.tables import write_table
from myoloop.host._data import (
    SUFFIXES,
    Recordings,
    is_log,
    read_for_model,
    read_log,
    read_recordings,
    system_errors,
    with_repetitions,
)
from myoloop.host.hardware import use_log


@dataclass(frozen=True)
class ReadOptions:
    """How to read recordings, as `read_recordings` takes it."""

    rate: float | None = None
    pattern: str | None = None
    classes: str | None = None
    columns: str | None = None
    targets: str | None = None
    repetitions: Sequence[range] | None = None

    def read(self, paths: Sequence[str], models: Sequence[Model]) -> Recordings:
        return with_repetitions(self._read(paths, models), self.repetitions)

    def _read(self, paths: Sequence[str], models: Sequence[Model]) -> Recordings:
        """Without a rate or names of its own, it takes those of the first model that fits."""
        errors = []
        for model in () if self.rate or self.classes else models:
            try:
                return read_for_model(model, paths, pattern=self.pattern, columns=self.columns, targets=self.targets)
            except MyoloopError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        rate = models[0].rate if models and self.rate is None else self.rate
        return read_recordings(
            paths, rate=rate, pattern=self.pattern, classes=self.classes, columns=self.columns, targets=self.targets
        )


@dataclass
class Report:
    sections: list[Section] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # one for each input that is missing from the sections

    @contextmanager
    def isolating(self, name: str) -> Iterator[None]:
        """What goes wrong in the block spoils only the input `name`."""
        try:
            yield
        except MyoloopError as error:
            self.problems.append(str(error) if name in str(error) else f"{name}: {error}")

    def write(self, page: Path) -> None:
        table = table_beside(page)
        problems = (CsvRow("", "", "", "missing_input", problem, None, None, None) for problem in self.problems)
        write_table(table, CsvRow._fields, [*problems, *(row for section in self.sections for row in section.rows)])
        write_atomically(page, render(self.sections, self.problems, table.name).encode())


def table_beside(page: Path) -> Path:
    """Refuses a place where the table would replace anything but an earlier report's."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise MyoloopError(f"{page} is not the name of a page. End it in .html.")
    table = page.with_suffix(".csv")
    if table.is_dir() or (_start(table) and not _is_table(table)):
        raise MyoloopError(
            f"{table} exists and is not a report's table, so it is not overwritten. Choose another name."
        )
    return table


def _start(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with system_errors(path), path.open("rb") as file:
        return file.read(256)


def _is_table(path: Path) -> bool:
    return _start(path).startswith(",".join(CsvRow._fields).encode())


def _kinds(name: str) -> Iterator[tuple[str, str]]:
    """The kind and name of each input that `name` stands for. A folder stands for its logs, and any recordings."""
    path = Path(name)
    with system_errors(path):
        os.lstat(name)
        inside = sorted(path.iterdir()) if path.is_dir() else []
    start = _start(path)
    if path.is_dir():
        logs = [each for each in inside if is_log(each)]
        yield from (("log", str(each)) for each in logs)
        if not logs or any(
            each.is_dir() or (each.suffix.lower() in SUFFIXES and not _is_table(each)) for each in inside
        ):
            yield "folder", name
    elif is_log(path):
        yield "log", name
    elif start.startswith(model_format.MAGIC.to_bytes(4, "little")) or path.suffix == ".myo":
        yield "model", name
    elif start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):  # JSON, in UTF-8 or UTF-16
        yield "device", name
    else:
        # The suffix only chooses the message for a file that is too damaged to tell.
        yield "log" if path.suffix == ".myolog" else "file", name


def build_report(
    inputs: Sequence[str], reading: ReadOptions | None = None, on_progress: Callable[[float], None] = lambda share: None
) -> Report:
    """Each folder is a set of recordings, and loose files are one more. Only one set is in memory at a time."""
    report, models = Report(), dict[str, Model]()
    named: dict[str, list[str]] = {kind: [] for kind in ("model", "folder", "file", "log", "device")}
    for given in dict.fromkeys(inputs):
        with report.isolating(given):
            for kind, name in _kinds(given):
                named[kind].append(name)
    sets = {name: [name] for name in named["folder"]}
    if files := named["file"]:
        sets[files[0] + (f" and {len(files) - 1} more" if files[1:] else "")] = files
    parts = len(sets) + len(named["log"])
    shares = ((done + 1) / parts for done in range(parts))

    for name in named["model"]:
        with report.isolating(name):
            models[name] = Model.load(name)
    scores, details = list[Section](), [model_section(name, model) for name, model in models.items()]
    for name, paths in sets.items():
        with report.isolating(paths[0] if len(paths) == 1 else ""):
            recordings = (reading or ReadOptions()).read(paths, list(models.values()))
            details.append(recordings_section(name, recordings))
            for model_name, model in models.items():
                with report.isolating(f"{model_name} on {name}"):
                    scores.append(score_section(name, recordings, model_name, model))
        on_progress(next(shares))
    plays: dict[str, list[tuple[Section, dict[str, object]]]] = {}
    for name in dict.fromkeys(named["log"]):
        with report.isolating(name):
            section, task, figures = log_section(name, read_log(name))
            details.append(section)
            plays.setdefault(task, []).append((section, figures))
        on_progress(next(shares))
    for name in named["device"]:
        with report.isolating(name):
            details.append(device_section(name, use_log.read_log(name)))

    comparisons = [compare_scores(scores)] if len(scores) > 1 else []
    comparisons += [compare_plays(task, same) for task, same in plays.items() if len(same) > 1]
    report.sections = [*comparisons, *scores, *details]
    return report
