"""The equations in the variables that the steppers work in.

A variable whose derivative is proportional to itself, as a population's is, is solved as its
logarithm. It then keeps its relative accuracy however small it gets, cannot cross zero, and if
it starts at zero stays there. Exchanges with the outside are integrated beside the state.
"""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ecoflux.engine.field import VectorField
from ecoflux.engine.kernel import Vector
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import exp, maximum, where
from ecoflux.expressions.graph import TIME, Expr, node, substitute, symbol, total, walk

# Rates see a population as no smaller than 1e-250, so that they can still divide by it.
# Its logarithm goes on falling, and it comes back at the right time.
_LOWEST_LOGARITHM = -575

_problems: WeakKeyDictionary[Equations, dict[bool, Problem]] = WeakKeyDictionary()


def problem_for(equations: Equations, budgets: bool = True) -> Problem:
    known = _problems.setdefault(equations, {})
    if budgets not in known:
        known[budgets] = Problem(equations, budgets)
    return known[budgets]


def _sign_of(name: str) -> str:
    return f"`sign of {name}"  # no model can have this name


class Problem:
    def __init__(self, equations: Equations, budgets: bool) -> None:
        self.names = equations.states
        ledgers = equations.ledgers.values() if budgets else ()
        self.exchanges = [(each.element, label) for each in ledgers for label in each.exchanges]
        self._totals = {
            each.element: equations.lower.one(total(each.holdings.values()))
            for each in ledgers
            if each.exchanges
        }
        rates = equations.lower(equations.derivatives.values())
        self.is_log = np.zeros(len(rates), dtype=bool)
        replacements: dict[Expr, Expr] = {}
        for i, name in enumerate(self.names):
            x, sign = symbol(name), symbol(_sign_of(name))
            if (per_capita := Divider(x)(rates[i])) is not None:
                self.is_log[i] = True
                rates[i] = where(0, node("abs", sign), per_capita, 0)
                replacements[x] = sign * exp(maximum(x, _LOWEST_LOGARITHM))
        rates += equations.lower(x for each in ledgers for x in each.exchanges.values())
        is_amount = [bool(equations.unit(name).currency) for name in self.names]
        self._amounts = np.flatnonzero(is_amount & ~self.is_log)
        self.depends_on_time = TIME in set(walk(rates))
        self.field = VectorField(substitute(rates, replacements), list(map(symbol, self.names)))

    def with_signs(self, values: Values) -> Values:
        """`values` with the constants that the logarithms need."""
        logged = (name for name, is_log in zip(self.names, self.is_log, strict=True) if is_log)
        return values | {_sign_of(name): np.sign(values[name]) for name in logged}

    def start(self, equations: Equations, values: Values, runs: int) -> tuple[Vector, Vector]:
        """For each run, the initial state followed by empty ledgers, and the size of each."""
        typical = typical_values(equations, values)
        state = np.zeros((runs, len(self.field.rates)))
        sizes = np.ones_like(state)
        for i, name in enumerate(self.names):
            state[:, i], sizes[:, i] = values[name], typical[name]
        totals = evaluate(self._totals.values(), values | {"time": 0.0}) if self._totals else []
        by_element = dict(zip(self._totals, totals, strict=True))
        for i, (element, _) in enumerate(self.exchanges, len(self.names)):
            sizes[:, i] = np.where(abs(by_element[element]) > 0, abs(by_element[element]), 1.0)
        return state, sizes

    def to_solver(self, state: Vector) -> Vector:
        logs, z = np.flatnonzero(self.is_log), state.copy()
        z[..., logs] = np.log(np.where(state[..., logs] == 0, 1.0, abs(state[..., logs])))
        return z

    def from_solver(self, z: Vector, start: Any) -> Vector:
        """The state, in place of `z`. `start` gives the signs and must broadcast against it."""
        logs = np.flatnonzero(self.is_log)
        z[..., logs] = np.sign(start[..., logs]) * np.exp(np.clip(z[..., logs], -708, 709))
        if z.ndim > 1:  # an amount that has run out can end a rounding error below zero
            amounts = z[..., self._amounts]
            is_noise = (amounts < 0) & (amounts > -1e-13 * amounts.max(axis=-2, keepdims=True))
            z[..., self._amounts] = np.where(is_noise, 0.0, amounts)
        return z
