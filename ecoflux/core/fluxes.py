"""Fluxes: how matter moves. A component states each rate once; the bookkeeping is derived."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ecoflux.core.component import Component, Setting
from ecoflux.core.fields import EMPTY, ByName, PoolName, PoolNames
from ecoflux.core.inflows import Gains, brought, what_is_assumed
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.errors import listed
from ecoflux.expressions.graph import Expr


@dataclass(frozen=True)
class Process:
    """One transformation of matter. Each rate is in its stock's own unit, per time.

    A pool is taken or given whole, at its present composition; `pool.structure` and a quota
    are taken alone. Whatever of each element is then over, or short, goes to or comes from the
    stocks in `rest`. What they cannot hold crosses the boundary if the element is open, and
    is an error if not.

    Parameters
    ----------
    takes : dict of Stock to Expr, optional
        What each stock loses. For a quota that is the amount stored: its unit times its pool's.
    gives : dict of Stock to Expr, optional
        What each stock gains, likewise.
    rest : list of Stock, optional
        The stocks that balance the elements. Each takes what it can hold, in this order.
    expect : {"release", "supply", "either"}, default "release"
        Whether the stocks in `rest` should gain, should lose, or may do both.
    label : str, optional
        Tells the processes of one flux apart in a budget.

    Attributes
    ----------
    takes, gives, rest, expect, label
        As they were given.

    Examples
    --------
    The grazer's phosphorus goes to the quota Q, and its carbon, which is open, leaves.

    >>> from ecoflux.authoring import FluxComponent, PoolName, Process, Setting
    >>> class Moulting(FluxComponent):
    ...     of: PoolName
    ...     rate: Setting
    ...     to: PoolName
    ...     def processes(self, scope):
    ...         yield Process(takes={self.of: self.rate * self.of}, rest=[self.to])
    >>> flux = Moulting(of="y", rate="0.5 /day", to="Q")  # 0.2 mg C/L, at 0.03 mg P/mg C
    >>> model = ecoflux.load("lke").variant(fluxes={"moult": flux})
    >>> round(model.value("moult.to_Q", "mg P/L/day"), 6)
    0.003
    """

    takes: Mapping[Stock, Expr] = field(default_factory=dict)
    gives: Mapping[Stock, Expr] = field(default_factory=dict)
    rest: Sequence[Stock] = ()
    expect: Literal["release", "supply", "either"] = "release"
    label: str = ""


def check_holds(donor: Stock, receiver: Stock) -> None:
    """Refuse a transfer to a pool that can keep nothing of it."""
    if donor is receiver:
        raise WiringError(f"it goes from {donor.name} to {donor.name}.", "to")
    if OUTSIDE in (donor, receiver):
        return
    if donor.composition.keys().isdisjoint(receiver.composition):
        raise WiringError(
            f"{receiver.name} ({receiver.unit}) cannot hold the {listed(donor.composition)} "
            f"that comes from {donor.name} ({donor.unit}).\nCheck the units of both pools, "
            f"or give {receiver.name} a composition or a quota.",
            "to",
            "unit",
        )


class FluxComponent(Component):
    """Anything that can stand under `fluxes:`.

    A subclass adds its settings and defines `processes`, which has an example.
    """

    family = "flux"

    @abstractmethod
    def processes(self, scope: Scope) -> Iterable[Process]:
        """What it does. By now each setting is an expression and each pool name is that pool.

        Parameters
        ----------
        scope : Scope
            Its view of the model, in which it declares its rate. If it declares none, its rate is
            the first that it takes or gives.

        Yields
        ------
        Process
            Each transformation of matter, with rates in each stock's unit per time.

        Examples
        --------
        >>> from ecoflux.authoring import FluxComponent, PoolName, PoolNames, Process, Setting
        >>> class QuadraticLoss(FluxComponent):
        ...     of: PoolName
        ...     rate: Setting
        ...     to: PoolNames = ()
        ...     def processes(self, scope):
        ...         death = scope.rate(self.rate * self.of**2, of=self.of)
        ...         yield Process(takes={self.of: death}, rest=self.to)
        >>> flux = QuadraticLoss(of="y", rate="5 L/mg C/day", to="Q")  # y starts at 0.2 mg C/L
        >>> model = ecoflux.load("lke").variant(fluxes={"crowding": flux})
        >>> round(model.value("crowding", "mg C/L/day"), 6)
        0.2
        """


class Transfer(FluxComponent):
    """A flux from one pool to another.

    A subclass adds its settings and says how fast in `flow`, which has an example.
    """

    from_: PoolName
    """The donor, or `outside`. Its other elements travel with it."""
    to: PoolName
    """The receiver, or `outside`."""
    surplus_to: PoolNames = ()
    """Where the elements go that the receiver does not keep."""

    @abstractmethod
    def flow(self, scope: Scope) -> Expr:
        """How fast matter goes from `self.from_` to `self.to`.

        Parameters
        ----------
        scope : Scope
            Its view of the model, in which it can name steps and record what limits.

        Returns
        -------
        Expr
            The rate, in the donor's unit per time; in the receiver's if the donor is outside.

        Examples
        --------
        >>> from ecoflux.authoring import Setting, Transfer
        >>> class Leaching(Transfer):
        ...     k: Setting = "0.25 /day"
        ...     def flow(self, scope):
        ...         return self.k * self.from_
        >>> model = ecoflux.Model(
        ...     pools={"soil": {"initial": "2 g N/m^2"}, "stream": {"initial": "0 g N/m^2"}},
        ...     fluxes={"leaching": Leaching(from_="soil", to="stream")},
        ... )
        >>> model.value("leaching", "g N/m^2/day")
        0.5
        """

    def processes(self, scope: Scope) -> Iterable[Process]:
        """One process, at the rate that `flow` gives."""
        donor = self.from_
        receiver = self.to
        check_holds(donor, receiver)
        if donor is OUTSIDE:
            rate = scope.rate(self.flow(scope), of=receiver)
            if self.surplus_to:
                reason = 'all that comes from outside is kept, so "surplus_to" does nothing.'
                scope.warn(reason, "surplus_to")
            yield Process(gives=self._brought(rate, scope), rest=[OUTSIDE], expect="supply")
            return
        rate = scope.rate(self.flow(scope), of=donor)
        yield Process(takes={donor: rate}, rest=[receiver, *self.surplus_to])

    def _brought(self, rate: Expr, scope: Scope) -> Gains:
        """What comes from outside. `Inflow` adds `supply`, as a subclass may use that name."""
        if self.to.stores:
            mend = (
                f"To state it, derive {type(self).__name__} from Inflow in place of Transfer. "
                'It then has the setting "supply".'
            )
            scope.warn(f"{what_is_assumed(self.to, self.to.stores)}\n{mend}")
        return {self.to: rate}


class Inflow(Transfer):
    """A transfer that can state the quotas and reserves of what it brings from outside.

    A subclass adds its settings and says how fast in `flow`, as for any `Transfer`.

    Examples
    --------
    >>> from ecoflux.authoring import Inflow, Setting
    >>> class LeafFall(Inflow):
    ...     leaves: Setting
    ...     season: Setting = "10 day"
    ...     def flow(self, scope):
    ...         return self.leaves / self.season
    >>> fall = LeafFall(from_="outside", to="soil", leaves="10 g C/m^2", supply={"n": 0})
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={"soil": {"initial": "10 g C/m^2", "quotas": {"n": "0.1 g N/g C"}}},
    ...     fluxes={"fall": fall},
    ... )
    >>> round(float(model.simulate(10)["n"][-1]), 6)  # the same N, in twice the carbon
    0.05
    """

    not_negative = ("supply",)

    supply: ByName[Setting] = EMPTY
    """For a flux from `outside`: the quotas and reserves of what it brings, each in its unit."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        """One process, at the rate that `flow` gives."""
        if self.supply and self.from_ is not OUTSIDE:
            reason = f'"supply" is for what comes from outside. {self.from_.name} goes as it is.'
            raise WiringError(reason, "supply")
        return super().processes(scope)

    def _brought(self, rate: Expr, scope: Scope) -> Gains:
        return brought(self.to, rate, self.supply, scope)


class Flux(Inflow):
    """A flux at any rate.

        from -> to   at   rate

    Examples
    --------
    >>> from ecoflux.components import Flux
    >>> model = ecoflux.Model(
    ...     pools={"lake": {"initial": "2 mg P/L"}, "mud": {"initial": "0 mg P/L"}},
    ...     fluxes={"burial": Flux(from_="lake", to="mud", rate="0.25 /day * lake")},
    ... )
    >>> model.value("burial", "mg P/L/day")
    0.5
    """

    rate: Setting
    """In the donor's unit per time; in the receiver's if the donor is `outside`."""

    def flow(self, scope: Scope) -> Expr:
        return self.rate
