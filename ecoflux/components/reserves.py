"""Dynamic energy budgets: assimilation into reserves, and the growth that they pay for.

Kooijman, Andersen & Kooi 2004. Rates are per unit of structure.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ecoflux.components.limitation import CombinationName, combined
from ecoflux.components.release import destinations
from ecoflux.core.component import RateLaw, Setting, SettingOrByName
from ecoflux.core.fields import EMPTY, ByName, PoolName, PoolNames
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

    Examples
    --------
    >>> from ecoflux.components import Assimilation
    >>> intake = Assimilation(to="m", rate="0.1 mol N/mol C/day", balance_with="N")
    >>> model = ecoflux.Model(
    ...     pools={
    ...         "V": {"initial": "2 mol C/L", "reserves": {"m": "0.3 mol N/mol C"}},
    ...         "N": {"initial": "1 mol N/L"},
    ...     },
    ...     fluxes={"intake": intake},
    ... )
    >>> round(model.value("intake", "mol N/L/day"), 6)
    0.2
    """

    to: PoolName
    """The reserve."""
    rate: Setting
    """Reserve made per unit of structure and time: in the reserve's unit per time."""
    substrates: ByName[Setting] = EMPTY
    """By pool, how much is used for one unit of reserve: in mol N/mol N, say."""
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

    Examples
    --------
    >>> from ecoflux.components import ReserveGrowthRate
    >>> law = ReserveGrowthRate(of=3, turnover="1 /day", maintenance="1 /day", cost=1)
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f", "1/day")
    0.5
    """

    of: Setting
    """The reserve density: in mol N/mol C, say."""
    turnover: Setting
    """Of the reserve, per unit of time."""
    maintenance: Setting
    """Reserve spent per unit of structure and time: in the density's unit per time."""
    cost: Setting
    """Reserve spent on one unit of new structure, in the density's unit."""

    def value(self, scope: Scope) -> Expr:
        return (self.turnover * self.of - self.maintenance) / (self.of + self.cost)


class ReserveUse(Record):
    """What one reserve pays for, and what becomes of what is left."""

    not_negative = ("cost", "maintenance")
    shares = ("returned",)

    cost: Setting
    """Reserve spent on one unit of new structure, in the reserve's unit."""
    maintenance: Setting = None
    """In the reserve's unit per time. Default 0."""
    returned: Setting = None
    """The share of the rejected flux that goes back to the reserve, from 0 to 1. Default 0."""
    excreted_to: PoolNames = ()
    """Where the rest of it goes. By default to the flux's `to`."""


@dataclass(frozen=True)
class _Budget:
    """The income and the costs of one reserve, per unit of structure."""

    reserve: Stock
    use: ReserveUse
    turnover: Expr
    maintenance: Expr

    def after_maintenance(self, r: Expr) -> Expr:
        """What is mobilised at the growth rate `r`, and left for growth."""
        return self.reserve * (self.turnover - r) - self.maintenance

    def growth_alone(self) -> Expr:
        """The growth rate if this were the only reserve."""
        return (self.turnover * self.reserve - self.maintenance) / (self.reserve + self.use.cost)


