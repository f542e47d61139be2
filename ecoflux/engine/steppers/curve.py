"""The state at any time within a step, to order 4.

At the part p of the step, with q = 1 - p, it is (Hairer, Nørsett & Wanner 1993, §II.6)

    z + p (new - z + q (c0 + p (c1 + q c2)))
"""

from collections.abc import Sequence

from ecoflux.engine.compiler.records import Matrix
from ecoflux.engine.steppers.memory import Run

TERMS = 3


def weighted(weights: Sequence[float], rows: Matrix, i: int) -> float:
    """Σ weights_j rows_ji, with the newest row last: the rest is summed while that is computed."""
    return sum(weight * rows[j][i] for j, weight in enumerate(weights) if weight)


def move_to(run: Run, p: float, variables: int) -> None:
    """Put the first `variables` of the state at `p`, from 0 to 1, in `run.point`."""
    c = run.curve
    q = 1 - p
    for i in range(variables):
        bend = c[0][i] + p * (c[1][i] + q * c[2][i])
        run.point[i] = run.z[i] + p * (run.new[i] - run.z[i] + q * bend)
