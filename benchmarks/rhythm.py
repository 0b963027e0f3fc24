"""The ceiling of studies/rhythm-game.toml: its song under a decoder that knows at once what the person is doing."""

import sys
from pathlib import Path
from types import SimpleNamespace

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))

from myoloop.host import train
from myoloop.host._analysis import plan, study_from
from myoloop.host._analysis.studies.recordings import read
from myoloop.host._data import match_to_model, read_toml
from myoloop.host.measures import measure_rows
from myoloop.host.tasks import Player, open_task
from support import DATA, ROOT

SONGS = 20

if __name__ == "__main__":
    cell = plan(study_from(read_toml(ROOT / "studies" / "rhythm-game.toml")), [DATA], 1).cells[0]
    calibration = read(cell.calibrate, cell.treatment.reading)
    model = train(calibration, **dict(cell.treatment.training))
    game = open_task("rhythm", model, movements=match_to_model(calibration, model).classes)
    person = Player(game)
    while len(rounds := game.outcome().rounds) < SONGS:
        game.step(SimpleNamespace(label=person.act(game.state()), speed=1.0))
    for label, value in measure_rows(
        {key: sum(getattr(each, key) for each in rounds) / SONGS for key in game.measures}
    ):
        print(f"{label}: {value}")
