"""What a grazer keeps of its food, and where the rest goes."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from ecoflux.components.limitation import CombinationName, combined
from ecoflux.core.component import Component, Setting, SettingOrByName
from ecoflux.core.fields import PoolName, PoolNames
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError, about_bare_store, by_stock
from ecoflux.errors import did_you_mean, listed
from ecoflux.expressions.graph import ONE, ZERO, Expr
from ecoflux.units.unit import Unit


def destinations(stocks: Sequence[Stock], setting: str = "to") -> Sequence[Stock]:
    """`stocks`, once it is clear that none would bring dead matter to life."""
    for stock in stocks:
        if stock.kind == "population":
            quotas = listed([store.name for store in stock.stores], "or")
            if quotas:
                mend = f"To return nutrient to it at once, name {quotas}."
            else:
                mend = "Name a nutrient or detritus pool."
            reason = f"{stock.name} is a living population, and would grow on what is released."
            raise WiringError(f"{reason} {mend}", setting)
    return stocks


def diverted(losses: Mapping[Stock, Expr], routes: Mapping[str, Stock]) -> dict[Stock, Expr]:
    """What each pool in `routes` gains when it takes one store of the pools that are lost."""
    rates = {store: rate for pool, rate in losses.items() for store in pool.stores}
    gains: dict[Stock, Expr] = {}
    for store, pool in by_stock(routes, rates, "reserves_to").items():
        destinations([pool], "reserves_to")
        shared = [element for element in pool.content if element in store.content]
        if not shared:
            raise WiringError(f"{pool.name} cannot hold what {store.name} stores.", "reserves_to")
        per_unit = store.content[shared[0]] / pool.content[shared[0]]
        gains[pool.structure] = gains.get(pool.structure, ZERO) + per_unit * store * rates[store]
    return gains


class ReleaseRule(Component):
    """Splits a grazer's intake into what it keeps and what it releases.

    A subclass adds its settings and defines `kept`, which has an example.
    """

    family = "release rule"
    to: PoolNames = ()
    """Where the rest goes; each pool takes what it can hold. Open elements default to `outside`."""

    @abstractmethod
    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        """What the grazer's structure and stores gain. The rest of each element goes to `to`.

        Parameters
        ----------
        grazer : Stock
            The pool that feeds.
        intake : dict of str to Expr
            How much of each element it digests, per unit of grazer and time.
        scope : Scope
            Its view of the model, in which it can name steps and record what limits.

        Returns
        -------
        dict of Stock to Expr
            The gain of `grazer.structure` or of its stores, per unit of grazer and time.

        Examples
        --------
        >>> from ecoflux.authoring import ReleaseRule, Setting
        >>> class CarbonLimitedRelease(ReleaseRule):
        ...     efficiency: Setting
        ...     def kept(self, grazer, intake, scope):
        ...         growth = scope.define("growth", self.efficiency * intake["C"])
        ...         return {grazer.structure: growth}
        >>> rule = CarbonLimitedRelease(efficiency=0.5, to="Q")
        >>> model = ecoflux.load("lke").variant(fluxes={"grazing": {"release": rule}})
        >>> round(model.value("grazing.growth") / model.value("grazing.intake"), 6)
        0.5
        """


class GroverRelease(ReleaseRule):
    """Each quota keeps less of its element the fuller it is. Growth is a flux of its own.

        kept = intake * (max - Q) / (max - min)

    Grover 2003.

    Examples
    --------
    >>> from ecoflux.components import Grazing, GroverRelease
    >>> quota = {"initial": "0.02 mg P/mg C", "min": "0.01 mg P/mg C", "max": "0.05 mg P/mg C"}
    >>> grazing = Grazing(from_="A", to="H", rate="1 /day", release=GroverRelease(to="R"))
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={
    ...         "A": {"initial": "2 mg C/L", "composition": {"P": "0.01 mg P/mg C"}},
    ...         "H": {"initial": "2 mg C/L", "quotas": {"Q": quota}},
    ...         "R": {"initial": "1 mg P/L"},
    ...     },
    ...     fluxes={"grazing": grazing},
    ... )
    >>> round(model.value("grazing.to_R", "mg P/L/day"), 6)  # a quarter of the P that is eaten
    0.005
    """

    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        if not grazer.stores:
            raise WiringError(
                f"Grover's release needs {grazer.name} to have a variable quota. "
                "For a fixed composition use homeostatic_release.",
                "release",
            )
        kept = {}
        for quota in grazer.stores:
            if quota.currency in intake:
                full = quota.limit("max")
                empty = quota.limit("min")
                kept[quota] = intake[quota.currency] * (full - quota) / (full - empty)
        unheld = [element for element in intake if element not in grazer.composition]
        if not kept and (mend := about_bare_store(grazer.stores, unheld)):
            raise WiringError(f"{grazer.name} would keep nothing of its food. {mend}", "release")
        return kept


class HomeostaticRelease(ReleaseRule):
    """The grazer grows at its fixed composition, as far as the scarcest element allows.

        growth = min over elements (efficiency * intake / composition)

    With one efficiency this is e min(1, Q/theta) (Loladze, Kuang & Elser 2000); with
    `{C: e}` it is min(e, Q/theta) (Elser et al. 2012).

    Examples
    --------
    >>> from ecoflux.components import HomeostaticRelease
    >>> rule = HomeostaticRelease(efficiency=0.5, to="Q")
    >>> model = ecoflux.load("lke").variant(fluxes={"grazing": {"release": rule}})
    >>> round(model.value("grazing.growth", "1/day"), 6)  # half of an intake of 0.54 /day
    0.27
    """

    shares = ("efficiency",)

    efficiency: SettingOrByName = None
    """The most that is kept, from 0 to 1: one share for all elements, or a table by element.
    Default 1."""
    combine: CombinationName = "liebig"
    """How the elements limit growth together."""

    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        common, by_element = self._efficiencies(grazer)
        supported = {}
        for element, content in grazer.content.items():
            if intake.get(element, ZERO) is ZERO:
                raise WiringError(
                    f"{grazer.name} needs {element} to grow, but its food has none. "
                    f"Give the food a composition or a quota of {element}.",
                    "release",
                )
            supported[element] = by_element.get(element, ONE) * intake[element] / content
        growth = common * combined(self.combine, supported, scope)
        return {grazer.structure: scope.define("growth", growth, scope.time_unit**-1)}

    def _efficiencies(self, grazer: Stock) -> tuple[Expr, dict[str, Expr]]:
        """The efficiency for all elements at once, and those for single ones."""
        if self.efficiency is None:
            return ONE, {}
        if not isinstance(self.efficiency, dict):
            return self.efficiency, {}
        for element in self.efficiency:
            if element not in grazer.content:
                reason = f"{grazer.name} has no fixed content of {element}."
                raise WiringError(reason + did_you_mean(element, grazer.content), "release")
        return ONE, self.efficiency


class SurplusRelease(ReleaseRule):
    """The grazer keeps what any formula says, and each element's surplus is released.

        released = intake - composition * keeps

    The formula can use the flux's `NAME.intake`. Kooijman, Andersen & Kooi 2004.

    Examples
    --------
    >>> from ecoflux.components import SurplusRelease
    >>> rule = SurplusRelease(keeps="grazing.intake / 3", to="Q")
    >>> model = ecoflux.load("lke").variant(fluxes={"grazing": {"release": rule}})
    >>> round(model.value("grazing.kept", "1/day"), 6)  # a third of an intake of 0.54 /day
    0.18
    """

    keeps: Setting
    """The gain per unit of grazer and time: per time, or in the unit of `into` per time."""
    into: PoolName = None
    """A reserve of the grazer. By default its structure."""

    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        if self.into is not None and self.into not in grazer.stores:
            raise WiringError(f"{self.into.name} is not a reserve of {grazer.name}.", "release")
        unit = (self.into.unit if self.into else Unit()) / scope.time_unit
        return {self.into or grazer.structure: scope.define("kept", self.keeps, unit)}
