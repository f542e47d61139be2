"""Which values matter: elasticities along a run, Morris and Sobol indices, and bands."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ecoflux.assembled import AssembledModel
from ecoflux.engine.outputs import date_coordinate
from ecoflux.errors import (
    EcofluxError,
    EcofluxWarning,
    SimulationError,
    did_you_mean,
    missing_extra,
    warn,
)
from ecoflux.expressions.graph import names_in
from ecoflux.fitting.forward_sensitivities import sensitivities
from ecoflux.naming import unused_name
from ecoflux.results.run import simulate
from ecoflux.results.times import even_times
from ecoflux.sweeps.designs import Varied, interval
from ecoflux.sweeps.sweep import kept_names, sweep

if TYPE_CHECKING:
    import pandas as pd


QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


def elasticities(
    model: AssembledModel,
    to: str | Iterable[str] | None,
    until: Any,
    points: int,
    keep: Any,
    check: bool,
) -> xr.Dataset:
    model.require_sound(check)
    equations, variables = model.equations, model.variables
    plain = [name for name, x in equations.parameters.items() if not names_in(x)]
    given = plain if to is None else [to] if isinstance(to, str) else to
    free = list(dict.fromkeys(model.settable(name) for name in given))
    if not free:
        raise EcofluxError("name at least one parameter or initial value.")
    kept = kept_names(variables, keep)
    times = even_times(model, until, points, len(kept) * len(free))
    solver = sensitivities(equations, free, frozenset(model.overrides), kept)
    weights = np.array([model.values[name] for name in free])
    if (run := solver.run(solver.job(times, 1e-9), model.values, weights)) is None:
        simulate(model, times[-1], check=check)  # which says why
        raise SimulationError("the run succeeds, but its derivatives are not finite.")
    dim = unused_name("parameter", kept)
    coordinates = {dim: free, "time": ("time", times, variables["time"].attributes())}
    arrays = {}
    for name, values, slopes in zip(kept, *run, strict=True):
        about = {"units": "1", "role": "elasticity"}
        arrays[name] = (dim, "time"), slopes / np.where(values != 0, values, np.nan), about
    return xr.Dataset(
        arrays,
        coordinates | date_coordinate(times, equations.time_unit, model.description.start, kept),
    )


def _ranges(model: AssembledModel, vary: Mapping[str, Any]) -> dict[str, Callable[[Any], Any]]:
    """For each name, from shares between 0 and 1 to values in its declared unit."""
    if not isinstance(vary, Mapping) or not vary:
        raise EcofluxError(
            'give each uncertain value a range or a distribution, as in {"K": (0.5, 1)}.'
        )
    rules: dict[str, Any] = {}
    for key, given in vary.items():
        name = model.settable(key)
        if hasattr(given, "ppf"):
            rules[name] = lambda shares, given=given: given.ppf(shares.clip(1e-4, 1 - 1e-4))
            continue
        ends: Varied = interval(name, given, unit := model.equations.unit(name))
        low, high = ends.unit.convert(ends.values, unit)
        if isinstance(given, str) and ":log" in given.replace(" ", ""):
            rules[name] = lambda shares, low=low, high=high: low * (high / low) ** shares
        else:
            rules[name] = lambda shares, low=low, high=high: low + (high - low) * shares
    return rules


def sampled(
    model: AssembledModel, vary: Mapping[str, Any], samples: int, seed: int
) -> dict[str, Any]:
    """A Latin hypercube."""
    random = np.random.default_rng(seed)
    shares = lambda: (random.permutation(samples) + random.uniform(size=samples)) / samples  # noqa: E731
    return {name: rule(shares()) for name, rule in _ranges(model, vary).items()}


def bands(
    model: AssembledModel,
    values: Mapping[str, Any],
    until: Any,
    points: int,
    keep: Any,
    **options: Any,
) -> xr.Dataset:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* runs failed", EcofluxWarning)
        runs = sweep(model, values, until, points, paired=True, keep=keep, **options)
    failed, reasons = (
        next(x for x in runs.data_vars.values() if x.attrs.get("role") == role)
        for role in ("failed", "reason")
    )
    if failed.all():
        raise SimulationError(f"every run failed. The first: {reasons.values[0]}")
    if failed.any():
        message = (
            f"the bands leave out {int(failed.sum())} of {failed.size} runs, which failed. The "
            f"first: {reasons[failed].values[0]}"
        )
        warn(message)
    series = runs[[name for name, x in runs.data_vars.items() if "time" in x.dims]]
    return series.isel({failed.dims[0]: ~failed.values}).quantile(
        QUANTILES, failed.dims, keep_attrs=True, skipna=False
    )


def indices(
    model: AssembledModel,
    vary: Mapping[str, Any],
    of: Any,
    method: str,
    samples: int | None,
    seed: int,
    **options: Any,
) -> pd.DataFrame:
    if method not in ("sobol", "morris"):
        raise EcofluxError(f'the method is "sobol" or "morris", not "{method}".')
    try:
        from SALib.analyze import morris, sobol
        from SALib.sample import morris as morris_design
        from SALib.sample import sobol as sobol_design
    except ImportError:
        raise missing_extra(f"{method.title()}'s method", "sensitivity") from None
    import pandas as pd

    rules = _ranges(model, vary)
    problem = {"num_vars": len(rules), "names": list(rules), "bounds": [[0.0, 1.0]] * len(rules)}
    if method == "sobol":
        count = 2 ** int(np.ceil(np.log2(max(samples or 1024, 2))))
        shares = sobol_design.sample(problem, count, calc_second_order=False, seed=seed)
    else:
        shares = morris_design.sample(problem, samples or 100, seed=seed)
    # The levels of Morris's grid are then the middles of four equally likely parts.
    levels = shares if method == "sobol" else 0.125 + 0.75 * shares
    values = {name: rule(levels[:, i]) for i, (name, rule) in enumerate(rules.items())}
    outcome, about = _outcome(model, values, of, options)
    if method == "sobol":
        found = sobol.analyze(problem, outcome, calc_second_order=False, seed=seed + 1)
        columns = {"first": "S1", "first_error": "S1_conf", "total": "ST", "total_error": "ST_conf"}
    else:
        found = morris.analyze(problem, shares, outcome, seed=seed + 1)
        columns = {
            "mu_star": "mu_star",
            "mu_star_error": "mu_star_conf",
            "mu": "mu",
            "sigma": "sigma",
        }
    table = pd.DataFrame(
        {ours: np.asarray(found[theirs]) for ours, theirs in columns.items()},
        pd.Index(list(rules), name="parameter"),
    )
    table.attrs.update(about)
    return table


def _outcome(
    model: AssembledModel, values: Mapping[str, Any], of: Any, options: Mapping[str, Any]
) -> tuple[Any, dict[Any, str]]:
    """A number for each run; and its name and unit, if it is a summary."""
    if callable(of):
        runs = sweep(model, values, paired=True, summary=True, **{"points": 201, **options})
        outcome, about = np.asarray(of(runs), dtype=float), {}
    else:
        name = of if of in model.variables else str(of).rpartition(".")[0]
        runs = sweep(model, values, paired=True, summary=True, keep=name or None, **options)
        key = f"{of}.final" if of in model.variables else of
        if key not in runs or runs[key].dtype.kind not in "fb":
            raise EcofluxError(
                f'there is no summary "{of}".{did_you_mean(str(of), map(str, runs.data_vars))}'
            )
        outcome = runs[key].values.astype(float)
        about = {"of": key, "units": runs[key].attrs.get("units", "1")}
    if outcome.shape != (count := len(next(iter(values.values()))),):
        raise EcofluxError(f'"of" must give one number for each of the {count} runs.')
    if not np.isfinite(outcome).all():
        raise SimulationError(
            f"{np.sum(~np.isfinite(outcome))} of {count} runs failed or gave no number, and "
            "the indices need all. Narrow the ranges."
        )
    if not np.ptp(outcome):
        raise EcofluxError(f"every run gives {outcome[0]:g}, so nothing matters in these ranges.")
    return outcome, about
