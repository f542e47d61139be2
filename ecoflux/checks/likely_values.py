"""What a user most likely meant by a value whose unit does not fit.

The value is taken to be right but for one slip, so its prefixes and its basis, mass or moles, are
kept: `0.1 µmol N/L` beside a pool in mg P/L was meant as `0.1 µmol P/L`. Each function in `_SLIPS`
undoes one kind of slip. If none leads to the unit that is needed, or two do, no number is offered,
since a wrong one would pass every check.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ecoflux.errors import UnitError
from ecoflux.expressions.printing import decimal
from ecoflux.units import chemistry, registry
from ecoflux.units.ratios import is_too_rich, ratio_of
from ecoflux.units.temperatures import KELVIN
from ecoflux.units.unit import Unit

_DIGITS = 4  # of a number that has been converted: as many as a parameter is usually known to
_MOST_WORDS = 6  # in a unit that is worth a guess; the work grows exponentially with them
_FASTEST_USUAL_RATE = 2  # `0.15 day` is likelier a rate that lacks its slash, and `4 day` a time
_HOTTEST_CELSIUS = 150  # a bare temperature below this is in degrees, and above it in kelvin
_DAY = Unit((("day", 1),))  # not `Unit.of`, which would import pint now


class Guess(NamedTuple):
    """A value to type."""

    text: str
    condition: str = ""  # on which it is meant, if it is not the likeliest: "it is by moles"


class _Value(NamedTuple):
    number: float
    unit: Unit  # its words as they were typed: those that cancel are still there

    def __str__(self) -> str:
        return self.unit.with_value(decimal(self.number))


def rounded(number: float) -> float:
    """For a suggested number that is not the user's own."""
    return float(f"{number:.{_DIGITS}g}")


def likely_values(number: Fraction | float, unit: Unit, needed: Unit) -> list[Guess]:
    """What to type for `number` in `unit`, to be in a unit like `needed`; the likeliest first."""
    typed = _Value(float(number), unit)
    if not unit.parts:
        return _for_bare_number(typed.number, needed)
    if not typed.number:
        return [Guess(needed.with_value(0))]
    if len(unit.parts) == 1 and unit.matches(needed**-1):
        return _for_time_or_rate(typed)
    found = {Guess(str(_plausible(value))) for value in _with_one_slip_undone(typed, needed)}
    return list(found) if len(found) == 1 else []


def _plausible(value: _Value) -> _Value:
    """Of `33 mg P/mg C` the number is a C:P."""
    if is_too_rich(*value):
        return _Value(rounded(1 / value.number), value.unit)
    return value


def _for_bare_number(number: float, needed: Unit) -> list[Guess]:
    """It is taken to be in the unit that the model uses for its like, unless its size says no."""
    looks_like_kelvin = abs(number) > _HOTTEST_CELSIUS
    if needed.offset and looks_like_kelvin:
        return []
    if needed == KELVIN and not looks_like_kelvin:
        return []
    ratio = ratio_of(needed)
    if ratio is None or not is_too_rich(number, needed):
        return [Guess(needed.with_value(decimal(number)))]
    reciprocal = decimal(rounded(1 / number))
    bases = {"mass": ratio.unit("mg"), "moles": ratio.unit("mol")}
    guesses = [
        Guess(unit.with_value(reciprocal), f"it is a {ratio.inverse} by {basis}")
        for basis, unit in bases.items()
    ]
    return guesses[::-1] if "mol" in str(needed) else guesses


def _for_time_or_rate(typed: _Value) -> list[Guess]:
    """`4 day` where a rate is needed is a lifetime, or a rate without its slash. Both are given."""
    inverse = typed.unit**-1
    reciprocal = Guess(
        str(_Value(rounded(1 / typed.number), inverse)), f"you mean one over {typed}"
    )
    same_number = Guess(str(_Value(typed.number, inverse)), "only the slash is wrong")
    if typed.unit.matches(_DAY) and abs(typed.number) <= _FASTEST_USUAL_RATE:
        return [same_number, reciprocal]
    return [reciprocal, same_number]


def _with_one_slip_undone(typed: _Value, needed: Unit) -> set[_Value]:
    """Every value in a unit like `needed` that is one slip away. An omitted element is free."""
    if len(typed.unit.parts) + len(needed.parts) > 2 * _MOST_WORDS:
        return set()
    completed = list(_with_substances(typed, needed))
    if fitting := {value for value in completed if value.unit.matches(needed)}:
        return fitting
    mended = (each for value in completed for undo in _SLIPS for each in undo(value, needed))
    return {value for value in mended if value.unit.matches(needed)}


