"""Run the benchmarks, and print their tables in Markdown.

`pip install -e ".[benchmark]"` brings the peers. Public data sets come from the folder that
UCMODEL_DATA names; docs/architecture.md gives its layout.
"""

import argparse
import os
import platform
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from benchmarks import (
    adequacy,
    backtest,
    calibration,
    composite,
    days,
    large,
    network,
    peers,
    reading,
    release,
    scheduling,
    storage,
    studies,
    voll,
)
from benchmarks.runs import LackingError, WrongAnswerError


def _suites(more_days: list[Path], only: list[str]) -> dict[str, Callable[[], None]]:
    return {
        "release": lambda: release.main(only),
        "days": days.beside_release,
        "days-storage": days.as_read,
        "days-response": days.response,
        "modern": days.modern,
        "peers": lambda: peers.days(more_days),
        "risk-cost": scheduling.risk_cost,
        "large": peers.large,
        "largest": large.beside_release,
        "time-limit": large.time_limits,
        "network": network.main,
        "composite": composite.main,
        "response": scheduling.response,
        "growth": scheduling.growth,
        "methods": scheduling.methods,
        "storage": lambda: storage.main(only),
        "voll": voll.main,
        "threads": scheduling.threads,
        "adequacy": adequacy.main,
        "frontier": studies.frontier,
        "studies": studies.main,
        "reading": reading.main,
        "calibration": calibration.main,
        "history": backtest.speed,
        "backtest": backtest.main,
    }


def _machine() -> str:
    wanted = ("ucmodel", "highspy", "pyomo", "gridx-egret", "gen-adequacy")
    found = [f"{d.name} {d.version}" for name in wanted for d in metadata.distributions(name=name)]
    system = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return f"{system}; Python {platform.python_version()}, {', '.join(dict.fromkeys(found))}."


def main() -> None:
    """Run the suites that are named, or all of them."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(_suites([], [])))
    parser.add_argument(
        "--days", nargs="+", default=[], type=Path, metavar="FILE", help="more days for peers"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        default=[],
        metavar="TEXT",
        help=f"the runs of release to make, by name; or of storage, {' or '.join(storage.PARTS)}",
    )
    arguments = parser.parse_args()
    suites = _suites(arguments.days, arguments.only)
    if unknown := [name for name in arguments.suites if name not in suites]:
        parser.error(f"there is no suite {unknown[0]}; choose among {', '.join(suites)}")
    if absent := [path for path in arguments.days if not path.is_file()]:
        parser.error(f"there is no file {absent[0]}")
    if arguments.only and arguments.suites not in (["release"], ["storage"]):
        parser.error("--only goes with the suite release alone, or storage alone")
    if arguments.suites == ["storage"] and not set(arguments.only) <= set(storage.PARTS):
        parser.error(f"the parts of storage are {' and '.join(storage.PARTS)}")
    print(_machine())
    complete = True
    for name in arguments.suites or suites:
        print(f"\n## {name}", flush=True)
        began = time.perf_counter()
        try:
            suites[name]()
            print(f"\nThis suite took {time.perf_counter() - began:.0f} s.")
        except LackingError as lack:
            print(f"\nLeft out: {lack}.")
            complete = False
        except WrongAnswerError as fault:
            print(f"\nFailed: {fault}.")
            complete = False
    parser.exit(0 if complete else 1)


if __name__ == "__main__":
    main()
