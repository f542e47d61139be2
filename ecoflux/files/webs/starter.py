"""The text that `ecoflux web` writes: a food web with C, N and P, and its assumptions.

It is `templates/web.txt`, with the parts in the other templates where a web needs them.
"""

import json
import re
from collections.abc import Mapping

from ecoflux.disk import template
from ecoflux.errors import counted
from ecoflux.files.webs.allometry import mass_trait, typical_mass
from ecoflux.files.webs.starter_roles import TEMPLATES, Roles
from ecoflux.naming import unused_name

# No measurements: with these proportions most species of a web coexist.
_TOTAL_CAPACITY = 4  # mg C/L, which the producers share
_CAPACITY_PER_HALF_SATURATION = 10
_CAPACITY_PER_CROWDING = 100

_SCALED = "Rates scale with body mass, {mass}, to the power -1/4, from the producers' typical mass."
_UNSCALED = (
    "There is no body mass M among the traits, so all species of a guild have the same rates."
)
_OPTIONAL_PARTS = ("assumptions", "parameters", "pools", "fluxes", "guilds")


def starter(roles: Roles, name: str, web: Mapping[str, object]) -> str:
    """The model file. `web` has the keys that give its species and diets."""
    capacity = _TOTAL_CAPACITY / max(len(roles.producers), 1)
    equal_share = min(capacity, _TOTAL_CAPACITY / len(roles.species))
    pools = _pool_names(roles)
    if len(roles.detritus) > 1:  # the first kind is the source of the others
        web = {**web, "without": [f"{roles.detritus[0]}.supply"]}
    text = template(__file__, "web").format(
        species=counted(len(roles.species), "species", "species"),
        links=counted(roles.link_count, "link"),
        name=_quoted(name),
        capacity=capacity,
        half=capacity / _CAPACITY_PER_HALF_SATURATION,
        crowding=equal_share / _CAPACITY_PER_CROWDING,
        web="\n".join(_web_lines(web)),
        **pools,
        **_paces(roles),
        **_parts_for_detritus(roles, pools),
    )
    for guild, likes in roles.likes.items():
        if guild not in TEMPLATES:
            text += f"    {_quoted(guild)}: {{like: [{', '.join(likes)}]}}\n"
    return text


def _quoted(data: object) -> str:
    """JSON is YAML, and keeps any name as text."""
    if isinstance(data, str) and re.fullmatch(r"\w[\w./-]*", data) and data.lower() != "null":
        return data
    return json.dumps(data, ensure_ascii=False, default=str)


def _web_lines(web: Mapping[str, object]) -> list[str]:
    lines = []
    for key, value in web.items():
        if key in ("species", "diets") and isinstance(value, Mapping) and value:
            lines.append(f"  {key}:")
            lines += [f"    {_quoted(name)}: {_quoted(entry)}" for name, entry in value.items()]
        else:
            lines.append(f"  {key}: {_quoted(value)}")
    return lines


def _pool_names(roles: Roles) -> dict[str, str]:
    """By their gaps in the templates."""
    usual = {"N": "dissolved_N", "P": "dissolved_P", "D": "detritus", "plants": "unlisted_plants"}
    names = {gap: unused_name(name, roles.species) for gap, name in usual.items()}
    if roles.detritus:
        names["D"] = _quoted(roles.detritus[0])
    return names


def _paces(roles: Roles) -> dict[str, str]:
    """The gaps that scale each species' rates by its body mass."""
    living = {name: x for name, x in roles.species.items() if name not in roles.detritus}
    mass = mass_trait(living)
    if mass is None:
        same = "        pace: 1"
        return {"pace": _UNSCALED, "scaling": "", "producer_pace": same, "consumer_pace": same}
    producer_mass = typical_mass(living, roles.producers, mass)
    consumer_mass = typical_mass(living, roles.consumers, mass)

    def scaled(typical: str) -> str:
        return (
            f"        {mass}: {typical}   # for a species that has none\n"
            f"        pace: ({mass} / M_ref)^allometry"
        )

    return {
        "pace": _SCALED.format(mass=mass),
        "scaling": (
            f"  M_ref: {{value: {producer_mass}, about: body mass to which the rates apply}}\n"
            "  allometry: {value: -0.25, about: exponent of body mass in all rates}\n"
        ),
        "producer_pace": scaled(producer_mass),
        "consumer_pace": scaled(consumer_mass),
    }


def _parts_for_detritus(roles: Roles, pools: Mapping[str, str]) -> dict[str, str]:
    """What each section of the model gets for the dead matter that this web has, or lacks."""
    needed = ["detritus_eaten" if roles.detritus else "detritus_beside"]
    if len(roles.detritus) > 1:
        needed.append("detritus_kinds")
    if not roles.producers:
        needed.append("no_producer")
    parts = dict.fromkeys(_OPTIONAL_PARTS, "")
    for name in needed:
        for section, text in _sections_of(name).items():
            parts[section] += text.format(**pools, other_kinds=len(roles.detritus) - 1)
    if parts["fluxes"]:
        parts["fluxes"] = f"\nfluxes:\n{parts['fluxes']}"
    return parts


def _sections_of(name: str) -> dict[str, str]:
    """In the template of a part, a line such as `[pools]` says where the next lines go."""
    _, *pieces = re.split(r"^\[(\w+)\]\n", template(__file__, name), flags=re.MULTILINE)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))
