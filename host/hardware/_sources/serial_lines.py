"""`serial:PORT[@BAUD]`: a board that prints one line of numbers for each sample."""

import re
from collections import Counter, deque
from dataclasses import dataclass

from serial.tools.list_ports import comports

from myoloop.host.hardware._link.transport import SerialTransport
from myoloop.host.hardware._sources.driver import Driver, Layout, Reading, Request, port_and_baud

MAX_LINE_BYTES = 16_384
# Lines alike before they count as the signal and not as a boot message; fewer if they are as wide as expected.
_LINES_TO_SETTLE, _LINES_IF_EXPECTED = 20, 5
_MOST_UNSETTLED = 100
_SHOWN_BYTES = 60
_LARGEST = 3.4e38  # in float32
_LABEL = re.compile(rb"(?<![\w.])([A-Za-z][\w .-]{0,31}?) ?[:=]")
_NUMERIC = b"0123456789+-.eE"
_SEPARATORS = b" \t,;"
_TO_SPACES = bytes.maketrans(_SEPARATORS, b" " * len(_SEPARATORS))
_PROSE = re.compile(rb"[\[#*>= -]*(?!nan|inf\b|ovf)[A-Za-z]{2}[ -~]*")


@dataclass(frozen=True)
class _Line:
    text: bytes
    labels: tuple[bytes, ...] = ()
    values: tuple[float, ...] = ()  # none if it is not a line of numbers

    @property
    def shape(self) -> tuple[int, tuple[bytes, ...]]:
        return len(self.values), self.labels


def _parse(text: bytes) -> _Line:
    bare, labels = text.strip(_SEPARATORS).removeprefix(b"\xef\xbb\xbf"), ()
    if len(text) > MAX_LINE_BYTES:
        return _Line(text)
    if b":" in bare or b"=" in bare:
        labels, bare = tuple(_LABEL.findall(bare)), _LABEL.sub(b" ", bare)
    if b";" in bare:
        bare = bare.replace(b",", b".")
    if bare.translate(None, _NUMERIC + _SEPARATORS):
        return _Line(text, labels)
    try:
        values = tuple(map(float, bare.translate(_TO_SPACES).split()))
    except ValueError:
        return _Line(text, labels)
    return _Line(text, labels, values if max(map(abs, values), default=0) < _LARGEST else ())


class LineParser:
    """Bytes in, however they are cut; samples out. Its memory is bounded."""

    def __init__(self, expected_channels: int | None = None) -> None:
        self._expected = expected_channels
        self._partial = b""
        self._began_busy: bool | None = None
        self._unsettled: deque[_Line] = deque()
        self._shapes: Counter[tuple[int, tuple[bytes, ...]]] = Counter()
        self._pattern: _Line | None = None  # a line like those that are samples
        self._started = False
        self._lost = 0

    def feed(self, data: bytes) -> Reading:
        """If the first call has no bytes, the port was quiet when it opened, so its first line is whole."""
        if self._began_busy is None:
            self._began_busy = bool(data)
        *texts, self._partial = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        if len(self._partial) > MAX_LINE_BYTES:
            # Its end, when that comes, must not pass for a line.
            texts, self._partial = [*texts, self._partial], b"\0"
        samples, lost, skipped = [], [], []
        for line in (line for text in texts if text.strip() for line in self._settle(_parse(text))):
            if self._pattern and line.shape == self._pattern.shape:
                samples.append(line.values)
                lost.append(self._lost)
                self._started, self._lost = True, 0
            else:
                skipped.append(line.text[:_SHOWN_BYTES].decode(errors="replace"))
                self._lost += self._samples_in(line)
        width, labels = self._pattern.shape if self._pattern else (0, ())
        names = [label.decode() for label in labels] if len(labels) == width else []
        return Reading(samples, lost, skipped=skipped, names=names)

    def _settle(self, line: _Line) -> list[_Line]:
        """The lines that can now be judged. Lines of numbers wait until enough are alike."""
        if self._pattern:
            return [line]
        if not line.values:
            self._began_busy = self._began_busy and bool(self._unsettled)
            return [line]
        self._unsettled.append(line)
        self._shapes[line.shape] += 1
        if self._shapes[line.shape] >= (_LINES_IF_EXPECTED if len(line.values) == self._expected else _LINES_TO_SETTLE):
            self._pattern = line
            first, *others = self._unsettled
            # Opening the port may have cut digits off the first number, which leaves the line its width.
            cut = self._began_busy and all(_first_width(first) < _first_width(other) for other in others)
            return [_Line(first.text) if cut else first, *others]
        if len(self._unsettled) <= _MOST_UNSETTLED:
            return []
        oldest = self._unsettled.popleft()
        self._shapes -= Counter([oldest.shape])
        return [oldest]

    def _samples_in(self, line: _Line) -> int:
        """How many samples a skipped line stood for: none if it is a message, and two if a line end was lost."""
        if not (self._started and self._pattern):
            return 0
        if _PROSE.fullmatch(line.text) and not set(line.labels) & set(self._pattern.labels):
            return 0
        return max(1, round(len(line.values) / len(self._pattern.values)))


def _first_width(line: _Line) -> int:
    return len(line.text.translate(_TO_SPACES).split()[0])


class SerialLines(Driver):
    def __init__(self, request: Request) -> None:
        port, baud = port_and_baud(request)
        self._transport, self._expected = SerialTransport(port, baud), request.channels
        self.advice = (
            f"Check that the board prints one line of numbers for each sample at {baud} baud, "
            "or give its baud rate, as in serial:PORT@9600."
        )

    def open(self) -> Layout:
        self._transport.open()
        self._parser = LineParser(self._expected)
        return Layout()

    def read(self) -> Reading:
        return self._parser.feed(self._transport.read())

    def close(self) -> None:
        self._transport.close()

    @staticmethod
    def find(seconds: float) -> dict[str, str]:
        """Ports are listed, not opened, since opening one may reset its board. Those with no hardware are omitted."""
        return {f"serial:{port.device}": port.description for port in sorted(comports()) if port.hwid != "n/a"}
