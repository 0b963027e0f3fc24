"""Sections as one HTML file that needs nothing else."""

from collections.abc import Sequence
from datetime import datetime
from importlib.resources import files
from itertools import islice

from myoloop import __version__
from myoloop.host._analysis.reports.section import Section, tag
from myoloop.host.measures import measure_named

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def render(sections: Sequence[Section], problems: Sequence[str], table_name: str) -> str:
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    made = f"Made on {datetime.now():%Y-%m-%d at %H:%M} by myoloop {__version__}"
    closing = f"The figures are in {table_name}, and their formulas in myoloop's docs/measures.md."
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Myoelectric control report</title><style>{style}</style></head><body>",
        f"<header><h1>Myoelectric control report</h1>{tag('p', made)}</header><main>",
        *(tag("p", f"Missing from this report: {problem}", 'class="warning"') for problem in problems),
        _contents(sections) if len(sections) > 1 else "",
        *(_section(number, section) for number, section in enumerate(sections, 1)),
        f"</main><footer>{tag('p', closing)}<p>Research software, not a medical device.</p></footer></body></html>\n",
    ]
    return "\n".join(lines)


def _contents(sections: Sequence[Section]) -> str:
    rows = []
    for number, section in enumerate(sections, 1):
        known = ((measure, value) for measure, value in section.headline.items() if value is not None)
        lead = "".join(
            f"{measure_named(measure).title}: {measure_named(measure).format(value)}"
            for measure, value in islice(known, 1)
        )
        link = tag("a", section.title, f'href="#part-{number}"')
        cells = (section.kind, section.basis, lead, section.warnings or "")
        rows.append(f'<tr><th scope="row">{link}</th>{"".join(tag("td", cell) for cell in cells)}</tr>')
    head = "".join(tag("th", name) for name in ("Part", "Kind", "Rests on", "In short", "Warnings"))
    table = f'<table class="list"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
    return f'<nav><h2>At a glance</h2><div class="scroll">{table}</div></nav>'


def _section(number: int, section: Section) -> str:
    heading = tag("p", section.kind, 'class="kind"') + tag("h2", section.title)
    basis = f'<p class="basis">{tag("strong", f"Rests on {section.basis}.")} {tag("span", section.explained)}</p>'
    return "\n".join([f'<section id="part-{number}">{heading}{basis}', *section.html, "</section>"])
