"""`Model.lyapunov_exponent`: how fast neighbouring runs part.

A tangent is integrated beside the run, and rescaled at intervals (Benettin, Galgani, Giorgilli &
Strelcyn 1980, Meccanica 15). `attractors.lyapunov` does the work.
"""

from dataclasses import dataclass

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.dynamics.analysis import NOTHING_FREE, Analysis
from ecoflux.dynamics.attractors import lyapunov
from ecoflux.errors import SimulationError
from ecoflux.hints import Time
from ecoflux.results.times import run_length

_TIME_SCALES = 4000  # the default length: hundreds of cycles, to average over


@dataclass(frozen=True)
class Exponent:
    """The largest Lyapunov exponent. ``float(exponent)`` gives its value.

    Attributes
    ----------
    value : float
        Above 0 for chaos, near 0 on a cycle, and below 0 at a stable equilibrium.
    error : float
        Its standard error, from the scatter between parts of the run.
    unit : str
        Of both: per unit of the model's time.

    Examples
    --------
    >>> exponent = ecoflux.load("lke").with_values(K=0.25).lyapunov_exponent(500)
    >>> exponent.value + 2 * exponent.error < 0
    True
    """

    value: float
    error: float
    unit: str

    def __float__(self) -> float:
        return self.value


def lyapunov_exponent(model: AssembledModel, until: Time | None, check: bool) -> Exponent:
    analysis = Analysis(model, {}, check, timed=True)
    integrator = analysis.integrator
    length = _TIME_SCALES / integrator.typical_rate if until is None else run_length(model, until)
    value, error = lyapunov(integrator, analysis.field.start(NOTHING_FREE), length)
    if not np.isfinite(value):
        raise SimulationError(
            "the run failed, so it has no exponent. Simulate the model to see why."
        )
    return Exponent(value, error, str(analysis.equations.time_unit**-1))
