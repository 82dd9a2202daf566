"""ucmodel beside Egret: whole processes, with the same HiGHS, the same gap and the same cores."""

import gzip
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from benchmarks import runs
from benchmarks.runs import COLUMNS, Run, command
from benchmarks.tables import row, table, targets

DAY_GAP, GAP = 0.001, 0.01
#: Both tools get our default time limit, and a run that reaches it counts for that long.
DAY_CAP_S = 300
#: Where Egret is stopped at a cap, its time is understated, and so is our lead.
RELAXATION_CAP_S = 150
LARGE = {"ca": "ca/2014-09-01_reserves_3.json.gz", "ferc": "ferc/2015-01-01_lw.json.gz"}


def _egret(path: Path, goal: object, cap_s: float) -> Run:
    """Egret reads no gzip, so a file is unpacked for it, off the clock."""
    runs.require_peer("egret")
    with tempfile.TemporaryDirectory() as scratch:
        plain, content = Path(scratch, "case.json"), path.read_bytes()
        plain.write_bytes(gzip.decompress(content) if path.suffix == ".gz" else content)
        return runs.run_module("benchmarks.run_egret", plain, goal, cap_s=cap_s)


def days(more: Sequence[Path] = ()) -> None:
    """pglib-uc's days as they are, with their own reserve and no risk limit."""
    paths, pairs = [*map(runs.pglib_day, runs.DAYS), *more], []
    table(f"pglib-uc days: 48 periods, {DAY_GAP:.1%} gap", "Day", "Tool", *COLUMNS)
    for path in paths:
        theirs = _egret(path, DAY_GAP, DAY_CAP_S)
        ours = command("solve", path)
        row(path.name.partition(".")[0], "ucmodel", *ours.cells())
        row("", "Egret", *theirs.cells())
        pairs.append((ours, theirs))
    times = [ours.wall_s / theirs.wall_s for ours, theirs in pairs]
    mean, memory = geometric_mean(times), max(a.peak_mb / b.peak_mb for a, b in pairs)
    finished = [(a, b) for a, b in pairs if "cost" in b.summary]
    sound = sum(runs.agree(a.summary, b.summary) for a, b in finished)
    proven = sum(ours.proven for ours, _ in pairs)
    targets(
        ("At most a fifth of Egret's time, in the geometric mean", f"{mean:.2f}", mean <= 0.2),
        ("No day slower than Egret", f"{max(times):.2f} at worst", max(times) <= 1),
        ("At most half its peak memory", f"{memory:.2f} at worst", memory <= 0.5),
        ("Proven", f"{proven} of {len(pairs)}", proven == len(pairs)),
        ("Within each other's bounds", f"{sound} of {len(finished)}", sound == len(finished)),
    )


def large() -> None:
    """610 and 934 units under a risk limit, against Egret's model and relaxation alone."""
    flags = ["--periods", 24, "--default-mttf", 1200, "--gap", GAP]
    outcomes = []
    table(f"Large cases: ucmodel on 24 periods, to a {GAP:.0%} gap", "Case", "Run", *COLUMNS)
    for name, file in LARGE.items():
        path = runs.data(f"pglib-uc/{file}")
        theirs = _egret(path, "relaxed", RELAXATION_CAP_S)
        row(name, "Egret, 48 periods, LP only", *theirs.cells())
        ours = command("solve", path, *flags, "--max-risk", 1e-3)
        row("", "risk ≤ 1e-3", *ours.cells())
        cgrr = command("solve", path, *flags, "--max-response-risk", 1e-3)
        row("", "CGRR ≤ 1e-3", *cgrr.cells())
        ratio, share = ours.wall_s / theirs.wall_s, ours.spent_s("risk") / ours.wall_s
        status = cgrr.summary["status"]
        outcomes += [
            (f"{name}, proven in less time than Egret", f"{ratio:.2f}", ours.proven and ratio < 1),
            (f"{name}, under 2 GB", f"{ours.peak_mb:,.0f} MB", ours.peak_mb < 2000),
            (f"{name}, all indices and cuts under a fifth of it", f"{share:.0%}", share < 0.2),
            (f"{name}, a CGRR limit is met", status, status in ("optimal", "feasible")),
        ]
    targets(*outcomes)
