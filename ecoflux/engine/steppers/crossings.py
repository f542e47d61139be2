"""Find out whether a step has crossed a switch, and where."""

import math

from ecoflux.engine.compiler.language import routine, sqrt
from ecoflux.engine.compiler.records import Vector
from ecoflux.engine.layout import EXIT, JUMP, KINK, LANDMARK
from ecoflux.engine.steppers import control
from ecoflux.engine.steppers.clock import before_stop, moment
from ecoflux.engine.steppers.curve import move_to
from ecoflux.engine.steppers.memory import Plan, Run, fill, rates
from ecoflux.engine.steppers.switching import argument, has_left, is_outside
from ecoflux.engine.steppers.tableaus import END, SAMPLES, TSIT5

# What a step has met is the highest role among the switches that it has crossed, or one of these.
CLEAR = KINK - 1
DOUBTFUL = EXIT + 1

_BEND_MARGIN = 1.5  # over the bend that the samples show, which is a parabola's only roughly
_FAR = 20  # times what an argument moves within the step; its bend cannot reach so far
_MOST_HALVINGS = 20  # an argument that sets off along a switch looks bent at any scale
_LASTING_TROUBLE = 2
_SLACK_MEMORY = 0.8  # one measurement can miss by luck
_MOST_TROUBLE = 8
# A state that settles on a landmark hovers about it, by less than a short step can add. Within so
# many roundings, about 1e-10 of the variables, it stands on the landmark and need not step to it.
_LANDMARK_SLACK = 1e4

_JUMP_PRECISION = 2e-15  # of the step
# To miss a kink costs only the square of the distance. So the search ends once its corrections are
# below this times √rtol, and goes on past the kink by the last of them.
_KINK_PRECISION = 0.3
_LEAST_OVERSHOOT = 1e-11  # of the step
_TRUSTED_SECANT = 0.1  # of the step, between its two points
_SECANT_PROBES = 8  # after these, every other one bisects
_MOST_PROBES = 120


def _may_dip(run: Run, j: int, bound: float, side: float) -> bool:
    """Whether its argument, which is on the `side` of `bound` at both ends, may cross in between.

    Between margins m0 and m1, the parabola that sags by B p (1 - p) does if B > (√m0 + √m1)².
    """
    first = max(side * (argument(run, run.k[0], j) - bound), 0.0)
    last = side * (argument(run, run.k[END], j) - bound)
    bend = 0.0
    for s in SAMPLES:
        p = TSIT5.c[s]
        margin = side * (argument(run, run.k[s], j) - bound)
        bend = max(bend, (first + p * (last - first) - margin) * (_BEND_MARGIN / (p * (1 - p))))
    excess = bend - first - last
    if not excess > 0:
        return False
    return excess > 2 * sqrt(first) * sqrt(last)


def _comes_back(run: Run, j: int, low: float, high: float) -> bool:
    """Whether the samples show more than one crossing."""
    was_outside = False
    found = False
    for s in SAMPLES:
        is_out = is_outside(argument(run, run.k[s], j), low, high)
        found |= was_outside and not is_out
        was_outside |= is_out
    return found


def _look_at(plan: Plan, run: Run, j: int, slack: float) -> int:
    s = run.switching
    low = s.lows[j] - slack
    high = s.highs[j] + slack
    first = argument(run, run.k[0], j)
    last = argument(run, run.k[END], j)
    moved = abs(last - first)
    for sample in SAMPLES:
        moved = max(moved, abs(argument(run, run.k[sample], j) - first))
    s.slopes[j] = 0.0
    if min(first - low, high - first) > _FAR * moved:
        return CLEAR
    if plan.switches.roles[j] == LANDMARK:  # one that the step starts on has been seen
        to_next = 1.0 if plan.switches.is_stairs[j] else math.inf
        low -= to_next if abs(first - s.lows[j]) < slack else 0.0
        high += to_next if abs(first - s.highs[j]) < slack else 0.0
    if is_outside(last, low, high):
        s.slopes[j] = 1 / (first - last) if 0 < abs(first - last) < math.inf else math.nan
        role = plan.switches.roles[j]
        found = KINK if role == EXIT else role
        return DOUBTFUL if _comes_back(run, j, low, high) else found
    may_dip = False
    if low > -math.inf:
        may_dip = _may_dip(run, j, low, 1.0)
    if high < math.inf:
        may_dip |= _may_dip(run, j, high, -1.0)
    return DOUBTFUL if may_dip else CLEAR


