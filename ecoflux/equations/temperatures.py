"""Give each temperature that is typed into a model its kind: a reading, or a difference."""

from collections.abc import Iterable, Mapping

import numpy as np

from ecoflux.core.description import Description
from ecoflux.core.workspace import Workspace
from ecoflux.equations.equations import Equations
from ecoflux.equations.ordering import in_order
from ecoflux.equations.units import UnitFinder
from ecoflux.expressions.graph import Expr, names_in, quantity, symbol
from ecoflux.expressions.temperature_uses import TemperatureUses
from ecoflux.units.measures import Measure
from ecoflux.units.spelling import parse_unit
from ecoflux.units.temperatures import by_size
from ecoflux.units.unit import ONE, TemperatureKind

Kinds = Mapping[str, TemperatureKind]  # by name


def given_temperatures(description: Description, values: Mapping[str, Expr]) -> dict[str, Measure]:
    """The names whose value is a plain temperature, or a table of them."""
    given = {}
    for name, x in values.items():
        if x.op == "quantity" and x.value[1].is_temperature:
            magnitude, unit = x.value
            given[name] = Measure(float(magnitude), unit)
    for name, forcing in description.forcings.items():
        unit = parse_unit(forcing.unit or "1")
        if unit.is_temperature:
            given[name] = Measure(np.array(forcing.values), unit)
    return given


def declare_kinds(
    given: Mapping[str, Measure], kinds: Kinds, tables: Iterable[dict[str, Expr]], work: Workspace
) -> None:
    """Mark the unit of each with its kind. In `tables`, a difference in °C loses its offset."""
    for name, typed in given.items():
        unit = typed.unit or ONE
        work.units[name] = unit.marked(kinds[name]) if name in kinds else by_size(typed.value, unit)
    for table in tables:
        for name in table.keys() & kinds.keys():
            if kinds[name] == "difference":
                magnitude, unit = table[name].value
                table[name] = quantity(magnitude, unit * ONE)


def kinds_by_use(given: Mapping[str, Measure], equations: Equations, finder: UnitFinder) -> Kinds:
    """Those that are not of the kind that their unit and size alone suggest."""
    if not given:
        return {}
    values = equations.parameters | equations.definitions | equations.initial
    formulas = {name: values[name] for name in in_order(values)}
    unit_of = finder.dimensions(formulas, formulas)
    uses = TemperatureUses(given, formulas, equations.parameters, unit_of)
    for claim in (*equations.formulas, *equations.claims):
        uses.read(claim.expr)
    for jump in equations.jumps.values():
        for name, value in jump.after.items():
            if name in given and names_in(value):
                uses.read_as_alike(symbol(name), value)
    return uses.kinds()
