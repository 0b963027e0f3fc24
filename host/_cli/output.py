"""What commands print: results on standard output, everything else on standard error."""

import errno
import io
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

# Control codes, line separators and the marks that reverse the direction of text.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
UNLIMITED_WIDTH = 100_000


def set_up_streams() -> None:
    """Any name can be printed. Windows would give a pipe or a file its legacy code page, which lacks most letters."""
    encoding = "utf-8" if os.name == "nt" and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def is_closed_pipe(error: Exception) -> bool:
    """Windows calls it an invalid argument, so there it is known by standard output failing again."""
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        try:
            sys.stdout.flush()
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def printable(text: str) -> str:
    """`text` with anything that a terminal would obey spelled out, since names come from users' files."""
    return UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def percent(share: float) -> str:
    return f"{share:.1%}" if math.isfinite(share) else "-"


def say(line: str = "") -> None:
    print(printable(line), flush=True)


def say_aside(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say_aside(f"Warning: {message}")


def say_json(fields: Mapping[str, object]) -> None:
    """One line of strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_strict(fields), allow_nan=False), flush=True)


def _strict(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    """Rows of a name and its numbers under `header`; without a header, rows of a name and its value."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD if header else None, show_header=bool(header), show_edge=False, pad_edge=False)
    for column, title in enumerate(header or ("", "")):
        table.add_column(Text(printable(title)), justify="right" if header and column else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else UNLIMITED_WIDTH)
    with console.capture() as drawn:
        console.print(table)
    print(*(line.rstrip() for line in drawn.get().splitlines()), sep="\n", flush=True)


@contextmanager
def progress(activity: str) -> Iterator[Callable[[float], None]]:
    """Show `activity` on a terminal while the block runs. The block may report the share that is done."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(activity, total=None)
        yield lambda share: bar.update(task, total=1, completed=share)
