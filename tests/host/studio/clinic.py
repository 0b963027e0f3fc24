"""Made-up records of earlier visits, written as the studio and a device write them."""

import json
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from myoloop import Model
from myoloop._model import blueprint_of, model_from
from myoloop.host._data import LogWriter
from myoloop.host._studio.verdicts import Verdict, save_verdict
from myoloop.host.hardware import DeviceFolder, Use, UseLog, device_record, use_log
from support import ROOT

GOLDEN = ROOT / "tests" / "golden"
SERIAL = "00aa11bb22cc33dd"


def ago(days, hour=10, minute=0):
    return datetime.combine(date.today() - timedelta(days), time(hour, minute)).astimezone()


def golden_model(name="model-2-lda.myo", **notes):
    plan = blueprint_of(Model.load(GOLDEN / name))
    return model_from(replace(plan, notes=plan.notes | notes))


def calibrated(person, when, each, simulated=False, **more):
    accuracy = sum(each.values()) / len(each)
    save_verdict(person, Verdict(time=when, accuracy=accuracy, simulated=simulated, each=each, **more))


def played(person, when, kind, source="myo", **outcome):
    (person.path / "logs").mkdir(exist_ok=True)
    path = person.path / "logs" / f"{when:%Y-%m-%d-%H%M%S}-{kind}.myolog"
    with LogWriter(path, golden_model(), {"started": when.isoformat(), "source": source, "task": kind}) as log:
        log.event("outcome", {"seconds": 120, "stopped": False} | outcome)
    return path


class WornDevice:
    """It logs an entry at each start and each hour, and decides ten times a second."""

    def __init__(self, model, pushed):
        self.store, self.log = DeviceFolder(SERIAL), UseLog(SERIAL)
        self.now = Use(0, None, 0, 0, 0, 0, 0, 0, {}, [0] * len(model.classes))
        self.push(model)
        line = {"time": pushed.isoformat(), "action": "push", "model_id": model.model_id}
        (self.store.folder / "history.jsonl").write_text(json.dumps(line))

    def push(self, model):
        self.store.keep(model)
        device_record.update_record(self.store, wearer=model.person)
        self.log.classes[model.model_id] = list(model.classes)
        self._enter(model_id=model.model_id)

    def wear(self, hours, shares):
        for _ in range(hours):
            counts = {key: getattr(self.now, key) + 3600 for key in ("powered_s", "worn_s")}
            movements = [old + round(36_000 * share) for old, share in zip(self.now.movements, shares, strict=True)]
            self._enter(**counts, decisions=sum(movements), movements=movements)

    def start(self):
        self._enter(boots=self.now.boots + 1)

    def pull(self, when):
        self.log.pulls.append(use_log.Pull(when.isoformat(), self.now))
        use_log.write_log(self.store.log_path, self.log)

    def _enter(self, **changes):
        self.now = replace(self.now, sequence=self.now.sequence + 1, **changes)
        self.log.entries.append(self.now)


def shares_of(model, **moving):
    return [1 - sum(moving.values()) if name == model.rest else moving.get(name, 0) for name in model.classes]


def months_of_visits(person):
    """Five visits, with three weeks at home before today's."""
    model = person.owning(golden_model())
    person.save_model(model, "trained")
    for visit, days in enumerate((70, 56, 42, 21, 0)):
        each = {name: min(1, 0.6 + 0.07 * visit + 0.03 * place) for place, name in enumerate(model.classes)}
        calibrated(person, ago(days), each)
        played(person, ago(days, 11), "targets", targets_reached=6 + 3 * visit)
        played(person, ago(days, 12), "objects", seconds_per_object=19 - 2.5 * visit)
        played(person, ago(days, 13), "feedback", accuracy={"free": 0.55 + 0.08 * visit}, course="short")
    played(person, ago(70, 9), "targets", "Synthetic arm", targets_reached=22)
    played(person, ago(56, 9), "targets", "Synthetic arm", targets_reached=23)
    device = WornDevice(model, ago(21))
    for day in range(21):
        device.wear(5 + day * 7 % 5, shares_of(model, Hand_Open=0.06, Hand_Close=0.08, Wrist_Flexion=0.02))
        device.start()
    device.pull(ago(0))
    return model
