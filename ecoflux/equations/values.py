"""The numbers of a model: its parameters and initial state, in working units."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecoflux.equations.equations import Equations
from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.graph import TIME, Expr, names_in, symbol

Values = dict[str, Any]  # numbers by name; or arrays, for many runs at once


def start_values(equations: Equations, overrides: Mapping[str, Any]) -> Values:
    """Every parameter, initial value and table at time 0. `overrides` are in declared units."""
    literal, derived = _plan(equations)
    given = {n: equations.working.into(value, equations.unit(n)) for n, value in overrides.items()}
    values = literal | given
    known: dict[Expr, Any] = {TIME: 0.0}
    for name, x in derived.items():
        if name not in given:
            for used in names_in(x):
                known.setdefault(symbol(used), values.get(used, float("nan")))
            value, *terms = evaluate_into(known, [x, *(x.args if x.op == "add" else ())])
            if terms:  # a total less all of its parts is 0, not a rounding error below 0
                value = np.where(abs(value) < 1e-15 * sum(map(abs, terms)), 0.0, value)[()]
            values[name] = value
    return values


def typical_values(equations: Equations, values: Values) -> Values:
    """A size for each state: its start, or if that is 0, the largest start in a like unit."""
    largest: dict[object, Any] = {}
    for name in equations.states:
        kind = equations.unit(name).dimensions
        largest[kind] = np.maximum(largest.get(kind, 0.0), abs(values[name]))
    typical = {}
    for name in equations.states:
        fallback = largest[equations.unit(name).dimensions]
        fallback = np.where(fallback > 0, fallback, 1.0)
        typical[name] = np.where(values[name] != 0, abs(values[name]), fallback)[()]
    return typical


def _plan(equations: Equations) -> tuple[Values, dict[str, Expr]]:
    """The values that stand alone, and the expressions of those that rest on others."""
    if "start" not in equations.memo:
        written = equations.parameters | equations.initial
        lowered = equations.lower(written[name] for name in equations.start_order)
        by_name = dict(zip(equations.start_order, lowered, strict=True))
        derived = {name: x for name, x in by_name.items() if x.op != "number" and names_in(x)}
        alone = [name for name in by_name if name not in derived]
        literal = dict(zip(alone, evaluate_into({}, map(by_name.__getitem__, alone)), strict=True))
        literal |= {name: series.at(0.0) for name, series in equations.forcings.items()}
        equations.memo["start"] = literal, derived
    return equations.memo["start"]
