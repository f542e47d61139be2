"""Growth of a population's structure. Its quotas are diluted by it, without being typed."""

from abc import abstractmethod
from collections.abc import Iterable

from ecoflux.components.limitation import CombinationName, Droop, Logistic, Monod, combined
from ecoflux.core.component import Setting
from ecoflux.core.fields import ByName, PoolName, PoolNames
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError
from ecoflux.expressions.graph import ONE, Expr


class GrowthFlux(FluxComponent):
    """Growth at a rate per unit of biomass.

    A subclass adds its settings and says what limits it in `factor`, which has an example.
    """

    of: PoolName
    """The population."""
    max_rate: Setting
    """Per unit of time."""
    from_: PoolNames = ()
    """Where its fixed composition comes from. Open elements default to `outside`."""

    @abstractmethod
    def factor(self, scope: Scope) -> Expr:
        """The share of `max_rate` that the population, which is `self.of`, reaches.

        Parameters
        ----------
        scope : Scope
            Its view of the model, in which it can name steps and record what limits.

        Returns
        -------
        Expr
            A pure number.

        Examples
        --------
        >>> from ecoflux.authoring import GrowthFlux, Setting
        >>> class ThetaLogisticGrowth(GrowthFlux):
        ...     capacity: Setting
        ...     def factor(self, scope):
        ...         return 1 - (self.of / self.capacity) ** 2
        >>> flux = ThetaLogisticGrowth(of="x", max_rate="1 /day", capacity="4 mg C/L")
        >>> model = ecoflux.Model(
        ...     open="C", pools={"x": {"initial": "2 mg C/L"}}, fluxes={"growth": flux}
        ... )
        >>> model.value("growth", "mg C/L/day")
        1.5
        """

    def sources(self, scope: Scope) -> list[Stock]:
        """The pools that supply the elements of new structure."""
        return list(self.from_)

    def processes(self, scope: Scope) -> Iterable[Process]:
        """One process: the structure gains, and its sources supply it."""
        if self.of.owner is not None:
            raise WiringError(f"{self.of.name} is a {self.of.kind}; name its pool.", "of")
        growth = scope.rate(self.max_rate * self.factor(scope) * self.of, of=self.of)
        yield Process(gives={self.of.structure: growth}, rest=self.sources(scope), expect="supply")


class Growth(GrowthFlux):
    """Growth under any limitation.

        max_rate * limitation * x

    Examples
    --------
    >>> from ecoflux.components import Growth, Logistic
    >>> crowding = Logistic(of="x", capacity="8 mg C/L")
    >>> growth = Growth(of="x", max_rate="1 /day", limitation=crowding)
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={"x": {"initial": "2 mg C/L"}},
    ...     fluxes={"growth": growth},
    ... )
    >>> round(model.value("growth", "mg C/L/day"), 6)
    1.5
    """

    limitation: Setting = None
    """A pure number or a rate law, such as `liebig`. Without it growth is exponential."""

    def factor(self, scope: Scope) -> Expr:
        return ONE if self.limitation is None else self.limitation


class DroopGrowth(GrowthFlux):
    """Growth on internal quotas; with several, on the scarcest.

        max_rate * min over quotas (1 - min / Q) * x

    Droop 1974.

    Examples
    --------
    >>> from ecoflux.components import DroopGrowth
    >>> quota = {"initial": "0.02 mg P/mg C", "min": "0.005 mg P/mg C"}
    >>> growth = DroopGrowth(of="A", max_rate="1 /day")
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={"A": {"initial": "2 mg C/L", "quotas": {"Q": quota}}},
    ...     fluxes={"growth": growth},
    ... )
    >>> round(model.value("growth", "mg C/L/day"), 6)
    1.5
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

    Examples
    --------
    >>> from ecoflux.components import LogisticGrowth
    >>> growth = LogisticGrowth(of="x", max_rate="1 /day", capacity="8 mg C/L")
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={"x": {"initial": "2 mg C/L"}},
    ...     fluxes={"growth": growth},
    ... )
    >>> round(model.value("growth", "mg C/L/day"), 6)
    1.5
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

    Examples
    --------
    >>> from ecoflux.components import MonodGrowth
    >>> growth = MonodGrowth(of="A", max_rate="1 /day", half_saturation={"R": "3 mg P/L"})
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={
    ...         "A": {"initial": "2 mg C/L", "composition": {"P": "0.01 mg P/mg C"}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"growth": growth},
    ... )
    >>> round(model.value("growth", "mg C/L/day"), 6)
    0.5
    """

    not_negative = ("max_rate", "half_saturation")

    half_saturation: ByName[Setting]
    """By nutrient pool, in its unit. These pools supply the growth, and need not be under `from`
    too."""
    combine: CombinationName = "liebig"
    """How several nutrients limit growth together."""

    def sources(self, scope: Scope) -> list[Stock]:
        limiting = [scope.stock(name, "half_saturation") for name in self.half_saturation]
        return list(dict.fromkeys([*limiting, *self.from_]))

    def factor(self, scope: Scope) -> Expr:
        if not self.half_saturation:
            raise WiringError("name at least one nutrient.", "half_saturation")
        # The sources begin with the limiting nutrients, and may go on with others.
        nutrients = zip(self.sources(scope), self.half_saturation.values(), strict=False)
        factors = {
            pool.local_name: Monod.model_construct(of=pool, half_saturation=half).value(scope)
            for pool, half in nutrients
        }
        return combined(self.combine, factors, scope)
