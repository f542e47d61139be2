"""What degrees Celsius mean in an expression.

Temperatures are worked in kelvin. That is right for differences, for comparisons, and in
Arrhenius terms. Some uses of °C are differences although they are typed like readings: a literal
added to a temperature (`T + 2 °C`) or compared with a difference, an amplitude (`A * sin(...)`),
and the divisor of a difference (`(T - T_ref) / 10 °C`). Any other product of a °C reading is
refused unless a constant in kelvin goes with it, because `0.06 /°C * T` would otherwise be wrong
by 273 degrees without a word.

A *reading* is a value on a scale with an offset, such as 20 °C. A *difference* is a step on such
a scale, and has a unit such as Δ°C. K is written for both, so a unit in kelvin is marked with its
kind where that is known. The kind of each name is settled beforehand, in `temperature_uses.py`.
"""

from collections.abc import Mapping
from typing import Literal

from ecoflux.expressions.graph import Expr, names_in, unsigned
from ecoflux.units.temperatures import COLDEST_READING, KELVIN, by_size, is_ice_point
from ecoflux.units.unit import ONE, TemperatureKind, Unit

_AMBIGUOUS = (
    "a temperature in °C is multiplied or divided here, which depends on where its zero lies.\n"
    "For the Celsius reading write (T - 0 °C); for the absolute temperature, give the constant "
    "that goes with it in K."
)
_MIXED = (
    "a temperature in °C meets a difference of temperatures here, which could be wrong by 273 "
    "degrees.\nGive each difference in K, as in T - 5 K, or T_1 + w * (T_2 - T_1) for a mean."
)
_ADDED = (
    "temperatures in °C cannot be added. Give a difference in K, or in Δ°C.\n"
    "If all are temperatures, subtract them in pairs, as in (T_1 - T) + (T_2 - T)."
)
_CONVERTED_TWICE = "°C is converted to kelvin for you: leave out the 273.15 K."


# What has gone into a value: a constant in K, a reading in a product or function, or a reading
# times a pure number, which is taken for an amplitude.
_Origin = Literal["kelvin", "celsius", "amplitude"]


def is_difference(unit: Unit | None) -> bool:
    """Whether a unit holds a step on a scale of degrees, such as Δ°C."""
    return unit is not None and any(word.startswith("Δ") for word, _ in unit.parts)


def _as_difference(unit: Unit) -> Unit:
    """Δ°C for °C. Any product turns a reading into a step."""
    return unit * ONE


def _in_kelvin(unit: Unit) -> Unit:
    """L·K for L·Δ°C, since a reading in a product counts from absolute zero."""
    in_kelvin = ONE
    for word, power in unit.parts:
        in_kelvin *= (KELVIN if word.startswith("Δ") else Unit.of(word)) ** power
    return in_kelvin


def _sign(term: Expr) -> int:
    return -1 if term.op == "neg" else 1


def _has_temperature(unit: Unit | None) -> bool:
    return unit is not None and any(base == "temperature" for base, _ in unit.dimensions)


def _is_a_step(x: Expr) -> bool:
    """Whether `x` is like 10 K: far too cold to be meant as an absolute temperature."""
    if x.op != "quantity":
        return False
    magnitude, unit = x.value
    return unit.dimensions == (("temperature", 1),) and magnitude * unit.scale < COLDEST_READING


def _is_the_ice_point(x: Expr) -> bool:
    if x.op != "quantity":
        return False
    magnitude, _ = x.value
    return is_ice_point(float(magnitude))


