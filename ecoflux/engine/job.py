"""A program with its times and tolerance, ready to take batches of runs in any thread."""

import ctypes
import math
from collections.abc import Callable, Sequence

import numpy as np

from ecoflux._version import __version__
from ecoflux.engine.compiler.cache import shared_code
from ecoflux.engine.compiler.machine import Target, host, this_machine
from ecoflux.engine.compiler.translator import translated
from ecoflux.engine.layout import END, PERIOD, RUNNING, STALLED, Runs
from ecoflux.engine.program import Program
from ecoflux.engine.steppers.driver import advance
from ecoflux.engine.steppers.memory import Handover, Plan, Schedule, Switches
from ecoflux.engine.steppers.tableaus import END as END_STAGE
from ecoflux.engine.workspace import borrowed, new_batch, outputs_of
from ecoflux.errors import EcofluxError
from ecoflux.hints import Array, Indices

_WORK_BETWEEN_INTERRUPTS = 1e7  # operations in a lane; Ctrl-C is seen only between calls

_OPERATIONS_PER_VARIABLE = 8  # of a stage, beside the rates
_LEAST_STIFF_COST = 4.0  # of a stiff step, in explicit ones; at one rtol it is also less exact
_MOST_STIFF_COST = 12.0  # since factors are sparse
_RESOLVING = 15  # times rtol^(1/5); see `_handover`
_PATIENCE = 6  # stiff steps' worth of explicit ones, before the method changes
# From this many operations in a step, the Jacobian takes a second or more to derive. The method
# then changes only after so many steps that look stiff, and if so many are left.
_LARGE_STEP = 20_000
_LARGE_PATIENCE = 300.0
_LARGE_WORTH = 60_000.0
_LARGE_STIFF_COST = 6.0  # its rates outweigh its linear algebra

_ADVANCE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)  # a call of it releases Python's lock


def _never() -> bool:
    return False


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
        self.program = program
        self.times = np.array(times, dtype=float)
        self.rtol = float(rtol)
        self.longest_step = float(longest_step)
        self.transient = float(transient)
        self.breaks = np.zeros(0) if breaks is None else breaks
        self.segments = np.zeros((0, 0)) if segments is None else segments
        self.timer_events = np.array(timer_events, dtype=np.int64)
        self.uses_lanes = False
        """Whether it has runs enough to pay for compiling code that takes several at once."""
        self._version = __version__

    @property
    def target(self) -> Target:
        """The machine that it is on now."""
        return this_machine() if self.uses_lanes else host()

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
        count = len(state)
        watched = outputs_of(self.program.watched)
        all_held = np.zeros((count, self.program.held))
        if held is not None:
            all_held[:, : held.shape[1]] = held
        summarised = watched if self.transient < math.inf else 0
        return Runs(
            parameters,
            state,
            all_held,
            sizes,
            np.zeros((count, 0, 3)) if timers is None else timers,
            np.full((count, watched if series is None else series, len(self.times)), np.nan),
            np.full((count, summarised, PERIOD + 1), np.nan),
            np.zeros(count, END),
        )

    def run(
        self,
        runs: Runs,
        is_cancelled: Callable[[], bool] = _never,
        most_steps: int | None = None,
        target: Target | None = None,
    ) -> Runs:
        """Fill in `runs`. At one that needs more than `most_steps`, the rest are left.

        The numbers are the same for any `target`.
        """
        if self._version != __version__:
            raise EcofluxError(
                f"a worker has ecoflux {__version__}, but the sweep was started by "
                f"{self._version}. Install the same version on every machine."
            )
        if target is None:
            target = self.target
        runs = Runs._make(map(_writable, runs))
        starts = runs.state.copy(), runs.held.copy()

        def take(program: Program, rows: Indices) -> None:
            self._take(program, runs, rows, target, is_cancelled, most_steps or math.inf)

        take(self.program, np.flatnonzero(runs.ends["status"] == RUNNING))
        # Whether a state can slide is worked out only for runs that stall without that.
        stalled = np.flatnonzero(runs.ends["status"] == STALLED)
        if len(stalled) and (sliding := self.program.sliding()):
            runs.state[stalled], runs.held[stalled] = (each[stalled] for each in starts)
            runs.series[stalled] = np.nan
            take(sliding, stalled)
        return runs

    def _take(
        self,
        program: Program,
        runs: Runs,
        rows: Indices,
        target: Target,
        is_cancelled: Callable[[], bool],
        most_steps: float,
    ) -> None:
        code = shared_code("advance", target, lambda: translated(advance, target.lanes))
        taken = np.zeros(1, dtype=np.int64)
        batch = new_batch(runs, rows, taken)
        with borrowed(program, target, len(self.timer_events), runs.summaries.shape[1]) as work:
            plan = self._plan(program, work.switches, most_steps)
            run = work.run
            is_busy = run.integers("is_busy")
            while not is_cancelled():
                records = (plan, batch, run, work.stiff)
                _ADVANCE(code.address)(*(record.location for record in records))
                if target.lanes == 1:
                    program.rates.note_calls(END_STAGE * int(run.integers("turns")[0]))
                if taken[0] == len(rows) and not is_busy.any():
                    return
                if (is_busy * run.integers("steps")).max() > most_steps:
                    return
                if not work.has_jacobian and (is_busy & run.integers("is_stiff")).any():
                    work.add_jacobian()

    def _plan(self, program: Program, switches: Switches, most_steps: float) -> Plan:
        stride = min(_WORK_BETWEEN_INTERRUPTS / _step_cost(program), most_steps)
        return Plan(
            scales=program.scales,
            coupled=program.coupled,
            directions=program.directions,
            rtol=self.rtol,
            longest_step=self.longest_step,
            start=self.times[0],
            end=self.times[-1],
            transient=self.transient,
            stride=math.ceil(stride),
            times=np.append(self.times, math.inf),
            handover=_handover(program, self.rtol),
            switches=switches,
            schedule=Schedule(
                breaks=np.append(self.breaks, math.inf),
                segments=self.segments,
                timer_events=self.timer_events,
                condition_events=program.condition_events,
                jump_starts=program.jump_starts,
                jump_targets=program.jump_targets,
            ),
        )


def _step_cost(program: Program) -> float:
    """Of an explicit step, in operations."""
    return END_STAGE * (program.rates.cost + _OPERATIONS_PER_VARIABLE * len(program.scales))


def _handover(program: Program, rtol: float) -> Handover:
    n = program.coupled
    cost = _step_cost(program)
    linear_algebra = n**3 / 12 + 8 * n**2  # dense factors, and the solves of eight stages
    is_large = cost > _LARGE_STEP
    most = _LARGE_STIFF_COST if is_large else _MOST_STIFF_COST
    stiff_cost = min(_LEAST_STIFF_COST + linear_algebra / cost, most)
    return Handover(
        # A step that resolves the fastest rate is far shorter than this, so a longer one is being
        # held back by a mode that has died out.
        stiff_reach=min(1.0, _RESOLVING * rtol**0.2),
        stiff_cost=stiff_cost,
        patience=_LARGE_PATIENCE if is_large else _PATIENCE * stiff_cost,
        worth=_LARGE_WORTH if is_large else 0.0,
    )


def _writable(array: Array) -> Array:
    """One that came over a network can be read-only."""
    return array if array.flags.carray else array.copy()
