"""Take a batch of runs step by step, with Tsit5 or Rodas as each needs."""

import math

from ecoflux.engine.jacobian import Pattern
from ecoflux.engine.layout import (
    FINISHED,
    JACOBIAN,
    LARGEST_DENSE,
    NEEDS_JACOBIAN,
    RATES,
    RUNNING,
    STALLED,
    STUCK,
    WATCHED,
    Linear,
    Plan,
    Runs,
    Schedule,
    Watch,
    Work,
)
from ecoflux.engine.native import breaks, control, curve, explicit, implicit, kinks, summaries
from ecoflux.engine.native.control import SAME_TIME
from ecoflux.engine.native.support import call, call_kernel, entry, inlined, native

# A run has stalled if this many steps take it through less than this share of its length.
_STALL_STEPS, _STALL_SHARE = 1_000_000, 1e-3


@entry
def advance(
    plan: Plan,
    schedule: Schedule,
    runs: Runs,
    work: Work,
    watch: Watch,
    pattern: Pattern,
    linear: Linear,
    steps: int,
) -> int:
    """Go on for at most `steps`. Gives FINISHED, RUNNING or NEEDS_JACOBIAN."""
    progress = work.progress[0]
    while progress.run < len(runs.ends):
        end = runs.ends[progress.run]
        if end.status == RUNNING:
            _prepare(runs, work)
            if not progress.has_begun:
                _begin(plan, runs, work, watch)
            steps += progress.steps
            status = _run(plan, schedule, runs, work, watch, pattern, linear, steps)
            steps -= progress.steps
            if status in (RUNNING, NEEDS_JACOBIAN):
                return status
            _finish(plan, runs, work, watch, status)
        progress.run += 1
        progress.has_begun = 0
    return FINISHED


@native
def _prepare(runs: Runs, work: Work) -> None:
    given, unused = runs.parameters[work.progress[0].run], work.held
    for which in range(len(work.addresses)):
        address = work.addresses[which, 1]
        if address:
            call_kernel(address, 0.0, given, unused, unused, work.constants[which], work.scratch)


@native
def _begin(plan: Plan, runs: Runs, work: Work, watch: Watch) -> None:
    p = work.progress[0]
    for i in range(len(work.z)):
        work.z[i] = runs.state[p.run, i]
    for i in range(len(work.held)):
        work.held[i] = runs.held[p.run, i]
    p.t = p.stop = p.marked_t = plan.times[0]
    p.h, p.has_begun = 1e-3 * (plan.times[-1] - p.t), 1
    p.written = p.segment = p.steps = p.stiff_steps = p.worst = p.has_failed = p.is_stiff = 0
    p.strikes = p.misses = 0.0
    p.free_until = 0
    p.dense_until = 2**62 if plan.coupled <= LARGEST_DENSE else 0
    p.patience, p.reach = plan.patience, 1.0
    control.begin(plan, work, runs.sizes[p.run])
    _start_method(plan, work)
    breaks.begin(watch, runs.timers[p.run], p.t)
    summaries.begin(watch, runs.summaries[p.run])


@native
def _finish(plan: Plan, runs: Runs, work: Work, watch: Watch, status: int) -> None:
    p = work.progress[0]
    end = runs.ends[p.run]
    end.status, end.t, end.worst = status, p.t, p.worst
    end.steps, end.stiff_steps = p.steps, p.stiff_steps
    for i in range(len(work.z)):
        runs.state[p.run, i] = work.z[i]
    for i in range(len(work.held)):
        runs.held[p.run, i] = work.held[i]
    summaries.finish(watch, runs.summaries[p.run], plan.times[-1] - plan.transient)


@inlined
def _start_method(plan: Plan, work: Work) -> None:
    p = work.progress[0]
    p.has_rates, p.evidence, p.gained, p.last_log_error = 0, 0.0, 0, -9.0
    p.cuts = 0
    kinks.release(plan, work)
    for i in range(len(work.z)):
        work.control[control.DAMPING, i] = 0.0


@inlined
def _write(runs: Runs, work: Work, watch: Watch) -> None:
    p = work.progress[0]
    for i in range(runs.series.shape[1]):
        runs.series[p.run, i, p.written] = watch.values[0, i]
    p.written += 1


@inlined
def _late(plan: Plan) -> float:
    return (plan.transient + plan.times[-1]) / 2


@native
def _pass_break(plan: Plan, schedule: Schedule, runs: Runs, work: Work, watch: Watch) -> int:
    """An output at the time of an event shows the state after it."""
    p, times = work.progress[0], plan.times
    rounds = breaks.pass_break(schedule, work, watch, runs.timers[p.run])
    if rounds < 0:
        return STALLED
    call(work, WATCHED, p.t, work.z, watch.values[0])
    now = p.t + SAME_TIME * abs(p.t)
    while p.written < len(times) and times[p.written] <= now:
        _write(runs, work, watch)
    if now >= plan.transient:
        summaries.note_instant(watch, runs.summaries[p.run], p.t, now >= _late(plan))
    for stop in (plan.transient, _late(plan), times[-1]):
        if stop > now:
            p.stop = min(p.stop, stop)
    if rounds or not p.steps:
        kinks.release(plan, work)
        call(work, RATES, control.after(p.t), work.z, work.k[0])
        p.h = control.first_step(plan, work, work.k[0], p.h)
    p.has_rates = 0
    for i in range(len(work.z)):
        if not abs(work.z[i]) < control.LARGEST:
            p.worst = i
            return STUCK
    return FINISHED if p.written == len(times) else RUNNING


