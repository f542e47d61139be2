"""`Model.sensitivity`: which uncertain values matter to one outcome, over their whole ranges.

SALib makes the designs and analyses them. Sobol's indices are shares of the outcome's variance
(Sobol' 2001, Mathematics and Computers in Simulation 55). Morris's elementary effects rank the
values from far fewer runs (Morris 1991, Technometrics 33).
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ecoflux.assembled import AssembledModel
from ecoflux.errors import EcofluxError, SimulationError, did_you_mean, missing_extra
from ecoflux.fitting.sampling import Uncertain, quantile_functions
from ecoflux.hints import Array
from ecoflux.sweeps.sweep import DEFAULT_POINTS, sweep
from ecoflux.units.spelling import parse_unit

if TYPE_CHECKING:
    import pandas as pd

Outcome: TypeAlias = str | Callable[[xr.Dataset], ArrayLike]

_SOBOL_SAMPLES = 1024
_MORRIS_TRAJECTORIES = 100
# SALib's grid for Morris has the levels 0, 1/3, 2/3 and 1. They are moved to the middles of four
# equally likely parts, since a distribution can be infinite at its ends.
_LOWEST_LEVEL = 0.125
_LEVELS_SPAN = 0.75
_COLUMNS = {  # by method: our name for each, and SALib's
    "sobol": {"first": "S1", "first_error": "S1_conf", "total": "ST", "total_error": "ST_conf"},
    "morris": {"mu_star": "mu_star", "mu_star_error": "mu_star_conf", "mu": "mu", "sigma": "sigma"},
}


def indices(
    model: AssembledModel,
    vary: Uncertain,
    of: Outcome,
    method: str,
    samples: int | None,
    seed: int,
    **sweep_options: Any,
) -> pd.DataFrame:
    """`Model.sensitivity` says what the arguments mean."""
    if method not in ("sobol", "morris"):
        raise EcofluxError(f'the method is "sobol" or "morris", not "{method}".')
    try:
        from SALib.analyze import morris, sobol
        from SALib.sample import morris as morris_design
        from SALib.sample import sobol as sobol_design
    except ImportError:
        raise missing_extra(f"{method.title()}'s method", "sensitivity") from None
    import pandas as pd

    quantiles = quantile_functions(model, vary)
    names = list(quantiles)
    problem = {"num_vars": len(names), "names": names, "bounds": [[0.0, 1.0]] * len(names)}
    bootstrap_seed = seed + 1  # SALib takes a seed of 0 for none

    def run(shares: Array) -> tuple[Array, dict[Hashable, str]]:
        values = {name: quantiles[name](shares[:, i]) for i, name in enumerate(names)}
        outcomes, attributes = _outcomes(model, values, of, sweep_options)
        _require_usable(outcomes, runs=len(shares))
        return outcomes, attributes

    if method == "sobol":
        count = _power_of_two(samples or _SOBOL_SAMPLES)
        shares = sobol_design.sample(problem, count, calc_second_order=False, seed=seed)
        outcomes, attributes = run(shares)
        found = sobol.analyze(problem, outcomes, calc_second_order=False, seed=bootstrap_seed)
    else:
        shares = morris_design.sample(problem, samples or _MORRIS_TRAJECTORIES, seed=seed)
        outcomes, attributes = run(_LOWEST_LEVEL + _LEVELS_SPAN * shares)
        found = morris.analyze(problem, shares, outcomes, seed=bootstrap_seed)
    columns = {ours: np.asarray(found[theirs]) for ours, theirs in _COLUMNS[method].items()}
    table = pd.DataFrame(columns, index=pd.Index(names, name="parameter"))
    table.attrs.update(attributes)
    return table


def _power_of_two(samples: int) -> int:
    """Rounded up. Sobol's sequence is even only at such lengths."""
    return 2 ** int(np.ceil(np.log2(max(samples, 2))))


def _outcomes(
    model: AssembledModel, values: Mapping[str, Array], of: Outcome, options: Mapping[str, Any]
) -> tuple[Array, dict[Hashable, str]]:
    """A number for each run; and its name and unit, if it is a summary."""
    if callable(of):
        options = {"points": DEFAULT_POINTS, **options}
        runs = sweep(model, values, paired=True, summary=True, **options)
        return np.asarray(of(runs), dtype=float), {}
    if of in model.variables:
        variable = of
        summary = f"{of}.final"
    else:
        variable, _, _ = str(of).rpartition(".")  # "period" belongs to none
        summary = of
    runs = sweep(model, values, paired=True, summary=True, keep=variable or None, **options)
    if summary not in runs or runs[summary].dtype.kind not in "fb":  # floats or booleans
        hint = did_you_mean(str(of), map(str, runs.data_vars))
        raise EcofluxError(f'there is no summary "{of}".{hint}')
    unit = runs[summary].attrs.get("units", "1")
    if parse_unit(unit).offset:  # an effect on a temperature is a difference
        unit = str(parse_unit(unit).marked("difference"))
    return runs[summary].values.astype(float), {"of": summary, "units": unit}


def _require_usable(outcomes: Array, runs: int) -> None:
    if outcomes.shape != (runs,):
        raise EcofluxError(f'"of" must give one number for each of the {runs} runs.')
    missing = np.sum(~np.isfinite(outcomes))
    if missing:
        raise SimulationError(
            f"{missing} of {runs} runs failed or gave no number, and the indices need all. "
            "Narrow the ranges."
        )
    if not np.ptp(outcomes):
        raise EcofluxError(f"every run gives {outcomes[0]:g}, so nothing matters in these ranges.")
