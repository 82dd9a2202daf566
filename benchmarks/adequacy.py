"""ucmodel beside gen-adequacy at 3,000 units: `python -m benchmarks.adequacy`.

Each tool runs in a process of its own and reads the same CSV files. `Process` is all of that
process; `work` leaves out the interpreter's start and the imports, and includes the reading.

gen-adequacy gets like units as one `Generator`, its faster form, and a resolution of 1 MW, which
is exact for these sizes. It is asked for LOLE alone: its own `epns` would cost it a further long
convolution, so its unserved energy is read off its capacity distribution after the clock for
`work` has stopped. ucmodel runs its whole study, tables included.
"""

import csv
import json
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from benchmarks.measure import run_process

RTS = Path(__file__).parents[1] / "cases" / "rts79-year"
LEAD_TIME_H = 4
# Peak load and committed reserve are set this many standard deviations past the mean outage.
YEAR_DEVIATIONS, COMMITMENT_DEVIATIONS = 1.5, 3.3

#: MW, forced outage rate and mean time to failure in hours.
Unit = tuple[float, float, float]
Values = dict[str, float]
_UNIT_COLUMNS = ("pmax_mw", "forced_outage_rate", "mttf_h")


def _read(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _units(folder: Path) -> list[Unit]:
    return [
        (float(row["pmax_mw"]), float(row["forced_outage_rate"]), float(row["mttf_h"]))
        for row in _read(folder / "units.csv")
        for _ in range(int(row.get("count", 1)))
    ]


def _load_mw(folder: Path) -> np.ndarray:
    return np.array([float(row["load_mw"]) for row in _read(folder / "load.csv")])


def _at_lead_time(units: Iterable[Unit]) -> list[tuple[float, float]]:
    return [(mw, LEAD_TIME_H / mttf_h) for mw, _, mttf_h in units]


def _load_leaving(deviations: float, units: Iterable[tuple[float, float]]) -> int:
    mw, rate = np.transpose(list(units))
    return round(mw @ (1 - rate) - deviations * np.sqrt(mw**2 @ (rate * (1 - rate))))


def _peer_system(units: Iterable[tuple[float, float]], load_mw: np.ndarray):
    from gen_adequacy import Generator, SingleNodeSystem

    # The time between failures does not enter these indices.
    groups = [Generator(mw, 1 - rate, 1000, n) for (mw, rate), n in Counter(units).items()]
    return SingleNodeSystem(groups, load_mw, resolution=1)


def our_year(folder: Path) -> Values:
    from ucmodel import adequacy

    began = time.perf_counter()
    study = adequacy(folder)
    work_s = time.perf_counter() - began
    return {"work_s": work_s, "LOLE, h": study.lole_h, "EENS, MWh": study.eens_mwh}


def peer_year(folder: Path) -> Values:
    import gen_adequacy  # noqa: F401

    began = time.perf_counter()
    load_mw = _load_mw(folder)
    system = _peer_system(((mw, rate) for mw, rate, _ in _units(folder)), load_mw)
    lole_h = float(system.lole())
    work_s = time.perf_counter() - began
    short_mw = np.append(0.0, np.cumsum(system.generation_rv.cdf_array))
    eens_mwh = float(np.interp(load_mw, np.arange(len(short_mw)), short_mw).sum())
    return {"work_s": work_s, "LOLE, h": lole_h, "EENS, MWh": eens_mwh}


def our_commitment(folder: Path) -> Values:
    import risk

    began = time.perf_counter()
    units = _at_lead_time(_units(folder))
    load_mw = _load_leaving(COMMITMENT_DEVIATIONS, units)
    value = risk.commitment_risk([risk.Unit(*unit) for unit in units], load_mw)
    return {"work_s": time.perf_counter() - began, "Risk": value}


def peer_commitment(folder: Path) -> Values:
    import gen_adequacy  # noqa: F401

    began = time.perf_counter()
    units = _at_lead_time(_units(folder))
    load_mw = _load_leaving(COMMITMENT_DEVIATIONS, units)
    value = float(_peer_system(units, np.array([load_mw])).generation_rv.cdf_value(load_mw))
    return {"work_s": time.perf_counter() - began, "Risk": value}


Job = Callable[[Path], Values]
COMPARISONS: dict[str, tuple[Job, Job]] = {
    "A year of 8,736 hours": (our_year, peer_year),
    f"The risk of one commitment, lead time {LEAD_TIME_H} h": (our_commitment, peer_commitment),
}


def _fleets() -> dict[str, list[Unit]]:
    """The RTS many times over, and the same with every size and rate drawn within 20% of it."""
    copies, rng = _units(RTS) * 94, np.random.default_rng(0)
    drawn = (np.array(copies) * rng.uniform(0.8, 1.2, (len(copies), 3))).tolist()
    unlike = [(round(mw), round(rate, 6), round(mttf_h, 2)) for mw, rate, mttf_h in drawn]
    return {"3,008 units of 9 types": copies, "3,008 unlike units": unlike}


def _write_case(folder: Path, units: list[Unit]) -> None:
    shape = _load_mw(RTS)
    peak_mw = _load_leaving(YEAR_DEVIATIONS, ((mw, rate) for mw, rate, _ in units))
    load_mw = np.round(shape / shape.max() * peak_mw, 3)
    tables = {
        "units": [("name", *_UNIT_COLUMNS), *((f"g{i}", *u) for i, u in enumerate(units, 1))],
        "load": [("period", "load_mw"), *enumerate(load_mw.tolist(), 1)],
    }
    folder.mkdir()
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def _compare(title: str, jobs: tuple[Job, Job], folders: dict[str, Path]) -> None:
    rows = []
    for fleet, folder in folders.items():
        command = [sys.executable, "-m", "benchmarks.adequacy"]
        runs = [run_process([*command, job.__name__, folder]) for job in jobs]
        values = [json.loads(run.stdout) for run in runs]
        works_s = [found.pop("work_s") for found in values]
        tools = ("ucmodel", "gen-adequacy")
        for tool, run, work_s, found in zip(tools, runs, works_s, values, strict=True):
            figures = [f"{value:.10g}" for value in found.values()]
            times = [f"{run.wall_s:.2f}", f"{work_s:.3f}"]
            rows.append([fleet, tool, *times, f"{run.peak_mb:.0f}", *figures])
        ratios = [f"{runs[1].wall_s / runs[0].wall_s:.1f}×", f"{works_s[1] / works_s[0]:.1f}×"]
        apart = [f"{abs(values[0][key] / values[1][key] - 1):.0e}" for key in values[0]]
        rows.append([fleet, "speed-up; relative difference", *ratios, "", *apart])
    head = ["Fleet", "Tool", "Process, s", "Work, s", "Peak, MB", *values[0]]
    print(f"### {title}\n")
    for row in [head, ["---"] * len(head), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def main() -> None:
    """Print one Markdown table for each comparison."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = {}
        for number, (fleet, units) in enumerate(_fleets().items()):
            folders[fleet] = Path(scratch) / f"fleet{number}"
            _write_case(folders[fleet], units)
        for title, jobs in COMPARISONS.items():
            _compare(title, jobs, folders)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        by_name = {job.__name__: job for jobs in COMPARISONS.values() for job in jobs}
        print(json.dumps(by_name[sys.argv[1]](Path(sys.argv[2]))))
    else:
        main()