class DebGrowth(FluxComponent):
    """Reserves are mobilised, pay maintenance first, and then pay for growth.

        supply_i = (m_i (turnover - r) - maintenance_i) / cost_i
        one reserve:  r = supply        several:  r = U(supply_1, supply_2, ...), solved for r
        rejected_i = cost_i (supply_i - r),  of which the share `returned` goes back to reserve i

    Starvation begins when some reserve cannot pay its maintenance. With `shrink`, r is then the
    negative rate at which that reserve's supply equals r: structure is turned back into reserve
    at its cost, and pays the rest. With `rest`, r is 0 and that reserve pays what it can.
    Both conserve every element. Kooijman, Andersen & Kooi 2004; `rest` is ecoflux's.

    Examples
    --------
    >>> from ecoflux.components import DebGrowth
    >>> use = {"cost": "0.2 mol N/mol C", "maintenance": "0.1 mol N/mol C/day"}
    >>> growth = DebGrowth(of="V", turnover="1 /day", reserves={"m": use}, to="N")
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={
    ...         "V": {"initial": "2 mol C/L", "reserves": {"m": "0.3 mol N/mol C"}},
    ...         "N": {"initial": "1 mol N/L"},
    ...     },
    ...     fluxes={"growth": growth},
    ... )
    >>> round(model.value("growth.r", "1/day"), 6)
    0.4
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
    """What happens when a reserve cannot pay its maintenance: see above."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        body = self.of
        budgets = self._budgets()
        self._warn_of_idle_settings(scope)
        r = scope.define("r", self._growth_rate(budgets, scope), scope.time_unit**-1)
        growth = scope.rate(r * body, of=body)
        to = destinations(self.to)
        spent = {each.reserve: (each.maintenance + each.use.cost * r) * body for each in budgets}
        yield Process(spent, {body.structure: growth}, to, "either")
        if len(budgets) > 1:  # a lone reserve is all used
            for budget in budgets:
                yield self._excretion(budget, r, scope)

    def _budgets(self) -> list[_Budget]:
        if not self.reserves:
            raise WiringError('"reserves" must name at least one reserve.', "reserves")
        budgets = []
        for reserve, use in by_stock(self.reserves, self.of.stores, "reserves").items():
            turnover = self._turnover(reserve)
            maintenance = ZERO if use.maintenance is None else use.maintenance
            if self.starvation == "rest":
                maintenance = minimum(maintenance, turnover * reserve)
            budgets.append(_Budget(reserve, use, turnover, maintenance))
        return budgets

    def _warn_of_idle_settings(self, scope: Scope) -> None:
        uses = list(self.reserves.values())
        if self.differs("starvation") and all(use.maintenance is None for use in uses):
            scope.warn('no reserve pays maintenance, so "starvation" does nothing.', "starvation")
        if len(uses) > 1:
            return
        if self.differs("combine"):
            scope.warn('it has one reserve, so "combine" does nothing.', "combine")
        for key in ("returned", "excreted_to"):
            if uses[0].differs(key):
                reason = (
                    f'a lone reserve is all used and none is rejected, so "{key}" does nothing.'
                )
                scope.warn(reason, "reserves")

    def _growth_rate(self, budgets: Sequence[_Budget], scope: Scope) -> Expr:
        alone = {each.reserve.name: each.growth_alone() for each in budgets}
        scarcest = minimum(*scope.limited_by(alone))
        if len(budgets) == 1 or self.combine == "liebig":
            return scarcest
        quiet = scope.unrecorded()

        def excess(r: Expr) -> Expr:
            supplies = {x.reserve.name: x.after_maintenance(r) / x.use.cost for x in budgets}
            return r - combined(self.combine, supplies, quiet)

        # No combination exceeds its scarcest supply, so the root lies below `scarcest`.
        solved = root(excess, 0, maximum(scarcest, 0))
        return where(0, scarcest, solved, scarcest)

    def _excretion(self, budget: _Budget, r: Expr, scope: Scope) -> Process:
        """What growth rejects of one reserve, less the share that is returned to it."""
        reserve = budget.reserve
        use = budget.use
        # For the reserve that starves this is 0 but for rounding.
        rejected = maximum(budget.after_maintenance(r) - use.cost * r, 0)
        unit = reserve.unit / scope.time_unit
        rejected = scope.define(f"rejected_{reserve.name}", rejected, unit)
        returned = ZERO if use.returned is None else use.returned
        lost = (1 - returned) * rejected * self.of
        pools = destinations(use.excreted_to, "reserves") or self.to
        label = f"excreted_{reserve.name}"
        return Process({reserve: lost}, rest=pools, expect="either", label=label)

    def _turnover(self, reserve: Stock) -> Expr:
        if not isinstance(self.turnover, dict):
            return self.turnover
        if self.turnover.keys() != self.reserves.keys():
            raise WiringError(f"give a turnover for each of {listed(self.reserves)}.", "turnover")
        return by_stock(self.turnover, self.of.stores, "turnover")[reserve]
