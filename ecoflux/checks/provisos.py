"""What a proof took for granted, and whether that holds for a model's present values.

`share(a, b) * b` is `a` only while `b` is not zero, and `max(x, 0)` is `x` only while `x` is not
negative. A total with a `where` in it is constant only until that switches. Such a balance is
proved only if the model cannot come to that. One that is sure to leak is an error. One that merely
could is a warning, since the model may well be right, and each run then checks its own budget.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ecoflux.checks.bounds import Bounds
from ecoflux.checks.empty_pools import SAMPLES, EmptyStates, Leak
from ecoflux.checks.jumps import steps_with_time
from ecoflux.checks.residuals import in_own_names
from ecoflux.core.places import KeyPath
from ecoflux.equations.equations import Equations, Ledger
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, Severity, listed, some_of
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import ZERO, Expr, names_in, substitute, symbol, total, walk
from ecoflux.expressions.polynomials import Expander, TooLarge
from ecoflux.expressions.signs import POSITIVE

_BUDGET = 20_000  # terms, for the case that a denominator is zero; most of a residual is then gone


@dataclass(frozen=True)
class Argument:
    """The proof that a total changes as its ledger says: between events, or at one of them."""

    ledger: Ledger
    event: str | None
    terms: list[Expr]  # lowered; they add to zero
    weights: Mapping[str, Expr] = field(default_factory=dict)  # of rates that are further terms
    denominators: Sequence[Expr] = ()  # of shares that it takes not to be zero
    amounts: Sequence[str] = ()  # variables that it takes not to be negative
    steps: Sequence[Expr] = ()  # the parts of the total at which it may step; see `jumps.py`


class Objection(NamedTuple):
    """Why a balance is not proved after all."""

    element: str
    proviso: str  # completes "it holds only ..."
    finding: Finding


def objections(
    equations: Equations, values: Values, arguments: Sequence[Argument], thorough: bool
) -> Iterator[Objection]:
    """The gravest objection to each element's proof. Without `thorough`, only the errors."""
    denominators = [x for argument in arguments for x in argument.denominators]
    examiner = _Examiner(equations, values, denominators, thorough)
    gravest: dict[str, Objection] = {}
    for argument in arguments:
        for found in examiner.objections(argument):
            earlier = gravest.setdefault(found.element, found)
            if found.finding.severity == "error" and earlier.finding.severity != "error":
                gravest[found.element] = found
    for found in gravest.values():
        if thorough or found.finding.severity == "error":
            yield found


def quota_denominators(equations: Equations) -> set[Expr]:
    """What the equations of quotas divide by: each pool with stores, before and after events."""
    owners = {stock.name for stock in equations.stocks.values() if stock.stores}
    after = [x for jump in equations.jumps.values() for n, x in jump.after.items() if n in owners]
    return {*map(symbol, owners), *after}


