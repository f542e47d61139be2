"""Step exactly to where another argument of a minimum takes over.

A step across a kink is a hundred times less accurate than its error estimate says. So each
minimum keeps its branch for the whole step, the others being offset by infinity, and the step is
cut short where that branch stops being the least. The rates' kernel gives all the arguments
after the rates, and their offsets are the last of the held values.
"""

import math
from typing import Any

from ecoflux.engine.layout import RATES, Plan, Work
from ecoflux.engine.native.curve import move_to
from ecoflux.engine.native.support import call, inlined, native

UNSURE = -1.0  # take the step again with true minima


@inlined
def release(plan: Plan, work: Work) -> None:
    for i in range(len(work.held) - plan.kinks[-1], len(work.held)):
        work.held[i] = 0.0


@inlined
def hold(plan: Plan, work: Work) -> None:
    """Keep the branches that are least at the start of the step."""
    m, first = len(work.z), len(work.held) - plan.kinks[-1]
    for kink in range(len(plan.kinks) - 1):
        least = plan.kinks[kink]
        for i in range(least, plan.kinks[kink + 1]):
            work.held[first + i] = math.inf
            if work.k[0, m + i] < work.k[0, m + least]:
                least = i
        work.held[first + least], work.branches[kink] = 0.0, least


@inlined
def has_crossed(plan: Plan, work: Work, values: Any) -> bool:
    m, found = len(work.z), False
    for kink in range(len(work.branches)):
        kept = values[m + work.branches[kink]]
        for i in range(plan.kinks[kink], plan.kinks[kink + 1]):
            found |= values[m + i] < kept - 1e-14 * abs(kept)
    return found


@inlined
def _earliest(plan: Plan, work: Work, before: Any, after: Any) -> float:
    """Where between two points the first crossing is, if all arguments change evenly."""
    m, earliest = len(work.z), 1.0
    for kink in range(len(work.branches)):
        kept = m + work.branches[kink]
        for i in range(m + plan.kinks[kink], m + plan.kinks[kink + 1]):
            if after[i] < after[kept]:
                margin = max(before[i] - before[kept], 0.0)
                earliest = min(earliest, margin / (margin + after[kept] - after[i]))
    return earliest


@native
def first_crossing(plan: Plan, work: Work, t: float, h: float) -> float:
    """The part of the step that ends just past a kink. Stages 1 to 3 are overwritten."""
    before, after, probe = work.k[1], work.k[2], work.k[3]
    for i in range(len(work.z), len(probe)):
        before[i], after[i] = work.k[0, i], work.k[6, i]
    low, high, near = 0.0, 1.0, 0.3 * math.sqrt(plan.rtol)  # the error goes with its square
    for _ in range(12):
        part = low + (high - low) * _earliest(plan, work, before, after) + near
        if part + near >= high:
            return high
        move_to(work, part)
        call(work, RATES, t + part * h, work.between, probe)
        is_past = has_crossed(plan, work, probe)
        low, high = (low, part) if is_past else (part, high)
        for i in range(len(work.z), len(probe)):
            work.k[2 if is_past else 1, i] = probe[i]
    return UNSURE