@routine
def _look(plan: Plan, run: Run, may_doubt: bool, allows_slack: bool) -> int:
    found = CLEAR
    for j in range(len(run.switching.levels)):
        met = _look_at(plan, run, j, run.switching.slack[j] if allows_slack else 0.0)
        if met == DOUBTFUL and not may_doubt:
            met = CLEAR if run.switching.slopes[j] == 0 else JUMP
        found = max(found, met)
    return found


def survey(plan: Plan, run: Run, h: float) -> int:
    """What the step to `run.new` has met. One that is DOUBTFUL is to be halved."""
    s = run.switching
    may_doubt = s.halvings < _MOST_HALVINGS and h > moment(run.t)
    found = _look(plan, run, may_doubt, False)
    if found == CLEAR and s.trouble == 1:
        fill(s.slack, 0.0)
    s.trouble = max(s.trouble - 1, 0) if found == CLEAR else min(s.trouble + 1, _MOST_TROUBLE)
    # Two branches may differ by rounding alone.
    may_be_rounding = found == LANDMARK or (found != CLEAR and s.trouble > _LASTING_TROUBLE)
    if may_be_rounding and s.loose_steps == 0:
        control.nudge(plan, run, False)
        for j in range(len(s.slack)):
            roundings = _LANDMARK_SLACK if plan.switches.roles[j] == LANDMARK else 1.0
            measured = roundings * control.rounding_error(run, len(run.z) + j)
            s.slack[j] = max(measured, _SLACK_MEMORY * s.slack[j])
        found = _look(plan, run, may_doubt, True)
    s.halvings = s.halvings + 1 if found == DOUBTFUL else 0
    return found


def _distance(run: Run, row: Vector) -> tuple[float, bool]:
    """From `row` to the first crossing, in steps if all changed evenly; and whether it is past."""
    s = run.switching
    nearest = math.inf
    is_past = False
    for j in range(len(s.levels)):
        is_crossed = s.slopes[j] != 0
        bound = s.lows[j] if s.slopes[j] > 0 else s.highs[j]
        if is_crossed:
            nearest = min(nearest, (argument(run, row, j) - bound) * s.slopes[j])
        is_past |= is_crossed and has_left(run, row, j)
    return nearest, is_past and nearest != 0  # right on the switch, x / abs(x) has no value


def _first_guess(run: Run, first: float, last: float) -> float:
    """The zero of the parabola through the distances at the ends and at the middle sample."""
    p = TSIT5.c[SAMPLES[1]]
    middle, _ = _distance(run, run.k[SAMPLES[1]])
    bend = (first + p * (last - first) - middle) / (p * (1 - p))
    fall = first - last + bend
    guess = 2 * first / (fall + sqrt(fall * fall - 4 * bend * first))
    return guess if 0 <= guess <= 1 else 0.5


def first_crossing(plan: Plan, run: Run, h: float, found: int) -> float:
    """The part of the step that ends just past a switch: the secant method, within a bracket."""
    precision = _JUMP_PRECISION
    may_be_rough = found == KINK and run.switching.chatters == 0
    first, _ = _distance(run, run.k[0])
    last, _ = _distance(run, run.k[END])
    guess = _first_guess(run, first, last)
    former = 0.0 if guess < 0.5 else 1.0
    former_distance = first if guess < 0.5 else last
    low = 0.0
    high = 1.0
    probes = 0
    while high - low > precision and probes < _MOST_PROBES:
        must_bisect = probes >= _SECANT_PROBES and probes & 1 == 0
        if must_bisect or not low - precision <= guess <= high:
            guess = (low + high) / 2
        part = min(max(guess, low) + precision / 2, high - precision / 2)
        move_to(run, part, plan.coupled)
        rates(run, before_stop(run, run.t + part * h), run.point, run.probe)
        distance, is_past = _distance(run, run.probe)
        guess = part - distance * (part - former) / (distance - former_distance)
        if is_past:
            high = part
        else:
            low = part
        correction = abs(part - guess)
        last_correction = abs(part - former)
        if may_be_rough and correction < _KINK_PRECISION * sqrt(plan.rtol) and low <= guess <= high:
            high = min(guess + correction + _LEAST_OVERSHOOT, high)
            low = high
        if is_past and last_correction < _TRUSTED_SECANT and correction <= precision:
            low = high
        former = part
        former_distance = distance
        probes += 1
    return high
