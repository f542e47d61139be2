"""Share a sweep out in chunks.

Chunks start with a run for each lane, and grow until each takes the backend's time. Towards the end
they shrink with the work that is left, so that all threads finish together. That is guided
self-scheduling (Polychronopoulos & Kuck 1987, IEEE Transactions on Computers C-36).
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

from ecoflux.engine.job import Job
from ecoflux.engine.layout import Runs
from ecoflux.sweeps.backends import POLL_SECONDS, Backend

_CHUNKS_PER_THREAD = 2  # one runs and one waits, so that no thread is idle
_MOST_GROWTH = 32  # from one chunk to the next, since the first runs may be the quick ones
_MOST_SHRINKAGE = 64  # at the end, since smaller chunks would be all overhead
_LEAST_SECONDS = 1e-6  # a coarse clock can time a chunk as 0


class _ChunkQueue:
    """The runs that have not been sent yet, and how many of them to send at a time."""

    def __init__(self, wanted: Iterable[range], least: int, largest: int, seconds: float) -> None:
        self._waiting = deque(runs for runs in wanted if runs)
        self._least = least
        self._largest = largest
        self._seconds = seconds
        self._size = least  # the runs that are thought to take `seconds`
        self.left = sum(map(len, self._waiting))

    def take(self, slots: int) -> range:
        """The next chunk, if so many `slots` share what is left."""
        fair_share = math.ceil(self.left / slots)
        count = min(self._size, fair_share)
        count = max(count, self._size // _MOST_SHRINKAGE, self._least)
        count = min(count, self._largest)
        runs = self._waiting.popleft()
        if len(runs) > count:
            self._waiting.appendleft(runs[count:])
        chunk = runs[:count]
        self.left -= len(chunk)
        return chunk

    def learn(self, runs: int, seconds: float) -> None:
        """Adjust the size of chunks, given that so many runs took so long."""
        ideal = int(runs * self._seconds / max(seconds, _LEAST_SECONDS))
        most = max(_MOST_GROWTH * runs, self._size)
        self._size = max(1, min(ideal, most))


def _timed(job: Job, is_cancelled: Callable[[], bool], batch: Runs) -> tuple[Runs, float]:
    start = time.perf_counter()
    finished = job.run(batch, is_cancelled)
    return finished, time.perf_counter() - start


def share_out(
    job: Job,
    backend: Backend,
    wanted: Iterable[range],
    largest: int,
    prepare: Callable[[range], Runs],
    collect: Callable[[range, Runs], None],
) -> None:
    """Run all of `wanted`, in chunks of at most `largest` runs.

    `prepare` makes a chunk's batch, and `collect` gets it back. Both are called in this thread.
    """
    queue = _ChunkQueue(wanted, job.target.lanes, largest, backend.chunk_seconds)
    submit = backend.submitter(partial(_timed, job, backend.is_cancelled))
    running: dict[Future[tuple[Runs, float]], range] = {}
    try:
        while queue.left or running:
            while queue.left:
                threads = backend.count_threads()
                slots = _CHUNKS_PER_THREAD * threads
                if len(running) >= slots:
                    break
                chunk = queue.take(slots if threads > 1 else 1)  # one has no other to wait for
                running[submit(prepare(chunk))] = chunk
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                batch, seconds = future.result()
                collect(running[future], batch)
                chunk = running.pop(future)
                queue.learn(len(chunk), seconds)
    except KeyboardInterrupt:  # what is finished still reaches the checkpoint
        for future, chunk in running.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                batch, _ = future.result()
                collect(chunk, batch)
        raise
