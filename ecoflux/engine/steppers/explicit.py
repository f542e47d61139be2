"""Tsit5, for as long as a run is not stiff."""

from ecoflux.engine.compiler.language import every_lane
from ecoflux.engine.compiler.records import Vector
from ecoflux.engine.steppers import control
from ecoflux.engine.steppers.clock import SMALLEST, before_stop
from ecoflux.engine.steppers.curve import weighted
from ecoflux.engine.steppers.memory import Plan, Run, rates
from ecoflux.engine.steppers.tableaus import END, TSIT5

# The step follows the last two errors, which keeps it steady at the edge of stability (Hairer &
# Wanner 1996, Solving Ordinary Differential Equations II, §IV.2).
_PRESENT_GAIN = 0.17
_PAST_GAIN = 0.04
LEAST_LOG_ERROR = -9.0  # that is remembered
_MOST_GROWTH = 10.0

_FORGETTING = 2  # a step that does not look stiff outweighs this many that do


def _stage(run: Run, s: int, h: float, point: Vector, variables: int) -> None:
    for i in range(variables):
        point[i] = run.z[i] + h * weighted(TSIT5.a[s], run.k, i)
    t = run.t + TSIT5.c[s] * h
    rates(run, before_stop(run, t) if TSIT5.c[s] == 1 else t, point, run.k[s])


def _reach(plan: Plan, run: Run, h: float) -> float:
    """The step times the fastest rate, from two stages at one time (Hairer & Wanner, §IV.2)."""
    apart = SMALLEST
    moved = 0.0
    for i in range(plan.coupled):
        weight = run.control.weight[i]
        apart = max(apart, abs(run.new[i] - run.point[i]) * weight)
        moved = max(moved, abs(run.k[END][i] - run.k[END - 1][i]) * weight)
    return h * moved / apart


def _estimate(run: Run, h: float, i: int) -> float:
    return h * weighted(TSIT5.error, run.k, i)


def attempt(plan: Plan, run: Run, h: float) -> float:
    """Step to `run.new`, and give the error as a share of what is allowed."""
    for _ in every_lane():  # stiff lanes have yet to take their own step
        for s in range(1, END):
            _stage(run, s, h, run.point, plan.coupled)
        _stage(run, END, h, run.new, len(run.z))
    error = control.error_of(plan, run, h, _estimate, False)
    run.reach = _reach(plan, run, h)
    return error


def fit_curve(run: Run, h: float) -> None:
    for i in range(len(run.z)):
        change = run.new[i] - run.z[i]
        run.curve[0][i] = h * run.k[0][i] - change
        run.curve[1][i] = 2 * change - h * (run.k[0][i] + run.k[END][i])
        run.curve[2][i] = h * weighted(TSIT5.curve, run.k, i)


def go_on(plan: Plan, run: Run, h: float, error: float) -> None:
    """After a good step: choose the next, and hand over if the run has long looked stiff."""
    log_error = control.log_error(error)
    factor = control.step_factor(_PAST_GAIN * run.last_log_error - _PRESENT_GAIN * log_error)
    control.choose_next_step(run, h, factor, _MOST_GROWTH)
    run.last_log_error = max(log_error, LEAST_LOG_ERROR)

    handover = plan.handover
    looks_stiff = run.reach > handover.stiff_reach
    run.evidence = run.evidence + 1 if looks_stiff else max(run.evidence - _FORGETTING, 0.0)
    if run.evidence > run.patience:
        run.is_stiff = _has_room(plan, run)


def _has_room(plan: Plan, run: Run) -> bool:
    """Whether stiff steps could be long enough to pay, and enough of the run is left."""
    left = plan.end - run.t
    outputs_left = max(len(plan.times) - 1 - run.written, 1)
    longest = min(left / outputs_left, plan.longest_step)
    return left > plan.handover.worth * run.h and longest > 2 * plan.handover.stiff_cost * run.h
