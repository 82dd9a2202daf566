"""The command as a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ucmodel

UCMODEL = [sys.executable, "-m", "ucmodel"]


@pytest.mark.parametrize("arguments", ["--help", "solve --help", "--version"])
def test_help_waits_for_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", *UCMODEL[1:], *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pyomo", "highspy", "pandas", "numpy", "plotly"}


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_costs_neither_the_files_nor_the_exit_code(tmp_path, flags):
    arguments = ["solve", "rbts", "--periods", "2", "--max-risk", "1e-30", "--out", tmp_path]
    unread, written = os.pipe()
    os.close(unread)
    with os.fdopen(written) as closed:
        done = subprocess.run([*UCMODEL, *arguments, *flags], stdout=closed, stderr=closed)
    assert done.returncode == 3
    assert ucmodel.load_result(tmp_path).status == "criteria_unmet"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*UCMODEL, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)


def test_a_terminal_without_unicode():
    command = [*UCMODEL, "solve", "rbts", "--periods", "1"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert done.returncode == 0
    assert b"Criteria met" in done.stdout


def test_ctrl_c_while_the_command_loads(tmp_path):
    (tmp_path / "typer.py").write_text("raise KeyboardInterrupt")
    done = subprocess.run([*UCMODEL, "--version"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
