"""Convert temperatures, of which there are two kinds.

A *reading* says how warm something is: 20 °C is 293.15 K. A *difference* says how much warmer:
2 °C is 2 K. People write both alike, so the kind is that of the name which the value is for.
`expressions/temperature_uses.py` finds that from the model's formulas, and its unit carries it.
"""

from typing import TYPE_CHECKING

from ecoflux.errors import UnitError, warn
from ecoflux.units.unit import TemperatureKind, Unit

if TYPE_CHECKING:  # `hints` imports NumPy, which can wait
    from ecoflux.hints import Numbers

KELVIN = Unit((("K", 1),))  # `Unit.of` would load the registry, which can wait

# Sizes in kelvin.
NO_READING_BELOW = 100  # air is liquid by then
COLDEST_READING = 200  # -73 °C
HOTTEST_READING = 1000  # above it lie constants such as Arrhenius temperatures, of neither kind
_LARGEST_ANOMALY = 10  # a series that keeps this near 0 °C may well be one of anomalies
_ICE_POINT_LOW = 273  # K; papers add anything from this ...
_ICE_POINT_HIGH = 273.16  # ... to this, to turn °C into K


def is_ice_point(kelvin: float) -> bool:
    """Whether it may be there only to turn °C into K."""
    return _ICE_POINT_LOW <= kelvin <= _ICE_POINT_HIGH


def extremes(values: "Numbers", unit: Unit) -> tuple[float, float]:
    """The least and the greatest of the finite `values`, in kelvin and with no offset."""
    if isinstance(values, int | float):
        return float(values * unit.scale), float(values * unit.scale)
    import numpy as np

    finite = np.asarray(values)[np.isfinite(values)]
    if not finite.size:
        return np.nan, np.nan
    return float(finite.min() * unit.scale), float(finite.max() * unit.scale)


def by_size(values: "Numbers", unit: Unit) -> Unit:
    """`unit`, marked with the kind that `values` suggest if it is a kelvin of no known kind."""
    if not unit.is_temperature or unit.temperature_kind != "unsettled" or unit.offset:
        return unit
    least, greatest = extremes(values, unit)
    if greatest < COLDEST_READING:
        return unit.marked("difference")
    if least >= COLDEST_READING and greatest < HOTTEST_READING:
        return unit.marked("reading")
    return unit


def may_be_anomalies(values: "Numbers", unit: Unit, wanted: Unit) -> bool:
    """Whether a series in degrees, which is `wanted` in K, could as well be one of differences."""
    is_kelvin = wanted.is_temperature and wanted.temperature_kind == "unsettled"
    if not (unit.offset and is_kelvin):
        return False
    least, greatest = extremes(values, unit)
    return max(-least, greatest) <= _LARGEST_ANOMALY


def as_given(name: str, values: "Numbers", unit: Unit, declared: Unit) -> tuple["Numbers", Unit]:
    """What a user means by `values` in `unit`, where `name` is a temperature in `declared`."""
    kind = declared.temperature_kind
    if kind == "difference":
        return values, unit.marked("difference")
    _, greatest = extremes(values, unit)
    is_too_cold = not unit.offset and greatest < NO_READING_BELOW
    if kind == "reading":
        if unit.is_difference:
            raise UnitError(f"{name} is a temperature, but {unit} is a difference of temperatures.")
        if is_too_cold:
            warn(
                f"{name} is a temperature, not a difference, so {KELVIN.with_value(greatest)} is "
                f"{KELVIN.convert(greatest, Unit.of('°C')):g} °C. If it is meant as a "
                "difference, declare it in Δ°C."
            )
        return values, unit.marked("reading")

    if unit.is_difference or is_too_cold:  # the value itself says what the model does not
        return unit.marked("difference").convert(values, declared), declared
    if unit.offset and unit.offset != declared.offset:
        _warn_of_guess(name, "reading")
    return values, unit.marked("unsettled")


def as_asked(name: str, values: "Numbers", unit: Unit, wanted: Unit) -> Unit:
    """The unit to report `name` in, whose `values` are in `unit`, if a user asks for `wanted`."""
    if not (unit.is_temperature and wanted.is_temperature):
        return wanted
    kind = unit.temperature_kind
    if kind == "reading" and wanted.is_difference:
        raise UnitError(f"{name} is a temperature, but {wanted} is a difference of temperatures.")
    if kind == "unsettled" and wanted.is_difference:
        kind = "difference"
    elif kind == "unsettled" and unit.offset != wanted.offset:
        kind = _guessed(name, values, unit)
    return wanted.marked(kind)


def _guessed(name: str, values: "Numbers", unit: Unit) -> TemperatureKind:
    size_says = by_size(values, unit).temperature_kind
    if size_says == "reading":  # no difference in a living system is so large
        return "reading"
    kind: TemperatureKind = "difference" if size_says == "difference" else "reading"
    _warn_of_guess(name, kind)
    return kind


def _warn_of_guess(name: str, kind: TemperatureKind) -> None:
    if kind == "reading":
        taken = "a temperature, so 0 °C is 273.15 K. For a difference, write Δ°C"
    else:
        taken = "a difference, so 1 K is 1 °C. Write Δ°C to say so"
    warn(
        f"the model does not show whether {name} is a temperature or a difference of "
        f"temperatures. It is taken as {taken}."
    )
