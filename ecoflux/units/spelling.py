"""Read units as ecologists type them: `mgC/L`, `mg C L-1`, `µM P`, `per day`, `m⁻³`."""

import re
from collections.abc import Container
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ecoflux import limits
from ecoflux.errors import UnitError, nearest, shortened
from ecoflux.units import chemistry, registry
from ecoflux.units.registry import Exponent
from ecoflux.units.unit import ONE, Unit

# What word processors and keyboards make of plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\t\n\r", " ")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("⋅∙•", "·")
    | {"×": "*", "÷": "/", "∕": "/", "℃": "°C", "\u212a": "K", "\u200b": ""}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")

_WORD = re.compile(
    r"[munµμ]?g-at(?:oms?)?\b|ind\.(?= */| +\w+\^?-)|Δ?° ?[CF]|deg ?[CF]\b|[%‰]|[^\W\d]+"
)
_NAME = re.compile(r"[^\W\d]\w*")
_SUBSTANCE = re.compile(r"[Cc]hl[- ]a\b|[A-Za-z](?:[A-Za-z]|\d+(?:\.\d+)?)*(?:-[A-Z][a-z]?\b)?")
_EXPONENT = re.compile(
    r" *(?:\^|\*\*) *"
    r"(?:[({] *([-+]?\d{1,6}(?:[./]\d{1,6})?) *[)}]|([-+]?\d{1,6}(?:\.\d{1,6})?))"
    r"|(-?\d{1,2})(?![\w.])"
)
_CHARGE = re.compile(r"(?:\^\d)?[-+](?=/| +[A-Za-z]+\^?-\d)")  # NO3-/L; but PO43- is not read
_SEPARATOR = re.compile(r"( *)(/|per\b|\*(?!\*)|·|\.(?=[^\W\d])|)( *)")