class _Examiner:
    def __init__(
        self, equations: Equations, values: Values, denominators: Sequence[Expr], thorough: bool
    ) -> None:
        """`denominators` are all that the proofs take not to be zero."""
        self._equations = equations
        self._values = values
        self._denominators = denominators
        self._thorough = thorough

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self._equations, self._values)

    def objections(self, argument: Argument) -> Iterator[Objection]:
        leak = self._leak_when_empty(argument)
        if leak is not None:
            yield self._of_leak(argument, leak)
        for step in argument.steps:
            if step.op != "share" or self._can_be_zero(step.args[1]):
                yield self._of_step(argument, step)
        if self._thorough:
            yield from self._unproved_assumptions(argument)
            yield from self._stores_fed_alone(argument)

    def _unproved_assumptions(self, argument: Argument) -> Iterator[Objection]:
        for denominator in argument.denominators:
            if denominator.op == "symbol" and denominator.value in self._at_risk:
                continue  # a single pool, as in a quota's equation: it has been tried empty
            if self._can_be_zero(denominator) and not self._holds_at_zero(argument, denominator):
                shown = in_own_names(self._equations, denominator)
                mend = (
                    "A share of nothing is 0, so what is shared out then goes nowhere. "
                    "Make the loss the sum of the gains."
                )
                yield self._objection(argument, f"while {shown} is not 0", mend, "warning")
        unsure = [
            name
            for name in dict.fromkeys(argument.amounts)
            if name not in self._bounds.not_negative
        ]
        if unsure:
            proviso = f"while {listed(unsure, 'or')} is not negative"
            mend = (
                'That could not be shown. Give each transfer a name under "expressions:" and '
                "use it on both sides."
            )
            yield self._objection(argument, proviso, mend, "warning")

    def _stores_fed_alone(self, argument: Argument) -> Iterator[Objection]:
        """Fluxes that feed a store and not its pool, where that can be empty.

        Trials are not enough for these: the pool must be shown to fill, or the flux to stop.
        """
        if argument.event is not None or self._states is None:
            return
        equations = self._equations
        for booking in equations.bookings:
            changed = {stock.name for stock, _ in booking.changes}
            for store, rate in booking.changes:
                pool = store.pool
                if pool.name in changed or argument.ledger.element not in store.content:
                    continue
                if not self._states.is_emptied(pool.name) or self._bounds.fills(pool.name):
                    continue
                if not self._bounds.stops_without(pool.name, rate):
                    path = equations.paths[booking.flux]
                    yield self._of_fed_store(argument, store.name, path, "warning")

    def _of_fed_store(
        self, argument: Argument, store: str, path: KeyPath, severity: Severity
    ) -> Objection:
        pool = self._equations.stocks[store].pool.name
        when = "is at the start" if severity == "error" else "can be"
        mend = (
            f"It changes {store} even if {pool} is empty, as it {when}, and an empty pool holds "
            f"nothing. Make it proportional to {pool}, or keep {pool} above 0."
        )
        return self._objection(argument, f"while {pool} is not empty", mend, severity, path)

    def _of_step(self, argument: Argument, step: Expr) -> Objection:
        """An error if time alone brings the step within the model's own run."""
        equations = self._equations
        ledger = argument.ledger
        holdings = dict(
            zip(ledger.holdings, equations.lower(ledger.holdings.values()), strict=True)
        )
        holders = [name for name, x in holdings.items() if equations.lower.one(step) in walk([x])]
        is_certain = steps_with_time(equations, self._values, total(holdings.values()))
        mend = (
            f"What {some_of(holders) or 'a pool'} holds changes with it, and nothing books that. "
            f"Keep that {ledger.element} in a quota or a pool, and move it by an event's transfer."
        )
        path = ledger.path or (equations.paths[holders[0]] if holders else ())
        proviso = f"until {in_own_names(equations, step)} steps"
        return self._objection(argument, proviso, mend, "error" if is_certain else "warning", path)

    # By algebra

    def _can_be_zero(self, denominator: Expr) -> bool:
        return 0 in self._bounds.rule(self._bounds.signs)(self._equations.lower.one(denominator))

    def _holds_at_zero(self, argument: Argument, denominator: Expr) -> bool:
        """Whether it is zero only if all its pools are empty, and nothing is then left over."""
        lower = self._equations.lower
        denominator = lower.one(denominator)
        signs = self._bounds.signs
        pools = [name for name in names_in(denominator) if name in self._equations.derivatives]
        if not signs.keys() >= set(pools):  # it could also be zero where a pool is negative
            return False
        if any(0 in self._bounds.rule(signs | {pool: POSITIVE})(denominator) for pool in pools):
            return False
        changes = [weight * self._rate(name) for name, weight in argument.weights.items()]
        residual = total(lower([*argument.terms, *changes]))
        (when_empty,) = substitute([residual], dict.fromkeys(map(symbol, pools), ZERO))
        try:
            return bool(pools) and not Expander(dividing=()).expand(when_empty, _BUDGET)
        except TooLarge:
            return False

    def _rate(self, name: str) -> Expr:
        equations = self._equations
        rates = equations.derivatives if name in equations.derivatives else equations.remainders
        return equations.lower.one(rates[name])

    # By trial

    @cached_property
    def _at_risk(self) -> list[str]:
        """The pools whose being empty could matter: typed ones, and those with diluted stores."""
        if "at risk" not in self._equations.memo:
            self._equations.memo["at risk"] = _pools_at_risk(self._equations)
        return list(self._equations.memo["at risk"])

    @cached_property
    def _states(self) -> EmptyStates | None:
        """None if no pool that matters can be empty, and no share starts as one of nothing."""
        equations = self._equations
        at_start = [self._values[name] for name in self._at_risk]
        if self._denominators:
            at_start += evaluate(equations.lower(self._denominators), self._values | {"time": 0.0})
        starts_empty = any(value == 0 for value in at_start)
        if not self._thorough:
            return EmptyStates(equations, self._values, (), count=1) if starts_empty else None
        can_run_out = [name for name in self._at_risk if self._bounds.can_run_out(name)]
        is_reset = not equations.set_by_events.isdisjoint(self._at_risk)
        if starts_empty or can_run_out or is_reset:
            return EmptyStates(equations, self._values, can_run_out, SAMPLES)
        return None

    def _leak_when_empty(self, argument: Argument) -> Leak | None:
        states = self._states
        if states is None or (argument.event is not None and not self._thorough):
            return None
        lower = self._equations.lower
        terms = lower(argument.terms)
        rates = {name: self._rate(name) for name in argument.weights}
        for name, weight in argument.weights.items():
            terms.append(lower.one(weight) * states.rate(name, rates[name]))
        return states.leak(terms, [*terms, *rates.values()], is_event=argument.event is not None)

    def _of_leak(self, argument: Argument, leak: Leak) -> Objection:
        equations = self._equations
        # An event at time 0 could fill the pool before anything is lost.
        is_reset = not equations.set_by_events.isdisjoint(leak.empty)
        is_certain = leak.is_at_start and argument.event is None and not is_reset
        severity: Severity = "error" if is_certain else "warning"
        when = ", as it is at the start" if is_certain else ", as it can become"
        store = self._fed_store(argument, leak)
        if store is not None:
            return self._of_fed_store(argument, *store, severity)
        shown = in_own_names(equations, leak.quotients[0].args[1])
        mend = (
            f"When that is 0{when}, what is shared out goes nowhere: a share of nothing is 0. "
            "Make the loss the sum of the gains."
        )
        return self._objection(argument, f"while {shown} is not 0", mend, severity)

    def _fed_store(self, argument: Argument, leak: Leak) -> tuple[str, KeyPath] | None:
        """The quota or reserve of an empty pool that is changed, and by which flux or event."""
        equations = self._equations
        for name, stock in equations.stocks.items():
            if stock.owner is None or argument.ledger.element not in stock.content:
                continue
            changes = equations.terms.get(name, [])
            if argument.event is not None:
                changes = [(argument.event, equations.jumps[argument.event].after.get(name, ZERO))]
            for source, change in changes:
                if not set(leak.quotients).isdisjoint(walk([equations.lower.one(change)])):
                    return name, equations.paths[source]
        return None

    def _objection(
        self,
        argument: Argument,
        proviso: str,
        mend: str,
        severity: Severity,
        path: KeyPath | None = None,
    ) -> Objection:
        element = argument.ledger.element
        if path is None:
            path = argument.ledger.path if argument.event is None else ("events", argument.event)
        reason = f"the balance of {element} is not proved: it holds only {proviso}.\n{mend}"
        finding = self._equations.places.finding("conservation", path, reason, severity)
        return Objection(element, proviso, finding)


def _pools_at_risk(equations: Equations) -> list[str]:
    at_risk = {name for name, stock in equations.stocks.items() if stock.kind == "typed"}
    for name, stock in equations.stocks.items():
        if stock.owner is None:
            continue
        changes = [change for _, change in equations.terms.get(name, ())]
        is_divided = any(x.op == "share" and x.args[1] is stock.owner.expr for x in walk(changes))
        if is_divided or name in equations.set_by_events:
            at_risk.add(stock.owner.name)
    return [name for name in equations.states if name in at_risk]
