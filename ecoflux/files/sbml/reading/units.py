"""The units that an SBML file declares, and whether they can be kept."""

from collections.abc import Mapping
from typing import Any

import libsbml
import numpy as np

from ecoflux.checks.report import check
from ecoflux.core.description import Description
from ecoflux.core.places import Places
from ecoflux.equations.assemble import assemble
from ecoflux.equations.listing import Listing
from ecoflux.equations.values import start_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

_WORDS = {
    "second": ("s", "min", "hour", "day", "week", "year", "ms"),
    "mole": ("mol", "mmol", "umol", "nmol", "pmol"),
    "gram": ("g", "kg", "mg", "ug", "ng"),
    "litre": ("L", "mL", "uL", "nL"),
    "metre": ("m", "km", "dm", "cm", "mm", "um"),
    "kilogram": ("kg", "g", "mg"),
    "kelvin": ("K",),
    "joule": ("J", "kJ"),
    "item": ("individual",),
}


def _unit(definition: Any) -> Unit | None:
    """One that ecoflux has words for."""
    unit = Unit()
    for part in definition.getListOfUnits() if definition is not None else ():
        kind, size = (
            libsbml.UnitKind_toString(part.getKind()),
            part.getMultiplier() * 10.0 ** part.getScale(),
        )
        words = list(map(parse_unit, _WORDS.get(kind, ())))
        word = next(
            (w for w in words if abs(float(w.scale / words[0].scale) / size - 1) < 1e-9), None
        )
        if (
            word is None and (kind, size) != ("dimensionless", 1)
        ) or not part.getExponentAsDouble().is_integer():
            return None
        unit = unit * (word or Unit()) ** int(part.getExponentAsDouble())
    return unit if definition is not None and definition.getNumUnits() else None


def declared_units(model: Any, parts: Mapping[str, Any]) -> tuple[dict[str, Unit], Unit] | None:
    """Those of `parts`, by name, and of time. None unless each has one."""
    clock = model.getTimeUnits() if model.getLevel() > 2 else "time"
    time_unit = parse_unit("s") if clock == "second" else _unit(model.getUnitDefinition(clock))
    units = {}
    for name, part in parts.items():
        unit = (
            None
            if part is None
            else Unit()
            if isinstance(part, libsbml.SpeciesReference)
            else _unit(part.getDerivedUnitDefinition())
        )
        if unit is None:
            return None
        units[name] = unit
    return None if time_unit is None else (units, time_unit)


def agree(plain: Description, with_units: Description) -> bool:
    """SBML converts no units, so they are kept only if they fit and change no number."""
    both = []
    for description in (plain, with_units):
        equations = assemble(description, Places())
        values = start_values(equations, {})
        if not check(equations, values, thorough=False).ok:
            return False
        listing, random = Listing(description, equations, values), np.random.default_rng(0)
        at = {n: listing.value(n) for n in (*equations.parameters, *equations.states)} | {
            "time": random.uniform(0, 10, 20)
        }
        found = [np.full(20, at[name]) for name in equations.states]
        at |= {name: (at[name] or 1.0) * random.uniform(0.5, 2, 20) for name in equations.states}
        for line in (*listing.definitions, *listing.derivatives):
            (value,) = evaluate([line.formula], at)
            at |= {} if line.name in at else {line.name: value}
            found.append(np.broadcast_to(value, 20))
        both.append(found)
    return bool(np.allclose(both[0], both[1], rtol=1e-9, atol=0, equal_nan=True))
