"""Data flow one way, and heavy libraries stay where they belong."""

import ast
import sys
import tomllib
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("errors", "keywords", "atomic_files", "gc_pause", "blas", "case", "formats", "solvers"),
    *("formulation", "results", "scheduling", "assessment", "studies", "report", "cli", "__main__"),
]
#: Methods that save the user an import, and so reach a later layer.
CONVENIENCES = {
    ("case/case.py", "formats"),
    ("results/output.py", "report"),
    ("results/saved.py", "report"),
}


@cache
def imports(package):
    """Each file of a package, relative to it, with each name that it imports, split at the dots."""
    found = []
    for path in sorted((ROOT / package).rglob("*.py")):
        file = path.relative_to(ROOT / package).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                origin = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                found += [(file, (origin + alias.name).split(".")) for alias in node.names]
    return found


def layer_of(file):
    return file.partition("/")[0].removesuffix(".py")


def test_risk_needs_only_numpy_and_a_late_import_of_scipy():
    assert {name[0] for _, name in imports("risk")} - sys.stdlib_module_names == {"numpy", "risk"}


def test_each_layer_imports_only_earlier_ones():
    backwards = {
        (file, name[1])
        for file, name in imports("ucmodel")
        if file != "__init__.py" and name[0] == "ucmodel" and name[1:] and name[1] in LAYERS
        if LAYERS.index(name[1]) > LAYERS.index(layer_of(file))
    }
    assert backwards == CONVENIENCES


@pytest.mark.parametrize(
    ("library", "places"),
    [
        ("highspy", ("solvers/highs.py",)),
        ("pyomo", ("solvers/other_solvers.py", "formulation/", "scheduling/")),
        ("plotly", ("report/",)),
        ("typer", ("cli/",)),
        ("rich", ("cli/",)),
    ],
)
def test_a_library_stays_in_its_place(library, places):
    files = {file for file, name in imports("ucmodel") if name[0] == library}
    assert files
    assert [file for file in files if not file.startswith(places)] == []


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {p.parent for top in ("risk", "ucmodel") for p in (ROOT / top).rglob("*.py")}
    found = {".".join(folder.relative_to(ROOT).parts) for folder in folders}
    assert set(listed) == found | {"ucmodel.bundled"}
