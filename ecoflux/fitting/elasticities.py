"""`Model.elasticities`: d log x / d log p along a run, from its exact derivatives."""

import numpy as np
import xarray as xr

from ecoflux.assembled import AssembledModel
from ecoflux.engine.outputs import date_coordinate
from ecoflux.errors import EcofluxError, SimulationError
from ecoflux.expressions.graph import names_in
from ecoflux.fitting.forward_sensitivities import forward_sensitivities
from ecoflux.hints import Names, Time
from ecoflux.naming import unused_name
from ecoflux.results.run import simulate
from ecoflux.results.times import even_times
from ecoflux.sweeps.arguments import kept_names

_RTOL = 1e-9  # tangents get ten times this, which is still more digits than anyone reads


def elasticities(
    model: AssembledModel,
    to: Names | None,
    until: Time | None,
    points: int,
    keep: Names | None,
    check: bool,
) -> xr.Dataset:
    """`Model.elasticities` says what the arguments mean."""
    model.require_sound(check)
    equations = model.equations
    free = _free_names(model, to)
    kept = kept_names(model.variables, keep)
    times = even_times(model, until, points, len(kept) * len(free))
    solver = forward_sensitivities(equations, free, frozenset(model.overrides), kept)
    weights = np.array([model.values[name] for name in free])  # p dx/dp is dx/d log p
    solution = solver.run(solver.job(times, _RTOL), model.values, weights)
    if solution is None:
        simulate(model, times[-1], check=check)  # which says why, if it fails too
        raise SimulationError("the run succeeds, but its derivatives are not finite.")

    dim = unused_name("parameter", kept)
    arrays = {}
    for name, values, slopes in zip(kept, *solution, strict=True):
        elasticity = slopes / np.where(values != 0, values, np.nan)
        arrays[name] = ((dim, "time"), elasticity, {"units": "1", "role": "elasticity"})
    coordinates = {
        dim: free,
        "time": ("time", times, model.variables["time"].attributes()),
        **date_coordinate(times, equations.time_unit, model.description.start, kept),
    }
    return xr.Dataset(arrays, coordinates)


def _free_names(model: AssembledModel, to: Names | None) -> list[str]:
    """By default, the parameters that are plain numbers."""
    if to is None:
        to = [name for name, formula in model.equations.parameters.items() if not names_in(formula)]
    elif isinstance(to, str):
        to = [to]
    free = list(dict.fromkeys(map(model.settable, to)))
    if not free:
        raise EcofluxError("name at least one parameter or initial value.")
    return free
