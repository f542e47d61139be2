"""Everything that can be read from a run, computed when it is first asked for."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ecoflux.engine.solve import Trajectory
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, names_in, symbol
from ecoflux.hints import Array, Dates, Indices
from ecoflux.naming import unused_name
from ecoflux.units.cf import unit_attributes
from ecoflux.units.unit import ONE, Unit

Role = Literal[
    "time",
    "pool",
    "quota",
    "forcing",
    "expression",
    "flux",
    "step",
    "parameter",
    "limitation",
    "holding",
    "exchange",
    "varied",
]

CALLED_TIME = 'called "time" in its SBML file'  # where that is an ordinary name


@dataclass(frozen=True)
class Variable:
    """What a series of numbers means."""

    role: Role
    unit: Unit
    about: str = ""
    element: str = ""  # of a holding or an exchange
    of: str = ""  # what a quota, holding, exchange or limitation belongs to
    factors: tuple[str, ...] = ()  # a limitation's values are indices into these

    def attributes(self) -> dict[str, str | Indices]:
        """As xarray and NetCDF keep them."""
        given = {"long_name": self.about, "element": self.element, "of": self.of}
        attributes: dict[str, str | Indices] = {**unit_attributes(self.unit), "role": self.role}
        if self.factors:  # by the CF conventions
            attributes["flag_values"] = np.arange(len(self.factors), dtype=np.int16)
            attributes["flag_meanings"] = " ".join("_".join(each.split()) for each in self.factors)
        return attributes | {key: value for key, value in given.items() if value}


def date_coordinate(
    times: Array, unit: Unit, start: str | None, taken: Container[str]
) -> dict[str, tuple[str, Dates]]:
    """The date of each time, to the second, if the model has a start."""
    if start is None:
        return {}
    return {unused_name("date", taken): ("time", as_dates(times, unit, start))}


def as_dates(times: Array, unit: Unit, start: str | np.datetime64) -> Dates:
    seconds = np.round(unit.convert(times, Unit.of("s"))).astype("timedelta64[s]")
    return np.datetime64(start).astype("datetime64[s]") + seconds


def variables_of(equations: Equations, about: Mapping[str, str]) -> dict[str, Variable]:
    roles: dict[str, Role] = {"time": "time"}
    for name, stock in equations.stocks.items():
        roles[name] = "quota" if stock.owner else "pool"
    sections: dict[str | int, Role] = {
        "forcings": "forcing",
        "expressions": "expression",
        "fluxes": "flux",
    }
    for name, path in equations.paths.items():
        has_value = name in equations.definitions or name in equations.forcings
        if has_value and name not in roles and path[0] in sections:
            roles[name] = sections[path[0]] if path[1] == name else "step"
    roles |= dict.fromkeys(equations.parameters, "parameter")
    roles |= dict.fromkeys((*equations.changed, *equations.followers), "forcing")
    variables = {
        name: Variable(role, equations.unit(name), about.get(name, ""))
        for name, role in roles.items()
    }
    for name, stock in equations.stocks.items():
        if stock.owner is not None:
            variables[name] = replace(variables[name], of=stock.owner.name)
    for name, factors in equations.limitations.items():
        variable = Variable(
            "limitation", ONE, f"what limits {name}", of=name, factors=tuple(factors)
        )
        variables[f"limitation.{name}"] = variable
    for element, ledger in equations.ledgers.items():
        for name in ledger.holdings:
            text = f"{element} held in {name}"
            variables[f"{element}.in.{name}"] = Variable(
                "holding", ledger.unit, text, element, name
            )
        for name in ledger.exchanges:
            text = f"{element} brought in by {name} so far"
            variables[f"{element}.by.{name}"] = Variable(
                "exchange", ledger.unit, text, element, name
            )
    return variables


class Outputs(Mapping[str, np.ndarray]):
    """The numbers of each variable, in its unit. A parameter has one; all else, one per time."""

    def __init__(
        self,
        equations: Equations,
        variables: Mapping[str, Variable],
        values: Values,
        trajectory: Trajectory,
    ) -> None:
        self._equations, self._variables = equations, variables
        self._values, self._trajectory = values, trajectory

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __getitem__(self, name: str) -> np.ndarray:
        variable, equations = self._variables[name], self._equations
        if variable.role == "limitation":
            return np.argmin(self._along_time(*equations.limitations[variable.of].values()), axis=0)
        if variable.role == "time":
            value = self._trajectory.times
        elif variable.role == "parameter":
            value = self._values[name]
        elif variable.role == "exchange":
            value = self._trajectory.exchanged[variable.element, variable.of]
        elif variable.role == "holding":
            (value,) = self._along_time(equations.ledgers[variable.element].holdings[variable.of])
        else:
            (value,) = self._along_time(symbol(name))
        return np.asarray(equations.working.out_of(value, variable.unit), dtype=float)

    def _along_time(self, *expressions: Expr) -> list[Array]:
        states, lowered = self._trajectory.states, self._equations.lower(expressions)
        shape = next(iter(states.values())).shape
        known = {"time": self._trajectory.times}
        for name in names_in(*lowered):
            if name in self._equations.forcings:
                known[name] = self._equations.forcings[name].at(known["time"])
            elif name != "time":
                known[name] = states[name] if name in states else self._values[name]
        return [np.broadcast_to(value, shape) for value in evaluate(lowered, known)]
