"""Egret on a file: `python -m benchmarks.run_egret FILE GAP|relaxed` prints JSON.

A file named egret.json is in its own format, and any other in pglib-uc's. It has its default
formulation, the same HiGHS as ours, and a thread for each core.
"""

import functools
import json
import logging
import os
import sys
from typing import Any

#: As many as ucmodel takes by default. Importing its figure would add to Egret's time.
THREADS = min(os.cpu_count() or 1, 4)


@functools.cache
def adapt_highs() -> None:
    """Give Pyomo's HiGHS the `warmstart` and `reset` that Egret's loop over flow limits calls."""
    from pyomo.environ import SolverFactory

    interface = type(SolverFactory("highs"))
    plain = interface.solve

    def solve_warm(solver: Any, model: Any, warmstart: bool = False, **options: Any) -> Any:
        solver.config.warmstart_discrete_vars = warmstart
        return plain(solver, model, **options)

    interface.solve, interface.reset = solve_warm, lambda solver: None


def solve(path: str, gap: float | None) -> dict[str, object]:
    """Solve to `gap`. With none, solve the linear relaxation alone."""
    from egret.common.solver_interface import _solve_model
    from egret.data.model_data import ModelData
    from egret.models.unit_commitment import (
        create_tight_unit_commitment_model,
        solve_unit_commitment,
    )
    from egret.parsers.pglib_uc_parser import create_ModelData

    case = ModelData.read(path) if path.endswith("egret.json") else create_ModelData(path)
    if gap is None:
        # solve_unit_commitment would go on to gather duals, which is not part of the target.
        model = create_tight_unit_commitment_model(case, relaxed=True)
        _solve_model(model, "highs", solver_tee=False, solver_options={"threads": THREADS})
        return {"status": "relaxation", "cost": model.TotalCostObjective()}
    # Egret ignores its own `mipgap` for HiGHS.
    options = {"threads": THREADS, "mip_rel_gap": gap}
    solved, results = solve_unit_commitment(
        case, "highs", solver_tee=False, solver_options=options, return_results=True
    )
    cost, bound = solved.data["system"]["total_cost"], results.problem.lower_bound
    status = str(results.solver.termination_condition)
    return {"status": status, "cost": cost, "lower_bound": bound, "gap": 1 - bound / cost}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    adapt_highs()
    # HiGHS prints warnings straight to the file descriptor, so the answer goes to a copy of that.
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        found = solve(sys.argv[1], None if sys.argv[2] == "relaxed" else float(sys.argv[2]))
        print(json.dumps(found), file=answer)
