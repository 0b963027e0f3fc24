"""How the packages may import each other, beyond the order of the layers, which import-linter holds."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from support import ROOT

MODULES = {
    (*package, *path.relative_to(ROOT / folder).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for folder, package in (("bindings", ("myoloop",)), ("host", ("myoloop", "host")))
    for path in (ROOT / folder).rglob("*.py")
}
HOST = ("myoloop", "host")
LAYERS = sorted({module[2] for module in MODULES if module[:2] == HOST and len(module) > 3})


def imported_by(tree):
    """Whether at the top, in a function or for the type checker. A package stands for its `__init__`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                path = (*filter(None, getattr(node, "module", "").split(".")), *alias.name.split("."))
                candidates = (path, (*path, "__init__"), path[:-1], (*path[:-1], "__init__"))
                yield from [each for each in candidates if each in MODULES][:1]


IMPORTS = {(module, imported) for module, tree in MODULES.items() for imported in imported_by(tree)}


def test_nothing_reaches_past_the_init_of_another_layer():
    across = [(a, b) for a, b in IMPORTS if a[:2] == b[:2] == HOST and a[2] != b[2]]
    assert across
    assert [(a, b) for a, b in across if b[3:] != ("__init__",)] == []


def test_no_modules_or_packages_form_a_cycle_apart_from_export():
    graph = TopologicalSorter()
    for module, imported in IMPORTS:
        is_export = module == ("myoloop", "_model") and imported[1] in ("_c", "_onnx")
        # The version is read from the top package, which loads nothing until it is asked.
        if not is_export and imported != ("myoloop", "__init__") and module != imported:
            fork = next(depth for depth, (a, b) in enumerate(zip(module, imported, strict=False)) if a != b)
            graph.add(module[: fork + 1], imported[: fork + 1])
    assert list(graph.static_order())


def test_a_public_package_has_only_private_modules():
    public = [module for module in MODULES if module[:2] == HOST and len(module) > 3 and module[2][0] != "_"]
    assert public
    assert [module for module in public if module[3][0] != "_"] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_every_name_that_a_layer_offers_is_there(layer):
    package = import_module(f"myoloop.host.{layer}")
    blocks = [node for node in MODULES[(*HOST, layer, "__init__")].body if isinstance(node, ast.If)]
    names = [alias.asname or alias.name for block in blocks for statement in block.body for alias in statement.names]
    assert len(names) == len(set(names))
    assert [name for name in names if not hasattr(package, name)] == []


def test_the_host_takes_a_model_apart_only_through_the_bindings():
    reads = [
        (module, node.lineno)
        for module, tree in MODULES.items()
        for node in ast.walk(tree)
        if module[:2] == HOST and isinstance(node, ast.Attribute) and node.attr in ("_plan", "_from_plan")
        if ast.unparse(node.value) != "self"
    ]
    assert reads == []
