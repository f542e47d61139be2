"""Fluxes: how matter moves. A component states each rate once; the bookkeeping is derived."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ecoflux.core.component import Component, PoolName, PoolNames, Setting
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.errors import listed
from ecoflux.expressions.graph import Expr

if TYPE_CHECKING:
    from ecoflux.core.scope import Scope


@dataclass(frozen=True)
class Process:
    """One transformation of matter. Each rate is in its stock's own unit, per time.

    A pool is taken or given whole, at its present composition; `pool.structure` and a quota
    are taken alone. Whatever of each element is then over, or short, goes to or comes from the
    stocks in `rest`. What they cannot hold crosses the boundary if the element is open, and
    is an error if not.
    """

    takes: Mapping[Stock, Expr] = field(default_factory=dict)
    gives: Mapping[Stock, Expr] = field(default_factory=dict)
    rest: Sequence[Stock] = ()
    expect: Literal["release", "supply", "either"] = "release"  # which way the rest should flow
    label: str = ""  # tells the processes of one flux apart in a budget


def check_holds(donor: Stock, receiver: Stock) -> None:
    """Refuse a transfer to a pool that can keep nothing of it."""
    if donor is receiver:
        raise WiringError(f"it goes from {donor.name} to {donor.name}.", "to")
    if OUTSIDE not in (donor, receiver) and not donor.composition.keys() & receiver.composition:
        raise WiringError(
            f"{receiver.name} ({receiver.unit}) cannot hold the {listed(donor.composition)} "
            f"that comes from {donor.name} ({donor.unit}).\nCheck the units of both pools, "
            f"or give {receiver.name} a composition or a quota.",
            "to",
            "unit",
        )


class FluxComponent(Component):
    """Anything that can stand under `fluxes:`."""

    family = "flux"

    @abstractmethod
    def processes(self, scope: Scope) -> Iterable[Process]:
        """What it does. By now each setting is an expression and each pool name is that pool."""


class Transfer(FluxComponent):
    """A flux from one pool to another. A subclass adds its settings and says how fast."""

    from_: PoolName
    """The donor, or `outside`. Its other elements travel with it."""
    to: PoolName
    """The receiver, or `outside`."""
    surplus_to: PoolNames = ()
    """Where the elements go that the receiver does not keep."""

    @abstractmethod
    def flow(self, scope: Scope) -> Expr:
        """The rate, in the donor's unit per time; in the receiver's if the donor is outside."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        donor, receiver = self.from_, self.to
        check_holds(donor, receiver)
        if donor is OUTSIDE:
            rate = scope.rate(self.flow(scope), of=receiver)
            yield Process(gives={receiver: rate}, rest=[OUTSIDE], expect="supply")
            return
        rate = scope.rate(self.flow(scope), of=donor)
        yield Process(takes={donor: rate}, rest=[receiver, *self.surplus_to])


class Flux(Transfer):
    """A flux at any rate.

    from -> to   at   rate
    """

    rate: Setting
    """In the donor's unit per time; in the receiver's if the donor is `outside`."""

    def flow(self, scope: Scope) -> Expr:
        return self.rate
