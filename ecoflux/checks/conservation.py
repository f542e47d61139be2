"""Prove each element's balance on the equations that will be solved.

An element's ledger claims that its total changes only by its exchanges with the outside. The
total is differentiated by the chain rule, each state's derivative is put in, and the exchanges are
subtracted. What is left, the *residual*, must be zero for all states and parameter values. Each
event must likewise change the total by just what it books, and nothing else may make it step.
"""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ecoflux.checks.jumps import steps_in
from ecoflux.checks.proof import Decider, Decision, samples, violations
from ecoflux.checks.provisos import Argument, quota_denominators
from ecoflux.checks.residuals import explain_leak, in_full
from ecoflux.core.stocks import OUTSIDE
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations, Ledger, Lowering
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, listed, some_of
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import (
    ONE,
    ZERO,
    Expr,
    names_in,
    substitute,
    symbol,
    terms_of,
    total,
    walk,
)
from ecoflux.expressions.printing import brief

_LONGEST_LIST = 150  # characters of pools or exchanges in a claim; more are counted, not named


@dataclass(frozen=True)
class Proof:
    """What is known of one element's balance. `Model.check` gives one for each element.

    Attributes
    ----------
    status : {"proved", "broken", "not proved", "not checked"}
        "proved" holds for all states and parameter values, by algebra. "broken" means that the
        element is made or lost. "not proved" means that neither a proof nor a counter-example was
        found, which is an error too; or that the proof needs what could not be shown, such as a
        pool never being empty, which is a warning. "not checked" means that the model claims no
        balance for the element, or has other errors to mend first.
    statement : str
        What was proved or claimed, or else what stands in the way.

    Examples
    --------
    >>> from ecoflux.components import Mortality, Nutrient, Population
    >>> model = ecoflux.Model(
    ...     pools={"A": Population(initial="1 mg P/L"), "R": Nutrient(initial="0 mg P/L")},
    ...     fluxes={"death": Mortality(of="A", rate="0.1 /day", to="R")},
    ... )
    >>> model.check().proofs["P"]
    Proof(status='proved', statement='A + R is constant')
    """

    status: Literal["proved", "broken", "not proved", "not checked"]
    statement: str

    def __str__(self) -> str:
        return f"{self.status}: {self.statement}"


def check_conservation(
    equations: Equations, values: Values
) -> tuple[list[Finding], dict[str, Proof], list[Argument]]:
    """The findings, what is known of each element's balance, and how each was proved."""
    prover = _Prover(equations, values)
    findings: list[Finding] = []
    leaky_fluxes: dict[str, list[str]] = {}  # by element
    for booking in equations.all_bookings:
        for element, rate in booking.leaks.items():
            if prover.fails(prover.lower.one(rate)):
                findings.append(_leak(equations, booking, element))
                leaky_fluxes.setdefault(element, []).append(booking.flux)

    proofs = {element: _broken_by(fluxes) for element, fluxes in leaky_fluxes.items()}
    for element, ledger in equations.ledgers.items():
        if element not in leaky_fluxes:
            proofs[element], its_findings = prover.prove(ledger)
            findings += its_findings
    for element, reason in equations.unchecked.items():
        if element not in leaky_fluxes:
            proofs[element] = Proof("not checked", reason)
            text = f"the balance of {element} is not checked: {reason}."
            findings.append(equations.places.finding("conservation", (), text, "info"))
    arguments = [x for x in prover.arguments if proofs[x.ledger.element].status == "proved"]
    return findings, dict(sorted(proofs.items())), arguments


def _broken_by(culprits: Iterable[str]) -> Proof:
    return Proof("broken", f"it is made or lost by {some_of(dict.fromkeys(culprits))}")


def _leak(equations: Equations, booking: Booking, element: str) -> Finding:
    """For a flux that has nowhere to put an element, or nowhere to get it."""
    rate = booking.leaks[element]
    if OUTSIDE in booking.process.rest:
        reason = (
            f"it carries {element} across the boundary, but {element} is closed.\n"
            f'List it under "open:" (open: [{", ".join([*equations.open, element])}]), '
            'or put a pool in place of "outside".'
        )
    elif any(element in stock.composition for stock in booking.process.takes):
        reason = _lacks_a_pool(element, -rate, lacking="destination", role="receive")
    else:
        reason = _lacks_a_pool(element, rate, lacking="source", role="supply")
    return equations.places.finding("conservation", equations.paths[booking.flux], reason)


