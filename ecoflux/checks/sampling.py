"""Random states of a model, and the search among them for one at which a rate is negative.

The states start at the initial one and stray ever further from it, so that the first example found
is also the least extreme. They are the same in every run.
"""

from collections.abc import Iterable

import numpy as np

from ecoflux.checks.start import shown
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.graph import TIME, Expr, names_in, symbol, terms_of
from ecoflux.hints import Mask, Numbers

_SAMPLES = 256  # evaluated together, as arrays; few enough to keep the check of a web quick
LATEST_TIME = 365  # in the model's time unit: all seasons, if that is the day
_DECADES = (-3, 1.5)  # about the typical value; a pool can fall much further than it can rise
_ROUNDING = 1e-9  # of the sizes of its terms: a sum must be further below zero than this
_NEGLIGIBLE = 1e-100  # and further than this, which covers what `share` adds to a denominator
_MOST_SHOWN = 6  # variables in an example
_SHOWN_DIGITS = 3  # of a random value, of which more would say nothing

_Known = dict[Expr, Numbers]  # the value of a node at every sample


class StateSampler:
    """States around the initial one, with every quota inside its limits."""

    def __init__(self, equations: Equations, values: Values) -> None:
        self._equations = equations
        self._leaves = _random_leaves(equations, values)
        self._clip_quotas()
        self._known = dict(self._leaves)  # gains every node that is evaluated
        self._is_possible = self._possible(self._known)

    def negative(self, x: Expr, empty: Stock | None = None, given: Iterable[Expr] = ()) -> str:
        """A state, in words, at which `x` is negative while none of `given` is. Empty if none.

        The stock `empty` is held at zero.
        """
        x = self._equations.lower.one(x)
        known, is_possible = self._states_for(x, empty)
        value, *terms = evaluate_into(known, [x, *terms_of(x)])
        with np.errstate(all="ignore"):
            noise = _ROUNDING * sum(map(abs, terms)) + _NEGLIGIBLE
            is_example = is_possible & (value < -noise)
            for condition in evaluate_into(known, self._equations.lower(given)):
                is_example &= condition >= 0
        if not is_example.any():
            return ""
        return self._described(x, empty, known, sample=int(is_example.argmax()))

    def _clip_quotas(self) -> None:
        unclipped = dict(self._leaves)
        for name in self._equations.states:
            stock = self._equations.stocks[name]
            if stock.owner is not None:
                low, high = self._limits(stock, unclipped)
                self._leaves[stock.expr] = np.clip(self._leaves[stock.expr], low, high)

    def _value(self, x: Expr, known: _Known) -> Numbers:
        return evaluate_into(known, [self._equations.lower.one(x)])[0]

    def _limits(self, stock: Stock, known: _Known) -> tuple[Numbers, Numbers]:
        low = 0.0 if stock.min is None else self._value(stock.min, known)
        high = np.inf if stock.max is None else self._value(stock.max, known)
        return low, high

    def _possible(self, known: _Known) -> Mask:
        """Which samples leave each remainder within its limits."""
        is_possible = np.ones(_SAMPLES, dtype=bool)
        for name in self._equations.remainders:
            low, high = self._limits(self._equations.stocks[name], known)
            value = self._value(symbol(name), known)
            is_possible &= (value >= low) & (value <= high)
        return is_possible

    def _states_for(self, x: Expr, empty: Stock | None) -> tuple[_Known, Mask]:
        """The samples with `empty` at zero, and which of them are possible."""
        if empty is not None:
            used = names_in(x, *self._remainders_and_their_limits())
            if empty.name in used:  # else all that has been evaluated still holds
                known = {symbol(name): self._leaves[symbol(name)] for name in used}
                known[empty.expr] = 0.0
                return known, self._possible(known)
        return self._known, self._is_possible

    def _remainders_and_their_limits(self) -> list[Expr]:
        equations = self._equations
        stocks = [equations.stocks[name] for name in equations.remainders]
        limits = [x for stock in stocks for x in (stock.min, stock.max) if x is not None]
        return equations.lower([*map(symbol, equations.remainders), *limits])

    def _described(self, x: Expr, empty: Stock | None, known: _Known, sample: int) -> str:
        """The variables that enter `x`, at one sample: "R = 0 mg P/L, A = 1.2 mg C/L"."""
        state: dict[str, Numbers] = {}
        if empty is not None:
            state[empty.name] = 0.0
        for name in names_in(x):
            if name in self._equations.derivatives or name == "time":
                state.setdefault(name, known[symbol(name)])
        parts = []
        for name in list(state)[:_MOST_SHOWN]:
            value = np.broadcast_to(state[name], _SAMPLES)[sample]
            rounded = float(f"{value:.{_SHOWN_DIGITS}g}")
            parts.append(f"{name} = {shown(self._equations, name, rounded)}")
        return ", ".join(parts) or "any state"


def _random_leaves(equations: Equations, values: Values) -> _Known:
    """Every parameter at its value, and time and the states at random."""
    random = np.random.default_rng(0)
    spread = np.linspace(0, 1, _SAMPLES)
    leaves: _Known = {symbol(name): value for name, value in values.items()}
    leaves[TIME] = LATEST_TIME * spread * random.uniform(size=_SAMPLES)
    for name, typical in typical_values(equations, values).items():
        stock = equations.stocks[name]
        is_amount = stock.unit.currency and not stock.unit.is_ratio
        # A typed quota has limits that the model does not state: leave it where it starts.
        if stock.kind != "typed" or is_amount:
            decades = random.uniform(*_DECADES, _SAMPLES)
            leaves[stock.expr] = typical * 10 ** (spread * decades)
    return leaves
