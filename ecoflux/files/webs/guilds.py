"""Guilds that a web's tables imply: detritus by its name, and Ecopath's types by their numbers."""

import re
from collections.abc import Container

from ecoflux.errors import some_of, warn
from ecoflux.files.webs.draft import Draft
from ecoflux.files.webs.words import words_in

PRODUCES = re.compile("produc|plant|alga|phyto|autotroph", re.IGNORECASE)

# These say what a name is of only as its last word: sediment bacteria are no sediment.
_DEAD_MATTER = re.compile(
    r"(?:.* )?(?:detrit(?:us|os?)|détritus|[cf]?[pdbs]o[mc]|organic (?:matter|material|carbon)"
    r"|litter|debris|carrion|carcass(?:es)?|discards?|offal|fa?eces|dung|humus|sediments?"
    r"|marine snow|non ?living|dead)"
    r"|(?:detritus|detrital|dead(?! m[ae]n)) .*"
)
_FEEDS = re.compile(r"feed|eat(?:er|ing)|vor|graz|shred|collect")
_LIVES_THERE = re.compile(r"bacteri|fung|microb|fauna|\b(?:in|on|and)\b")
_SEVERAL = re.compile(r"\band\b|[&/+]")

# Rpath's Type, which is Ecopath's PP. A share between 0 and 1 is that of a mixotroph.
_ECOPATH_TYPES = {0.0: "consumer", 1.0: "producer", 2.0: "detritus", 3.0: "fleet"}
_ECOPATH_HEADINGS = ("type", "pp")
_ECOPATH_TRAITS = {"pb", "qb", "ee"}


def is_detritus(name: str, has_prey: bool = False) -> bool:
    """Whether a species or a guild is called as dead matter is: `Pelagic detritus`, `FPOM`."""
    without_brackets = re.sub(r"\(.*?\)", " ", name)
    phrase = " ".join(words_in(without_brackets)).rstrip(" 0123456789")
    if not _DEAD_MATTER.fullmatch(phrase) or _FEEDS.search(phrase):
        return False
    if has_prey and _LIVES_THERE.search(phrase):
        return False
    return not (_SEVERAL.search(name) and PRODUCES.search(name))  # as in "algae and detritus"


def read_ecopath_types(draft: Draft, guild_heading: str | None, templates: Container[str]) -> None:
    """If the nodes have Ecopath's types, make guilds of those, and leave out the fleets."""
    trait = _trait_of_types(draft, guild_heading)
    if trait is None:
        return
    codes = {name: traits[trait] for name, traits in draft.species.items() if trait in traits}
    types = {name: _ecopath_type(code) for name, code in codes.items()}
    if not _are_ecopath_types(types, draft):
        return
    if trait == "guild" and any(code in templates for code in codes.values()):
        return  # the model has guilds of its own for these numbers
    for name, kind in types.items():
        if trait == "guild":
            del draft.species[name]["guild"]
        draft.implied_guilds[name] = str(kind)
    fleets = [name for name, kind in types.items() if kind == "fleet"]
    draft.leave_out(fleets)
    line = "The types are Ecopath's: 0 is a consumer, 1 a producer, 2 detritus and 3 a fleet."
    if fleets:
        line += f" Fleets are left out: {some_of(fleets, 80)}."
    draft.summary[0] += f" {line}"


def _trait_of_types(draft: Draft, guild_heading: str | None) -> str | None:
    if guild_heading is not None and guild_heading.casefold() in _ECOPATH_HEADINGS:
        return "guild"
    traits = (trait for traits in draft.species.values() for trait in traits)
    return next((trait for trait in traits if trait.casefold() in _ECOPATH_HEADINGS), None)


def _ecopath_type(code: str) -> str | None:
    try:
        number = float(code.replace(",", "."))
    except ValueError:
        return None
    return "mixotroph" if 0 < number < 1 else _ECOPATH_TYPES.get(number)


def _are_ecopath_types(types: dict[str, str | None], draft: Draft) -> bool:
    """Others number their types too. So the table must be Ecopath's, or its links must agree."""
    kinds = set(types.values())
    if None in kinds or kinds.isdisjoint(("consumer", "mixotroph")):
        return False
    traits = {trait.casefold() for each in draft.species.values() for trait in each}
    if not traits.isdisjoint(_ECOPATH_TRAITS):
        return True
    eaten = draft.eaten()
    for name, kind in types.items():
        if kind in ("producer", "detritus", "fleet") and draft.has_prey(name):
            return False
        if kind == "fleet" and name in eaten:
            return False
    return bool(eaten)


def set_implied_guilds(draft: Draft, templates: Container[str], settled: Container[str]) -> None:
    """Give each species that has no guild the one that is implied, if it has a template.

    The model's author has `settled` the guilds of some.
    """
    growing = []
    for name, traits in draft.species.items():
        if "guild" in traits or name in settled:
            continue
        guild = draft.implied_guilds.get(name)
        if guild is None and not draft.has_prey(name) and is_detritus(name):
            guild = "detritus"
        if guild is not None and guild in templates:
            traits["guild"] = guild
        elif guild == "detritus" and not draft.has_prey(name):
            growing.append(name)
    if growing:
        draft.doubts.append(
            f'there is no guild "detritus", so dead matter grows as a producer does: '
            f'{some_of(growing)}. Add that guild, as "ecoflux web" writes it; or, if this is '
            f"meant, write species: {{{growing[0]}: {{guild: producer}}}}."
        )


def doubt_growing_detritus(draft: Draft, growing: Container[str], settled: Container[str]) -> None:
    """Warn of dead matter that the nodes put in one of the guilds that are `growing`."""
    names = [
        name
        for name, traits in draft.species.items()
        if traits.get("guild") in growing
        and name not in settled
        and (is_detritus(name) or is_detritus(traits["guild"]))
    ]
    if names:
        warn(
            f"by its guild, dead matter grows as a producer does: {some_of(names)}. Write the "
            'model anew with "ecoflux web", which has a guild for detritus; or, if this is meant, '
            f"write species: {{{names[0]}: {{guild: producer}}}}."
        )
