"""All that is needed to write a component of your own. See docs/own-components.md.

A component is a class with settings, and a method that builds its formula from them. The formula
is an `Expr`, not a number, so that ecoflux can check its units, prove its balances and compile it.

- To derive from: `RateLaw` for a formula, `FluxComponent` for a flux, or one of the narrower
  `Transfer`, `Inflow`, `GrowthFlux`, `UptakeFlux`, `GrazingFlux`, `ReleaseRule` and `Combination`.
- To declare settings: `Setting`, `PoolName`, `PoolNames` and `ByName`.
- To see the model and say what moves: `Scope`, `Stock`, `Process`, `OUTSIDE` and `WiringError`.
- To build formulas: Python's operators, with `exp`, `log`, `sqrt`, `minimum`, `maximum`, `share`,
  `where`, `total` and `root`.
"""

from ecoflux.components.feeding import GrazingFlux
from ecoflux.components.growth import GrowthFlux
from ecoflux.components.limitation import Combination
from ecoflux.components.release import ReleaseRule
from ecoflux.components.uptake import UptakeFlux
from ecoflux.core.component import RateLaw, Setting
from ecoflux.core.fields import ByName, PoolName, PoolNames
from ecoflux.core.fluxes import FluxComponent, Inflow, Process, Transfer
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.expressions.functions import exp, log, maximum, minimum, share, sqrt, where
from ecoflux.expressions.graph import Expr, total
from ecoflux.expressions.roots import root

__all__ = [
    "OUTSIDE",
    "ByName",
    "Combination",
    "Expr",
    "FluxComponent",
    "GrazingFlux",
    "GrowthFlux",
    "Inflow",
    "PoolName",
    "PoolNames",
    "Process",
    "RateLaw",
    "ReleaseRule",
    "Scope",
    "Setting",
    "Stock",
    "Transfer",
    "UptakeFlux",
    "WiringError",
    "exp",
    "log",
    "maximum",
    "minimum",
    "root",
    "share",
    "sqrt",
    "total",
    "where",
]
