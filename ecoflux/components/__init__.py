"""The ecology: one file for each family of components. Importing this registers them all."""

from ecoflux.components.environment import Q10, Arrhenius, Light
from ecoflux.components.feeding import Grazing, HollingGrazing
from ecoflux.components.growth import DroopGrowth, Growth, LogisticGrowth, MonodGrowth
from ecoflux.components.limitation import (
    Droop,
    ExcessCost,
    ExcessToxicity,
    Liebig,
    Logistic,
    Monod,
    Product,
)
from ecoflux.components.loss import Mortality, Remineralisation, Respiration
from ecoflux.components.reactions import Reaction
from ecoflux.components.release import GroverRelease, HomeostaticRelease, SurplusRelease
from ecoflux.components.reserves import Assimilation, DebGrowth, ReserveGrowthRate
from ecoflux.components.synthesizing_units import SubstitutableUnit, SynthesizingUnit
from ecoflux.components.transport import Chemostat, Flow, Migration, Mixing, Sinking
from ecoflux.components.uptake import HollingUptake, LinearUptake
from ecoflux.core.description import Balance, Expression, Parameter
from ecoflux.core.events import Event
from ecoflux.core.fluxes import Flux
from ecoflux.core.forcing import Forcing
from ecoflux.core.pools import Detritus, Nutrient, Pool, Population, Quota, Reserve

__all__ = [
    "Q10",
    "Arrhenius",
    "Assimilation",
    "Balance",
    "Chemostat",
    "DebGrowth",
    "Detritus",
    "Droop",
    "DroopGrowth",
    "Event",
    "ExcessCost",
    "ExcessToxicity",
    "Expression",
    "Flow",
    "Flux",
    "Forcing",
    "Grazing",
    "GroverRelease",
    "Growth",
    "HollingGrazing",
    "HollingUptake",
    "HomeostaticRelease",
    "Liebig",
    "Light",
    "LinearUptake",
    "Logistic",
    "LogisticGrowth",
    "Migration",
    "Mixing",
    "Monod",
    "MonodGrowth",
    "Mortality",
    "Nutrient",
    "Parameter",
    "Pool",
    "Population",
    "Product",
    "Quota",
    "Reaction",
    "Remineralisation",
    "Reserve",
    "ReserveGrowthRate",
    "Respiration",
    "Sinking",
    "SubstitutableUnit",
    "SurplusRelease",
    "SynthesizingUnit",
]
