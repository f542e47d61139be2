"""Prove each element's balance on the equations that will be solved."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ecoflux.checks.proof import Verdict, decide, samples, violations
from ecoflux.checks.residuals import explain_leak
from ecoflux.core.stocks import OUTSIDE
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations, Ledger
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, listed, some_of
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import ONE, Expr, names_in, substitute, symbol, terms_of, total, walk
from ecoflux.expressions.polynomials import Expander
from ecoflux.expressions.printing import brief


@dataclass(frozen=True)
class Proof:
    """What is known of one element's balance."""

    status: Literal["proved", "broken", "not proved", "not checked"]
    statement: str

    def __str__(self) -> str:
        return f"{self.status}: {self.statement}"


def check_conservation(
    equations: Equations, values: Values
) -> tuple[list[Finding], dict[str, Proof]]:
    prover = _Prover(equations, values)
    findings: list[Finding] = []
    proofs = {}
    leaky: dict[str, list[str]] = {}
    for booking in equations.all_bookings:
        for element, rate in booking.leaks.items():
            if prover.verdict(prover.lower.one(rate)) not in ("proved", None):
                findings.append(_leak(equations, booking, element))
                leaky.setdefault(element, []).append(booking.flux)
    for element, fluxes in leaky.items():
        culprits = some_of(dict.fromkeys(fluxes))
        proofs[element] = Proof("broken", f"it is made or lost by {culprits}")
    for element, ledger in equations.ledgers.items():
        if element not in leaky:
            proofs[element] = prover.prove(ledger, findings)
    for element, reason in equations.unchecked.items():
        if element not in leaky:
            proofs[element] = Proof("not checked", reason)
            text = f"the balance of {element} is not checked: {reason}."
            findings.append(equations.places.finding("conservation", (), text, "info"))
    return findings, dict(sorted(proofs.items()))


def _leak(equations: Equations, booking: Booking, element: str) -> Finding:
    rate = booking.leaks[element]
    if OUTSIDE in booking.process.rest:
        reason = (
            f"it carries {element} across the boundary, but {element} is closed.\n"
            f'List it under "open:" (open: [{", ".join([*equations.open, element])}]), '
            'or put a pool in place of "outside".'
        )
    else:
        is_taken = any(element in stock.composition for stock in booking.process.takes)
        lacks, role = ("destination", "receive") if is_taken else ("source", "supply")
        reason = (
            f"{element} is not conserved: it has no {lacks} for  "
            f"{brief(-rate if is_taken else rate)}\n"
            f'Name a pool to {role} that {element}, or list {element} under "open:" if it crosses '
            "the boundary."
        )
    return equations.places.finding("conservation", equations.paths[booking.flux], reason)


