"""Rodas5P, for as long as a run is stiff."""

import math

from ecoflux.engine.compiler.language import floor, routine, sqrt
from ecoflux.engine.kernels.code import call
from ecoflux.engine.steppers import control, linear
from ecoflux.engine.steppers.clock import SMALLEST, after, before_stop
from ecoflux.engine.steppers.curve import move_to, weighted
from ecoflux.engine.steppers.memory import Plan, Run, Stiff, rates
from ecoflux.engine.steppers.tableaus import END, RODAS5P, SAMPLES, TSIT5

_STAGES = len(RODAS5P.a)
_SOLUTION = (*RODAS5P.a[-1], 1.0)  # weights of the stages
_MOST_GROWTH = 6.0
_LEAST_COUNTED = 0.02  # the share of an error that counts, however fast it is damped
_UNSOLVED = 100.0  # the error that stands for a failure of the linear algebra

_LOOK_EVERY = 4  # steps, at whether the run is still stiff
_MILD_LOOKS = 4  # in a row, after which it is not
_STIFF_LOOKS = 4  # in all, which make the change of method worth it
_STABLE_REACH = 3.0  # the longest step of Tsit5, times the fastest rate
_POWER_ITERATIONS = 4
_GOLDEN = 0.618  # spreads the entries of a vector, so that it lies along no mode


def _linearise(run: Run, stiff: Stiff) -> None:
    entries = stiff.entries
    call(stiff.jacobian, after(run.t), run.z, run.held, entries)
    for e in range(len(entries)):  # as of sqrt at 0; error control copes
        entries[e] = entries[e] if abs(entries[e]) < math.inf else 0.0
    for i in range(len(run.z)):
        run.control.damping[i] = abs(entries[stiff.sparsity.diagonals[i]])
    run.has_jacobian = True


def _stage(plan: Plan, run: Run, stiff: Stiff, s: int, h: float) -> bool:
    if s > 0:
        for i in range(plan.coupled):
            run.point[i] = run.z[i] + weighted(RODAS5P.a[s], stiff.u, i)
        rates(run, before_stop(run, run.t + RODAS5P.times[s] * h), run.point, run.probe)
    slopes = run.probe if s > 0 else run.k[0]
    first_drift = len(stiff.sparsity.columns)
    per_step = 1 / h
    for i in range(len(run.z)):
        carried = per_step * weighted(RODAS5P.c[s], stiff.u, i) if s > 0 else 0.0
        if RODAS5P.drifts[s]:
            carried += RODAS5P.drifts[s] * h * stiff.entries[first_drift + i]
        stiff.b[i] = slopes[i] + carried
    return linear.solve(plan, run, stiff, stiff.u[s])


def _filter_estimate(plan: Plan, run: Run, stiff: Stiff) -> None:
    """What the next step will damp does not add up over a run, so it counts for less.

    The filter is that of RADAU5 (Hairer & Wanner 1996, §IV.8).
    """
    last = stiff.u[_STAGES - 1]
    for i in range(len(run.z)):
        stiff.b[i] = stiff.diagonal * last[i]
    is_solved = linear.solve(plan, run, stiff, run.estimate)
    for i in range(len(run.z)):
        damped = max(abs(run.estimate[i]), _LEAST_COUNTED * abs(last[i]))
        run.estimate[i] = damped if is_solved else last[i]


def _estimate(run: Run, h: float, i: int) -> float:
    """NaN if the next step could not start."""
    return run.estimate[i] if abs(run.k[END][i]) < math.inf else math.nan


def attempt(plan: Plan, run: Run, stiff: Stiff, h: float) -> float:
    """Step to `run.new`, and give the error as a share of what is allowed."""
    run.stiff_steps += 1
    if not run.has_jacobian:
        _linearise(run, stiff)
    stiff.diagonal = 1 / (h * RODAS5P.gamma)
    linear.factorise(run, stiff)
    is_solved = True
    for s in range(_STAGES):
        if is_solved:
            is_solved = _stage(plan, run, stiff, s, h)
    linear.note(run, stiff, is_solved)
    if not is_solved:  # a shorter step makes the matrix more nearly diagonal
        return _UNSOLVED
    for i in range(len(run.z)):
        run.new[i] = run.z[i] + weighted(_SOLUTION, stiff.u, i)
    rates(run, before_stop(run, run.t + h), run.new, run.k[END])
    _filter_estimate(plan, run, stiff)
    return control.error_of(plan, run, h, _estimate, True)


@routine
def fit_curve(run: Run, stiff: Stiff) -> None:
    for i in range(len(run.z)):
        first, second, third = [weighted(weights, stiff.u, i) for weights in RODAS5P.curve]
        run.curve[0][i] = first  # the method's own form is first + p (second + p third)
        run.curve[1][i] = second + third
        run.curve[2][i] = -third


def take_samples(plan: Plan, run: Run, stiff: Stiff, h: float) -> None:
    """Fill the rows that show switches within the step. Its own stages lie too far off the path."""
    fit_curve(run, stiff)
    for s in SAMPLES:
        move_to(run, TSIT5.c[s], plan.coupled)
        rates(run, run.t + TSIT5.c[s] * h, run.point, run.k[s])


def _fastest_rate(plan: Plan, run: Run, stiff: Stiff) -> float:
    """The Jacobian's spectral radius, roughly, by power iteration."""
    weight = run.control.weight
    for i in range(plan.coupled):
        stiff.x[i] = (1 + i * _GOLDEN - floor(i * _GOLDEN)) / weight[i]
    rate = 0.0
    rate_before = 0.0
    iterations = 0
    while iterations < _POWER_ITERATIONS:
        rate_before = rate
        rate = SMALLEST
        for i in range(plan.coupled):
            stiff.b[i] = linear.row_times(stiff, i, stiff.x)
            rate = max(rate, abs(stiff.b[i]) * weight[i])
        for i in range(plan.coupled):
            stiff.x[i] = stiff.b[i] / rate
        iterations += 1
    return sqrt(rate * rate_before)


def go_on(plan: Plan, run: Run, stiff: Stiff, h: float, error: float) -> None:
    """After a good step: choose the next, and hand back if these steps no longer pay."""
    factor = control.step_factor(control.log_error(error) * (-1 / RODAS5P.order))
    control.choose_next_step(run, h, factor, _MOST_GROWTH)
    if run.stiff_steps % _LOOK_EVERY != 0:
        return
    handover = plan.handover
    explicit_reach = min(run.reach, _STABLE_REACH)
    if h * _fastest_rate(plan, run, stiff) < handover.stiff_cost * explicit_reach:
        run.evidence += 1
    else:
        run.evidence = 0.0
        run.gained += 1
    if run.evidence == _MILD_LOOKS:  # wait longer next time, if the change was not worth it
        run.patience = handover.patience if run.gained > _STIFF_LOOKS else 2 * run.patience
        run.is_stiff = False
