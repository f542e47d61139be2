"""Error control, relative to each variable's own size.

There is no absolute tolerance: the only floor is what rounding in the right-hand side makes
unavoidable, and that is measured as the run goes. A variable that starts at zero has a floor
until it has left zero.
"""

from typing import Any

from ecoflux.engine.layout import LOGARITHM, RATES, RELATIVE, Plan, Work
from ecoflux.engine.native.support import call_kernel, inlined, native

# The rows of `Work.control`. The tolerance is rtol * (SHARE * |z| + FLOOR) + rounding.
SHARE, FLOOR = 0, 1
SIZE = 2  # the largest that the variable has been, or else a typical value
NOISE, NOISE_AT = 3, 4  # rounding error of its rate, and |z| when that was measured
DAMPING = 5  # how fast it forgets an error; 0 while not stiff
WEIGHT = 6  # 1 / tolerance

ROUNDING = 2e-15  # of a variable's size, allowing for a few operations
SAME_TIME = 1e-13  # times within this share of each other are one: 3 * 0.1 is 0.3
LARGEST, SMALLEST = 1e300, 1e-300
_LEFT_ZERO = 1e-12  # of its typical size
_LARGEST_LOGARITHM = 690.0


@native
def begin(plan: Plan, work: Work, sizes: Any) -> None:
    c = work.control
    for i in range(len(sizes)):
        c[NOISE, i] = c[DAMPING, i] = c[FLOOR, i] = 0.0
        c[NOISE_AT, i] = c[SHARE, i] = c[WEIGHT, i] = 1.0
        c[SIZE, i] = sizes[i]
        if plan.scales[i] == LOGARITHM:
            c[SIZE, i], c[SHARE, i], c[FLOOR, i] = 1.0, 1e-4, 1.0
        elif plan.scales[i] != RELATIVE:
            c[FLOOR, i] = sizes[i]


@native
def first_step(plan: Plan, work: Work, rates: Any, h: float) -> float:
    """At most `h`, and short enough to change no variable by much."""
    c, z = work.control, work.z
    for i in range(len(z)):
        if plan.scales[i] == RELATIVE and z[i] == 0.0:
            c[FLOOR, i] = max(c[FLOOR, i], _LEFT_ZERO * c[SIZE, i])
        room = 0.01 * (c[SHARE, i] * abs(z[i]) + c[FLOOR, i])
        if h * abs(rates[i]) > room:
            h = room / abs(rates[i])
    return max(h, 1e3 * ROUNDING * abs(work.progress[0].t), SMALLEST)


@inlined
def error_of(plan: Plan, work: Work, estimate: Any, t: float, h: float) -> float:
    """The largest error of a step to `work.new`, as a share of what is allowed."""
    c, z, new, largest, worst = work.control, work.z, work.new, 0.0, 0
    blur = 16 * ROUNDING * abs(t) / h  # time itself is rounded
    for i in range(len(z)):
        rounding = h * c[NOISE, i] / (1 + h * c[DAMPING, i]) + blur * abs(new[i] - z[i])
        allowed = plan.rtol * (c[SHARE, i] * max(abs(z[i]), abs(new[i])) + c[FLOOR, i])
        allowed += min(rounding, plan.rtol * c[SIZE, i])
        c[WEIGHT, i] = 1 / (allowed + SMALLEST)
        error = abs(estimate[i]) * c[WEIGHT, i]
        too_large = new[i] > _LARGEST_LOGARITHM and plan.scales[i] == LOGARITHM
        if too_large or not (error < LARGEST and abs(new[i]) < LARGEST):  # also catches NaN
            work.progress[0].worst = i
            return LARGEST
        if error > largest:
            largest, worst = error, i
    work.progress[0].worst = worst
    return largest


@inlined
def accept(plan: Plan, work: Work, new: Any) -> None:
    c = work.control
    work.progress[0].strikes *= 0.999
    for i in range(len(new)):
        work.z[i] = new[i]
        if plan.scales[i] != LOGARITHM:
            c[SIZE, i] = max(c[SIZE, i], abs(new[i]))
            if plan.scales[i] == RELATIVE and abs(new[i]) > c[FLOOR, i]:
                c[FLOOR, i] = 0.0


@inlined
def reject(plan: Plan, work: Work) -> None:
    """Give a floor to a variable that fails step after step although it has all but vanished.

    It is following the rounding noise of another. The floor goes when it grows again.
    """
    c, progress, i = work.control, work.progress[0], work.progress[0].worst
    if plan.scales[i] == RELATIVE and abs(work.z[i]) < 1e-6 * c[SIZE, i]:
        progress.strikes += 1
        if progress.strikes > 100:
            progress.strikes -= 5
            c[FLOOR, i] = min(10 * max(c[FLOOR, i], abs(work.z[i])), c[SIZE, i])


@inlined
def is_too_short(t: float, h: float) -> bool:
    return h <= max(ROUNDING * abs(t), SMALLEST)


@inlined
def _jitter(seed: int) -> float:
    """A few rounding errors, either way; uneven, so that differences do not cancel."""
    return ROUNDING * (((seed * seed * 2654435761) >> 12 & 1023) / 256 - 2)


@inlined
def measure_noise(plan: Plan, work: Work, t: float, rates: Any) -> None:
    """See how far `rates` move when state and constants are nudged by their own rounding."""
    c, z, nudged, moved = work.control, work.z, work.new, work.k[7]
    seed, constants = 97 * (work.progress[0].steps % 4096), work.constants[-1]
    for i in range(plan.coupled):
        size = max(abs(z[i]), 1.0) if plan.scales[i] == LOGARITHM else z[i]
        nudged[i] = z[i] + _jitter(seed + i) * size
    for i in range(work.addresses[RATES, 2]):
        constants[i] = work.constants[RATES, i] * (1 + _jitter(seed + 31 + i))
    call_kernel(work.addresses[RATES, 0], t, nudged, work.held, constants, moved, work.scratch)
    for i in range(len(z)):
        # One sample can miss by luck, so the last is kept, as far as the variable has not shrunk.
        kept = 0.8 * c[NOISE, i] * min(1.0, (abs(z[i]) + SMALLEST) / c[NOISE_AT, i])
        seen = 4 * abs(moved[i] - rates[i])
        c[NOISE, i] = max(seen, kept) if seen < LARGEST else kept
        c[NOISE_AT, i] = abs(z[i]) + SMALLEST


@inlined
def after(t: float) -> float:
    """A formula may jump at a stop. Rates are taken on the side of it that the step is on."""
    return t + SAME_TIME * abs(t)


@inlined
def before_stop(work: Work, t: float) -> float:
    stop = work.progress[0].stop
    return min(t, stop - SAME_TIME * abs(stop))
