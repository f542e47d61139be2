"""How two models differ: in what was written, and in the equations that it comes to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from ecoflux.core.data import to_data
from ecoflux.core.description import Description
from ecoflux.equations.equations import Equations
from ecoflux.explain.overview import used_definitions
from ecoflux.expressions.graph import ZERO, terms_of
from ecoflux.expressions.parser import read_quantity
from ecoflux.expressions.printing import text

_PROSE = ("name", "about", "citation", "source")
_ONE_LINE = 88  # characters of a change that, with its marks, fit a line of 100
_LONGEST_FORMULA = 2000  # characters; shared parts are written out, so a formula could be vast


@dataclass(frozen=True)
class Change:
    """One difference between two models.

    Attributes
    ----------
    section : str
        A section of the model file, such as "parameters"; "model" for a key outside them; or
        "equations" for what follows from those.
    name : str
        What changed, with dots between the keys that lead to it.
    before, after : str or None
        Its text in each model. `before` is None if it was added, and `after` if it was removed.
    kind : {"added", "removed", "changed"}
        Which of those it is.

    Examples
    --------
    >>> model = ecoflux.load("lke")
    >>> model.diff(model.with_values(K=1.5)).changes[0]
    Change(section='parameters', name='K...', before='0.75 mg C/L', after='1.5 mg C/L')
    """

    section: str
    name: str
    before: str | None
    after: str | None

    @property
    def kind(self) -> Literal["added", "removed", "changed"]:
        """Whether it is in the second model alone, in the first alone, or in both.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> model.diff(model.with_values(K=1.5)).changes[0].kind
        'changed'
        """
        if self.before is None:
            return "added"
        if self.after is None:
            return "removed"
        return "changed"

    def __str__(self) -> str:
        if self.before is None:
            return f"+ {self.name}: {self.after}"
        if self.after is None:
            return f"- {self.name}: {self.before or None}"
        if len(self.name + self.before + self.after) < _ONE_LINE:
            return f"~ {self.name}: {self.before}  ->  {self.after}"
        return f"~ {self.name}:\n      {self.before}\n   -> {self.after}"


@dataclass(frozen=True, repr=False)
class Difference:
    """All changes from one model to another, from `Model.diff`.

    It is false if there are none. Prose, such as ``about`` and ``source``, is ignored.

    Attributes
    ----------
    changes : tuple of Change
        First those in what was written, and then those in the equations.

    Examples
    --------
    >>> model = ecoflux.load("lke")
    >>> model.diff(model.with_values(K=1.5))
    parameters
      ~ K: 0.75 mg C/L  ->  1.5 mg C/L
    >>> bool(model.diff(model))
    False
    """

    changes: tuple[Change, ...]

    def __bool__(self) -> bool:
        return bool(self.changes)

    def __repr__(self) -> str:
        if not self.changes:
            return "The two models do not differ."
        sections: dict[str, list[str]] = {}
        for change in self.changes:
            sections.setdefault(change.section, []).append(f"  {change}")
        return "\n\n".join("\n".join([section, *lines]) for section, lines in sections.items())


def difference(
    old: Description, old_equations: Equations, new: Description, new_equations: Equations
) -> Difference:
    """What it takes to turn the old model into the new one."""
    written = _written_changes(old, new)
    terms = _changed_terms(old_equations, new_equations)
    rates = _compared("equations", "", _formulas(old_equations), _formulas(new_equations))
    return Difference((*written, *terms, *rates))


def _written_changes(old: Description, new: Description) -> Iterator[Change]:
    old_data = to_data(old, omit=_PROSE)
    new_data = to_data(new, omit=_PROSE)
    for key in Description.model_fields:
        if isinstance(getattr(old, key), Mapping):
            yield from _compared(key, "", old_data.get(key, {}), new_data.get(key, {}))
        elif key not in _PROSE:
            before = to_data(getattr(old, key) or None)
            after = to_data(getattr(new, key) or None)
            yield from _compared("model", key, before, after)


def _changed_terms(old: Equations, new: Equations) -> Iterator[Change]:
    for state in dict.fromkeys([*old.states, *new.states]):
        before = _terms(old, state)
        after = _terms(new, state)
        name = f"d{state}/dt"
        yield from (Change("equations", name, x, None) for x in before if x not in after)
        yield from (Change("equations", name, None, x) for x in after if x not in before)


def _terms(equations: Equations, state: str) -> list[str]:
    derivative = equations.derivatives.get(state, ZERO)
    return [text(term, _LONGEST_FORMULA) for term in terms_of(derivative) if term is not ZERO]


def _formulas(equations: Equations) -> dict[str, str]:
    return {name: text(x, _LONGEST_FORMULA) for name, x in used_definitions(equations).items()}


def _compared(section: str, name: str, old: object, new: object) -> Iterator[Change]:
    """The changes between two pieces of plain data, key by key."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in dict.fromkeys([*old, *new]):
            inner = f"{name}.{key}".removeprefix(".")
            yield from _compared(section, inner, old.get(key), new.get(key))
    elif not _are_equal(old, new):
        yield Change(section, name, _inline(old), _inline(new))


def _are_equal(old: object, new: object) -> bool:
    """Texts are also equal if they are one quantity, or one expression but for spaces."""
    if old == new:
        return True
    if not (isinstance(old, str) and isinstance(new, str)):
        return False
    old_quantity = read_quantity(old)
    new_quantity = read_quantity(new)
    if old_quantity is None or new_quantity is None:
        return old.replace(" ", "") == new.replace(" ", "")
    old_value, old_unit = old_quantity
    new_value, new_unit = new_quantity
    if not old_unit.matches(new_unit):
        return False
    old_size = old_value * old_unit.scale + old_unit.offset
    new_size = new_value * new_unit.scale + new_unit.offset
    return old_size == new_size


def _inline(data: object) -> str | None:
    """Plain data on one line, as in YAML."""
    if isinstance(data, dict):
        return "{" + ", ".join(f"{key}: {_inline(value)}" for key, value in data.items()) + "}"
    if isinstance(data, list):
        return "[" + ", ".join(str(_inline(item)) for item in data) + "]"
    return None if data is None else str(data)
