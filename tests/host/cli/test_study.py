"""`myoloop study` on a small made-up cohort."""

import csv
import json
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from myoloop.host import evaluate, read_recordings, train
from myoloop.host._analysis import CellCache
from myoloop.host._control import simulate
from myoloop.host.hardware import ReplayedArm
from support import ROOT, data, missing

STUDY = """
strategies = ["none", "p+n", "auto"]
seconds = 12
score_at = 3
seeds = 2
statistics = "t"

[people.all]
folders = "people/*"
rate = 200
calibrate = "before"
play = "during"
score = "after"

[settings.ring]
ring = true
"""
TABLES = ("results.csv", "summary.csv", "statistics.csv")


def record(home, seed):
    """Class 0 is quiet. The others are a little louder on two channels each, which move by one after calibration."""
    rng = np.random.default_rng(seed)
    for part, turn in (("before", 0), ("during", 1), ("after", 1)):
        (home / part).mkdir(parents=True, exist_ok=True)
        for number in range(5):
            levels = np.roll(np.where(np.arange(8) // 2 == number - 1, 4, 2), turn)
            np.save(home / part / f"R_0_C_{number}.npy", rng.normal(0, levels, (600, 8)))


@pytest.fixture
def study(myoloop, tmp_path, monkeypatch):
    monkeypatch.delenv("MYOLOOP_DATA", raising=False)
    for seed, name in enumerate(("p2", "p10", "=1+1")):
        record(tmp_path / "people" / name, seed)

    def run(*flags, text=STUDY, where=("--workers", 1)):
        (tmp_path / "s.toml").write_text(text, "utf-8")
        return myoloop("study", "s.toml", *where, *flags)

    return run


def rows(name, folder="s-results"):
    with Path(folder, name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def tables(folder):
    return [Path(folder, name).read_bytes() for name in TABLES]


def by_hand(person, strategy, seed):
    before, during, after = (read_recordings(f"people/{person}/{p}", rate=200) for p in ("before", "during", "after"))
    played = simulate(train(before, ring=True), ReplayedArm(during, seed), strategy=strategy, seconds=12, seed=seed)
    return evaluate(played.model, after).accuracy


def test_the_golden_study_runs_and_its_results_keep_their_columns_rows_and_keys(study):
    golden = ROOT / "tests" / "golden"
    # Some measures have rows only once a target is reached, and the golden 4 s were barely enough for that.
    now = study("--json", text=(golden / "study-1.toml").read_text("utf-8").replace("seconds = 4", "seconds = 10")).json
    for name in (*TABLES, "timings.csv"):
        old, new = rows(name, golden / "results-1"), rows(name)
        assert old[0].keys() <= new[0].keys()
        assert {row.get("measure") for row in old} <= {row.get("measure") for row in new}
    then = json.loads((golden / "results-1" / "study.json").read_text("utf-8"))
    assert (now["format"], now["title"], now["cells"]) == (1, "A turned band", 6)
    assert then.keys() <= now.keys()
    assert all(then[part][0].keys() <= now[part][0].keys() for part in ("summary", "statistics"))


def test_the_summary_and_statistics_are_those_of_doing_each_step_by_hand(study):
    result = study("--json", text=STUDY + "[[published]]\nvalues = { auto = 0.5 }").json
    expected = {
        strategy: [np.mean([by_hand(name, strategy, seed) for seed in (0, 1)]) for name in ("p2", "p10", "=1+1")]
        for strategy in ("none", "auto")
    }
    (auto,) = (row for row in result["summary"] if row["last"] and row["strategy"] == "auto")
    assert (auto["mean"], auto["worst"]) == pytest.approx((np.mean(expected["auto"]), min(expected["auto"])))
    assert (auto["n"], auto["time"], auto["published"]) == (3, 12, 0.5)
    (test,) = (each for each in result["statistics"] if each["conditions"] == ["none", "auto"])
    assert test["p"] == pytest.approx(stats.ttest_rel(*expected.values()).pvalue)
    assert (result["seeds"], result["cells"], result["versions"]["numpy"]) == ([0, 1], 18, np.__version__)
    assert list(dict.fromkeys(row["person"] for row in rows("results.csv"))) == ["'=1+1", "p2", "p10"]
    assert {row["time"] for row in rows("results.csv")} == {"0", "3", "12"}
    assert Path("s-results/accuracy.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_study_resumes_and_only_changed_or_damaged_cells_are_done_again(study, monkeypatch):
    save = CellCache.save

    def save_five(store, *arguments):
        if len(list(Path("s-results/cells").iterdir())) == 5:
            raise KeyboardInterrupt
        save(store, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(CellCache, "save", save_five)
        assert study().status == 130
    damaged = next(Path("s-results/cells").iterdir())
    damaged.write_bytes(damaged.read_bytes().replace(b"0.", b"1.", 1))
    assert study("--json").json["reused"] == 4
    record(Path("people/p2"), 7)
    changed = study("--json", text=STUDY.replace("seeds = 2", "seeds = [1]") + "[settings.other]\nstrategies = 'none'")
    assert (changed.json["cells"], changed.json["reused"]) == (12, 6)
    (mine,) = (
        row for row in rows("results.csv") if {"p2", "auto", "12", "accuracy"} <= set(row.values())
    )  # fmt: skip
    assert float(mine["value"]) == by_hand("p2", "auto", 1)


def test_unreadable_people_are_named_and_fail_alone(study):
    Path("people/=1+1/after/R_0_C_1.npy").write_bytes(b"damaged")
    shutil.rmtree("people/p10/during")
    printed = study(text="title = '$\\frac$ [bold]<b>'" + STUDY)
    assert printed.status == 1
    assert "Missing: p10 of all, =1+1 of all." in printed.err
    assert printed.out.startswith("$\\frac$ [bold]<b>")
    assert "=1+1 of all is missing." in printed.out
    assert "R_0_C_1.npy" in printed.out
    assert "p10 of all is missing." in printed.out
    assert {row["n"] for row in rows("summary.csv")} == {"1"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seconds", "secnds", "secnds: unknown key. Did you mean seconds?"),
        ("= 12", "= nan", "seconds: expected a whole number"),
        ("= 12", "= ", "line 3"),
        ("seeds = 2", "seeds = true", "seeds: expected a whole number"),
        ("seeds = 2", "seeds = [1, 1]", "seeds: expected each value only once"),
        ("= 12", "= 50_000", "seconds: expected a number from 0 to 43,200, not 50000."),
        ("= 12", '= "12"', 'seconds: expected a whole number, not "12".'),
        ("score_at = 3", "score_at = []", "score_at: expected 1 or more values"),
        ("score_at = 3", f"score_at = {list(range(101))}", "score_at: expected at most 100 values"),
        ("rate = 200", "rate = inf", "people.all.rate: expected a number from 1 to 1,000,000, not Infinity."),
        ("ring = true", "ring = 1", "settings.ring.ring: expected true or false, not 1."),
        ("ring = true", "filter = 'low'", "settings.ring.filter: expected one of 'auto' or 'none'"),
        ('"after"', "{ folder = 'after' }", "people.all.score.folder: unknown key. Did you mean folders?"),
        ('folders = "people/*"', "", "people.all.folders: this key is missing"),
        ("ring = true", "[[published]]\nvalues = { aut = 1 }", "published[1].values.aut: expected one of auto,"),
        ('"p+n"', '"pn"', "strategies: expected one of"),
        ('"p+n"', '"awac"', "strategies: awac needs"),
        ('"t"', '"anova"', "statistics: anova goes with"),
        ("seeds = 2", "measures = 'test.throughput'", "measures: expected one of accuracy"),
        ("[people.all]", "[people]", "people: expected tables"),
        ("people/*", "nobody/*", "people.all.folders: no folder matches"),
        ("rate = 200", "", "people.all: No sample rate"),
        ('"after"', '"afterwards"', "people.all: nobody has"),
        ('"after"', '"during"', "people.all.score: it shares recordings with play"),
        ('"after"', '"../p2/after"', "people.all.score: ../p2/after is not within"),
        ('score = "after"', "", "people.all.score: this key is missing"),
        ('play = "during"', "", "strategies: p+n needs play"),
        ("ring = true", "features = 'hudgin'", "settings.ring.features: Unknown feature"),
        ("ring = true", "objects = 6", "settings.ring.objects: it needs task"),
        ("ring = true", "[conditions.a]\ntask = 'objects'\nobjects = 6\nafter_s = 5", "a.after_s: with objects"),
        ("ring = true", "window_ms = 50", "settings.ring.window_ms: the step would be longer"),
        ("ring = true", "[conditions.'a b']\nflat_channel = 9", 'conditions."a b".flat_channel: There is no channel'),
        ("ring = true", "[conditions.a]\nstuck_context = 'fist'", "conditions.a.stuck_context: expected one of 0,"),
        ("ring = true", "[conditions.a]\npeople = 'some'", "conditions.a.people: expected one of all"),
        ("ring = true", "[[published]]\nvalues = { auto = 95 }", "published[1].values.auto: expected a number"),
    ],
)
def test_a_mistake_is_reported_with_its_key_before_any_work(study, old, new, message):
    printed = study(text=STUDY.replace(old, new))
    assert printed.status == 1
    assert printed.err.startswith("myoloop study: s.toml")
    assert message in printed.err
    assert not Path("s-results").exists()


def test_too_many_cells_and_a_folder_of_other_files_are_refused(study):
    many = STUDY.replace("seeds = 2", "seeds = 1000") + "".join(f"[settings.s{n}]\n" for n in range(11))
    assert "108,000 cells, and the limit is 100,000" in study(text=many).err
    assert "holds other files" in study("-o", "people").err


def test_paths_start_from_the_flag_or_the_file_or_the_environment(study, monkeypatch):
    record(Path("elsewhere/people/one"), 0)
    monkeypatch.setenv("MYOLOOP_DATA", "elsewhere")
    assert study("--check", "--json", text="\ufeff" + STUDY).json["people"] == 3
    assert study("--check", "--json", "--data", "elsewhere").json["people"] == 1
    shutil.rmtree("people")
    assert study("--check", "--json").json["people"] == 1


@pytest.mark.parametrize(("line", "cause"), [("seeds =\u00a03", "no-break space"), ("title = \u201ca\u201d", "curly")])
def test_a_character_that_only_looks_right_is_named(study, line, cause):
    assert cause in study(text=f"version = 1\n{line}\n").err


def test_the_error_augmentation_study_names_a_folder_with_nobody_in_it(study):
    printed = study(text="kind = 'error-augmentation'\nfolder = 'people'")
    assert "s.toml: folder: people has nobody in the folders Control" in printed.err


def test_the_error_augmentation_study_leaves_out_only_an_unreadable_person(myoloop):
    for group in ("Control", "Modified"):
        Path("error-augmentation", group, "empty").mkdir(parents=True)
        for home in sorted(data(f"error-augmentation/{group}").iterdir())[:2]:
            Path("error-augmentation", group, home.name).symlink_to(home.resolve())
    printed = myoloop("study", ROOT / "studies" / "error-augmentation.toml", "--data", ".", "-o", "out")
    assert "empty of Modified is missing." in printed.out
    changes = [
        float(row["value"])
        for row in rows("results.csv", "out")
        if (row["people"], row["measure"]) == ("Control", "accuracy_change")
    ]
    tests = (row for row in rows("statistics.csv", "out") if row["measure"] == "accuracy_change")
    test = next(row for row in tests if row["first"] == "Control" and not row["second"])
    assert float(test["p"]) == pytest.approx(stats.ttest_1samp(changes, 0, alternative="greater").pvalue)


def test_local_processes_and_a_cluster_that_loses_a_worker_give_the_same_tables(study, monkeypatch):
    try:
        from distributed import LocalCluster
    except ImportError:
        missing("the extra dask is not installed")
    assert study("-o", "cores", where=("--workers", 2)).status == 0
    # The scheduler has a thread of this process. With no nanny, nothing revives a killed worker.
    on_loopback = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        cluster = stack.enter_context(LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **on_loopback))
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = []
        for number in "01":
            workers.append(
                stack.enter_context(subprocess.Popen([*command, "--name", number], stderr=subprocess.DEVNULL))
            )
            stack.callback(workers[-1].kill)
        cluster.wait_for_workers(2, timeout=300)
        save, lost = CellCache.save, []

        def save_and_kill_a_busy_worker(store, *arguments):
            save(store, *arguments)
            busy = [each for each in list(cluster.scheduler.workers.values()) if each.processing]
            if busy and not lost:
                lost.append(workers[int(busy[0].name)])
                lost[0].kill()

        monkeypatch.setattr(CellCache, "save", save_and_kill_a_busy_worker)
        result = study("-o", "cluster", "--json", where=("--cluster", cluster.scheduler_address)).json
        assert lost[0].wait() != 0
    assert (result["reused"], result["missing"]) == (0, [])
    assert tables("cluster") == tables("cores")
