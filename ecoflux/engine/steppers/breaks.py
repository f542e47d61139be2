"""Where a run is interrupted: by its forcing, by timers, and by conditions that come true."""

import math

from ecoflux.engine.compiler.language import floor, routine
from ecoflux.engine.compiler.records import Matrix
from ecoflux.engine.kernels.code import call
from ecoflux.engine.layout import PILED_UP, STALLED
from ecoflux.engine.steppers import switching
from ecoflux.engine.steppers.clock import after, before
from ecoflux.engine.steppers.memory import Events, Plan, Run, copy

_FIRST, _INTERVAL, _LAST = range(3)  # the times of a timer
_MOST_ROUNDS = 1000  # of events that set each other off

# Events pile up if their gaps keep shrinking in about one ratio, and have all but run out.
_STEADY_RATIO = 0.25  # by which share one ratio may differ from the last
_LONG_STREAK = 2  # of such ratios
_RUN_OUT = 1e-5  # of the time that the streak has taken


def _next_time(events: Events, i: int) -> float:
    timer = events.timers[i]
    fired = events.fired[i]
    time = timer[_FIRST] + fired * timer[_INTERVAL] if fired > 0 else timer[_FIRST]
    return time if time <= after(timer[_LAST]) else math.inf


def begin(run: Run, timers: Matrix) -> None:
    events = run.events
    events.segment = 0
    for i in range(len(events.fired)):  # what came before the start does not happen
        timer = events.timers[i]
        copy(timers[i], timer)
        missed = -floor((timer[_FIRST] - before(run.t)) / timer[_INTERVAL])
        events.fired[i] = max(1.0 if timer[_FIRST] < run.t else 0.0, missed)
    for event in range(len(events.is_due)):
        events.is_due[event] = False
    for i in range(len(events.is_armed)):
        events.is_armed[i] = True
        events.last_time[i] = run.t
        events.last_gap[i] = 0.0
        events.last_ratio[i] = 0.0
        events.streak[i] = 0


def pass_stop(plan: Plan, run: Run) -> None:
    """Take up the forcing that starts now, mark the events that are due, and find the next stop."""
    schedule = plan.schedule
    events = run.events
    now = after(run.t)
    stop = schedule.breaks[events.segment]
    while stop <= now:
        for i in range(len(schedule.segments[0])):
            run.held[i] = schedule.segments[events.segment][i]
        for i in range(len(events.streak)):  # a table's own gaps can be anything
            events.streak[i] = 0
        events.segment += 1
        stop = schedule.breaks[events.segment]
    for i in range(len(events.fired)):
        is_due = _next_time(events, i) <= now
        events.fired[i] += 1.0 if is_due else 0.0
        if schedule.timer_events[i] >= 0:
            events.is_due[schedule.timer_events[i]] |= is_due
        stop = min(stop, _next_time(events, i))
    if not stop > run.t:
        run.status = STALLED
    run.stop = stop


def _piles_up(run: Run, i: int) -> bool:
    """Note that condition `i` has come true. A bouncing ball's does so without end by some time."""
    events = run.events
    gap = run.t - events.last_time[i]
    if gap == 0:
        return False
    ratio = gap / events.last_gap[i]
    if ratio < 1 and abs(ratio - events.last_ratio[i]) <= _STEADY_RATIO * ratio:
        events.streak[i] += 1
    else:
        events.streak[i] = 0
        events.streak_start[i] = events.last_time[i] - events.last_gap[i]
    events.last_time[i] = run.t
    events.last_gap[i] = gap
    events.last_ratio[i] = ratio
    all_later_gaps = gap * ratio / (1 - ratio)
    has_run_out = all_later_gaps < _RUN_OUT * (run.t - events.streak_start[i])
    return events.streak[i] >= _LONG_STREAK and has_run_out


def _test_conditions(plan: Plan, run: Run) -> None:
    events = run.events
    first = len(run.z) + len(run.switching.levels)
    for i in range(len(events.is_armed)):
        holds = run.k[0][first + i] > 0
        if holds and events.is_armed[i]:
            events.is_due[plan.schedule.condition_events[i]] = True
            if _piles_up(run, i):
                run.status = PILED_UP
        events.is_armed[i] = not holds


def _jump(plan: Plan, run: Run) -> bool:
    """Apply the events that are due, in order, each to what the one before left."""
    schedule = plan.schedule
    events = run.events
    has_jumped = False
    for event in range(len(events.is_due)):
        if events.is_due[event]:
            call(run.jumps, run.t, run.z, run.held, events.jumps)
            for j in range(schedule.jump_starts[event], schedule.jump_starts[event + 1]):
                target = schedule.jump_targets[j]
                if target < len(run.z):
                    run.z[target] = events.jumps[j]
                else:
                    run.held[target - len(run.z)] = events.jumps[j]
            events.is_due[event] = False
            has_jumped = True
    return has_jumped


@routine
def fire(plan: Plan, run: Run, t: float) -> bool:
    """Apply what is due, and what that sets off, with conditions tested at `t`. Whether any was."""
    rounds = 0
    has_jumped = True
    while has_jumped and rounds < _MOST_ROUNDS:
        if len(run.events.is_armed) > 0:
            switching.take_branches(plan, run, t)
            _test_conditions(plan, run)
        has_jumped = _jump(plan, run)
        if has_jumped:
            switching.stop_sliding(plan, run)
            rounds += 1
    if has_jumped:
        run.status = STALLED
    return rounds > 0
