"""Which variables a run can never take below zero, or down to it.

A variable that starts at or above zero stays there if, whenever it is zero, its rate is not
negative (Nagumo's theorem). It stays above zero if each of its losses is proportional to it, with
a factor that stays finite: then it can only decay. Events must keep to the same rules.
"""

from collections.abc import Mapping
from functools import cached_property

from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import Expr, symbol, terms_of, walk
from ecoflux.expressions.signs import (
    ANY_SIGN,
    NOT_NEGATIVE,
    ONLY_ZERO,
    POSITIVE,
    SignRule,
    Signs,
    signs_between,
)


class Bounds:
    """What holds throughout any run from `values`. Each answer is worked out when it is needed."""

    def __init__(self, equations: Equations, values: Values) -> None:
        self._equations = equations
        self._values = values
        moving = {*equations.changed, *equations.followers}
        self._constants = {
            name: values[name] for name in equations.parameters if name not in moving
        }

    def rule(self, variables: Mapping[str, Signs]) -> SignRule:
        """The rule of signs, with time, tables and constants as they are in this model."""
        return SignRule(self._constants, {**self._drivers, **variables})

    @cached_property
    def _drivers(self) -> dict[str, Signs]:
        signs = {"time": NOT_NEGATIVE}
        for name, table in self._equations.forcings.items():
            signs[name] = signs_between(table.values.min(), table.values.max())
            if table.beyond == "zero":
                signs[name] |= signs_between(table.zero, table.zero)
        return signs

    @cached_property
    def not_negative(self) -> dict[str, Signs]:
        """The variables that are shown never to be negative. Each may rely on the others."""
        names = (*self._equations.states, *self._equations.changed)
        assumed = {name: NOT_NEGATIVE for name in names if self._values[name] >= 0}
        while True:
            kept = {name: NOT_NEGATIVE for name in assumed if self._stays_up(name, assumed)}
            if len(kept) == len(assumed):
                return kept
            assumed = kept

    @cached_property
    def signs(self) -> dict[str, Signs]:
        """Likewise, and which of them are never zero either."""
        rule = self.rule(self.not_negative)
        signs = dict(self.not_negative)
        for name in self.not_negative:
            is_there = self._values[name] > 0 and self._events_keep(name, rule, POSITIVE)
            if is_there and all(self._only_decays(name, x, rule) for x in self._terms(name)):
                signs[name] = POSITIVE
        return signs

    def can_run_out(self, name: str) -> bool:
        """Whether one of its losses could empty it, if no amount is negative."""
        rule = self._of_amounts
        terms = self._terms(name)
        if self._equations.stocks[name].kind != "typed":  # then its gains are booked as such
            terms = [term for term in terms if term.op == "neg"]
        return not all(self._only_decays(name, term, rule) for term in terms)

    def fills(self, name: str) -> bool:
        """Whether it is sure to gain whenever it is empty, if no amount is negative."""
        rate = self._equations.lower.one(self._equations.derivatives[name])
        return self._when_empty(name)(rate) == POSITIVE

    def stops_without(self, name: str, rate: Expr) -> bool:
        """Whether `rate` is sure to be zero whenever the pool `name` is empty."""
        return self._when_empty(name)(self._equations.lower.one(rate)) == ONLY_ZERO

    def _when_empty(self, name: str) -> SignRule:
        return self.rule({**self._amounts, **self._present, name: ONLY_ZERO})

    @cached_property
    def _present(self) -> dict[str, Signs]:
        """The populations that start above zero, change in proportion, and meet no event."""
        equations = self._equations
        return {
            name: POSITIVE
            for name, rate in equations.derivatives.items()
            if self._values[name] > 0
            and name not in equations.set_by_events
            and Divider(symbol(name))(equations.lower.one(rate)) is not None
        }

    @cached_property
    def _amounts(self) -> dict[str, Signs]:
        stocks = self._equations.stocks.values()
        return {stock.name: NOT_NEGATIVE for stock in stocks if stock.unit.currency}

    @cached_property
    def _of_amounts(self) -> SignRule:
        return self.rule(self._amounts)

    def _terms(self, name: str) -> list[Expr]:
        if name not in self._equations.derivatives:  # a parameter that only events change
            return []
        return terms_of(self._equations.lower.one(self._equations.derivatives[name]))

    def _stays_up(self, name: str, assumed: Mapping[str, Signs]) -> bool:
        when_empty = self.rule({**assumed, name: ONLY_ZERO})
        if any(-1 in when_empty(term) for term in self._terms(name)):
            return False
        return self._events_keep(name, self.rule(assumed), NOT_NEGATIVE)

    def _events_keep(self, name: str, rule: SignRule, wanted: Signs) -> bool:
        """Whether every event leaves it with one of the signs `wanted`, if it had one before."""
        own = symbol(name)
        for jump in self._equations.jumps.values():
            if name not in jump.after:
                continue
            after = self._equations.lower.one(jump.after[name])
            factor = Divider(own)(after)
            changes = list(terms_of(after))
            if factor is not None:
                signs = rule(factor)
            elif own in changes:
                changes.remove(own)
                signs = ANY_SIGN if any(-1 in rule(x) for x in changes) else wanted
            else:
                signs = rule(after)
            if not signs <= wanted:
                return False
        return True

    @staticmethod
    def _only_decays(name: str, term: Expr, rule: SignRule) -> bool:
        """Whether a term of its rate is a gain, or a loss at a finite rate per capita."""
        if -1 not in rule(term):
            return True
        per_capita = Divider(symbol(name))(term)
        return per_capita is not None and not any(_has_pole(x, rule) for x in walk([per_capita]))


def _has_pole(x: Expr, rule: SignRule) -> bool:
    """Whether this operation itself can grow without bound as an argument nears zero."""
    match x.op:
        case "div" | "share":
            return 0 in rule(x.args[1])
        case "pow":
            return 0 in rule(x.args[0]) and -1 in rule(x.args[1])
    return x.op in ("tan", "atanh")
