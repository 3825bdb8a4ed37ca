import ast
import importlib
import inspect
import re
import subprocess
import sys
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter

import pytest

from tests.helpers import ROOT

PACKAGE = ROOT / "seisproc"
LAYERS = (
    "api", "cli", "batch", "tasks", "report", "engine", "files", "qc", "methods synth",
    "estimators", "geometry", "segy transforms", "parameters",
)  # fmt: skip
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
BARRED = {
    "click": {"cli"},
    "rich": {"cli"},
    "segyio": {"segy", "geometry"},
    "matplotlib": {"report"},
}


@cache
def walked(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports(path):
    for node in walked(path):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LEVELS)
def test_imports_point_down(layer):
    paths = list((PACKAGE / layer).rglob("*.py"))
    assert paths
    for path in paths:
        for top, *rest in imports(path):
            assert layer in BARRED.get(top, {layer}), f"{path} imports {top}"
            if top == "seisproc" and rest[0] in LEVELS and rest[0] != layer:
                assert LEVELS[rest[0]] > LEVELS[layer], f"{path} imports {rest[0]}"


@pytest.mark.parametrize("layer", ["report", "engine", "qc"])
def test_shared_layers_know_no_method_by_name(layer):
    folders = {path.parent.name for path in (PACKAGE / "methods").glob("*/options.py")}
    for path in (PACKAGE / layer).rglob("*.py"):
        used = {parts[2] for parts in imports(path) if parts[:2] == ["seisproc", "methods"]}
        assert not used & folders, path


def test_no_module_imports_itself_by_any_path():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }

    def module(parts):
        return name if (name := ".".join(parts)) in paths else ".".join(parts[:-1])

    graph = {name: set(map(module, imports(path))) & set(paths) for name, path in paths.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(paths)  # a circle raises


def test_help_imports_nothing_heavy():
    program = """
import sys
from click.testing import CliRunner
from seisproc.cli.group import seisproc
for name in seisproc.commands:
    assert "Example" in CliRunner().invoke(seisproc, [name, "--help"]).output, name
print(sorted({"numpy", "scipy", "segyio", "matplotlib", "rich", "pywt"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def public_definitions(path):
    """Yield (name, function, docstring) of all that is public and overrides nothing."""
    module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            yield node.name, node, ast.get_docstring(node)
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            bases = inspect.getmro(getattr(module, node.name))[1:-1]
            for member in node.body:
                if not isinstance(member, ast.FunctionDef):
                    continue
                if any(member.name in vars(base) for base in bases):
                    continue
                if member.name == "__init__":
                    yield node.name, member, ast.get_docstring(node)
                elif not member.name.startswith("_"):
                    yield f"{node.name}.{member.name}", member, ast.get_docstring(member)


def undocumented_parameters(function, docstring):
    names = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
    section = (docstring or "").partition("Parameters\n----------\n")[2].partition("\n---")[0]
    described = " ".join(re.findall(r"^(\S[^:\n]*) :", section, re.MULTILINE))
    return sorted(names - {"self", "cls"} - set(re.findall(r"\w+", described)))


@pytest.mark.parametrize("layer", ["methods", "estimators", "transforms"])
def test_public_functions_describe_their_parameters(layer):
    faults = [
        f"{path.relative_to(PACKAGE)}: {name} lacks {', '.join(missing)}"
        for path in sorted((PACKAGE / layer).rglob("*.py"))
        for name, function, docstring in public_definitions(path)
        if (missing := undocumented_parameters(function, docstring))
    ]
    assert not faults, "\n".join(faults)


@cache
def nodes():
    """Every node of the package's source, with its place."""
    names = {path: str(path.relative_to(PACKAGE)) for path in sorted(PACKAGE.rglob("*.py"))}
    return [
        (f"{name}:{node.lineno}", node)
        for path, name in names.items()
        for node in walked(path)
        if isinstance(node, ast.stmt | ast.expr)
    ]


def test_no_class_name_is_used_twice():
    places = defaultdict(list)
    for place, node in nodes():
        if isinstance(node, ast.ClassDef):
            places[node.name.lstrip("_")].append(place)
    assert not {name: found for name, found in places.items() if len(found) > 1}


def packs_assignments(node):
    """`a, b = x, y`, unless it only exchanges its targets."""
    if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
        return False
    values = sorted(map(ast.unparse, node.value.elts))
    targets = [each for each in node.targets if isinstance(each, ast.Tuple)]
    return any(sorted(map(ast.unparse, each.elts)) != values for each in targets)


def repeats_by_condition(node):
    """A literal string, list or tuple times a condition."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    for sequence, factor in (node.left, node.right), (node.right, node.left):
        is_text = isinstance(sequence, ast.Constant) and isinstance(sequence.value, str | bytes)
        if is_text or isinstance(sequence, ast.JoinedStr | ast.List | ast.Tuple | ast.ListComp):
            return is_condition(factor)
    return False


def is_condition(node):
    """A bare name counts if the package anywhere annotates it as a boolean."""
    if isinstance(node, ast.Call | ast.Name | ast.Attribute):
        name = ast.unparse(getattr(node, "func", node)).rpartition(".")[2]
        return name in {"bool", "any", "all", *boolean_names()} or name.startswith("is")
    is_not = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_not or isinstance(node, ast.Compare | ast.BoolOp)


@cache
def boolean_names():
    names = set()
    for _, node in nodes():
        if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "bool":
            names.add(ast.unparse(node.target).rpartition(".")[2])
        elif isinstance(node, ast.FunctionDef) and ast.unparse(node.returns) == "bool":
            names.add(node.name)
    return names


@pytest.mark.parametrize(
    ("is_packed", "packed", "plain"),
    [
        (packs_assignments, "a, b = b, a + 1", "a, b = b, a"),
        (repeats_by_condition, "[text] * (count > 1)", "[text] * count"),
    ],
    ids=["one assignment a line", "no sequence times a boolean"],
)
def test_code_is_not_packed(is_packed, packed, plain):
    assert any(map(is_packed, ast.walk(ast.parse(packed))))
    assert not any(map(is_packed, ast.walk(ast.parse(plain))))
    assert not [place for place, node in nodes() if is_packed(node)]
