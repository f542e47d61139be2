"""Dormand-Prince 5 while a run is not stiff, and Rodas5P while it is.

Error is controlled relative to each variable's own size. There is no absolute tolerance: the
only floor is what rounding in the right-hand side makes unavoidable, and that is measured as
the run goes. A variable that starts at zero has a floor until it has left zero.

All compiled code is in this one file, because numba's cache watches only a function's own file.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ecoflux.engine import tableaus
from ecoflux.engine.native import call_kernel, inlined, native

# What `advance` returns.
RUNNING, FINISHED, NEEDS_JACOBIAN, STUCK = range(4)

PROGRESS = np.dtype(
    [
        ("t", "f8"),
        ("h", "f8"),
        ("written", "i8"),  # rows of output
        ("steps", "i8"),  # tried, whether accepted or not
        ("stiff_steps", "i8"),
        ("is_stiff", "i8"),
        ("patience", "f8"),  # steps that must look stiff before the method changes
        ("reach", "f8"),  # the last explicit step times the fastest rate
        ("strikes", "f8"),  # recent failed steps; see _reject
        ("worst", "i8"),  # the variable with the largest error in the last step
    ]
)

_ROUNDING = 2e-15  # of a variable's size, allowing for a few operations
_LEFT_ZERO = 1e-12  # of its typical size
_LARGEST, _LARGEST_LOGARITHM = 1e300, 690.0
_SMALLEST = 1e-300


class Model(NamedTuple):
    """A compiled vector field. The first `len(is_log)` variables are state, the rest ledgers."""

    rates: int  # address
    constants: Any
    jacobian: int  # address; 0 if not compiled yet
    jacobian_constants: Any
    rows: Any
    columns: Any
    is_log: Any
    rtol: float
    longest_step: float
    stiff_cost: float  # of a Rodas step, in Dormand-Prince steps


class Work(NamedTuple):
    """All the memory of one run. With it, `advance` can stop and go on."""

    progress: Any  # one record
    z: Any
    size: Any  # the largest that each variable has been, or else a typical value
    relative: Any  # tolerance = rtol * (relative * |z| + absolute) + rounding
    absolute: Any
    noise: Any  # rounding error of each rate
    noise_at: Any  # |z| when that was measured
    damping: Any  # how fast each variable forgets an error; 0 while not stiff
    constants: Any  # room for nudged ones
    weight: Any  # 1 / tolerance
    k: Any  # stages
    spare: Any  # five vectors
    scratch: Any
    entries: Any  # of the Jacobian
    matrix: Any
    pivots: Any


@native
def begin(model: Model, work: Work, times: Any, out: Any) -> None:
    """Prepare a run from `work.z` and `work.size`."""
    z, size, rates, n = work.z, work.size, work.k[0], len(model.is_log)
    call_kernel(model.rates, times[0], z, model.constants, rates, work.scratch)
    h = 1e-3 * (times[-1] - times[0])
    for i in range(len(z)):
        out[0, i] = z[i]
        work.noise[i] = work.damping[i] = work.absolute[i] = 0.0
        work.noise_at[i] = work.relative[i] = 1.0
        if i >= n:
            work.absolute[i] = size[i]
        elif model.is_log[i]:
            size[i], work.relative[i], work.absolute[i] = 1.0, 1e-4, 1.0
        elif z[i] == 0.0:
            work.absolute[i] = _LEFT_ZERO * size[i]
        room = 0.01 * (work.relative[i] * abs(z[i]) + work.absolute[i])
        if h * abs(rates[i]) > room:
            h = room / abs(rates[i])
    progress = work.progress[0]
    progress.t, progress.h, progress.written = times[0], max(h, _SMALLEST), 1
    progress.steps = progress.stiff_steps = progress.is_stiff = progress.worst = 0
    progress.strikes = 0.0
    progress.patience, progress.reach = 6 * model.stiff_cost, 1.0


@native
def advance(model: Model, work: Work, times: Any, out: Any, until_step: int) -> int:
    """Fill rows of `out` until the run ends, fails, or has taken `until_step` steps in all."""
    progress = work.progress[0]
    status = RUNNING
    while status == RUNNING and progress.steps < until_step:
        if not progress.is_stiff:
            status = _explicit(model, work, times, out, until_step)
        elif model.jacobian:
            status = _implicit(model, work, times, out, until_step)
        else:
            status = NEEDS_JACOBIAN
    return status


@inlined
def _error(model: Model, work: Work, new: Any, estimate: Any, t: float, h: float) -> float:
    """The largest error of a step, as a share of what is allowed."""
    z, largest = work.z, 0.0
    blur = 16 * _ROUNDING * abs(t) / h  # time itself is rounded
    for i in range(len(z)):
        rounding = h * work.noise[i] / (1 + h * work.damping[i]) + blur * abs(new[i] - z[i])
        allowed = model.rtol * (work.relative[i] * max(abs(z[i]), abs(new[i])) + work.absolute[i])
        work.weight[i] = 1 / (allowed + min(rounding, model.rtol * work.size[i]) + _SMALLEST)
        error = abs(estimate[i]) * work.weight[i]
        too_large = i < len(model.is_log) and model.is_log[i] and new[i] > _LARGEST_LOGARITHM
        if too_large or not (error < _LARGEST and abs(new[i]) < _LARGEST):  # also catches NaN
            work.progress[0].worst = i
            return _LARGEST
        if error > largest:
            largest, work.progress[0].worst = error, i
    return largest


@inlined
def _accept(model: Model, work: Work, new: Any) -> None:
    work.progress[0].strikes *= 0.999
    for i in range(len(new)):
        work.z[i] = new[i]
        if i < len(model.is_log) and not model.is_log[i]:
            work.size[i] = max(work.size[i], abs(new[i]))
            if abs(new[i]) > work.absolute[i]:
                work.absolute[i] = 0.0


@inlined
def _reject(model: Model, work: Work) -> None:
    """Give a floor to a variable that fails step after step although it has all but vanished.

    It is following the rounding noise of another. The floor goes when it grows again.
    """
    progress, i = work.progress[0], work.progress[0].worst
    if i < len(model.is_log) and not model.is_log[i] and abs(work.z[i]) < 1e-6 * work.size[i]:
        progress.strikes += 1
        if progress.strikes > 100:
            progress.strikes -= 5
            work.absolute[i] = min(10 * max(work.absolute[i], abs(work.z[i])), work.size[i])


@inlined
def _is_too_short(t: float, h: float) -> bool:
    return h <= max(_ROUNDING * abs(t), _SMALLEST)


@inlined
def _jitter(seed: int) -> float:
    """A few rounding errors, either way; uneven, so that differences do not cancel."""
    return _ROUNDING * (((seed * seed * 2654435761) >> 12 & 1023) / 256 - 2)


@native
def _measure_noise(model: Model, work: Work, t: float, rates: Any) -> None:
    """See how far `rates` move when state and constants are nudged by their own rounding."""
    z, nudged, moved, seed = work.z, work.spare[0], work.k[7], 97 * (work.progress[0].steps % 4096)
    for i in range(len(model.is_log)):
        nudged[i] = z[i] + _jitter(seed + i) * (max(abs(z[i]), 1.0) if model.is_log[i] else z[i])
    for i in range(len(model.constants)):
        work.constants[i] = model.constants[i] * (1 + _jitter(seed + 31 + i))
    call_kernel(model.rates, t, nudged, work.constants, moved, work.scratch)
    for i in range(len(z)):
        # One sample can miss by luck, so the last is kept, as far as the variable has not shrunk.
        kept = 0.8 * work.noise[i] * min(1.0, (abs(z[i]) + _SMALLEST) / work.noise_at[i])
        seen = 4 * abs(moved[i] - rates[i])
        work.noise[i] = max(seen, kept) if seen < _LARGEST else kept
        work.noise_at[i] = abs(z[i]) + _SMALLEST


@inlined
def _stage(model: Model, work: Work, s: int, t: float, h: float, point: Any) -> None:
    for i in range(len(point)):
        slope = 0.0
        for j in range(s):
            slope += tableaus.DP_A[s, j] * work.k[j, i]
        point[i] = work.z[i] + h * slope
    time = t + tableaus.DP_TIMES[s] * h
    call_kernel(model.rates, time, point, model.constants, work.k[s], work.scratch)


@native
def _interpolate(work: Work, new: Any, h: float, part: float, row: Any) -> None:
    z, k = work.z, work.k
    for i in range(len(z)):
        change = new[i] - z[i]
        bend = h * k[0, i] - change
        fine = 0.0
        for j in range(7):
            fine += tableaus.DP_DENSE[j] * k[j, i]
        inner = change - h * k[6, i] - bend + (1 - part) * h * fine
        row[i] = z[i] + part * (change + (1 - part) * (bend + part * inner))


@native
def _explicit(model: Model, work: Work, times: Any, out: Any, until_step: int) -> int:
    progress, k, n = work.progress[0], work.k, len(model.is_log)
    point, new, estimate = work.spare[2], work.spare[3], work.spare[4]
    t, h, end = progress.t, progress.h, times[-1]
    call_kernel(model.rates, t, work.z, model.constants, k[0], work.scratch)
    for i in range(n):
        work.damping[i] = 0.0
    status, growth, last_log_error, stiff_looking = RUNNING, 10.0, -9.0, 0.0
    # A step that resolves the fastest rate is far shorter than this, so a longer one is being held
    # back by a mode that has died out.
    stiff_reach = min(1.0, 15 * model.rtol**0.2)
    while progress.steps < until_step:
        if growth == 1.0 or progress.steps % 32 == 0:  # also after a failed step
            _measure_noise(model, work, t, k[0])
        progress.steps += 1
        h = min(h, model.longest_step)
        is_last = t + 1.01 * h >= end
        if is_last:
            h = end - t
        _stage(model, work, 1, t, h, point)  # written out, so that each loop has a known length
        _stage(model, work, 2, t, h, point)
        _stage(model, work, 3, t, h, point)
        _stage(model, work, 4, t, h, point)
        _stage(model, work, 5, t, h, point)
        _stage(model, work, 6, t, h, new)
        for i in range(len(new)):
            slope = 0.0
            for j in range(7):
                slope += tableaus.DP_ERROR[j] * k[j, i]
            estimate[i] = h * slope
        error = _error(model, work, new, estimate, t, h)
        log_error = math.log(max(error, 1e-10))
        if error > 1:
            h *= max(0.2, 0.9 * math.exp(-0.2 * log_error))
            growth = 1.0
            _reject(model, work)
            if _is_too_short(t, h):  # perhaps only very stiff
                progress.is_stiff, h = 1, 100 * h
                break
            continue

        # The last two stages are at one time, so they measure the fastest rate (Hairer & Wanner).
        apart = moved = 0.0
        for i in range(n):
            apart = max(apart, abs(new[i] - point[i]) * work.weight[i])
            moved = max(moved, abs(k[6, i] - k[5, i]) * work.weight[i])
        looks_stiff = h * moved > stiff_reach * apart
        stiff_looking = stiff_looking + 1 if looks_stiff else max(stiff_looking - 2, 0.0)

        reached = end if is_last else t + h
        while progress.written < len(times) and times[progress.written] <= reached:
            _interpolate(work, new, h, (times[progress.written] - t) / h, out[progress.written])
            progress.written += 1
        _accept(model, work, new)
        for i in range(len(new)):
            k[0, i] = k[6, i]
        t = reached
        if is_last:
            status = FINISHED
            break
        h *= min(growth, max(0.2, 0.9 * math.exp(0.04 * last_log_error - 0.17 * log_error)))
        growth, last_log_error = 10.0, max(log_error, -9.0)
        if stiff_looking > progress.patience:
            to_next_output = (end - t) / (len(times) - progress.written)
            if min(to_next_output, model.longest_step) > 2 * model.stiff_cost * h:
                progress.is_stiff, progress.reach = 1, min(h * moved / apart, 3.0)
                break
    progress.t, progress.h = t, h
    return status


@native
def _factorise(model: Model, work: Work, diagonal: float) -> None:
    """LU of diagonal - J. Pivots are weighted, so that tiny variables keep their accuracy."""
    a, n = work.matrix, len(model.is_log)
    for i in range(n):
        for j in range(n):
            a[i, j] = 0.0
        a[i, i] = diagonal
    for e in range(len(model.rows)):
        if model.rows[e] < n and model.columns[e] >= 0:
            a[model.rows[e], model.columns[e]] -= work.entries[e]
    weight = work.spare[0]
    for i in range(n):
        weight[i] = work.weight[i]
    for c in range(n):
        pivot, best = c, 100 * abs(a[c, c]) * weight[c]
        for i in range(c + 1, n):
            if abs(a[i, c]) * weight[i] > best:
                pivot, best = i, abs(a[i, c]) * weight[i]
        work.pivots[c] = pivot
        if pivot != c:
            weight[c], weight[pivot] = weight[pivot], weight[c]
            for j in range(n):
                a[c, j], a[pivot, j] = a[pivot, j], a[c, j]
        a[c, c] = 1 / a[c, c]
        upper = a[c, c + 1 :]
        for i in range(c + 1, n):
            if a[i, c] != 0.0:
                a[i, c] *= a[c, c]
                factor, row = a[i, c], a[i, c + 1 :]
                for j in range(len(row)):
                    row[j] -= factor * upper[j]


@inlined
def _solve(model: Model, work: Work, diagonal: float, b: Any) -> None:
    a, n = work.matrix, len(model.is_log)
    for i in range(n):
        value, b[work.pivots[i]] = b[work.pivots[i]], b[i]
        for j in range(i):
            value -= a[i, j] * b[j]
        b[i] = value
    for i in range(n - 1, -1, -1):
        value = b[i]
        for j in range(i + 1, n):
            value -= a[i, j] * b[j]
        b[i] = value * a[i, i]
    for e in range(len(model.rows) - 1, -1, -1):  # nothing depends on a ledger
        if model.rows[e] < n:
            break
        if model.columns[e] >= 0:
            b[model.rows[e]] += work.entries[e] * b[model.columns[e]]
    for i in range(n, len(b)):
        b[i] /= diagonal


@native
def _linearise(model: Model, work: Work, t: float, drift: Any) -> None:
    """The Jacobian, and the rates' derivative by time."""
    call_kernel(model.jacobian, t, work.z, model.jacobian_constants, work.entries, work.scratch)
    for i in range(len(drift)):
        drift[i] = work.damping[i] = 0.0
    for e in range(len(model.rows)):
        if not abs(work.entries[e]) < math.inf:  # as of sqrt at 0; error control copes
            work.entries[e] = 0.0
        if model.columns[e] < 0:
            drift[model.rows[e]] = work.entries[e]
        elif model.columns[e] == model.rows[e]:
            work.damping[model.rows[e]] = abs(work.entries[e])


