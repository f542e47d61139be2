"""Where a run is interrupted: by its forcing, by timers, and by conditions that come true."""

import math
from typing import Any

from ecoflux.engine.layout import CONDITIONS, JUMPS, Schedule, Watch, Work
from ecoflux.engine.native.control import SAME_TIME
from ecoflux.engine.native.curve import move_to
from ecoflux.engine.native.support import call, inlined, native

_MOST_ROUNDS = 1000  # of events that set each other off


@inlined
def _next_time(timer: Any, fired: float) -> float:
    time = timer[0] + fired * timer[1] if fired else timer[0]
    return time if time <= timer[2] + SAME_TIME * abs(timer[2]) else math.inf


@native
def begin(watch: Watch, timers: Any, t: float) -> None:
    for i in range(len(timers)):  # what came before the start does not happen
        missed = (t - SAME_TIME * abs(t) - timers[i, 0]) / timers[i, 1]
        watch.fired[i] = max(missed // 1 + (missed % 1 > 0), 1.0 * (timers[i, 0] < t), 0.0)
    for i in range(len(watch.is_armed)):
        watch.is_armed[i] = True


@native
def _jump(schedule: Schedule, work: Work, watch: Watch, t: float) -> bool:
    """Apply the events that are due, in order, each to what the one before left."""
    has_jumped = False
    for event in range(len(watch.is_due)):
        if watch.is_due[event]:
            call(work, JUMPS, t, work.z, watch.jumps)
            for j in range(schedule.jump_starts[event], schedule.jump_starts[event + 1]):
                target = schedule.jump_targets[j]
                if target < len(work.z):
                    work.z[target] = watch.jumps[j]
                else:
                    work.held[target - len(work.z)] = watch.jumps[j]
            watch.is_due[event], has_jumped = False, True
    return has_jumped


@native
def pass_break(schedule: Schedule, work: Work, watch: Watch, timers: Any) -> int:
    """Do what is due now and find the next stop. Gives the rounds of events, or -1 if endless."""
    progress, breaks = work.progress[0], schedule.breaks
    t = progress.t
    now = t + SAME_TIME * abs(t)
    while progress.segment < len(breaks) and breaks[progress.segment] <= now:
        for i in range(schedule.segments.shape[1]):
            work.held[i] = schedule.segments[progress.segment, i]
        progress.segment += 1
    progress.stop = breaks[progress.segment] if progress.segment < len(breaks) else math.inf
    for i in range(len(timers)):
        if _next_time(timers[i], watch.fired[i]) <= now:
            watch.fired[i] += 1
            if schedule.timer_events[i] >= 0:
                watch.is_due[schedule.timer_events[i]] = True
        progress.stop = min(progress.stop, _next_time(timers[i], watch.fired[i]))
    if not progress.stop > t:
        return -1
    for rounds in range(_MOST_ROUNDS):
        if len(watch.tests):
            call(work, CONDITIONS, t, work.z, watch.tests)
        for i in range(len(watch.tests)):
            if watch.tests[i] > 0 and watch.is_armed[i]:
                watch.is_due[schedule.condition_events[i]] = True
            watch.is_armed[i] = not watch.tests[i] > 0
        if not _jump(schedule, work, watch, t):
            return rounds
    return -1


@inlined
def _has_come_true(work: Work, watch: Watch, t: float, h: float, part: float) -> bool:
    move_to(work, part)
    call(work, CONDITIONS, t + part * h, work.between, watch.tests)
    found = False
    for i in range(len(watch.tests)):
        found |= watch.is_armed[i] and watch.tests[i] > 0
    return found


@native
def first_crossing(work: Work, watch: Watch, t: float, h: float, most: float) -> float:
    """The part of the step, up to `most`, at which a condition has just come true, or infinity."""
    for quarter in range(1, 5):
        low, high = most * (quarter - 1) / 4, most * quarter / 4
        if _has_come_true(work, watch, t, h, high):
            for _ in range(48):
                middle = (low + high) / 2
                if _has_come_true(work, watch, t, h, middle):
                    high = middle
                else:
                    low = middle
            return high
        for i in range(len(watch.tests)):
            watch.is_armed[i] = not watch.tests[i] > 0
    return math.inf
