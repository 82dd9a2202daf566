"""The rows for risk remove no acceptable commitment, by enumeration of every commitment."""

import random
from itertools import product

import numpy as np
import pytest

import ucmodel
from tests.scheduling.brute_risk import indices
from tests.scheduling.random_systems import RAPID_START
from ucmodel.case import SolveSettings
from ucmodel.case.reliability import Reliability
from ucmodel.scheduling.capacity_cuts import CapacityCuts
from ucmodel.scheduling.clock import Clock
from ucmodel.scheduling.program import Program

STARTING = [
    {"start_time_min": 10, "start_failure_probability": 0.05},
    {"start_time_min": 60, "start_failure_probability": 0.2},
    {"start_time_min": 10, "transitions": RAPID_START},
]


def one_hour(seed):
    """Four kinds of unit, of which the two smallest can stand by."""
    rng = random.Random(seed)
    kinds = [
        {"pmax_mw": mw, "energy_cost_per_mwh": 1, "failure_rate_per_year": rng.uniform(5, 60)}
        | (rng.choice(STARTING) if kind < 2 else {})
        for kind, mw in enumerate(sorted(rng.sample(range(10, 100, 3), 4)))
    ]
    units = [
        kind | {"name": f"{kind['pmax_mw']}-{k}"}
        for kind in kinds
        for k in range(rng.choice([2, 3]))
    ]
    load_mw = rng.uniform(0.4, 0.6) * sum(unit["pmax_mw"] for unit in units)
    mill = {"name": "mill", "mw": 15, "notice_min": 30}
    return ucmodel.Case(units=units, load_mw=[load_mw], interruptible=[mill]).replace(
        max_risk=10 ** rng.uniform(-3.5, -2), load_sd_pct=rng.choice([0, 4]), lead_time_h=4
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_commitment_is_cut_off_exactly_if_it_fails(seed):
    case = one_hour(seed)
    data = Reliability(case)
    program = Program(data, SolveSettings(), Clock(60))
    groups, waiting = program.fleet.groups.values(), program.form.standby.waiting[0]
    assert len(groups) == 4
    points, passing = [], []
    for counts in product(*(range(len(group) + 1) for group in groups)):
        point, running, idle = np.zeros(len(program.matrix.variables)), [], []
        for group, count in zip(groups, counts, strict=True):
            point[program.on[group[:count], 0]] = 1
            running += [case.units[index] for index in group[:count]]
            if group[0] in waiting:
                point[program.matrix.columns([waiting[i] for i in group[: len(group) - count]])] = 1
                idle += [case.units[index] for index in group[count:]]
        points.append(point)
        passing.append(indices(case, 0, running, idle)[0] <= case.criteria.max_risk)

    cuts = CapacityCuts(program, data)
    mixes = np.random.default_rng(seed).dirichlet([0.02] * len(points), 40) @ np.array(points)
    for point in [*mixes, *points]:
        cuts.separate(point, [0])
    rows = program.matrix.compile(row.expr for row in program.x.model.risk_cut.values())
    sums = [np.bincount(rows.owners, rows.values * point[rows.columns]) for point in points]
    assert [bool(np.all(total <= rows.upper + 1e-6)) for total in sums] == passing
    assert 5 < sum(passing) < len(passing) - 5
