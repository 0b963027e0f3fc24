"""Small SVG charts, the same on the page and in the report. They hold only numbers and dates, never a user's text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from urllib.parse import quote

from myoloop.host.measures import Measure

_COLOURS, _INK, _MUTED, _GRID = ("#0b5c8a", "#a85a00", "#00694d"), "#17232f", "#526170", "#d9e0e7"
_SHAPES = ("m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0", "m-4-4h8v8h-8z", "m0-5.5l5 9.5h-10z")
MAX_LINES = len(_SHAPES)
_LEFT, _TOP, _BOTTOM, _HEIGHT = 42, 22, 104, 126


@dataclass(frozen=True)
class Line:
    values: Mapping[date, float]
    simulated: bool  # drawn dashed and hollow


def short_date(day: date) -> str:
    return f"{day.day} {day:%b}"


def line_chart(lines: Sequence[Line], measure: Measure) -> str:
    """Visits are evenly spaced. The first line's first and last values are written out."""
    days = sorted({day for line in lines for day in line.values})
    top = 1.0 if measure.unit == "%" else _round_up(max(max(line.values.values()) for line in lines))
    frame = _Frame(290, days, top)
    parts = frame.axes(measure.scale, "%" * (measure.unit == "%"), dates=4)
    for place, line in reversed(list(enumerate(lines))):
        points = [(frame.x(day), frame.y(value)) for day, value in sorted(line.values.items())]
        parts += _marked_line(points, place, line.simulated)
    for day in {min(lines[0].values), max(lines[0].values)}:
        value = lines[0].values[day]
        parts.append(
            _text(min(frame.x(day), frame.width - 30), frame.y(value) - 9, measure.format(value), "middle", bold=True)
        )
    return _picture(frame.width, _HEIGHT, parts)


def legend_key(place: int, simulated: bool) -> str:
    return _picture(30, 14, _marked_line([(-9, 7), (15, 7), (39, 7)], place, simulated))


def hours_chart(hours: Mapping[date, float]) -> str:
    frame = _Frame(320, sorted(hours), _round_up(max(hours.values())))
    parts, width = frame.axes(1, " h", dates=4), min(0.7 * frame.step, 28)
    for day, value in hours.items():
        box = f"M{frame.x(day) - width / 2:.1f} {_BOTTOM}V{frame.y(value):.1f}h{width:.1f}V{_BOTTOM}z"
        parts.append(f'<path d="{box}" fill="{_COLOURS[0]}"/>')
    return _picture(frame.width, _HEIGHT, parts)


@dataclass(frozen=True)
class _Frame:
    width: int
    days: list[date]
    top: float

    @property
    def step(self) -> float:
        return (self.width - _LEFT - 12) / len(self.days)

    def x(self, day: date) -> float:
        return _LEFT + (self.days.index(day) + 0.5) * self.step

    def y(self, value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * value / self.top

    def axes(self, scale: int, unit: str, dates: int) -> list[str]:
        parts = []
        for value in (0, self.top / 2, self.top):
            parts.append(f'<path d="M{_LEFT} {self.y(value):.1f}H{self.width}" stroke="{_GRID}"/>')
            parts.append(_text(_LEFT - 6, self.y(value) + 4, f"{scale * value:g}{unit}", "end"))
        shown = self.days[:: -((len(self.days) - 1) // dates + 1)]
        return parts + [
            _text(min(self.x(day), self.width - 22), _BOTTOM + 17, short_date(day), "middle") for day in shown
        ]


def _marked_line(points: Sequence[tuple[float, float]], place: int, simulated: bool) -> list[str]:
    colour, path = _COLOURS[place], "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
    pen, dashes = f'stroke="{colour}" stroke-width="2"', 'stroke-dasharray="4 4"' * simulated
    marks = "".join(f"M{x:.1f} {y:.1f}{_SHAPES[place]}" for x, y in points)
    fill = "#fff" if simulated else colour
    return [f'<path d="M{path}" fill="none" {pen} {dashes}/>', f'<path d="{marks}" fill="{fill}" {pen}/>']


def _text(x: float, y: float, text: str, anchor: str, *, bold: bool = False) -> str:
    halo = 'stroke="#fff" stroke-width="3" paint-order="stroke"'
    look = f'fill="{_INK}" font-weight="700" {halo}' if bold else f'fill="{_MUTED}"'
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {look}>{text}</text>'


def _picture(width: int, height: int, parts: Sequence[str]) -> str:
    """As the address of an image."""
    font = 'font-family="Inter, Segoe UI, Roboto, Liberation Sans, sans-serif" font-size="12.5"'
    drawn = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {font}>{"".join(parts)}</svg>'
    return f"data:image/svg+xml,{quote(drawn)}"


def _round_up(value: float) -> float:
    tops = (step * 10.0**power for power in range(7) for step in (1, 2, 3, 4, 6, 8))
    return next((top for top in tops if top >= value), value)
