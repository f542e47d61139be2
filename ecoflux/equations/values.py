"""The numbers of a model: its parameters and initial state, in working units."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecoflux.equations.equations import Equations
from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.graph import TIME, Expr, names_in, symbol
from ecoflux.hints import Numbers

# Numbers by name. All are floats for one run, and some are arrays for many runs at once. Which it
# is follows from the caller, so the type is left open.
Values = dict[str, Any]
_ROUNDING = 1e-15  # of a sum, relative to the sizes of its terms: a few units in the last place


def start_values(equations: Equations, overrides: Mapping[str, Numbers]) -> Values:
    """Every parameter, initial value and table at time 0. `overrides` are in declared units."""
    literal, derived = _plan(equations)
    given = {n: equations.working.into(value, equations.unit(n)) for n, value in overrides.items()}
    values = literal | given
    known: dict[Expr, Numbers] = {TIME: 0.0}
    for name, x in derived.items():
        if name not in given:
            for used in names_in(x):
                known.setdefault(symbol(used), values.get(used, float("nan")))
            values[name] = _value_of(x, known)
    return values


def _value_of(x: Expr, known: dict[Expr, Numbers]) -> Numbers:
    """A total less all of its parts is 0, and not a rounding error below 0."""
    if x.op != "add":
        return evaluate_into(known, [x])[0]
    value, *terms = evaluate_into(known, [x, *x.args])
    is_rounding = abs(value) < _ROUNDING * sum(map(abs, terms))
    return np.where(is_rounding, 0.0, value)[()]


def typical_values(equations: Equations, values: Values) -> Values:
    """A size for each state: its start, or if that is 0, the largest start in a like unit."""
    largest: dict[object, Numbers] = {}
    for name in equations.states:
        dimensions = equations.unit(name).dimensions
        largest[dimensions] = np.maximum(largest.get(dimensions, 0.0), abs(values[name]))
    typical = {}
    for name in equations.states:
        largest_alike = largest[equations.unit(name).dimensions]
        fallback = np.where(largest_alike > 0, largest_alike, 1.0)
        typical[name] = np.where(values[name] != 0, abs(values[name]), fallback)[()]
    return typical


def _plan(equations: Equations) -> tuple[Values, dict[str, Expr]]:
    """The values that stand alone, and the expressions of those that rest on others."""
    if "start" not in equations.memo:
        written = equations.parameters | equations.initial
        lowered = equations.lower(written[name] for name in equations.start_order)
        by_name = dict(zip(equations.start_order, lowered, strict=True))
        derived = {name: x for name, x in by_name.items() if x.op != "number" and names_in(x)}
        alone = {name: x for name, x in by_name.items() if name not in derived}
        literal = dict(zip(alone, evaluate_into({}, alone.values()), strict=True))
        literal |= {name: series.at(0.0) for name, series in equations.forcings.items()}
        equations.memo["start"] = literal, derived
    return equations.memo["start"]
