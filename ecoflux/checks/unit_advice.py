"""Words for a unit that does not fit, and a guess at the mend.

That the units do not fit is certain. Why is a guess, made from the slips that people make: a
missing unit, an amount for a concentration, a compound for its element, a per-capita rate for a
total one, or a parameter in the wrong unit. To teach it another, add a hint to `_mend`. A hint is
empty where it does not apply. Any number that a hint offers comes from `likely_values`, and a
parameter is blamed only if `culprits` has tried the mend.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ecoflux.checks.culprits import Culprits, Mend
from ecoflux.checks.likely_values import Guess
from ecoflux.checks.unit_faults import UnitFault
from ecoflux.core.places import KeyPath
from ecoflux.core.ratios import is_split_fraction
from ecoflux.equations.equations import Equations
from ecoflux.errors import UnitError, listed
from ecoflux.expressions.graph import ONE, Expr, names_in, unsigned
from ecoflux.expressions.printing import brief, decimal
from ecoflux.units import chemistry
from ecoflux.units.ratios import ratio_of
from ecoflux.units.unit import Unit, currency_name

# How much a side of a sum is doubted; only the order matters. A side with parameters scores
# 1 / (the uses of the likeliest), and so falls between the first two unless that is much used.
_DOUBT_OF_ONE = 0.1  # the 1 of `1 - x/K` is seldom the slip
_DOUBT_OF_LITERAL = 3  # any other typed number usually is
_DOUBT_OF_LONE_NAME = 1  # added for a side that is one name, as the K of `K + A`

# The search for factors gives up at this depth. A definition counts as several levels, so that
# only a few are looked through, and a circular one ends.
_DEEPEST = 40
_DEPTH_OF_DEFINITION = 8

_MOST_SIZES = 4  # of boxes, that a hint offers


class _Factor(NamedTuple):
    name: str
    power: int  # 1 above the line, and -1 below it


class UnitAdvisor:
    """Writes the messages of the unit check. A `path` is the place that a message is about."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._culprits = Culprits(equations)

    def reason(self, fault: UnitFault) -> str:
        """What does not fit, and on the next line how it might be mended."""
        misfit = fault.misfit
        if misfit is None:
            return self._wrong_unit(fault)
        x = misfit.node
        if misfit.problem == "temperature":
            return f"in  {brief(x)}  {misfit.advice}"
        if misfit.problem == "power":
            base = self._with_unit(misfit.odd)
            return f"cannot raise {base} to a power in  {brief(x)}\n{misfit.advice}"
        if misfit.usual is None:
            return self._not_a_number(fault, misfit.odd)
        return self._unlike(fault, misfit.odd, misfit.usual)

    def _wrong_unit(self, fault: UnitFault) -> str:
        """For a formula that is sound, where its claim asks for another unit."""
        claim = fault.claim
        assert claim.unit is not None
        wanted = self._tidied(claim.unit)
        unit = self._unit(claim.expr)
        have = f"is in {unit}" if unit.parts else "has no unit"
        need = f"be in {wanted}" if wanted.parts else "be a pure number"
        reason = f"{claim.what} {have}, but must {need}:  {brief(claim.expr)}"
        return f"{reason}\n{self._mend(fault, claim.expr, wanted)}"

    def _not_a_number(self, fault: UnitFault, odd: Expr) -> str:
        x = fault.expr
        what = "an exponent" if x.op == "pow" else f"the argument of {x.op}"
        reason = f"{what} must be a pure number, but {self._with_unit(odd)} is not, in  {brief(x)}"
        if self._unit(odd).matches(Unit.of("K")):
            return f"{reason}\nDivide by a temperature difference, as in (T - T_ref) / (10 K)."
        return f"{reason}\n{self._mend(fault, odd, Unit())}"

    def _unlike(self, fault: UnitFault, odd: Expr, usual: Expr) -> str:
        x = fault.expr
        if self._is_usual_at_fault(x, odd, usual):
            odd, usual = usual, odd
        if x.op == "add":
            attempt = f"add {self._with_unit(odd)} to {self._with_unit(usual)}"
        else:
            attempt = f"compare {self._with_unit(odd)} with {self._with_unit(usual)}"
        mend = self._mend(fault, odd, self._unit(usual), usual)
        return f"cannot {attempt} in  {brief(x)}\n{mend}"

    def _tidied(self, unit: Unit) -> Unit:
        return unit.tidied(self._equations.time_unit)

    def _unit(self, x: Expr) -> Unit:
        """The unit of `x` for a message: as typed for a name or a literal, and else tidied."""
        unit = self._equations.inference(x) or Unit()
        return self._tidied(unit) if unsigned(x).args else unit

    def _with_unit(self, x: Expr) -> str:
        return f"{brief(unsigned(x))} ({self._unit(x).described()})"

    # Which part is at fault

    @cached_property
    def _uses(self) -> Counter[str]:
        """In how many typed formulas each name occurs."""
        return Counter(name for claim in self._equations.formulas for name in names_in(claim.expr))

    @cached_property
    def _claimed_units(self) -> dict[Expr, Unit]:
        return {claim.expr: claim.unit for claim in self._equations.claims if claim.unit}

    def _is_usual_at_fault(self, x: Expr, odd: Expr, usual: Expr) -> bool:
        """Inference blames the rarer unit. That may be the right one, and two sides are a tie."""
        claimed = self._claimed_units.get(x)
        if claimed is not None:
            return claimed.matches(self._unit(odd))
        return len(x.args) == 2 and self._doubt(usual) > self._doubt(odd)

    def _doubt(self, x: Expr) -> float:
        """How likely `x` is to be the side of a sum that is at fault."""
        side = unsigned(x)
        if side is ONE:
            return _DOUBT_OF_ONE
        if side.op in ("number", "quantity"):
            return _DOUBT_OF_LITERAL
        suspect = self._suspect(x)
        if suspect is None:
            return 0
        doubt = 1 / self._uses[suspect.name]
        if side.op == "symbol":
            doubt += _DOUBT_OF_LONE_NAME
        return doubt

    def _factors(self, x: Expr, power: int = 1, depth: int = 0) -> list[_Factor]:
        """The names that `x` is a product of, looking through their definitions."""
        if depth > _DEEPEST:
            return []
        match x.op:
            case "symbol":
                definition = self._equations.definitions.get(x.value)
                if definition is None:
                    definition = self._equations.parameters.get(x.value)
                if definition is None or not names_in(definition):
                    return [_Factor(x.value, power)]
                return self._factors(definition, power, depth + _DEPTH_OF_DEFINITION)
            case "neg":
                return self._factors(x.args[0], power, depth + 1)
            case "mul" | "div" | "share":
                left, right = x.args
                right_power = power if x.op == "mul" else -power
                of_left = self._factors(left, power, depth + 1)
                return of_left + self._factors(right, right_power, depth + 1)
        return []

    def _suspect(self, x: Expr) -> _Factor | None:
        """The parameter in `x` that is likeliest to be wrong: the least used, or one with no unit.

        One whose unit fits elsewhere is probably right.
        """
        parameters = [f for f in self._factors(x) if f.name in self._equations.parameters]
        return min(
            parameters, key=lambda f: (self._uses[f.name], self._has_unit(f.name)), default=None
        )

    def _has_unit(self, name: str) -> bool:
        return bool(self._equations.unit(name).parts)

    # How to mend it

    def _mend(self, fault: UnitFault, x: Expr, wanted: Unit, usual: Expr | None = None) -> str:
        """How `x` might come to be in `wanted`. `usual` is what it is added to or compared with."""
        path = fault.claim.path
        have = self._unit(x)
        # A whole value is replaced with its sign. That of a term stays in its formula.
        replaced = x if fault.misfit is None else unsigned(x)
        x = unsigned(x)
        if plain_slip := self._size_hint(have, wanted, path) or self._fraction_hint(x, wanted):
            return plain_slip
        try:
            lacking = self._tidied(wanted / have)
            mend = self._culprits.best(fault, self._candidates(x, lacking, path, usual))
            of_formula = (
                self._literal_hint(replaced, wanted, path)
                or _compound_hint(x, have, wanted, usual)
                or self._pool_hint(x, lacking, path, usual)
            )
            if mend is None and not of_formula and fault.misfit is None:
                return self._setting_hint(x, lacking, path)
        except UnitError:  # powers too high to be worth a guess
            return ""
        if mend is None:
            return of_formula
        of_value = self._value_hint(mend, x, path, usual)
        if not of_formula or self._culprits.explains_several(mend):
            return of_value
        is_addend = x.value == mend.name and usual not in (None, ONE)  # as K is in K + R
        lacks_unit = bool(names_in(x)) and not self._has_unit(mend.name)
        return f"{of_formula}\n{of_value}" if is_addend or lacks_unit else of_formula

    def _candidates(
        self, x: Expr, lacking: Unit, path: KeyPath, usual: Expr | None
    ) -> Iterator[Mend]:
        """Mends by which `x` might gain the unit that it is `lacking`, the likeliest first."""
        names = names_in(x) if usual is None else names_in(x, usual)
        mends = list(self._culprits.upstream([*names, *self._stocks_at(path)], lacking))
        suspect = self._suspect(x)
        of_suspect = None
        if suspect is not None:
            needed = self._tidied(self._equations.unit(suspect.name) * lacking**suspect.power)
            if usual is not None and x.value == suspect.name:
                needed = self._unit(usual)
            of_suspect = self._culprits.mend(suspect.name, needed)
        if of_suspect is not None and of_suspect.guesses:
            mends.insert(0, of_suspect)
        yield from sorted(mends, key=self._strangeness)
        if of_suspect is not None:
            yield of_suspect

    def _strangeness(self, mend: Mend) -> tuple[bool, bool]:
        """A pool's own unit is seldom the slip, and a mass or an amount of nothing seldom meant."""
        is_bare = any(base in ("mass", "amount") for base, _ in mend.needed.dimensions)
        return mend.name in self._equations.initial, is_bare

    def _stocks_at(self, path: KeyPath) -> list[str]:
        """The pools and quotas whose units say what the formula at `path` must be in."""
        equations = self._equations
        if path[0] == "pools":
            return [str(key) for key in path[1:] if key in equations.stocks]
        bookings = (each for each in equations.bookings if path[:2] == ("fluxes", each.flux))
        return [stock.name for booking in bookings for stock, _ in booking.changes]

    def _size_hint(self, have: Unit, wanted: Unit, path: KeyPath) -> str:
        """An amount where a concentration is due."""
        if not path or path[0] not in ("fluxes", "events"):
            return ""
        equations = self._equations
        sizes = [stock.size for stock in equations.stocks.values()]
        names = dict.fromkeys(size.value for size in sizes if size.op == "symbol")
        fitting = [name for name in names if (wanted * equations.unit(name)).matches(have)]
        if not fitting:
            return ""
        return f"Divide it by the size of the box: {listed(fitting[:_MOST_SIZES], 'or')}."

    def _fraction_hint(self, x: Expr, wanted: Unit) -> str:
        """`1/16 mol P/mol N`, which reads as 1 over (16 mol P/mol N)."""
        written = self._equations.parameters.get(x.value, x) if x.op == "symbol" else x
        if not is_split_fraction(written, wanted):
            return ""
        above, below = written.args
        divisor, unit = below.value
        fraction = f"{decimal(above.value)}/{decimal(divisor)}"
        return f"A unit goes with the number before it: write ({fraction}) * {unit.with_value(1)}."

    def _pool_hint(self, x: Expr, lacking: Unit, path: KeyPath, usual: Expr | None) -> str:
        """A pool that is a factor once too often, or not at all."""
        equations = self._equations
        if usual is not None and unsigned(usual).value in equations.stocks:
            return ""  # what is added to a pool is no rate
        involved = [
            stock.pool.name
            for booking in equations.bookings
            if path[:2] == ("fluxes", booking.flux)
            for stock, _ in booking.changes
        ]
        factors = Counter(self._factors(x))
        for (name, power), count in factors.items():
            is_repeated = count > 1 and power == 1 and name in involved
            if is_repeated and (equations.unit(name) * lacking).dimensionless:
                return f"{name} is a factor twice: the component multiplies its rate by it already."

        candidates = list(dict.fromkeys(involved))
        if not candidates and path[0] == "pools":  # a typed derivative
            candidates = [str(path[1])]
        fitting = [name for name in candidates if equations.unit(name).matches(lacking)]
        if not fitting:
            return ""
        present = {factor.name for factor in factors}
        absent = [name for name in fitting if name not in present]
        missing = listed(absent or fitting, "or")
        return f"It looks like a per-capita rate: is a factor {missing} missing?"

    def _value_hint(self, mend: Mend, x: Expr, path: KeyPath, usual: Expr | None) -> str:
        """Where the value to blame is set, what it is in, and what it was meant to be."""
        equations = self._equations
        name = mend.name
        have = equations.unit(name)
        line = equations.places.mention(equations.paths[name], path)
        it = f"{name} is set on {line}. It" if line else name
        mine = have.currency
        theirs = mend.needed.currency
        if not have.parts:
            fault = f"{it} has no unit"
        elif usual is not None and x.value == name and _are_substances(mine, theirs):
            fault = (
                f"{it} is measured in {currency_name(str(mine))}, "
                f"{brief(unsigned(usual))} in {currency_name(str(theirs))}"
            )
        else:
            fault = f"{it} is in {have}"
        return f"{fault}: {_offered(mend.guesses, mend.needed)}"

    def _setting_hint(self, x: Expr, lacking: Unit, path: KeyPath) -> str:
        """`rate: 0.1`, where a component multiplies that by its pool."""
        if x.op != "mul" or not any(side.value in self._equations.stocks for side in x.args):
            return ""
        for setting in self._equations.formulas:
            is_number = setting.expr.op in ("number", "quantity")
            if is_number and setting.path[:-1] == path and setting.expr in x.args:
                needed = self._tidied(self._unit(setting.expr) * lacking)
                guesses = self._culprits.guesses(setting.expr, needed, setting.path)
                return f'For "{setting.path[-1]}", {_offered(guesses, needed)}'
        return ""

    def _literal_hint(self, x: Expr, wanted: Unit, path: KeyPath) -> str:
        """A number that was typed with no unit, or the wrong one."""
        if unsigned(x).op not in ("number", "quantity"):
            return ""
        offer = _offered(self._culprits.guesses(x, wanted, path), wanted)
        return offer[0].upper() + offer[1:]


