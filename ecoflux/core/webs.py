"""A food web: species with traits, their diets, and a template of entries for each guild."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from ecoflux.core.component import EMPTY, ByName, Formula, OneOrMore
from ecoflux.core.data import merged, to_data
from ecoflux.core.places import KeyPath
from ecoflux.core.records import FrozenDict, Record, invalid, invalid_at
from ecoflux.errors import EcofluxError, did_you_mean
from ecoflux.expressions.graph import names_in
from ecoflux.expressions.parser import parse
from ecoflux.expressions.printing import decimal

SECTIONS = ("parameters", "expressions", "fluxes", "events")
_OF_LINK = re.compile(r"`[^`]*`|(?<![\w.])(prey(?:\.\w+)?|diet)(?![\w.])")


def _as_text(data: Any) -> Any:
    """A template is kept as it would be written, and validated once it is filled in."""
    data = to_data(data) if isinstance(data, Record) else data
    if isinstance(data, Mapping):
        return FrozenDict({str(key): _as_text(value) for key, value in data.items()})
    if isinstance(data, list | tuple):
        items = tuple(map(_as_text, data))
        return items[0] if len(items) == 1 and isinstance(items[0], str) else items
    return to_data(data)


def _shares(diet: Any) -> Any:
    diet = [diet] if isinstance(diet, str) else diet
    return (
        dict.fromkeys(diet, decimal(1 / max(len(diet), 1)))
        if isinstance(diet, list | tuple)
        else diet
    )


Text = Annotated[Any, PlainValidator(_as_text)]


class Guild(Record):
    """The entries that each of its species gets. docs/food-webs.md explains each field."""

    like: OneOrMore[str] = ()
    about: str = ""
    parameters: ByName[Text] = EMPTY
    expressions: ByName[Text] = EMPTY
    pool: ByName[Text] = EMPTY
    fluxes: ByName[Text] = EMPTY
    events: ByName[Text] = EMPTY


class Extinction(Record):
    below: Formula
    to: OneOrMore[str]


class Web(Record):
    """The reader of files turns `nodes` and `links` into `species` and `diets`."""

    guilds: ByName[Guild]
    extinction: Extinction | None = None
    species: ByName[ByName[Formula]] = EMPTY  # its guild and its traits
    diets: ByName[Annotated[ByName[Formula], BeforeValidator(_shares)]] = (
        EMPTY  # by consumer and prey
    )

    @classmethod
    def _expanded(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or not isinstance(data.get("species", {}), Mapping):
            return data
        diets = data["diets"] if isinstance(data.get("diets"), Mapping) else {}
        species = dict(data.get("species", {}))
        for consumer, diet in diets.items() if not species else ():
            prey = _shares(diet)
            species |= dict.fromkeys((*(prey if isinstance(prey, Mapping) else ()), consumer))
        for name, traits in species.items():
            traits = {"guild": traits} if isinstance(traits, str) else traits or {}
            if isinstance(traits, Mapping):
                species[name] = {"guild": "consumer" if diets.get(name) else "producer", **traits}
        return {
            **data,
            "species": species,
            "diets": {n: x for n, x in diets.items() if x} if diets else data.get("diets"),
        }

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.species:
            raise invalid("syntax", 'it has no species. Give "links", or "species" and "diets".')
        for name, traits in self.species.items():
            if (guild := traits["guild"]) not in self.guilds:
                reason = f'its guild, "{guild}", is not under "guilds".'
                raise invalid_at(
                    ("species", name), "name", reason + did_you_mean(guild, self.guilds)
                )
            if name in self.diets and "prey" not in self._words[guild]:
                reason = f'it has prey, but no flux of its guild, {guild}, says "from: prey".'
                raise invalid_at(("species", name), "wiring", reason)
        for consumer, diet in self.diets.items():
            for name in (consumer, *diet):
                if name not in self.species:
                    reason = f'"{name}" is not a species.{did_you_mean(name, self.species)}'
                    raise invalid_at(("diets", consumer, name), "name", reason)
            for name, share in diet.items():
                if share.replace(".", "", 1).isdecimal() and float(share) > 1:
                    reason = f"a share of a diet is at most 1. For a percentage write {share} %."
                    raise invalid_at(("diets", consumer, name), "value", reason)
        return self

    def _lineage(self, guild: str, path: tuple[str, ...] = ()) -> list[str]:
        """The guilds that it is like, and then itself."""
        if guild not in self.guilds or guild in path:
            hint = (
                "It goes round in a circle." if guild in path else did_you_mean(guild, self.guilds)
            )
            reason = f'it cannot be like "{guild}". {hint.strip()}'
            raise invalid_at(("guilds", path[-1], "like"), "name", reason)
        before = (
            g for like in self.guilds[guild].like for g in self._lineage(like, (*path, guild))
        )
        return list(dict.fromkeys([*before, guild]))

    @cached_property
    def _templates(self) -> dict[str, dict[str, Any]]:
        templates: dict[str, dict[str, Any]] = {}
        for guild in self.guilds:
            for each in self._lineage(guild):
                own = to_data(self.guilds[each], omit=("like",))
                templates[guild] = merged(templates.get(guild, {}), own)
        return templates

    @cached_property
    def _words(self) -> dict[str, set[str]]:
        return {guild: _words_in(each) for guild, each in self._templates.items()}

    @cached_property
    def _feeding(self) -> dict[str, set[tuple[str, str]]]:
        """The entries that a species with no prey does not get."""
        return {
            guild: {
                (s, key)
                for s in SECTIONS
                for key, x in each.get(s, {}).items()
                if "prey" in _words_in(x)
            }
            for guild, each in self._templates.items()
        }

    def entries(self) -> Iterator[tuple[str, str, Any, KeyPath]]:
        """The section, name and data of each entry that it stands for, and where that is set."""
        of_prey = {
            word[5:] for words in self._words.values() for word in words if word[:5] == "prey."
        }
        for name, traits in self.species.items():
            guild, diet = traits["guild"], self.diets.get(name, {})
            template, lineage = self._templates[guild], self._lineage(guild)[::-1]
            used = {
                k: x
                for k, x in traits.items()
                if k != "guild" and (k in self._words[guild] or k in of_prey)
            }
            for trait, value in used.items():
                yield "parameters", f"{name}.{trait}", value, ("web", "species", name, trait)
            home = next((g for g in lineage if self.guilds[g].pool), guild)
            pool = with_stores_in(name, {"type": "population"} | template.get("pool", {}))
            yield "pools", name, pool, ("web", "guilds", home, "pool")
            for section in SECTIONS:
                for key, data in template.get(section, {}).items():
                    if key not in used and (diet or (section, key) not in self._feeding[guild]):
                        home = next(g for g in lineage if key in getattr(self.guilds[g], section))
                        filled = _filled(data, diet) if diet else data
                        yield (
                            section,
                            f"{name}.{key}",
                            filled,
                            ("web", "guilds", home, section, key),
                        )
            if (end := self.extinction) is not None:
                event = {"when": f"self < {end.below}", "from": "self", "to": end.to, "share": 1}
                yield "events", f"{name}.extinction", event, ("web", "extinction")

    def without(self, names: set[str]) -> dict[str, Any]:
        """Its fields, less those species and the links to them."""
        diets = {
            consumer: {prey: x for prey, x in diet.items() if prey not in names}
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


def with_stores_in(outer: str, pool: Any) -> Any:
    """`pool` with its quotas and reserves named as parts of the species or box `outer`."""
    renamed = {}
    for key in ("quotas", "reserves"):
        stores = pool.get(key) if isinstance(pool, Mapping) else getattr(pool, key, None)
        if stores and isinstance(stores, Mapping):
            renamed[key] = FrozenDict({f"{outer}.{name}": x for name, x in stores.items()})
    if isinstance(pool, Record):
        return pool.model_copy(update=renamed)
    return {**pool, **renamed} if renamed else pool


def _words_in(data: Any) -> set[str]:
    """Those of its values. Of its keys only `prey` counts."""
    if isinstance(data, Mapping):
        values = [value for key, value in data.items() if key not in ("about", "source")]
        return _words_in(values) | (data.keys() & {"prey"})
    if isinstance(data, list | tuple):
        return set().union(*map(_words_in, data))
    words = re.findall(r"[^\W\d][\w.]*", data or "")
    try:  # the N of a unit is not the trait N
        return set(names_in(parse(data or "", dict(zip(words, words, strict=True)))))
    except EcofluxError:
        return set(words)


def _filled(data: Any, diet: Mapping[str, str]) -> Any:
    """`prey` as a value is the list of them. As a key, it gives an entry for each."""
    if isinstance(data, Mapping):
        filled = {key: _filled(value, diet) for key, value in data.items() if key != "prey"}
        for prey, weight in diet.items() if "prey" in data else ():
            filled[prey] = _for_link(data["prey"], prey, weight)
        return filled
    if isinstance(data, list):
        return [x for item in data for x in (diet if item == "prey" else [_filled(item, diet)])]
    return list(diet) if data == "prey" else data


def _for_link(data: Any, prey: str, weight: str) -> Any:
    def meaning(word: re.Match[str]) -> str:
        if word[1] == "diet":
            return weight if word.string == "diet" else f"({weight})"
        return f"`{prey}{word[1][4:]}`" if word[1] else word[0]

    if isinstance(data, Mapping):
        return {key: _for_link(value, prey, weight) for key, value in data.items()}
    if isinstance(data, list):
        return [_for_link(item, prey, weight) for item in data]
    return _OF_LINK.sub(meaning, data) if isinstance(data, str) else data
