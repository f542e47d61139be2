"""Range, mean and period of each watched value, kept up step by step so that no series is."""

import math
from typing import Any

from ecoflux.engine.layout import (
    FINAL,
    LATE_MAX,
    LATE_MIN,
    MAX,
    MEAN,
    MIN,
    PEAKS,
    PERIOD,
    Watch,
)
from ecoflux.engine.native.support import inlined, native

_WIGGLE = 1e-5  # of a value; a smaller fall does not make a peak
_SAME_HEIGHT, _SAME_GAP = 3e-3, 1e-2  # of the range, and of the period


@native
def begin(watch: Watch, summary: Any) -> None:
    for i in range(len(summary)):
        summary[i, MIN] = summary[i, LATE_MIN] = math.inf
        summary[i, MAX] = summary[i, LATE_MAX] = -math.inf
        summary[i, MEAN] = 0.0
        track = watch.tracks[i]
        track.turn, track.is_falling, track.peaks = math.inf, 1, 0


@inlined
def _note(watch: Watch, summary: Any, i: int, t: float, value: float, is_late: bool) -> None:
    summary[i, MIN], summary[i, MAX] = min(summary[i, MIN], value), max(summary[i, MAX], value)
    if is_late:
        summary[i, LATE_MIN] = min(summary[i, LATE_MIN], value)
        summary[i, LATE_MAX] = max(summary[i, LATE_MAX], value)
    track = watch.tracks[i]
    onward = track.turn - value if track.is_falling else value - track.turn
    if onward > 0:
        track.turn, track.turn_t = value, t
    elif -onward > _WIGGLE * abs(track.turn):
        if not track.is_falling:
            slot = track.peaks % PEAKS
            watch.peaks[i, slot, 0], watch.peaks[i, slot, 1] = track.turn_t, track.turn
            track.peaks += 1
        track.is_falling, track.turn, track.turn_t = 1 - track.is_falling, value, t


@native
def note_instant(watch: Watch, summary: Any, t: float, is_late: bool) -> None:
    """`watch.values[0]` are the values after a break."""
    for i in range(len(summary)):
        summary[i, FINAL] = watch.values[0, i]
        _note(watch, summary, i, t, watch.values[0, i], is_late)


@native
def note_step(watch: Watch, summary: Any, t: float, h: float, is_late: bool) -> None:
    """`watch.values` are those at the middle and the end. A parabola goes through the three."""
    for i in range(len(summary)):
        start, middle, end = summary[i, FINAL], watch.values[0, i], watch.values[1, i]
        summary[i, FINAL] = end
        summary[i, MEAN] += h * (start + 4 * middle + end) / 6
        slope, bend = 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle
        part = -slope / (2 * bend)
        is_steep = min(start, middle, end) >= 0 and max(start, end) > 4 * min(start, end)
        if 0 < part < 1 and not is_steep:  # a steep decay is no parabola, and has no turn
            _note(watch, summary, i, t + part * h, start + part * slope / 2, is_late)
        elif is_steep:
            _note(watch, summary, i, t + h / 2, middle, is_late)
        _note(watch, summary, i, t + h, end, is_late)


@inlined
def _period(peaks: Any, count: int, height: float) -> float:
    """The time after which the last peaks repeat, in height and in spacing."""
    last = (count - 1) % PEAKS
    for lag in range(1, min(count, PEAKS) // 2 + 1):
        gap, agreeing = peaks[last, 0] - peaks[last - lag, 0], 0
        for back in range(min(count, PEAKS) - lag):
            a, b = peaks[last - back], peaks[last - back - lag]  # negative indices wrap round
            if abs(a[1] - b[1]) > _SAME_HEIGHT * height or abs(a[0] - b[0] - gap) > _SAME_GAP * gap:
                break
            agreeing += 1
        if agreeing >= min(max(lag, 4), min(count, PEAKS) - lag):
            cycles = max(agreeing // lag // 2, 1)  # the later half has settled best
            return (peaks[last, 0] - peaks[last - cycles * lag, 0]) / cycles
    return math.nan


@native
def finish(watch: Watch, summary: Any, length: float) -> None:
    for i in range(len(summary)):
        summary[i, MEAN] /= length
        height = summary[i, LATE_MAX] - summary[i, LATE_MIN]
        summary[i, PERIOD] = _period(watch.peaks[i], watch.tracks[i].peaks, height)
