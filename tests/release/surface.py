"""Describes what the importable myoloop offers its users, in a way that works on every release.

`python surface.py` prints the whole description, and `python surface.py --declared` the part that needs no decoding.
"""

import argparse
import ast
import contextlib
import inspect
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import typing
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np

import myoloop
from myoloop.host import Device, evaluate, read_log
from myoloop.host._cli import build_parser, main

MODULES = ("myoloop", "myoloop.host", "myoloop.host.sklearn")
CLASSES = "Hand_Close,Hand_Open,No_Motion,Wrist_Extension,Wrist_Flexion"
TASKS = ("targets", "objects", "rhythm", "motion-test", "iso-fitts", "aperture-fitts")
KEYED_BY_DATA = ("use.faults.", "use.movements.", "stages.")
STUDY = """
strategies = ["none", "auto"]
seconds = 2
[people.all]
folders = "people/*"
rate = 200
calibrate = "before"
play = "during"
score = "after"
"""


def parameters(function):
    """[name, kind, default] of each public parameter, in order. The default is None where there is none."""
    found = []
    for each in inspect.signature(function).parameters.values():
        default = None if each.default is each.empty else "..." if callable(each.default) else repr(each.default)
        if each.name != "self" and not each.name.startswith("_"):
            found.append([each.name, each.kind.name, default])
    return found


