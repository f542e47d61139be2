"""Events: transfers and changes that take no time."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from ecoflux.core.component import EMPTY, ByName, Formula, OneOrMore, PoolName, PoolNames, Setting
from ecoflux.core.fluxes import Process, check_holds
from ecoflux.core.records import Record, invalid
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, WiringError
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import maximum, minimum
from ecoflux.expressions.graph import Expr
from ecoflux.units.unit import Unit

TRIGGERS = ("at", "every", "until", "when")


def _within_one(share: Expr) -> Expr:
    return minimum(maximum(share, 0), 1)


class Event(Record):
    """When something happens, and what. docs/forcing-and-events.md explains each field."""

    not_negative, shares = ("amount", "supply"), ("share", "dilute")

    at: OneOrMore[Formula] = ()
    every: Formula | None = None
    until: Formula | None = None
    when: Formula | None = None
    from_: PoolName = None
    to: PoolNames = ()
    amount: Setting = None
    share: Setting = None
    dilute: Setting = None
    supply: ByName[Setting] = EMPTY
    retains: PoolNames = ()
    set: ByName[Formula] = EMPTY
    about: str = ""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        is_timed = bool(self.at or self.every)
        moves = [self.from_, self.to or None, self.amount or self.share]
        if is_timed == (self.when is not None):
            reason = 'say when it happens: either by "at" and "every", or by "when".'
        elif self.until is not None and self.every is None:
            reason = '"until" ends a series, so it needs "every".'
        elif any(moves) and (not all(moves) or (self.amount and self.share)):
            reason = 'a transfer needs "from", "to", and either "amount" or "share".'
        elif (self.supply or self.retains) and self.dilute is None:
            reason = '"supply" and "retains" need "dilute".'
        elif any(moves) and self.dilute is not None:
            reason = "make the transfer and the dilution two events, in the order that they happen."
        elif not (any(moves) or self.dilute or self.set):
            reason = 'say what happens: a transfer ("from", "to", "amount"), "dilute" or "set".'
        else:
            return self
        raise invalid("syntax", reason)

    @property
    def timing(self) -> str:
        """When it happens, in words."""
        parts = {
            "at": ", ".join(self.at),
            "every": self.every,
            "until": self.until,
            "when": self.when,
        }
        return ", ".join(f"{word} {text}" for word, text in parts.items() if text)

    def processes(self, scope: Scope) -> Iterator[Process]:
        """As those of a flux, with amounts for rates. No more is taken than is there."""
        if self.dilute is not None:
            part = _within_one(scope.expect(self.dilute, Unit(), "the share that it replaces"))
            fed = {scope.stock(name, "supply"): part * x for name, x in self.supply.items()}
            washed = {pool: part * pool for pool in scope.pools if pool not in self.retains}
            yield Process(gives=fed, rest=[OUTSIDE], expect="supply", label="inflow")
            yield Process(takes=washed, rest=[OUTSIDE], label="outflow")
        elif self.from_ is OUTSIDE:
            receiver = self.to[0]
            if self.amount is None or len(self.to) > 1:
                raise WiringError('what comes from outside needs an "amount" and one receiver.')
            amount = scope.expect(self.amount, receiver.amount_unit, "its amount")
            yield Process({}, {receiver: maximum(amount, 0)}, [OUTSIDE], expect="supply")
        elif (donor := self.from_) is not None:
            check_holds(donor, self.to[0])
            share: Expr | None
            if self.share is not None:
                share = scope.expect(self.share, Unit(), "its share")
            else:
                amount = scope.expect(self.amount, donor.amount_unit, "its amount")
                share = None if donor.owner else Divider(donor.expr)(amount)
            if share is None:
                taken = minimum(maximum(amount, 0), donor.amount)
            else:
                taken = _within_one(share) * donor.amount
            yield Process(takes={donor: taken}, rest=self.to)
