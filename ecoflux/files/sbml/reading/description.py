"""Write a translation out as a description, with its units if they can be kept."""

from collections.abc import Mapping

import libsbml

from ecoflux.core.description import Description, validated
from ecoflux.core.places import Places
from ecoflux.engine.outputs import CALLED_TIME
from ecoflux.errors import EcofluxError
from ecoflux.expressions.graph import Expr, constant, quantity, substitute, symbol
from ecoflux.expressions.parser import read_quantity
from ecoflux.expressions.printing import text
from ecoflux.files.sbml.reading.translation import Translation
from ecoflux.files.sbml.reading.units import agree, declared_units
from ecoflux.units.unit import Unit


def description_of(translation: Translation) -> Description:
    """A model of typed derivatives."""
    plain = _Describer(translation, {}, Unit()).description()
    declarations = translation.parts | translation.local_parameters
    parts = {name: declarations.get(name) for name in translation.starts}
    units = declared_units(translation.model, parts)
    if units is None:
        return plain
    try:
        with_units = _Describer(translation, *units).description()
    except EcofluxError:
        return plain
    return with_units if agree(plain, with_units) else plain


def _formula(x: Expr) -> str:
    """As it is typed. Brackets keep a formula such as 2 / h from being read as a quantity."""
    typed = text(x)
    is_quantity = constant(x) is not None or x.op == "quantity"
    if not is_quantity and read_quantity(typed):
        return f"({typed})"
    return typed


class _Describer:
    def __init__(
        self, translation: Translation, units: Mapping[str, Unit], time_unit: Unit
    ) -> None:
        self.translation = translation
        self.units = units
        self.time_unit = time_unit

    def description(self) -> Description:
        translation = self.translation
        constants = [name for name in translation.starts if name not in translation.rates]
        keys = {
            "name": translation.model.getName() or translation.model.getId(),
            "time_unit": str(self.time_unit),
            "parameters": {name: self._entry(name, value=self._start(name)) for name in constants},
            "expressions": {
                name: self._entry(name, value=x) for name, x in translation.formulas.items()
            },
            "pools": {
                name: self._entry(name, initial=self._start(name), derivative=rate)
                for name, rate in translation.rates.items()
            },
        }
        description: Description = validated(keys, Places(translation.lines))
        return description

    def _entry(self, name: str, **formulas: Expr) -> dict[str, str]:
        entry = {key: _formula(x) for key, x in formulas.items()}
        return entry | {"about": self._about(name)}

    def _about(self, name: str) -> str:
        if symbol(name) is self.translation.symbols.get("time"):
            return CALLED_TIME
        part = self.translation.parts.get(name)
        if part is None or part.getName() == name:
            return ""
        return str(part.getName())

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
