"""The entries of a guild, which are kept as plain text until they are filled in for a species.

For a species that eats a and b, with the shares 0.75 and 0.25 of its diet:

    from: prey                    ->    from: [a, b]
    preferences: {prey: diet}     ->    preferences: {a: 0.75, b: 0.25}
    rate: {prey: k / prey.M}      ->    rate: {a: k / `a.M`, b: k / `b.M`}
"""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator

from ecoflux.core.data import to_data
from ecoflux.core.fields import formula_text
from ecoflux.core.records import FrozenDict, Record
from ecoflux.errors import EcofluxError
from ecoflux.expressions.graph import names_in
from ecoflux.expressions.parser import parse

_WORD = re.compile(r"[^\W\d][\w.]*")
# `prey`, `prey.TRAIT` or `diet`. A name in backticks is matched too, only to be passed over.
_LINK_WORD = re.compile(r"`[^`]*`|(?<![\w.])(?P<word>prey(?:\.\w+)?|diet)(?![\w.])")


def _as_text(data: object) -> object:
    """`data` as it would be written, and immutable."""
    if isinstance(data, Record):
        data = to_data(data)
    if isinstance(data, Mapping):
        return FrozenDict({str(key): _as_text(value) for key, value in data.items()})
    if isinstance(data, list | tuple):
        items = tuple(map(_as_text, data))
        is_lone = len(items) == 1 and isinstance(items[0], str)
        return items[0] if is_lone else items
    if data is None or isinstance(data, str | int) or type(data) is float:
        return to_data(data)
    return str(formula_text(data))


Template = Annotated[Any, PlainValidator(_as_text)]


def words_in(template: object) -> set[str]:
    """The names that its values use. Of its keys only `prey` counts."""
    if isinstance(template, Mapping):
        values = [value for key, value in template.items() if key not in ("about", "source")]
        return words_in(values) | (template.keys() & {"prey"})
    if isinstance(template, list | tuple):
        return set().union(*map(words_in, template))
    text = str(template or "")
    words = _WORD.findall(text)
    try:  # only the parser can tell the N of a unit from the trait N
        return set(names_in(parse(text, {word: word for word in words})))
    except EcofluxError:
        return set(words)


def filled_in(template: object, diet: Mapping[str, str]) -> object:
    """`prey` as a value is the list of them. As a key, it gives an entry for each."""
    if isinstance(template, Mapping):
        table = {key: filled_in(value, diet) for key, value in template.items() if key != "prey"}
        if "prey" in template:
            for prey, share in diet.items():
                table[prey] = _for_link(template["prey"], prey, share)
        return table
    if isinstance(template, list):
        items: list[object] = []
        for item in template:
            if item == "prey":
                items.extend(diet)
            else:
                items.append(filled_in(item, diet))
        return items
    return list(diet) if template == "prey" else template


def _for_link(template: object, prey: str, share: str) -> object:
    """`template` for one prey, which makes up `share` of the diet."""

    def meaning(found: re.Match[str]) -> str:
        word = found["word"]
        if word is None:
            return found[0]
        if word == "diet":
            return f"({share})"
        return f"`{prey}{word.removeprefix('prey')}`"

    if template == "diet":  # alone, it needs no brackets
        return share
    if isinstance(template, str):
        return _LINK_WORD.sub(meaning, template)
    if isinstance(template, Mapping):
        return {key: _for_link(value, prey, share) for key, value in template.items()}
    if isinstance(template, list):
        return [_for_link(item, prey, share) for item in template]
    return template
