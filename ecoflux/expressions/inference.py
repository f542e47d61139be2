"""The unit of an expression, and every place where its units do not fit.

This is dimensional analysis from the leaves up. Terms that are added or compared must have the
same dimensions, a product multiplies its units, and a function such as exp takes a pure number.
A misfit is noted and not raised, so that all of them can be reported at once. `checks/` puts
them into words.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ecoflux.errors import UnitError
from ecoflux.expressions.graph import ZERO, Expr, walk
from ecoflux.expressions.roots import filled
from ecoflux.expressions.temperature import Temperatures
from ecoflux.units.registry import Dimensions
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
        self,
        units: Mapping[str, Unit | None],
        exponent: Callable[[Expr], Fraction | None],
        only_dimensions: bool = False,
    ) -> None:
        """`exponent` gives the value of an expression that no state enters.

        With `only_dimensions`, readings of temperature are not told from differences.
        """
        self._only_dimensions = only_dimensions
        self._units = units
        self._exponent = exponent
        self._done: dict[Expr, Unit | None] = {}
        self.misfits: dict[Expr, Misfit] = {}
        self.temperatures = Temperatures(self._done)

    def __call__(self, root: Expr) -> Unit | None:
        """The unit of `root`. What does not fit in it is added to `misfits`."""
        for x in walk([root], self._done):
            try:
                unit = self._infer(x)
            except UnitError as error:
                unit = self._misfit(Misfit("power", x, x, advice=str(error)))
            if unit is not None and not self._only_dimensions and self.temperatures.enter(x, unit):
                unit, advice = self.temperatures.read(x, unit)
                if advice:
                    unit = self._misfit(Misfit("temperature", x, x, advice=advice))
            self._done[x] = unit
        return self._done[root]

    def _misfit(self, misfit: Misfit) -> Unit | None:
        """Note a misfit. The unit of its node is unknown from here on."""
        self.misfits[misfit.node] = misfit
        return None

    def _infer(self, x: Expr) -> Unit | None:
        """The unit of `x`, once its arguments have theirs."""
        match x.op:
            case "number":
                return ONE
            case "quantity":
                _, unit = x.value
                return unit
            case "symbol":
                return self._units.get(x.value)
            case "neg" | "abs":
                return self._done[x.args[0]]
            case "add" | "min" | "max":
                return self._common(x, x.args)
            case "root":
                return self._of_root(x)
            case "where":
                a, b, if_less, otherwise = x.args
                self._common(x, (a, b))
                return self._common(x, (if_less, otherwise))
        return self._of_operation(x)

    def _of_operation(self, x: Expr) -> Unit | None:
        """For a product, a power or a function, which need the unit of every argument."""
        units = []
        for arg in x.args:
            unit = self._done[arg]
            if unit is None:
                return None
            units.append(unit)
        match x.op:
            case "mul":
                return units[0] * units[1]
            case "div" if x.args[1] is ZERO:
                return None  # zero has any unit, and so has the quotient
            case "div" | "share":
                return units[0] / units[1]
            case "sqrt":
                return units[0] ** Fraction(1, 2)
        if not units[-1].dimensionless:  # an exponent, or the one argument of a function
            return self._misfit(Misfit("not a number", x, x.args[-1]))
        if x.op == "pow":
            return self._of_power(x, units[0])
        return ONE

    def _of_power(self, x: Expr, base_unit: Unit) -> Unit | None:
        if base_unit.dimensionless:
            return ONE
        base, exponent = x.args
        power = self._exponent(exponent)
        if power is None:
            advice = "its exponent varies. Divide it by a reference value first."
            return self._misfit(Misfit("power", x, base, advice=advice))
        return base_unit**power

    def _of_root(self, x: Expr) -> Unit | None:
        """That of its bounds. Its equation must fit too, with the unknown in that unit."""
        low, high, *_ = x.args
        equation = filled(x.value, x, high)  # `low` is often a bare 0
        if self(equation) is None:
            faulty = [part for part in walk([equation]) if part in self.misfits]
            if faulty:  # no other walk enters the equation, so the root answers for it
                first = min(faulty, key=lambda part: part.serial)
                self.misfits[x] = self.misfits[first]
        return self._common(x, (low, high))

    def _common(self, x: Expr, args: tuple[Expr, ...]) -> Unit | None:
        """The unit that all of `args` share. Zero is zero in any unit."""
        by_dimensions: dict[Dimensions, list[Expr]] = {}
        for arg in args:
            unit = self._done[arg]
            if unit is not None and arg is not ZERO:
                by_dimensions.setdefault(unit.dimensions, []).append(arg)
        if not by_dimensions:
            return None
        if len(by_dimensions) > 1:
            rarest, *_, commonest = sorted(by_dimensions.values(), key=len)
            return self._misfit(Misfit("unlike", x, odd=rarest[0], usual=commonest[0]))
        (alike,) = by_dimensions.values()
        return self._done[alike[0]]
