"""Who eats whom, and so each population's trophic level."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecoflux.core.description import Description
from ecoflux.equations.equations import Equations
from ecoflux.expressions.parser import read_quantity


def diets_of(description: Description, equations: Equations) -> dict[str, dict[str, float]]:
    """The living prey of each population, with their weights. Cannibalism is left out."""
    living = {name: s for name, s in equations.stocks.items() if s.kind == "population"}
    stated: Mapping[str, Mapping[str, str]] = description.web.diets if description.web else {}
    diets: dict[str, dict[str, float]] = {name: {} for name in living}
    for booking in equations.bookings:
        eaten = [s.name for s in booking.process.takes if s.name in living]
        fed = (
            s.pool
            for s in (*booking.process.gives, *booking.rest)
            if s.owner is None or s not in booking.rest
        )
        for consumer in (s for s in fed if s.name in living):
            for prey in eaten:
                if living[prey].local_name != consumer.local_name:  # else it is itself, or moves
                    weight = read_quantity(stated.get(consumer.name, {}).get(prey, "1"))
                    diets[consumer.name][prey] = max(float(weight[0]), 1e-9) if weight else 1.0
    return diets


def trophic_levels(description: Description, equations: Equations) -> dict[str, float]:
    """One more than the mean level of its prey (Levine 1980)."""
    diets = diets_of(description, equations)
    index = {name: i for i, name in enumerate(diets)}
    shares = np.zeros((len(diets), len(diets)))
    for name, diet in diets.items():
        shares[index[name], [index[prey] for prey in diet]] = list(diet.values())
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    is_fed = ~shares.any(axis=1)
    while (more := ~is_fed & (shares @ is_fed > 0)).any():
        is_fed |= more
    shares[~is_fed] = 0.0  # those that eat only each other have no level: count them as 2
    levels: Any = np.linalg.solve(np.eye(len(diets)) - shares, 1.0 + ~is_fed) if diets else []
    return {name: round(float(level), 9) for name, level in zip(diets, levels, strict=True)}
