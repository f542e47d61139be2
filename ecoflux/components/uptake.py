"""Uptake of a dissolved nutrient into a population's quota or reserve."""

from abc import abstractmethod
from collections.abc import Iterable

from ecoflux.core.component import PoolName, PoolNames, Setting
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock
from ecoflux.expressions.graph import Expr


class UptakeFlux(FluxComponent):
    """Uptake at a rate per unit of biomass. A subclass says how fast."""

    from_: PoolName
    """The nutrient."""
    to: PoolName
    """The population, or one of its quotas or reserves."""
    surplus_to: PoolNames = ()
    """Where the other elements of a compound go."""

    @abstractmethod
    def per_capita(self, store: Stock) -> Expr:
        """The rate at which `store` gains, in its own unit per time."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        stores = [self.to] if self.to.owner else self.to.stores
        held = [s.currency for s in stores if s.currency in self.from_.content]
        store = self.to.store_of(held[0] if len(held) == 1 else self.from_.currency, "to")
        uptake = scope.rate(self.per_capita(store) * store.pool, of=store)
        yield Process(gives={store: uptake}, rest=[self.from_, *self.surplus_to], expect="supply")


class HollingUptake(UptakeFlux):
    """Saturating uptake, which slows as the quota fills.

        max_rate * R / (half_saturation + R) * (max - Q) / (max - min) * x

    Morel 1987; Wang, Sterner & Elser 2012.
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
            full, empty = store.limit("max"), 0 if store.min is None else store.min
            return rate * (full - store) / (full - empty)
        return rate


class LinearUptake(UptakeFlux):
    """Uptake in proportion to the nutrient.

        affinity * R * x

    Kuang, Huisman & Elser 2004.
    """

    not_negative = ("affinity",)

    affinity: Setting
    """Volume cleared per unit of biomass and time."""

    def per_capita(self, store: Stock) -> Expr:
        return self.affinity * self.from_