def _lacks_a_pool(element: str, rate: Expr, lacking: str, role: str) -> str:
    return (
        f"{element} is not conserved: it has no {lacking} for  {in_full(rate)}\n"
        f'Name a pool to {role} that {element}, or list {element} under "open:" if it crosses '
        "the boundary."
    )


def _lowering_for_proofs(equations: Equations, states: Container[str]) -> Lowering:
    """As for a run, but derived parameters are spelt out too, and remainders are left as names."""
    definitions = {}
    for name in equations.start_order:
        is_constant = name in equations.parameters and name not in equations.changed
        if is_constant and names_in(equations.parameters[name]):
            definitions[name] = equations.parameters[name]
    definitions |= {name: x for name, x in equations.definitions.items() if name not in states}
    if definitions == equations.followers | equations.definitions:
        return equations.lower  # the run will need the same, so the work is shared
    return equations.lowering(definitions)


def _decider(
    equations: Equations, values: Values, states: Iterable[str], lower: Lowering
) -> Decider:
    """A proof may rely on the sign of time and of constants that are not negative now."""
    constants = equations.parameters.keys() - equations.changed
    constants = {name for name in constants if name in values and values[name] >= 0}
    amounts = {name for name in states if equations.unit(name).currency}
    return Decider(values, constants | {"time"}, amounts, set(lower(quota_denominators(equations))))


