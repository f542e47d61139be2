"""Growth of a population's structure. Its quotas are diluted by it, without being typed."""

from abc import abstractmethod
from collections.abc import Iterable

from ecoflux.components.limitation import CombinationName, Droop, Logistic, Monod, combined
from ecoflux.core.component import ByName, PoolName, PoolNames, Setting
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError
from ecoflux.expressions.graph import ONE, Expr


class GrowthFlux(FluxComponent):
    """Growth at a rate per unit of biomass. A subclass says what limits it."""

    of: PoolName
    """The population."""
    max_rate: Setting
    """Per unit of time."""
    from_: PoolNames = ()
    """Where its fixed composition comes from. Open elements default to `outside`."""

    @abstractmethod
    def factor(self, scope: Scope) -> Expr:
        """The share of `max_rate` that is reached."""

    def sources(self, scope: Scope) -> list[Stock]:
        return list(self.from_)

    def processes(self, scope: Scope) -> Iterable[Process]:
        if self.of.owner is not None:
            raise WiringError(f"{self.of.name} is a {self.of.kind}; name its pool.", "of")
        growth = scope.rate(self.max_rate * self.factor(scope) * self.of, of=self.of)
        yield Process(gives={self.of.structure: growth}, rest=self.sources(scope), expect="supply")


class Growth(GrowthFlux):
    """Growth under any limitation.

    max_rate * limitation * x
    """

    limitation: Setting = None
    """A pure number or a rate law, such as `liebig`. Without it growth is exponential."""

    def factor(self, scope: Scope) -> Expr:
        return ONE if self.limitation is None else self.limitation


class DroopGrowth(GrowthFlux):
    """Growth on internal quotas; with several, on the scarcest.

        max_rate * min over quotas (1 - min / Q) * x

    Droop 1974.
    """

    combine: CombinationName = "liebig"
    """How several quotas limit growth together."""

    def factor(self, scope: Scope) -> Expr:
        laws = [Droop.model_construct(of=q) for q in self.of.stores if q.min is not None]
        if not laws:
            raise WiringError(
                f'Droop growth needs {self.of.name} to have a quota with a "min".', "of"
            )
        labels = [law.label() for law in laws]
        if len(set(labels)) < len(labels):
            labels = [law.of.name for law in laws]
        factors = {label: law.value(scope) for label, law in zip(labels, laws, strict=True)}
        return combined(self.combine, factors, scope)


class LogisticGrowth(GrowthFlux):
    """Growth up to a carrying capacity.

        max_rate * (1 - x / capacity) * x

    Verhulst 1838.
    """

    not_negative = ("capacity",)

    capacity: Setting
    """In the population's unit."""

    def factor(self, scope: Scope) -> Expr:
        return Logistic.model_construct(of=self.of, capacity=self.capacity).value(scope)


class MonodGrowth(GrowthFlux):
    """Growth at fixed composition, straight from dissolved nutrients.

        max_rate * min over nutrients (R / (half_saturation + R)) * x

    Monod 1949; Tilman 1982.
    """

    not_negative = ("max_rate", "half_saturation")

    half_saturation: ByName[Setting]
    """By nutrient pool. These pools supply the growth, and need not be under `from` too."""
    combine: CombinationName = "liebig"
    """How several nutrients limit growth together."""

    def sources(self, scope: Scope) -> list[Stock]:
        limiting = [scope.stock(name, "half_saturation") for name in self.half_saturation]
        return list(dict.fromkeys([*limiting, *self.from_]))

    def factor(self, scope: Scope) -> Expr:
        if not self.half_saturation:
            raise WiringError("name at least one nutrient.", "half_saturation")
        factors = {
            pool.local_name: Monod.model_construct(of=pool, half_saturation=half).value(scope)
            for pool, half in zip(self.sources(scope), self.half_saturation.values(), strict=False)
        }
        return combined(self.combine, factors, scope)
