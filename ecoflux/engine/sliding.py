"""Rates for a state that is trapped on a switch, because each side sends it back to the other.

It then moves as ever shorter steps would take it: at (1 - α) times the rates below the switch plus
α times those above, with the α that keeps it on the switch (Filippov 1988, Differential Equations
with Discontinuous Righthand Sides). Such a blend conserves all that both sides do. The slide ends
where α leaves the interval from 0 to 1, so α is the argument of a switch too: the slide's *exit*.

Several slides at once each add their own difference of rates, and their α are found together.
"""

from collections.abc import Sequence
from dataclasses import replace

from ecoflux.engine.dynamics import Dynamics
from ecoflux.engine.elimination import factorised, solved
from ecoflux.engine.layout import EXIT, JUMP
from ecoflux.engine.switches import Pinned, Switch, pin_symbol
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import (
    ONE,
    TIME,
    ZERO,
    Expr,
    number,
    substitute,
    terms_of,
    walk,
)

_OUT_OF_THE_WAY = number(0.5)  # an argument that is not watched, and is on no switch


def with_slides(plain: Pinned) -> Pinned | None:
    """With an exit for each switch that could trap the state, or None if none could."""
    mirrors = _mirrors(plain.switches)
    traps = [j for j in range(len(plain.switches)) if _may_trap(plain, j, mirrors)]
    if not traps:
        return None
    flags = {j: pin_symbol(len(plain.switches) + n) for n, j in enumerate(traps)}
    below = _with_mirrors_following(plain, flags, mirrors)
    dynamics = below.dynamics
    speeds = dynamics.speeds([below.switches[j].argument for j in traps])
    above = [substitute([*speeds, *dynamics.rates], _flipped(below, j)) for j in traps]
    shares = _shares(speeds, [each[: len(traps)] for each in above], list(flags.values()))
    rates = list(dynamics.rates)
    for j, share, flipped in zip(traps, shares, above, strict=True):
        for i, (lower, upper) in enumerate(zip(dynamics.rates, flipped[len(traps) :], strict=True)):
            if upper is not lower:
                rates[i] += where(0, flags[j], share * (upper - lower), 0)
    for j in traps:  # exactly, so that an empty pool stays empty
        alone = _only_variable(below.switches[j].argument, dynamics)
        if alone is not None:
            rates[alone] = where(0, flags[j], 0, rates[alone])
    exits = [
        Switch(where(0, flag, share, _OUT_OF_THE_WAY), EXIT, True, flag)
        for flag, share in zip(flags.values(), shares, strict=True)
    ]
    switches = [*below.switches, *exits]
    exit_of = {j: len(below.switches) + n for n, j in enumerate(traps)}
    sliding = replace(dynamics, rates=rates, held=[*dynamics.held, *flags.values()])
    return Pinned(
        sliding, switches, plain.exact, [exit_of.get(j, -1) for j in range(len(switches))]
    )


def _mirrors(switches: Sequence[Switch]) -> dict[int, int]:
    """For a switch on b - a, the earlier one on a - b."""
    seen: dict[tuple[frozenset[Expr], bool], int] = {}
    mirrors = {}
    for j, switch in enumerate(switches):
        if switch.role != JUMP:
            continue
        opposite = (frozenset(terms_of(-switch.argument)), switch.is_stairs)
        if opposite in seen:
            mirrors[j] = seen[opposite]
        else:
            seen[frozenset(terms_of(switch.argument)), switch.is_stairs] = j
    return mirrors


def _may_trap(plain: Pinned, j: int, mirrors: dict[int, int]) -> bool:
    """Whether it is a jump whose own branch changes how fast its argument moves."""
    switch = plain.switches[j]
    if switch.role != JUMP or j in mirrors:
        return False
    pins = {switch.pin, *(plain.switches[k].pin for k in mirrors if mirrors[k] == j)}
    return not pins.isdisjoint(walk(plain.dynamics.speeds([switch.argument])))


def _with_mirrors_following(
    plain: Pinned, flags: dict[int, Expr], mirrors: dict[int, int]
) -> Pinned:
    """During a slide a mirror is always on the other side, and is not watched."""
    followed = {k: j for k, j in mirrors.items() if j in flags}
    switches = plain.switches
    pins = {
        switches[k].pin: where(0, flags[j], -switches[j].pin, switches[k].pin)
        for k, j in followed.items()
    }
    arguments = substitute([switch.argument for switch in switches], pins)
    for k, j in followed.items():
        arguments[k] = where(0, flags[j], _OUT_OF_THE_WAY, arguments[k])
    dynamics = replace(plain.dynamics, rates=substitute(plain.dynamics.rates, pins))
    new = [each._replace(argument=u) for each, u in zip(switches, arguments, strict=True)]
    return Pinned(dynamics, new, plain.exact)


def _flipped(below: Pinned, j: int) -> dict[Expr, Expr]:
    """The pins for the upper side of switch `j`. Switches that depend on it are let loose."""
    switch = below.switches[j]
    pins = {switch.pin: switch.pin + 1 if switch.is_stairs else -switch.pin}
    for later in below.switches[j + 1 :]:
        if switch.pin in set(walk([later.argument])):
            pins[later.pin] = ZERO
    return pins


def _shares(speeds: list[Expr], above: list[list[Expr]], flags: list[Expr]) -> list[Expr]:
    """The α that stop the arguments of all switches that slide. For the others, 0."""
    matrix = []
    for i, speed in enumerate(speeds):
        row = {i: ONE}
        for j, flipped in enumerate(above):
            if flipped[i] is not speed:
                row[j] = where(0, flags[i] * flags[j], flipped[i] - speed, ONE if i == j else ZERO)
        matrix.append(row)
    wanted = [where(0, flag, -speed, 0) for flag, speed in zip(flags, speeds, strict=True)]
    return solved(factorised(matrix), wanted)


def _only_variable(argument: Expr, dynamics: Dynamics) -> int | None:
    """The index of the variable, if that alone moves `argument`."""
    parts = set(walk([argument]))
    moving = [i for i, x in enumerate(dynamics.variables) if x in parts]
    return moving[0] if len(moving) == 1 and TIME not in parts else None
