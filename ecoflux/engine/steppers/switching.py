"""Hold each switch to one branch, and change branches where a step has been cut.

A step across a kink is a hundred times less accurate than its error estimate says, and one across
a jump may not see it at all. So the rates keep to one branch for a whole step; `crossings.py`
finds where that stops being the right one. A switch is held by a *pin* among the held values, and
is *loose*, and takes its true branch, while that is 0.
"""

import math

from ecoflux.engine.compiler.language import floor, routine
from ecoflux.engine.compiler.records import Vector
from ecoflux.engine.kernels.code import call
from ecoflux.engine.layout import EXIT, JUMP, SIGN
from ecoflux.engine.steppers.memory import Plan, Run, copy, rates

_LOOSE_STEPS = 2  # good ones, after a branch has proved to be undefined beyond its switch


def begin(run: Run) -> None:
    s = run.switching
    s.has_crossed = False
    s.has_jumped = False
    s.loose_steps = 0
    s.trouble = 0
    s.halvings = 0
    s.chatters = 0
    for j in range(len(s.levels)):
        s.is_sliding[j] = False
        s.slack[j] = 0.0


def argument(run: Run, row: Vector, j: int) -> float:
    """That of switch `j`, in a row like those of `Run.k`."""
    return row[len(run.z) + j]


def is_outside(u: float, low: float, high: float) -> bool:
    """NaN is less than nothing, so for a comparison it lies above."""
    return u < low or (high < math.inf and not u < high)


def has_left(run: Run, row: Vector, j: int) -> bool:
    """Whether its argument there is off the level that it is held to."""
    return is_outside(argument(run, row, j), run.switching.lows[j], run.switching.highs[j])


def _level_of(plan: Plan, j: int, u: float) -> float:
    if plan.switches.is_stairs[j]:
        return floor(u)
    return -1.0 if u < 0 else 0.0


def _set_level(plan: Plan, run: Run, j: int, level: float) -> None:
    s = run.switching
    s.levels[j] = level
    if plan.switches.is_stairs[j]:
        s.lows[j] = level
        s.highs[j] = level + 1
    else:
        s.lows[j] = -math.inf if level < 0 else 0.0
        s.highs[j] = 0.0 if level < 0 else math.inf


def _set_pin(plan: Plan, run: Run, j: int, pin: float) -> None:
    run.held[plan.switches.first_pin + j] = pin


def _pin_for(plan: Plan, run: Run, j: int) -> float:
    """The middle of a stair; or for a comparison, what to compare its argument with."""
    level = run.switching.levels[j]
    if plan.switches.is_stairs[j]:
        return level + 0.5
    return math.inf if level < 0 else -math.inf


@routine
def _hold(plan: Plan, run: Run, is_tight: bool) -> None:
    """Pin all switches, or only those that slide."""
    for j in range(len(run.switching.levels)):
        if plan.switches.roles[j] != EXIT:
            is_held = is_tight or run.switching.is_sliding[j]
            _set_pin(plan, run, j, _pin_for(plan, run, j) if is_held else 0.0)


def loosen(plan: Plan, run: Run) -> None:
    run.switching.loose_steps = _LOOSE_STEPS
    run.has_jacobian = False
    _hold(plan, run, False)


def tighten_in_time(plan: Plan, run: Run) -> None:
    """After a good step."""
    if run.switching.loose_steps == 1:
        _hold(plan, run, True)
    run.switching.loose_steps = max(run.switching.loose_steps - 1, 0)


@routine
def take_branches(plan: Plan, run: Run, t: float) -> None:
    """Find the true branches and rates of the present state, and hold to them."""
    s = run.switching
    _hold(plan, run, False)
    rates(run, t, run.z, run.k[0])
    for j in range(len(s.levels)):
        if not s.is_sliding[j]:
            _set_level(plan, run, j, _level_of(plan, j, argument(run, run.k[0], j)))
    _hold(plan, run, True)
    s.loose_steps = 0
    run.rates_time = t
    run.has_jacobian = False


