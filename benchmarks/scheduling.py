"""ucmodel beside itself: what criteria, methods, size and threads add to a solve."""

from statistics import geometric_mean, median

import numpy as np

from benchmarks import runs
from benchmarks.runs import COLUMNS, Run, command
from benchmarks.tables import figure, row, table, targets
from ucmodel import Case, InterruptibleLoad, StandbyUnit, load_case

DAY_GAP = 0.01
CGRR_LIMIT = 0.002698

#: Load, factor on the failure rates, units held on (None: any), and the proven least cost.
#: The loads and the held units are those of Nepal and Karki (2019), section 8.2.
ONE_HOUR = [
    (1995, 1.0, 13, 19_897),
    (1995, 1.0, None, 15_635),
    (2006, 1.5, 14, 19_736),
    (2006, 1.5, None, 16_547),
]


def _solve(label: str, case: object, *flags: object) -> Run:
    run = command("solve", case, *flags)
    row(label, *run.cells())
    return run


def risk_cost() -> None:
    """A limit on risk against the largest-unit rule, at the same gap."""
    outages = runs.data("rts-gmlc/SourceData/gen.csv")
    day_flags = ["--periods", 24, "--outage-data", outages, "--gap", DAY_GAP]
    cases = [("rts79", ["rts79", "--no-criteria"], ["1e-2", "1e-3", "1e-4"])]
    cases += [(day, [runs.pglib_day(day), *day_flags], ["1e-3"]) for day in runs.DAYS]
    table(f"rts79 to a 0.1% gap; pglib-uc days, 24 periods, to {DAY_GAP:.0%}", "Run", *COLUMNS)
    ratios, solves, proven = [], [], []
    for name, arguments, limits in cases:
        plain = _solve(f"{name}, largest unit", *arguments, "--reserve", "largest-unit")
        for limit in limits:
            run = _solve(f"{name}, risk ≤ {limit}", *arguments, "--max-risk", limit)
            ratios.append(run.wall_s / plain.wall_s)
            solves.append(run.full_solves)
            proven.append(run.proven and plain.proven)
    mean, middle = geometric_mean(ratios), median(solves)
    targets(
        ("At most twice the rule's time, in the geometric mean", f"{mean:.2f}", mean <= 2),
        ("At most three full MILP solves, in the median", f"{middle:g}", middle <= 3),
        ("Both runs of a pair proven", f"{sum(proven)} of {len(proven)}", all(proven)),
    )


def _one_hour(load_mw: float, factor: float, held: int | None) -> Case:
    case = load_case("rts79")
    units = [
        unit.replace(
            initial_status_h=None,
            must_run=held is not None,
            failure_rate_per_year=unit.failure_rate_per_year * factor,
        )
        for unit in case.units[:held]
    ]
    return case.replace(units=units, load_mw=[load_mw])


def response() -> None:
    """CGRR, for one hour against proven optima, and for a day."""
    flags = ["--no-criteria", "--lead-time", "1h", "--max-response-risk"]
    table(f"rts79, lead time 1 h; single hours at CGRR ≤ {CGRR_LIMIT}", "Run", *COLUMNS)
    excess = []
    for load_mw, factor, held, least in ONE_HOUR:
        label = f"{load_mw:,} MW, rates × {factor:g}, {held or 'any'} units"
        run = _solve(label, _one_hour(load_mw, factor, held), *flags, CGRR_LIMIT, "--gap", 1e-4)
        excess.append(abs((run.summary["cost"] or np.inf) / least - 1))
    easy = _solve("The day, CGRR ≤ 1e-3", "rts79", *flags, 1e-3, "--gap", 0.002, "--time-limit", 60)
    hard = _solve(f"The day, CGRR ≤ {CGRR_LIMIT}", "rts79", *flags, CGRR_LIMIT)
    cost, gap = hard.summary["cost"], hard.summary["gap"]
    targets(
        ("Single hours within 0.05% of their optima", f"{max(excess):.3%}", max(excess) <= 5e-4),
        ("A proven gap of 0.2% at 1e-3", figure(easy.summary["gap"], ".2%"), easy.proven),
        ("A cost under 492,312", figure(cost, ",.0f"), cost is not None and cost < 492_312),
        ("It stops by itself within a minute", f"{hard.wall_s:.0f} s", hard.wall_s <= 60),
        ("A proven gap of 1% there", figure(gap, ".2%"), gap is not None and gap <= 0.01),
    )


