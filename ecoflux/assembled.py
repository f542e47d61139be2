"""The value that the packages below the front take in place of a `Model`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ecoflux.checks.report import CheckReport, check, in_reading_order
from ecoflux.checks.unit_faults import unit_faults
from ecoflux.core.description import Description, part_at
from ecoflux.core.places import Places
from ecoflux.equations.assemble import assemble
from ecoflux.equations.equations import Equations
from ecoflux.equations.inverted_values import inverted_values
from ecoflux.equations.new_values import settable, with_values
from ecoflux.equations.values import Values, start_values
from ecoflux.errors import Finding, ModelError, UnknownNameError, did_you_mean, warn
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import symbol
from ecoflux.units.spelling import parse_unit
from ecoflux.units.temperatures import as_asked
from ecoflux.units.unit import Unit

if TYPE_CHECKING:
    from ecoflux.engine.outputs import Variable
    from ecoflux.hints import Quantity


class AssembledModel:
    """A description, with the equations and the values that it comes to.

    Each is worked out when it is first asked for. Nothing here changes afterwards.
    """

    def __init__(
        self, description: Description, places: Places, source: str | Path | None = None
    ) -> None:
        self.description = description
        self.places = places
        self.source = source
        """The catalogue name or the file that it has its equations from."""
        self.overrides: Mapping[str, float] = {}
        """Values, in declared units, that differ from those that `equations` were built with."""
        self.notes: Mapping[str, Finding] = {}
        """By name, how a value that was set upside down has been read."""

    @cached_property
    def equations(self) -> Equations:
        """Shared with the models that differ from this one only in `overrides`."""
        return assemble(self.description, self.places)

    @cached_property
    def values(self) -> Values:
        """Every parameter and initial value, in working units."""
        return start_values(self.equations, self.overrides)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """All that a run of it gives, by name."""
        from ecoflux.engine.outputs import variables_of

        declared = self.description.declarations()
        about = {name: part_at(self.description, path).about for name, path in declared}
        return variables_of(self.equations, about)

    def check(self) -> CheckReport:
        """Every finding, the warnings included."""
        report = check(self.equations, self.values)
        if not self.notes:
            return report
        return replace(report, findings=in_reading_order([*report.findings, *self.notes.values()]))

    @cached_property
    def errors(self) -> tuple[Finding, ...]:
        """What stands in the way of a run."""
        return check(self.equations, self.values, thorough=False).errors

    def require_sound(self, checked: bool = True) -> None:
        """Raise its errors. If not `checked`, only those that leave parts of it missing."""
        if checked:
            errors = self.errors
        else:
            errors = tuple(each for each in self.equations.findings if each.severity == "error")
        if errors:
            raise ModelError(errors)

    def settable(self, name: str) -> str:
        """`name` as the model spells it. Only a parameter or an initial value is accepted."""
        return settable(self.description, self.equations, str(name))

    def with_values(self, given: Mapping[str, Quantity]) -> AssembledModel:
        """The same model with other parameters or initial values."""
        given = {self.settable(name): value for name, value in given.items()}
        inverted = inverted_values(self.equations, given)
        changed = self._with(given)
        notes = {name: note for name, note in self.notes.items() if name not in given}
        if inverted:
            converted = self._with(given | {name: each.text for name, each in inverted.items()})
            if not self._is_to_stay_upside_down(changed, converted):
                changed = converted
                notes |= {name: each.note for name, each in inverted.items()}
        changed.notes = notes
        is_reassembled = changed.equations is not self.equations
        if is_reassembled and not self._faults() and changed._faults():
            raise ModelError(changed._faults())
        return changed

    def _with(self, given: Mapping[str, Quantity]) -> AssembledModel:
        description, overrides = with_values(self.description, self.equations, given)
        changed = AssembledModel(description, self.places, self.source)
        # If only numbers changed, there is no new proof and no new code. But advice on a unit
        # quotes the number, so it must be worked out again.
        if overrides is not None and not unit_faults(self.equations):
            changed.equations = self.equations
            changed.overrides = {**self.overrides, **overrides}
        return changed

    def _is_to_stay_upside_down(self, as_given: AssembledModel, converted: AssembledModel) -> bool:
        """It is if that mends the model, or fits as it is: both of `a / b` may be turned."""
        if len(as_given._faults()) < len(converted._faults()):
            return True
        reads_inverses = self.equations.inversions or as_given.equations.inversions
        return not as_given._faults() and not reads_inverses

    def _faults(self) -> list[Finding]:
        """The errors that no other value could mend."""
        return [error for error in self.errors if error.kind not in ("value", "conservation")]

    def reassembled(self) -> AssembledModel:
        """The same model, with its present values written into its equations."""
        return AssembledModel(self.description, self.places, self.source)

    def unit(self, name: str) -> Unit:
        """The unit that a name is given and reported in."""
        if name not in self.equations.paths:
            hint = did_you_mean(name, self.equations.paths)
            raise UnknownNameError(f'the model has no "{name}".{hint}')
        return self.equations.unit(name)

    def value(self, name: str, unit: str | None = None) -> float:
        """What `name` is at the start, in `unit` or else in its own."""
        declared = self.unit(name)
        self.require_sound(checked=False)
        if self.equations.units.get(name) is None and unit_faults(self.equations):
            if unit is not None:  # it has none to convert from
                raise ModelError(self.errors)
            warn(f"the units of {name} do not fit, so its value may be wrong. See check().")
        formula = self.equations.lower.one(symbol(name))
        (in_working_units,) = evaluate([formula], self.values | {"time": 0.0})
        value = self.equations.working.out_of(in_working_units, declared)
        if unit is not None:
            value = declared.convert(value, as_asked(name, value, declared, parse_unit(unit)))
        return float(value)

    def __reduce__(self) -> tuple[type[AssembledModel], tuple[Description, Places]]:
        """Equations hold machine code, so a copy builds its own."""
        return AssembledModel, (self.description, self.places)