def plain(text: str) -> str:
    """`text` with typographic minus signs, spaces and superscripts spelt plainly."""
    text = re.sub("[⁻⁺-]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + m[0].translate(_RAISED), text)
    return text.translate(_PLAIN)


class UnitReader:
    """Reads a unit from a position in a text, as far as the unit goes.

    `names` are the model's own. Such a word is a unit only after a space or a slash that
    touches it (`2 d`, `2 /d`, `2 mg/L`); after `*` or ` / ` it is the name, and ends the unit.
    """

    def __init__(self, text: str, position: int = 0, names: Container[str] = ()) -> None:
        self.text, self.position, self.names = text, position, names

    def unit(self, depth: int = 0) -> Unit | None:
        """The unit that starts here, if one does."""
        unit: Unit | None = None
        after_slash = False
        while True:
            start = self.position
            separator = _SEPARATOR.match(self.text, start)
            assert separator is not None  # every part of it is optional
            before, mark, after = separator.groups()
            self.position = separator.end()
            touches = mark == "/" and not after and (unit is not None or bool(before))
            name_wins = mark in ("*", "/") and not touches and not depth
            joins = unit is not None or mark in ("", "/", "per")
            factor = self._factor(name_wins, depth) if joins else None
            if factor is None:
                self.position = start
                return unit
            if mark in ("/", "per"):
                unit, after_slash = _joined(unit or ONE, factor**-1), True
                continue
            if after_slash and mark != "*" and all(n > 0 for _, n in factor.parts):
                raise UnitError(
                    f'"{factor}" follows a slash, and could be above or below it. '
                    f'Write "/{factor}" to divide by it, or put it before the slash.'
                )
            unit = factor if unit is None else _joined(unit, factor)

    def _factor(self, name_wins: bool, depth: int) -> Unit | None:
        if self.text.startswith("(", self.position):
            if depth > limits.EXPRESSION_NESTING or (name_wins and self._at_name(1)):
                return None
            self.position += 1
            unit = self.unit(depth + 1)
            closing = re.compile(r" *\)").match(self.text, self.position)
            if unit is None or closing is None:
                return None
            self.position = closing.end()
        elif (name_wins and self._at_name()) or (unit := self._atom()) is None:
            return None
        exponent = self._exponent()
        if self.text[self.position : self.position + 1].replace("_", "a").isalnum():
            return None
        return unit if exponent is None else unit**exponent

    def _at_name(self, skip: int = 0) -> bool:
        name = _NAME.match(self.text, self.position + skip)
        return name is not None and name[0] in self.names

    def _atom(self) -> Unit | None:
        found = _WORD.match(self.text, self.position)
        if found is None or (self.text.startswith("(", found.end()) and found[0] == "min"):
            return None
        word = found[0].replace(" ", "").replace("μ", "µ")
        word = re.sub(r"^(delta_)?deg(?:ree_)?([CF])(elsius|ahrenheit)?$", r"\1°\2", word)
        word = re.sub(r"g-at(oms?)?$", "mol", word).removesuffix(".")
        word = word.replace("delta_", "Δ").replace("celsius", "°C").replace("fahrenheit", "°F")
        if registry.is_unit(word):
            self.position = found.end()
            gap = re.compile(r" +|-(?=[A-Z])").match(self.text, self.position)
            substance = gap and registry.takes_substance(word) and self._substance(gap.end())
            return Unit.of(f"{word} {substance}" if substance else word)
        for cut in range(min(len(word) - 1, 12), 0, -1):  # mgC, mmol_N
            head = word[:cut].removesuffix("_")
            if registry.takes_substance(head) and (rest := self._substance(self.position + cut)):
                return Unit.of(f"{head} {rest}")
        return None

    def _substance(self, start: int) -> str | None:
        found = _SUBSTANCE.match(self.text, start)
        substance = found and chemistry.substance(found[0])
        if found and substance:
            charge = (
                None if re.search(r"\d\d$", found[0]) else _CHARGE.match(self.text, found.end())
            )
            self.position = (charge or found).end()
        return substance or None

    def _exponent(self) -> Exponent | None:
        found = _EXPONENT.match(self.text, self.position)
        if found is None:
            return None
        self.position = found.end()
        try:
            return Fraction(found[1] or found[2] or found[3])
        except ZeroDivisionError:
            raise UnitError(f'"{found[0].strip()}" is not an exponent.') from None


def _joined(a: Unit, b: Unit) -> Unit:
    """`mol C/mol C` is a pure number, but keeps its words: they say what a reserve holds."""
    product = a * b
    return product if product.parts else Unit((*a.parts, *b.parts))


def not_a_unit(text: str) -> str:
    """Why the unit at the start of `text` cannot be read."""
    found = _NAME.search(text)
    word = found[0] if found else text.strip()
    if chemistry.is_element(word.capitalize()):
        return f'"{word}" is not a unit. An element follows a mass or an amount: mg {word.title()}.'
    match = nearest(word, registry.COMMON_WORDS)
    hint = f' Did you mean "{match}"?' if match and match != word else ""
    return f'"{shortened(word, 40)}" is not a unit.{hint}'


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    """The unit that all of `text` spells. `1`, `-` and nothing at all mean no unit."""
    spelt = re.sub(r"^(1|-|dimensionless)(?= */|$)", "", plain(text).strip())
    reader = UnitReader(spelt)
    unit = reader.unit()
    if reader.position < len(spelt):
        raise UnitError(f'in "{shortened(text)}": {not_a_unit(spelt[reader.position :])}')
    return unit or ONE


def is_pint(value: Any) -> bool:
    return hasattr(value, "magnitude") and hasattr(value, "unit_items")


def from_pint(quantity: Any) -> tuple[Any, Unit]:
    """The magnitude and unit of a quantity from any pint registry."""
    magnitude, unit = quantity.magnitude, None
    for name, exponent in quantity.unit_items():
        power = Fraction(exponent).limit_denominator(1000)
        try:
            part = parse_unit(name)
        except UnitError:  # a unit that only the user's registry has: let that reduce it
            base = type(quantity)(1.0, name).to_base_units()
            if [name] == [word for word, _ in base.unit_items()]:
                raise
            factor, part = from_pint(base)
            magnitude = magnitude * factor ** float(power)
        part = part if power == 1 else part**power
        unit = part if unit is None else unit * part
    return magnitude, unit or ONE
