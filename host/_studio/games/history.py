"""A person's earlier plays and workload ratings, read back from their logs."""

import re
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

from myoloop._errors import MyoloopError
from myoloop._model import Model
from myoloop.host._data import LogWriter, read_log
from myoloop.host._studio.people import Wearer
from myoloop.host.measures import Workload
from myoloop.host.tasks import TASKS

# The tasks that have a module to draw them.
GAMES = [name for name in TASKS.own if (Path(__file__).parents[1] / f"static/pages/games/{name}.js").is_file()]
WORKLOAD = "nasa-tlx"
PAGE = 10
_FILE = re.compile(rf"([\d-]+?)-({'|'.join([*GAMES, WORKLOAD])})(-\d+)?\.myolog")


def plays(person: Wearer, skip: int) -> dict[str, object]:
    """A page of them, newest first, without their trials."""
    named = [match for path in (person.path / "logs").glob("*.myolog") if (match := _FILE.fullmatch(path.name))]
    named.sort(key=lambda match: (match[1], len(match[0]), match[0]), reverse=True)
    listed = [play(person, match[0]) | {"trials": None} for match in named[skip : skip + PAGE]]
    return {"plays": listed, "more": len(named) > skip + PAGE}


def play(person: Wearer, file: str) -> dict[str, object]:
    """`measures` is None if the play never ended or its log is damaged, and then `problem` says which."""
    if not (match := _FILE.fullmatch(file)) or not (path := person.path / "logs" / file).is_file():
        raise MyoloopError(f"{person.name} has no play {file!r}. Choose one from the list of earlier plays.")
    stat = path.stat()
    return {"file": file, "path": str(path), "name": match[2]} | _read(path, (stat.st_size, stat.st_mtime_ns))


def save_report(person: Wearer, file: str) -> dict[str, str]:
    """Write the report of a play to the person's reports/, and return its name, its place and the page itself."""
    from myoloop.host._analysis import build_report

    log = Path(str(play(person, file)["path"]))
    report, page = build_report([str(log)]), person.path / "reports" / f"{log.stem}.html"
    if report.problems:
        raise MyoloopError(report.problems[0])
    page.parent.mkdir(exist_ok=True)
    report.write(page)
    return {"name": page.name, "path": str(page), "page": page.read_text("utf-8")}


def save_workload(person: Wearer, model: Model, load: Workload, rates: str | None) -> str:
    """Write a log with no signal, and return its file's name. `rates` is that of the play that was rated."""
    path = person.new_file(WORKLOAD, ".myolog")
    with LogWriter(path, model, {"task": WORKLOAD}) as log:
        log.event("outcome", asdict(load) | {"rates": rates})
    if log.failure:
        raise MyoloopError(f"{log.failure} Free some space, and save the ratings again.")
    return path.name


@lru_cache(maxsize=4 * PAGE)
def _read(path: Path, _version: tuple[int, int]) -> dict[str, object]:
    started, measures, trials = None, None, []
    problem = "This play was cut off before it ended. Its signal and decisions are in its log."
    try:
        log = read_log(path)
        started = log.about.get("started")
        for event in log._results():
            if event.kind == "trial":
                trials.append(event.data)
            else:
                measures = event.data
    except MyoloopError as error:
        problem = str(error)
    return {"started": started, "measures": measures, "trials": trials, "problem": None if measures else problem}
