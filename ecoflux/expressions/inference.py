"""The unit of an expression, and every place where its units do not fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ecoflux.errors import UnitError
from ecoflux.expressions.graph import ZERO, Expr, walk
from ecoflux.expressions.roots import filled
from ecoflux.expressions.temperature import Temperatures
from ecoflux.units.unit import ONE, Unit


@dataclass(frozen=True)
class Misfit:
    """Units that do not fit in `node`. `odd` is at fault; `usual` is what it should match."""

    problem: Literal["unlike", "not a number", "power", "temperature"]
    node: Expr
    odd: Expr
    usual: Expr | None = None
    advice: str = ""


class Inference:
    """Infers units. None means unknown, which fits anything, so one slip gives one message."""

    def __init__(
        self, units: Mapping[str, Unit | None], exponent: Callable[[Expr], Fraction | None]
    ) -> None:
        """`exponent` gives the value of an expression that no state enters."""
        self._units, self._exponent = units, exponent
        self._done: dict[Expr, Unit | None] = {}
        self.misfits: dict[Expr, Misfit] = {}
        self.temperatures = Temperatures(self._done)

    def __call__(self, root: Expr) -> Unit | None:
        for x in walk([root], self._done):
            try:
                unit = self._infer(x)
            except UnitError as error:
                unit = self._misfit(Misfit("power", x, x, advice=str(error)))
            if unit is not None and self.temperatures.concern(x, unit):
                unit, advice = self.temperatures.read(x, unit)
                if advice:
                    unit = self._misfit(Misfit("temperature", x, x, advice=advice))
            self._done[x] = unit
        return self._done[root]

    def _misfit(self, misfit: Misfit) -> Unit | None:
        self.misfits[misfit.node] = misfit
        return None

    def _infer(self, x: Expr) -> Unit | None:
        units = [self._done[arg] for arg in x.args]
        match x.op:
            case "number":
                return ONE
            case "quantity":
                return x.value[1]
            case "symbol":
                return self._units.get(x.value)
            case "neg" | "abs":
                return units[0]
            case "add" | "min" | "max":
                return self._common(x, x.args)
            case "root":
                equation = filled(x.value, x, x.args[1])
                if self(equation) is None and (bad := set(walk([equation])) & set(self.misfits)):
                    self.misfits[x] = self.misfits[min(bad, key=lambda each: each.serial)]
                return self._common(x, x.args[:2])
            case "where":
                self._common(x, x.args[:2])
                return self._common(x, x.args[2:])
        known = [unit for unit in units if unit is not None]
        if len(known) < len(units) or (x.op == "div" and x.args[1] is ZERO):
            return None
        match x.op:
            case "mul":
                return known[0] * known[1]
            case "div" | "share":
                return known[0] / known[1]
            case "sqrt":
                return known[0] ** Fraction(1, 2)
        if not known[-1].dimensionless:
            return self._misfit(Misfit("not a number", x, x.args[-1]))
        if x.op != "pow" or known[0].dimensionless:
            return ONE
        exponent = self._exponent(x.args[1])
        if exponent is None:
            advice = "its exponent varies. Divide it by a reference value first."
            return self._misfit(Misfit("power", x, x.args[0], advice=advice))
        return known[0] ** exponent

    def _common(self, x: Expr, args: tuple[Expr, ...]) -> Unit | None:
        """The unit that all of `args` share. Zero is zero in any unit."""
        groups: dict[object, list[Expr]] = {}
        for arg in args:
            unit = self._done[arg]
            if unit is not None and arg is not ZERO:
                groups.setdefault(unit.dimensions, []).append(arg)
        if len(groups) > 1:
            odd, *_, usual = sorted(groups.values(), key=len)
            return self._misfit(Misfit("unlike", x, odd[0], usual[0]))
        return next((self._done[group[0]] for group in groups.values()), None)
