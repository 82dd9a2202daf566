"""How many threads a solve has unless it is told."""

import os
import sys

from ucmodel.case.settings import SolveSettings

#: Up to this many threads, a search is the same whatever their number.
MOST_BY_DEFAULT = 4


def spare_cores() -> int:
    """Those that this process may use. A worker of Dask or `multiprocessing` is one of many."""
    dask, processes = sys.modules.get("distributed"), sys.modules.get("multiprocessing")
    if (dask and dask.Worker._instances) or (processes and processes.parent_process()):
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_are_free(settings: SolveSettings) -> bool:
    """Whether their number is ours to choose. Other solvers may not repeat a run on several."""
    return "threads" not in settings.model_fields_set and settings.solver == "highs"


def on_cores(settings: SolveSettings, cores: int) -> SolveSettings:
    """Settings with a number of threads."""
    if not threads_are_free(settings):
        return settings
    return settings.replace(threads=max(min(cores, MOST_BY_DEFAULT), 1))
