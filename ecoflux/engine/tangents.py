"""Forward sensitivities: the derivatives of a run, integrated beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ecoflux.engine.dynamics import Dynamics
from ecoflux.engine.layout import SIZED
from ecoflux.expressions.graph import Expr, symbol


def with_tangents(dynamics: Dynamics, seeds: Sequence[Mapping[Expr, Expr]]) -> Dynamics:
    """With a copy of the coupled variables for each direction, after them.

    A seed has the derivatives of the parameters in its direction.
    """
    if not seeds:
        return dynamics
    n, state = dynamics.coupled, list(dynamics.state)
    columns = [[symbol(f"`d {x.value}/{j}") for x in state[:n]] for j in range(len(seeds))]
    tangents = {
        x: {j: column[i] for j, column in enumerate(columns)} for i, x in enumerate(state[:n])
    }
    for j, seed in enumerate(seeds):
        for parameter, slope in seed.items():
            tangents.setdefault(parameter, {})[j] = slope
    added = [x for column in columns for x in column]
    return replace(
        dynamics,
        state=[*state[:n], *added, *state[n:]],
        scales=[*dynamics.scales[:n], *[SIZED] * len(added), *dynamics.scales[n:]],
        coupled=n + len(added),
        tangents=tangents,
        directions=len(seeds),
    )
