"""Sections as one HTML file that needs nothing else. page.html is its template."""

from collections.abc import Sequence
from datetime import datetime

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from myoloop import __version__
from myoloop.host._analysis.reports.section import Section, visible
from myoloop.host.measures import measure_named

_TEMPLATES = Environment(
    loader=PackageLoader(__package__, ""),
    autoescape=True,
    finalize=lambda value: value if isinstance(value, Markup) else visible(value),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.globals.update(measure=measure_named, version=__version__)


def render(sections: Sequence[Section], problems: Sequence[str], table_name: str) -> str:
    page = _TEMPLATES.get_template("page.html")
    return page.render(sections=sections, problems=problems, table_name=table_name, made=datetime.now())
