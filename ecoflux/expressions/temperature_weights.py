"""Facts about which temperatures are readings, and what follows from them.

A reading has the weight 1, and a difference the weight 0: that is how far each moves when the zero
of the scale does. Weights add as the temperatures do, so each fact is a bound on a sum of them.
`temperature_uses.py` finds the facts in a model's formulas.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from ecoflux.units.measures import Measure
from ecoflux.units.temperatures import NO_READING_BELOW, by_size, extremes, is_ice_point
from ecoflux.units.unit import ONE, TemperatureKind

READING = 1
DIFFERENCE = 0


@dataclass(frozen=True, eq=False)
class Given:
    """A temperature that is typed in: under a name, or as a number in a formula."""

    name: str | None
    kind: TemperatureKind  # by its unit and its size alone
    in_degrees: bool
    is_sure: bool
    is_small_step: bool = False  # in K, not 0, and colder than any reading

    @property
    def weight(self) -> int:
        return READING if self.kind == "reading" else DIFFERENCE


def as_typed(name: str | None, typed: Measure) -> Given:
    unit = typed.unit or ONE
    kind = by_size(typed.value, unit).temperature_kind
    if unit.offset:
        return Given(name, kind, in_degrees=True, is_sure=False)
    least, greatest = extremes(typed.value, unit)
    if is_ice_point(least) and is_ice_point(greatest):  # T + 273.15 K makes no difference of T
        return Given(name, kind, in_degrees=False, is_sure=False)
    is_placeholder = least == greatest == 0
    is_small = greatest < NO_READING_BELOW and not is_placeholder
    is_sure = name is None or unit.is_difference or kind == "reading" or is_small
    return Given(
        name,
        kind,
        in_degrees=False,
        is_sure=is_sure,
        is_small_step=is_small and not unit.is_difference,
    )


Terms: TypeAlias = dict[Given, int]  # how often each is in a sum, with its sign
Weights: TypeAlias = dict[Given, int]


def combined(parts: Iterable[Terms | None]) -> Terms | None:
    """Their sum. None stands for a temperature of unknown weight."""
    total: Terms = {}
    for part in parts:
        if part is None:
            return None
        for given, count in part.items():
            total[given] = total.get(given, 0) + count
    return {given: count for given, count in total.items() if count}


def negated(terms: Terms | None) -> Terms | None:
    return None if terms is None else {given: -count for given, count in terms.items()}


def weight_as_typed(terms: Terms) -> int:
    return sum(count * given.weight for given, count in terms.items())


@dataclass(frozen=True)
class Fact:
    """The weight of `terms` is no further from 0 than `limit`."""

    terms: Terms
    limit: int

    def allows(self, weights: Weights) -> bool:
        """Whether it can hold. What is not in `weights` may be of either kind."""
        fixed = sum(count * weights[each] for each, count in self.terms.items() if each in weights)
        free = [count for each, count in self.terms.items() if each not in weights]
        least = fixed + sum(count for count in free if count < 0)
        most = fixed + sum(count for count in free if count > 0)
        return least <= self.limit and most >= -self.limit


class Facts:
    """What follows from the facts of one model."""

    def __init__(self, facts: list[Fact]) -> None:
        self._facts = facts
        self._about: dict[Given, list[Fact]] = defaultdict(list)
        for fact in facts:
            for each in fact.terms:
                self._about[each].append(fact)
        self._as_typed = {each: each.weight for each in self._about}

    def used_as_readings(self) -> set[Given]:
        """Those that fit as readings somewhere. What is only subtracted would fit either way."""
        fitting = [fact for fact in self._facts if fact.allows(self._as_typed)]
        return {
            each
            for fact in fitting
            for each, count in fact.terms.items()
            if count > 0 or not fact.limit
        }

    def sure(self) -> Weights:
        """The weights that are beyond doubt."""
        known = {each: each.weight for each in self._about if each.is_sure}
        for fact in self._facts:
            named = [each for each in fact.terms if each.name and not each.in_degrees]
            if len(fact.terms) == 1 and not fact.limit:  # T0 + warming - T0, whatever its size
                for each in named:
                    if each.weight == READING:
                        known.pop(each, None)
            elif fact.limit and weight_as_typed(fact.terms) == 1:  # T0 + warming, at 0 K
                added = [each for each in named if fact.terms[each] > 0]
                known |= {each: DIFFERENCE for each in added if each.weight == DIFFERENCE}
        return known

    def _broken(self, weights: Weights) -> list[Fact]:
        return [fact for fact in self._facts if not fact.allows(weights)]

    def cannot_be_readings(self, known: Weights) -> set[Given]:
        """Those typed as readings that the facts make differences."""
        weights = self._as_typed | known
        broken = self._broken(weights)
        suspects = {each for fact in broken for each in fact.terms if each not in known}
        ruled_out = set()
        for each in suspects:
            can_change = each.name and each.weight == READING and (each.in_degrees or each.is_sure)
            if can_change and not self._can_weigh(each, READING, known):
                ruled_out.add(each)
        weights |= dict.fromkeys(ruled_out, DIFFERENCE)
        # Making everything a difference fits any facts. So something beside it must bear it out.
        borne_out: set[Given] = set()
        for fact in broken:
            if any(weights[each] or (each.name and each in known) for each in fact.terms):
                borne_out.update(fact.terms)
        return ruled_out & borne_out

    def must_be_readings(self, known: Weights) -> set[Given]:
        """Those in kelvin whose size left it open, and that the facts make readings."""
        broken = self._broken(self._as_typed | known)
        suspects = {each for fact in broken for each in fact.terms if each not in known}
        return {
            each
            for each in suspects
            if each.name
            and not self._can_weigh(each, DIFFERENCE, known)
            and self._can_weigh(each, READING, known)
        }

    def _can_weigh(self, given: Given, weight: int, known: Weights) -> bool:
        """Suppose that it does, and follow what that forces until a fact is broken."""
        weights = known | {given: weight}
        pending = [given]
        while pending:
            for fact in self._about[pending.pop()]:
                own = {each: weights[each] for each in fact.terms if each in weights}
                if not fact.allows(own):
                    return False
                for each in [each for each in fact.terms if each not in own]:
                    possible = [w for w in (READING, DIFFERENCE) if fact.allows(own | {each: w})]
                    if len(possible) == 1:
                        weights[each] = possible[0]
                        pending.append(each)
        return True
