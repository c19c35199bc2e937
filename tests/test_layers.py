"""The packages stand in the order of docs/architecture.md, and no import goes round in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "stochvrp_dist"
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for path in PACKAGE.glob("*/**/*.py")
}


def imported_by(path):
    """Return the modules that a file imports anywhere, in a function or for type checking too."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
    return {name for name in MODULES if f"stochvrp_dist.{name}" in names}


IMPORTS = {name: imported_by(path) for name, path in MODULES.items()}


def test_no_package_imports_from_one_above_it():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    layers = re.findall(r"^\| `(\w+)`", page.split("## Packages")[1].split("##")[0], re.MULTILINE)
    assert {name.split(".")[0] for name in MODULES} == set(layers)
    assert len(layers) <= 15
    for name, imported in IMPORTS.items():
        allowed = layers[layers.index(name.split(".")[0]) :]
        assert {other.split(".")[0] for other in imported} <= set(allowed), name


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)
