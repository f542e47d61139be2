"""Temperatures in °C whose formulas are legal, but may mean something 273 degrees away.

Formulas are worked in kelvin. So `-k * T` cools towards absolute zero: right for an expanding gas,
and wrong for an anomaly that fades. The formula cannot say which is meant, so these only warn.
"""

from collections.abc import Iterator

from ecoflux.core.places import KeyPath
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding
from ecoflux.expressions.graph import Expr, walk
from ecoflux.expressions.printing import brief
from ecoflux.units.unit import Unit


def check_temperatures(equations: Equations) -> Iterator[Finding]:
    if not any(unit is not None and unit.offset for unit in equations.units.values()):
        return
    yield from _assumed_readings(equations)
    yield from _in_formulas(equations)
    yield from _in_derivatives(equations)


def _in_formulas(equations: Equations) -> Iterator[Finding]:
    """In exponents, and in comparisons."""
    seen: set[Expr] = set()
    for formula in equations.formulas:
        parts = walk([formula.expr], seen)
        seen.update(parts)
        for x in parts:
            if x.op in ("exp", "expm1", "pow"):
                yield from _from_absolute_zero(equations, x.args[-1], formula.path, brief(x))
            elif x.op in ("min", "max", "where"):
                yield from _compared_with_step(equations, x, formula.path)


def _in_derivatives(equations: Equations) -> Iterator[Finding]:
    """Those of temperatures, and of sums such as degree-days."""
    for name, stock in equations.stocks.items():
        holds_degrees = "temperature" in dict(stock.unit.dimensions)
        if stock.kind == "typed" and holds_degrees and name in equations.derivatives:
            rate = equations.derivatives[name]
            path = (*equations.paths[name], "derivative")
            yield from _from_absolute_zero(equations, rate, path, "its derivative")


def _unit(equations: Equations, x: Expr) -> Unit:
    return equations.inference(x) or Unit()


def _assumed_readings(equations: Equations) -> Iterator[Finding]:
    """The names in °C that would fit their formulas as differences too."""
    for name, path in equations.paths.items():
        unit = equations.unit(name)
        formula = equations.parameters.get(name, equations.definitions.get(name))
        is_given = formula is None or formula.op == "quantity"
        if is_given and unit.offset and unit.temperature_kind == "unsettled":
            reason = (
                "its formulas do not show whether it is a temperature or a difference of "
                f"temperatures. It is taken as a temperature. For a difference, write Δ{unit}."
            )
            yield equations.places.finding("unit", path, reason, "info")


def _from_absolute_zero(
    equations: Equations, x: Expr, path: KeyPath, context: str
) -> Iterator[Finding]:
    """If `x` rises in step with one reading in degrees, and no other temperature offsets it."""
    readings = _readings_in_step(equations, x)
    if len(readings) != 1 or not _unit(equations, readings[0]).offset:
        return
    name = brief(readings[0])
    unit = _unit(equations, readings[0])
    reason = (
        f"{name} counts from absolute zero in {context}, so 0 °C is 273.15 K there.\n"
        f"For the degrees above 0 {unit}, write ({name} - 0 {unit}). If it is a difference, such "
        f"as an anomaly, give it in Δ{unit}. If absolute zero is meant, give it in K."
    )
    yield equations.places.finding("unit", path, reason, "warning")


def _readings_in_step(equations: Equations, root: Expr) -> list[Expr]:
    """The temperatures, other than differences, that are terms or factors of `root`."""
    readings = []
    seen = set()
    pending = [root]
    while pending:
        x = pending.pop()
        if x in seen:
            continue
        seen.add(x)
        unit = _unit(equations, x)
        if unit.is_temperature:
            if not unit.is_difference:
                readings.append(x)
        elif x.op == "symbol" and x.value in equations.definitions:
            pending.append(equations.definitions[x.value])
        elif x.op in ("add", "neg", "mul", "min", "max"):
            pending += x.args
        elif x.op == "div":
            pending.append(x.args[0])
        elif x.op == "where":
            pending += x.args[2:]
    return readings


def _compared_with_step(equations: Equations, x: Expr, path: KeyPath) -> Iterator[Finding]:
    """As in max(w, 0 K), where w is in °C."""
    compared = x.args[:2] if x.op == "where" else x.args
    as_differences = equations.inference.temperatures.as_difference
    readings = [
        arg
        for place, arg in enumerate(compared)
        if _unit(equations, arg).offset and (x, place) not in as_differences
    ]
    steps = [arg for arg in compared if _unit(equations, arg).is_difference]
    if readings and steps:
        name = brief(readings[0])
        unit = _unit(equations, readings[0])
        reason = (
            f"in  {brief(x)}  {name} is taken as a temperature, so it is always far above "
            f"{brief(steps[0])}.\nIf it is a difference, give it in Δ{unit}."
        )
        yield equations.places.finding("unit", path, reason, "warning")