@inlined
def _run(
    plan: Plan,
    schedule: Schedule,
    runs: Runs,
    work: Work,
    watch: Watch,
    pattern: Pattern,
    linear: Linear,
    until_step: int,
) -> int:
    p, times = work.progress[0], plan.times
    # A step that resolves the fastest rate is far shorter than this, so a longer one is being held
    # back by a mode that has died out.
    stiff_reach = min(1.0, 15 * plan.rtol**0.2)
    while p.steps < until_step:
        if p.t >= p.stop:
            status = _pass_break(plan, schedule, runs, work, watch)
            if status != RUNNING:
                return status
        t, stop, was_stiff = p.t, p.stop, p.is_stiff
        if was_stiff:
            if not work.addresses[JACOBIAN, 0]:
                return NEEDS_JACOBIAN
            # These steps end on output times: when stiff, a curve is less exact than its ends.
            if times[p.written] < stop - SAME_TIME * abs(stop):
                stop = times[p.written]
        p.steps += 1
        if p.steps % _STALL_STEPS == 0:
            if t - p.marked_t < _STALL_SHARE * (times[-1] - times[0]):
                return STALLED
            p.marked_t = t
        h, left = min(p.h, plan.longest_step), stop - t
        lands = 1.01 * h >= left
        if left < 4 * h:
            h = left if lands else left / math.ceil(left / h)
        if was_stiff:
            error = implicit.attempt(plan, work, pattern, linear, t, h)
        else:
            _take_branches(plan, work)
            error = explicit.attempt(plan, work, t, h)
        is_held = p.is_held and not was_stiff
        part = _up_to_kink(plan, work, h, error) if is_held else 1.0
        if part == kinks.UNSURE:
            p.free_until, p.has_rates = p.steps + 4, 0
        elif error > 1:
            p.h, p.has_failed = h * max(0.2, 0.9 * error**-0.2), 1
            control.reject(plan, work)
            if control.is_too_short(t, p.h):
                if was_stiff:
                    return STUCK
                p.is_stiff, p.h = 1, 100 * p.h  # perhaps only very stiff
        else:
            _complete(
                plan, runs, work, watch, h, part, stop if lands and part == 1 else t + part * h
            )
            if was_stiff:
                implicit.go_on(plan, work, pattern, linear, h, error)
            else:
                explicit.go_on(plan, work, h, error, stiff_reach)
            p.has_failed = 0
            if p.cuts:
                p.has_rates = 0
        if p.is_stiff != was_stiff:
            _start_method(plan, work)
    return RUNNING


@inlined
def _take_branches(plan: Plan, work: Work) -> None:
    p = work.progress[0]
    if not p.has_rates or p.steps == p.free_until:
        kinks.release(plan, work)
        call(work, RATES, control.after(p.t), work.z, work.k[0])
        p.has_rates, p.is_held = 1, len(work.branches) > 0 and p.steps >= p.free_until
        if p.is_held:
            kinks.hold(plan, work)
        else:
            p.cuts = 0


@inlined
def _up_to_kink(plan: Plan, work: Work, h: float, error: float) -> float:
    """The part of an explicit step for which its branches were the right ones."""
    p, k = work.progress[0], work.k
    if error > 1:  # a branch can be undefined beyond its kink
        return kinks.UNSURE if error >= control.LARGEST else 1.0
    if not kinks.has_crossed(plan, work, k[6]):
        p.cuts = 0
        has_come_back = kinks.has_crossed(plan, work, k[2]) or kinks.has_crossed(plan, work, k[3])
        return kinks.UNSURE if has_come_back else 1.0
    p.cuts += 1
    if p.cuts > 50:  # two branches that differ by rounding alone
        p.free_until = p.steps + 1000
    explicit.fit_curve(work, h)
    return kinks.first_crossing(plan, work, p.t, h)


@inlined
def _complete(
    plan: Plan, runs: Runs, work: Work, watch: Watch, h: float, part: float, reached: float
) -> None:
    """Take `part` of a good step, or up to its first event, and record what it passes."""
    p, times, state = work.progress[0], plan.times, work.new
    t = p.t
    is_summed = t + SAME_TIME * abs(t) >= plan.transient
    if times[p.written] <= reached or is_summed or len(watch.tests) or part < 1:
        if not p.cuts:  # else it has been fitted
            curve.fit(work, h)
        crossing = breaks.first_crossing(work, watch, t, h, part) if len(watch.tests) else math.inf
        if crossing <= part:
            part, reached = crossing, reached if crossing == part else t + crossing * h
            p.stop = reached
        last = min(reached, p.stop - SAME_TIME * abs(p.stop))  # the break writes its own
        while times[p.written] <= last and p.written < len(times) - 1:
            curve.move_to(work, (times[p.written] - t) / h)
            call(work, WATCHED, times[p.written], work.between, watch.values[0])
            _write(runs, work, watch)
        if is_summed:
            curve.move_to(work, part / 2)
            call(work, WATCHED, (t + reached) / 2, work.between, watch.values[0])
        if part < 1:
            curve.move_to(work, part)
            state = work.between
        if is_summed:
            call(work, WATCHED, reached, state, watch.values[1])
            summaries.note_step(watch, runs.summaries[p.run], t, reached - t, t >= _late(plan))
    control.accept(plan, work, state)
    p.t = reached