def _are_substances(a: str | None, b: str | None) -> bool:
    """Whether they are two different things to measure. A bare mass or amount is none."""
    return a != b and {a, b}.isdisjoint((None, "mass", "amount"))


def _offered(guesses: list[Guess], needed: Unit) -> str:
    """The end of a hint: the likeliest value and any other, or else only the unit."""
    if not guesses and not needed.parts:
        return "it should be a pure number."
    if not guesses:
        return f"convert it to a unit such as {needed}."
    likeliest, *others = guesses
    sentences = [f"did you mean {likeliest.text}?"]
    sentences += [f"If {other.condition}, write {other.text}." for other in others]
    return " ".join(sentences)


def _compound_hint(x: Expr, have: Unit, wanted: Unit, usual: Expr | None) -> str:
    """A compound where one of its elements is due, or a yield taken for a pure number."""
    for compound, element, counted in ((have, wanted, x), (wanted, have, usual)):
        held = compound.as_element(element.currency or "")
        if held is None:
            continue
        moles, unit = held
        if not unit.matches(element):
            continue
        cause = f"{compound.currency} is a compound and {element.currency} an element."
        factor = f"({decimal(moles)} mol {element.currency}/mol {compound.currency})"
        if counted is None:
            return f"{cause} To count {brief(x)} as {compound.currency}, divide it by {factor}."
        name = brief(unsigned(counted))
        return f"{cause} To count the {element.currency} in {name}, multiply it by {factor}."
    ratio = ratio_of(have)
    if usual is not ONE or ratio is None:
        return ""
    if all(map(chemistry.formula, ratio)) and not all(map(chemistry.is_element, ratio)):
        by_moles = ratio.unit("mol")  # one to one, whichever unit the yield itself is in
        return f"A yield has a unit: write the 1 as the one-to-one yield, 1 {by_moles}."
    return ""
