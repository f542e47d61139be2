"""A model set up for the analysis of its dynamics, and its states put back into its units.

A state is an array in working units: the field's variables, and then the free values. Where a
method takes `states`, those lie along the last axis, and any axes before it are kept.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ecoflux.assembled import AssembledModel
from ecoflux.dynamics.field import VectorField
from ecoflux.dynamics.integrator import Integrator
from ecoflux.dynamics.totals import total_names
from ecoflux.errors import EcofluxError
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import total, walk
from ecoflux.hints import Array, Mask
from ecoflux.sweeps.arguments import for_all_values
from ecoflux.sweeps.designs import Varied, interval
from ecoflux.units.measures import NumberWithUnit
from ecoflux.units.unit import Unit

NOTHING_FREE: Array = np.zeros(0)  # the free values of an analysis at the model's own


def free_name(model: AssembledModel, key: str) -> tuple[str, Unit]:
    """A parameter, an initial value, or a conserved total such as `P_total`, with its unit."""
    equations = model.equations
    if element := total_names(equations).get(key):
        return key, equations.ledgers[element].unit
    name = model.settable(key)
    return name, equations.unit(name)


class Analysis:
    """A model's vector field and its integrator, with the names and units that users know."""

    def __init__(
        self, model: AssembledModel, vary: Mapping[str, object], check: bool, timed: bool = False
    ) -> None:
        """`vary` has the range of each free value. Only a `timed` analysis allows rates of time."""
        model.require_sound(check)
        self.varied = _varied(model, vary)
        totals = total_names(model.equations)
        settable = {name: each for name, each in self.varied.items() if name not in totals}
        self.model = for_all_values(model, settable, check)
        self.equations = self.model.equations
        self.own = np.array([self._own_value(model, name) for name in self.varied], dtype=float)
        ranges = {name: self._working_range(each) for name, each in self.varied.items()}
        overridden = set(self.model.overrides)
        self.field = VectorField(self.equations, self.model.values, overridden, ranges)
        if self.field.is_timed and not timed:
            raise EcofluxError(
                "the model's rates depend on time, so it has no equilibria. "
                "Make a variant with constants in place of its forcing, or use a sweep."
            )
        self.integrator = Integrator(self.field)
        self.names = [name for name in self.equations.stocks if name in self.field.names]
        self.units = {name: self.equations.unit(name) for name in self.names}

    def _own_value(self, model: AssembledModel, name: str) -> float:
        """What a free value is in the model as it was given, in working units."""
        element = total_names(model.equations).get(name)
        if element is None:
            return model.values[name]
        held = total(self.equations.ledgers[element].holdings.values())
        (at_start,) = evaluate([self.equations.lower.one(held)], model.values | {"time": 0.0})
        return at_start

    def _working_range(self, varied: Varied) -> tuple[float, float]:
        """It is never empty, even for a list of one value."""
        values = self.equations.working.into(varied.values, varied.unit)
        low = values.min()
        return low, max(values.max(), np.nextafter(low, np.inf))

    @property
    def populations(self) -> list[str]:
        field = self.field
        return [name for i, name in enumerate(field.names) if field.is_population[i]]

    def absent(self, present: Mask) -> tuple[str, ...]:
        return tuple(name for i, name in enumerate(self.field.names) if not present[i])

    def free_arrays(self, states: Array) -> dict[str, Array]:
        """The free values, in the units that their ranges were given in."""
        first = states.shape[-1] - len(self.varied)
        return {
            name: self.equations.working.out_of(states[..., first + i], each.unit)
            for i, (name, each) in enumerate(self.varied.items())
        }

    def free_values(self, state: Array) -> dict[str, float]:
        return {
            name: NumberWithUnit(float(value), str(self.varied[name].unit))
            for name, value in self.free_arrays(state).items()
        }

    def place(self, state: Array) -> str:
        """The free values as text: "K = 0.5 mg C/L"."""
        return ", ".join(
            f"{name} = {self.varied[name].unit.with_value(value)}"
            for name, value in self.free_values(state).items()
        )

    def state_arrays(self, states: Array) -> dict[str, Array]:
        """The pools and quotas, in their declared units."""
        arrays = {}
        for name, unit in self.units.items():
            values = states[..., self.field.names.index(name)]
            arrays[name] = self.equations.working.out_of(values, unit) + 0.0  # -0.0 becomes 0.0
        return arrays

    def state_values(self, state: Array) -> dict[str, float]:
        return {
            name: NumberWithUnit(float(value), str(self.units[name]))
            for name, value in self.state_arrays(state).items()
        }

    def factors(self, states: Array) -> dict[str, dict[str, Array]]:
        """For each limited rate, the values of the factors that can limit it."""
        found = {}
        for name, factors in self.equations.limitations.items():
            values = self.field.computed(self.field.lowered(factors.values()), states)
            found[name] = dict(zip(factors, values, strict=True))
        return found

    def limiting_factors(self, states: Array) -> dict[str, NDArray[np.str_]]:
        """For each limited rate, the name of its least factor."""
        found = {}
        for name, factors in self.factors(states).items():
            least = np.argmin(list(factors.values()), axis=0)
            found[name] = np.array(list(factors))[least]
        return found

    def kinks(self, state: Array) -> list[tuple[str, Array]]:
        """Each minimum or maximum: whose formula has it, and its arguments, the winner first."""
        found = []
        for name, formula in (self.equations.definitions | self.equations.derivatives).items():
            for part in walk([formula]):
                if part.op in ("min", "max"):
                    values = np.sort(self.field.computed(self.field.lowered(part.args), state))
                    found.append((name, values if part.op == "min" else values[::-1]))
        return found


def _varied(model: AssembledModel, vary: Mapping[str, object]) -> dict[str, Varied]:
    varied = {}
    for key, given in vary.items():
        name, unit = free_name(model, key)
        if name in varied:
            raise EcofluxError(f"{name} is varied twice.")
        varied[name] = given if isinstance(given, Varied) else interval(name, given, unit)
    return varied
