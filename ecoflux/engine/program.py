"""Dynamics as machine code."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from ecoflux.engine.dynamics import Dynamics
from ecoflux.engine.jacobian import Jacobian
from ecoflux.engine.kernel import Kernel, Use
from ecoflux.engine.layout import JUMP
from ecoflux.engine.optimisation import optimised
from ecoflux.engine.sliding import with_slides
from ecoflux.engine.switches import Pinned, delays, pinned
from ecoflux.expressions.graph import Expr, node, rebuilt, symbol, transform

__all__ = ["Dynamics", "Program", "with_offsets"]

_Part = TypeVar("_Part")


class Late(Generic[_Part]):
    """A part of a program that is made only when a run needs it, or when it is pickled."""

    def __init__(self, make: Callable[[], _Part]) -> None:
        self._make = make
        self._made: list[_Part] = []
        self._lock = threading.Lock()

    @property
    def is_made(self) -> bool:
        return bool(self._made)

    def get(self) -> _Part:
        with self._lock:
            if not self._made:
                self._made.append(self._make())
        return self._made[0]

    def __reduce__(self) -> tuple[Callable[[_Part], Late[_Part]], tuple[_Part]]:
        return _made, (self.get(),)


def _made(part: _Part) -> Late[_Part]:
    late = Late(lambda: part)
    late.get()
    return late


class Program:
    """It holds no expression once pickled.

    The kernel `rates` gives the rates, then the arguments of the switches, and then the conditions
    of events. While its pins are 0, it takes the true branch of each switch.
    """

    def __init__(self, dynamics: Dynamics, held: Pinned | None = None) -> None:
        """`held` is given only for a program in which the state can slide."""
        can_slide = held is not None
        held = held or pinned(dynamics)
        self.scales = np.array(dynamics.scales, dtype=np.int64)
        self.coupled = dynamics.coupled
        self.directions = dynamics.directions
        self.parameters = len(dynamics.parameters)
        self.first_pin = len(dynamics.held)
        self.held = len(held.dynamics.held)
        self.switch_roles = [switch.role for switch in held.switches]
        self.is_stairs = [switch.is_stairs for switch in held.switches]
        self.exits = list(held.exits) or [-1] * len(held.switches)

        outputs = _rates_and_switches(held)
        self.rates = held.dynamics.kernel(outputs, Use.AT_STAGES)
        self.watched: Kernel | None = None
        self.jumps = _cold_kernel(dynamics, [x for jump in dynamics.jumps for x in jump.values()])
        self.delays = _cold_kernel(held.dynamics, delays(held) if dynamics.directions else [])
        self.jacobian = Late(partial(Jacobian, held.dynamics, outputs[: len(dynamics.state)]))
        self.may_slide = JUMP in self.switch_roles and not can_slide
        self._sliding = Late(partial(_sliding_program, dynamics, held if self.may_slide else None))

        position = {x: i for i, x in enumerate((*dynamics.state, *dynamics.held))}
        self.condition_events = np.array(list(dynamics.conditions), dtype=np.int64)
        self.jump_starts = np.cumsum([0, *map(len, dynamics.jumps)], dtype=np.int64)
        self.jump_targets = np.array([position[x] for j in dynamics.jumps for x in j], np.int64)

    def watching(self, kernel: Kernel | None) -> Program:
        """This program, with the outputs of `kernel` as what a run records."""
        program = copy.copy(self)
        program.watched = kernel
        return program

    def sliding(self) -> Program | None:
        """One that follows a state which is trapped on a switch, if any switch could trap it."""
        program = self._sliding.get()
        return program and program.watching(self.watched)


def _rates_and_switches(held: Pinned) -> list[Expr]:
    dynamics = held.dynamics
    arguments = [switch.argument for switch in held.switches]
    outputs = [*dynamics.all_rates(), *arguments, *dynamics.conditions.values()]
    return optimised(outputs, (*dynamics.state, *dynamics.held), held.exact)


def _cold_kernel(dynamics: Dynamics, outputs: Sequence[Expr]) -> Kernel | None:
    return dynamics.kernel(outputs, Use.SELDOM) if outputs else None


def _sliding_program(dynamics: Dynamics, plain: Pinned | None) -> Program | None:
    held = plain and with_slides(plain)
    return held and Program(dynamics, held)


def with_offsets(
    roots: Sequence[Expr], kinks: Collection[Expr]
) -> tuple[list[Expr], list[Expr], list[list[Expr]]]:
    """`roots` with an offset on each argument of the `kinks`; those offsets, and the arguments.

    An infinite offset keeps an argument from being chosen.
    """
    held, arguments = list[Expr](), []

    def rule(x: Expr, args: list[Expr]) -> Expr:
        if x not in kinks:
            return rebuilt(x, args)
        offsets = [symbol(f"`offset {len(held) + i}") for i in range(len(args))]
        sign = 1 if x.op == "min" else -1
        held.extend(offsets)
        arguments.append([sign * arg for arg in args])
        return node(x.op, *(a + sign * b for a, b in zip(args, offsets, strict=True)))

    return transform(roots, {}, rule) if kinks else list(roots), held, arguments
