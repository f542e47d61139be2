"""Who eats whom, and so each population's trophic level.

A level is one more than the mean level of the prey, weighted by their shares D of the diet. So the
levels t solve the linear system  t = 1 + D t.  Levine 1980, J. Theor. Biol. 83:195-207.
"""

import numpy as np

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations
from ecoflux.expressions.parser import read_quantity
from ecoflux.hints import Array, Mask

_LEAST_WEIGHT = 1e-9  # a prey whose share is 0 still makes its consumer a consumer
_LEVEL_DECIMALS = 9  # so that a level of 2 does not come out as 1.9999999999999998
_LEVEL_WITHOUT_PRODUCER = 2.0  # populations that eat only each other have none; they count as this


def diets_of(description: Description, equations: Equations) -> dict[str, dict[str, float]]:
    """The prey of each population, with their weights. Cannibalism is left out.

    Detritus is a prey only if it is among the species of a web.
    """
    living = {name: s for name, s in equations.stocks.items() if s.kind == "population"}
    species = description.web.species if description.web else {}
    dead = [n for n, s in equations.stocks.items() if s.kind == "detritus" and n in species]
    diets: dict[str, dict[str, float]] = {name: {} for name in (*living, *dead)}
    for booking in equations.bookings:
        eaten = [stock for stock in booking.process.takes if stock.name in diets]
        consumers = [pool for pool in _fed_by(booking) if pool.name in living]
        for consumer in consumers:
            for prey in eaten:
                # With the same name it eats itself, or only moves to another box.
                if prey.local_name != consumer.local_name:
                    diets[consumer.name][prey.name] = _weight(description, consumer.name, prey.name)
    return diets


def _fed_by(booking: Booking) -> list[Stock]:
    """The pools that gain. A quota that takes up what is released is not feeding."""
    gaining = (*booking.process.gives, *booking.rest)
    return [stock.pool for stock in gaining if stock.owner is None or stock not in booking.rest]


def _weight(description: Description, consumer: str, prey: str) -> float:
    """The share of the diet that a web states as a number, or else 1."""
    if description.web is None:
        return 1.0
    stated = read_quantity(description.web.diets.get(consumer, {}).get(prey, "1"))
    return max(float(stated[0]), _LEAST_WEIGHT) if stated else 1.0


def trophic_levels(description: Description, equations: Equations) -> dict[str, float]:
    """The level of each population, and of a web's detritus. What has no prey is at level 1."""
    diets = diets_of(description, equations)
    if not diets:
        return {}
    shares = _diet_matrix(diets)
    is_fed = _rests_on_a_producer(shares)
    shares[~is_fed] = 0.0  # their rows would make the system singular
    own_step = np.where(is_fed, 1.0, _LEVEL_WITHOUT_PRODUCER)
    levels = np.linalg.solve(np.eye(len(diets)) - shares, own_step)
    return {name: round(float(x), _LEVEL_DECIMALS) for name, x in zip(diets, levels, strict=True)}


def _diet_matrix(diets: dict[str, dict[str, float]]) -> Array:
    """A row for each population, which sums to 1, or to 0 if it has no prey."""
    index = {name: i for i, name in enumerate(diets)}
    weights = np.zeros((len(diets), len(diets)))
    for name, diet in diets.items():
        columns = [index[prey] for prey in diet]
        weights[index[name], columns] = list(diet.values())
    sums = weights.sum(axis=1, keepdims=True)
    return weights / np.where(sums > 0, sums, 1.0)


def _rests_on_a_producer(shares: Array) -> Mask:
    """Whether some food chain leads down from each population to one that has no prey."""
    reached = np.asarray(~shares.any(axis=1))
    while True:
        newly_reached = ~reached & (shares @ reached > 0)
        if not newly_reached.any():
            return reached
        reached |= newly_reached
