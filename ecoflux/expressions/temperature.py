"""What degrees Celsius mean in an expression.

Temperatures are worked in kelvin. That is right for differences, for comparisons, and in
Arrhenius terms. Some uses of °C are differences although they are typed like readings: a literal
added to a temperature (`T + 2 °C`) or compared with a difference, an amplitude (`A * sin(...)`),
and the divisor of a difference (`(T - T_ref) / 10 °C`). Any other product of a °C reading is
refused unless a constant in kelvin goes with it, because `0.06 /°C * T` would otherwise be wrong
by 273 degrees without a word.
"""

from collections.abc import Mapping

from ecoflux.expressions.graph import Expr, names_in
from ecoflux.units.unit import ONE, Unit

_AMBIGUOUS = (
    "a temperature in °C is multiplied or divided here, which depends on where its zero lies.\n"
    "For the Celsius reading write (T - 0 °C); for the absolute temperature, give the constant "
    "that goes with it in K."
)
_MIXED = (
    "a temperature in °C meets a difference of temperatures here, which could be wrong by 273 "
    "degrees.\nGive each difference in K, as in T - 5 K, or T_1 + w * (T_2 - T_1) for a mean."
)


def is_difference(unit: Unit | None) -> bool:
    return unit is not None and any(word[0] == "Δ" for word, _ in unit.parts)


def _has_temperature(unit: Unit | None) -> bool:
    return unit is not None and any(base == "temperature" for base, _ in unit.dimensions)


def _is_a_step(x: Expr) -> bool:
    """Whether `x` is like 10 K: far too cold to be meant as an absolute temperature."""
    is_kelvin = x.op == "quantity" and x.value[1].dimensions == (("temperature", 1),)
    return is_kelvin and x.value[0] * x.value[1].scale < 200


class Temperatures:
    """Follows readings, differences and absolute temperatures through unit inference."""

    def __init__(self, units: Mapping[Expr, Unit | None]) -> None:
        self._units = units
        self._scales: dict[Expr, set[str]] = {}  # "celsius", "kelvin" and "amplitude"
        self.as_difference: dict[tuple[Expr, int], Unit] = {}  # by node and argument

    def concern(self, x: Expr, unit: Unit) -> bool:
        return _has_temperature(unit) or any(arg in self._scales for arg in x.args)

    def read(self, x: Expr, unit: Unit) -> tuple[Unit, str]:
        """The unit of `x`, as a reading or not, and advice if `x` cannot be read safely."""
        if not x.args:
            in_kelvin = any(word.endswith(("K", "kelvin")) for word, _ in unit.parts)
            self._scales[x] = {"kelvin"} if in_kelvin else set()
            return unit, ""
        readings = [i for i, arg in enumerate(x.args) if self._is_reading(arg)]
        scales = set().union(*(self._scales.get(arg, ()) for arg in x.args))
        advice = ""
        is_scaled = (x.op == "mul" or (x.op == "div" and readings != [1])) and any(
            (self._units[arg] or ONE).dimensionless for arg in x.args[x.op == "div" :]
        )
        if x.op == "add" and readings:
            unit, advice = self._sum(x, readings)
            scales.discard("amplitude")
        elif "amplitude" in scales and not is_scaled and x.op != "neg":
            advice = _MIXED if x.op == "add" else _AMBIGUOUS
        elif x.op in ("min", "max", "where", "neg") and readings:
            unit, advice = self._compared(x, readings, unit)
        elif is_scaled and readings:
            self.as_difference[x, readings[0]] = self._units[x.args[readings[0]]] or unit
            scales.add("amplitude")
        elif x.op == "div" and readings == [1] and self._divides_a_difference(x):
            self.as_difference[x, 1] = self._units[x.args[1]] or unit
        elif x.op == "div" and readings == [0] and _is_a_step(x.args[1]):
            advice = _AMBIGUOUS
        elif readings:
            scales.add("celsius")
        if _has_temperature(unit):
            self._scales[x] = scales
        elif scales == {"celsius"}:
            advice = _AMBIGUOUS
        return unit, advice

    def _is_reading(self, x: Expr) -> bool:
        unit = self._units[x]
        return unit is not None and bool(unit.offset)

    def _divides_a_difference(self, x: Expr) -> bool:
        """Whether `x` is like (T - T_ref) / width, and not like (T - T_ref) / T."""
        above, below = x.args
        is_one = is_difference(self._units[above]) or (
            above.op == "add" and not self._is_reading(above)
        )
        return is_one and not set(names_in(below)) & set(names_in(above))

    def _compared(self, x: Expr, readings: list[int], unit: Unit) -> tuple[Unit, str]:
        for group in (range(2), range(2, 4)) if x.op == "where" else (range(len(x.args)),):
            own = [i for i in readings if i in group]
            if any(is_difference(self._units[x.args[i]]) for i in group):
                if any(x.args[i].op != "quantity" for i in own):
                    return unit, _MIXED
                self.as_difference |= {(x, i): x.args[i].value[1] for i in own}
                unit = unit * ONE
            elif own and group[-1] == len(x.args) - 1:
                unit = self._units[x.args[own[-1]]] or unit
        return unit, ""

    def _sum(self, x: Expr, readings: list[int]) -> tuple[Unit, str]:
        unit = self._units[x.args[readings[0]]] or ONE
        count = sum(-1 if x.args[i].op == "neg" else 1 for i in readings)
        others = [arg for i, arg in enumerate(x.args) if i not in readings]
        for arg in others:
            leaf = arg.args[0] if arg.op == "neg" else arg
            if leaf.op == "quantity" and 273 <= leaf.value[0] <= 273.16 and leaf is arg:
                return unit, "°C is converted to kelvin for you: leave out the 273.15 K."
        for i in reversed(readings):
            if count > 1 and x.args[i].op == "quantity":
                self.as_difference[x, i] = x.args[i].value[1]
                count -= 1
        is_mixed = count != 0 and sum((x, i) not in self.as_difference for i in readings) > 1
        steps = [x.args[0] if x.op == "neg" else x for x in others]
        steps = [x for x in steps if _is_a_step(x) or is_difference(self._units[x])]
        if count == 1 and not is_mixed and all(x.op != "neg" or x.args[0] in steps for x in others):
            return unit, ""
        if count < 0 and others and len(steps) == len(others):
            return unit, _MIXED
        if count == 0:
            return unit * ONE, ""
        if others and not is_mixed:  # a difference or an absolute temperature: in K, both are right
            return Unit.of("K"), ""
        return unit, "temperatures in °C cannot be added. Give a difference in K."
