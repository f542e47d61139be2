"""Uptake of a dissolved nutrient into a population's quota or reserve."""

from abc import abstractmethod
from collections.abc import Iterable

from ecoflux.core.component import Setting
from ecoflux.core.fields import PoolName, PoolNames
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock
from ecoflux.expressions.graph import Expr


class UptakeFlux(FluxComponent):
    """Uptake at a rate per unit of biomass.

    A subclass adds its settings and says how fast in `per_capita`, which has an example.
    """

    from_: PoolName
    """The nutrient."""
    to: PoolName
    """The population, or one of its quotas or reserves."""
    surplus_to: PoolNames = ()
    """Where the other elements of a compound go."""

    @abstractmethod
    def per_capita(self, store: Stock) -> Expr:
        """How fast one unit of the population takes up the nutrient, which is `self.from_`.

        Parameters
        ----------
        store : Stock
            The quota or reserve that gains.

        Returns
        -------
        Expr
            In the unit of `store` per time.

        Examples
        --------
        >>> from ecoflux.authoring import Setting, UptakeFlux
        >>> class RefillingUptake(UptakeFlux):
        ...     rate: Setting
        ...     def per_capita(self, store):
        ...         return self.rate * (store.limit("max") - store)
        >>> quota = {"initial": "0.02 mg P/mg C", "max": "0.05 mg P/mg C"}
        >>> model = ecoflux.Model(
        ...     pools={
        ...         "A": {"initial": "2 mg C/L", "quotas": {"Q": quota}},
        ...         "R": {"initial": "1 mg P/L"},
        ...     },
        ...     fluxes={"uptake": RefillingUptake(from_="R", to="A", rate="1 /day")},
        ... )
        >>> round(model.value("uptake", "mg P/L/day"), 6)
        0.06
        """

    def processes(self, scope: Scope) -> Iterable[Process]:
        """One process: the store gains, and the nutrient supplies it."""
        store = self._store()
        uptake = scope.rate(self.per_capita(store) * store.pool, of=store)
        yield Process(gives={store: uptake}, rest=[self.from_, *self.surplus_to], expect="supply")

    def _store(self) -> Stock:
        """The store that can hold the nutrient, or one of its elements: N for NO3."""
        stores = [self.to] if self.to.owner else self.to.stores
        held = [store.currency for store in stores if store.currency in self.from_.content]
        currency = held[0] if len(held) == 1 else self.from_.currency
        return self.to.store_of(currency, "to")


class HollingUptake(UptakeFlux):
    """Saturating uptake, which slows as the quota fills.

        max_rate * R / (half_saturation + R) * (max - Q) / (max - min) * x

    Morel 1987; Wang, Sterner & Elser 2012.

    Examples
    --------
    >>> from ecoflux.components import HollingUptake
    >>> quota = {"initial": "0.02 mg P/mg C"}
    >>> uptake = HollingUptake(
    ...     from_="R", to="A", max_rate="0.2 mg P/mg C/day", half_saturation="1 mg P/L"
    ... )
    >>> model = ecoflux.Model(
    ...     pools={
    ...         "A": {"initial": "2 mg C/L", "quotas": {"Q": quota}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"uptake": uptake},
    ... )
    >>> round(model.value("uptake", "mg P/L/day"), 6)
    0.2
    """

    not_negative = ("max_rate", "half_saturation")

    max_rate: Setting
    """In the quota's unit per time."""
    half_saturation: Setting
    """In the nutrient's unit."""
    feedback: bool | None = None
    """Whether the quota's factor applies. By default it does if the quota has a `max`."""

    def per_capita(self, store: Stock) -> Expr:
        rate = self.max_rate * self.from_ / (self.half_saturation + self.from_)
        if self.feedback or (self.feedback is None and store.max is not None):
            full = store.limit("max")
            empty = 0 if store.min is None else store.min
            return rate * (full - store) / (full - empty)
        return rate


class LinearUptake(UptakeFlux):
    """Uptake in proportion to the nutrient.

        affinity * R * x

    Kuang, Huisman & Elser 2004.

    Examples
    --------
    >>> from ecoflux.components import LinearUptake
    >>> quota = {"initial": "0.02 mg P/mg C"}
    >>> uptake = LinearUptake(from_="R", to="A", affinity="0.25 L/mg C/day")
    >>> model = ecoflux.Model(
    ...     pools={
    ...         "A": {"initial": "2 mg C/L", "quotas": {"Q": quota}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"uptake": uptake},
    ... )
    >>> round(model.value("uptake", "mg P/L/day"), 6)
    0.5
    """

    not_negative = ("affinity",)

    affinity: Setting
    """Volume cleared per unit of biomass and time: in L/mg C/day, say."""

    def per_capita(self, store: Stock) -> Expr:
        return self.affinity * self.from_
