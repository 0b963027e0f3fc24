import csv
import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import mahalanobis

from myoloop import Decision, Decoder, Model
from myoloop.host._data import LogWriter
from myoloop.host.measures import FeedbackTrial, feedback_measures
from support import ROOT

GOLDEN = ROOT / "tests" / "golden"


class Written(HTMLParser):
    """The page and the table of out.html."""

    def __init__(self):
        super().__init__()
        self.tags, self.texts, self.plotted, self.links = set(), [], [], []
        self.source = Path("out.html").read_text("utf-8")
        self.feed(self.source)
        self.text = " ".join(self.texts)
        with Path("out.csv").open(newline="", encoding="utf-8") as file:
            self.rows = list(csv.DictReader(file))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        (self.plotted if self.lasttag == "text" else self.texts).append(data.strip())

    def values(self, measure, **where):
        rows = [row for row in self.rows if row["measure"] == measure and where.items() <= row.items()]
        return [float(row["value"]) for row in rows if row["value"]]


@pytest.fixture
def report(myoloop):
    def run(*inputs):
        done = myoloop("report", *inputs, "-o", "out.html")
        assert done.status == 0, done.err
        return Written()

    return run


def write_log(name, model, decided=(), events=(), source="synthetic", samples=None):
    """`decided` are pairs of a label and its context."""
    model = Model.load(model)
    (record,) = (each._record for each in Decoder(model).push(np.random.default_rng(0).normal(size=(40, 8))))
    with LogWriter(name, model, {"source": source}, patient=True) as log:
        if samples is not None:
            log.samples(samples, gap=7)
        for number, (label, allowed) in enumerate(decided):
            log.decision(Decision(label, 40 + 20 * number, record), allowed and frozenset(allowed))
        for kind, data in events:
            log.event(kind, data)
    return name


def test_a_model_alone_gives_mahalanobis_gaps_whatever_its_file_is_called(report, model):
    plan, page = Model.load(model)._plan, report(shutil.copy(model, "arm.txt"))
    size = plan.front_end.size
    means, lower = plan.statistics[: 5 * size].reshape(5, size), np.zeros((size, size))
    lower[np.tril_indices(size)] = plan.statistics[5 * size :]
    between = (1 - plan.shrinkage) * np.tril(lower, -1)
    inverse = np.linalg.inv(between + between.T + np.diag(lower.diagonal()))
    assert page.values("gap", item="up", against="down") == pytest.approx([mahalanobis(*means[1:3], inverse)], 1e-4)


def test_each_model_scores_as_evaluate_does_and_the_second_is_compared_with_the_first(myoloop, report, model, takes):
    for repetition in range(3):
        shutil.copy(takes / f"R_{repetition}_C_1.csv", takes / f"R_{repetition}_C_2.csv")
    myoloop("train", takes, "--rate", 200, "--classes", "rest,up,down,left,right", "-o", "new.myo")
    page = report("arm.myo", takes, "new.myo")
    old, new = (myoloop("evaluate", name, takes, "--json").json for name in ("arm.myo", "new.myo"))
    assert page.values("accuracy") == [old["accuracy"], new["accuracy"]] and old["accuracy"] == 0.8
    assert page.values("confusion", model="arm.myo") == np.ravel(old["confusion"]).tolist()
    assert page.values("compared_accuracy_change") == [0, new["accuracy"] - old["accuracy"]]


def test_recordings_alone_are_cross_validated_and_a_dead_channel_is_found(report, takes):
    for path in takes.glob("R_0_*"):
        np.savetxt(path, np.loadtxt(path, delimiter=",") * (np.arange(8) != 2), delimiter=",")
    page = report(takes, "--rate", 200)
    assert page.values("channel_flat", item="3") == [5] and "Channel 3 is flat" in page.text
    assert sum(page.values("confusion", basis="cross-validation")) == 15 * 19
    assert page.values("d_sep")[0] > 1
    once = report(*takes.glob("R_1_*"), "--rate", 200)
    assert once.values("gap") and "cross-validation" not in once.text


def test_a_log_gives_agreement_use_and_faults_as_counted_by_hand(report, model):
    decided = [("up", {"up"})] * 600 + [("down", {"up"})] * 200 + [("left", {"up", "left"})] * 200
    decided += [("right", {"down", "rest"})] * 250 + [("rest", None)] * 750
    samples = np.random.default_rng(0).normal(size=(2000, 8)) * (np.arange(8) != 4)
    page = report(write_log("run.bin", model, decided, [("stall", {})], samples=samples))
    assert page.values("agreement", basis="synthetic signal") == [800 / 1250] and page.values("seconds") == [200]
    assert page.values("confusion", item="up") == [0, 600, 200, 0, 0]
    assert page.values("movement_share", item="rest") == [750 / 2000]
    assert page.values("confusion", against="right") == [125, 0, 125, 0]
    assert sum(page.values("span_decisions", item="down")) == 200 and len(page.values("span_decisions")) <= 5 * 48
    assert page.values("span_agreement")[0] == 1 and 0 in page.values("span_agreement")
    assert (page.values("fault_count", item="stall"), page.values("lost_samples")) == ([1], [7])
    assert page.values("channel_flat", item="5") == [2]


