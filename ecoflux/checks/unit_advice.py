"""Words for a unit that does not fit, and a guess at the mend.

That the units do not fit is certain. Why is a guess, made from the slips that people make: a
missing unit, an amount for a concentration, a compound for its element, a per-capita rate for a
total one, or a parameter in the wrong unit. To teach it another, add a hint to `_mend`. A hint is
empty where it does not apply.
"""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ecoflux.core.places import KeyPath
from ecoflux.core.workspace import Claim
from ecoflux.equations.equations import Equations
from ecoflux.errors import UnitError, listed
from ecoflux.expressions.graph import ONE, Expr, constant, names_in, unsigned
from ecoflux.expressions.inference import Misfit
from ecoflux.expressions.printing import brief, decimal
from ecoflux.units import chemistry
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
_RECIPROCAL_DIGITS = 4  # of a suggested value, as many as a parameter is usually known to


class _Factor(NamedTuple):
    name: str
    power: int  # 1 above the line, and -1 below it


class UnitAdvisor:
    """Writes the messages of the unit check. A `path` is the place that a message is about."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations

    def wrong_unit(self, claim: Claim, unit: Unit) -> str:
        """For a formula that is in `unit`, where its claim asks for another."""
        assert claim.unit is not None
        wanted = self._tidied(claim.unit)
        have = f"is in {self._unit(claim.expr)}" if unit.dimensions else "has no unit"
        need = f"be in {wanted}" if wanted.parts else "be a pure number"
        reason = f"{claim.what} {have}, but must {need}:  {brief(claim.expr)}"
        return f"{reason}\n{self._mend(claim.expr, wanted, claim.path)}"

    def misfit(self, misfit: Misfit, path: KeyPath) -> str:
        """For units that do not fit within a formula."""
        x = misfit.node
        if misfit.problem == "temperature":
            return f"in  {brief(x)}  {misfit.advice}"
        if misfit.problem == "power":
            base = self._with_unit(misfit.odd)
            return f"cannot raise {base} to a power in  {brief(x)}\n{misfit.advice}"
        if misfit.usual is None:
            return self._not_a_number(x, misfit.odd, path)
        return self._unlike(x, misfit.odd, misfit.usual, path)

    def _not_a_number(self, x: Expr, odd: Expr, path: KeyPath) -> str:
        what = "an exponent" if x.op == "pow" else f"the argument of {x.op}"
        reason = f"{what} must be a pure number, but {self._with_unit(odd)} is not, in  {brief(x)}"
        if self._unit(odd).matches(Unit.of("K")):
            return f"{reason}\nDivide by a temperature difference, as in (T - T_ref) / (10 K)."
        return f"{reason}\n{self._mend(odd, Unit(), path)}"

    def _unlike(self, x: Expr, odd: Expr, usual: Expr, path: KeyPath) -> str:
        if self._is_usual_at_fault(x, odd, usual):
            odd, usual = usual, odd
        if x.op == "add":
            attempt = f"add {self._with_unit(odd)} to {self._with_unit(usual)}"
        else:
            attempt = f"compare {self._with_unit(odd)} with {self._with_unit(usual)}"
        mend = self._mend(odd, self._unit(usual), path, usual)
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

    def _mend(self, x: Expr, wanted: Unit, path: KeyPath, usual: Expr | None = None) -> str:
        """How `x` might come to be in `wanted`. `usual` is what it is added to or compared with."""
        have = self._unit(x)
        x = unsigned(x)
        plain_slip = (
            self._size_hint(have, wanted, path)
            or _literal_hint(x, wanted)
            or self._fraction_hint(x, wanted)
        )
        if plain_slip:
            return plain_slip
        try:
            lacking = self._tidied(wanted / have)
            hint = _compound_hint(have, wanted, usual) or self._pool_hint(x, lacking, path)
            suspect = self._suspect(x)
            if suspect is None or (hint and self._has_unit(suspect.name)):
                return hint
            of_parameter = self._parameter_hint(x, suspect, lacking, path, usual)
        except UnitError:  # powers too high to be worth a guess
            return ""
        return f"{hint}\n{of_parameter}" if hint else of_parameter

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
        if written.op != "div":
            return ""
        above, below = written.args
        if above.op != "number" or below.op != "quantity":
            return ""
        divisor, unit = below.value
        if not unit.matches(wanted):
            return ""
        fraction = f"{decimal(above.value)}/{decimal(divisor)}"
        return f"A unit goes with the number before it: write ({fraction}) * {unit.with_value(1)}."

    def _pool_hint(self, x: Expr, lacking: Unit, path: KeyPath) -> str:
        """A pool that is a factor once too often, or not at all."""
        equations = self._equations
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

    def _parameter_hint(
        self, x: Expr, suspect: _Factor, lacking: Unit, path: KeyPath, usual: Expr | None
    ) -> str:
        """The unit that the suspect would need, for `x` to gain the unit that it is `lacking`."""
        equations = self._equations
        name = suspect.name
        have = equations.unit(name)
        needed = self._tidied(have * lacking**suspect.power)
        partner = usual if x.value == name else None  # what it is directly added to, if anything
        if partner is not None:
            needed = self._unit(partner)
        guess = _guessed_value(equations.parameters[name], have, needed)

        line = equations.places.mention(equations.paths[name], path)
        subject = f"{name} is set on {line}. It" if line else name
        if not have.parts:
            return f"{subject} has no unit: did you mean {guess}?"
        mine = have.currency
        theirs = needed.currency
        if partner is not None and mine and theirs and mine != theirs:
            return (
                f"{subject} is measured in {currency_name(mine)}, {brief(unsigned(partner))} in "
                f"{currency_name(theirs)}: did you mean {guess}?"
            )
        return f"{subject} is in {have}: did you mean {guess}?"


def _literal_hint(x: Expr, wanted: Unit) -> str:
    """A number that was typed with no unit, or the wrong one."""
    if x.op == "number":
        magnitude = x.value
    elif x.op == "quantity":
        magnitude, _ = x.value
    else:
        return ""
    return f"Did you mean {wanted.with_value(decimal(magnitude))}?"


def _compound_hint(have: Unit, wanted: Unit, usual: Expr | None) -> str:
    """A compound where one of its elements is due, or a yield taken for a pure number."""
    for compound, element in ((have, wanted), (wanted, have)):
        held = compound.as_element(element.currency or "")
        if held is None:
            continue
        moles, unit = held
        if unit.matches(element):
            factor = f"{decimal(moles)} mol {element.currency}/mol {compound.currency}"
            return (
                f"{compound.currency} is a compound and {element.currency} an element. "
                f"To count the {element.currency} in it, multiply it by ({factor})."
            )
    substances = [base for base, _ in have.dimensions if chemistry.formula(base)]
    is_yield = len(substances) == len(have.dimensions) == 2
    if usual is ONE and is_yield and not all(map(chemistry.is_element, substances)):
        return f"A yield has a unit: write the 1 as the one-to-one yield, 1 {have}."
    return ""


def _guessed_value(written: Expr, have: Unit, needed: Unit) -> str:
    """What to type for a parameter that is `written` in the unit `have`, and needs another."""
    value: Fraction | None
    if written.op == "quantity":
        value, _ = written.value
    else:
        value = constant(written)
    if value is None:
        return f"it in {needed}"
    if value and have.parts and needed.matches(have**-1):  # such as C:P for P:C
        reciprocal = float(f"{1 / float(value):.{_RECIPROCAL_DIGITS}g}")
        return (have**-1).with_value(decimal(reciprocal))
    if value and have.dimensionless and not have.is_ratio:  # such as %
        value *= have.scale
    return needed.with_value(decimal(value))
