"""Try a proved balance where pools are empty.

The algebra cancels x/x. At x = 0 a run does something else: a share of nothing is 0, a quota of an
empty pool holds nothing, and a population that is absent stays so. That does no harm if the pool
fills at once, as detritus does when something dies. It leaks if the pool stays empty, or if its
quota is fed before the pool itself is: that quota would have to be infinite.

So the residual is evaluated just as a run would, at states in which the pools that can be empty
are so, and nothing fills them. The first two states are the start. The others are random, and have
been through some of the model's events; they are the same in every check.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ecoflux.checks.proof import violations
from ecoflux.checks.sampling import LATEST_TIME
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import Expr, names_in, node, symbol, walk
from ecoflux.hints import Array, Mask

SAMPLES = 96  # enough for the patterns of a few empty pools; a web's check stays quick
_DECADES = 1  # either way from a pool's typical size
_JUST_AFTER_START = 1e-6  # in the time unit; a rate such as sin(t) is 0 at the very start alone
_CHANCE_OF_EVENT = 0.3
_UNBOUNDED = 1e100  # a quota's rate is above this only if it divides by the `TINY` of a share
# The start is tried twice. A leak at the first is certain: it is given every chance to fill.
_LENIENT_START = 0
_STRICT_START = 1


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
        self._is_later = np.arange(count) > _STRICT_START
        self._is_strict = np.arange(count) != _LENIENT_START
        self._state: dict[str, Array] = {}
        self._constants = values
        self._filled = self._filled_state(values)
        self._draw(values, {*can_run_out})
        self._emptied = {name for name in equations.states if values[name] == 0}
        self._apply_events()
        self._at_events = dict(self._state)  # an event can come while a pool is still empty
        self._fill_what_is_fed()

    def is_emptied(self, name: str) -> bool:
        """Whether it starts empty, or an event was seen to empty it."""
        return name in self._emptied

    def rate(self, name: str, derivative: Expr) -> Expr:
        """As the engine takes it: a population that is absent has no rate, not even 0/0."""
        own = symbol(name)
        is_ever_empty = name in self._equations.derivatives and not self._state[name].all()
        if is_ever_empty and Divider(own)(derivative) is not None:
            return where(0, node("abs", own), derivative, 0)
        return derivative

    def leak(self, terms: list[Expr], inside: Iterable[Expr], is_event: bool) -> Leak | None:
        """The first state at which `terms` do not add to zero, for a division by zero `inside`."""
        state = self._at_events if is_event else self._state
        values = {**self._constants, **state}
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
        empty = [name for name in used if name in state and state[name][sample] == 0]
        return Leak(sample == _LENIENT_START, culprits, empty)

    def _filled_state(self, values: Values) -> dict[str, Array]:
        """A size for each state that is not zero. Quotas keep theirs, which is within limits."""
        filled = {}
        for name, typical in typical_values(self._equations, values).items():
            stock = self._equations.stocks[name]
            is_amount = stock.owner is None and not stock.unit.is_ratio
            decades = self._random.uniform(-_DECADES, _DECADES, self._count)
            is_varied = self._is_later & is_amount
            filled[name] = typical * 10 ** np.where(is_varied, decades, 0.0)
            if values[name] < 0:
                filled[name] *= -1
        return filled

    def _draw(self, values: Values, can_run_out: set[str]) -> None:
        equations = self._equations
        time = LATEST_TIME * self._random.uniform(size=self._count) ** 2  # early times more often
        start = np.where(self._is_strict, 0.0, _JUST_AFTER_START)
        self._state["time"] = np.where(self._is_later, time, start)
        for name, table in equations.forcings.items():
            self._state[name] = np.asarray(table.at(self._state["time"]))
        for name in equations.changed:
            self._state[name] = np.full(self._count, values[name])
        chance_of_empty = self._random.uniform(size=self._count)  # from few empty to nearly all
        for name, filled in self._filled.items():
            is_empty = np.zeros(self._count, dtype=bool)
            if values[name] == 0 or name in can_run_out:
                is_empty = self._random.uniform(size=self._count) < chance_of_empty
                is_empty[~self._is_later] = values[name] == 0
            self._state[name] = np.where(is_empty, 0.0, filled)

    def _apply_events(self) -> None:
        for jump in self._equations.jumps.values():
            happened = self._is_later & (self._random.uniform(size=self._count) < _CHANCE_OF_EVENT)
            after = {name: x for name, x in jump.after.items() if name in self._state}
            for name, value in self._evaluated(after).items():
                if np.any((value == 0) & (self._state[name] != 0)):
                    self._emptied.add(name)
                self._state[name] = np.where(happened, value, self._state[name])

    def _fill_what_is_fed(self) -> None:
        """A pool that gains is empty for an instant only. Filling one can feed the next."""
        derivatives = self._equations.derivatives
        is_too_late = dict.fromkeys(derivatives, np.zeros(self._count, dtype=bool))
        while empty := [name for name in derivatives if not self._state[name].all()]:
            lowered = self._equations.lower(derivatives[name] for name in empty)
            rates = self._evaluated(dict(zip(empty, map(self.rate, empty, lowered), strict=True)))
            is_fed = {}
            for name in empty:
                is_empty = self._state[name] == 0
                gains = abs(rates[name]) > 0
                is_too_late[name] = is_too_late[name] | (
                    is_empty & self._is_overfed(name) & (rates[name] == 0)
                )
                is_fed[name] = is_empty & gains & ~is_too_late[name]
            if not any(each.any() for each in is_fed.values()):
                return
            for name, fed in is_fed.items():
                self._state[name] = np.where(fed, self._filled[name], self._state[name])

    def _is_overfed(self, pool: str) -> Mask:
        """Where one of its stores changes although the pool holds nothing."""
        derivatives = self._equations.derivatives
        stores = [store.name for store in self._equations.stocks[pool].stores]
        rates = self._evaluated({name: derivatives[name] for name in stores if name in derivatives})
        is_overfed = np.zeros(self._count, dtype=bool)
        for rate in rates.values():
            is_overfed |= abs(rate) > _UNBOUNDED
        return is_overfed & self._is_strict

    def _evaluated(self, formulas: Mapping[str, Expr]) -> dict[str, Array]:
        lowered = self._equations.lower(formulas.values())
        values = evaluate(lowered, {**self._constants, **self._state})
        return dict(zip(formulas, values, strict=True))
