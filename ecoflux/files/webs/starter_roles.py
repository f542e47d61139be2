"""What the starting model makes of each species: a producer, a consumer, both, or detritus."""

from collections import Counter
from dataclasses import dataclass

from ecoflux.errors import EcofluxError, some_of, warn
from ecoflux.files.webs.draft import Diets, Species
from ecoflux.files.webs.guilds import PRODUCES, is_detritus

TEMPLATES = ("producer", "consumer", "detritus")
IMPLIED_GUILDS = (*TEMPLATES, "mixotroph")


@dataclass(frozen=True)
class Roles:
    species: Species  # with all detritus in a guild of detritus
    diets: Diets  # without what flows into detritus
    likes: dict[str, list[str]]  # the templates of each guild that the traits name
    producers: list[str]
    detritus: list[str]  # the first gets the dead, and passes them on to the others

    @property
    def consumers(self) -> list[str]:
        others = {*self.producers, *self.detritus}
        return [name for name in self.species if name not in others]

    @property
    def link_count(self) -> int:
        return sum(map(len, self.diets.values()))


def roles_in(species: Species, diets: Diets) -> Roles:
    """By each species' guild, its name, and whether it has prey."""
    species = {name: _with_dead_matter(name, x, name in diets) for name, x in species.items()}
    detritus = [name for name, traits in species.items() if is_detritus(traits.get("guild", ""))]
    if fed := [name for name in detritus if name in diets]:
        warn(
            f"detritus does not eat, so the links into {some_of(fed)} are left out. It gets all "
            "faeces and dead. Check that consumers and their food are not the other way round."
        )
    diets = {name: diet for name, diet in diets.items() if name not in detritus}
    likes = _likes(species, diets)
    producers = []
    for name, traits in species.items():
        is_producer = name not in diets
        if "guild" in traits:
            is_producer = "producer" in likes[traits["guild"]]
        if is_producer:
            producers.append(name)
    if not producers and not detritus:
        raise EcofluxError("every species has prey, so nothing feeds the web. Add its producers.")
    eater_counts = Counter(prey for diet in diets.values() for prey in diet)
    detritus.sort(key=lambda name: (name.casefold() != "detritus", -eater_counts[name]))
    return Roles(species, diets, likes, producers, detritus)


def _with_dead_matter(name: str, traits: dict[str, str], has_prey: bool) -> dict[str, str]:
    """A row called detritus is that, also if it shares a guild such as "basal" with algae."""
    if is_detritus(name, has_prey) and not is_detritus(traits.get("guild", "")):
        return traits | {"guild": "detritus"}
    return traits


def _likes(species: Species, diets: Diets) -> dict[str, list[str]]:
    guilds = dict.fromkeys(traits["guild"] for traits in species.values() if "guild" in traits)
    feeding = {species[name].get("guild") for name in diets}
    if "producer" in feeding:
        fed = some_of(name for name in diets if species[name].get("guild") == "producer")
        raise EcofluxError(
            f'the guild "producer" has species with prey: {fed}. Give those another guild, or '
            "check that consumers and their food are not the other way round."
        )
    return {guild: _templates_of(guild, guild in feeding) for guild in guilds}


def _templates_of(guild: str, has_prey: bool) -> list[str]:
    if is_detritus(guild):
        return ["detritus"]
    if not has_prey and guild != "consumer":
        return ["producer"]
    if PRODUCES.search(guild) or guild == "mixotroph":
        return ["consumer", "producer"]
    return ["consumer"]
