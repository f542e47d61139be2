"""Read units as ecologists type them: `mgC/L`, `mg C L-1`, `µM P`, `per day`, `m⁻³`.

A unit is a row of factors with separators between them. A factor is a word, a word with its
substance, or a unit in brackets, and may have an exponent. The reader stops where the unit does,
so the parser of expressions can hand it the rest of a formula and carry on from there.
"""

import math
import re
from collections.abc import Container
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ecoflux import limits
from ecoflux.errors import ExpressionError, UnitError, about_curly_quotes, listed, shortened
from ecoflux.units import chemistry, registry
from ecoflux.units.ions import SIGN_LAST, split_charge
from ecoflux.units.misspellings import likely_word, with_substances_respelt
from ecoflux.units.registry import Exponent
from ecoflux.units.unit import ONE, Unit

if TYPE_CHECKING:  # `hints` imports NumPy, which can wait
    from ecoflux.hints import PintQuantity

# What word processors and keyboards make of plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\t\n\r", " ")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("⋅∙•", "·")
    | {"×": "*", "÷": "/", "∕": "/", "℃": "°C", "\u212a": "K", "\u200b": ""}
    | {"⁺": "+", "⁻": "-"}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SUPERSCRIPT = re.compile("[⁻⁺-]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")

NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORD = re.compile(
    r"[munµμ]?g-at(?:oms?)?\b"  # µg-at, the older name of µmol
    r"|ind\.(?= */| +\w+\^?-)"  # ind./L and ind. L-1, where the dot is no product
    r"|Δ?° ?[CF]|deg ?[CF]\b"
    r"|[%‰]"
    r"|[^\W\d]+"  # any other run of letters
)
_NAME = re.compile(r"[^\W\d]\w*")
_BEFORE_SUBSTANCE = re.compile(r" +|-(?=[A-Z])")  # mg C, or mg-C
_SUBSTANCE = re.compile(
    r"[Cc]hl[- ]a\b"
    r"|[A-Za-z](?:[A-Za-z]|\d+(?:\.\d+)?)*"  # C, DIN, CH1.8O0.5
)
_EXPONENT = re.compile(
    r" *(?:\^|\*\*) *"
    r"(?:[({] *([-+]?\d{1,6}(?:[./]\d{1,6})?) *[)}]"  # m^(1/2), m^{-3}
    r"|([-+]?\d{1,6}(?:\.\d{1,6})?))"  # m^-3
    r"|(-?\d{1,2})(?![\w.])"  # m-3, m2
)
_MASS_NUMBER_FIRST = re.compile(r" +\^?\d{1,3}([A-Z][a-z]?)")  # the 15N of mol 15N
# A sign is a charge where no term can follow it: NO3-/L, NH4+ L-1, or at the end.
_CHARGE = re.compile(SIGN_LAST + r"(?= *(?:$|[/*·),<>≤≥]|per\b)| +[-+] | +[A-Za-z]+\^?-\d)")
# Fe+2 could be a sum, and SO4-2 a power. They are ions before the likes of /L or L-1.
_SIZE = r"(?:[kdcmµμu]?[Llmg]|ha|mol|litre|liter)"
_PER_SIZE = rf"(?: */ *| +per +){_SIZE}(?![^\W\d])| +{_SIZE}\^?-\d"
_POSITIVE_CHARGE = re.compile(rf"\^?\+(?:[1-7](?={_PER_SIZE})|[2-7]$)")
_NEGATIVE_CHARGE = re.compile(rf"\^?-[2-4](?={_PER_SIZE})")
# An element in one of its forms: NO3-N, NH4+-N or PO4^3--P. N-NO3 could be a subtraction, so it
# too counts only before the likes of /L.
_CARRIER = r"(?P<carrier>[A-Z][A-Za-z\d.]*)(?:[ ^]\d[-+]|\^?[-+])??"
_ELEMENT = r"(?P<element>[A-Z][a-z]?)\b"
_FORMS_OF_ELEMENT = (
    re.compile(f"{_CARRIER}-{_ELEMENT}"),
    re.compile(f"{_ELEMENT}-{_CARRIER}(?={_PER_SIZE})"),
)
_ANION = re.compile(r".+O[34]|S")
_NEVER_CATIONS = ("C", "N", "O", "P")  # so that 1 mol C/mol C+2 stays a sum
_NUMBER_IN_TEXT = re.compile(r"(?<![\w.])[\d.]+(?:[eE][-+]?\d+)?")
_SEPARATOR = re.compile(r"( *)(/|per\b|\*(?!\*)|·|\.(?=[^\W\d])|)( *)")
_CLOSING = re.compile(r" *\)")

