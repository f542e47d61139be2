"""Any system of equations with events, in the form that the steppers take, and its code."""

import copy
import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ecoflux.engine.jacobian import Jacobian
from ecoflux.engine.kernel import Kernel
from ecoflux.engine.layout import CONDITIONS, JUMPS, RATES, WATCHED
from ecoflux.engine.optimisation import optimised
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import ZERO, Expr, node, rebuilt, symbol, transform
from ecoflux.expressions.memory import uncollected


@dataclass(frozen=True, eq=False)
class Dynamics:
    state: Sequence[Expr]
    rates: Sequence[Expr]
    scales: Sequence[int]  # see `layout`
    coupled: int  # no rate depends on a later variable
    parameters: Sequence[Expr]
    held: Sequence[Expr] = ()  # values that change only at breaks
    jumps: Sequence[Mapping[Expr, Expr]] = ()  # the new state and held values, for each event
    conditions: Mapping[int, Expr] = field(default_factory=dict)  # by event
    kinks: Collection[Expr] = ()  # the minima and maxima in `rates` to step exactly to
    tangents: Mapping[Expr, Mapping[int, Expr]] = field(default_factory=dict)  # see `tangents`
    directions: int = 0

    def all_rates(self) -> list[Expr]:
        """Those of the tangents are made last, so that they keep to the branches of the kinks."""
        n = self.coupled // (self.directions + 1)
        slopes = gradients(self.rates[:n], self.tangents) if self.directions else []
        added = [row.get(j, ZERO) for j in range(self.directions) for row in slopes]
        return [*self.rates[:n], *added, *self.rates[n:]]

    def kernel(self, outputs: Sequence[Expr]) -> Kernel:
        return Kernel.of(outputs, self.state, self.held, self.parameters)


def with_offsets(
    roots: Sequence[Expr], kinks: Collection[Expr]
) -> tuple[list[Expr], list[Expr], list[list[Expr]]]:
    """`roots` with an offset on each argument of the `kinks`; those offsets, and the arguments.

    An infinite offset keeps an argument from being chosen; see `native.kinks`.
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


class _LateJacobian:
    """Compiled only when a run turns stiff, or is sent to another process."""

    def __init__(self, dynamics: Dynamics | None, compiled: Jacobian | None = None) -> None:
        self._dynamics, self.compiled, self._lock = dynamics, compiled, threading.Lock()

    def get(self) -> Jacobian:
        with self._lock:
            if self.compiled is None:
                d = self._dynamics
                assert d is not None
                rates = optimised(d.all_rates(), (*d.state, *d.held))
                self.compiled = Jacobian(rates, d.state, d.held, d.parameters, d.coupled)
        return self.compiled

    def __reduce__(self) -> tuple[type["_LateJacobian"], tuple[None, Jacobian]]:
        return _LateJacobian, (None, self.get())


class Program:
    """Dynamics in machine code. It holds no expression once pickled."""

    @uncollected()
    def __init__(self, dynamics: Dynamics) -> None:
        self.scales, self.coupled = np.array(dynamics.scales, dtype=np.int8), dynamics.coupled
        self.jacobian = _LateJacobian(dynamics)
        rates, offsets, arguments = with_offsets(dynamics.rates, dynamics.kinks)
        offset = replace(dynamics, rates=rates, held=[*dynamics.held, *offsets])
        self.held = len(offset.held)
        self.kinks = np.cumsum([0, *map(len, arguments)], dtype=np.int64)
        outputs = [*offset.all_rates(), *(x for each in arguments for x in each)]
        self.kernels = {RATES: offset.kernel(optimised(outputs, (*offset.state, *offset.held)))}
        if dynamics.conditions:
            self.kernels[CONDITIONS] = dynamics.kernel(list(dynamics.conditions.values()))
        if dynamics.jumps:
            self.kernels[JUMPS] = dynamics.kernel([x for j in dynamics.jumps for x in j.values()])
        position = {x: i for i, x in enumerate((*dynamics.state, *dynamics.held))}
        self.condition_events = np.array(list(dynamics.conditions), dtype=np.int64)
        self.jump_starts = np.cumsum([0, *map(len, dynamics.jumps)], dtype=np.int64)
        self.jump_targets = np.array([position[x] for j in dynamics.jumps for x in j], np.int64)

    def watching(self, kernel: Kernel) -> "Program":
        """This program, with the outputs of `kernel` as what a run records."""
        program = copy.copy(self)
        program.kernels = self.kernels | {WATCHED: kernel}
        return program

    def outputs(self, which: int) -> int:
        return self.kernels[which].source.outputs if which in self.kernels else 0