class _Prover:
    def __init__(self, equations: Equations, values: Values) -> None:
        self.equations, self.values = equations, values
        # A remainder is held as a state here. Only if the total is then constant may it be
        # computed from that total.
        self.rates = equations.derivatives | equations.remainders
        derived = [n for n in equations.start_order if n in equations.parameters]
        derived = [name for name in derived if name not in equations.changed]
        self.definitions = {
            name: x for name in derived if names_in(x := equations.parameters[name])
        } | {name: x for name, x in equations.definitions.items() if name not in self.rates}
        is_as_run = self.definitions == equations.followers | equations.definitions
        self.lower = equations.lower if is_as_run else equations.lowering(self.definitions)
        self.known = {*self.rates, *equations.parameters, "time"}
        self.drifts = {name: symbol(f"d({name})/dt") for name in equations.forcings}
        self.known |= {*self.drifts, *names_in(*self.drifts.values())}
        self.positive = {name for name in equations.parameters if values.get(name, -1) >= 0}
        self.positive -= set(equations.changed)
        self.positive |= {name for name in self.rates if equations.unit(name).currency} | {"time"}
        self.expander = Expander()

    def verdict(self, x: Expr) -> Verdict | None:
        """None if `x` rests on something whose own fault has been reported."""
        nodes = walk([x])
        if any(each.op == "symbol" and each.value not in self.known for each in nodes):
            return None
        return decide(x, len(nodes), self.values, self.positive, self.expander)

    def prove(self, ledger: Ledger, findings: list[Finding]) -> Proof:
        held = self.lower.one(total(ledger.holdings.values()))
        rates = self.rates | self.drifts | {"time": ONE}
        (weights,) = gradients([held], {symbol(name): {name: ONE} for name in rates})
        terms = [weight * rates[name] for name, weight in weights.items()]
        residual = total([*terms, *(-x for x in ledger.exchanges.values())])
        verdict = (
            self.verdict(self.lower.one(residual)) if self.known >= set(names_in(held)) else None
        )
        if verdict is None:
            return Proof("not checked", "mend the other errors first")
        claim = _claim(ledger)
        findings += self._doubts(ledger, held)
        if verdict == "proved":
            leaks = dict(self._leaking_events(ledger))
            findings += leaks.values()
            if leaks:
                return Proof("broken", f"it is made or lost by {some_of(leaks)}")
            return Proof("proved", claim)
        reason = explain_leak(self.equations, ledger, residual, weights, verdict)
        if self._holds_at_present_values(residual):
            reason += (
                "\nIt balances at the present parameter values, but not at others. "
                "If one parameter follows from the rest, define it by an expression."
            )
        findings.append(self.equations.places.finding("conservation", ledger.path, reason))
        return Proof(verdict, f"the claim was that {claim}")

    def _leaking_events(self, ledger: Ledger) -> Iterator[tuple[str, Finding]]:
        """Each event must change the total by just what it books."""
        equations, holders = self.equations, dict[str, list[Expr]]()
        for held in self.lower(ledger.holdings.values()) if equations.jumps else ():
            for name in names_in(held):
                holders.setdefault(name, []).append(held)
        for event, jump in equations.jumps.items():
            before = list(dict.fromkeys(x for name in jump.after for x in holders.get(name, ())))
            new = dict(zip(map(symbol, jump.after), self.lower(jump.after.values()), strict=True))
            booked = self.lower(ledger.jumps.get(event, {}).values())
            residual = total([*substitute(before, new), *(-x for x in (*before, *booked))])
            if self.verdict(residual) not in ("proved", None):
                contents = [n for n in jump.after if n in equations.parameters and n in holders]
                mend = (
                    f"The {ledger.element} that pools hold rests on {listed(contents)}, so that "
                    "cannot be set. Make it a quota, and move the difference by a transfer."
                    if contents
                    else "What it takes from one pool must reach another, or an open boundary."
                )
                reason = f"it changes the total of {ledger.element} without a transfer.\n{mend}"
                yield event, equations.places.finding("conservation", ("events", event), reason)

    def _holds_at_present_values(self, residual: Expr) -> bool:
        terms = terms_of(self.lower.one(residual))
        varied = samples(names_in(*terms), self.values, self.positive)
        fixed = {name: self.values.get(name, 1.0) for name in self.equations.parameters}
        return bool(violations(terms, varied).any() and not violations(terms, varied | fixed).any())

    def _doubts(self, ledger: Ledger, held: Expr) -> Iterator[Finding]:
        """What makes a declared balance say less than it seems to."""
        if not ledger.path:
            return
        equations, element, counted = self.equations, ledger.element, names_in(held)
        stocks = equations.stocks
        if left_out := [n for n in stocks if element in stocks[n].content and n not in counted]:
            reason = f"its total leaves out {listed(left_out)}, which also hold(s) {element}."
            yield equations.places.finding("conservation", ledger.path, reason, "warning")
        if ledger.exchanges and element not in equations.open:
            reason = f'it has an exchange, so {element} is not closed. List it under "open:".'
            yield equations.places.finding("conservation", ledger.path, reason, "warning")


def _claim(ledger: Ledger) -> str:
    held, ways = brief(total(ledger.holdings.values())), listed(ledger.exchanges)
    if len(held) > 150 and not ledger.path:
        held = f"the sum over {len(ledger.holdings)} pools"
    if len(ways) > 150:
        ways = f"its {len(ledger.exchanges)} exchanges with the outside"
    return f"{held} changes only by {ways}" if ways else f"{held} is constant"