_DIVISIONS = ("/", "per")
_LONGEST_MASS_OR_AMOUNT = 12  # letters before a substance that touches them, as in micromolesN
_LONGEST_QUOTED = 40  # characters of an unknown word that a message repeats
_LONGEST_RESPELT = 200  # characters of a formula that are searched for a misspelt substance
_QUOTED_DIGITS = 30  # and of a number
_LARGEST_DENOMINATOR = 1000  # of an exponent that pint holds as a float: 0.333... is 1/3
# What pint's own registry makes of the element in `mg C/L`, as when a result is quantified.
_MISREAD_ELEMENTS = {"coulomb": "C", "newton": "N", "poise": "P", "siemens": "S", "henry": "H"}


def plain(text: str) -> str:
    """`text` with typographic minus signs, spaces and superscripts spelt plainly."""
    text = _SUPERSCRIPT.sub(lambda raised: "^" + raised[0].translate(_RAISED), text)
    return text.translate(_PLAIN)


class UnitReader:
    """Reads a unit from a position in a text, as far as the unit goes.

    `names` are the model's own. Such a word is a unit only after a space or a slash that
    touches it (`2 d`, `2 /d`, `2 mg/L`); after `*` or ` / ` it is the name, and ends the unit.
    """

    def __init__(self, text: str, position: int = 0, names: Container[str] = ()) -> None:
        self.text = text
        self.position = position
        self.names = names
        self.words: list[tuple[str, Exponent]] = []  # as typed, so with those that cancel
        self.charges: dict[str, int] = {}  # of each substance, as it first stood; 0 for none

    def unit(self, depth: int = 0) -> Unit | None:
        """The unit that starts here, if one does. `depth` counts the brackets that are open."""
        unit: Unit | None = None
        after_slash = False
        while True:
            start = self.position
            separator = _SEPARATOR.match(self.text, start)
            assert separator is not None  # every part of it is optional
            space_before, mark, space_after = separator.groups()
            if unit is None and mark and mark not in _DIVISIONS:
                return None  # a unit may start with a division, but not with a product
            self.position = separator.end()

            # The slash of `2 /d` or of `2 mg/d` belongs to the unit. That of `2/d` may not.
            is_unit_slash = mark == "/" and not space_after and (unit is not None or space_before)
            name_wins = mark in ("*", "/") and not is_unit_slash and depth == 0
            factor = self._factor(name_wins, depth)
            if factor is None:
                self.position = start
                return unit

            if depth == 0:
                sign = -1 if mark in _DIVISIONS else 1
                self.words += [(word, sign * n) for word, n in factor.parts]
            if mark in _DIVISIONS:
                unit = _joined(unit or ONE, factor**-1)
                after_slash = True
            elif after_slash and mark != "*" and all(n > 0 for _, n in factor.parts):
                raise UnitError(
                    f'"{factor}" follows a slash, and could be above or below it. '
                    f'Write "/{factor}" to divide by it, or put it before the slash.'
                )
            else:
                unit = factor if unit is None else _joined(unit, factor)

    def _factor(self, name_wins: bool, depth: int) -> Unit | None:
        """A word or a bracket, with its exponent. If `name_wins`, a model's name is no unit."""
        if self.text.startswith("(", self.position):
            unit = self._bracketed(name_wins, depth)
        elif name_wins and self._is_name_at(self.position):
            return None
        else:
            unit = self._atom()
        if unit is None:
            return None
        exponent = self._exponent()
        following = self.text[self.position : self.position + 1]
        if following.isalnum() or following == "_":
            return None  # it was only the start of a longer word
        return unit if exponent is None else unit**exponent

    def _bracketed(self, name_wins: bool, depth: int) -> Unit | None:
        if depth > limits.EXPRESSION_NESTING:
            return None
        if name_wins and self._is_name_at(self.position + 1):
            return None
        self.position += 1
        unit = self.unit(depth + 1)
        closing = _CLOSING.match(self.text, self.position)
        if unit is None or closing is None:
            return None
        self.position = closing.end()
        return unit

    def _is_name_at(self, position: int) -> bool:
        name = _NAME.match(self.text, position)
        return name is not None and name[0] in self.names

    def _atom(self) -> Unit | None:
        """One unit word, with its substance if one follows."""
        found = _WORD.match(self.text, self.position)
        if found is None:
            return None
        if found[0] == "min" and self.text.startswith("(", found.end()):
            return None  # the function, not the minute
        word = _standard_spelling(found[0])
        if not registry.is_unit(word):
            return self._word_touching_substance(word)
        self.position = found.end()
        gap = _BEFORE_SUBSTANCE.match(self.text, self.position)
        if gap and registry.takes_substance(word):
            substance = self._substance(gap.end())
            if substance:
                return Unit.of(f"{word} {substance}")
            self._refuse_isotope()
        return Unit.of(word)

    def _refuse_isotope(self) -> None:
        found = _MASS_NUMBER_FIRST.match(self.text, self.position)
        if found and chemistry.is_element(found[1]):
            reason = f"{found[0].strip()} is an isotope, and those have no units of their own."
            raise UnitError(f"{reason} {chemistry.about_isotopes(found[1])}")

    def _word_touching_substance(self, word: str) -> Unit | None:
        """`mgC` or `mmol_N`. The longest mass or amount that leaves a substance is taken."""
        longest = min(len(word) - 1, _LONGEST_MASS_OR_AMOUNT)
        for cut in range(longest, 0, -1):
            head = word[:cut].removesuffix("_")
            if registry.takes_substance(head):
                substance = self._substance(self.position + cut)
                if substance:
                    return Unit.of(f"{head} {substance}")
        return None

    def _substance(self, start: int) -> str | None:
        """The substance at `start`, if there is one. The reader then moves past it."""
        if element := self._element_in_form(start):
            return element
        found = _SUBSTANCE.match(self.text, start)
        if found is None:
            return None
        substance = chemistry.substance(found[0])
        if not substance:
            return None
        self.position = found.end()
        charge = 0
        if mark := self._charge_after(found[0]):
            self.position = mark.end()
            formula, charge = split_charge(found[0] + mark[0])
            if substance == found[0]:
                substance = formula  # the 2 of Fe2+ was no count
            else:
                charge = 0  # DIN names an element, whatever its form
        self.charges.setdefault(substance, charge)
        return substance

    def _element_in_form(self, start: int) -> str | None:
        """N for the NO3-N at `start`. The reader then moves past it, and past any charge."""
        for pattern in _FORMS_OF_ELEMENT:
            found = pattern.match(self.text, start)
            if found and (element := chemistry.substance(f"{found['carrier']}-{found['element']}")):
                charge = _CHARGE.match(self.text, found.end())
                self.position = (charge or found).end()
                self.charges.setdefault(element, 0)
                return element
        return None

    def _charge_after(self, substance: str) -> re.Match[str] | None:
        """The charge at the reader's position, if there is one."""
        patterns = [_CHARGE]
        if substance not in _NEVER_CATIONS:
            patterns.append(_POSITIVE_CHARGE)
        if _ANION.fullmatch(substance):
            patterns.append(_NEGATIVE_CHARGE)
        matches = (pattern.match(self.text, self.position) for pattern in patterns)
        return next(filter(None, matches), None)

    def _exponent(self) -> Exponent | None:
        found = _EXPONENT.match(self.text, self.position)
        if found is None:
            return None
        self.position = found.end()
        in_brackets, after_caret, bare = found.groups()
        try:
            return Fraction(in_brackets or after_caret or bare)
        except ZeroDivisionError:
            raise UnitError(f'"{found[0].strip()}" is not an exponent.') from None


