"""Which value is to blame for a unit that does not fit, found by trying the mends.

In `D / K_D + N / K_N` either constant could be wrong, and the formula alone cannot say which. So
the model is assembled again with each likely value in turn. One that removes the fault and brings
none elsewhere may be suggested, and of those the one that leaves the fewest faults is.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ecoflux.checks.likely_values import Guess, likely_values
from ecoflux.checks.unit_faults import UnitFault, unit_faults
from ecoflux.core.description import replaced_at
from ecoflux.core.fields import FormulaText
from ecoflux.core.places import KeyPath, subject
from ecoflux.equations.assemble import assemble
from ecoflux.equations.equations import Equations
from ecoflux.errors import UnitError
from ecoflux.expressions.graph import Expr, constant, names_in
from ecoflux.expressions.parser import NUMBER
from ecoflux.units.spelling import UnitReader, plain
from ecoflux.units.unit import Unit

# A trial takes time in proportion to the model's claims. This many in all take a few seconds.
_CLAIMS_IN_ALL_TRIALS = 10_000
_FEWEST_TRIALS = 4  # even for a large web


class Mend(NamedTuple):
    """A new value for a parameter or an initial value."""

    name: str
    needed: Unit
    guesses: list[Guess]  # none if the unit is clear and the number is not

    @property
    def text(self) -> str:
        return self.guesses[0].text if self.guesses else self.needed.with_value(1)


class _Faults(NamedTuple):
    """What is wrong with a model, in a form that can be compared with another's."""

    terms: set[tuple[KeyPath, Expr]]  # whose units do not fit
    parts: set[str]  # that have any error, such as `flux "grazing"`
    miswired: set[str]  # those of them whose error is not in the unit of a term
    size: int


class Culprits:
    """Tries mends on one model. Each is tried once, however many faults it might explain."""

    def __init__(self, equations: Equations) -> None:
        self._equations = equations
        self._tried: dict[tuple[str, str], tuple[Mend, _Faults]] = {}
        allowed = _CLAIMS_IN_ALL_TRIALS // max(len(equations.claims), 1)
        self._most_trials = max(allowed, _FEWEST_TRIALS)

    def best(self, fault: UnitFault, candidates: Iterable[Mend]) -> Mend | None:
        """The mend for `fault` that leaves least wrong. Of equals, the first of `candidates`."""
        for mend in candidates:
            has_cure = any(not left.size for _, left in self._tried.values())
            if has_cure or len(self._tried) >= self._most_trials:
                break
            if (mend.name, mend.text) not in self._tried:
                self._tried[mend.name, mend.text] = mend, _faults_of(self._with(mend))
        before = _faults_of(self._equations)
        helpful = [
            (mend, left) for mend, left in self._tried.values() if _helps(mend, fault, before, left)
        ]
        if not helpful:
            return None
        best, _ = min(helpful, key=lambda each: each[1].size)
        return best

    def explains_several(self, mend: Mend) -> bool:
        """Whether a mend that was tried removes more than one fault."""
        _, left = self._tried[mend.name, mend.text]
        return _faults_of(self._equations).size - left.size > 1

    def _with(self, mend: Mend) -> Equations:
        equations = self._equations
        key = "value" if mend.name in equations.parameters else "initial"
        path = (*equations.paths[mend.name], key)
        mended = replaced_at(equations.description, path, FormulaText(mend.text))
        return assemble(mended, equations.places)

    def mend(self, name: str, needed: Unit) -> Mend:
        """For a parameter or an initial value that should be in a unit like `needed`."""
        equations = self._equations
        written = equations.parameters.get(name, equations.initial.get(name))
        assert written is not None
        return Mend(name, needed, self.guesses(written, needed, equations.paths[name]))

    def upstream(self, names: Sequence[str], lacking: Unit) -> Iterator[Mend]:
        """For each value that `names` rest on, any likely slip that is off by `lacking`."""
        equations = self._equations
        values = equations.parameters | equations.initial
        formulas = values | equations.definitions | equations.totals
        reached = list(dict.fromkeys(names))
        seen = set(reached)
        for name in reached:  # which grows meanwhile
            if name in formulas:
                new = [used for used in names_in(formulas[name]) if used not in seen]
                reached += new
                seen.update(new)
        for name in (name for name in reached if name in values):
            for power in (1, -1):
                with suppress(UnitError):  # powers too high to be worth a guess
                    needed = (equations.unit(name) * lacking**power).tidied(equations.time_unit)
                    mend = self.mend(name, needed)
                    if mend.guesses:
                        yield mend

    def guesses(self, written: Expr, needed: Unit, place: KeyPath) -> list[Guess]:
        """What to type for the number that is `written` at `place`. Nothing for a formula."""
        if written.op == "quantity":
            number, unit = written.value
            return likely_values(number, self._as_typed(written, place) or unit, needed)
        number = constant(written)
        return [] if number is None else likely_values(number, Unit(), needed)

    def _as_typed(self, quantity: Expr, place: KeyPath) -> Unit | None:
        """Its unit, if words of it have cancelled: mol/mol/day says more than 1/day does."""
        _, unit = quantity.value
        for formula in self._equations.formulas:
            if formula.expr is quantity and formula.path[: len(place)] == place:
                text = plain(formula.text)
                digits = NUMBER.search(text)
                reader = UnitReader(text, digits.end() if digits else 0)
                reader.unit()
                typed = Unit(tuple(reader.words))
                if len(typed.parts) > len(unit.parts) and typed.matches(unit):
                    return typed
        return None


def _helps(mend: Mend, fault: UnitFault, before: _Faults, left: _Faults) -> bool:
    """Whether `fault` is gone, and nothing else is worse."""
    path = fault.claim.path
    if (path, fault.expr) in left.terms or subject(path) in left.miswired:
        return False
    if not mend.guesses and subject(path) in left.parts:  # an odd unit can patch any one term
        return False
    return left.parts <= before.parts and left.size <= before.size


def _faults_of(equations: Equations) -> _Faults:
    if "faults to compare" not in equations.memo:
        in_units = unit_faults(equations)
        others = [finding for finding in equations.findings if finding.severity == "error"]
        parts = {subject(fault.claim.path) for fault in in_units}
        miswired = {finding.message.partition(": ")[0] for finding in others}
        leaks = [booking for booking in equations.all_bookings if booking.leaks]
        parts |= {subject(equations.paths[booking.flux]) for booking in leaks}
        terms = {(fault.claim.path, fault.expr) for fault in in_units}
        size = len(in_units) + len(others) + len(leaks)
        equations.memo["faults to compare"] = _Faults(terms, parts | miswired, miswired, size)
    return equations.memo["faults to compare"]
