"""Name the parts of a formula that is too long or too deep for a model file.

A table of data that is written as one piecewise rule is the usual cause.
"""

from collections.abc import Mapping

from ecoflux import limits
from ecoflux.expressions.graph import Expr, rebuilt, symbol, transform
from ecoflux.files.sbml.reading.instants import Instant
from ecoflux.files.sbml.reading.translation import Translation

_DEEPEST = limits.EXPRESSION_NESTING - 10  # signs and exponents add to the depth of the text
_LONGEST = limits.EXPRESSION_LENGTH // 5  # so that a `where` of four such parts still fits
_NUMBER_LENGTH = 24  # of the longest double
_OPERATOR_LENGTH = 4  # for each argument: its comma or sign, and its share of a name and brackets


def split_long_formulas(translation: Translation, events: Mapping[str, Instant]) -> None:
    """The parts are added to the formulas of `translation`."""
    for table in (translation.formulas, translation.rates):
        for name, x in list(table.items()):
            table[name] = _in_parts(x, name, translation)
    for name, event in events.items():
        if event.when is not None:
            event.when = _in_parts(event.when, name, translation)
        for target, x in event.new_values.items():
            event.new_values[target] = _in_parts(x, name, translation)


def _in_parts(root: Expr, owner: str, translation: Translation) -> Expr:
    depths: dict[Expr, int] = {}
    lengths: dict[Expr, int] = {}
    parts: list[str] = []

    def length(x: Expr) -> int:
        if x.args:
            return lengths[x]
        return len(x.value) if x.op == "symbol" else _NUMBER_LENGTH

    def named_if_large(old: Expr, arguments: list[Expr]) -> Expr:
        x = rebuilt(old, arguments)
        if not arguments or old is root:
            return x
        depths[x] = 1 + max(depths.get(argument, 0) for argument in arguments)
        lengths[x] = sum(length(argument) + _OPERATOR_LENGTH for argument in arguments)
        if depths[x] < _DEEPEST and lengths[x] < _LONGEST:
            return x
        parts.append(translation.new_name(f"{owner}_part_{len(parts) + 1}"))
        translation.formulas[parts[-1]] = x
        return symbol(parts[-1])

    return transform([root], {}, named_if_large)[0]
