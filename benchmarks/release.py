"""The working tree beside the first release: the same answers, in no more time or memory."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from benchmarks import runs
from benchmarks.measure import run_process
from benchmarks.runs import LackingError, Run, WrongAnswerError
from benchmarks.tables import figure, row, table, targets

COMMIT = "d7449c7463747036fbf7d1c491c5acba51ddfa58"
ROOT = Path(__file__).resolve().parents[1]

#: A mean ratio within this of 1 cannot be told from the noise between runs.
NOISE = 0.05

#: Starts the ucmodel in the folder that the first argument names, whichever one is installed.
_START = "import sys; sys.path[0] = sys.argv.pop(1); from ucmodel.__main__ import main; main()"


@dataclass(frozen=True)
class Trial:
    """A case as `convert` takes it, and the flags of its solve. `data:` marks a public file."""

    name: str
    source: str
    flags: str = ""


_CGRR = "--no-criteria --lead-time 1h --max-response-risk 1e-3"
_DAY, _DAY_AT_RISK = "--gap 0.01", "--gap 0.01 --max-risk 1e-3"
_WITH_OUTAGES = "--periods 24 --outage-data data:rts-gmlc/SourceData/gen.csv"

TRIALS = [
    Trial("rbts risk", "rbts"),
    Trial("rbts normal", "rbts", "--min-normal 0.9"),
    Trial("rbts response", "rbts", _CGRR),
    Trial("rts79 risk", "rts79"),
    Trial("rts79 low risk", "rts79", "--max-risk 1e-4"),
    Trial("rts79 normal", "rts79", "--min-normal 0.9"),
    Trial("rts79 load error", "rts79", "--load-sd 4"),
    Trial("rts79 largest unit", "rts79", "--no-criteria --reserve largest-unit"),
    Trial("rts79 response", "rts79", f"{_CGRR} --gap 0.002"),
    *(Trial(f"pglib-uc {day}", f"data:pglib-uc/rts_gmlc/{day}.json", _DAY) for day in runs.DAYS),
    *(
        Trial(
            f"pglib-uc {day} risk",
            f"data:pglib-uc/rts_gmlc/{day}.json {_WITH_OUTAGES}",
            _DAY_AT_RISK,
        )
        for day in runs.DAYS
    ),
    *(
        Trial(f"rts-gmlc {day} risk", f"data:rts-gmlc --date {day}", _DAY_AT_RISK)
        for day in ("2020-01-15", "2020-04-15", "2020-07-15", "2020-10-15")
    ),
    Trial(
        "pglib-uc ca risk",
        "data:pglib-uc/ca/2014-09-01_reserves_3.json.gz --periods 24 --default-mttf 1200",
        _DAY_AT_RISK,
    ),
]


def unpacked(scratch: Path) -> Path:
    """The release's source, from the history of this clone. Both sides are compiled."""
    folder = scratch / "release"
    command = ["git", "-C", ROOT, "archive", COMMIT, "ucmodel", "risk", "cases"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise LackingError(f"run it in a git clone whose history has {COMMIT[:7]}") from None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    # Otherwise a side's first run would pay for compiling its source.
    packages = [tree / name for tree in (folder, ROOT) for name in ("ucmodel", "risk")]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)
    return folder


def _ucmodel(tree: Path, *arguments: object) -> list[object]:
    return [sys.executable, "-c", _START, tree, *arguments, "--quiet"]


def _source(trial: Trial, release: Path) -> list[object]:
    """The arguments that name a trial's case. A bundled one is the release's own."""
    words = trial.source.split()
    first = words[0] if words[0].startswith("data:") else str(release / "cases" / words[0])
    return [
        runs.data(word.removeprefix("data:")) if word.startswith("data:") else word
        for word in (first, *words[1:])
    ]


def convert(tree: Path, source: Sequence[object], case: Path) -> None:
    """Write a case as one side reads it."""
    run_process(_ucmodel(tree, "convert", *source, "--out", case))


def solve(tree: Path, case: Path, flags: Sequence[object]) -> Run:
    """One side's run, with its own default settings."""
    measured = run_process(_ucmodel(tree, "solve", case, *flags, "--json"))
    return Run(measured.wall_s, measured.peak_mb, json.loads(measured.stdout or ""))


def _agree(then: Run, now: Run) -> bool:
    """Both meet the criteria, neither's bound is above the other's cost, and no proof is lost."""
    met = {then.summary["status"], now.summary["status"]} <= {"optimal", "feasible"}
    return met and now.proven >= then.proven and runs.agree(then.summary, now.summary)


def _cells(run: Run) -> list[str]:
    figures = [figure(run.summary[key], ",.0f") for key in ("cost", "lower_bound")]
    return [run.summary["status"], *figures, f"{run.wall_s:.1f}", f"{run.peak_mb:,.0f}"]


def main(only: Sequence[str] = ()) -> None:
    """Solve each trial on both sides, or those whose names hold any of the texts in `only`."""
    if unknown := [text for text in only if not any(text in trial.name for trial in TRIALS)]:
        names = ", ".join(trial.name for trial in TRIALS)
        raise LackingError(f"no run has {unknown[0]!r} in its name; they are {names}")
    compare([t for t in TRIALS if not only or any(text in t.name for text in only)])


def compare(trials: Sequence[Trial]) -> tuple[list[float], list[float]]:
    """Print both sides of each trial, and return the ratios of their times and of their memory."""
    times, memories, differing = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        release = unpacked(Path(scratch))
        sources = [_source(trial, release) for trial in trials]
        columns = ("Status", "Cost", "Bound", "Time, s", "Peak, MB", "Time ratio", "Memory ratio")
        table(f"The working tree beside {COMMIT[:7]}", "Run", "Side", *columns)
        for index, (trial, source) in enumerate(zip(trials, sources, strict=True)):
            case = Path(scratch, f"case-{index}")
            convert(release, source, case)
            # The sides take turns to go first, so that neither always finds the caches warm.
            order = (release, ROOT) if index % 2 else (ROOT, release)
            solved = {tree: solve(tree, case, trial.flags.split()) for tree in order}
            then, now = solved[release], solved[ROOT]
            times.append(now.wall_s / then.wall_s)
            memories.append(now.peak_mb / then.peak_mb)
            differing += [] if _agree(then, now) else [trial.name]
            row(trial.name, "release", *_cells(then), "", "")
            row("", "now", *_cells(now), f"{times[-1]:.2f}", f"{memories[-1]:.2f}")
    agreed = f"{len(trials) - len(differing)} of {len(trials)}"
    targets(
        ("Within each other's bounds, and proven where the release is", agreed, not differing),
        _verdict("time", times),
        _verdict("memory", memories),
    )
    if differing:
        raise WrongAnswerError(f"the two sides disagree on {', '.join(differing)}")
    return times, memories


def _verdict(name: str, ratios: Sequence[float]) -> tuple[str, str, bool]:
    mean = geometric_mean(ratios)
    wanted = f"No more {name} than the release, to {NOISE:.0%} in the geometric mean"
    return wanted, f"{mean:.2f}, and {max(ratios):.2f} at worst", mean <= 1 + NOISE
