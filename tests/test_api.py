"""The names of `ucmodel`, and importing it."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ucmodel


def test_every_public_name_is_where_type_checkers_are_told():
    tree = ast.parse(Path(ucmodel.__file__).read_text(encoding="utf-8"))
    declared = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: node.module for node in declared for alias in node.names}
    assert sorted(homes) == sorted(ucmodel.__all__)
    for name, module in homes.items():
        assert getattr(ucmodel, name) is getattr(sys.modules[module], name)
        assert getattr(ucmodel, name).__doc__
    assert set(dir(ucmodel)) == {*ucmodel.__all__, "__version__"}


def test_an_unknown_name():
    with pytest.raises(AttributeError, match="slove"):
        _ = ucmodel.slove


@pytest.mark.parametrize("own", ["risk.py", "risk/__init__.py"])
def test_a_users_own_risk_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('this must not be run')")
    environment = {**os.environ, "PYTHONPATH": str(Path(ucmodel.__file__).parents[1])}
    command = [sys.executable, "-c", "import ucmodel"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert f"{tmp_path / Path(own).parts[0]} hides the package `risk`" in done.stderr
