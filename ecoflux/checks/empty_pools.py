"""Try a proved balance where pools are empty.

The algebra cancels x/x. At x = 0 a run does something else: a share of nothing is 0, a quota of an
empty pool holds nothing, and a population that is absent stays so. That does no harm if the pool
fills at once, as detritus does when something dies. It leaks if the pool stays empty.

So the residual is evaluated just as a run would, at states in which the pools that can be empty
are so, and nothing fills them. The first state is the start. The others are random, and have been
through some of the model's events; they are the same in every check.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ecoflux.checks.proof import violations
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import Expr, names_in, node, symbol, walk
from ecoflux.hints import Array

SAMPLES = 96  # enough for the patterns of a few empty pools; a web's check stays quick
_DECADES = 1  # either way from a pool's typical size
_LATEST_TIME = 365  # in the model's time unit: all seasons, if that is the day
_JUST_AFTER_START = 1e-6  # likewise; a rate such as sin(t) is 0 at the very start alone
_CHANCE_OF_EVENT = 0.3


@dataclass(frozen=True)
class Leak:
    """A state at which a balance fails."""

    is_at_start: bool
    quotients: list[Expr]  # those that divide by zero there
    empty: list[str]  # the variables in their denominators


class EmptyStates:
    """States of a model in which some pools are empty, and stay so."""

    def __init__(
        self, equations: Equations, values: Values, can_run_out: Iterable[str], count: int
    ) -> None:
        self._equations = equations
        self._random = np.random.default_rng(0)
        self._count = count
        self._is_later = np.arange(count) > 0
        self._state: dict[str, Array] = {}
        self._constants = values
        self._filled = self._filled_state(values)
        self._draw(values, {*can_run_out})
        self._apply_events()
        self._fill_what_is_fed()

    def rate(self, name: str, derivative: Expr) -> Expr:
        """As the engine takes it: a population that is absent has no rate, not even 0/0."""
        own = symbol(name)
        is_ever_empty = name in self._equations.derivatives and not self._state[name].all()
        if is_ever_empty and Divider(own)(derivative) is not None:
            return where(0, node("abs", own), derivative, 0)
        return derivative

    def leak(self, terms: list[Expr], inside: Iterable[Expr]) -> Leak | None:
        """The first state at which `terms` do not add to zero, for a division by zero `inside`."""
        values = {**self._constants, **self._state}
        is_leaking = violations(terms, values, self._count)
        if not is_leaking.any():
            return None
        quotients = [x for x in walk(inside) if x.op in ("div", "share")]
        denominators = evaluate((x.args[1] for x in quotients), values)
        is_zero = np.array([np.broadcast_to(x == 0, self._count) for x in denominators], ndmin=2)
        if not quotients or not (is_leaking & is_zero.any(axis=0)).any():
            return None  # rounding, since with no such division the algebra holds
        sample = int(np.argmax(is_leaking & is_zero.any(axis=0)))
        culprits = [x for x, zero in zip(quotients, is_zero[:, sample], strict=True) if zero]
        used = names_in(*(x.args[1] for x in culprits))
        empty = [name for name in used if name in self._state and self._state[name][sample] == 0]
        return Leak(sample == 0, culprits, empty)

    def _filled_state(self, values: Values) -> dict[str, Array]:
        """A size for each state that is not zero. Quotas keep theirs, which is within limits."""
        filled = {}
        for name, typical in typical_values(self._equations, values).items():
            stock = self._equations.stocks[name]
            is_amount = stock.owner is None and not stock.unit.is_ratio
            decades = self._random.uniform(-_DECADES, _DECADES, self._count)
            filled[name] = typical * 10 ** (decades * self._is_later * is_amount)
            if values[name] < 0:
                filled[name] *= -1
        return filled

    def _draw(self, values: Values, can_run_out: set[str]) -> None:
        equations = self._equations
        time = _LATEST_TIME * self._random.uniform(size=self._count) ** 2  # early times more often
        self._state["time"] = np.where(self._is_later, time, _JUST_AFTER_START)
        for name, table in equations.forcings.items():
            self._state[name] = np.asarray(table.at(self._state["time"]))
        for name in equations.changed:
            self._state[name] = np.full(self._count, values[name])
        chance_of_empty = self._random.uniform(size=self._count)  # from few empty to nearly all
        for name, filled in self._filled.items():
            is_empty = np.zeros(self._count, dtype=bool)
            if values[name] == 0 or name in can_run_out:
                is_empty = self._random.uniform(size=self._count) < chance_of_empty
                is_empty[0] = values[name] == 0
            self._state[name] = np.where(is_empty, 0.0, filled)

    def _apply_events(self) -> None:
        for jump in self._equations.jumps.values():
            happened = self._is_later & (self._random.uniform(size=self._count) < _CHANCE_OF_EVENT)
            after = {name: x for name, x in jump.after.items() if name in self._state}
            for name, value in self._evaluated(after).items():
                self._state[name] = np.where(happened, value, self._state[name])

    def _fill_what_is_fed(self) -> None:
        """A pool that gains is empty for an instant only. Filling one can feed the next."""
        derivatives = self._equations.derivatives
        while empty := [name for name in derivatives if not self._state[name].all()]:
            lowered = self._equations.lower(derivatives[name] for name in empty)
            rates = self._evaluated(dict(zip(empty, map(self.rate, empty, lowered), strict=True)))
            is_fed = {name: (self._state[name] == 0) & (abs(rates[name]) > 0) for name in empty}
            if not any(each.any() for each in is_fed.values()):
                return
            for name, fed in is_fed.items():
                self._state[name] = np.where(fed, self._filled[name], self._state[name])

    def _evaluated(self, formulas: Mapping[str, Expr]) -> dict[str, Array]:
        lowered = self._equations.lower(formulas.values())
        values = evaluate(lowered, {**self._constants, **self._state})
        return dict(zip(formulas, values, strict=True))
