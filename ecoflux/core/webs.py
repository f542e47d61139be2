"""A food web: species with traits, their diets, and a template of entries for each guild.

A web is a short way to write many entries. Each species gets a pool under its own name, and a copy
of each entry of its guild under `SPECIES.entry`. `templates` fills in its prey.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from ecoflux.core.data import merged, table_in, to_data
from ecoflux.core.fields import EMPTY, ByName, Formula, OneOrMore
from ecoflux.core.places import KeyPath
from ecoflux.core.pools import with_stores_in
from ecoflux.core.records import Record
from ecoflux.core.templates import Template, filled_in, words_in
from ecoflux.core.validation import invalid, invalid_at
from ecoflux.errors import did_you_mean
from ecoflux.expressions.printing import decimal

SECTIONS = ("parameters", "expressions", "fluxes", "events")  # of a guild, beside its pool


def _with_shares(diet: object) -> object:
    """A diet that only lists its prey has equal shares of them."""
    if isinstance(diet, str):
        diet = [diet]
    if not isinstance(diet, list | tuple):
        return diet
    return {prey: decimal(1 / len(diet)) for prey in diet}


Diet = Annotated[ByName[Formula], BeforeValidator(_with_shares)]


class WebEntry(NamedTuple):
    """One entry of a model, as a web gives it."""

    section: str
    name: str
    data: object
    template: KeyPath  # where it is set, for findings to point at


class Guild(Record):
    """The entries that each of its species gets. In them, `self` is the species' pool."""

    like: OneOrMore[str] = ()
    """The guilds to start from. Its own entries change theirs."""
    about: str = ""
    """What its species have in common."""
    parameters: ByName[Template] = EMPTY
    """As in a model. A species' own trait of the same name comes first."""
    expressions: ByName[Template] = EMPTY
    """As in a model."""
    pool: ByName[Template] = EMPTY
    """The settings of each species' pool, which is a population unless they give a `type`."""
    fluxes: ByName[Template] = EMPTY
    """As in a model. One that names `prey` is given only to the species that have some."""
    events: ByName[Template] = EMPTY
    """As in a model."""


class Extinction(Record):
    """A species that becomes too rare is moved, whole, to other pools."""

    below: Formula
    """The threshold, in the unit of the species' pools."""
    to: OneOrMore[str]
    """The pools that take its elements."""