def _substances_in(unit: Unit) -> list[str]:
    return [base for base, _ in unit.dimensions if chemistry.substance(base)]


def _with_substances(typed: _Value, needed: Unit) -> Iterator[_Value]:
    """`µM` as `µM P`: every way to give its bare masses and amounts the substances needed."""
    if len(typed.unit.parts) > _MOST_WORDS:
        return
    choices = []
    for word, power in typed.unit.parts:
        words = [word]
        if " " not in word and registry.takes_substance(word):
            words += filter(_is_measurable, (f"{word} {x}" for x in _substances_in(needed)))
        choices.append([(each, power) for each in words])
    for parts in product(*choices):
        yield _Value(typed.number, Unit(parts))


def _is_measurable(word: str) -> bool:
    """`mg Chl` is, and `mol Chl` is not."""
    try:
        Unit.of(word)
    except UnitError:
        return False
    return True


def _wrong_substance(value: _Value, needed: Unit) -> Iterator[_Value]:
    """`mg N` for `mg P`. Dry weight or chlorophyll is no such slip: it needs converting."""
    parts = value.unit.parts
    for i, (word, power) in enumerate(parts):
        measure, _, old = word.partition(" ")
        for new in _substances_in(needed):
            if new != old and _has_formula(old) and _has_formula(new):
                factor = _conversion(measure, old, new) ** power
                number = value.number if factor == 1 else rounded(value.number * float(factor))
                changed = (*parts[:i], (f"{measure} {new}", power), *parts[i + 1 :])
                yield _Value(number, Unit(changed))


def _has_formula(substance: str) -> bool:
    return substance not in chemistry.WEIGHED and chemistry.formula(substance) is not None


def _conversion(measure: str, old: str, new: str) -> Fraction:
    """The mg N in 1 mg NO3, or the reverse. It is 1 unless one is an element of the other."""
    in_old = chemistry.formula(old) or {}
    in_new = chemistry.formula(new) or {}
    by_size = Unit.of(f"{measure} {old}").scale / Unit.of(f"{measure} {new}").scale
    if new in in_old:
        return by_size * in_old[new]
    if old in in_new:
        return by_size / in_new[old]
    return Fraction(1)


def _upside_down(value: _Value, needed: Unit) -> Iterator[_Value]:
    """`33 mg C/mg P` for a P:C."""
    yield _Value(rounded(1 / value.number), value.unit**-1)


def _missing_slash(value: _Value, needed: Unit) -> Iterator[_Value]:
    """`mg C L` for `mg C/L`."""
    parts = value.unit.parts
    for i, (word, power) in enumerate(parts):
        if power > 0:
            yield _Value(value.number, Unit((*parts[:i], (word, -power), *parts[i + 1 :])))


def _missing_words(value: _Value, needed: Unit) -> Iterator[_Value]:
    """`mg P/mg C` for `mg P/mg C/day`. They are taken from the unit that is needed."""
    atoms = [registry.atom(word) for word, _ in value.unit.parts]
    present = {base for atom in atoms for base, _ in atom.dimensions}
    missing = tuple(
        (word, power)
        for word, power in needed.parts
        if present.isdisjoint(base for base, _ in registry.atom(word).dimensions)
    )
    bases = [base for word, _ in missing for base, _ in registry.atom(word).dimensions]
    substances = [word for word, _ in missing if " " in word]
    if len(set(bases)) < len(bases) or len(substances) > 2:  # nobody leaves out m^2/L
        return
    # A share, such as 3 %, does not say what it is a share of. Per day, it needs to say no more.
    is_share = any(not atom.dimensions for atom in atoms)
    if not is_share or Unit(missing).matches(_DAY**-1):
        yield _Value(value.number, Unit((*value.unit.parts, *missing)))


def _stray_time(value: _Value, needed: Unit) -> Iterator[_Value]:
    """`mg C/L/day` for `mg C/L`."""
    kept = tuple(part for part in value.unit.parts if not Unit.of(part[0]).matches(_DAY))
    yield _Value(value.number, Unit(kept))


_SLIPS = (_wrong_substance, _upside_down, _missing_slash, _missing_words, _stray_time)
