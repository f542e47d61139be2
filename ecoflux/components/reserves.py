"""Dynamic energy budgets: assimilation into reserves, and the growth that they pay for.

Kooijman, Andersen & Kooi 2004. Rates are per unit of structure.
"""

from collections.abc import Iterable
from typing import Literal

from ecoflux.components.limitation import CombinationName, combined
from ecoflux.components.release import destinations
from ecoflux.core.component import (
    EMPTY,
    ByName,
    PoolName,
    PoolNames,
    RateLaw,
    Setting,
    SettingOrByName,
)
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.records import Record
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError, by_stock
from ecoflux.errors import listed
from ecoflux.expressions.functions import maximum, minimum, where
from ecoflux.expressions.graph import ZERO, Expr
from ecoflux.expressions.roots import root


class Assimilation(FluxComponent):
    """Substrates are made into reserve.

        rate * V,   using  substrates[X] * rate * V  of each substrate X

    Kooijman, Andersen & Kooi 2004.
    """

    to: PoolName
    """The reserve."""
    rate: Setting
    """Reserve made per unit of structure and time."""
    substrates: ByName[Setting] = EMPTY
    """By pool, how much is used for one unit of reserve."""
    balance_with: PoolNames = ()
    """Pools that supply or receive the rest of each element. Open ones default to `outside`."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        if self.to.owner is None:
            names = listed([store.name for store in self.to.stores], "or") or "a reserve of it"
            raise WiringError(f"{self.to.name} is a pool: name {names}.", "to")
        made = scope.rate(self.rate * self.to.pool, of=self.to)
        used = {scope.stock(name, "substrates"): n * made for name, n in self.substrates.items()}
        yield Process(
            used, {self.to: made}, destinations(self.balance_with, "balance_with"), "either"
        )


class ReserveGrowthRate(RateLaw):
    """The specific growth rate that one reserve supports. It is negative in starvation.

        (turnover * m - maintenance) / (m + cost)

    Kooijman, Andersen & Kooi 2004.
    """

    of: Setting
    """The reserve density."""
    turnover: Setting
    """Of the reserve, per unit of time."""
    maintenance: Setting
    """Reserve spent per unit of structure and time."""
    cost: Setting
    """Reserve spent on one unit of new structure."""

    def value(self, scope: Scope) -> Expr:
        return (self.turnover * self.of - self.maintenance) / (self.of + self.cost)


class ReserveUse(Record):
    """What one reserve pays for, and what becomes of what is left."""

    not_negative, shares = ("cost", "maintenance"), ("returned",)

    cost: Setting
    maintenance: Setting = None
    returned: Setting = None
    excreted_to: PoolNames = ()


class DebGrowth(FluxComponent):
    """Reserves are mobilised, pay maintenance first, and then pay for growth.

        supply_i = (m_i (turnover - r) - maintenance_i) / cost_i
        one reserve:  r = supply        several:  r = U(supply_1, supply_2, ...), solved for r
        rejected_i = cost_i (supply_i - r),  of which the share `returned` goes back to reserve i

    Starvation begins when some reserve cannot pay its maintenance. With `shrink`, r is then the
    negative rate at which that reserve's supply equals r: structure is turned back into reserve
    at its cost, and pays the rest. With `rest`, r is 0 and that reserve pays what it can.
    Both conserve every element. Kooijman, Andersen & Kooi 2004; `rest` is ecoflux's.
    """

    not_negative = ("turnover",)

    of: PoolName
    """The population."""
    turnover: SettingOrByName
    """Of the reserves, per unit of time: one rate, or a table by reserve."""
    reserves: ByName[ReserveUse]
    """By reserve: `cost` of one unit of structure; `maintenance` per structure and time (default
    0); the share of the rejected flux that is `returned` (default 0); where the rest is
    `excreted_to` (default `to`)."""
    to: PoolNames = ()
    """Where maintenance and the overheads of growth go. Open elements default to `outside`."""
    combine: CombinationName = "synthesizing_unit"
    """How several reserves limit growth together."""
    starvation: Literal["shrink", "rest"] = "shrink"
    """See above."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        body, uses = self.of, self._uses()
        turnover = {m: self._turnover(m) for m in uses}
        upkeep = {
            m: ZERO if use.maintenance is None else use.maintenance for m, use in uses.items()
        }
        if self.starvation == "rest":
            upkeep = {m: minimum(cost, turnover[m] * m) for m, cost in upkeep.items()}

        def supplies(r: Expr) -> dict[str, Expr]:
            return {m.name: (m * (turnover[m] - r) - upkeep[m]) / uses[m].cost for m in uses}

        alone = {m.name: (turnover[m] * m - upkeep[m]) / (m + uses[m].cost) for m in uses}
        r = scarcest = minimum(*scope.limited_by(alone))
        if len(uses) > 1 and self.combine != "liebig":
            # No combination exceeds its scarcest supply, so the root lies below `scarcest`.
            quiet = scope.unrecorded()
            solved = root(
                lambda r: r - combined(self.combine, supplies(r), quiet), 0, maximum(scarcest, 0)
            )
            r = where(0, scarcest, solved, scarcest)
        r = scope.define("r", r, scope.time_unit**-1)
        growth, to = scope.rate(r * body, of=body), destinations(self.to)
        spent = {m: (upkeep[m] + uses[m].cost * r) * body for m in uses}
        yield Process(spent, {body.structure: growth}, to, "either")
        for m, use in uses.items() if len(uses) > 1 else ():
            # For the reserve that starves this is 0 but for rounding.
            rejected = maximum(m * (turnover[m] - r) - upkeep[m] - use.cost * r, 0)
            rejected = scope.define(f"rejected_{m.name}", rejected, m.unit / scope.time_unit)
            lost = (1 - (ZERO if use.returned is None else use.returned)) * rejected * body
            pools = destinations(use.excreted_to, "reserves") or to
            yield Process({m: lost}, rest=pools, expect="either", label=f"excreted_{m.name}")

    def _uses(self) -> dict[Stock, ReserveUse]:
        if not self.reserves:
            raise WiringError('"reserves" must name at least one reserve.', "reserves")
        return by_stock(self.reserves, self.of.stores, "reserves")

    def _turnover(self, reserve: Stock) -> Expr:
        if not isinstance(self.turnover, dict):
            return self.turnover
        if self.turnover.keys() != self.reserves.keys():
            raise WiringError(f"give a turnover for each of {listed(self.reserves)}.", "turnover")
        return by_stock(self.turnover, self.of.stores, "turnover")[reserve]
