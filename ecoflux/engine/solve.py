"""Solve one run, and say when and where it failed if it did."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecoflux.checks.start import check_rates_at_start, culprit, shown
from ecoflux.engine.kernel import Vector
from ecoflux.engine.problem import Problem, problem_for
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import EcofluxError, ModelError, SimulationError, did_you_mean
from ecoflux.expressions.evaluate import evaluate

RTOL = 1e-10
SCIPY_SOLVERS = ("Radau", "BDF", "LSODA", "DOP853", "RK45", "RK23")

# A run has stalled if this many steps take it through less than this share of its length.
_STALL_STEPS, _STALL_SHARE = 1_000_000, 1e-3
_WORK_BETWEEN_INTERRUPTS = 2e8  # operations; Ctrl-C is seen only between calls


@dataclass(frozen=True)
class Trajectory:
    """A solution in working units."""

    times: Vector
    states: dict[str, Vector]
    exchanged: dict[tuple[str, str], Vector]  # so far, by element and flux
    statistics: dict[str, Any]


class Stopped(Exception):
    """A stepper could not go on from `z` at time `t`. Its trouble was with variable `worst`."""

    def __init__(self, t: float, z: Vector, worst: int, stalled: bool = False) -> None:
        self.t, self.z, self.worst, self.stalled = t, z, worst, stalled


def check_solver(solver: str) -> None:
    if solver != "auto" and solver not in SCIPY_SOLVERS:
        hint = did_you_mean(solver, ("auto", *SCIPY_SOLVERS))
        raise EcofluxError(f'there is no solver "{solver}".{hint}')


def checked_tolerance(rtol: float | None, default: float = RTOL) -> float:
    if rtol is not None and not 1e-13 <= rtol <= 1e-2:
        raise EcofluxError(f"rtol must lie between 1e-13 and 0.01, not {rtol}.")
    return default if rtol is None else float(rtol)


def solve(
    equations: Equations, values: Values, times: Vector, solver: str, rtol: float | None
) -> Trajectory:
    rtol = checked_tolerance(rtol)
    check_solver(solver)
    problem = problem_for(equations)
    (start,), (sizes,) = problem.start(equations, values, runs=1)
    arguments = problem, problem.with_signs(values), problem.to_solver(start), sizes, times, rtol
    try:
        z, statistics = _own(*arguments) if solver == "auto" else _scipy(*arguments, solver)
    except Stopped as stop:
        if stop.t == times[0] and (findings := check_rates_at_start(equations, values)):
            raise ModelError(findings) from None
        state = problem.from_solver(stop.z.copy(), start)
        raise SimulationError(why_stopped(equations, values, stop, state, sizes)) from None
    z = problem.from_solver(z, start)
    z[0] = start  # exactly, not by way of its logarithm
    columns = np.ascontiguousarray(z.T)
    return Trajectory(
        times,
        dict(zip(problem.names, columns, strict=False)),
        dict(zip(problem.exchanges, columns[len(problem.names) :], strict=True)),
        {"solver": solver, "rtol": rtol, **statistics},
    )


def _own(
    problem: Problem, values: Values, z: Vector, sizes: Vector, times: Vector, rtol: float
) -> tuple[Vector, dict[str, int]]:
    from ecoflux.engine import steppers

    kernel, n, m = problem.field.kernel, len(problem.names), len(z)
    step_cost = 6 * (kernel.operations + 8 * m)
    span = times[-1] - times[0]
    no_entries = np.zeros(0, dtype=np.int64)
    model = steppers.Model(
        kernel.address,
        kernel.constants(values),
        0,
        np.zeros(0),
        no_entries,
        no_entries,
        problem.is_log,
        rtol,
        # Error control cannot see what a rate does between the stages of one long step.
        span / max(1000, len(times)) if problem.depends_on_time else span,
        2.5 + (n**3 / 12 + 8 * n**2) / step_cost,
    )
    work = steppers.Work(
        np.zeros(1, steppers.PROGRESS),
        z.copy(),
        sizes.copy(),
        relative=np.ones(m),
        absolute=np.zeros(m),
        noise=np.zeros(m),
        noise_at=np.ones(m),
        damping=np.zeros(m),
        constants=model.constants.copy(),
        weight=np.ones(m),
        k=np.zeros((8, m)),
        spare=np.zeros((5, m)),
        scratch=np.zeros(kernel.scratch),
        entries=np.zeros(0),
        matrix=np.zeros((0, 0)),
        pivots=np.zeros(n, dtype=np.int64),
    )
    out, progress = np.empty((len(times), m)), work.progress[0]
    stride = max(1, int(_WORK_BETWEEN_INTERRUPTS / (step_cost * model.stiff_cost)))
    steppers.begin(model, work, times, out)
    status, mark = steppers.RUNNING, (0, times[0])
    while status != steppers.FINISHED:
        status = steppers.advance(model, work, times, out, int(progress["steps"]) + stride)
        stalled = False
        if progress["steps"] - mark[0] >= _STALL_STEPS:
            stalled = progress["t"] - mark[1] < _STALL_SHARE * span
            mark = progress["steps"], progress["t"]
        if status == steppers.STUCK or stalled:
            raise Stopped(float(progress["t"]), work.z, int(progress["worst"]), bool(stalled))
        if status == steppers.NEEDS_JACOBIAN:
            jacobian = problem.field.jacobian
            model = model._replace(
                jacobian=jacobian.kernel.address,
                jacobian_constants=jacobian.kernel.constants(values),
                rows=jacobian.rows,
                columns=jacobian.columns,
            )
            work = work._replace(
                scratch=np.zeros(max(kernel.scratch, jacobian.kernel.scratch)),
                entries=np.zeros(jacobian.kernel.size),
                matrix=np.zeros((n, n)),
            )
    return out, {name: int(progress[name]) for name in ("steps", "stiff_steps")}


def _scipy(
    problem: Problem,
    values: Values,
    z: Vector,
    sizes: Vector,
    times: Vector,
    rtol: float,
    solver: str,
) -> tuple[Vector, dict[str, int]]:
    from scipy.integrate import solve_ivp

    field, n = problem.field, len(problem.names)
    constants = field.kernel.constants(values)
    last = Stopped(times[0], z, 0)

    def rates(t: float, state: Vector) -> Vector:
        last.t, last.z = t, np.array(state)
        return field.kernel(t, last.z, constants)

    options: dict[str, Any] = {}
    if solver in ("Radau", "BDF", "LSODA"):
        its_constants = field.jacobian.kernel.constants(values)
        options["jac"] = lambda t, state: np.pad(
            field.jacobian.dense(t, np.array(state), its_constants), ((0, 0), (0, len(z) - n))
        )
    if problem.depends_on_time:
        options["max_step"] = (times[-1] - times[0]) / max(1000, len(times))
    atol = rtol * sizes
    atol[:n] = np.where(problem.is_log, rtol, 1e-12 * atol[:n])
    with np.errstate(all="ignore"):
        try:
            span = times[0], times[-1]
            run = solve_ivp(rates, span, z, solver, times, rtol=rtol, atol=atol, **options)
        except ValueError:  # it met a NaN
            run = None
        if run is None or not run.success or not np.isfinite(run.y).all():
            last.worst = int(
                np.argmax(np.nan_to_num(abs(rates(last.t, last.z)) / sizes, nan=np.inf))
            )
            raise last
    return run.y.T.copy(), {"evaluations": int(run.nfev)}


def why_stopped(
    equations: Equations, values: Values, stop: Stopped, state: Vector, sizes: Vector
) -> str:
    names = equations.states
    now = values | dict(zip(names, map(float, state), strict=False)) | {"time": stop.t}
    with np.errstate(all="ignore"):
        growth = np.nan_to_num(abs(state / sizes)[: len(names)], nan=np.inf)
    blew_up = growth.max() > 1e6 and not stop.stalled
    name = names[int(growth.argmax()) if blew_up or stop.worst >= len(names) else stop.worst]
    when = f"at time {equations.time_unit.with_value(stop.t)}"
    where = f'pool "{name}" ({name} = {shown(equations, name, now[name])})'
    if blew_up:
        return (
            f"the run blew up {when}: {where} grows without bound.\n"
            "Look for growth that nothing limits, or a wrong sign."
        )
    if stop.stalled:
        return (
            f"the run stalled {when}: {where} changes so fast that steps make no headway.\n"
            "Look for a rate that jumps back and forth or is far too high, or run for less time."
        )
    rates = equations.lower(equations.derivatives.values())
    slopes = dict(zip(names, evaluate(rates, now), strict=True)) | {"time": 1.0}
    for lead in np.array([0, 1e-13, 1e-10, 1e-7]) * stop.t:  # look just past the last good state
        with np.errstate(all="ignore"):
            ahead = now | {n: now[n] + lead * x for n, x in slopes.items() if np.isfinite(x)}
        for each, rate, value in zip(names, rates, evaluate(rates, ahead), strict=True):
            if not np.isfinite(value):
                return f'the run failed {when} in pool "{each}": {culprit(rate, ahead)}'
    return (
        f"the run failed {when} in {where}: its rate of change becomes infinite or undefined.\n"
        "Look for a division by something that reaches 0, or a root or logarithm of a negative."
    )
