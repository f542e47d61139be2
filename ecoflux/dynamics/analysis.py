"""A model set up for the analysis of its dynamics, and its states put back into its units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.dynamics.field import Field
from ecoflux.dynamics.integrator import Flow
from ecoflux.dynamics.totals import total_names
from ecoflux.errors import EcofluxError
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import total, walk
from ecoflux.hints import Array
from ecoflux.sweeps.designs import Varied, interval
from ecoflux.sweeps.sweep import for_all_values
from ecoflux.units.unit import Unit


def free_name(model: AssembledModel, key: str) -> tuple[str, Unit]:
    """A parameter, an initial value, or a conserved total such as `P_total`, with its unit."""
    equations = model.equations
    if element := total_names(equations).get(key):
        return key, equations.ledgers[element].unit
    name = model.settable(key)
    return name, equations.unit(name)


class Setting:
    def __init__(
        self, model: AssembledModel, vary: Mapping[str, Any], check: bool, timed: bool = False
    ) -> None:
        """`vary` has the range of each free value. Only a `timed` analysis allows rates of time."""
        model.require_sound(check)
        self.varied: dict[str, Varied] = {}
        for key, given in vary.items():
            name, unit = free_name(model, key)
            if name in self.varied:
                raise EcofluxError(f"{name} is varied twice.")
            self.varied[name] = given if isinstance(given, Varied) else interval(name, given, unit)
        totals = total_names(model.equations)
        self.model = for_all_values(
            model, {n: x for n, x in self.varied.items() if n not in totals}, check
        )
        self.equations = equations = self.model.equations
        ranges, own = {}, []
        for name, each in self.varied.items():
            values = equations.working.into(each.values, each.unit)
            ranges[name] = (values.min(), max(values.max(), np.nextafter(values.min(), np.inf)))
            if name in totals:
                held = equations.lower.one(total(equations.ledgers[totals[name]].holdings.values()))
                own += evaluate([held], model.values | {"time": 0.0})
            else:
                own.append(model.values[name])
        self.own = np.array(own, dtype=float)  # the model's own free values
        self.field = Field(equations, self.model.values, set(self.model.overrides), ranges)
        if self.field.is_timed and not timed:
            raise EcofluxError(
                "the model's rates depend on time, so it has no equilibria. "
                "Make a variant with constants in place of its forcing, or use a sweep."
            )
        self.flow = Flow(self.field)
        self.names = [name for name in equations.stocks if name in self.field.names]
        self.units = {name: equations.unit(name) for name in self.names}

    def at(self, state: Array) -> dict[str, Any]:
        """The free values, in the units that their ranges were given in."""
        free = np.moveaxis(state[..., state.shape[-1] - len(self.varied) :], -1, 0)
        pairs = zip(self.varied.items(), free, strict=True)
        return {
            name: self.equations.working.out_of(x, each.unit).tolist() for (name, each), x in pairs
        }

    def state(self, state: Array) -> dict[str, Any]:
        out_of, names = self.equations.working.out_of, self.field.names
        return {
            n: (out_of(state[..., names.index(n)], unit) + 0.0).tolist()
            for n, unit in self.units.items()
        }

    def absent(self, present: Any) -> tuple[str, ...]:
        return tuple(name for name, x in zip(self.field.names, present, strict=True) if not x)

    def factors(self, states: Array) -> dict[str, dict[str, Any]]:
        """The values of the factors that can limit each rate."""
        field = self.field
        return {
            name: dict(
                zip(factors, field.computed(field.lowered(factors.values()), states), strict=True)
            )
            for name, factors in self.equations.limitations.items()
        }

    def at_kinks(self, state: Array) -> list[str]:
        """The names whose own formula has a minimum or maximum of two equal values."""
        found = []
        for name, formula in (self.equations.definitions | self.equations.derivatives).items():
            for kink in (x for x in walk([formula]) if x.op in ("min", "max")):
                values = np.sort(self.field.computed(self.field.lowered(kink.args), state))
                a, b = values[:2] if kink.op == "min" else values[-2:]
                found += [name] * bool(abs(a - b) <= 1e-7 * max(abs(values).max(), 1e-3))
        return list(dict.fromkeys(found))

    def limitation(self, states: Array) -> dict[str, Any]:
        return {
            name: np.array(list(factors))[np.argmin(list(factors.values()), axis=0)].tolist()
            for name, factors in self.factors(states).items()
        }

    def place(self, state: Array) -> str:
        return ", ".join(
            f"{n} = {self.varied[n].unit.with_value(x)}" for n, x in self.at(state).items()
        )