def _set_sliding(plan: Plan, run: Run, j: int, is_sliding: bool) -> None:
    """The pin of its exit tells the rates."""
    run.switching.is_sliding[j] = is_sliding
    _set_pin(plan, run, plan.switches.exits[j], 1.0 if is_sliding else 0.0)
    _set_pin(plan, run, j, _pin_for(plan, run, j) if is_sliding else 0.0)


def _is_trapped(plan: Plan, run: Run, j: int) -> bool:
    """Whether it takes some of each side's rates to keep the state on the switch."""
    return 0 < argument(run, run.k[0], plan.switches.exits[j]) < 1


def _try_sliding(plan: Plan, run: Run, j: int, t: float) -> None:
    """It is held to its lower side, and not watched until its exit is crossed."""
    s = run.switching
    s.levels[j] = min(s.levels[j], _level_of(plan, j, s.arrivals[j]))
    s.lows[j] = -math.inf
    s.highs[j] = math.inf
    _set_sliding(plan, run, j, True)
    rates(run, t, run.z, run.k[0])
    _set_sliding(plan, run, j, _is_trapped(plan, run, j))


def stop_sliding(plan: Plan, run: Run) -> None:
    """After a break, which may have moved the switches. One that has not is met again at once."""
    if plan.switches.can_slide:
        for j in range(len(run.switching.levels)):
            if plan.switches.exits[j] >= 0:
                _set_sliding(plan, run, j, False)


def _end_slides(plan: Plan, run: Run) -> bool:
    """Those that are no longer trapped, or whose switch another has moved. Whether any were."""
    s = run.switching
    found = False
    for j in range(len(s.levels)):
        if plan.switches.exits[j] >= 0 and s.is_sliding[j]:
            has_moved = argument(run, run.k[0], j) != s.arrivals[j]
            has_ended = has_moved or not _is_trapped(plan, run, j)
            _set_sliding(plan, run, j, not has_ended)
            found |= has_ended
    return found


def _jump_tangents(plan: Plan, run: Run, j: int) -> None:
    """If the crossing comes later, each variable spends that much longer at its old rate.

    That is the saltation matrix (di Bernardo et al. 2008, Piecewise-smooth Dynamical Systems).
    """
    s = run.switching
    for direction in range(plan.directions):
        delay = s.delays[j * plan.directions + direction]
        for i in range(len(s.before)):
            jump = (s.before[i] - run.k[0][i]) * delay
            if abs(jump) < math.inf:  # else the switch was only touched
                run.z[(direction + 1) * len(s.before) + i] += jump


def _cross_in_turn(plan: Plan, run: Run, t: float) -> None:
    """Each jump that has been reached is let go, or slid along. Other switches follow from them."""
    s = run.switching
    _hold(plan, run, True)
    rates(run, t, run.z, run.k[0])
    if plan.directions > 0:
        call(run.delays, t, run.z, run.held, s.delays)
    _hold(plan, run, False)
    for j in range(len(s.levels)):
        s.arrivals[j] = argument(run, run.k[0], j)
        may_jump = SIGN <= plan.switches.roles[j] <= JUMP
        s.is_crossing[j] = may_jump and has_left(run, run.k[0], j)
        if s.is_crossing[j]:
            _set_pin(plan, run, j, _pin_for(plan, run, j))
    for j in range(len(s.levels)):
        if s.is_crossing[j]:
            copy(run.k[0], s.before)
            _set_pin(plan, run, j, 0.0)
            if plan.switches.exits[j] >= 0:
                _try_sliding(plan, run, j, t)
            rates(run, t, run.z, run.k[0])
            _jump_tangents(plan, run, j)


def cross(plan: Plan, run: Run, t: float) -> None:
    """Go over to the branches that the state has just reached."""
    if plan.directions > 0 or plan.switches.can_slide:
        _cross_in_turn(plan, run, t)
    take_branches(plan, run, t)
    if plan.switches.can_slide:
        while _end_slides(plan, run):
            take_branches(plan, run, t)
