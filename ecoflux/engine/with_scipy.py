"""One run by a solver of SciPy's, as a check on the steppers that shares no code with them."""

from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ecoflux.engine.job import Job
from ecoflux.engine.kernel import Kernel
from ecoflux.engine.layout import (
    FINISHED,
    LOGARITHM,
    SIZED,
    STALLED,
    STUCK,
    Runs,
)
from ecoflux.engine.stops import NO_EVENT, firings
from ecoflux.equations.forcing import SAME_TIME
from ecoflux.hints import Array

_MOST_CROSSINGS = 100_000


def run_with_scipy(job: Job, runs: Runs, method: str) -> int:
    """Fill in the one run of `runs`, and count the evaluations of its rates."""
    run = _Run(job, runs, method)
    with np.errstate(all="ignore"):
        runs.ends[0]["status"] = run.to_the_end()
        slopes = abs(run.call(job.program.rates, run.t, run.z)[: len(run.z)]) / runs.sizes[0]
    runs.ends[0]["t"], runs.state[0] = run.t, run.z
    runs.ends[0]["worst"] = np.argmax(np.nan_to_num(slopes, nan=np.inf))
    return run.evaluations


class _Run:
    def __init__(self, job: Job, runs: Runs, method: str) -> None:
        self.job, self.runs, self.times = job, runs, job.times
        self.t, self.z, self.held = self.times[0], runs.state[0].copy(), runs.held[0]
        self.program = program = job.program
        self.evaluations = 0
        kernels = filter(None, (program.rates, program.watched, program.jumps))
        self.constants = {kernel: kernel.constants(runs.parameters[0]) for kernel in kernels}
        self.was_true = np.zeros(len(program.condition_events), dtype=bool)
        scales, sizes, rtol = program.scales, runs.sizes[0], job.rtol
        atol = rtol * np.where(scales == LOGARITHM, 1, np.where(scales == SIZED, 1, 1e-12) * sizes)
        self.options: dict[str, Any] = {"method": method, "rtol": rtol, "atol": atol}
        self.options |= {"max_step": job.longest_step, "dense_output": True}
        if method in ("Radau", "BDF", "LSODA"):
            jacobian = job.program.jacobian.get()
            constants = jacobian.kernel.constants(runs.parameters[0])
            self.options["jac"] = lambda t, z: jacobian.dense(t, np.array(z), constants, self.held)

    def call(self, kernel: Kernel | None, t: float, z: Array) -> Array:
        assert kernel is not None
        return kernel(t, np.array(z), self.constants[kernel], self.held)

    def conditions(self, t: float, z: Array) -> Array:
        return self.call(self.program.rates, t, z)[-len(self.was_true) :]

    def rates(self, t: float, z: Array) -> Array:
        self.t, self.z, self.evaluations = t, np.array(z), self.evaluations + 1
        return self.call(self.program.rates, t, z)[: len(z)]

    def has_changed(self, t: float, z: Array) -> float:
        return 1.0 if ((self.conditions(t, z) > 0) != self.was_true).any() else -1.0

    def stops(self) -> list[tuple[float, int]]:
        """Every time that is known beforehand, with its event or NO_EVENT. The last is first."""
        end = self.times[-1]
        stops = [(t, NO_EVENT) for t in (self.times[0], *self.job.breaks, end)]
        stops += firings(self.job.timer_events, self.runs.timers[0], end)
        return sorted(stops, reverse=True)

    def pass_break(self, due: set[int]) -> bool:
        now = self.t * (1 + SAME_TIME)
        if len(self.job.breaks):
            segment = self.job.segments[np.searchsorted(self.job.breaks, now, "right") - 1]
            self.held[: len(segment)] = segment
        for _ in range(1000):
            if len(self.was_true):
                is_true = self.conditions(self.t, self.z) > 0
                due |= set(self.program.condition_events[is_true & ~self.was_true])
                self.was_true = is_true
            if not due:
                return True
            for event in sorted(due):
                own = slice(*self.program.jump_starts[event : event + 2])
                both = np.concatenate([self.z, self.held])
                both[self.program.jump_targets[own]] = self.call(
                    self.program.jumps, self.t, self.z
                )[own]
                self.z, self.held[:] = both[: len(self.z)], both[len(self.z) :]
            due = set()
        return False

    def to_the_end(self) -> int:
        stops, series, written = self.stops(), self.runs.series[0], 0
        change: Any = lambda t, z: self.has_changed(t, z)  # noqa: E731  a method takes no attribute
        change.terminal = True
        for _ in range(len(stops) + _MOST_CROSSINGS):
            due, now = set(), self.t * (1 + SAME_TIME)
            while stops and stops[-1][0] <= now:
                due.add(stops.pop()[1])
            if not self.pass_break(due - {NO_EVENT}):
                return STALLED
            while written < len(self.times) and self.times[written] <= now:
                series[:, written], written = (
                    self.call(self.program.watched, self.t, self.z),
                    written + 1,
                )
            if not stops:
                return FINISHED
            span, events = (self.t, stops[-1][0]), change if len(self.was_true) else None
            try:
                part = solve_ivp(self.rates, span, self.z, events=events, **self.options)
            except ValueError:  # it met a NaN
                return STUCK
            if not part.success or not np.isfinite(part.y).all():
                return STUCK
            self.t, self.z = part.t[-1], part.y[:, -1].copy()
            while part.status == 1 and self.has_changed(self.t, self.z) < 0 and self.t < span[1]:
                self.t += max(self.t, 1e-3) * SAME_TIME / 10  # the root can fall just short
                self.z = part.sol(self.t)
            count = np.searchsorted(self.times, self.t * (1 - SAME_TIME))
            for t in self.times[written:count]:
                series[:, written], written = (
                    self.call(self.program.watched, t, part.sol(t)),
                    written + 1,
                )
        return STALLED
