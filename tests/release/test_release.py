"""All that release e433c24 offered still works. Its record is surface.py's output on that commit, and is never edited.

If a test here fails, change the code. A changed record or golden file fails against the digest below, and, wherever
the history is at hand, against git's own copy of the release, which no later commit can alter.
"""

import hashlib
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from release import surface
from release.first_release import git, make_package, unpack

from myoloop import Decoder, Model
from support import ROOT

RECORD_PATH = Path(__file__).with_name("e433c24.json")
RECORD_SHA256 = "31c5f9e30e2caa1488f1354f91b28edf478d258728f5ef2f111b74b70bf01c2b"
RECORD = json.loads(RECORD_PATH.read_text("utf-8"))


def digests(root):
    files = sorted(path for path in (root / "tests" / "golden").rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def extras(root):
    return sorted(tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"])


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """A folder with the release's files, from git."""
    unpack(folder := tmp_path_factory.mktemp("release"))
    return folder


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface.declared()))


def test_the_record_has_its_digest():
    assert hashlib.sha256(RECORD_PATH.read_bytes()).hexdigest() == RECORD_SHA256


def test_the_record_is_what_the_release_itself_declares(release):
    make_package(release, release / "myoloop")
    command, environment = [sys.executable, surface.__file__, "--declared"], os.environ | {"PYTHONPATH": str(release)}
    then = json.loads(subprocess.check_output(command, env=environment))
    assert then | {"golden": digests(release), "extras": extras(release), "json": RECORD["json"]} == RECORD


@pytest.mark.usefixtures("release")
def test_the_record_is_as_it_was_first_committed():
    """This holds its JSON keys too, which the release could give again only by compiling its core."""
    name = RECORD_PATH.relative_to(ROOT).as_posix()
    first = git("log", "--format=%H", "--diff-filter=A", "--", name).split()[-1].decode()
    assert git("show", f"{first}:{name}") == RECORD_PATH.read_bytes()


def test_no_golden_file_has_changed_or_gone():
    assert RECORD["golden"].items() - digests(ROOT).items() == set()


@pytest.mark.parametrize("kind", ["lda", "spatial", "svm", "mlp", "cnn"])
def test_each_golden_model_keeps_its_bytes_and_its_labels(kind):
    path = ROOT / "tests" / "golden" / f"model-1-{kind}.myo"
    model, then = Model.load(path), json.loads(path.with_suffix(".json").read_text("utf-8"))
    labels = [each.label for each in Decoder(model).push(np.load(path.with_name("signal.npy")))]
    assert (model.to_bytes(), model.model_id, labels) == (path.read_bytes(), then["model_id"], then["labels"])


def broken_calls(then, now):
    """Why a call that suited the parameters `then` might not suit them `now`."""
    if then is None or now is None:
        return [] if then == now else ["a method has become an attribute, or the reverse"]
    places, reasons = {name: place for place, (name, _, _) in enumerate(now)}, []
    for place, (name, kind, default) in enumerate(then):
        if name not in places:
            reasons.append(f"{name} has gone")
            continue
        _, new_kind, new_default = now[places[name]]
        if kind != "KEYWORD_ONLY" and (new_kind, places[name]) != (kind, place):
            reasons.append(f"{name} has moved")
        if default not in (None, new_default):
            reasons.append(f"{name} has another default")
    added = [each for each in now if each[0] not in [name for name, _, _ in then]]
    return reasons + [f"{name} is new and required" for name, kind, default in added if not (default or "VAR" in kind)]


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, c=2, d=3, **more: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=5, *, c=2: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_only_a_change_that_breaks_a_call_is_found(now, breaks):
    assert bool(broken_calls(surface.parameters(lambda a, b=1, *, c=2: 0), surface.parameters(now))) == breaks


@pytest.mark.parametrize("name", RECORD["python"])
def test_each_name_keeps_its_arguments_and_members(name, today):
    then, now = RECORD["python"][name], today["python"][name]
    assert broken_calls(then.get("parameters"), now.get("parameters")) == []
    for member, parameters in then.get("members", {}).items():
        assert broken_calls(parameters, now["members"][member]) == [], member
    for key in ("protocols", "errors"):
        assert set(then.get(key, ())) <= set(now.get(key, ()))


@pytest.mark.parametrize("name", RECORD["commands"])
def test_each_command_keeps_its_flags_with_their_choices_and_defaults(name, today):
    then, now = RECORD["commands"][name], today["commands"][name]
    for flag, old in then.items():
        new = now[flag]
        assert (new["takes"], new["repeats"], new["default"]) == (old["takes"], old["repeats"], old["default"]), flag
        assert new["choices"] is None or set(old["choices"] or [None]) <= set(new["choices"]), flag
    assert [flag for flag, new in now.items() if new["required"] and not then.get(flag, {}).get("required")] == []


def test_each_command_still_prints_its_json_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = surface.json_keys()
    assert {line: gone for line, keys in RECORD["json"].items() if (gone := set(keys) - set(now[line]))} == {}


def test_the_c_header_keeps_its_declarations_constants_and_layouts(today):
    then, now = RECORD["c"], today["c"]
    for part in ("constants", "functions"):
        assert {name: now[part].get(name) for name in then[part]} == then[part]
    # A struct may grow at its end, which moves no field.
    assert {name: now["structs"][name][: len(fields)] for name, fields in then["structs"].items()} == then["structs"]
    assert set(then["macros"]) <= set(now["macros"])


def test_each_extra_can_still_be_named():
    assert set(RECORD["extras"]) <= set(extras(ROOT))