class Web(Record):
    """Who eats whom. The reader of files turns `nodes` and `links` into `species` and `diets`."""

    guilds: ByName[Guild]
    """The templates, by name."""
    extinction: Extinction | None = None
    """`{below, to}`: a species that falls below this is moved whole to those pools."""
    species: ByName[ByName[Formula]] = EMPTY
    """By name, its `guild` and its traits, each with its unit. By default, those in `diets`."""
    diets: ByName[Diet] = EMPTY
    """By consumer, the share of each prey from 0 to 1, or a list of prey in equal shares."""

    @classmethod
    def _expanded(cls, data: object) -> object:
        if not isinstance(data, Mapping) or not isinstance(data.get("species", {}), Mapping):
            return data
        diets = table_in(data, "diets")
        given = data.get("species") or _named_in(diets)
        species = {name: _with_guild(x, bool(diets.get(name))) for name, x in given.items()}
        if not diets:
            return {**data, "species": species}
        return {**data, "species": species, "diets": {n: x for n, x in diets.items() if x}}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.species:
            raise invalid("syntax", 'it has no species. Give "links", or "species" and "diets".')
        for name, traits in self.species.items():
            self._check_guild(name, traits["guild"])
        for consumer, diet in self.diets.items():
            self._check_diet(consumer, diet)
        return self

    def _check_guild(self, name: str, guild: str) -> None:
        if guild not in self.guilds:
            hint = did_you_mean(guild, self.guilds)
            reason = f'its guild, "{guild}", is not under "guilds".{hint}'
            raise invalid_at(("species", name), "name", reason)
        if name in self.diets and "prey" not in self._words[guild]:
            reason = f'it has prey, but no flux of its guild, {guild}, says "from: prey".'
            raise invalid_at(("species", name), "wiring", reason)

    def _check_diet(self, consumer: str, diet: Mapping[str, str]) -> None:
        for name in (consumer, *diet):
            if name not in self.species:
                reason = f'"{name}" is not a species.{did_you_mean(name, self.species)}'
                raise invalid_at(("diets", consumer, name), "name", reason)
        for prey, share in diet.items():
            is_number = share.replace(".", "", 1).isdecimal()
            if is_number and float(share) > 1:
                reason = "a share of a diet is at most 1."
                if float(share) <= 100:
                    reason += f" For a percentage write {share} %."
                raise invalid_at(("diets", consumer, prey), "value", reason)

    def _lineage(self, guild: str, heirs: tuple[str, ...] = ()) -> list[str]:
        """The guilds that it is like, and then itself. `heirs` are those that led to it."""
        if guild in heirs or guild not in self.guilds:
            if guild in heirs:
                hint = "It goes round in a circle."
            else:
                hint = did_you_mean(guild, self.guilds).strip()
            reason = f'it cannot be like "{guild}". {hint}'
            raise invalid_at(("guilds", heirs[-1], "like"), "name", reason)
        ancestors = []
        for parent in self.guilds[guild].like:
            ancestors += self._lineage(parent, (*heirs, guild))
        return list(dict.fromkeys([*ancestors, guild]))

    @cached_property
    def _templates(self) -> dict[str, Mapping[str, Any]]:
        """The entries of each guild, laid over those of the guilds that it is like."""
        templates = {}
        for guild in self.guilds:
            template: Mapping[str, Any] = {}
            for each in self._lineage(guild):
                template = merged(template, to_data(self.guilds[each], omit=("like",)))
            templates[guild] = template
        return templates

    @cached_property
    def _words(self) -> dict[str, set[str]]:
        """The names that the entries of each guild use."""
        return {guild: words_in(template) for guild, template in self._templates.items()}

    @cached_property
    def _prey_traits(self) -> set[str]:
        """The traits that some guild asks of its prey, as in `prey.M`."""
        words = set().union(*self._words.values())
        return {word.removeprefix("prey.") for word in words if word.startswith("prey.")}

    @cached_property
    def _needing_prey(self) -> set[tuple[str, str, str]]:
        """The guild, section and key of each entry that a species with no prey does not get."""
        found = set()
        for guild, template in self._templates.items():
            for section in SECTIONS:
                for key, data in template.get(section, {}).items():
                    if "prey" in words_in(data):
                        found.add((guild, section, key))
        return found

    def entries(self) -> Iterator[WebEntry]:
        """All that it stands for, one species after another."""
        for name in self.species:
            traits = self._used_traits(name)
            for trait, value in traits.items():
                path = ("web", "species", name, trait)
                yield WebEntry("parameters", f"{name}.{trait}", value, path)
            yield from self._guild_entries(name, traits)
            if self.extinction is not None:
                event = {
                    "when": f"self < {self.extinction.below}",
                    "from": "self",
                    "to": self.extinction.to,
                    "share": 1,
                }
                yield WebEntry("events", f"{name}.extinction", event, ("web", "extinction"))

    def _used_traits(self, name: str) -> dict[str, str]:
        """A table of species can have any columns, so only those in use become parameters."""
        traits = self.species[name]
        used = (self._words[traits["guild"]] | self._prey_traits) - {"guild"}
        return {trait: value for trait, value in traits.items() if trait in used}

    def _guild_entries(self, name: str, traits: Mapping[str, str]) -> Iterator[WebEntry]:
        """The pool of a species, and the other entries of its guild that no trait replaces."""
        guild = self.species[name]["guild"]
        diet = self.diets.get(name, {})
        template = self._templates[guild]
        nearest_first = self._lineage(guild)[::-1]

        author = next((each for each in nearest_first if self.guilds[each].pool), guild)
        pool = with_stores_in(name, {"type": "population"} | template.get("pool", {}))
        yield WebEntry("pools", name, pool, ("web", "guilds", author, "pool"))

        for section in SECTIONS:
            for key, data in template.get(section, {}).items():
                lacks_prey = not diet and (guild, section, key) in self._needing_prey
                if key in traits or lacks_prey:
                    continue
                author = next(g for g in nearest_first if key in getattr(self.guilds[g], section))
                entry = filled_in(data, diet) if diet else data
                path = ("web", "guilds", author, section, key)
                yield WebEntry(section, f"{name}.{key}", entry, path)

    def without(self, names: set[str]) -> dict[str, Any]:
        """Its fields, less those species and the links to them."""
        diets = {
            consumer: {prey: share for prey, share in diet.items() if prey not in names}
            for consumer, diet in self.diets.items()
            if consumer not in names
        }
        species = {name: traits for name, traits in self.species.items() if name not in names}
        return {
            "guilds": self.guilds,
            "extinction": self.extinction,
            "species": species,
            "diets": diets,
        }


def _named_in(diets: Mapping[str, Any]) -> dict[str, None]:
    """The species of a web that lists none, with no traits. Prey come before their consumer."""
    names: list[str] = []
    for consumer, diet in diets.items():
        shares = _with_shares(diet)
        if isinstance(shares, Mapping):
            names.extend(shares)
        names.append(consumer)
    return dict.fromkeys(names)


def _with_guild(traits: object, has_prey: bool) -> object:
    """A bare word is the guild. With none, a species is a consumer or a producer."""
    if isinstance(traits, str):
        return {"guild": traits}
    traits = traits or {}
    if not isinstance(traits, Mapping):
        return traits
    return {"guild": "consumer" if has_prey else "producer", **traits}
