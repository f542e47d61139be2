"""Give each name the unit that follows from its formula.

The unit of `M^b` rests on the value of `b`. Such parameters are noted, because a new value for one
of them means that the equations must be built anew.
"""

from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from math import isfinite

from ecoflux.core.workspace import Workspace
from ecoflux.equations.equations import Lowering
from ecoflux.equations.ordering import in_order
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, constant, names_in
from ecoflux.expressions.inference import Inference
from ecoflux.units.working import WorkingUnits

_LARGEST_DENOMINATOR = 10**6  # of an exponent: a computed 0.333... is taken as exactly 1/3


class UnitFinder:
    """Fills in the units of a workspace. Use it once all parameters have been read."""

    def __init__(
        self, work: Workspace, parameters: Mapping[str, Expr], initial: Container[str]
    ) -> None:
        self.exponents: set[str] = set()  # the parameters on whose value some unit depends
        self._work = work
        self._parameters = parameters
        self._initial = initial

    def infer(self, order: Iterable[str], formulas: Mapping[str, Expr]) -> Inference:
        """Give the names in `order` a unit if they have none. Returns what finds that of others."""
        units = self._work.units
        unit_of = Inference(units, self._exponent)
        for name in order:
            formula = formulas[name]
            unit = unit_of(formula)
            # A pool whose unit was refused stays without one, so that the fault is reported once.
            is_settled = name in units and (units[name] is not None or name in self._initial)
            if is_settled:
                continue
            is_as_written = formula.op in ("quantity", "symbol")
            if unit is not None and not is_as_written:
                unit = unit.tidied(self._work.time_unit)
            units[name] = unit
        return unit_of

    def dimensions(self, order: Iterable[str], formulas: Mapping[str, Expr]) -> Inference:
        """Finds the dimensions of a formula, even where a fault in its temperatures hides them."""
        units = dict(self._work.units)
        unit_of = Inference(units, self._exponent, only_dimensions=True)
        for name in order:
            units[name] = units.get(name) or unit_of(formulas[name])
        return unit_of

    @cached_property
    def _with_parameter_values(self) -> Lowering:
        ordered = {name: self._parameters[name] for name in in_order(self._parameters)}
        return Lowering(WorkingUnits([]), ordered, {})

    def _exponent(self, x: Expr) -> Fraction | None:
        """The value of the exponent of something that has a unit, if it is a constant."""
        plain = constant(x)
        if plain is not None:
            return plain
        lowered = self._with_parameter_values.one(x)
        if names_in(lowered):
            return None
        value = float(evaluate([lowered], {})[0])
        if not isfinite(value):
            return None
        self._note_parameters_of(x)
        return Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)

    def _note_parameters_of(self, exponent: Expr) -> None:
        pending = names_in(exponent)
        while pending:
            name = pending.pop()
            if name not in self.exponents:
                self.exponents.add(name)
                pending += names_in(self._parameters[name])
