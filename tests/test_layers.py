"""The packages stand in the order of docs/architecture.md, and import only from those below."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_package_imports_from_one_above_it():
    table = (
        (ROOT / "docs" / "architecture.md")
        .read_text("utf-8")
        .split("## Packages")[1]
        .split("##")[0]
    )
    layers = re.findall(r"^\| `(\w+)`", table, re.MULTILINE)
    package = ROOT / "stochvrp_dist"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(layers) - {"errors"}
    for path in package.glob("*/**/*.py"):
        # Imports for type checking alone make no cycle when the program runs.
        source = re.sub(r"if TYPE_CHECKING:.*\n(    .*\n)+", "", path.read_text("utf-8"))
        allowed = layers[layers.index(path.relative_to(package).parts[0]) :]
        assert set(re.findall(r"from stochvrp_dist\.(\w+)", source)) <= set(allowed), path
