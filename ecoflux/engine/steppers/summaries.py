"""Range, mean and period of each watched value, kept up step by step so that no series is."""

import math

from ecoflux.engine.compiler.records import Matrix
from ecoflux.engine.kernels.code import call
from ecoflux.engine.layout import FINAL, LATE_MAX, LATE_MIN, MAX, MEAN, MIN, PEAKS, PERIOD
from ecoflux.engine.steppers.clock import after, before_stop
from ecoflux.engine.steppers.curve import move_to
from ecoflux.engine.steppers.memory import Plan, Run, Summary, copy

_WIGGLE = 1e-5  # of a value; a smaller fall does not make a peak
_STEEP = 4  # a step over which a value changes by this factor is no parabola, and has no turn
_SAME_HEIGHT = 3e-3  # of the range
_SAME_GAP = 1e-2  # of the period
_FEWEST_REPEATS = 4  # of peaks, if there are so many
_SHORT_OF_JUMP = 1 - 1e-9  # of a step that ends just past one


def late(plan: Plan) -> float:
    """Where the second half of the summarised time starts."""
    return (plan.transient + plan.end) / 2


def begin(summary: Summary) -> None:
    for i in range(len(summary.columns)):
        columns = summary.columns[i]
        columns[FINAL] = math.nan
        columns[MEAN] = 0.0
        columns[MIN] = math.inf
        columns[MAX] = -math.inf
        columns[LATE_MIN] = math.inf
        columns[LATE_MAX] = -math.inf
        summary.turn[i] = math.inf
        summary.is_falling[i] = True
        summary.peaks[i] = 0


def _note(summary: Summary, i: int, t: float, value: float, is_late: bool) -> None:
    columns = summary.columns[i]
    columns[MIN] = min(columns[MIN], value)
    columns[MAX] = max(columns[MAX], value)
    if is_late:
        columns[LATE_MIN] = min(columns[LATE_MIN], value)
        columns[LATE_MAX] = max(columns[LATE_MAX], value)
    turn = summary.turn[i]
    onward = turn - value if summary.is_falling[i] else value - turn
    has_turned = -onward > _WIGGLE * abs(turn)
    if has_turned and not summary.is_falling[i]:
        _keep_peak(summary, i)
    summary.is_falling[i] ^= has_turned
    if has_turned or onward > 0:
        summary.turn[i] = value
        summary.turn_time[i] = t


def _keep_peak(summary: Summary, i: int) -> None:
    slot = summary.peaks[i] % PEAKS
    summary.peak_times[i][slot] = summary.turn_time[i]
    summary.peak_heights[i][slot] = summary.turn[i]
    summary.peaks[i] += 1


def note_instant(plan: Plan, run: Run, t: float) -> None:
    """After a break."""
    call(run.watched, t, run.z, run.held, run.values)
    for i in range(len(run.values)):
        run.summary.columns[i][FINAL] = run.values[i]
        _note(run.summary, i, run.t, run.values[i], after(run.t) >= late(plan))


def note_step(plan: Plan, run: Run, h: float, part: float) -> None:
    """The first `part` of the step, whose curve has been fitted."""
    move_to(run, part / 2, len(run.z))
    call(run.watched, run.t + part * h / 2, run.point, run.held, run.summary.middle)
    end = part * _SHORT_OF_JUMP if run.switching.has_jumped else part
    move_to(run, end, len(run.z))
    call(run.watched, before_stop(run, run.t + end * h), run.point, run.held, run.values)
    _note_parabolas(run, run.t, part * h, after(run.t) >= late(plan))


def _note_parabolas(run: Run, t: float, h: float, is_late: bool) -> None:
    """Each goes through the values at the start, the middle and the end of a step."""
    summary = run.summary
    for i in range(len(run.values)):
        columns = summary.columns[i]
        start = columns[FINAL]
        middle = summary.middle[i]
        end = run.values[i]
        columns[FINAL] = end
        columns[MEAN] += h * (start + 4 * middle + end) * (1 / 6)  # Simpson's rule
        slope = 4 * middle - 3 * start - end
        vertex = -slope / (4 * (start + end) - 8 * middle)
        is_steep = min(start, middle, end) >= 0 and max(start, end) > _STEEP * min(start, end)
        if is_steep or 0 < vertex < 1:
            part = 0.5 if is_steep else vertex
            value = middle if is_steep else start + vertex * slope / 2
            _note(summary, i, t + part * h, value, is_late)
        _note(summary, i, t + h, end, is_late)


def _slot(summary: Summary, i: int, back: int) -> int:
    """Of the peak that came so many before the last."""
    return (summary.peaks[i] - 1 - back + 2 * PEAKS) % PEAKS


def _time_between(summary: Summary, i: int, back: int, lag: int) -> float:
    times = summary.peak_times[i]
    return times[_slot(summary, i, back)] - times[_slot(summary, i, back + lag)]


def _repeats(summary: Summary, i: int, back: int, lag: int, gap: float) -> bool:
    """Whether a peak has the height of the one `lag` before it, and comes `gap` after that."""
    heights = summary.peak_heights[i]
    rise = heights[_slot(summary, i, back)] - heights[_slot(summary, i, back + lag)]
    height = summary.columns[i][LATE_MAX] - summary.columns[i][LATE_MIN]
    is_on_time = abs(_time_between(summary, i, back, lag) - gap) <= _SAME_GAP * gap
    return is_on_time and abs(rise) <= _SAME_HEIGHT * height


def _period(summary: Summary, i: int) -> float:
    """The time after which the last peaks repeat, in height and in spacing."""
    kept = min(summary.peaks[i], PEAKS)
    period = math.nan
    lag = 1
    while 2 * lag <= kept and period != period:
        gap = _time_between(summary, i, 0, lag)
        agreeing = 0
        while agreeing < kept - lag and _repeats(summary, i, agreeing, lag, gap):
            agreeing += 1
        if agreeing >= min(max(lag, _FEWEST_REPEATS), kept - lag):
            cycles = max(agreeing // lag // 2, 1)  # the later half has settled best
            period = _time_between(summary, i, 0, cycles * lag) / cycles
        lag += 1
    return period


def finish(plan: Plan, summary: Summary, out: Matrix) -> None:
    for i in range(len(summary.columns)):
        columns = summary.columns[i]
        columns[MEAN] /= plan.end - plan.transient
        columns[PERIOD] = _period(summary, i)
        copy(columns, out[i])
