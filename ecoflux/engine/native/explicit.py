"""Tsit5, for as long as a run is not stiff."""

import math
from typing import Any

from ecoflux.engine.layout import RATES, Plan, Work
from ecoflux.engine.native import control, tableaus
from ecoflux.engine.native.control import after, before_stop
from ecoflux.engine.native.support import call, inlined


@inlined
def _stage(work: Work, s: int, t: float, h: float, point: Any) -> None:
    for i in range(len(work.z)):
        # The newest stage comes last, so that the rest is summed while that is computed.
        value = work.z[i]
        for j in range(s):
            value += h * tableaus.TSIT_A[s, j] * work.k[j, i]
        point[i] = value
    t += tableaus.TSIT_TIMES[s] * h
    call(work, RATES, t if s < 5 else before_stop(work, t), point, work.k[s])


@inlined
def attempt(plan: Plan, work: Work, t: float, h: float) -> float:
    """Step to `work.new` from the rates in `work.k[0]`, and give the error, as `error_of`."""
    progress, k, point, estimate = work.progress[0], work.k, work.spare[0], work.spare[1]
    if progress.has_failed or progress.steps % 32 == 1:
        control.measure_noise(plan, work, after(t), k[0])
    _stage(work, 1, t, h, point)  # written out, so that each loop has a known length
    _stage(work, 2, t, h, point)
    _stage(work, 3, t, h, point)
    _stage(work, 4, t, h, point)
    _stage(work, 5, t, h, point)
    _stage(work, 6, t, h, work.new)
    for i in range(len(work.z)):
        slope = 0.0
        for j in range(7):
            slope += tableaus.TSIT_ERROR[j] * k[j, i]
        estimate[i] = h * slope
    return control.error_of(plan, work, estimate, t, h)


@inlined
def fit_curve(work: Work, h: float) -> None:
    k = work.k
    for i in range(len(work.z)):
        change, fine = work.new[i] - work.z[i], 0.0
        for j in range(7):
            fine += tableaus.TSIT_DENSE[j] * k[j, i]
        work.curve[0, i] = h * k[0, i] - change
        work.curve[1, i] = 2 * change + h * (fine - k[0, i] - k[6, i])
        work.curve[2, i] = -h * fine


@inlined
def go_on(plan: Plan, work: Work, h: float, error: float, stiff_reach: float) -> None:
    """After a good step: choose the next, and hand over if the run has long looked stiff."""
    progress, k, point = work.progress[0], work.k, work.spare[0]
    # The last two stages are at one time, so they measure the fastest rate (Hairer & Wanner).
    apart = moved = 0.0
    for i in range(plan.coupled):
        weight = work.control[control.WEIGHT, i]
        apart = max(apart, abs(work.new[i] - point[i]) * weight)
        moved = max(moved, abs(k[6, i] - k[5, i]) * weight)
    for i in range(k.shape[1]):
        k[0, i] = k[6, i]
    looks_stiff = h * moved > stiff_reach * apart
    progress.evidence = progress.evidence + 1 if looks_stiff else max(progress.evidence - 2, 0.0)

    log_error = math.log(max(error, 1e-10))
    factor = max(0.2, 0.9 * math.exp(0.04 * progress.last_log_error - 0.17 * log_error))
    progress.h = min(h * factor, max(h * (1.0 if progress.has_failed else 10.0), progress.h))
    progress.last_log_error = max(log_error, -9.0)
    if progress.evidence > progress.patience:
        left = len(plan.times) - progress.written
        room = min((plan.times[-1] - progress.t) / max(left, 1), plan.longest_step)
        is_long = plan.times[-1] - progress.t > plan.worth * progress.h
        if is_long and room > 2 * plan.stiff_cost * progress.h:
            progress.reach = min(h * moved / apart, 3.0)
            progress.is_stiff = 1
