"""Which of the temperatures that a model is given are readings, and which are differences.

Each use in a formula is a fact about their weights, which are 1 for a reading and 0 for a
difference (see `temperature_weights.py`):

    T0 + warming            weighs at most 1, as two readings cannot be added
    max(a, b)               a and b weigh the same
    (T - T_ref) / (10 K)    T - T_ref weighs 0

A value in °C is a reading, unless those facts rule that out or it is used only as an amplitude or
a width, or beside a number such as 3 K.
A value in K is the kind that its size says; only 0 K and odd sizes follow the facts.
Whatever contradiction is left, `temperature.py` reports.
"""

from collections.abc import Callable, Container, Iterable, Mapping

from ecoflux.expressions.graph import Expr, constant, symbol, walk
from ecoflux.expressions.temperature_weights import (
    DIFFERENCE,
    READING,
    Fact,
    Facts,
    Given,
    Terms,
    as_typed,
    combined,
    negated,
    weight_as_typed,
)
from ecoflux.units.measures import Measure
from ecoflux.units.unit import ONE, TemperatureKind, Unit

_PRODUCTS = ("mul", "div", "pow")
_WARMING_RATE = (("temperature", 1), ("time", -1))


class TemperatureUses:
    """Gathers how a model's formulas use its temperatures, and gives the kind of each."""

    def __init__(
        self,
        given: Mapping[str, Measure],
        formulas: Mapping[str, Expr],
        parameters: Container[str],
        unit_of: Callable[[Expr], Unit | None],
    ) -> None:
        """`formulas` define the other names, each after those that it uses."""
        self._named = {symbol(name): as_typed(name, typed) for name, typed in given.items()}
        self._formulas = {symbol(name): x for name, x in formulas.items() if name not in given}
        self._parameters = parameters
        self._unit_of = unit_of
        self._seen: set[Expr] = set()
        self._varying: set[Expr] = set()
        self._periodic: set[Expr] = set()
        self._terms: dict[Expr, Terms | None] = {}
        self._swings: dict[Expr, set[Given]] = {}  # what is scaled in it: A, for A * f
        self._subtractions: set[Expr] = set()
        self._sums: dict[Expr, Fact] = {}
        self._averaged: set[Expr] = set()  # a mean may add readings
        self._equalities: list[Fact] = []
        self._steps: set[Given] = set()  # amplitudes, widths, and what is compared with 3 K
        self._scaled: set[Given] = set()  # by a pure number, which leaves their kind open
        self._absolute: set[Given] = set()  # in another product, as in k_B * T
        self._divisors: set[Given] = set()
        for formula in self._formulas.values():
            self.read(formula)

    # Gathering

    def read(self, root: Expr) -> None:
        """Note the uses in one formula."""
        for x in walk([root], self._seen):
            self._seen.add(x)
            self._note_variation(x)
            if x.op not in (*_PRODUCTS, "neg", "quantity"):  # those are read with what holds them
                self._terms[x] = self._read_node(x)
        self._terms_of(root)

    def read_as_alike(self, *temperatures: Expr) -> None:
        """Note that these are of one kind, as when an event sets one to another."""
        for each in temperatures:
            self.read(each)
        self._compared(temperatures)

    def _note_variation(self, x: Expr) -> None:
        is_variable = x.op == "symbol" and x.value not in self._parameters
        if is_variable or not self._varying.isdisjoint(x.args):
            self._varying.add(x)
        if x.op in ("sin", "cos") or not self._periodic.isdisjoint(x.args):
            self._periodic.add(x)

    def _is_temperature(self, x: Expr) -> bool:
        return (self._unit_of(x) or ONE).is_temperature

    def _has_dimension(self, x: Expr, base: str) -> bool:
        return base in dict((self._unit_of(x) or ONE).dimensions)

    def _meaning(self, x: Expr) -> Expr:
        """`x` without its sign, and its formula if it is a name."""
        passed = set()
        while x not in passed and (x.op == "neg" or x in self._formulas):
            passed.add(x)
            x = x.args[0] if x.op == "neg" else self._formulas[x]
        return x

    def _terms_of(self, x: Expr) -> Terms | None:
        if x.op == "neg":
            return negated(self._terms_of(x.args[0]))
        if x.op == "quantity":  # the same number can be a reading here and a difference there
            magnitude, unit = x.value
            is_temperature = unit.is_temperature
            return {as_typed(None, Measure(float(magnitude), unit)): 1} if is_temperature else None
        if x.op in _PRODUCTS and x not in self._terms and x in self._seen:
            self._terms[x] = self._product(x)
        return self._terms.get(x)

    def _read_node(self, x: Expr) -> Terms | None:
        if x in self._named:
            return {self._named[x]: 1}
        if x in self._formulas:
            return self._terms_of(self._formulas[x])
        for arg in x.args:
            self._terms_of(arg)
        if x.op == "where":
            self._compared(x.args[:2])
            return self._compared(x.args[2:])
        if x.op in ("min", "max"):
            return self._compared(x.args)
        if x.op == "add" and self._is_temperature(x):
            return self._sum(x)
        if x.op == "abs" and self._meaning(x.args[0]) in self._subtractions:
            self._subtractions.add(x)
            return self._terms_of(x.args[0])
        return None

    def _compared(self, args: Iterable[Expr]) -> Terms | None:
        temperatures = [arg for arg in args if self._is_temperature(arg)]
        alike = {arg: self._terms_of(arg) for arg in temperatures}
        known = {arg: terms for arg, terms in alike.items() if terms is not None}
        readings = [terms for terms in known.values() if weight_as_typed(terms) == READING]
        others = [terms for arg, terms in known.items() if not self._is_small_step(arg)]
        if readings and len(others) < len(known):
            # min(w, 3 K) suggests a difference, but is no proof: max(T, 1 K) may only guard 1 / T.
            self._steps.update(given for terms in readings if len(terms) == 1 for given in terms)
        else:
            others = list(known.values())
        for other in others[1:]:
            self._weighs_nothing(combined([others[0], negated(other)]))
        return others[0] if others else None

    def _is_small_step(self, x: Expr) -> bool:
        """Whether `x` is given as the likes of 3 K. 0 K can hold the place of a reading."""
        terms = self._terms_of(x) or {}
        is_given = self._meaning(x).op in ("quantity", "symbol")
        return is_given and any(each.is_small_step for each in terms)

    def _weighs_nothing(self, terms: Terms | None) -> None:
        if terms:
            self._equalities.append(Fact(terms, limit=0))

    def _sum(self, x: Expr) -> Terms | None:
        parts = [self._terms_of(arg) for arg in x.args if self._is_temperature(arg)]
        subtracted = [each for part in parts if part for each, count in part.items() if count < 0]
        if any(each.weight or not each.is_sure for each in subtracted):
            self._subtractions.add(x)
        swings = set().union(*(self._swings.get(self._meaning(arg), ()) for arg in x.args))
        if any(part and weight_as_typed(part) > 0 for part in parts):  # a mean to swing about
            self._steps |= swings
        else:
            self._swings[x] = swings
        terms = combined(parts)
        if terms:
            self._sums[x] = Fact(terms, limit=1)
        return terms

    def _product(self, x: Expr) -> Terms | None:
        factors = _factors(x)
        for factor, _ in factors:
            self._terms_of(factor)
        above = [each for each, power in factors if power > 0 and self._is_temperature(each)]
        below = [each for each, power in factors if power < 0 and self._is_temperature(each)]
        others = [each for each, _ in factors if not self._is_temperature(each)]
        if not above and not below:
            rates = [self._unit_of(each) or ONE for each in others]
            return {} if any(unit.dimensions == _WARMING_RATE for unit in rates) else None
        has_other_degrees = any(self._has_dimension(each, "temperature") for each in others)
        if len(above) == 1 and not below and not has_other_degrees and self._is_temperature(x):
            return self._scaling(x, above[0], others)
        self._read_factors(x, above, below, others)
        return None

    def _scaling(self, x: Expr, temperature: Expr, others: list[Expr]) -> Terms | None:
        """For a temperature times something that comes to a pure number."""
        self._averaged.add(self._meaning(temperature))
        given = self._named.get(self._meaning(temperature))
        if given is None or not given.in_degrees:
            terms = self._terms_of(temperature)
            if terms is None:
                return None
            is_amplitude = all(each.in_degrees for each in terms)
            return {} if is_amplitude or not weight_as_typed(terms) else None

        are_numbers = all((self._unit_of(each) or ONE).dimensionless for each in others)
        if not self._periodic.isdisjoint(others):
            self._steps.add(given)
        if are_numbers:
            self._scaled.add(given)
        # With a constant, a + b * T could as well be a regression on the Celsius reading.
        if not are_numbers or not self._varying.isdisjoint(others):
            self._swings[x] = {given}
        return {}

    def _read_factors(
        self, x: Expr, above: list[Expr], below: list[Expr], others: list[Expr]
    ) -> None:
        """For any other product or quotient with temperatures in it."""
        subtractions = [each for each in above if self._meaning(each) in self._subtractions]
        is_energy = any(self._has_dimension(each, "energy") for each in others)  # k_B * (T - 5 K)
        if not is_energy:
            for each in subtractions:
                self._weighs_nothing(self._terms_of(each))
        divides_differences = bool(above) and subtractions == above
        in_numerator = {given for each in above for given in self._terms_of(each) or ()}
        is_per_step = any(map(self._is_small_step, below))  # which no absolute temperature is
        for each in (*above, *below):
            given = self._named.get(self._meaning(each))
            if given is None and not is_per_step:
                given = self._bounded_name(each)
            if given is None:
                continue
            is_width = divides_differences and given not in in_numerator
            if is_width and not self._has_dimension(x, "temperature"):
                self._steps.add(given)
                continue
            self._absolute.add(given)
            if each in below:
                self._divisors.add(given)

    def _bounded_name(self, factor: Expr) -> Given | None:
        """T, for a factor such as max(T, 1 K)."""
        meaning = self._meaning(factor)
        if meaning.op not in ("min", "max"):
            return None
        terms = self._terms_of(meaning) or {}
        named = [given for given in terms if given.name]
        return named[0] if len(terms) == 1 and named else None

    # Deciding

    def kinds(self) -> dict[str, TemperatureKind]:
        """The names that are not what their unit and size alone say, with what they are."""
        sums = [fact for x, fact in self._sums.items() if x not in self._averaged]
        facts = Facts([*sums, *self._equalities])
        readings = self._absolute | facts.used_as_readings()
        known = facts.sure()
        for each in self._steps - readings:
            if each.in_degrees:
                known[each] = DIFFERENCE
        known |= dict.fromkeys(facts.cannot_be_readings(known), DIFFERENCE)
        for each in self._named.values():
            if each.in_degrees:
                known.setdefault(each, READING)
        known |= dict.fromkeys(facts.must_be_readings(known), READING)

        # 15 °C - w fits either kind of w, if nothing says what it comes to.
        subtracted = {each for fact in sums for each, count in fact.terms.items() if count < 0}
        compared = {each for fact in self._equalities for each in fact.terms}
        undecided = (self._scaled | (subtracted - compared)) - readings

        kinds = {}
        for name, each in self._named.items():
            kind = self._kind(each, known.get(each), each in undecided, is_used=name in self._seen)
            if kind != each.kind:
                kinds[name.value] = kind
        return kinds

    def _kind(
        self, given: Given, weight: int | None, is_undecided: bool, is_used: bool
    ) -> TemperatureKind:
        if given.in_degrees and weight == READING:
            return "unsettled" if is_undecided else "reading"
        if weight is not None:
            return "reading" if weight == READING else "difference"
        if given.kind == "difference" and not is_used:
            return "unsettled"
        if given.kind == "difference" and given in self._divisors and not given.is_sure:
            return "reading"  # as in T_A / T
        return given.kind


def _factors(product: Expr) -> list[tuple[Expr, float]]:
    """What is multiplied in it, each with its power. Signs are left out."""
    factors = []
    pending = [(product, 1.0)]
    while pending:
        x, power = pending.pop()
        if x.op in ("mul", "neg"):
            pending += [(arg, power) for arg in x.args]
        elif x.op == "div":
            pending += [(x.args[0], power), (x.args[1], -power)]
        elif x.op == "pow":
            base, exponent = x.args
            pending.append((base, power * float(constant(exponent) or 1)))
            factors.append((exponent, 0.0))
        else:
            factors.append((x, power))
    return factors
