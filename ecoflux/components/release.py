"""What a grazer keeps of its food, and where the rest goes."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from ecoflux.components.limitation import CombinationName, combined
from ecoflux.core.component import Component, PoolName, PoolNames, Setting, SettingOrByName
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError, by_stock
from ecoflux.errors import did_you_mean, listed
from ecoflux.expressions.graph import ONE, ZERO, Expr
from ecoflux.units.unit import Unit


def destinations(stocks: Sequence[Stock], setting: str = "to") -> Sequence[Stock]:
    """`stocks`, once it is clear that none would bring dead matter to life."""
    for stock in stocks:
        if stock.kind == "population":
            quotas = listed([store.name for store in stock.stores], "or")
            hint = f"To return nutrient to it at once, name {quotas}." if quotas else ""
            raise WiringError(
                f"{stock.name} is a living population, and would grow on what is released. "
                + (hint or "Name a nutrient or detritus pool."),
                setting,
            )
    return stocks


def diverted(losses: Mapping[Stock, Expr], routes: Mapping[str, Stock]) -> dict[Stock, Expr]:
    """What each pool in `routes` gains when it takes one store of the pools that are lost."""
    rates = {store: rate for pool, rate in losses.items() for store in pool.stores}
    gains: dict[Stock, Expr] = {}
    for store, pool in by_stock(routes, rates, "reserves_to").items():
        name, rate = store.name, rates[store]
        destinations([pool], "reserves_to")
        shared = [element for element in pool.content if element in store.content]
        if not shared:
            raise WiringError(f"{pool.name} cannot hold what {name} stores.", "reserves_to")
        per_unit = store.content[shared[0]] / pool.content[shared[0]]
        gains[pool.structure] = gains.get(pool.structure, ZERO) + per_unit * store * rate
    return gains


class ReleaseRule(Component):
    """Splits a grazer's intake into what it keeps and what it releases."""

    family = "release rule"
    to: PoolNames = ()
    """Where the rest goes; each pool takes what it can hold. Open elements default to `outside`."""

    @abstractmethod
    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        """What the grazer's structure and stores gain, given its intake of each element.

        Intake and gains are per unit of grazer and time.
        """


class GroverRelease(ReleaseRule):
    """Each quota keeps less of its element the fuller it is. Growth is a flux of its own.

        kept = intake * (max - Q) / (max - min)

    Grover 2003.
    """

    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        if not grazer.stores:
            raise WiringError(
                f"Grover's release needs {grazer.name} to have a variable quota. "
                "For a fixed composition use homeostatic_release.",
                "release",
            )
        return {
            q: intake[q.currency] * (q.limit("max") - q) / (q.limit("max") - q.limit("min"))
            for q in grazer.stores
            if q.currency in intake
        }


class HomeostaticRelease(ReleaseRule):
    """The grazer grows at its fixed composition, as far as the scarcest element allows.

        growth = min over elements (efficiency * intake / composition)

    With one efficiency this is e min(1, Q/theta) (Loladze, Kuang & Elser 2000); with
    `{C: e}` it is min(e, Q/theta) (Elser et al. 2012).
    """

    shares = ("efficiency",)

    efficiency: SettingOrByName = None
    """The most that is kept: one share for all elements, or a table by element. Default 1."""
    combine: CombinationName = "liebig"
    """How the elements limit growth together."""

    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        by_element = self.efficiency if isinstance(self.efficiency, dict) else {}
        common = (
            ONE if self.efficiency is None or by_element is self.efficiency else self.efficiency
        )
        for element in by_element.keys() - grazer.content.keys():
            hint = did_you_mean(element, grazer.content)
            raise WiringError(f"{grazer.name} has no fixed content of {element}.{hint}", "release")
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


class SurplusRelease(ReleaseRule):
    """The grazer keeps what any formula says, and each element's surplus is released.

        released = intake - composition * keeps

    The formula can use the flux's `NAME.intake`. Kooijman, Andersen & Kooi 2004.
    """

    keeps: Setting
    """The gain per unit of grazer and time."""
    into: PoolName = None
    """A reserve of the grazer. By default its structure."""

    def kept(self, grazer: Stock, intake: Mapping[str, Expr], scope: Scope) -> dict[Stock, Expr]:
        if self.into is not None and self.into not in grazer.stores:
            raise WiringError(f"{self.into.name} is not a reserve of {grazer.name}.", "release")
        unit = (self.into.unit if self.into else Unit()) / scope.time_unit
        return {self.into or grazer.structure: scope.define("kept", self.keeps, unit)}
