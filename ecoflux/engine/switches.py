"""Find the places where a model's rates are not smooth, or may hide something narrow.

A switch has an *argument* u. A comparison changes its branch where u passes 0, and stairs do so at
each whole number. These are the roles:

- A kink is a minimum, a maximum or an absolute value.
- A sign is a kink that is divided by. It may jump, as x / abs(x) does, with no value in between.
- A jump is a `where`, a `floor` or a `ceil`.
- A landmark changes no branch. It is the centre of a bell or a sigmoid, such as T - 16 in
  exp(-((T - 16) / w)^2), which a long step would pass over without any stage seeing it.

The rates are rewritten so that the steppers can hold each switch to a branch, by a *pin*.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from ecoflux.engine.dynamics import Dynamics
from ecoflux.engine.kernels.operations import BRANCH
from ecoflux.engine.layout import JUMP, KINK, LANDMARK, LOGARITHM, SIGN
from ecoflux.engine.logarithms import floored
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import (
    TIME,
    ZERO,
    Expr,
    constant,
    node,
    number,
    rebuilt,
    symbol,
    transform,
    walk,
)

_HALF = number(0.5)
_PER_QUARTER_TURN = number(0.6366197723675814)  # 2 / π
_GENTLE_POWER = 8  # a Hill function with no higher one has tails that error control sees

_KINKS = ("min", "max", "abs")
_STAIRS = ("floor", "ceil")
_DIVISIONS = ("div", "share")
_SHARP = ("exp", "expm1", "tanh", "cosh", "atan")  # each does all that it does near 0
_WAVES = ("sin", "cos")
_KEEP_SIGN = ("neg", "mul", "div", "share", "pow")  # unless a factor changes its own
_NEVER_NEGATIVE = ("exp", "cosh", "sqrt")  # not abs, which can be while it is held to a branch


class Switch(NamedTuple):
    argument: Expr
    role: int
    is_stairs: bool
    pin: Expr


class Pinned(NamedTuple):
    dynamics: Dynamics  # whose last held values are the pins
    switches: Sequence[Switch]  # each after those that its argument depends on
    exact: Sequence[Expr]  # what is compared or rounded, so that its last digit matters
    exits: Sequence[int] = ()  # see `sliding`


def pin_symbol(index: int) -> Expr:
    return symbol(f"`pin {index}")  # no model can have this name


def pinned(dynamics: Dynamics) -> Pinned:
    """An event's condition changes only at a jump, so the steppers need test it nowhere else."""
    conditions = [where(0, x, 1, 0) for x in dynamics.conditions.values()]
    roots = [*dynamics.rates, *conditions]
    finder = _Finder(dynamics, walk(roots))
    roots = transform(roots, {}, finder.rule)
    switches = list(finder.switches.values())
    count = len(dynamics.rates)
    held = replace(
        dynamics,
        rates=roots[:count],
        conditions=dict(zip(dynamics.conditions, roots[count:], strict=True)),
        held=[*dynamics.held, *(switch.pin for switch in switches)],
    )
    return Pinned(held, switches, finder.exact)


