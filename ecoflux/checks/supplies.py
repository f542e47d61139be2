"""An inflow can carry a quota past its limits, where the rates that use them change sign."""

from collections.abc import Iterator

import numpy as np

from ecoflux.checks.ranges import in_some_rows, rows_of_table
from ecoflux.checks.start import LIMIT_ROUNDING, shown
from ecoflux.core.workspace import SuppliedQuota
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr


def check_supplied_quotas(equations: Equations, values: Values) -> Iterator[Finding]:
    for supplied in equations.supplied:
        quota = supplied.quota
        for key, limit in (("min", quota.min), ("max", quota.max)):
            if limit is not None and (reason := _why_past(equations, values, supplied, key, limit)):
                yield equations.places.finding("value", supplied.path, reason, "warning")


def _why_past(
    equations: Equations, values: Values, supplied: SuppliedQuota, key: str, limit: Expr
) -> str | None:
    """None if the supplied quota is within `limit`, or if that cannot be known before a run."""
    formulas = equations.lower([supplied.value, limit])
    rows = rows_of_table(equations, formulas)
    if rows is None:
        return None
    given, bound = np.broadcast_arrays(*map(np.atleast_1d, evaluate(formulas, values | rows)))
    if key == "min":
        side = "below"
        is_past = given < bound * (1 - LIMIT_ROUNDING)
    else:
        side = "above"
        is_past = np.isfinite(given) & (given > bound * (1 + LIMIT_ROUNDING))
    if not is_past.any():
        return None
    row = is_past.argmax()
    name = supplied.quota.name
    value = shown(equations, name, given[row])
    return (
        f"{in_some_rows(rows)}it supplies {name} at {value}, {side} its {key} of "
        f"{shown(equations, name, bound[row])}.\n"
        f"That can carry {name} past its {key}, where the rates that use it turn negative."
    )
