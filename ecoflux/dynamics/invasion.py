"""An invader's growth rate when rare, and the values at which that is zero."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ecoflux.dynamics.attractors import attractor, mean_growth
from ecoflux.dynamics.diagrams import spaced
from ecoflux.dynamics.integrator import Integrator
from ecoflux.errors import EcofluxError, did_you_mean, listed
from ecoflux.hints import Array


@dataclass(frozen=True)
class Trial:
    free: Array
    rate: float  # NaN if the residents could not be run
    resident: str
    state: Array | None = None  # of the residents, if they are at an equilibrium


class Invasion:
    def __init__(self, integrator: Integrator, invader: str) -> None:
        field = integrator.field
        choices = [name for name, x in zip(field.names, field.can_be_absent, strict=True) if x]
        if invader not in choices:
            if invader not in field.names:
                raise EcofluxError(
                    f'the model has no population "{invader}".{did_you_mean(invader, choices)}'
                )
            raise EcofluxError(
                f"{invader} cannot be absent and then invade: something supplies it, or "
                "it holds the "
                "remainder of a "
                f"total.{f' The populations that can are {listed(choices)}.' * bool(choices)}"
            )
        self.integrator, self.which = integrator, field.names.index(invader)

    def at(self, free: Array) -> Trial:
        """Against what the others settle to from their start. Closed totals keep its share."""
        field = self.integrator.field
        state = field.start(free)
        present = ~field.can_be_absent | (state[: len(field.names)] > 0)
        present[self.which] = False
        if (found := attractor(self.integrator, state, present)) is None:
            return Trial(free, np.nan, "failed")
        resident = "equilibrium" if found.equilibrium else "cycle" if found.cycle else "long run"
        return Trial(
            free,
            mean_growth(self.integrator, found, free, self.which),
            resident,
            found.equilibrium.state if found.equilibrium else None,
        )

    def along(self, free: Array, count: int) -> tuple[list[Trial], list[tuple[str, bool, Trial]]]:
        """Trials along the first free value, and each change of sign, with whether it is upward."""
        trials: dict[float, Trial] = {}

        def rate(value: float) -> float:
            if value not in trials:
                trials[value] = self.at(np.append(value, free[1:]))
            return trials[value].rate

        low, high = self.integrator.field.bounds[0]
        values = spaced(low, high, np.linspace(0, 1, count))
        for end, inward in (
            (0, 1),
            (-1, -1),
        ):  # an end can be singular, as a range of quotas of 0 is
            values[end] += inward * 1e-6 * (high - low) * np.isnan(rate(values[end]))
        rates = np.array([rate(value) for value in values])
        for a, b, sign in _near_misses(values, rates):
            minimize_scalar(
                lambda x, sign=sign: np.nan_to_num(sign * rate(x), nan=np.inf),
                bounds=(a, b),
                options={"xatol": 1e-6 * (high - low)},
            )
        known = sorted(value for value in trials if np.isfinite(rate(value)))
        noise, zeros = 1e-12 * self.integrator.typical_rate, []
        for a, b in pairwise(known):
            if (rate(a) > 0) != (rate(b) > 0) and max(abs(rate(a)), abs(rate(b))) > noise:
                at = brentq(
                    lambda x: np.nan_to_num(rate(x)), a, b, xtol=1e-12 * (high - low), disp=False
                )
                slack = 1e-4 if trials[a].resident != "long run" else 0.1
                is_zero = abs(rate(at)) <= slack * max(abs(rate(a)), abs(rate(b)))
                zeros.append(("invasion" if is_zero else "jump", rate(b) > 0, trials[at]))
        return [trials[value] for value in values], zeros


def _near_misses(values: Array, rates: Array) -> Iterator[tuple[float, float, float]]:
    """Where the rate turns back short of 0, two zeros could lie between trials."""
    sizes, last = abs(rates), len(rates) - 1
    for i in range(len(rates)):
        near = [max(i - 1, 0), i, min(i + 1, last)]
        is_least = sizes[i] <= sizes[near].min() and len(set(np.sign(rates[near]))) == 1
        if is_least and sizes[i] < sizes[near].max() / 2:
            yield values[near[0]], values[near[2]], np.sign(rates[i])
