"""Any system of equations with events, in the form that the steppers take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ecoflux.engine.kernel import Kernel, Use
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr


@dataclass(frozen=True, eq=False)
class Dynamics:
    state: Sequence[Expr]
    rates: Sequence[Expr]  # of all but the tangents
    scales: Sequence[int]  # see `layout`
    coupled: int  # no rate depends on a later variable
    parameters: Sequence[Expr]
    held: Sequence[Expr] = ()  # values that change only at breaks
    jumps: Sequence[Mapping[Expr, Expr]] = ()  # the new state and held values, for each event
    conditions: Mapping[int, Expr] = field(default_factory=dict)  # by event
    tangents: Mapping[Expr, Mapping[int, Expr]] = field(default_factory=dict)  # see `tangents`
    directions: int = 0

    @property
    def variables(self) -> Sequence[Expr]:
        """The coupled ones, without their tangents."""
        return self.state[: self.coupled // (self.directions + 1)]

    def all_rates(self) -> list[Expr]:
        """Those of the tangents are made last, so that they keep to the switches' branches."""
        n = len(self.variables)
        slopes = gradients(self.rates[:n], self.tangents) if self.directions else []
        added = [row.get(j, ZERO) for j in range(self.directions) for row in slopes]
        return [*self.rates[:n], *added, *self.rates[n:]]

    def speeds(self, values: Sequence[Expr]) -> list[Expr]:
        """How fast each of `values` changes along a run."""
        along = {x: {0: rate} for x, rate in zip(self.variables, self.rates, strict=False)}
        return [row.get(0, ZERO) for row in gradients(values, along | {TIME: {0: ONE}})]

    def kernel(self, outputs: Sequence[Expr], use: Use = Use.AT_STEPS) -> Kernel:
        return Kernel.of(outputs, self.state, self.held, self.parameters, use)