@native
def _fastest_rate(model: Model, work: Work) -> float:
    """The Jacobian's spectral radius, roughly, by power iteration."""
    v, w, n = work.spare[0], work.k[0], len(model.is_log)
    for i in range(n):
        v[i] = (1 + (i * 0.618) % 1) / work.weight[i]
    rate = before = 0.0
    for _ in range(4):
        for i in range(n):
            w[i] = 0.0
        for e in range(len(model.rows)):
            if model.rows[e] < n and model.columns[e] >= 0:
                w[model.rows[e]] += work.entries[e] * v[model.columns[e]]
        before, rate = rate, _SMALLEST
        for i in range(n):
            rate = max(rate, abs(w[i]) * work.weight[i])
        for i in range(n):
            v[i] = w[i] / rate
    return math.sqrt(rate * before)


@native
def _implicit(model: Model, work: Work, times: Any, out: Any, until_step: int) -> int:
    """Steps end on output times: interpolation is less accurate than the steps when stiff."""
    progress, z, k = work.progress[0], work.z, work.k
    drift, rates, new = work.spare[1], work.spare[2], work.spare[3]
    t, wanted = progress.t, progress.h
    status, growth, is_fresh, mild_looking, gained = RUNNING, 6.0, True, 0, 0
    while progress.steps < until_step:
        progress.steps += 1
        progress.stiff_steps += 1
        wanted = min(wanted, model.longest_step)
        left = times[progress.written] - t
        lands = 1.01 * wanted >= left
        h = left if lands else left / math.ceil(left / wanted) if left < 4 * wanted else wanted
        if is_fresh:
            call_kernel(model.rates, t, z, model.constants, rates, work.scratch)
            _linearise(model, work, t, drift)
        if not is_fresh or progress.steps % 32 == 0:
            _measure_noise(model, work, t, rates)
        diagonal = 1 / (h * tableaus.RODAS_GAMMA)
        _factorise(model, work, diagonal)
        for s in range(8):
            stage = k[s]
            if s:
                for i in range(len(z)):
                    value = z[i]
                    for j in range(s):
                        value += tableaus.RODAS_A[s, j] * k[j, i]
                    new[i] = value
                time = t + tableaus.RODAS_TIMES[s] * h
                call_kernel(model.rates, time, new, model.constants, stage, work.scratch)
            for i in range(len(z)):
                value = 0.0
                for j in range(s):
                    value += tableaus.RODAS_C[s, j] * k[j, i]
                value = value * (1 / h) + tableaus.RODAS_DRIFT[s] * h * drift[i]
                stage[i] = value + (stage[i] if s else rates[i])
            _solve(model, work, diagonal, stage)
        for i in range(len(z)):
            new[i] += k[7, i]
        error = _error(model, work, new, k[7], t, h)
        factor = max(0.2, 0.9 * max(error, 1e-10) ** -0.2)
        is_fresh = error <= 1
        if not is_fresh:
            wanted, growth = h * factor, 1.0
            _reject(model, work)
            if _is_too_short(t, wanted):
                status = STUCK
                break
            continue

        _accept(model, work, new)
        t = times[progress.written] if lands else t + h
        if lands:
            for i in range(len(z)):
                out[progress.written, i] = z[i]
            progress.written += 1
            if progress.written == len(times):
                status = FINISHED
                break
        wanted, growth = min(h * factor, max(h * growth, wanted)), 6.0
        if progress.stiff_steps % 4 == 0:
            is_mild = h * _fastest_rate(model, work) < model.stiff_cost * progress.reach
            mild_looking = mild_looking + 1 if is_mild else 0
            gained += not is_mild
            if mild_looking == 4:  # wait longer next time, if the change was not worth it
                progress.patience = 6 * model.stiff_cost if gained > 4 else 2 * progress.patience
                progress.is_stiff = 0
                break
    progress.t, progress.h = t, wanted
    return status