def test_a_trial_has_the_measures_of_the_worked_example(report, model):
    path = [[0, 0], [0.3, 0], [0.3, 0.4], [0.3, 0.55], [0.3, 0.4]]
    trial = {"target": [0.3, 0.4], "path": path, "seconds": 5, "reached": True}
    events = [("task", {"name": "targets", "state": {"radius": 0.05}}), ("trial", trial)]
    page = report(write_log("play.myolog", model, events=events))
    measures = [page.values(f"trial_{name}")[0] for name in ("throughput", "path_efficiency", "overshoots")]
    assert measures == pytest.approx([0.517, 0.5, 1], abs=1e-3)
    assert "Cursor paths" in page.text and "cut off" in page.text


def test_a_simulation_is_called_replayed_and_keeps_its_measures(myoloop, report, model, takes):
    words = ("--user", takes, "--task", "objects", "--seconds", 25, "--log", "play.myolog", "--json")
    played, page = myoloop("simulate", model, *words).json, report("play.myolog")
    assert page.values("objects_moved", basis="a replayed person") == [played["objects_moved"]]
    assert page.values("model_changes") == [played["updates"]]
    moved, missed = played["objects_moved"], played["objects_missed"]
    assert page.values("completion_rate") == [moved / (moved + missed)]


def test_a_folder_of_logs_shows_ratings_and_a_course_of_feedback(report, model):
    Path("logs").mkdir()
    trials = [
        FeedbackTrial(block, 0, label, "prompted", (place + jitter,), (0.9, 0.1), 0)
        for block in ("instructed", "free")
        for label, place in (("up", 0), ("down", 5))
        for jitter in (0, 1)
    ]
    course = feedback_measures(trials, ["up", "down"])
    write_log("logs/a.myolog", model, events=[("task", {"name": "feedback"}), ("outcome", course)])
    write_log("logs/b.myolog", model, events=[("outcome", {"ratings": {"effort": 65}, "raw": 46.7, "weights": None})])
    page = report("logs")
    assert page.values("block_accuracy") == [0.5, 0.5] and len(page.values("similarity_free")) == 4
    assert (page.values("rating", item="effort"), page.values("raw")) == ([65], [46.7])


def test_a_device_log_counts_up_to_its_last_pull_and_across_a_wipe(report):
    log = json.loads((GOLDEN / "use-log-1.json").read_text())
    log["entries"] *= 2
    Path("use").write_text(json.dumps(log))
    page = report("use")
    assert (page.values("worn_s"), page.values("boots")) == ([590 + 670], [2])
    assert page.values("movement_decisions", item="open") == [1000 + 1200]
    assert page.values("fault_count", item="lead_off") == [1 + 2]


def test_names_stay_text_in_the_page_its_plots_and_the_table(myoloop, report, takes):
    names = ["<b>", "$x$", "=1+1", "_\\frac&amp;", "\u63e1\u308b"]
    myoloop("train", takes, "--rate", 200, "--classes", ",".join(names), "-o", "=<i>.myo")
    log = write_log("<u>", "=<i>.myo", [(name, {name}) for name in names], source="<script>")
    page = report("=<i>.myo", log)
    assert not page.tags & {"b", "i", "u", "script"}
    assert set(names) <= set(page.texts) and set(names) <= set(page.plotted)
    assert not any(cell.startswith("=") for row in page.rows for cell in row.values())
    assert page.values("movement_decisions", item="'=1+1") == [1]
    assert all(link.startswith("#") for link in page.links) and not re.search("https?:|@import", page.source)


def test_unreadable_inputs_are_named_and_the_rest_is_reported(myoloop, model):
    Path("cut.myo").write_bytes(model.read_bytes()[:200])
    Path("other.json").write_text("{}")
    write_log("odd.myolog", model, events=[("trial", {"path": "none"})])
    bad = ["cut.myo", "other.json", "odd.myolog", "absent"]
    done, page = myoloop("report", *bad, GOLDEN / "model-1-mlp.myo", "-o", "out.html"), Written()
    assert done.status == 1 and all(name in done.err and name in page.text for name in bad)
    assert page.values("arena_bytes") and sum(row["measure"] == "missing_input" for row in page.rows) == 4


@pytest.mark.parametrize(
    ("words", "mentioned"),
    [
        ("absent -o out.html", "absent"),
        ("takes -o out.html", "--rate"),
        ("arm.myo -o arm.myo", "arm.myo"),
        ("arm.myo -o takes/R_0_C_0.html", "R_0_C_0.csv"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(myoloop, model, tmp_path, words, mentioned):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*.*")}

    before, done = contents(), myoloop("report", *words.split())
    assert done.status == 1 and mentioned in done.err and contents() == before


def test_the_table_keeps_the_columns_and_measures_of_its_golden_file(report):
    rows = report(GOLDEN / "model-1-lda.myo").rows
    old = list(csv.DictReader((GOLDEN / "report-1.csv").read_text("utf-8").splitlines()))
    assert old[0].keys() <= rows[0].keys()
    assert {(row["measure"], row["item"]) for row in old} <= {(row["measure"], row["item"]) for row in rows}
