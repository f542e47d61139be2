"""Ratios that are upside down: say how each C:P was read, and warn of a P:C that looks like one."""

import math
from collections.abc import Iterator

from ecoflux.checks.likely_values import rounded
from ecoflux.core.stocks import Stock
from ecoflux.core.workspace import Claim, Inversion
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, listed
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import ONE, Expr, names_in, symbol
from ecoflux.expressions.printing import brief
from ecoflux.units.ratios import is_nutrient_per_carbon, is_too_rich, ratio_of
from ecoflux.units.unit import Unit

_LIMITS = {"min": "the least", "max": "the greatest"}


def check_inversions(equations: Equations, values: Values) -> Iterator[Finding]:
    """A note for each C:P, with the P:C that it comes to. A C:P of 0 is an error."""
    for inversion in equations.inversions:
        given = _at_start(equations, values, inversion.given, inversion.unit)
        if _is_replaced(equations, values, inversion):
            continue
        ratio = ratio_of(inversion.wanted)
        assert ratio is not None
        as_given = inversion.unit.with_value(given)
        if names_in(inversion.given):
            as_given = f"{brief(inversion.given)} = {as_given}"
        reason = f"{inversion.what} is given as {ratio.inverse} ({as_given})"
        if given == 0:
            reason += f", so its {ratio} is infinite. For no {ratio.above}, write "
            reason += f"{inversion.wanted.with_value(0)}."
            yield equations.places.finding("value", inversion.path, reason)
            continue
        key = str(inversion.path[-1])
        read = _at_start(equations, values, ONE / inversion.given, inversion.wanted)
        which = _LIMITS.get(key, "the")
        reason += f", and read as {which} {ratio}, {inversion.wanted.with_value(read)}."
        if key == "initial":
            reason += " Results and bare numbers for it are in that unit."
        yield equations.places.finding("unit", inversion.path, reason, "info")


def _at_start(equations: Equations, values: Values, x: Expr, unit: Unit) -> float:
    (value,) = evaluate([equations.lower.one(x)], values | {"time": 0.0})
    return float(equations.working.out_of(value, unit))


def _is_replaced(equations: Equations, values: Values, inversion: Inversion) -> bool:
    """Whether it is an initial value that has been given a new number since it was read."""
    if inversion.path[0] != "pools" or inversion.path[-1] != "initial":
        return False
    name = str(inversion.path[-2])
    own = _at_start(equations, values, ONE / inversion.given, inversion.wanted)
    return not math.isclose(own, _at_start(equations, values, symbol(name), inversion.wanted))


def check_richness(equations: Equations, values: Values) -> Iterator[Finding]:
    """`33 mg P/mg C` passes the unit check, but was surely meant as a C:P."""
    contents = _contents(equations)
    formulas = equations.lower(content.expr for content in contents)
    at_start = evaluate(formulas, values | {"time": 0.0})
    for content, in_working_units in zip(contents, at_start, strict=True):
        unit = (equations.inference(content.expr) or Unit()).tidied(equations.time_unit)
        value = float(equations.working.out_of(in_working_units, unit))
        if not math.isfinite(value) or not is_too_rich(value, unit):
            continue
        ratio = ratio_of(unit)
        assert ratio is not None
        reason = f"{content.what} is {unit.with_value(value)}, far more {ratio.above} than carbon."
        if unit.scale == ratio.unit("g").scale or unit.scale == ratio.unit("mol").scale:
            reason += f" Is it upside down: did you mean {unit.with_value(rounded(1 / value))}?"
        yield equations.places.finding("value", content.path, reason, "warning")


def _contents(equations: Equations) -> list[Claim]:
    """The fixed N:C and P:C of each pool, and the start of each such quota."""
    contents = [
        claim
        for claim in equations.claims
        if claim.path[0] == "pools" and claim.path[2:3] == ("composition",)
    ]
    for name, stock in equations.stocks.items():
        if stock.kind == "quota" and name in equations.initial:
            path = (*equations.paths[name], "initial")
            contents.append(Claim(symbol(name), path, stock.unit, "its initial value"))
    return [each for each in contents if each.unit and is_nutrient_per_carbon(each.unit)]


def about_inverted_limits(equations: Equations, quota: Stock, are_crossed: bool = False) -> str:
    """To follow a message that a quota misses its limits, if any of its values was a C:P."""
    place = equations.paths[quota.name]
    given = {str(x.path[-1]): x.given for x in equations.inversions if x.path[:-1] == place}
    ratio = ratio_of(quota.unit)
    if not given or ratio is None:
        return ""
    rule = (
        f"\nA quota is a {ratio}, so its min is the greatest {ratio.inverse}, and its max the "
        f"least {ratio.inverse}."
    )
    divided = {key: _divided_instead(equations, x) for key, x in given.items()}
    mends = [f"{key}: {formula}" for key, formula in divided.items() if formula]
    if mends:
        return f"{rule} To multiply the {ratio}, divide the {ratio.inverse}:  {listed(mends)}"
    if are_crossed and given.keys() >= _LIMITS.keys():
        return f"{rule} Swap them:  min: {brief(given['max'])}, max: {brief(given['min'])}"
    return rule


def _divided_instead(equations: Equations, x: Expr) -> str:
    """`q / 10` for `10 * q`, or for a parameter that is set to that. Else nothing."""
    if x.op == "symbol":
        x = equations.parameters.get(x.value, x)
    if x.op != "mul":
        return ""
    for factor, ratio in (x.args, x.args[::-1]):
        unit = equations.inference(factor)
        if unit is not None and unit.dimensionless and ratio.op == "symbol":
            return brief(ratio / factor)
    return ""
