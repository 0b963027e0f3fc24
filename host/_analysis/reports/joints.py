"""A regressor's joints: against their targets in recordings, and over time in a log."""

import numpy as np

from myoloop._blueprint import Floats
from myoloop._model import Model
from myoloop.host._analysis.reports import plots
from myoloop.host._analysis.reports.section import Section
from myoloop.host._learning import joint_ranges
from myoloop.host.measures import JointTraces, measure_named

MAX_POINTS, MAX_PANELS = 1200, 24


def _plot(section: Section, model: Model, caption: str, times_s: plots.Doubles, panels: dict[str, plots.Joint]) -> None:
    if len(panels) > MAX_PANELS:
        caption += f" These are the first {MAX_PANELS} joints."
    ranges = dict(zip(model.joints, joint_ranges(model), strict=True))
    section.plot("Joints over time", caption, plots.joints(times_s, dict(list(panels.items())[:MAX_PANELS]), ranges))


def show_traces(section: Section, model: Model, traces: JointTraces, caption: str) -> None:
    """`caption` says which windows these are."""
    r2, scores = measure_named("r2"), traces.joint_r2()
    errors = np.sqrt(np.mean((traces.made - traces.wanted).astype(np.float64) ** 2, axis=0)).tolist()
    shown = np.arange(0, len(traces.made), 1 + len(traces.made) // MAX_POINTS)
    panels = {
        name: (f"{r2.label} {r2.format(scores[j])}", traces.made[shown, j], traces.wanted[shown, j])
        for j, name in enumerate(model.joints)
    }
    _plot(section, model, caption, (shown + 1) * model.step_samples / model.rate, panels)
    rows = [
        (name, {"r2": score, "rms_error": error})
        for name, score, error in zip(model.joints, scores, errors, strict=True)
    ]
    meaning = (
        f"{r2.label} is 1 for a perfect joint, and 0 for one that does no better than its target's mean. "
        "A joint that never has to move has none. The error is in the joint's own unit."
    )
    section.table("Joints", meaning, "Joint", rows, "joint_")


class JointSample:
    """Evenly spaced decisions of a log, however long it is."""

    def __init__(self) -> None:
        self._kept: list[tuple[float, dict[str, float]]] = []
        self._every, self._count = 1, 0

    def add(self, time_s: float, names: tuple[str, ...], values: Floats) -> None:
        """A decision that was made up during an outage has no values."""
        if names and self._count % self._every == 0:
            self._kept.append((time_s, dict(zip(names, values.tolist(), strict=False))))
            if len(self._kept) > MAX_POINTS:
                self._kept, self._every = self._kept[::2], 2 * self._every
        self._count += 1

    def show(self, section: Section, model: Model) -> None:
        names = dict.fromkeys(name for _, values in self._kept for name in values)
        panels: dict[str, plots.Joint] = {
            name: ("", np.array([values.get(name, np.nan) for _, values in self._kept], np.float32), None)
            for name in names
        }
        for time_s, values in self._kept:
            for name, value in values.items():
                section.record("joint_value", value, name, time_s=round(time_s, 3))
        if panels:
            caption = "What each joint was told. A log holds no targets to compare it with."
            caption += f" One decision in {self._every} is drawn." * (self._every > 1)
            _plot(section, model, caption, np.array([time_s for time_s, _ in self._kept]), panels)
