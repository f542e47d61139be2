"""Where work is done: on this machine's threads, or on a Dask cluster."""

from __future__ import annotations

import operator
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from ecoflux.errors import EcofluxError, SimulationError, missing_extra

if TYPE_CHECKING:
    from distributed import Client

POLL_SECONDS = 0.2  # a wait for futures needs a timeout, or Ctrl-C is not seen on Windows

# How long a chunk should take: enough to hide the cost of sending it, and little to lose.
_THREAD_CHUNK_SECONDS = 0.3
_CLUSTER_CHUNK_SECONDS = 1.0
_CONNECT_SECONDS = 10  # to wait for a scheduler, before its address is taken to be wrong
_RECOUNT_SECONDS = 2  # between counts of a cluster's threads, which each cost a message

_Work = TypeVar("_Work")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Backend:
    """An executor, with what is needed to share work out to it."""

    executor: Executor
    count_threads: Callable[[], int]  # a cluster can grow
    chunk_seconds: float
    is_cancelled: Callable[[], bool]  # long tasks look at this, and give up
    client: Client | None = None

    def submitter(self, task: Callable[[_Work], _Result]) -> Callable[[_Work], Future[_Result]]:
        """A function that has `task` done on one piece of work.

        A cluster is sent the task once. Its scheduler sees only bytes and Python's own functions,
        so it needs no ecoflux; and it keeps the bytes, for workers that join later.
        """
        if self.client is None:
            return lambda work: self.executor.submit(task, work)
        shared = self.client.submit(pickle.loads, pickle.dumps(_Unpickling(task)), pure=False)
        call: Callable[..., _Result] = operator.call
        return lambda work: self.executor.submit(call, shared, pickle.dumps(work))


@dataclass(frozen=True)
class _Unpickling(Generic[_Work, _Result]):
    task: Callable[[_Work], _Result]

    def __call__(self, work: bytes) -> _Result:
        return self.task(pickle.loads(work))


def never_cancelled() -> bool:
    return False


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_workers(workers: int | None) -> int:
    """By default, one for each core."""
    if workers is None:
        return cores()
    if not hasattr(workers, "__index__") or workers < 1:
        raise EcofluxError(f"workers must be a whole number from 1 up, not {workers!r}.")
    return int(workers)


@contextmanager
def thread_backend(workers: int | None) -> Iterator[Backend]:
    """Threads will do, since the steppers release the interpreter's lock."""
    count = checked_workers(workers)
    cancelled = threading.Event()
    executor = ThreadPoolExecutor(count, thread_name_prefix="ecoflux")
    try:
        yield Backend(executor, lambda: count, _THREAD_CHUNK_SECONDS, cancelled.is_set)
    finally:
        cancelled.set()
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def dask_backend(scheduler: Client | str) -> Iterator[Backend]:
    """`scheduler` is a Dask client, which is left open, or a cluster or an address."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("a scheduler", "cluster") from None
    client = scheduler if isinstance(scheduler, distributed.Client) else _connect(scheduler)
    executor = client.get_executor(pure=False)
    try:
        threads = _thread_counter(client)
        yield Backend(executor, threads, _CLUSTER_CHUNK_SECONDS, never_cancelled, client)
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
        if client is not scheduler:
            client.close()


def _connect(scheduler: str) -> Client:
    import distributed

    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise EcofluxError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


def _thread_counter(client: Client) -> Callable[[], int]:
    threads = 1
    next_count = 0.0

    def count_threads() -> int:
        nonlocal threads, next_count
        if time.monotonic() > next_count:
            next_count = time.monotonic() + _RECOUNT_SECONDS
            threads = max(sum(client.nthreads().values()), 1)
        return threads

    return count_threads
