"""Settings that make sense only within bounds, such as an efficiency or a volume."""

from collections.abc import Iterator
from typing import Any

from ecoflux.core.scope import Range
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import names_in
from ecoflux.expressions.printing import brief
from ecoflux.units.unit import Unit


def check_ranges(equations: Equations, values: Values) -> Iterator[Finding]:
    """These only warn: a model may take a setting past its usual meaning on purpose."""
    for each, x in settings(equations, values, "not negative", "share"):
        if x < 0 or (each.kind == "share" and x > 1 + 1e-12):
            yield equations.places.finding("value", each.path, why(equations, each, x), "warning")
    yield from _in_tables(equations, values)


def _in_tables(equations: Equations, values: Values) -> Iterator[Finding]:
    """Likewise for a setting that follows one table, such as a gauged flow."""
    ranges = [x for x in equations.ranges if x.kind == "not negative" and equations.forcings]
    for each, x in zip(ranges, equations.lower(each.expr for each in ranges), strict=True):
        varying = [name for name in names_in(x) if name not in equations.parameters]
        if len(varying) == 1 and (series := equations.forcings.get(varying[0])):
            (along,) = evaluate([x], values | {varying[0]: series.values})
            if (least := along.min()) < 0:
                reason = f"in some rows of {varying[0]}, {why(equations, each, least)}"
                yield equations.places.finding("value", each.path, reason, "warning")


def settings(equations: Equations, values: Values, *kinds: str) -> Iterator[tuple[Range, Any]]:
    """Those that rest on parameters alone, with their values."""
    if not any(each.kind in kinds for each in equations.ranges):
        return iter(())
    if "ranges" not in equations.memo:
        firsts = {(each.expr, each.kind): each for each in reversed(equations.ranges)}.values()
        lowered = zip(firsts, equations.lower(each.expr for each in firsts), strict=True)
        known = equations.parameters.keys()
        equations.memo["ranges"] = {each: x for each, x in lowered if known >= set(names_in(x))}
    wanted = {each: x for each, x in equations.memo["ranges"].items() if each.kind in kinds}
    return zip(wanted, evaluate(wanted.values(), values), strict=True)


def why(equations: Equations, each: Range, value: float) -> str:
    unit = (equations.inference(each.expr) or Unit()).tidied(equations.time_unit)
    found = unit.with_value(float(equations.working.out_of(value, unit)))
    if each.kind == "positive":
        return f"it is {found}, but must be above 0."
    found += f" ({brief(each.expr)})" if names_in(each.expr) else ""
    if each.kind == "not negative":
        return f'"{each.path[-1]}" is {found}, but should not be below 0.'
    hint = f" For a percentage write {value:g} %." if 2 <= value <= 100 else ""
    return f'"{each.path[-1]}" is {found}, but should be a share from 0 to 1.{hint}'
