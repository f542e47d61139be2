"""The units that an SBML file declares, and whether they can be kept."""

from collections.abc import Mapping

import libsbml
import numpy as np

from ecoflux.checks.report import check
from ecoflux.core.description import Description
from ecoflux.core.places import Places
from ecoflux.equations.assemble import assemble
from ecoflux.equations.listing import Listing
from ecoflux.equations.values import start_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, node
from ecoflux.hints import Array, Numbers
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

# For each kind of unit in SBML, ecoflux's words for its multiples. The first is the unit itself.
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
_ROUNDING = 1e-9  # relative; far above that of a conversion, and far below any factor in one
_TRIALS = 20  # random states at which two readings of a file are compared


def _word(part: libsbml.Unit) -> Unit | None:
    """One factor of a unit, without its exponent, if ecoflux has a word for it."""
    kind = libsbml.UnitKind_toString(part.getKind())
    size = part.getMultiplier() * 10.0 ** part.getScale()
    if kind == "dimensionless" and size == 1:
        return Unit()
    words = [parse_unit(word) for word in _WORDS.get(kind, ())]
    for word in words:
        word_size = float(word.scale / words[0].scale)
        if abs(word_size - size) < _ROUNDING * size:
            return word
    return None


def _unit(definition: libsbml.UnitDefinition | None) -> Unit | None:
    """None unless ecoflux has words for all of it."""
    if definition is None or not definition.getNumUnits():
        return None
    unit = Unit()
    for part in definition.getListOfUnits():
        word = _word(part)
        exponent = part.getExponentAsDouble()
        if word is None or not exponent.is_integer():
            return None
        unit = unit * word ** int(exponent)
    return unit


def _unit_of(part: libsbml.SBase | None) -> Unit | None:
    if part is None:
        return None
    if isinstance(part, libsbml.SpeciesReference):
        return Unit()
    return _unit(part.getDerivedUnitDefinition())


def declared_units(
    model: libsbml.Model, parts: Mapping[str, libsbml.SBase | None]
) -> dict[str, Unit] | None:
    """Those of `parts` and of time, by name. None unless each has one."""
    clock = model.getTimeUnits() if model.getLevel() > 2 else "time"
    time_unit = parse_unit("s") if clock == "second" else _unit(model.getUnitDefinition(clock))
    if time_unit is None:
        return None
    units = {"time": time_unit}
    for name, part in parts.items():
        unit = _unit_of(part)
        if unit is None:
            return None
        units[name] = unit
    return units


def agree(plain: Description, with_units: Description) -> bool:
    """SBML converts no units, so they are kept only if they fit and change no number."""
    both = []
    for description in (plain, with_units):
        equations = assemble(description, Places())
        values = start_values(equations, {})
        if not check(equations, values, thorough=False).ok:
            return False
        both.append(_trial_values(Listing(description, equations, values)))
    return bool(np.allclose(both[0], both[1], rtol=_ROUNDING, atol=0, equal_nan=True))


def _trial_values(listing: Listing) -> list[Array]:
    """The initial values, and then each formula's values at the same random times and states."""
    equations = listing.equations
    random = np.random.default_rng(0)
    found: list[Numbers] = [listing.value(name) for name in equations.states]
    known: dict[str, Numbers] = {name: listing.value(name) for name in equations.parameters}
    known["time"] = random.uniform(0, 10, _TRIALS)
    for name in equations.states:
        size = listing.value(name) or 1.0
        known[name] = size * random.uniform(0.5, 2, _TRIALS)
    for line in listing.definitions:
        (known[line.name],) = evaluate([line.formula], known)
        found.append(known[line.name])
    found += evaluate([line.formula for line in listing.derivatives], known)
    for lines in listing.jumps.values():
        found += evaluate([line.formula for line in lines], known)
    for condition in listing.conditions.values():
        found += evaluate(_ratios(condition), known)
    return [np.broadcast_to(value, _TRIALS) for value in found]


def _ratios(x: Expr) -> list[Expr]:
    """Of the sides of each comparison. These show a conversion even where the outcome does not."""
    ratios = [node("div", *x.args[:2])] if x.op == "where" else []
    for argument in x.args:
        ratios += _ratios(argument)
    return ratios
