"""A program with its times and tolerance, ready to take batches of runs in any thread."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ecoflux._version import __version__
from ecoflux.engine import layout
from ecoflux.engine.jacobian import NO_PATTERN, Pattern
from ecoflux.engine.kernel import Kernel
from ecoflux.engine.layout import CONDITIONS, JACOBIAN, JUMPS, RATES, WATCHED, Runs
from ecoflux.engine.program import Program
from ecoflux.errors import EcofluxError
from ecoflux.hints import Array

_WORK_BETWEEN_INTERRUPTS = 1e8  # operations; Ctrl-C is seen only between calls
_LARGE = 20_000  # operations in a step, from which a Jacobian takes seconds to compile
_LARGEST_MATRIX = 2000  # variables for which dense linear algebra can stand in for sparse

_Record = TypeVar("_Record", bound=NamedTuple)


class Job:
    def __init__(
        self,
        program: Program,
        times: Array,
        rtol: float,
        *,
        longest_step: float = math.inf,
        transient: float = math.inf,
        breaks: Array | None = None,
        segments: Array | None = None,
        timer_events: Sequence[int] = (),
    ) -> None:
        self.program, self._version = program, __version__
        n, m = program.coupled, len(program.scales)
        step_cost = 6 * (program.kernels[RATES].source.operations + 8 * m)
        stiff_cost = min(4 + (n**3 / 12 + 8 * n**2) / step_cost, 12.0)
        self._stride = max(1, int(_WORK_BETWEEN_INTERRUPTS / (step_cost * stiff_cost)))
        self.plan = layout.Plan(
            program.scales,
            n,
            program.kinks,
            float(rtol),
            float(longest_step),
            stiff_cost,
            300.0 if step_cost > _LARGE else 6 * stiff_cost,
            60_000.0 if step_cost > _LARGE else 0.0,
            np.array(times, dtype=float),
            float(transient),
        )
        self.schedule = layout.Schedule(
            np.zeros(0) if breaks is None else breaks,
            np.zeros((0, 0)) if segments is None else segments,
            np.array(timer_events, dtype=np.int64),
            program.condition_events,
            program.jump_starts,
            program.jump_targets,
        )

    def batch(
        self,
        parameters: Array,
        state: Array,
        sizes: Array,
        held: Array | None = None,
        timers: Array | None = None,
        series: int | None = None,
    ) -> Runs:
        """Runs from these rows. The first `series` watched values are kept along time."""
        count, watched = len(state), self.program.outputs(WATCHED)
        all_held = np.zeros((count, self.program.held))
        if held is not None:
            all_held[:, : held.shape[1]] = held
        summed = watched if self.plan.transient < math.inf else 0
        return Runs(
            parameters,
            state,
            all_held,
            sizes,
            np.zeros((count, 0, 3)) if timers is None else timers,
            np.full((count, watched if series is None else series, len(self.plan.times)), np.nan),
            np.full((count, summed, layout.PERIOD + 1), np.nan),
            np.zeros(count, layout.END),
        )

    def run(
        self, runs: Runs, is_cancelled: Callable[[], bool] = bool, most_steps: int | None = None
    ) -> Runs:
        """Fill in `runs`. At one that needs more than `most_steps`, the rest are left."""
        from ecoflux.engine.native.driver import advance

        if self._version != __version__:
            raise EcofluxError(
                f"a worker has ecoflux {__version__}, but the sweep was started by "
                f"{self._version}. Install the same version on every machine."
            )
        plan = _writable(self.plan)
        schedule = _writable(self.schedule)
        runs = _writable(runs)
        kernels, jacobian = self.program.kernels, self.program.jacobian.compiled
        work, watch = self._work(), self._watch(runs)
        status, stride = layout.NEEDS_JACOBIAN, min(self._stride, most_steps or self._stride)
        while status != layout.FINISHED and not is_cancelled():
            if status == layout.NEEDS_JACOBIAN:
                pattern = _writable(jacobian.pattern) if jacobian else NO_PATTERN
                work = _with_code(work, kernels | ({JACOBIAN: jacobian.kernel} if jacobian else {}))
                linear = _linear(pattern)
            status = advance(plan, schedule, runs, work, watch, pattern, linear, stride)
            if most_steps and work.progress[0]["steps"] > most_steps:
                break
            if status == layout.NEEDS_JACOBIAN:
                jacobian = self.program.jacobian.get()
        return runs

    def _work(self) -> layout.Work:
        m, wide = len(self.program.scales), self.program.outputs(RATES)
        return layout.Work(
            progress=np.zeros(1, layout.PROGRESS),
            addresses=None,
            constants=None,
            held=np.zeros(self.program.held),
            scratch=None,
            z=_apart(m),
            new=_apart(m),
            between=_apart(m),
            k=_apart(8, wide),
            branches=np.zeros(len(self.program.kinks) - 1, dtype=np.int64),
            curve=_apart(3, m),
            spare=_apart(2, wide),
            control=_apart(7, m),
        )

    def _watch(self, runs: Runs) -> layout.Watch:
        outputs, summed = self.program.outputs, runs.summaries.shape[1]
        return layout.Watch(
            values=_apart(2, outputs(WATCHED)),
            tracks=np.zeros(summed, layout.TRACK),
            peaks=np.zeros((summed, layout.PEAKS, 2)),
            tests=np.zeros(outputs(CONDITIONS)),
            is_armed=np.zeros(outputs(CONDITIONS), dtype=bool),
            is_due=np.zeros(len(self.program.jump_starts) - 1, dtype=bool),
            fired=np.zeros(len(self.schedule.timer_events)),
            jumps=np.zeros(outputs(JUMPS)),
        )


def _apart(*shape: int) -> Array:
    """Zeros that share no cache line with another thread's."""
    return np.zeros(math.prod(shape) + 32)[16:-16].reshape(shape)


def _writable(arrays: _Record) -> _Record:
    """Arrays that came over a network can be read-only, which numba would compile anew for."""
    return arrays._make(
        [x.copy() if isinstance(x, np.ndarray) and not x.flags.carray else x for x in arrays]
    )


def _with_code(work: layout.Work, kernels: dict[int, Kernel]) -> layout.Work:
    addresses = np.zeros((JACOBIAN + 1, 3), dtype=np.int64)
    for which, kernel in kernels.items():
        addresses[which] = kernel.address, kernel.prepare, kernel.source.constants
    return work._replace(
        addresses=addresses,
        constants=_apart(len(addresses) + 1, addresses[:, 2].max()),
        scratch=_apart(max(kernel.source.scratch for kernel in kernels.values())),
    )


def _linear(pattern: Pattern) -> layout.Linear:
    n = len(pattern.order)
    return layout.Linear(
        entries=_apart(len(pattern.rows)),
        matrix=_apart(n, n) if n <= _LARGEST_MATRIX else np.zeros((0, 0)),
        pivots=np.zeros(n, dtype=np.int64),
        sparse=np.zeros((2, len(pattern.across))),
        slot_at=np.zeros(n, dtype=np.int64),
        vectors=_apart(2, n),
    )
