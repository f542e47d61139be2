"""Flow of water through the system."""

from collections.abc import Iterable

from ecoflux.core.component import EMPTY, PoolNames, Setting, Table
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, WiringError


class Chemostat(FluxComponent):
    """Medium flows in, and every pool washes out. The elements must be open.

        rate * (supply - x)

    Novick & Szilard 1950. The value of this flux is its dilution rate.
    """

    rate: Setting
    """The dilution rate, per unit of time."""
    supply: Table[Setting] = EMPTY
    """By pool, the concentration in the inflow."""
    retains: PoolNames = ()
    """Pools that do not wash out."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        rate = scope.rate(self.rate)
        fed = {scope.stock(name, "supply"): rate * level for name, level in self.supply.items()}
        for stock in (*fed, *self.retains):
            if stock.owner is not None:
                raise WiringError(f"{stock.name} goes with its pool: name {stock.pool.name}.")
        washed = {pool: rate * pool for pool in scope.pools if pool not in self.retains}
        yield Process(gives=fed, rest=[OUTSIDE], expect="supply", label="inflow")
        yield Process(takes=washed, rest=[OUTSIDE], label="outflow")