def _standard_spelling(word: str) -> str:
    """One spelling for micro, for each kind of degree, and for the gram-atom, which is a mole."""
    word = word.replace(" ", "").replace("μ", "µ")
    word = re.sub(r"^(delta_)?deg(?:ree_)?([CF])(elsius|ahrenheit)?$", r"\1°\2", word)
    word = re.sub(r"g-at(oms?)?$", "mol", word).removesuffix(".")
    return word.replace("delta_", "Δ").replace("celsius", "°C").replace("fahrenheit", "°F")


def _joined(a: Unit, b: Unit) -> Unit:
    """`mol C/mol C` is a pure number, but keeps its words: they say what a reserve holds."""
    product = a * b
    return product if product.parts else Unit((*a.parts, *b.parts))


def respelt_unit(text: str, names: Container[str] = ()) -> str | None:
    """The unit that `text` starts with, if it reads further with its substances spelt rightly."""
    respelt = with_substances_respelt(text[:_LONGEST_RESPELT])
    reader = UnitReader(respelt, names=names)
    try:
        reader.unit()
    except UnitError:
        return None
    unit = respelt[: reader.position]
    return None if text.startswith(unit) else unit.strip()


def not_a_unit(text: str, respelt: str | None = None) -> str:
    """Why the unit at the start of `text` cannot be read. `respelt` is from `respelt_unit`."""
    found = _NAME.search(text)
    word = found[0] if found else text.strip()
    reason = f'"{shortened(word, _LONGEST_QUOTED)}" is not a unit.'
    if respelt:
        return f'{reason} Did you mean "{respelt}"?'
    if chemistry.is_element(word.capitalize()):
        reason += f" An element follows a mass or an amount, such as mg {word.title()} or "
        reason += f"µmol {word.title()}."
        return f"{reason} For a temperature write °{word}." if word in ("C", "F") else reason
    match = likely_word(word)
    return f'{reason} Did you mean "{match}"?' if match and match != word else reason


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    """The unit that all of `text` spells. `1`, `-` and nothing at all mean no unit."""
    spelt = re.sub(r"^(1|-|dimensionless)(?= */|$)", "", plain(text).strip())
    reader = UnitReader(spelt)
    unit = reader.unit()
    unread = spelt[reader.position :]
    if unread:
        reason = about_curly_quotes(unread) or not_a_unit(unread, respelt_unit(spelt))
        raise UnitError(f'in "{shortened(text)}": {reason}')
    return unit or ONE


