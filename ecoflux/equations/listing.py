"""A model as plain assignments for another tool: each name in its own unit, with an identifier."""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

from ecoflux.core.description import Description, part_at
from ecoflux.equations.equations import Equations
from ecoflux.equations.events import Jump
from ecoflux.errors import EcofluxError, some_of
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import (
    ONE,
    Expr,
    constant,
    names_in,
    node,
    number,
    substitute,
    symbol,
    walk,
)
from ecoflux.naming import unused_name
from ecoflux.units.unit import Unit

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")  # what SBML, Python and R all accept


@dataclass(frozen=True)
class Line:
    """One assignment. For a derivative, `unit` is that of the pool."""

    name: str
    formula: Expr
    unit: Unit
    about: str


@dataclass(frozen=True)
class Timing:
    """The times of an event, in the model's unit of time."""

    firsts: list[Expr]
    every: Expr | None
    until: Expr | None


def as_logic(condition: Expr) -> Expr:
    """One of `Listing.conditions` with the operations "lt", "geq", "and" and "or"."""
    if condition.op == "where":
        a, b, if_less, _ = condition.args
        return node("lt" if if_less is ONE else "geq", a, b)
    connective = {"min": "and", "max": "or"}[condition.op]
    return reduce(lambda a, b: node(connective, a, b), map(as_logic, condition.args))


def identifiers(names: Iterable[str], reserved: Container[str]) -> dict[str, str]:
    """An identifier for each name. A name that is one already keeps it, unless it is `reserved`."""
    names = list(names)
    ids = {name: name for name in names if _IDENTIFIER.fullmatch(name) and name not in reserved}
    taken = set(ids)
    for name in names:
        if name not in ids:
            ids[name] = identifier(name, taken, reserved)
            taken.add(ids[name])
    return ids


def identifier(name: str, *taken: Container[str]) -> str:
    """`name` in ASCII letters, digits and underscores: `mu_max` for `µ.max`."""
    spelt = "".join(map(_spelt_out, unicodedata.normalize("NFKD", name)))
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", spelt).strip("_")
    if not _IDENTIFIER.fullmatch(plain):
        plain = f"v{plain}"
    return unused_name(plain, *taken)


def _spelt_out(character: str) -> str:
    words = unicodedata.name(character, "")  # as in GREEK SMALL LETTER MU
    return words.split()[-1].lower() if "GREEK" in words else character


def one_line(text: str) -> str:
    """A user's text, made safe to stand in a comment or a note."""
    return "".join(character if character.isprintable() else " " for character in text)


class Listing:
    """The lines of a model, in groups. Within a group, each comes after those that it uses.

    The exception is `initial`, which is in the order of the state; see `start_order`.
    """

    def __init__(
        self,
        description: Description,
        equations: Equations,
        values: Mapping[str, float],
        in_kelvin: bool = False,
    ) -> None:
        """`in_kelvin` is for a tool that knows no degrees Celsius or Fahrenheit."""
        self._in_kelvin = in_kelvin
        self.description = description
        self.equations = equations
        self.values = values
        self._lower = equations.lowering({})
        self._in_working = {symbol(name): self._into_working(name) for name in equations.paths}
        self._about = {
            name: part_at(description, path).about for name, path in description.declarations()
        }
        self.parameters = self._parameters()
        self.initial = [self._initial(name) for name in equations.states]
        self.start_order = [name for name in equations.start_order if name in equations.initial]
        self.definitions = [self._line(name, x) for name, x in equations.definitions.items()]
        self.derivatives = [
            self._line(name, x, is_rate=True) for name, x in equations.derivatives.items()
        ]
        self.jumps = {name: self._new_values(jump) for name, jump in equations.jumps.items()}
        self.conditions: dict[str, Expr] = {}  # 1 where they hold, and 0 elsewhere
        self.timings: dict[str, Timing] = {}
        for name, jump in equations.jumps.items():
            if jump.condition is None:
                self.timings[name] = self._timing(jump)
            else:
                self.conditions[name] = self._plain(jump.condition)

    def unit(self, name: str) -> Unit:
        """The unit that `name` is in, in every line."""
        unit = self.equations.unit(name)
        return Unit.of("K") if self._in_kelvin and unit.offset else unit

    def about(self, name: str) -> str:
        """What the model says of `name`, on one line."""
        return " ".join(self._about.get(name, "").split())

    def value(self, name: str) -> float:
        """What a parameter or a pool is at the start, in its own unit."""
        return float(self.equations.working.out_of(self.values[name], self.unit(name)))

    @property
    def implicit(self) -> list[str]:
        """The names that are defined by an implicit equation."""
        return [
            line.name
            for line in self.definitions + self.derivatives
            if any(x.op == "root" for x in walk([line.formula]))
        ]

    def _into_working(self, name: str) -> Expr:
        unit = self.unit(name)
        return symbol(name) * self.equations.working.factor(unit) + unit.offset

    def _plain(self, x: Expr) -> Expr:
        """Without quantities. Its names are in their own units, and its value in working units."""
        return substitute([self._lower.one(x)], self._in_working)[0]

    def _line(self, name: str, x: Expr, is_rate: bool = False) -> Line:
        unit = self.unit(name)
        factor = self.equations.working.factor(unit)
        offset = 0 if is_rate else unit.offset
        in_working_units = self._plain(x)
        value = constant(in_working_units)
        if value is None:
            formula = (in_working_units - offset) / factor
        else:
            formula = number((value - offset) / factor)
        return Line(name, formula, unit, self.about(name))

    def _parameters(self) -> list[Line]:
        """Plain numbers first, as they are what a user changes."""
        parameters = self.equations.parameters
        names = [name for name in self.equations.start_order if name in parameters]
        lines = [self._line(name, parameters[name]) for name in names]
        return sorted(lines, key=lambda line: bool(names_in(line.formula)))

    def _initial(self, name: str) -> Line:
        """A start that uses a forcing or an expression is given as a number."""
        equations = self.equations
        line = self._line(name, equations.initial[name])
        if all(x in equations.parameters or x in equations.initial for x in names_in(line.formula)):
            return line
        return replace(line, formula=number(self.value(name)))

    def _timing(self, jump: Jump) -> Timing:
        every = None if jump.every is None else self._time(jump.every)
        until = None if jump.until is None else self._time(jump.until)
        return Timing([self._time(first) for first in jump.firsts], every, until)

    def _time(self, x: Expr) -> Expr:
        """A plain number, unless it rests on parameters."""
        time = self._plain(x)
        return time if names_in(time) else number(float(evaluate([time], {})[0]))

    def _new_values(self, jump: Jump) -> list[Line]:
        """A remainder has none: it follows from the rest."""
        remainders = self.equations.remainders
        return [self._line(name, x) for name, x in jump.after.items() if name not in remainders]


def refuse(form: str, parts: Mapping[str, Iterable[str]], mend: str) -> None:
    """Raise an error if there are any `parts`: names, by the words for their kind."""
    found = {kind: list(names) for kind, names in parts.items()}
    named = [f"{kind} {some_of(names)}" for kind, names in found.items() if names]
    if named:
        raise EcofluxError(f"the export to {form} cannot hold {', nor '.join(named)}. {mend}")