class _Finder:
    def __init__(self, dynamics: Dynamics, nodes: list[Expr]) -> None:
        self.switches: dict[tuple[Expr, bool, bool], Switch] = {}
        self.exact: list[Expr] = []
        pairs = zip(dynamics.state, dynamics.scales, strict=True)
        self._floors = {floored(x) for x, scale in pairs if scale == LOGARITHM}
        self._flowing = _flowing(nodes, {TIME, *dynamics.variables})
        flowing = [x for x in nodes if x in self._flowing and x.args]
        self._divisors = set(walk(_divisors(flowing)))
        self._landmarks = self._find_landmarks(flowing)
        self._waves = _waves_off_the_clock(nodes, {*dynamics.variables, *dynamics.held})

    def rule(self, x: Expr, args: list[Expr]) -> Expr:
        new = self._held(x, args)
        if x.op in ("where", *_STAIRS):
            self.exact += args[:2]
        if x in self._landmarks:
            self._add(new, LANDMARK)
        if x in self._divisors and x in self._flowing and (gap := _hill_gap(x, args)) is not None:
            self._add(gap, LANDMARK)
        if x in self._waves and x in self._flowing:
            self._add(args[0] * _PER_QUARTER_TURN, LANDMARK, is_stairs=True)
        return new

    def _held(self, x: Expr, args: list[Expr]) -> Expr:
        if x.op == "where" and not self._flowing.isdisjoint(x.args[:2]):
            gap = args[0] - args[1]
            return where(gap, self._add(gap, JUMP), args[2], args[3])
        if x.op in _STAIRS and x.args[0] in self._flowing:
            return self._floor(args[0]) if x.op == "floor" else -self._floor(-args[0])
        if x.op not in _KINKS or x not in self._flowing or x in self._floors:
            return rebuilt(x, args)
        role = SIGN if x in self._divisors else KINK
        if x.op == "abs":  # 0 - x is never -0
            return self._branch(args[0], role, node("add", ZERO, -args[0]), args[0])
        if x.op == "min":
            return reduce(lambda a, b: self._branch(b - a, role, b, a), args)
        return reduce(lambda a, b: self._branch(a - b, role, b, a), args)

    def _branch(self, gap: Expr, role: int, if_negative: Expr, otherwise: Expr) -> Expr:
        return node("where", gap, self._add(gap, role), if_negative, otherwise, value=BRANCH)

    def _floor(self, u: Expr) -> Expr:
        pin = self._add(u, JUMP, is_stairs=True)
        return where(0, node("abs", pin), pin - _HALF, node("floor", u))

    def _add(self, argument: Expr, role: int, is_stairs: bool = False) -> Expr:
        """Gives its pin. Uses of one argument share a switch, unless one is a landmark."""
        key = (argument, is_stairs, role == LANDMARK)
        if key not in self.switches:
            self.switches[key] = Switch(argument, role, is_stairs, pin_symbol(len(self.switches)))
        elif role > self.switches[key].role:
            self.switches[key] = self.switches[key]._replace(role=role)
        return self.switches[key].pin

    def _find_landmarks(self, flowing: list[Expr]) -> set[Expr]:
        """The factors that can change sign, of what a sharp function or a power takes."""
        sharp = [x.args[0] for x in flowing if x.op in _SHARP and x.args[0] not in self._floors]
        sharp += [x.args[1] for x in flowing if x.op == "pow"]
        compared = [arg for x in flowing if x.op in ("where", *_KINKS) for arg in x.args[:2]]
        # A square is no bell by itself, but only inside one of these.
        inside = set(walk([*sharp, *compared])) | self._divisors
        bases = [x.args[0] for x in flowing if x in inside and _is_power(x)]
        signed = self._signed(flowing)
        return {factor for x in (*sharp, *bases) for factor in _factors(x, signed)}

    def _signed(self, flowing: list[Expr]) -> set[Expr]:
        """What may change its sign. Parameters are taken to be positive, which most are."""
        signed = {x for x in self._flowing if not x.args}
        for x in flowing:
            has_signed = not signed.isdisjoint(x.args)
            if x.op in _NEVER_NEGATIVE:
                continue
            if x.op == "add":
                has_signed |= any(term.op == "neg" for term in x.args)
            if has_signed or x.op not in (*_KEEP_SIGN, "add", "min", "max", "where"):
                signed.add(x)
        return signed


def _flowing(nodes: list[Expr], leaves: set[Expr]) -> set[Expr]:
    """What changes within a step, while all switches are held."""
    flowing = set(leaves)
    for x in nodes:
        arguments = x.args[2:] if x.op == "where" else x.args
        if x.op not in _STAIRS and not flowing.isdisjoint(arguments):
            flowing.add(x)
    return flowing


def _divisors(flowing: Iterable[Expr]) -> Iterator[Expr]:
    for x in flowing:
        if x.op in _DIVISIONS:
            yield x.args[1]
        elif x.op == "pow" and not (constant(x.args[1]) or 0) > 0:
            yield x.args[0]


def _hill_gap(x: Expr, args: list[Expr]) -> Expr | None:
    """What is 0 where a = K, if `x` is 1 + (a / K)^n or K^n + a^n, and n may be large."""
    if x.op != "add" or len(args) != 2:
        return None
    powers = [each for each in args if each.op == "pow"]
    if not powers:
        return None
    exponent = constant(powers[0].args[1])
    if exponent is not None and abs(exponent) <= _GENTLE_POWER:
        return None
    bases = [each.args[0] for each in powers]
    return bases[0] - bases[1] if len(bases) == 2 else bases[0] - 1


def _is_power(x: Expr) -> bool:
    return x.op == "pow" or (x.op == "mul" and x.args[0] is x.args[1])


def _factors(x: Expr, signed: set[Expr]) -> list[Expr]:
    """Those that are `signed`."""
    found = []
    seen = set()
    waiting = [x]
    while waiting:
        each = waiting.pop()
        if each in seen or each not in signed:
            continue
        seen.add(each)
        if each.op in _KEEP_SIGN:
            waiting += each.args[:1] if each.op == "pow" else each.args
        else:
            found.append(each)
    return found


def _waves_off_the_clock(nodes: list[Expr], leaves: set[Expr]) -> set[Expr]:
    """Sines of more than time. Those of time alone have stops of their own; see `stops`."""
    varying = set(leaves)
    for x in nodes:
        if not varying.isdisjoint(x.args):
            varying.add(x)
    return {x for x in varying if x.op in _WAVES}


def delays(held: Pinned) -> list[Expr]:
    """How much later each jump is reached, in each direction of the tangents."""
    dynamics = held.dynamics
    arguments = [each.argument if each.role in (SIGN, JUMP) else ZERO for each in held.switches]
    shifts = gradients(arguments, dynamics.tangents)
    return [
        -shift.get(j, ZERO) / speed
        for shift, speed in zip(shifts, dynamics.speeds(arguments), strict=True)
        for j in range(dynamics.directions)
    ]