class _Prover:
    """Proves the balances of one model. `arguments` gains the steps of each proof."""

    def __init__(self, equations: Equations, values: Values) -> None:
        self.equations = equations
        self.values = values
        # A remainder is held as a state here. Only if the total is then constant may it be
        # computed from that total.
        self.rates = equations.derivatives | equations.remainders
        self.lower = _lowering_for_proofs(equations, self.rates)
        # A table may change at any rate, so its derivative is a symbol of its own.
        self.drifts = {name: symbol(f"d({name})/dt") for name in equations.forcings}
        self.known = {*self.rates, *equations.parameters, "time"}
        self.known |= {*self.drifts, *names_in(*self.drifts.values())}
        self.decider = _decider(equations, values, self.rates, self.lower)
        self.arguments: list[Argument] = []

    def decide(self, x: Expr) -> Decision | None:
        """On the claim that `x` is zero. None if it rests on something with a fault of its own."""
        nodes = walk([x])
        if any(each.op == "symbol" and each.value not in self.known for each in nodes):
            return None
        return self.decider(x, len(nodes))

    def fails(self, x: Expr) -> bool:
        """Whether `x` could be judged, and was not shown to be zero."""
        decision = self.decide(x)
        return decision is not None and decision.verdict != "proved"

    def prove(self, ledger: Ledger) -> tuple[Proof, list[Finding]]:
        held = self.lower.one(total(ledger.holdings.values()))
        rates = self.rates | self.drifts | {"time": ONE}
        (weights,) = gradients([held], {symbol(name): {name: ONE} for name in rates})
        changes = {name: weight * rates[name] for name, weight in weights.items()}
        outflows = [-inflow for inflow in ledger.exchanges.values()]
        residual = total([*changes.values(), *outflows])
        decision = None
        if self.known.issuperset(names_in(held)):
            decision = self.decide(self.lower.one(residual))
        if decision is None:
            return Proof("not checked", "mend the other errors first"), []

        claim = _claim(ledger)
        doubts = list(self._doubts(ledger, held))
        if decision.verdict != "proved":
            reason = explain_leak(
                self.equations, ledger, rates, weights, self.lower, decision.verdict
            )
            failure = self._failure(ledger, residual, reason)
            return Proof(decision.verdict, f"the claim was that {claim}"), [*doubts, failure]
        self.arguments.append(
            Argument(
                ledger,
                event=None,
                terms=[*outflows, changes.get("time", ZERO)],
                weights={name: weight for name, weight in weights.items() if name in self.rates},
                denominators=decision.denominators,
                amounts=decision.amounts,
                steps=list(steps_in(held, rates, self._is_plainly_zero)),
            )
        )
        leaks = self._leaking_events(ledger)
        if leaks:
            return _broken_by(leaks), [*doubts, *leaks.values()]
        return Proof("proved", claim), doubts

    def _is_plainly_zero(self, x: Expr) -> bool:
        """Whether it is proved to be, with no proviso."""
        return self.decider(x, len(walk([x]))) == Decision("proved")

    def _failure(self, ledger: Ledger, residual: Expr, reason: str) -> Finding:
        if self._holds_only_at_present_values(residual):
            reason += (
                "\nIt balances at the present parameter values, but not at others. "
                "If one parameter follows from the rest, define it by an expression."
            )
        return self.equations.places.finding("conservation", ledger.path, reason)

    def _holds_only_at_present_values(self, residual: Expr) -> bool:
        """As when two shares are typed as 0.3 and 0.7, and nothing says that they add up to 1."""
        terms = terms_of(self.lower.one(residual))
        varied = samples(names_in(*terms), self.values, self.decider.positive)
        if not violations(terms, varied).any():
            return False
        present = {name: self.values.get(name, 1.0) for name in self.equations.parameters}
        return not violations(terms, varied | present).any()

    def _leaking_events(self, ledger: Ledger) -> dict[str, Finding]:
        """The events that do not change the total by just what they book."""
        if not self.equations.jumps:
            return {}
        holdings_with: dict[str, list[Expr]] = {}  # the terms of the total that a name enters
        for holding in self.lower(ledger.holdings.values()):
            for name in names_in(holding):
                holdings_with.setdefault(name, []).append(holding)
        leaks = {}
        for event, jump in self.equations.jumps.items():
            touched = [x for name in jump.after for x in holdings_with.get(name, ())]
            before = list(dict.fromkeys(touched))
            new = dict(zip(map(symbol, jump.after), self.lower(jump.after.values()), strict=True))
            booked = self.lower(ledger.jumps.get(event, {}).values())
            after = substitute(before, new)
            terms = [*after, *(-x for x in (*before, *booked))]
            decision = self.decide(total(terms))
            if decision is None or not terms:
                continue
            if decision.verdict == "proved":
                argument = Argument(
                    ledger,
                    event,
                    terms,
                    denominators=decision.denominators,
                    amounts=decision.amounts,
                )
                self.arguments.append(argument)
            else:
                set_in_total = [name for name in jump.after if name in holdings_with]
                leaks[event] = self._event_leak(event, ledger.element, set_in_total)
        return leaks

    def _event_leak(self, event: str, element: str, set_in_total: list[str]) -> Finding:
        contents = [name for name in set_in_total if name in self.equations.parameters]
        if contents:
            mend = (
                f"The {element} that pools hold rests on {listed(contents)}, so that "
                "cannot be set. Make it a quota, and move the difference by a transfer."
            )
        else:
            mend = "What it takes from one pool must reach another, or an open boundary."
        reason = f"it changes the total of {element} without a transfer.\n{mend}"
        return self.equations.places.finding("conservation", ("events", event), reason)

    def _doubts(self, ledger: Ledger, held: Expr) -> Iterator[Finding]:
        """What makes a declared balance say less than it seems to."""
        if not ledger.path:
            return
        equations = self.equations
        element = ledger.element
        in_total = names_in(held)
        left_out = [
            name
            for name, stock in equations.stocks.items()
            if element in stock.content and name not in in_total
        ]
        if left_out:
            reason = f"its total leaves out {listed(left_out)}, where there is {element} too."
            yield equations.places.finding("conservation", ledger.path, reason, "warning")
        if ledger.exchanges and element not in equations.open:
            reason = f'it has an exchange, so {element} is not closed. List it under "open:".'
            yield equations.places.finding("conservation", ledger.path, reason, "warning")


def _claim(ledger: Ledger) -> str:
    """What the ledger says, in words: "A + R is constant"."""
    held = brief(total(ledger.holdings.values()))
    if len(held) > _LONGEST_LIST and not ledger.path:
        held = f"the sum over {len(ledger.holdings)} pools"
    exchanges = listed(ledger.exchanges)
    if len(exchanges) > _LONGEST_LIST:
        exchanges = f"its {len(ledger.exchanges)} exchanges with the outside"
    return f"{held} changes only by {exchanges}" if exchanges else f"{held} is constant"
