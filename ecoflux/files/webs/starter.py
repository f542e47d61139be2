"""The model that `ecoflux web` writes: a food web with C, N and P, and its assumptions."""

import json
import math
import re
import statistics
from collections.abc import Mapping
from typing import Any

from ecoflux.disk import template
from ecoflux.errors import EcofluxError
from ecoflux.expressions.parser import read_quantity

_MASS = ("m", "mass", "body_mass", "bodymass", "body_weight", "weight", "body_size", "size")
_PRODUCES = re.compile("produc|plant|alga|phyto|autotroph", re.IGNORECASE)

_SCALED = "Rates scale with body mass, {mass}, to the power -1/4, from the producers' typical mass."
_UNSCALED = (
    "There is no body mass M among the traits, so all species of a guild have the same rates."
)


def _quoted(data: Any) -> str:
    """JSON is YAML, and keeps any name as text."""
    is_plain = (
        isinstance(data, str) and re.fullmatch(r"\w[\w./-]*", data) and data.lower() != "null"
    )
    return data if is_plain else json.dumps(data, ensure_ascii=False)


def starter(web: Mapping[str, Any], name: str, tables: Mapping[str, Any] | None) -> str:
    """`web` has species and diets. They are written out unless `tables` say where they are."""
    species, diets = web["species"], web["diets"]
    likes = _likes(species, diets)
    producers = [
        n
        for n, x in species.items()
        if "producer" in likes.get(x.get("guild"), [] if n in diets else ["producer"])
    ]
    if not producers:
        raise EcofluxError("every species has prey, so nothing feeds the web. Add its producers.")
    mass = next(
        (t for word in _MASS for x in species.values() for t in x if t.lower() == word), None
    )
    paces, scaling = dict.fromkeys(("producer", "consumer"), "        pace: 1"), ""
    if mass is not None:
        groups = {"producer": producers, "consumer": [n for n in species if n not in producers]}
        typical = {guild: _typical(species, names, mass) for guild, names in groups.items()}
        scaling = (
            "  M_ref: "
            f"{{value: {typical['producer']}, about: body mass to which the rates apply}}\n"
            "  allometry: {value: -0.25, about: exponent of body mass in all rates}\n"
        )
        for guild in paces:
            paces[guild] = (
                f"        {mass}: {typical[guild]}   # for a species that has none\n"
                f"        pace: ({mass} / M_ref)^allometry"
            )
    if tables is None:
        lines = [
            f"  {key}:\n"
            + "".join(f"    {_quoted(n)}: {_quoted(x)}\n" for n, x in web[key].items())
            for key in ("species", "diets")
        ]
    else:
        lines = [f"  {key}: {_quoted(value)}\n" for key, value in tables.items()]
    pools = {"N": "dissolved_N", "P": "dissolved_P", "D": "detritus"}
    capacity = 4 / len(producers)
    text = template(__file__, "web").format(
        count=len(species),
        links=sum(map(len, diets.values())),
        pace=_UNSCALED if mass is None else _SCALED.format(mass=mass),
        name=_quoted(name),
        scaling=scaling,
        capacity=capacity,
        half=capacity / 10,
        crowding=min(capacity, 4 / len(species)) / 100,
        tables="".join(lines).rstrip("\n"),
        producer_pace=paces["producer"],
        consumer_pace=paces["consumer"],
        **{key: pool + "_pool" * (pool in species) for key, pool in pools.items()},
    )
    for guild, like in likes.items():
        if guild in paces and like != [guild]:
            raise EcofluxError(
                f'the guild "{guild}" has species with prey. Give those another guild.'
            )
        if guild not in paces:
            text += f"    {_quoted(guild)}: {{like: [{', '.join(like)}]}}\n"
    return text


def _likes(species: Mapping[str, Any], diets: Mapping[str, Any]) -> dict[Any, list[str]]:
    """The templates of each guild that the traits name."""
    feeds: dict[str, bool] = {}
    for name, traits in species.items():
        if "guild" in traits:
            feeds[traits["guild"]] = feeds.get(traits["guild"], False) or name in diets
    return {
        guild: ["consumer"] * (eats or guild == "consumer")
        + ["producer"] * (bool(_PRODUCES.search(guild)) or not (eats or guild == "consumer"))
        for guild, eats in feeds.items()
    }


def _typical(species: Mapping[str, Any], names: list[str], trait: str) -> str:
    """The geometric mean among `names`, or among all if none of those has one."""
    found = {n: read_quantity(x[trait]) for n, x in species.items() if trait in x}
    masses = {}
    for name, each in found.items():
        if each is None or each[0] <= 0:
            reason = (
                f'the body mass of "{name}" is {species[name][trait]}, but must be a '
                "positive quantity."
            )
            raise EcofluxError(f"{reason} Leave it empty if it is not known.")
        masses[name], unit = math.log(each[0]), each[1]
    own = [masses[name] for name in names if name in masses] or list(masses.values())
    return unit.with_value(f"{math.exp(statistics.fmean(own)):.2g}")
