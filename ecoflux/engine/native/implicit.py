"""Rodas5P, for as long as a run is stiff."""

import math
from typing import Any

from ecoflux.engine.jacobian import Pattern
from ecoflux.engine.layout import JACOBIAN, RATES, Linear, Plan, Work
from ecoflux.engine.native import control, tableaus
from ecoflux.engine.native.control import DAMPING, WEIGHT, after, before_stop
from ecoflux.engine.native.linear import factorise, solve
from ecoflux.engine.native.support import call, inlined

_DAMPED = 0.02  # the least share of an error that counts


@inlined
def _linearise(work: Work, pattern: Pattern, entries: Any, t: float, drift: Any) -> None:
    """The Jacobian, and the rates' derivative by time."""
    call(work, JACOBIAN, t, work.z, entries)
    for i in range(len(drift)):
        drift[i] = 0.0
    for e in range(len(entries)):
        if not abs(entries[e]) < math.inf:  # as of sqrt at 0; error control copes
            entries[e] = 0.0
        if pattern.columns[e] < 0:
            drift[pattern.rows[e]] = entries[e]
        elif pattern.columns[e] == pattern.rows[e]:
            work.control[DAMPING, pattern.rows[e]] = abs(entries[e])


@inlined
def attempt(plan: Plan, work: Work, pattern: Pattern, linear: Linear, t: float, h: float) -> float:
    """Step to `work.new`, and give the error as a share of what is allowed."""
    progress, z, new, k = work.progress[0], work.z, work.new, work.k
    drift, rates, weights = work.spare[0], work.spare[1], work.control[WEIGHT]
    progress.stiff_steps += 1
    if not progress.has_rates:
        call(work, RATES, after(t), z, rates)
        _linearise(work, pattern, linear.entries, after(t), drift)
        progress.has_rates = 1
    if progress.has_failed or progress.steps % 32 == 0:
        control.measure_noise(plan, work, after(t), rates)
    diagonal = 1 / (h * tableaus.RODAS_GAMMA)
    is_dense = progress.steps < progress.dense_until
    factorise(pattern, linear, weights, diagonal, is_dense)
    carried = work.between
    for s in range(8):
        stage = k[s, : len(z)]
        for i in range(len(z)):
            point, value = z[i], 0.0
            for j in range(7):
                if j >= s:
                    break
                point += tableaus.RODAS_A[s, j] * k[j, i]
                value += tableaus.RODAS_C[s, j] * k[j, i]
            new[i], carried[i] = point, value * (1 / h) + tableaus.RODAS_DRIFT[s] * h * drift[i]
        if s:
            call(work, RATES, before_stop(work, t + tableaus.RODAS_TIMES[s] * h), new, stage)
        for i in range(len(z)):
            stage[i] = carried[i] + (stage[i] if s else rates[i])
        if not solve(pattern, linear, weights, diagonal, is_dense, stage):
            # A shorter step makes the matrix more nearly diagonal. If they stay short, go dense.
            progress.misses += 1
            if progress.misses > 10 and len(linear.matrix):
                progress.dense_until, progress.misses = progress.steps + 100, 8.0
            return 100.0
    progress.misses *= 0.98
    for i in range(len(z)):
        new[i] += k[7, i]
    # What the next step will damp does not add up over a run, so it counts for less (Shampine).
    estimate = work.between
    for i in range(len(z)):
        estimate[i] = diagonal * k[7, i]
    if not solve(pattern, linear, weights, diagonal, is_dense, estimate):
        return control.error_of(plan, work, k[7], t, h)
    for i in range(len(z)):
        estimate[i] = max(abs(estimate[i]), _DAMPED * abs(k[7, i]))
    return control.error_of(plan, work, estimate, t, h)


@inlined
def fit_curve(work: Work) -> None:
    for row in range(3):
        for i in range(len(work.z)):
            value = 0.0
            for j in range(8):
                value += tableaus.RODAS_DENSE[row, j] * work.k[j, i]
            work.curve[row, i] = value


@inlined
def _fastest_rate(plan: Plan, work: Work, pattern: Pattern, entries: Any) -> float:
    """The Jacobian's spectral radius, roughly, by power iteration."""
    v, w, weights, n = work.k[0], work.k[1], work.control[WEIGHT], plan.coupled
    for i in range(n):
        v[i] = (1 + (i * 0.618) % 1) / weights[i]
    rate = before = 0.0
    for _ in range(4):
        for i in range(n):
            w[i] = 0.0
        for e in range(len(entries)):
            if pattern.slots[e] >= 0:
                w[pattern.rows[e]] += entries[e] * v[pattern.columns[e]]
        before, rate = rate, control.SMALLEST
        for i in range(n):
            rate = max(rate, abs(w[i]) * weights[i])
        for i in range(n):
            v[i] = w[i] / rate
    return math.sqrt(rate * before)


@inlined
def go_on(plan: Plan, work: Work, pattern: Pattern, linear: Linear, h: float, error: float) -> None:
    """After a good step: choose the next, and hand back if these steps no longer pay."""
    progress = work.progress[0]
    factor = max(0.2, 0.9 * max(error, 1e-10) ** -0.2)
    progress.h = min(h * factor, max(h * (1.0 if progress.has_failed else 6.0), progress.h))
    progress.has_rates = 0
    if progress.stiff_steps % 4 == 0:
        fastest = _fastest_rate(plan, work, pattern, linear.entries)
        is_mild = h * fastest < plan.stiff_cost * progress.reach
        progress.evidence = progress.evidence + 1 if is_mild else 0.0
        progress.gained += not is_mild
        if progress.evidence == 4:  # wait longer next time, if the change was not worth it
            was_worth_it = progress.gained > 4
            progress.patience = plan.patience if was_worth_it else 2 * progress.patience
            progress.is_stiff = 0