def members(kind):
    """The parameters of each public method, and None for each public attribute."""
    names = set()
    for own in (base for base in kind.__mro__ if base.__module__.startswith("myoloop")):
        names |= {*vars(own), *inspect.get_annotations(own)}
        for node in ast.walk(ast.parse(inspect.getsource(own))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                names |= {node.attr} if ast.unparse(node.value) == "self" else set()
    # scikit-learn adds set_..._request to each estimator.
    public = {name: getattr(kind, name, None) for name in sorted(names) if not re.match(r"_|set_\w+_request", name)}
    methods = {name for name, value in public.items() if inspect.isfunction(value) or inspect.ismethod(value)}
    return {name: parameters(value) if name in methods else None for name, value in public.items()}


def describe(thing, callable_by_users):
    found = {"parameters": parameters(thing)} if callable_by_users else {}
    if inspect.isclass(thing):
        found["members"] = members(thing)
        found["protocols"] = [name for name in ("__enter__", "__exit__") if hasattr(thing, name)]
        found["errors"] = [base.__name__ for base in thing.__mro__ if issubclass(base, Exception)]
    return found


def python_names():
    def hint(owner, name="return"):
        kind = typing.get_type_hints(owner)[name]
        return typing.get_args(kind)[0] if typing.get_args(kind) else kind

    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            handed_out = name in ("Model", "Decision") or name.endswith("Error")
            found[f"{module.__name__}.{name}"] = describe(getattr(module, name), not handed_out)
    # These have no public home, so they are found by what returns them.
    returned = {"Evaluation": evaluate, "Log": read_log, "Status": Device.status, "Event": Device.history}
    returned |= {"Adaptation": Device.adapt, "UseLog": Device.read_log}
    kinds = {name: hint(function) for name, function in returned.items()}
    kinds |= {"Use": hint(kinds["Status"], "use"), "Pull": hint(kinds["UseLog"], "pulls")}
    return found | {name: describe(kind, False) for name, kind in kinds.items()}


def commands(parser, name="myoloop"):
    """Each command's flags by every spelling, and its other arguments by their place."""
    own, found, place = {}, {}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for verb, command in action.choices.items():
                found |= commands(command, f"{name} {verb}")
            continue
        place += not action.option_strings
        for spelling in action.option_strings or [f"argument {place}"]:
            own[spelling] = {
                "takes": str(1 if action.nargs is None else action.nargs),
                "repeats": isinstance(action, argparse._AppendAction),
                "required": action.required,
                "default": repr(action.default),
                "choices": None if action.choices is None else [*action.choices],
            }
    return {name: own, **found}


def c_header():
    (path,) = Path(myoloop.__file__).parent.rglob("myoloop.h")
    text = re.sub(r"/\*.*?\*/", "", path.read_text("utf-8"), flags=re.DOTALL)
    macros = re.findall(r"^#define (MYOLOOP_\w+\(.*?\))", text, re.MULTILINE)
    text = " ".join(re.sub(r"^#.*", "", text, flags=re.MULTILINE).split())
    functions = re.findall(r"(\w+_t |void |const float \*)(myoloop_\w+)\((.*?)\)", text)
    structs = re.findall(r"typedef struct \w+ \{(.*?)\} (\w+);", text)
    return {
        "macros": macros,
        "constants": {name: int(value) for name, value in re.findall(r"(MYOLOOP_\w+) = (-?\d+)", text)},
        "functions": {
            name: [each.strip() for each in (result, *re.sub(r"\w+(?=,|$)", "", taken).split(","))]
            for result, name, taken in functions
            if not name.startswith("myoloop_part_")
        },
        "structs": {name: [field.strip() for field in fields.split(";")[:-1]] for fields, name in structs},
    }


def declared():
    return {"python": python_names(), "commands": commands(build_parser()), "c": c_header()}


def key_paths(value, path=""):
    """Such as `delay.typical.total_ms`. A list adds nothing to the path."""
    if path.endswith(KEYED_BY_DATA):
        return set()
    if isinstance(value, list):
        return {found for each in value for found in key_paths(each, path)}
    if isinstance(value, dict):
        return {found for key, each in value.items() for found in (path + key, *key_paths(each, f"{path}{key}."))}
    return set()


def printed_keys(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        status = main(line.split())
    assert status == 0, f"myoloop {line}: {errors.getvalue()}"
    text = out.getvalue() if "--json" in line else "{}"
    try:
        return sorted(key_paths(json.loads(text)))
    except json.JSONDecodeError:
        return sorted(key_paths([json.loads(each) for each in text.splitlines()]))


def write_people():
    """Class 2 is quiet, and each of the others is loud on two channels."""
    rng = np.random.default_rng(0)
    for part in (Path("people", person, part) for person in "ab" for part in ("before", "during", "after")):
        part.mkdir(parents=True)
        for number, pair in enumerate((0, 1, None, 2, 3)):
            for repetition in range(2):
                levels = np.where(np.arange(8) // 2 == pair, 20, 2)
                np.save(part / f"R_{repetition}_C_{number}.npy", rng.normal(0, levels, (600, 8)))


@contextlib.contextmanager
def served_device():
    command = [sys.executable, "-m", "myoloop.host._cli", "device", "serve", "--state", "arm", "--source", "synthetic"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


def json_keys():
    """The keys that each command prints with --json, when run in the present folder, which should be empty."""
    write_people()
    Path("study.toml").write_text(STUDY)
    Path("contexts.jsonl").write_text('{"time_s": 0, "allowed": ["Hand_Open"]}\n')
    takes = "people/a/before"
    for name in ("lda", "spatial"):
        printed_keys(f"train {takes} --rate 200 --classes {CLASSES} --classifier {name} -o {name}.myo")
    lines = [
        "evaluate lda.myo people/a/after",
        "sources synthetic --seconds 0.1",
        f"run lda.myo {takes}/R_0_C_0.npy --log run.myolog",
        "replay run.myolog",
        *(f"simulate lda.myo --user people/a/during --task {task} --seconds 5 --strategy none" for task in TASKS),
        "study study.toml --check",
        "study study.toml --workers 1",
        "inspect lda.myo",
        "inspect spatial.myo",
        "bench lda.myo --seconds 0.01",
        "export lda.myo --to onnx -o lda.onnx",
        "device pair ADDRESS",
        "device push ADDRESS spatial.myo --calibration",
        "device push ADDRESS lda.myo",
        "device status ADDRESS",
        "device adapt ADDRESS --context contexts.jsonl --seconds 0.3",
        "device adapt ADDRESS --alone off",
        "device pull ADDRESS -o pulled.myo",
        "device rollback ADDRESS --to calibration",
        "device history",
    ]
    with mock.patch.dict(os.environ, MYOLOOP_DEVICES=str(Path("devices").absolute())), served_device() as address:
        return {line: printed_keys(f"{line} --json".replace("ADDRESS", address)) for line in lines}


if __name__ == "__main__":
    surface = declared()
    if "--declared" not in sys.argv:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            surface["json"] = json_keys()
    print(json.dumps(surface))
