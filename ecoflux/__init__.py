"""Ecological stoichiometry models with checked units, proved balances and compiled speed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecoflux._version import __version__

if TYPE_CHECKING:
    from ecoflux import authoring, components
    from ecoflux.errors import (
        BudgetWarning,
        EcofluxError,
        EcofluxWarning,
        Finding,
        ModelError,
        SimulationError,
        UnitError,
    )
    from ecoflux.files.catalogue import catalogue
    from ecoflux.files.webs.niche import niche_web
    from ecoflux.functions import describe_table, food_web, load, load_result, plot_sweep
    from ecoflux.model import Model
    from ecoflux.results.result import Result
    from ecoflux.sweeps.datasets import load_sweep

# Each is imported when it is first used, so that `ecoflux --help` stays quick.
_HOMES = {
    "errors": (
        "BudgetWarning",
        "EcofluxError",
        "EcofluxWarning",
        "Finding",
        "ModelError",
        "SimulationError",
        "UnitError",
    ),
    "files.catalogue": ("catalogue",),
    "files.webs.niche": ("niche_web",),
    "functions": ("describe_table", "food_web", "load", "load_result", "plot_sweep"),
    "model": ("Model",),
    "results.result": ("Result",),
    "sweeps.datasets": ("load_sweep",),
}

__all__ = [
    "BudgetWarning",
    "EcofluxError",
    "EcofluxWarning",
    "Finding",
    "Model",
    "ModelError",
    "Result",
    "SimulationError",
    "UnitError",
    "__version__",
    "authoring",
    "catalogue",
    "components",
    "describe_table",
    "food_web",
    "load",
    "load_result",
    "load_sweep",
    "niche_web",
    "plot_sweep",
]


def __getattr__(name: str) -> Any:
    if name in ("authoring", "components"):
        return import_module(f"ecoflux.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ecoflux.{home}"), name)
    raise AttributeError(f"module 'ecoflux' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
