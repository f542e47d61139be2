"""Draw uncertain values from their ranges or distributions."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.errors import EcofluxError
from ecoflux.hints import Array, Distribution, Interval
from ecoflux.sweeps.designs import interval
from ecoflux.units.ratios import convert_either_way, is_inverse

Uncertain: TypeAlias = Mapping[str, Interval | Distribution]
# From probabilities between 0 and 1, to values in the declared unit.
QuantileFunction: TypeAlias = Callable[[Array], Array]

_TAIL = 1e-4  # cut from each end of a distribution, where its quantiles can be infinite


def quantile_functions(model: AssembledModel, vary: Uncertain) -> dict[str, QuantileFunction]:
    """By name, as the model spells it."""
    if not isinstance(vary, Mapping) or not vary:
        raise EcofluxError(
            'give each uncertain value a range or a distribution, as in {"K": (0.5, 1)}.'
        )
    functions = {}
    for key, given in vary.items():
        name = model.settable(key)
        functions[name] = _quantile_function(model, name, given)
    return functions


def _quantile_function(
    model: AssembledModel, name: str, given: Interval | Distribution
) -> QuantileFunction:
    """A range is uniform, or log-uniform if it is written with ":log"."""
    if hasattr(given, "ppf"):
        ppf = given.ppf
        return lambda shares: ppf(shares.clip(_TAIL, 1 - _TAIL))
    unit = model.equations.unit(name)
    ends = interval(name, given, unit, either_way=True)  # a range of C:P is uniform in C:P
    own = ends.unit if is_inverse(ends.unit, unit) else unit
    low, high = ends.to(own)
    if isinstance(given, str) and ":log" in given.replace(" ", ""):
        return lambda shares: convert_either_way(low * (high / low) ** shares, own, unit)
    return lambda shares: convert_either_way(low + (high - low) * shares, own, unit)


def latin_hypercube(
    model: AssembledModel, vary: Uncertain, samples: int, seed: int
) -> dict[str, Array]:
    """Each name has one value in each of `samples` equally likely strata, in random order.

    See McKay, Beckman & Conover (1979), Technometrics 21.
    """
    random = np.random.default_rng(seed)
    values = {}
    for name, quantile in quantile_functions(model, vary).items():
        strata = random.permutation(samples)
        within = random.uniform(size=samples)
        values[name] = quantile((strata + within) / samples)
    return values
