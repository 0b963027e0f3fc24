"""One part of a report. A figure goes on the page and into the table by one call, so the two cannot differ."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from myoloop.host.measures import measure_named

MAX_SHOWN_ROWS = 40


class CsvRow(NamedTuple):
    input: str
    model: str
    basis: str
    measure: str
    item: object
    against: object
    time_s: float | None
    value: object


def visible(text: object) -> str:
    """With control codes, and the marks that reverse text, spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))


class Section:
    """`basis` says in a few words what the figures rest on, and `explained` says it in full."""

    def __init__(self, kind: str, source: str, basis: str, explained: str, model: str = "") -> None:
        self.kind, self.source, self.basis, self.explained, self.model = kind, source, basis, explained, model
        self.title = f"{model} on {source}" if model and source and model != source else source or kind
        self.blocks: list[tuple[str, dict[str, object]]] = []  # for each, a macro of page.html and its content
        self.rows: list[CsvRow] = []
        self.headline: dict[str, object] = {}
        self.warnings = 0

    def record(
        self, measure: str, value: object, item: object = None, against: object = None, time_s: float | None = None
    ) -> None:
        self.rows.append(CsvRow(self.source, self.model, self.basis, measure, item, against, time_s, value))

    def note(self, text: str) -> None:
        self._add("paragraph", style="note", text=text)

    def warn(self, text: str) -> None:
        self.warnings += 1
        self._add("paragraph", style="warning", text=text)
        self.record("warning", None, text)

    def figures(self, values: Mapping[str, object], title: str = "") -> None:
        """Large numbers. A section's first are its headline."""
        self.headline = self.headline or dict(values)
        for measure, value in values.items():
            self.record(measure, value)
        self._add("figures", title=title, caption="", pairs=list(values.items()))

    def facts(self, values: Mapping[str, object]) -> None:
        self._add("facts", pairs=list(values.items()))

    def table(
        self, title: str, caption: str, corner: str, items: Iterable[tuple[object, Mapping[str, object]]], of: str = ""
    ) -> None:
        """A row for each item and a column for each of its measures, whose names in the CSV start with `of`."""
        listed = list(items)
        for item, values in listed:
            for measure, value in values.items():
                self.record(of + measure, value, item)
        if len(listed) > MAX_SHOWN_ROWS:
            caption += f" These are the first {MAX_SHOWN_ROWS} of {len(listed):,}; the CSV has all."
        shown = listed[:MAX_SHOWN_ROWS]
        measures = {name: measure_named(name) for _, values in shown for name in values}
        rows = [(item, [(each.format(row.get(name)), None) for name, each in measures.items()]) for item, row in shown]
        if rows:
            columns = [each.title for each in measures.values()]
            self._add("grid", title=title, caption=caption, style="list", corner=corner, columns=columns, rows=rows)

    def matrix(
        self,
        title: str,
        caption: str,
        measure: str,
        names: tuple[Sequence[str], Sequence[str]],
        values: ArrayLike,
        shades: ArrayLike,
        form: str,
    ) -> None:
        """`names` are the rows' and the columns'. Each value is written in `form`, on a shade from 0 to 1."""
        rows = []
        for name, line, tints in zip(names[0], np.asarray(values).tolist(), np.nan_to_num(shades), strict=True):
            cells = []
            for other, value, tint in zip(names[1], line, np.clip(tints, 0, 1), strict=True):
                known = math.isfinite(value)
                if known:
                    self.record(measure, value, name, other)
                cells.append((format(value, form) if known else "", math.ceil(5 * tint - 0.05)))
            rows.append((name, cells))
        many, long = len(names[1]) > 7, any(len(name) > 4 for name in names[1])
        style = "matrix" + " many" * many + " turned" * (many and long)
        self._add("grid", title=title, caption=caption, style=style, corner="", columns=names[1], rows=rows)

    def confusion(self, caption: str, asked: Sequence[str], decoded: Sequence[str], counts: ArrayLike) -> None:
        table = np.asarray(counts)
        shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
        caption += " Darker is a larger share of its row."
        self.matrix("Confusion", caption, "confusion", (asked, decoded), table, shares, ",.0f")

    def plot(self, title: str, caption: str, svg: str) -> None:
        self._add("plot", title=title, caption=caption, svg=svg)

    def _add(self, kind: str, **content: object) -> None:
        self.blocks.append((kind, content))
