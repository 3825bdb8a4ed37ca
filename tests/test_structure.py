import ast
import subprocess
import sys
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


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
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
