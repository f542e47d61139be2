"""How two models differ: in what was written, and in the equations that it comes to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ecoflux.core.data import to_data
from ecoflux.core.description import Description
from ecoflux.equations.equations import Equations
from ecoflux.explain.overview import used_definitions
from ecoflux.expressions.graph import ZERO, Expr, terms_of
from ecoflux.expressions.parser import read_quantity
from ecoflux.expressions.printing import text

_PROSE = ("name", "about", "citation", "source")


@dataclass(frozen=True)
class Change:
    """One difference. `before` is None for what was added, `after` for what was removed."""

    section: str
    name: str
    before: str | None
    after: str | None

    @property
    def kind(self) -> Literal["added", "removed", "changed"]:
        return "added" if self.before is None else "removed" if self.after is None else "changed"

    def __str__(self) -> str:
        if self.before is None or self.after is None:
            return f"{'+' if self.before is None else '-'} {self.name}: {self.before or self.after}"
        if len(self.name + self.before + self.after) < 88:
            return f"~ {self.name}: {self.before}  ->  {self.after}"
        return f"~ {self.name}:\n      {self.before}\n   -> {self.after}"


@dataclass(frozen=True, repr=False)
class Difference:
    """All changes from one model to another. It is false if there are none; prose is ignored."""

    changes: tuple[Change, ...]

    def __bool__(self) -> bool:
        return bool(self.changes)

    def __repr__(self) -> str:
        sections: dict[str, list[str]] = {}
        for change in self.changes:
            sections.setdefault(change.section, []).append("  " + str(change))
        parts = ["\n".join((section, *lines)) for section, lines in sections.items()]
        return "\n\n".join(parts) or "The two models do not differ."


def difference(
    a: Description, a_equations: Equations, b: Description, b_equations: Equations
) -> Difference:
    before, after = (to_data(each, omit=_PROSE) for each in (a, b))
    changes: list[Change] = []
    for key in Description.model_fields:
        if isinstance(getattr(a, key), Mapping):
            changes += _compared(key, "", before.get(key, {}), after.get(key, {}))
        elif key not in _PROSE:
            changes += _compared(
                "model", key, to_data(getattr(a, key) or None), to_data(getattr(b, key) or None)
            )
    for name in dict.fromkeys([*a_equations.states, *b_equations.states]):
        old, new = (_terms(e.derivatives.get(name, ZERO)) for e in (a_equations, b_equations))
        changes += [Change("equations", f"d{name}/dt", x, None) for x in old if x not in new]
        changes += [Change("equations", f"d{name}/dt", None, x) for x in new if x not in old]
    rates = (
        {n: text(x, 2000) for n, x in used_definitions(e).items()}
        for e in (a_equations, b_equations)
    )
    changes += _compared("equations", "", *rates)
    return Difference(tuple(changes))


def _terms(x: Expr) -> list[str]:
    return [text(term, 2000) for term in terms_of(x) if term is not ZERO]


def _compared(section: str, name: str, old: Any, new: Any) -> Iterator[Change]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in dict.fromkeys([*old, *new]):
            yield from _compared(
                section, f"{name}.{key}".removeprefix("."), old.get(key), new.get(key)
            )
    elif old != new and not (
        isinstance(old, str) and isinstance(new, str) and _are_equal(old, new)
    ):
        yield Change(section, name, _inline(old), _inline(new))


def _are_equal(a: str, b: str) -> bool:
    """Whether two texts are one quantity, or one expression but for spaces."""
    x, y = read_quantity(a), read_quantity(b)
    if x is None or y is None:
        return a.replace(" ", "") == b.replace(" ", "")
    return x[1].matches(y[1]) and x[0] * x[1].scale + x[1].offset == y[0] * y[1].scale + y[1].offset


def _inline(data: Any) -> str | None:
    if isinstance(data, dict):
        return "{" + ", ".join(f"{key}: {_inline(value)}" for key, value in data.items()) + "}"
    return f"[{', '.join(str(_inline(item)) for item in data)}]" if isinstance(data, list) else data
