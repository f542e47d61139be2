"""Run a model once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import cast

from ecoflux.assembled import AssembledModel
from ecoflux.checks.signs import negative_pools
from ecoflux.engine.outputs import Outputs, Role, Variable
from ecoflux.engine.solve import solve
from ecoflux.errors import BudgetWarning, UnknownNameError, did_you_mean, warn
from ecoflux.expressions.parser import spelling
from ecoflux.files.loading import model_from_text
from ecoflux.files.yaml_writer import model_text
from ecoflux.hints import Array, Time, Times
from ecoflux.results.closure import unclosed_budgets
from ecoflux.results.times import even_times, listed_times
from ecoflux.units.measures import is_several
from ecoflux.units.unit import Unit

DEFAULT_POINTS = 1001  # a smooth curve at the width of a page
STATE: tuple[Role, ...] = ("pool", "quota")
TABULATED: tuple[Role, ...] = (*STATE, "forcing", "expression", "flux")


@dataclass(frozen=True)
class Run:
    """The plain data of a result, whether it was just computed or read from a file."""

    source: AssembledModel | str  # the model; from a file, its text
    variables: Mapping[str, Variable]
    numbers: Mapping[str, Array]  # each in the unit of its variable
    statistics: Mapping[str, str | float]
    start: str | None  # the date of time 0

    @cached_property
    def model(self) -> AssembledModel:
        """Read only when it is needed: a stored result opens without its model's components."""
        return model_from_text(self.source) if isinstance(self.source, str) else self.source

    @property
    def model_text(self) -> str:
        """The model as a model file."""
        return self.source if isinstance(self.source, str) else model_text(self.source)

    @property
    def time_unit(self) -> Unit:
        return self.variables["time"].unit

    @property
    def elements(self) -> list[str]:
        """Those that have a budget."""
        return sorted({self.variables[name].element for name in self.with_role("holding")})

    def with_role(self, *roles: Role) -> list[str]:
        """The names of the variables that have one of `roles`."""
        return [name for name, variable in self.variables.items() if variable.role in roles]

    def known(self, name: str) -> str:
        """`name` as the model spells it."""
        if name in self.variables:
            return name
        by_spelling = {spelling(each): each for each in self.variables}
        if spelling(str(name)) not in by_spelling:
            hint = did_you_mean(str(name), self.with_role(*TABULATED, "parameter", "step"))
            raise UnknownNameError(f'the result has no "{name}".{hint}')
        return by_spelling[spelling(name)]


def simulate(
    model: AssembledModel,
    until: Time | None = None,
    points: int | Times = DEFAULT_POINTS,
    *,
    solver: str = "auto",
    rtol: float | None = None,
    check: bool = True,
) -> Run:
    """The arguments are those of `Model.simulate`."""
    model.require_sound(check)
    equations = model.equations
    if is_several(points):
        times = listed_times(model, cast(Times, points), until)
    else:
        columns = sum(variable.role != "parameter" for variable in model.variables.values())
        times = even_times(model, until, cast(int, points), columns)
    trajectory = solve(equations, model.values, times, solver, rtol)
    for message in negative_pools(equations, times, trajectory.states):
        warn(message)
    for message in unclosed_budgets(model, trajectory):
        warn(message, BudgetWarning)
    outputs = Outputs(equations, model.variables, model.values, trajectory)
    return Run(model, model.variables, outputs, trajectory.statistics, model.description.start)
