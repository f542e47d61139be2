"""Write a translation out as a description, with its units if they can be kept."""

from collections.abc import Mapping

import libsbml

from ecoflux.core.description import Description, validated
from ecoflux.core.places import Places
from ecoflux.engine.outputs import CALLED_TIME
from ecoflux.errors import EcofluxError
from ecoflux.expressions.graph import (
    Expr,
    constant,
    quantity,
    rebuilt,
    substitute,
    symbol,
    transform,
)
from ecoflux.files.sbml.reading.instants import Instant
from ecoflux.files.sbml.reading.text import condition, formula
from ecoflux.files.sbml.reading.translation import Translation
from ecoflux.files.sbml.reading.units import agree, declared_units
from ecoflux.units.unit import Unit


def description_of(translation: Translation, events: Mapping[str, Instant]) -> Description:
    """A model of typed derivatives."""
    plain = _Describer(translation, {}).description(events)
    units = _units_of(translation)
    if units is None:
        return plain
    try:
        with_units = _Describer(translation, units).description(events)
    except EcofluxError:
        return plain
    return with_units if agree(plain, with_units) else plain


def _units_of(translation: Translation) -> dict[str, Unit] | None:
    """Those of time and of all that has a start. None unless each has one."""
    declarations = translation.parts | translation.local_parameters
    names = [name for name in translation.starts if name not in translation.added]
    units = declared_units(translation.model, {name: declarations.get(name) for name in names})
    if units is None:
        return None
    for name, added in translation.added.items():
        if added.unit_like is None:
            units[name] = Unit()
        elif added.unit_like in units:
            units[name] = units[added.unit_like]
        else:
            return None
    return units


class _Describer:
    def __init__(self, translation: Translation, units: Mapping[str, Unit]) -> None:
        self.translation = translation
        self.units = units

    def description(self, events: Mapping[str, Instant]) -> Description:
        translation = self.translation
        keys = {
            "name": translation.model.getName() or translation.model.getId(),
            "time_unit": str(self.units.get("time", Unit())),
            "parameters": {
                name: self._entry(name, value=self._start(name)) for name in translation.constants
            },
            "expressions": {
                name: self._entry(name, value=x) for name, x in translation.formulas.items()
            },
            "pools": {
                name: self._entry(name, initial=self._start(name), derivative=rate)
                for name, rate in translation.rates.items()
            },
            "events": {name: self._event(event) for name, event in events.items()},
        }
        description: Description = validated(keys, Places(translation.lines))
        return description

    def _entry(self, name: str, **formulas: Expr) -> dict[str, str]:
        entry = {key: formula(x) for key, x in formulas.items()}
        return entry | {"about": self._about(name)}

    def _about(self, name: str) -> str:
        if symbol(name) is self.translation.symbols.get("time"):
            return CALLED_TIME
        if name in self.translation.added:
            return self.translation.added[name].about
        part = self.translation.parts.get(name)
        if part is None or part.getName() == name:
            return ""
        return str(part.getName())

    def _event(self, event: Instant) -> dict[str, object]:
        new_values = {
            name: formula(self._in_unit_of(symbol(name), self._with_units(x)))
            for name, x in event.new_values.items()
        }
        entry: dict[str, object] = {"set": new_values, "about": event.about}
        if event.at is not None:
            entry["at"] = formula(event.at)
        if event.when is not None:
            entry["when"] = condition(self._with_units(event.when))
        return entry

    def _in_unit_of(self, other: Expr, x: Expr) -> Expr:
        """`x`, with the unit of the name `other` if it is a bare number."""
        value = constant(x)
        if value and other.op == "symbol" and other.value in self.units:
            return quantity(value, self.units[other.value])
        return x

    def _with_units(self, root: Expr) -> Expr:
        """A bare number takes the unit of the name that it is compared with, or stands in for."""

        def rule(x: Expr, arguments: list[Expr]) -> Expr:
            if x.op != "where":
                return rebuilt(x, arguments)
            a, b, c, d = arguments
            pairs = ((b, a), (a, b), (d, c), (c, d))
            return rebuilt(x, [self._in_unit_of(other, each) for other, each in pairs])

        return transform([root], {}, rule)[0]

    def _start(self, name: str) -> Expr:
        """With a unit on the number that the file states."""
        x = self.translation.at_start(self.translation.starts[name])
        unit = self.units.get(name)
        if unit is None:
            return x
        if (value := constant(x)) is not None:
            return quantity(value, unit)
        part = self.translation.parts.get(name)
        if not isinstance(part, libsbml.Species) or x.op not in ("mul", "div"):
            return x
        # An amount that is stated as a concentration, or the other way round.
        stated = x.args[0]
        if (value := constant(stated)) is None:
            return x
        size_unit = self.units[part.getCompartment()]
        stated_unit = unit * size_unit if x.op == "div" else unit / size_unit
        return substitute([x], {stated: quantity(value, stated_unit)})[0]
