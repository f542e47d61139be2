"""`Model.cycles`: the limit cycles that runs settle on, at a model's own values."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.dynamics.analysis import NOTHING_FREE, Analysis
from ecoflux.dynamics.attractors import attractor
from ecoflux.dynamics.cycle_branches import sample_starts
from ecoflux.dynamics.cycle_curves import CyclePoint
from ecoflux.dynamics.equilibria import fixed_points

_SAME_PERIOD = 1e-5  # relative; one cycle that is found twice agrees far more closely
_LARGEST_EXPONENT = 700  # that exp() takes without overflow


@dataclass(frozen=True)
class LimitCycle:
    """A closed orbit.

    Attributes
    ----------
    period : float
        In the model's time unit.
    min, max : dict of float
        The least and the greatest value of each pool and quota, in its declared unit.
    absent : tuple of str
        The populations that are 0 all the way round.
    multipliers : tuple of complex
        Floquet's, without the one that is always 1. The last are the factors by which each
        absent population would grow in one period.
    stable : bool
        Whether all the multipliers are less than 1 in size.

    Examples
    --------
    >>> (cycle,) = ecoflux.load("lke").with_values(K=0.75).cycles()
    >>> cycle.stable, cycle.min["x"] < 0.157 < cycle.max["x"]
    (True, True)
    """

    period: float
    min: Mapping[str, float]
    max: Mapping[str, float]
    absent: tuple[str, ...]
    multipliers: tuple[complex, ...]
    stable: bool


def limit_cycles(model: AssembledModel, check: bool) -> list[LimitCycle]:
    analysis = Analysis(model, {}, check)
    integrator = analysis.integrator
    cycles: list[LimitCycle] = []
    for state, present in sample_starts(integrator, NOTHING_FREE[None], fixed_points(analysis)):
        found = attractor(integrator, state, present)
        if found is None or found.cycle is None:
            continue
        absent = analysis.absent(found.present)
        period = found.cycle.solution.period
        is_known = any(
            known.absent == absent and abs(known.period / period - 1) <= _SAME_PERIOD
            for known in cycles
        )
        if not is_known:
            cycles.append(_in_model_terms(analysis, found.cycle, absent))
    return cycles


def _in_model_terms(analysis: Analysis, point: CyclePoint, absent: tuple[str, ...]) -> LimitCycle:
    orbit = point.solution
    lowest, highest = point.curve.extremes()
    of_invaders = np.exp((orbit.growth * orbit.period).clip(max=_LARGEST_EXPONENT))
    return LimitCycle(
        period=float(orbit.period),
        min=analysis.state_values(lowest),
        max=analysis.state_values(highest),
        absent=absent,
        multipliers=(*orbit.multipliers.tolist(), *of_invaders.tolist()),
        stable=orbit.is_stable,
    )
