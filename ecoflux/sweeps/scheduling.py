"""Share a sweep out in chunks, to this machine's threads or to a Dask cluster."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ecoflux.engine.job import Job
from ecoflux.engine.layout import Runs
from ecoflux.errors import EcofluxError, SimulationError, missing_extra


@dataclass(frozen=True)
class Crew:
    executor: Executor
    size: Callable[[], int]  # a cluster can grow
    seconds: float  # that a chunk should take
    is_cancelled: Callable[[], bool]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_workers(workers: Any) -> int:
    if workers is not None and (not hasattr(workers, "__index__") or workers < 1):
        raise EcofluxError(f"workers must be a whole number from 1 up, not {workers!r}.")
    return int(workers or cores())


@contextmanager
def local_crew(workers: int | None) -> Iterator[Crew]:
    """Threads, since the steppers release the interpreter's lock."""
    count, cancelled = checked_workers(workers), threading.Event()
    executor = ThreadPoolExecutor(count, "ecoflux")
    try:
        yield Crew(executor, lambda: count, 0.3, cancelled.is_set)
    finally:
        cancelled.set()
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def cluster_crew(scheduler: Any) -> Iterator[Crew]:
    """`scheduler` is a Dask client, which is left open, or a cluster or an address."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("a scheduler", "cluster") from None
    is_own = not isinstance(scheduler, distributed.Client)
    try:
        client = (
            distributed.Client(scheduler, timeout=10, set_as_default=False) if is_own else scheduler
        )
    except (OSError, ValueError, TypeError) as error:
        raise EcofluxError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    executor = client.get_executor(pure=False)
    counted = [0.0, 1]

    def threads() -> int:
        if time.monotonic() > counted[0]:
            counted[:] = time.monotonic() + 2, max(sum(client.nthreads().values()), 1)
        return int(counted[1])

    try:
        yield Crew(executor, threads, 1.0, bool)
    except (
        distributed.KilledWorker,
        distributed.CancelledError,
        ConnectionError,
        ImportError,
    ) as error:
        raise SimulationError(
            f"the cluster could not finish the sweep: {type(error).__name__}: {error}\n"
            "Each worker needs ecoflux installed, and the memory for one chunk."
        ) from None
    finally:
        if client.status == "running":
            executor.shutdown(wait=False)
        if is_own:
            client.close()


def _timed(job: Job, runs: Runs, is_cancelled: Callable[[], bool]) -> tuple[Runs, float]:
    start = time.perf_counter()
    return job.run(runs, is_cancelled), time.perf_counter() - start


def share_out(
    job: Job,
    crew: Crew,
    wanted: Iterable[range],
    largest: int,
    prepare: Callable[[range], Runs],
    collect: Callable[[range, Runs], None],
) -> None:
    """Run all of `wanted`. Chunks grow until they take the crew's time, and shrink at the end."""
    waiting = deque(each for each in wanted if each)
    left, size = sum(map(len, waiting)), 1
    running: dict[Future[tuple[Runs, float]], range] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * crew.size():
                count = min(size, largest, -(-left // (2 * crew.size())))
                count = max(count, min(size // 64, largest))  # not so small as to be all overhead
                runs = waiting.popleft()
                waiting.extendleft([runs[count:]] if runs[count:] else [])
                left -= len(runs := runs[:count])
                running[crew.executor.submit(_timed, job, prepare(runs), crew.is_cancelled)] = runs
            # With a timeout, Ctrl-C is seen on Windows too.
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                done, seconds = future.result()
                collect(running[future], done)
                count = len(running.pop(future))
                size = max(
                    1, min(int(count * crew.seconds / max(seconds, 1e-6)), max(32 * count, size))
                )
    except KeyboardInterrupt:
        for future, runs in running.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                collect(runs, future.result()[0])
        raise