class Temperatures:
    """Follows readings, differences and absolute temperatures through unit inference.

    `as_difference` is the outcome: the readings, by node and place among its arguments, that are
    meant as differences and so must not have their offset added. Below, `readings` are always
    such places.
    """

    def __init__(self, units: Mapping[Expr, Unit | None]) -> None:
        self._units = units
        self._origins: dict[Expr, set[_Origin]] = {}
        self.as_difference: dict[tuple[Expr, int], Unit] = {}

    def enter(self, x: Expr, unit: Unit) -> bool:
        """Whether temperatures enter `x` at all. Only then need it be read."""
        return _has_temperature(unit) or any(arg in self._origins for arg in x.args)

    def read(self, x: Expr, unit: Unit) -> tuple[Unit, str]:
        """The unit of `x`, as a reading or not, and advice if `x` cannot be read safely."""
        if not x.args:
            in_kelvin = any(word.endswith(("K", "kelvin")) for word, _ in unit.parts)
            self._origins[x] = {"kelvin"} if in_kelvin else set()
            if x.op == "quantity":
                unit = by_size(float(x.value[0]), unit)
            return unit, ""
        readings = [i for i, arg in enumerate(x.args) if self._is_reading(arg)]
        origins = {origin for arg in x.args for origin in self._origins.get(arg, ())}
        is_scaled = self._is_scaled(x, readings)
        advice = ""
        if x.op == "add" and readings:
            unit, advice = self._sum(x, readings)
            origins.discard("amplitude")  # it has found the mean that it swings about
        elif x.op == "add" and any(self._kind_at(x, i) == "reading" for i in range(len(x.args))):
            origins.discard("amplitude")  # likewise, and the mean is in K
        elif "amplitude" in origins and not is_scaled and x.op != "neg":
            advice = _MIXED if x.op == "add" else _AMBIGUOUS
        elif x.op in ("min", "max", "where", "neg") and readings:
            unit, advice = self._compared(x, readings, unit)
        elif is_scaled and readings:  # A * sin(...)
            self._take_as_difference(x, readings[0])
            origins.add("amplitude")
        elif x.op == "div" and readings == [1] and self._divides_a_difference(x):
            self._take_as_difference(x, 1)
        elif x.op == "div" and readings == [0] and _is_a_step(x.args[1]):  # T / 10 K
            advice = _AMBIGUOUS
        elif readings:
            origins.add("celsius")

        if _has_temperature(unit):
            self._origins[x] = origins
        elif origins == {"celsius"}:  # the degrees have cancelled, and no constant was in K
            advice = _AMBIGUOUS
        if "celsius" in origins and x.op != "add" and is_difference(unit):
            unit = _in_kelvin(unit)
        return self._with_kind(x, unit, is_scaled), advice

    def _kind_at(self, x: Expr, place: int) -> TemperatureKind | None:
        """That of one argument of `x`, as it is taken there. None if it is no temperature."""
        unit = self._unit_of(x.args[place])
        if not unit.is_temperature:
            return None
        if (x, place) in self.as_difference:
            return "difference"
        return "reading" if unit.offset else unit.temperature_kind

    def _with_kind(self, x: Expr, unit: Unit, is_scaled: bool) -> Unit:
        """`unit`, marked with the kind that `x` has by its arguments."""
        if not unit.is_temperature or unit.offset:
            return Unit(unit.parts)
        kind: TemperatureKind = "unsettled"
        places = {"where": range(2, 4), "root": range(2)}.get(x.op, range(len(x.args)))
        kinds = {self._kind_at(x, i) for i in places} - {None}
        passes_on_kind = x.op in ("min", "max", "where", "root", "neg", "abs")
        if x.op == "add":
            kind = self._kind_of_sum(x)
        elif passes_on_kind and "reading" in kinds:
            kind = "reading"
        elif (passes_on_kind or is_scaled) and kinds == {"difference"}:
            kind = "difference"
        if not is_difference(unit):
            return unit.marked(kind)
        return KELVIN.marked(kind) if kind == "reading" else Unit(unit.parts)

    def _kind_of_sum(self, x: Expr) -> TemperatureKind:
        kinds = [(self._kind_at(x, i), _sign(arg)) for i, arg in enumerate(x.args)]
        net_readings = sum(sign for kind, sign in kinds if kind == "reading")
        unsettled = {sign for kind, sign in kinds if kind == "unsettled"}
        if net_readings == 0 and not unsettled:
            return "difference"
        if net_readings == 1 and -1 not in unsettled:  # what is added to a reading is a difference
            return "reading"
        return "unsettled"

    def _unit_of(self, x: Expr) -> Unit:
        return self._units[x] or ONE

    def _is_reading(self, x: Expr) -> bool:
        return bool(self._unit_of(x).offset)

    def _take_as_difference(self, x: Expr, place: int) -> None:
        self.as_difference[x, place] = self._unit_of(x.args[place])

    def _is_scaled(self, x: Expr, readings: list[int]) -> bool:
        """Whether `x` multiplies or divides something by a pure number."""
        if x.op == "mul":
            return any(self._unit_of(arg).dimensionless for arg in x.args)
        if x.op == "div" and readings != [1]:
            return self._unit_of(x.args[1]).dimensionless
        return False

    def _divides_a_difference(self, x: Expr) -> bool:
        """Whether `x` is like (T - T_ref) / width, and not like (T - T_ref) / T."""
        above, below = x.args
        is_sum_but_no_reading = above.op == "add" and self._kind_at(x, 0) != "reading"
        is_over_a_step = below.op == "quantity" and self._kind_at(x, 0) == "difference"
        if not (is_difference(self._units[above]) or is_sum_but_no_reading or is_over_a_step):
            return False
        return set(names_in(below)).isdisjoint(names_in(above))

    def _compared(self, x: Expr, readings: list[int], unit: Unit) -> tuple[Unit, str]:
        """For a choice among temperatures. Beside a difference, a literal in °C is one too."""
        # The places that must be alike. The last group gives the value.
        groups = [range(2), range(2, 4)] if x.op == "where" else [range(len(x.args))]
        for group in groups:
            its_readings = [i for i in readings if i in group]
            differences = [x.args[i] for i in group if self._is_a_difference(x.args[i])]
            are_literals = all(x.args[i].op == "quantity" for i in its_readings)
            if not are_literals and not all(map(self._may_be_a_floor, differences)):
                return unit, _MIXED
            if differences and are_literals:
                for i in its_readings:
                    self._take_as_difference(x, i)
                unit = _as_difference(unit)
            elif its_readings and group is groups[-1]:
                unit = self._unit_of(x.args[its_readings[-1]])
        return unit, ""

    def _is_a_difference(self, x: Expr) -> bool:
        """A number in K does not count, as max(T, 0 K) can be meant as it stands."""
        unit = self._unit_of(x)
        return is_difference(unit) or (unit.is_difference and x.op != "quantity")

    def _may_be_a_floor(self, x: Expr) -> bool:
        """A small name in K can be meant as an absolute temperature too, as in max(T, T_least)."""
        return x.op == "symbol" and not is_difference(self._unit_of(x))

    def _sum(self, x: Expr, readings: list[int]) -> tuple[Unit, str]:
        """For a sum with readings in it. One net reading is a reading, and none is a difference."""
        unit = self._unit_of(x.args[readings[0]])
        others = [arg for i, arg in enumerate(x.args) if i not in readings]
        if any(map(_is_the_ice_point, others)):
            return unit, _CONVERTED_TWICE

        readings, net_in_kelvin = self._beside_kelvin(x, readings)
        if not readings:  # 293 K + 2 °C
            return KELVIN, ""
        net_readings = sum(_sign(x.args[i]) for i in readings)
        for i in reversed(readings):
            has_too_many = max(net_readings, net_readings + net_in_kelvin) > 1
            if has_too_many and x.args[i].op == "quantity":  # T + 2 °C
                self._take_as_difference(x, i)
                net_readings -= 1
        if net_readings + net_in_kelvin > 1:
            return unit, _ADDED
        if net_readings == 0:  # T - T_ref
            return _as_difference(unit), ""

        is_alone = len([i for i in readings if (x, i) not in self.as_difference]) <= 1
        subtracted = [term for term in others if term.op == "neg"]
        if net_readings == 1 and is_alone and all(map(self._is_surely_a_difference, subtracted)):
            return unit, ""  # T - 5 K
        if net_readings < 0 and others and all(map(self._is_surely_a_difference, others)):
            return unit, _MIXED  # 5 K - T
        if others and is_alone:  # a difference or an absolute temperature: in K, both are right
            return Unit.of("K"), ""
        return unit, _ADDED

    def _beside_kelvin(self, x: Expr, readings: list[int]) -> tuple[list[int], int]:
        """Take a number in °C that is added to a reading in K as a difference.

        Returns the other readings in degrees, and the net count of those in K.
        """
        remaining = []
        net_in_kelvin = 0
        for i, arg in enumerate(x.args):
            if i not in readings:
                if self._kind_at(x, i) == "reading":
                    net_in_kelvin += _sign(arg)
            elif arg.op == "quantity" and net_in_kelvin > 0:
                self._take_as_difference(x, i)
            else:
                remaining.append(i)
        return remaining, net_in_kelvin

    def _is_surely_a_difference(self, term: Expr) -> bool:
        size = unsigned(term)
        return _is_a_step(size) or is_difference(self._units[size])
