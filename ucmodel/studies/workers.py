"""Calls made in child processes, so that a crash or a hang costs one call and no more.

A worker is a fresh interpreter that reads pickled calls from a pipe. Unlike those of
`multiprocessing` and loky, it can be started from a daemonic process, as Dask's workers are.
It never imports the user's script, and it ends as soon as its parent does.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ucmodel.errors import OUT_OF_MEMORY, InputError
from ucmodel.gc_pause import collect_seldom

Answer = TypeVar("Answer")

_IDLE_S = 30.0
# The exit code of a process that the system kills, as Linux does when memory runs out.
_SIGKILL = -9
# Each worker has a core to itself, so its linear algebra must not take the others.
_ONE_CORE = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1")


@dataclass(frozen=True, slots=True)
class Failure:
    """Why a call gave no answer."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """The failure that an exception stands for."""
        if isinstance(error, MemoryError):
            return cls(OUT_OF_MEMORY)
        plain = isinstance(error, InputError)
        return cls(str(error) if plain else f"{type(error).__name__}: {error}".removesuffix(": "))


class _Worker:
    def __init__(self) -> None:
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        # In a process group of its own it misses Ctrl-C, and leaves the parent to decide.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_CORE, **os.environ, "PYTHONPATH": search_path},
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._killed_because = ""
        #: The thread that it last worked for.
        self.caller = threading.current_thread()

    @property
    def alive(self) -> bool:
        return not self._killed_because and self._process.poll() is None

    def ask(self, request: bytes, timeout_s: float) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        alarm = _later(timeout_s, self.kill, f"It overran, and was stopped after {timeout_s:g} s.")
        try:
            pickle.dump(request, requests)
            requests.flush()
            return pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            code = self._process.returncode
            hint = f" The likeliest cause: {OUT_OF_MEMORY}" * (code == _SIGKILL)
            self.kill(f"Its process crashed or was killed (exit code {code}).{hint}")
            return Failure(self._killed_because)
        finally:
            alarm.cancel()

    def kill(self, reason: str = "It was stopped.") -> None:
        self._killed_because = self._killed_because or reason
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._process:
            pass


def _later(delay_s: float, action: Callable[..., object], *arguments: object) -> threading.Timer:
    timer = threading.Timer(min(delay_s, threading.TIMEOUT_MAX), action, arguments)
    timer.daemon = True
    timer.start()
    return timer


class _Pool:
    """This process's workers. An idle one is kept a while, which saves the next call's imports."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[_Worker, threading.Timer] = {}
        self._busy: dict[_Worker, str] = {}
        self._stopped: set[str] = set()

    def take(self, owner: str) -> _Worker | None:
        with self._lock:
            if owner in self._stopped:
                return None
            # A thread keeps its worker, so what one call leaves there is at hand for the next.
            idle, caller = [w for w in reversed(self._idle) if w.alive], threading.current_thread()
            own = [worker for worker in idle if worker.caller is caller]
            worker = next(iter(own or [w for w in idle if not w.caller.is_alive()]), None)
            if worker:
                self._idle.pop(worker).cancel()
            worker = worker or _Worker()
            worker.caller, self._busy[worker] = caller, owner
            return worker

    def give_back(self, worker: _Worker) -> None:
        with self._lock:
            del self._busy[worker]
            self._idle[worker] = _later(_IDLE_S if worker.alive else 0, self._retire, worker)

    def _retire(self, worker: _Worker) -> None:
        with self._lock:
            if timer := self._idle.pop(worker, None):
                timer.cancel()
                worker.close()

    def retire_idle(self) -> None:
        for worker in list(self._idle):
            self._retire(worker)

    def stop(self, owner: str) -> None:
        with self._lock:
            self._stopped.add(owner)
            for worker in [worker for worker, its in self._busy.items() if its == owner]:
                worker.kill()


_pool = _Pool()
atexit.register(_pool.retire_idle)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.forget)


def call_in_worker(
    function: Callable[[], Answer], timeout_s: float, owner: str
) -> Answer | Failure:
    """Call `function` in a worker, and wait. Any number of threads may do so at once."""
    request = pickle.dumps(function)
    if (worker := _pool.take(owner)) is None:
        return Failure("It was stopped.")
    try:
        answer: Answer | Failure = worker.ask(request, timeout_s)
    except BaseException:
        worker.kill()
        raise
    finally:
        _pool.give_back(worker)
    return answer


def stop_calls(owner: str) -> None:
    """End the calls that this process is making for `owner`, and refuse any more."""
    _pool.stop(owner)


def serve() -> None:
    """The worker's side: answer calls until the pipe closes."""
    collect_seldom()
    # Whatever a solver prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            answers.write(_answer(requests.get()))
            answers.flush()
    finally:
        os._exit(1)


def _answer(request: bytes) -> bytes:
    try:
        return pickle.dumps(pickle.loads(request)())
    except Exception as error:
        return pickle.dumps(Failure.of(error))
