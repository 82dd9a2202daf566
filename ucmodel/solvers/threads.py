"""Work in several threads. HiGHS lets go of Python's lock while it solves, so they overlap."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor


def side_by_side(jobs: Sequence[Callable[[], object]], threads: int) -> None:
    """Do the first job in this thread, and the others in whichever of so many is free.

    No thread outlives the call. Jobs that share nothing give the same results on any number.
    """
    waiting = deque(jobs[1:])

    def work() -> None:
        while True:
            try:
                job = waiting.popleft()
            except IndexError:
                return
            job()

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(work) for _ in range(min(threads, len(jobs)) - 1)]
        try:
            for job in jobs[:1]:
                job()
            work()
        finally:
            waiting.clear()
    for other in others:
        other.result()
