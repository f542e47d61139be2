"""Read a C:P where a P:C is wanted, as that is how the field quotes it.

    composition: {P: 33 mg C/mg P}      is read as      1 / (33 mg C/mg P)

The description keeps what was typed, and a parameter keeps its own unit. Each reading is noted in
the workspace, so that the check can say what was read.
"""

from ecoflux.core.places import KeyPath
from ecoflux.core.workspace import Inversion, Workspace
from ecoflux.expressions.graph import ONE, Expr, constant, walk
from ecoflux.expressions.inference import Inference
from ecoflux.units.ratios import is_inverse, ratio_of
from ecoflux.units.unit import Unit


def right_way_up(x: Expr, wanted: Unit | None, path: KeyPath, what: str, work: Workspace) -> Expr:
    """`x`, or its reciprocal if it is the `wanted` ratio upside down. `what` names the setting."""
    if wanted is None or ratio_of(wanted) is None:
        return x
    unit = Inference(work.units, constant)(x)
    if unit is None or not is_inverse(unit, wanted) or _has_split_fraction(x, wanted, work):
        return x
    work.inversions.append(Inversion(x, unit, wanted, path, what))
    return ONE / x


def is_split_fraction(x: Expr, wanted: Unit) -> bool:
    """`1/106 mol P/mol C` reads as 1 over (106 mol P/mol C). Its unit is upside down by a slip."""
    if x.op != "div":
        return False
    above, below = x.args
    return above.op == "number" and below.op == "quantity" and below.value[1].matches(wanted)


def _has_split_fraction(x: Expr, wanted: Unit, work: Workspace) -> bool:
    """In `x` itself, or in the formula of any name that it rests on."""
    pending = [x]
    seen: set[Expr] = set()
    while pending:
        parts = walk([pending.pop()], seen)
        seen.update(parts)
        if any(is_split_fraction(part, wanted) for part in parts):
            return True
        names = [part.value for part in parts if part.op == "symbol"]
        pending += [work.written[name] for name in names if name in work.written]
    return False
