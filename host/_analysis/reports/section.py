"""One part of a report. A figure goes on the page and into the table by one call, so the two cannot differ."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from myoloop.host.measures import measure_named

MAX_SHOWN_ROWS = 40


class Row(NamedTuple):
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


def tag(name: str, text: object, attributes: str = "") -> str:
    """The only way in which text reaches a page."""
    return f"<{name}{attributes and ' ' + attributes}>{escape(visible(text))}</{name}>"


class Section:
    """`basis` says in a few words what the figures rest on, and `explained` says it in full."""

    def __init__(self, kind: str, source: str, basis: str, explained: str, model: str = "") -> None:
        self.kind, self.source, self.basis, self.explained, self.model = kind, source, basis, explained, model
        self.title = f"{model} on {source}" if model and source and model != source else source or kind
        self.html: list[str] = []
        self.rows: list[Row] = []
        self.headline: dict[str, object] = {}
        self.warnings = 0

    def record(
        self, measure: str, value: object, item: object = None, against: object = None, time_s: float | None = None
    ) -> None:
        self.rows.append(Row(self.source, self.model, self.basis, measure, item, against, time_s, value))

    def note(self, text: str) -> None:
        self.html.append(tag("p", text, 'class="note"'))

    def warn(self, text: str) -> None:
        self.warnings += 1
        self.html.append(tag("p", text, 'class="warning"'))
        self.record("warning", None, text)

    def figures(self, values: Mapping[str, object], title: str = "") -> None:
        """Large numbers. A section's first are its headline."""
        self.headline = self.headline or dict(values)
        tiles = []
        for measure, value in values.items():
            self.record(measure, value)
            tiles.append(
                f"<div>{tag('dt', measure_named(measure).title)}{tag('dd', measure_named(measure).format(value))}</div>"
            )
        self._block(title, "", f'<dl class="figures">{"".join(tiles)}</dl>')

    def facts(self, values: Mapping[str, object]) -> None:
        pairs = (f"<div>{tag('dt', name)}{tag('dd', value)}</div>" for name, value in values.items() if value)
        self.html.append(f'<dl class="facts">{"".join(pairs)}</dl>')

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
        measures = list(dict.fromkeys(measure for _, values in shown for measure in values))
        rows = [
            (item, [tag("td", measure_named(each).format(values.get(each))) for each in measures])
            for item, values in shown
        ]
        if rows:
            self._block(title, caption, _grid("list", corner, (measure_named(each).title for each in measures), rows))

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
                cells.append(tag("td", format(value, form) if known else "", f'class="s{math.ceil(5 * tint - 0.05)}"'))
            rows.append((name, cells))
        many, long = len(names[1]) > 7, any(len(name) > 4 for name in names[1])
        self._block(title, caption, _grid("matrix" + " many" * many + " turned" * (many and long), "", names[1], rows))

    def confusion(self, caption: str, asked: Sequence[str], decoded: Sequence[str], counts: ArrayLike) -> None:
        table = np.asarray(counts)
        shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
        caption += " Darker is a larger share of its row."
        self.matrix("Confusion", caption, "confusion", (asked, decoded), table, shares, ",.0f")

    def plot(self, title: str, caption: str, svg: str) -> None:
        self._block(title, caption, f'<div role="img" aria-label="{escape(visible(title))}">{svg}</div>')

    def _block(self, title: str, caption: str, content: str) -> None:
        heading = (tag("h3", title) if title else "") + (tag("p", caption) if caption else "")
        self.html.append(f"<figure>{heading and f'<figcaption>{heading}</figcaption>'}{content}</figure>")


def _grid(kind: str, corner: str, columns: Iterable[str], rows: Iterable[tuple[object, list[str]]]) -> str:
    head = tag("th", corner) + "".join(f'<th scope="col">{tag("span", name)}</th>' for name in columns)
    body = "".join("<tr>" + tag("th", name, 'scope="row"') + "".join(cells) + "</tr>" for name, cells in rows)
    table = f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div class="scroll">{table}</div>'