def charge_in(text: str, substance: str) -> int:
    """The charge that `substance` has in the units of a quantity or formula. 0 if it has none."""
    text = plain(text)
    if "+" not in text and "-" not in text:  # spares most texts a second reading
        return 0
    for number in _NUMBER_IN_TEXT.finditer(text):
        reader = UnitReader(text, number.end())
        with suppress(UnitError):  # which is reported where the formula is parsed
            reader.unit()
        if charge := reader.charges.get(substance):
            return charge if chemistry.formula(substance) else 0
    return 0


def read_quantity(text: str) -> tuple[Fraction, Unit] | None:
    """The number and unit if that is all of `text`, whatever names a model has."""
    text = plain(text).strip()
    after_sign = 1 if text.startswith(("-", "+")) else 0
    digits = NUMBER.match(text, after_sign)
    if digits is None:
        return None
    reader = UnitReader(text, digits.end())
    try:
        unit = reader.unit() or ONE
    except UnitError:
        return None
    if reader.position != len(text):
        return None
    size = exact_number(digits[0])
    value = -size if text.startswith("-") else size
    return value, unit


@lru_cache(maxsize=4096)
def exact_number(digits: str) -> Fraction:
    """The shortest decimal that gives the same double. So 1e-999999 makes no huge fraction."""
    value = float(digits)
    if math.isinf(value):
        raise ExpressionError(f"{shortened(digits, _QUOTED_DIGITS)} is too large a number.")
    return Fraction(repr(value))


def is_pint(value: object) -> bool:
    """Whether `value` is a quantity from any pint registry. pint itself is not imported."""
    return hasattr(value, "magnitude") and hasattr(value, "unit_items")


def from_pint(quantity: "PintQuantity") -> tuple[Any, Unit]:
    """The magnitude, of whatever type it has, and the unit of a quantity from any pint registry."""
    magnitude = quantity.magnitude
    unit: Unit | None = None
    for name, exponent in _with_elements(dict(quantity.unit_items())).items():
        power = Fraction(exponent).limit_denominator(_LARGEST_DENOMINATOR)
        try:
            part = parse_unit(name)
        except UnitError:  # a unit that only the user's registry has: let that reduce it
            their_quantity: type = type(quantity)
            reduced = their_quantity(1.0, name).to_base_units()
            if [word for word, _ in reduced.unit_items()] == [name]:
                raise
            factor, part = from_pint(reduced)
            magnitude = magnitude * factor ** float(power)
        if power != 1:  # even a power of 1 would turn a reading in °C into a difference
            part = part**power
        unit = part if unit is None else unit * part
    return magnitude, unit or ONE


def _with_elements(powers: dict[str, Any]) -> dict[str, Any]:
    """The words of a pint unit, with `milligram C` in place of milligram times coulomb."""
    misread = [word for word in _MISREAD_ELEMENTS if word in powers]
    measures = {word: _measure_of(word, powers) for word in misread}
    distinct = set(measures.values()) - {None}
    if len(distinct) < len(misread):
        if misread == ["coulomb"] or len(misread) > 1:
            raise UnitError(_about_misread(misread))
        return powers  # a newton can be meant, and reduces to mass, length and time
    renamed = {each: f"{each} {_MISREAD_ELEMENTS[word]}" for word, each in measures.items()}
    return {renamed.get(word, word): n for word, n in powers.items() if word not in misread}


def _measure_of(misread: str, powers: dict[str, Any]) -> str | None:
    """The mass or amount that an element went with, if that is plain."""
    measures = [word for word in powers if _lacks_substance(word)]
    fitting = [word for word in measures if powers[word] == powers[misread]]
    if not fitting and misread == "coulomb" and powers[misread] == 1:
        fitting = [word for word in measures if powers[word] == -1]  # L/mg C is L * C/mg to pint
    return fitting[0] if len(fitting) == 1 else None


def _about_misread(words: list[str]) -> str:
    readings = listed(f"{_MISREAD_ELEMENTS[word]} as {word}" for word in words)
    return (
        f"pint has read {readings}, and has lost which mass or amount goes with which element. "
        'Give the value as text, such as "0.03 mg P/mg C" or "0.03 mol P/mol C".'
    )


def _lacks_substance(word: str) -> bool:
    return " " not in word and registry.takes_substance(word)