def grown(copies: int, hours: int) -> Case:
    """Copies of rts79 from its Monday on, with costs drawn so that no two units are alike."""
    case, rng, monday = load_case("rts79"), np.random.default_rng(0), 50 * 168
    units = [
        unit.replace(
            name=f"{unit.name}-{copy}",
            energy_cost_per_mwh=round(unit.energy_cost_per_mwh * rng.uniform(0.95, 1.05), 6),
        )
        for copy in range(copies)
        for unit in case.units
    ]
    load_mw = load_case("rts79-year").load_mw[monday : monday + hours]
    return case.replace(units=units, load_mw=[round(copies * mw, 3) for mw in load_mw])


def growth() -> None:
    """Ten times the units, seven times the horizon, and both."""
    flags = ["--gap", DAY_GAP, "--time-limit", 120]
    table(f"rts79 with no two units alike: risk ≤ 1e-3, {DAY_GAP:.0%} gap", "Size", *COLUMNS)
    idle = _solve("32 units × 1 h", grown(1, 1), *flags)
    sizes = [(1, 24), (10, 24), (1, 168), (10, 168)]
    solved = {(n, h): _solve(f"{32 * n} units × {h} h", grown(n, h), *flags) for n, h in sizes}
    columns = ("Size", "Unit-hours", "Build", "Risk", "Memory above the 1 h run")
    table("Per 1,000 unit-hours; linear growth keeps these level", *columns)
    for (copies, hours), run in solved.items():
        size = 32 * copies * hours
        times = [f"{1000 * run.spent_s(part) / size:.3f} s" for part in ("build", "risk")]
        memory = f"{1000 * (run.peak_mb - idle.peak_mb) / size:.0f} MB"
        row(f"{32 * copies} units × {hours} h", f"{size:,}", *times, memory)


def methods() -> None:
    """Stand-by units, interruptible load and load error, each alone and all together."""
    case, failing = load_case("rts79"), {"start_failure_probability": 0.05}
    starts = {"rapid_1": (25, 10), "rapid_2": (25, 10), "hot": (100, 60)}
    standby = [
        StandbyUnit(name=name, pmax_mw=mw, start_time_min=minutes, **failing)
        for name, (mw, minutes) in starts.items()
    ]
    fleet = [
        unit.replace(start_time_min=10, **failing) if unit.name.startswith("turbine") else unit
        for unit in case.units
    ]
    mill = {"interruptible": [InterruptibleLoad(name="mill", mw=100, notice_min=10)]}
    error = {"load_sd_pct": 4}
    changes = {
        "nothing more": {},
        "150 MW of stand-by units": {"standby": standby},
        "100 MW interruptible": mill,
        "4% load error": error,
        "all three": {"standby": standby} | mill | error,
        "its own turbines on stand-by": {"units": fleet},
        "those, and the load error": {"units": fleet} | error,
        "those, the load error and the interruptible load": {"units": fleet} | mill | error,
    }
    table("rts79 at risk ≤ 1e-3, to a 0.1% gap", "With", *COLUMNS)
    solved = {label: _solve(label, case.replace(**change)) for label, change in changes.items()}
    plain, *_, own = solved.values()

    def verdict(label: str, run: Run) -> tuple[str, str, bool]:
        ratio = run.wall_s / plain.wall_s
        return f"{label}, in three times the plain run", f"{ratio:.2f}", run.proven and ratio <= 3

    targets(
        verdict("All three", solved["all three"]),
        verdict("Its own turbines", solved["its own turbines on stand-by"]),
        verdict("Those, and the load error", solved["those, and the load error"]),
        verdict("All three with its own turbines", own),
    )


def threads() -> None:
    """One thread against two, which must give the same answer."""
    day = [runs.data("rts-gmlc"), "--max-risk", 1e-3, "--date"]
    cases = {
        "rts79, risk ≤ 1e-4": ["rts79", "--max-risk", 1e-4],
        "RTS-GMLC 2020-04-15": [*day, "2020-04-15"],
        f"pglib-uc {runs.DAYS[1]}": [runs.pglib_day(runs.DAYS[1])],
    }
    table("Threads", "Run", *COLUMNS)
    outcomes = []
    for name, arguments in cases.items():
        one, two = (_solve(f"{name}, --threads {n}", *arguments, "--threads", n) for n in (1, 2))
        same = all(one.summary[key] == two.summary[key] for key in ("cost", "lower_bound"))
        outcomes.append(
            (f"{name}: the same answer", f"{two.wall_s / one.wall_s:.2f} of the time", same)
        )
    targets(*outcomes)
