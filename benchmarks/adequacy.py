"""ucmodel beside gen-adequacy at 3,000 units.

Each tool runs in a process of its own and reads the same CSV files. `Process` is all of that
process; `work` leaves out the interpreter's start and the imports, and includes the reading.

gen-adequacy gets a resolution of 1 MW, which is exact for these sizes. It is asked for LOLE alone:
its own `epns` would cost it a further long convolution, so its unserved energy is read off its
capacity distribution after the clock for `work` has stopped. ucmodel runs its whole study, tables
included.
"""

import csv
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from benchmarks.measure import run_process
from benchmarks.tables import row, table, targets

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
        (float(line["pmax_mw"]), float(line["forced_outage_rate"]), float(line["mttf_h"]))
        for line in _read(folder / "units.csv")
        for _ in range(int(line.get("count", 1)))
    ]


def _load_mw(folder: Path) -> np.ndarray:
    return np.array([float(line["load_mw"]) for line in _read(folder / "load.csv")])


def _at_lead_time(units: Iterable[Unit]) -> list[tuple[float, float]]:
    return [(mw, LEAD_TIME_H / mttf_h) for mw, _, mttf_h in units]


def _load_leaving(deviations: float, units: Iterable[tuple[float, float]]) -> int:
    mw, rate = np.transpose(list(units))
    return round(mw @ (1 - rate) - deviations * np.sqrt(mw**2 @ (rate * (1 - rate))))


def _peer_system(units: Iterable[tuple[float, float]], load_mw: np.ndarray):
    from gen_adequacy import Generator, SingleNodeSystem

    # The time between failures does not enter these indices.
    generators = [Generator(mw, 1 - rate, 1000, 1) for mw, rate in units]
    return SingleNodeSystem(generators, load_mw, resolution=1)


def our_year(folder: Path) -> Values:
    from ucmodel import adequacy

    began = time.perf_counter()
    study = adequacy(folder)
    work_s = time.perf_counter() - began
    return {"work_s": work_s, "LOLE (h)": study.lole_h, "EENS (MWh)": study.eens_mwh}


def peer_year(folder: Path) -> Values:
    import gen_adequacy  # noqa: F401

    began = time.perf_counter()
    load_mw = _load_mw(folder)
    system = _peer_system(((mw, rate) for mw, rate, _ in _units(folder)), load_mw)
    lole_h = float(system.lole())
    work_s = time.perf_counter() - began
    short_mw = np.append(0.0, np.cumsum(system.generation_rv.cdf_array))
    eens_mwh = float(np.interp(load_mw, np.arange(len(short_mw)), short_mw).sum())
    return {"work_s": work_s, "LOLE (h)": lole_h, "EENS (MWh)": eens_mwh}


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
#: Our job, the peer's, and how many times faster we aim to be.
COMPARISONS: dict[str, tuple[Job, Job, int]] = {
    "a year of 8,736 hours": (our_year, peer_year, 10),
    f"the risk of one commitment, lead time {LEAD_TIME_H} h": (our_commitment, peer_commitment, 50),
}


def _fleet() -> list[Unit]:
    """The RTS 94 times over, with every size and rate drawn within 20% of its own."""
    copies, rng = _units(RTS) * 94, np.random.default_rng(0)
    drawn = (np.array(copies) * rng.uniform(0.8, 1.2, (len(copies), 3))).tolist()
    return [(round(mw), round(rate, 6), round(mttf_h, 2)) for mw, rate, mttf_h in drawn]


def _write_case(folder: Path, units: list[Unit]) -> None:
    shape = _load_mw(RTS)
    peak_mw = _load_leaving(YEAR_DEVIATIONS, ((mw, rate) for mw, rate, _ in units))
    load_mw = np.round(shape / shape.max() * peak_mw, 3)
    tables = {
        "units": [("name", *_UNIT_COLUMNS), *((f"g{i}", *u) for i, u in enumerate(units, 1))],
        "load": [("period", "load_mw"), *enumerate(load_mw.tolist(), 1)],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def _compare(title: str, folder: Path) -> None:
    *jobs, aim = COMPARISONS[title]
    table(f"3,008 unlike units: {title}", "Tool", "Process, s", "Work, s", "Peak, MB", "Values")
    values, works_s = [], []
    for tool, job in zip(("ucmodel", "gen-adequacy"), jobs, strict=True):
        run = run_process([sys.executable, "-m", __name__, job.__name__, folder])
        values.append(found := json.loads(run.stdout))
        works_s.append(found.pop("work_s"))
        cells = f"{run.wall_s:.2f}", f"{works_s[-1]:.3f}", f"{run.peak_mb:.0f}"
        row(tool, *cells, "; ".join(f"{key} {found[key]:.10g}" for key in found))
    gain = works_s[1] / works_s[0]
    apart = max(abs(values[0][key] / values[1][key] - 1) for key in values[0])
    targets(
        (f"The work at least {aim} times as fast", f"{gain:.1f}", gain >= aim),
        ("The same values", f"{apart:.0e} apart", apart <= 1e-6),
    )


def main() -> None:
    """Print one table for each comparison."""
    # Here, since the peer's process imports this module too and must not pay for ucmodel.
    from benchmarks.runs import require_peer

    require_peer("gen_adequacy")
    with tempfile.TemporaryDirectory() as scratch:
        _write_case(Path(scratch), _fleet())
        for title in COMPARISONS:
            _compare(title, Path(scratch))


if __name__ == "__main__":
    by_name = {job.__name__: job for *jobs, _ in COMPARISONS.values() for job in jobs}
    print(json.dumps(by_name[sys.argv[1]](Path(sys.argv[2]))))
