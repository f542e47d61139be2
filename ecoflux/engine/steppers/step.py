"""One step of a run: try it, see what it has met, and keep as much of it as is good."""

import math

from ecoflux.engine.compiler.language import floor, routine
from ecoflux.engine.kernels.code import call
from ecoflux.engine.layout import JUMP, KINK, LANDMARK, RELATIVE, STALLED, STUCK
from ecoflux.engine.steppers import control, crossings, explicit, implicit, summaries, switching
from ecoflux.engine.steppers.clock import LARGEST, after, before, before_stop, is_too_short, moment
from ecoflux.engine.steppers.crossings import CLEAR, DOUBTFUL
from ecoflux.engine.steppers.curve import move_to
from ecoflux.engine.steppers.memory import Batch, Plan, Run, Stiff, copy
from ecoflux.engine.steppers.tableaus import END, RODAS5P, TSIT5

_ORDER = min(TSIT5.order, RODAS5P.order)
_STRETCH = 1.01  # by which a step grows to land on a stop
_EVEN_STEPS = 4  # the last ones before a stop are made alike, so that none is a sliver
_STIFF_RETRY = 100  # times the explicit step that was too short

_AT_ZERO = 1e-12  # of a variable's value a step ago
_NOTHING_LEFT = 1e-20  # of the largest that it has been
# A crossing comes at once if it is within this share of the step, or of the time.
_AT_ONCE_OF_STEP = 1e-6
_AT_ONCE_OF_TIME = 1e-10
_MOST_CHATTERS = 30  # and two more for each switch, since all may be crossed together


def start_method(run: Run) -> None:
    run.evidence = 0.0
    run.gained = 0
    run.last_log_error = explicit.LEAST_LOG_ERROR


@routine
def write_output(plan: Plan, batch: Batch, run: Run) -> None:
    """`run.values` are those at the next output time."""
    series = batch.series[run.row]
    for i in range(len(series)):
        series[i][run.written] = run.values[i]
    run.written += 1
    run.next_output = plan.times[run.written]


def _target(run: Run) -> float:
    """Stiff steps end on output times too: when stiff, a curve is less exact than its ends."""
    if run.is_stiff and run.next_output < before(run.stop):
        return min(run.next_output, run.aim)
    return min(run.stop, run.aim)


def _attempt(plan: Plan, run: Run, stiff: Stiff, h: float) -> float:
    if not run.is_stiff:  # this comes first, since it writes to the stages of every lane
        return explicit.attempt(plan, run, h)
    return implicit.attempt(plan, run, stiff, h)


def _fit_curve(run: Run, stiff: Stiff, h: float) -> None:
    if run.is_stiff:
        implicit.fit_curve(run, stiff)
    else:
        explicit.fit_curve(run, h)


def step(plan: Plan, batch: Batch, run: Run, stiff: Stiff) -> None:
    run.steps += 1
    was_stiff = run.is_stiff
    target = _target(run)
    left = target - run.t
    h = min(run.h, plan.longest_step)
    lands = _STRETCH * h >= left
    if left < _EVEN_STEPS * h:
        h = left if lands else left / -floor(-left / h)
    control.measure_noise(plan, run)
    error = _attempt(plan, run, stiff, h)
    reached = target if lands else run.t + h
    found = CLEAR
    if error <= 1 and len(run.switching.levels) > 0:
        if run.is_stiff:
            implicit.take_samples(plan, run, stiff, h)
        found = crossings.survey(plan, run, h)
    if error > 1:
        _reject(plan, run, h, error)
    elif found == DOUBTFUL:
        run.h = h / 2
        run.control.failures = 1
    else:
        _conclude(plan, batch, run, stiff, h, error, reached, found)
    if run.is_stiff != was_stiff:
        start_method(run)


def _reject(plan: Plan, run: Run, h: float, error: float) -> None:
    run.h = h * control.step_factor(control.log_error(error) * (-1 / _ORDER))
    control.reject(plan, run)
    if error >= LARGEST and len(run.switching.levels) > 0:  # a branch may end at its switch
        switching.loosen(plan, run)
    if not is_too_short(run.t, run.h):
        return
    if control.empty_drained(plan, run):
        run.stop = run.t  # so that it starts afresh
        run.h = moment(run.t)
    elif run.is_stiff:
        run.status = STUCK
    else:  # perhaps it is only very stiff
        run.is_stiff = True
        run.reach = 1.0
        run.h *= _STIFF_RETRY


def _conclude(
    plan: Plan,
    batch: Batch,
    run: Run,
    stiff: Stiff,
    h: float,
    error: float,
    reached: float,
    found: int,
) -> None:
    """A step that is exact enough is kept up to its first crossing, or else aimed at that."""
    s = run.switching
    if found != CLEAR or run.next_output <= reached or after(run.t) >= plan.transient:
        _fit_curve(run, stiff, h)
    part = 1.0
    if found != CLEAR:
        part = crossings.first_crossing(plan, run, h, found)
    crossing = min(run.t + part * h, reached) if part < 1 else reached
    # What lies just before the crossing is seen by error control only if a stage lies there too.
    may_hide_more = found == LANDMARK or (found != CLEAR and s.loose_steps > 0)
    if may_hide_more and reached != run.aim and part * h > moment(run.t):
        run.aim = crossing
        return
    s.has_crossed = found != CLEAR
    s.has_jumped = found > KINK
    _record(plan, batch, run, h, part, crossing)
    if run.is_stiff:
        implicit.go_on(plan, run, stiff, h, error)
    else:
        explicit.go_on(plan, run, h, error)
    if s.has_crossed:
        _cut(plan, run, h, part, found)
    else:
        s.chatters = 0
        copy(run.k[END], run.k[0])
        switching.tighten_in_time(plan, run)
    control.accept(plan, run)
    if s.has_crossed or crossing >= run.aim:
        run.aim = math.inf
    run.t = crossing
    run.rates_time = before_stop(run, crossing)
    run.has_jacobian = False


def _record(plan: Plan, batch: Batch, run: Run, h: float, part: float, reached: float) -> None:
    """The outputs and summaries that the step passes. A break writes its own."""
    last = before(reached) if run.switching.has_jumped else before_stop(run, reached)
    while run.next_output <= last:
        move_to(run, (run.next_output - run.t) / h, len(run.z))
        call(run.watched, run.next_output, run.point, run.held, run.values)
        write_output(plan, batch, run)
    if after(run.t) >= plan.transient:
        summaries.note_step(plan, run, h, part)


def _cut(plan: Plan, run: Run, h: float, part: float, found: int) -> None:
    """End the step at `part`. If that happens at once, again and again, the run has stalled."""
    s = run.switching
    if part < 1:
        move_to(run, part, len(run.z))
        copy(run.point, run.new)
    for i in range(plan.coupled):
        if plan.scales[i] == RELATIVE:
            run.new[i] = 0.0 if _has_run_out(run, i, found) else run.new[i]
    comes_at_once = part < _AT_ONCE_OF_STEP or part * h < _AT_ONCE_OF_TIME * abs(run.t)
    s.chatters = s.chatters + 1 if comes_at_once else 0
    if s.chatters > _MOST_CHATTERS + 2 * len(s.levels):
        run.status = STALLED


def _has_run_out(run: Run, i: int, found: int) -> bool:
    """Whether a variable that a switch has stopped is at zero, but for the overshoot."""
    left = abs(run.new[i])
    has_changed_sign = run.new[i] * run.z[i] < 0
    if found == KINK:
        return has_changed_sign and left < _NOTHING_LEFT * run.control.size[i]
    return found == JUMP and left < _AT_ZERO * abs(run.z[i])
