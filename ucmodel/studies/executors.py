"""Handing a study's runs to local processes or to the user's executor, and awaiting them."""

import contextlib
import itertools
import queue
import uuid
from collections.abc import Iterator, Mapping, Sequence
from concurrent import futures
from typing import Any

from ucmodel.errors import InputError, Problem
from ucmodel.results.result import Result
from ucmodel.studies.runs import Run
from ucmodel.studies.workers import Failure, call_in_worker, stop_calls

Answers = Iterator[tuple[Run, Result | Failure]]

#: A run is stopped once it has taken this long beyond one and a half times its time limit.
GRACE_S = 30.0

_MOST_PENDING = 1024
_CONNECT_S = 10


@contextlib.contextmanager
def in_processes(runs: Sequence[Run], processes: int) -> Iterator[Answers]:
    """Make runs on this machine. Those of a chain go to one process, one straight after another."""
    series: dict[object, list[Run]] = {}
    for run in runs:
        series.setdefault(run.chain or run, []).append(run)
    # Each thread only waits for a worker process, and keeps to the same one.
    sizes = [1] * processes if any(run.chain for run in runs) else [processes]
    with contextlib.ExitStack() as stack:
        pools = [stack.enter_context(futures.ThreadPoolExecutor(size)) for size in sizes]
        dealt = zip(series.values(), itertools.cycle(pools))
        yield stack.enter_context(_submitted({run: pool for some, pool in dealt for run in some}))


@contextlib.contextmanager
def on_executor(runs: Sequence[Run], given: Any) -> Iterator[Answers]:
    """Make runs on a `concurrent.futures` executor, a Dask client or a scheduler's address."""
    with contextlib.ExitStack() as stack:
        if isinstance(given, str):
            given = stack.enter_context(_connect(given))
        if hasattr(given, "get_executor"):
            given = given.get_executor(pure=False)
        if not hasattr(given, "submit"):
            remedy = "Give a concurrent.futures executor, a Dask client or its address"
            raise InputError(Problem(f"{given!r} cannot run a study", remedy, field="executor"))
        yield stack.enter_context(_submitted(dict.fromkeys(runs, given)))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install it with: pip install 'dask[distributed]'"
        raise InputError(Problem("this needs Dask", remedy, field="executor")) from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        message = f"no Dask scheduler answers at {address} ({error})"
        remedy = "Give its address as tcp://HOST:PORT"
        raise InputError(Problem(message, remedy, field="executor")) from None


@contextlib.contextmanager
def _submitted(runs: Mapping[Run, futures.Executor]) -> Iterator[Answers]:
    """The runs' answers as they come. Leaving early cancels the rest."""
    owner, waiting = uuid.uuid4().hex, iter(runs.items())
    pending: dict[futures.Future[Result | Failure], Run] = {}
    # `futures.wait` locks every future, and Ctrl-C can leave them locked, which hangs the executor.
    done: queue.SimpleQueue[futures.Future[Result | Failure]] = queue.SimpleQueue()

    def answers() -> Answers:
        while True:
            for run, executor in itertools.islice(waiting, _MOST_PENDING - len(pending)):
                try:
                    timeout_s = 1.5 * run.settings.time_limit_s + GRACE_S
                    pending[future := executor.submit(call_in_worker, run, timeout_s, owner)] = run
                    future.add_done_callback(done.put)
                except Exception as error:
                    yield run, Failure.of(error)
                    break
            else:
                if not pending:
                    return
                # Waking each second lets Ctrl-C through on every platform.
                try:
                    future = done.get(timeout=1)
                except queue.Empty:
                    continue
                yield pending.pop(future), _answer(future)

    try:
        yield answers()
    finally:
        for future in pending:
            future.cancel()
        stop_calls(owner)


def _answer(future: "futures.Future[Result | Failure]") -> Result | Failure:
    try:
        return future.result()
    except Exception as error:
        return Failure.of(error)
