"""Events: transfers and changes that take no time."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from ecoflux.core.component import Setting
from ecoflux.core.fields import EMPTY, ByName, Formula, OneOrMore, PoolName, PoolNames
from ecoflux.core.fluxes import Process, check_holds
from ecoflux.core.inflows import brought, medium, washed_out
from ecoflux.core.records import Record
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, WiringError
from ecoflux.core.validation import invalid
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import maximum, minimum
from ecoflux.expressions.graph import Expr
from ecoflux.units.unit import Unit

TRIGGERS = ("at", "every", "until", "when")  # the fields that say when an event happens


def _within_one(share: Expr) -> Expr:
    return minimum(maximum(share, 0), 1)


class Event(Record):
    """Something that takes no time: a transfer, a dilution, or new values.

    `at`, `every` or `when` says when it happens. No more is taken than a pool holds.

    Examples
    --------
    >>> from ecoflux.components import Event
    >>> harvest = Event(every="10 day", from_="fish", to="outside", share=0.5)
    >>> model = ecoflux.Model(
    ...     open="C", pools={"fish": {"initial": "8 g C/m^2"}}, events={"harvest": harvest}
    ... )
    >>> round(float(model.simulate(25)["fish"][-1]), 6)
    2.0
    """

    not_negative = ("amount", "supply")
    shares = ("share", "dilute")

    at: OneOrMore[Formula] = ()
    """A time or a date, or a list of them. A bare number is in the model's unit of time."""
    every: Formula | None = None
    """An interval of time, counted from `at`, or else from time 0."""
    until: Formula | None = None
    """The time or date at which the series of `every` ends."""
    when: Formula | None = None
    """In place of times: comparisons joined by `and`, `or`. It happens each time that this turns
    true."""
    from_: PoolName = None
    """The donor of a transfer, or `outside`."""
    to: PoolNames = ()
    """Its receivers, or `outside`. Each takes what it can hold."""
    amount: Setting = None
    """How much is moved, in the donor's unit; in the receiver's if the donor is `outside`."""
    share: Setting = None
    """In place of that, the share of the donor that is moved, from 0 to 1."""
    dilute: Setting = None
    """The share of every pool that is replaced by `supply`, from 0 to 1."""
    supply: ByName[Setting] = EMPTY
    """By pool, the concentration in the new medium, in that pool's unit. By quota or reserve, its
    value in that medium, or in what a transfer brings from `outside`."""
    retains: PoolNames = ()
    """Pools that are not diluted."""
    set: ByName[Formula] = EMPTY
    """New values by parameter or pool, each in its unit. A pool's gain or loss crosses the
    boundary."""
    about: str = ""
    """What it stands for."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if fault := self._fault_in_trigger() or self._fault_in_action():
            raise invalid("syntax", fault)
        return self

    def _fault_in_trigger(self) -> str | None:
        is_timed = bool(self.at or self.every)
        is_conditional = self.when is not None
        if is_timed == is_conditional:
            return 'say when it happens: either by "at" and "every", or by "when".'
        if self.until is not None and self.every is None:
            return '"until" ends a series, so it needs "every".'
        return None

    def _fault_in_action(self) -> str | None:
        parts_of_transfer = [self.from_, self.to, self.amount or self.share]
        transfers = any(parts_of_transfer)
        if transfers and (not all(parts_of_transfer) or (self.amount and self.share)):
            return 'a transfer needs "from", "to", and either "amount" or "share".'
        if self.retains and self.dilute is None:
            return '"retains" needs "dilute".'
        if self.supply and self.dilute is None and self.from_ != "outside":
            return '"supply" needs "dilute", or "from: outside".'
        if transfers and self.dilute is not None:
            return "make the transfer and the dilution two events, in the order that they happen."
        if not (transfers or self.dilute or self.set):
            return 'say what happens: a transfer ("from", "to", "amount"), "dilute" or "set".'
        return None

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
            yield from self._dilution(scope)
        elif self.from_ is OUTSIDE:
            yield self._addition(scope)
        elif self.from_ is not None:
            check_holds(self.from_, self.to[0])
            yield Process(takes={self.from_: self._amount_taken(scope)}, rest=self.to)

    def _dilution(self, scope: Scope) -> Iterator[Process]:
        part = _within_one(scope.expect(self.dilute, Unit(), "the share that it replaces"))
        supply = {scope.stock(name, "supply"): x for name, x in self.supply.items()}
        fed = {stock: part * x for stock, x in medium(supply, scope).items()}
        washed = {pool: part * pool for pool in washed_out(self.retains, scope)}
        yield Process(gives=fed, rest=[OUTSIDE], expect="supply", label="inflow")
        yield Process(takes=washed, rest=[OUTSIDE], label="outflow")

    def _addition(self, scope: Scope) -> Process:
        if self.amount is None or len(self.to) > 1:
            raise WiringError('what comes from outside needs an "amount" and one receiver.')
        receiver = self.to[0]
        amount = scope.expect(self.amount, receiver.amount_unit, "its amount")
        gains = brought(receiver, maximum(amount, 0), self.supply, scope)
        return Process(gives=gains, rest=[OUTSIDE], expect="supply")

    def _amount_taken(self, scope: Scope) -> Expr:
        donor = self.from_
        if self.share is not None:
            return _within_one(scope.expect(self.share, Unit(), "its share")) * donor.amount
        amount = scope.expect(self.amount, donor.amount_unit, "its amount")
        # An amount such as `0.1 * x` is a share of x, and stays one for the proofs and the solver.
        share = None if donor.owner else Divider(donor.expr)(amount)
        if share is not None:
            return _within_one(share) * donor.amount
        return minimum(maximum(amount, 0), donor.amount)
