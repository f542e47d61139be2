"""A web while it is being read: its species, its links, and what there is to say of them."""

import math
from collections.abc import Iterable, Mapping

from ecoflux.errors import EcofluxError, did_you_mean
from ecoflux.files.webs.words import species_key

Species = dict[str, dict[str, str]]  # the guild and the traits of each
Diets = dict[str, dict[str, str]]  # the shares, by consumer and prey

NOT_GIVEN = math.nan  # the weight of a link that is only listed
_SHARE_FORMAT = ".12g"  # so that shares are the same in whichever order they were added up


class Draft:
    """Until the nodes have been listed, each new name is a species."""

    def __init__(self) -> None:
        self.species: Species = {}
        self.weights: dict[str, dict[str, float]] = {}  # by consumer and prey
        self.has_nodes = False
        self.implied_guilds: dict[str, str] = {}  # as by a diet that is all imported
        self.summary: list[str] = []  # a line for each table
        self.doubts: list[str] = []  # each becomes a warning
        self._by_key: dict[str, str] = {}

    def list_nodes(self, species: Species, by_number: Mapping[str, str]) -> None:
        """Take these as all the species. Links may give the number of one for its name."""
        self.species = species
        self.has_nodes = True
        self._by_key = {**by_number, **{species_key(name): name for name in species}}

    def knows(self, name: str) -> bool:
        return species_key(name) in self._by_key

    def find(self, name: str, place: str) -> str:
        """The species of this name, whatever its case. `place` is where the name stands."""
        if name in self.species:
            return name
        if self.knows(name):
            return self._by_key[species_key(name)]
        if not name:
            raise EcofluxError(f"{place}: a name is missing.")
        if self.has_nodes:
            hint = did_you_mean(name, self.species)
            raise EcofluxError(f'{place}: "{name}" is not among the nodes.{hint}')
        self.species[name] = {}
        self._by_key[species_key(name)] = name
        return name

    def has_link(self, consumer: str, prey: str) -> bool:
        return prey in self.weights.get(consumer, {})

    def add_link(self, consumer: str, prey: str, weight: float) -> None:
        """The weights of a link that is given again add up."""
        diet = self.weights.setdefault(consumer, {})
        so_far = diet.get(prey, NOT_GIVEN)
        if math.isnan(so_far):
            diet[prey] = weight
        elif not math.isnan(weight):
            diet[prey] = so_far + weight

    def has_prey(self, name: str) -> bool:
        return any(weight != 0 for weight in self.weights.get(name, {}).values())

    def eaten(self) -> set[str]:
        return {prey for diet in self.weights.values() for prey in diet}

    def leave_out(self, names: Iterable[str]) -> None:
        """Remove these species, and their links."""
        for name in names:
            del self.species[name]
            self.weights.pop(name, None)
            for diet in self.weights.values():
                diet.pop(name, None)

    def diets(self) -> Diets:
        return {name: _shares(diet) for name, diet in self.weights.items() if self.has_prey(name)}


def _shares(diet: Mapping[str, float]) -> dict[str, str]:
    """Weights need not sum to 1. One that is not given is the mean of the others."""
    given = [weight for weight in diet.values() if weight > 0]
    usual = sum(given) / len(given) if given else 1.0
    weights = {prey: usual if math.isnan(x) else x for prey, x in diet.items() if x != 0}
    whole = math.fsum(weights.values())
    return {prey: format(weight / whole, _SHARE_FORMAT) for prey, weight in weights.items()}
