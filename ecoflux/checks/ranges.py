"""Settings that make sense only within bounds, such as an efficiency or a volume.

A component declares a `Range` for such a setting. It is checked here if it rests on parameters
alone, or on those and one table. One that rests on the state is not checked.
"""

from collections.abc import Iterator, Mapping

from ecoflux.core.workspace import Range
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, listed
from ecoflux.expressions.evaluate import Evaluated, evaluate
from ecoflux.expressions.graph import Expr, names_in
from ecoflux.expressions.printing import brief
from ecoflux.hints import Array
from ecoflux.units.unit import Unit

_ROUNDING = 1e-12  # shares that add up to 1 may come to a little more
_LIKELY_PERCENTAGES = (2, 100)  # a share in this range was probably meant as a percentage


def check_ranges(equations: Equations, values: Values) -> Iterator[Finding]:
    """These only warn: a model may take a setting past its usual meaning on purpose."""
    for setting, value in constant_settings(equations, values, "not negative", "share"):
        is_over_one = setting.kind == "share" and value > 1 + _ROUNDING
        if value < 0 or is_over_one:
            reason = why_out_of_range(equations, setting, value)
            yield equations.places.finding("value", setting.path, reason, "warning")
    yield from _in_tables(equations, values)


def _in_tables(equations: Equations, values: Values) -> Iterator[Finding]:
    """Likewise for a setting that follows one table, such as a gauged flow."""
    if not equations.forcings:
        return
    settings = [setting for setting in equations.ranges if setting.kind == "not negative"]
    formulas = equations.lower(setting.expr for setting in settings)
    for setting, formula in zip(settings, formulas, strict=True):
        rows = rows_of_table(equations, [formula])
        if not rows:
            continue
        (in_each_row,) = evaluate([formula], values | rows)
        least = in_each_row.min()
        if least < 0:
            reason = in_some_rows(rows) + why_out_of_range(equations, setting, least)
            yield equations.places.finding("value", setting.path, reason, "warning")


def rows_of_table(equations: Equations, formulas: list[Expr]) -> dict[str, Array] | None:
    """The values of the one table that lowered `formulas` follow, by its name.

    Empty if they rest on parameters alone, and None if on anything more.
    """
    varying = [name for name in names_in(*formulas) if name not in equations.parameters]
    if len(varying) > 1 or not equations.forcings.keys() >= set(varying):
        return None
    return {table: equations.forcings[table].values for table in varying}


def in_some_rows(rows: Mapping[str, Array]) -> str:
    """How a message begins, if what it says holds only for some rows of a table."""
    return f"in some rows of {listed(rows)}, " if rows else ""


def constant_settings(
    equations: Equations, values: Values, *kinds: str
) -> Iterator[tuple[Range, Evaluated]]:
    """The settings of these `kinds` that rest on parameters alone, with their values."""
    if not any(setting.kind in kinds for setting in equations.ranges):
        return iter(())
    if "ranges" not in equations.memo:
        equations.memo["ranges"] = _constant_formulas(equations)
    formulas: dict[Range, Expr] = equations.memo["ranges"]
    wanted = {setting: x for setting, x in formulas.items() if setting.kind in kinds}
    return zip(wanted, evaluate(wanted.values(), values), strict=True)


def _constant_formulas(equations: Equations) -> dict[Range, Expr]:
    # A parameter that many components use is judged once, at the first of them.
    firsts = {(setting.expr, setting.kind): setting for setting in reversed(equations.ranges)}
    formulas = equations.lower(setting.expr for setting in firsts.values())
    return {
        setting: formula
        for setting, formula in zip(firsts.values(), formulas, strict=True)
        if all(name in equations.parameters for name in names_in(formula))
    }


def why_out_of_range(equations: Equations, setting: Range, value: float) -> str:
    """The message for a setting with this `value`, which is in working units."""
    unit = (equations.inference(setting.expr) or Unit()).tidied(equations.time_unit)
    found = unit.with_value(float(equations.working.out_of(value, unit)))
    if setting.kind == "positive":
        return f"it is {found}, but must be above 0."
    if names_in(setting.expr):
        found += f" ({brief(setting.expr)})"
    key = setting.path[-1]
    if setting.kind == "not negative":
        return f'"{key}" is {found}, but should not be below 0.'
    reason = f'"{key}" is {found}, but should be a share from 0 to 1.'
    lowest, highest = _LIKELY_PERCENTAGES
    if lowest <= value <= highest and not unit.parts:  # 200 % was not meant as 2 %
        reason += f" For a percentage write {value:g} %."
    return reason
