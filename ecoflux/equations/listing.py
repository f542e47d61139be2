"""A model as plain assignments for another tool: each name in its own unit, with an identifier."""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

from ecoflux.core.description import Description, part_at
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, some_of
from ecoflux.expressions.graph import Expr, constant, names_in, number, substitute, symbol, walk
from ecoflux.naming import unused_name
from ecoflux.units.unit import Unit


@dataclass(frozen=True)
class Line:
    name: str
    formula: Expr
    unit: Unit
    about: str


def identifiers(names: Iterable[str], reserved: Container[str]) -> dict[str, str]:
    """Of ASCII letters, digits and underscores. A name that is one already keeps it."""
    names = list(names)
    ids = {n: n for n in names if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", n) and n not in reserved}
    taken = set(ids)
    for name in names:
        if name not in ids:
            spelt = "".join(
                unicodedata.name(c, "_").split()[-1].lower()
                if "GREEK" in unicodedata.name(c, "")
                else c
                for c in unicodedata.normalize("NFKD", name)
            )
            new = re.sub(r"[^A-Za-z0-9_]+", "_", spelt).strip("_")
            new = new if new[:1].isalpha() else f"v{new}"
            new = unused_name(new, taken, reserved)
            taken.add(ids.setdefault(name, new))
    return ids


class Listing:
    def __init__(
        self, description: Description, equations: Equations, values: Mapping[str, float]
    ) -> None:
        self.description, self.equations, self.values = description, equations, values
        self._lower, working = equations.lowering({}), equations.working
        self._in_working = {
            symbol(name): symbol(name) * working.factor(unit := equations.unit(name)) + unit.offset
            for name in equations.paths
        }
        self._about = {
            name: part_at(description, path).about for name, path in description.declarations()
        }
        written = equations.parameters | equations.initial
        starts = {name: self._line(name, written[name]) for name in equations.start_order}
        self.parameters = [line for name, line in starts.items() if name in equations.parameters]
        self.parameters.sort(key=lambda line: bool(names_in(line.formula)))
        self.initial = [starts[name] for name in equations.states]
        self.start_order = [name for name in starts if name in equations.initial]
        # A start that uses a forcing or an expression has their values at time 0.
        self.initial = [self._at_start(line, written) for line in self.initial]
        self.definitions = [self._line(name, x) for name, x in equations.definitions.items()]
        self.derivatives = [
            self._line(name, x, is_rate=True) for name, x in equations.derivatives.items()
        ]
        self.jumps = {
            name: [self._line(n, x) for n, x in jump.after.items() if n not in equations.remainders]
            for name, jump in equations.jumps.items()
        }

    def in_own_units(self, x: Expr) -> Expr:
        """Its value is in working units, which for a time is the model's."""
        return substitute([self._lower.one(x)], self._in_working)[0]

    def _line(self, name: str, x: Expr, is_rate: bool = False) -> Line:
        unit = self.equations.unit(name)
        factor, offset = self.equations.working.factor(unit), 0 if is_rate else unit.offset
        plain = constant(formula := self.in_own_units(x))
        formula = (
            (formula - offset) / factor if plain is None else number((plain - offset) / factor)
        )
        return Line(name, formula, unit, " ".join(self._about.get(name, "").split()))

    def _at_start(self, line: Line, written: Mapping[str, Expr]) -> Line:
        if written.keys() >= set(names_in(line.formula)):
            return line
        return Line(line.name, number(self.value(line.name)), line.unit, line.about)

    def value(self, name: str) -> float:
        return float(self.equations.working.out_of(self.values[name], self.equations.unit(name)))

    @property
    def implicit(self) -> list[str]:
        """The names that are defined by an implicit equation."""
        return [
            x.name
            for x in self.definitions + self.derivatives
            if any(each.op == "root" for each in walk([x.formula]))
        ]


def refuse(form: str, parts: Mapping[str, Iterable[str]], mend: str) -> None:
    if named := [
        f"{what} {some_of(names)}" for what, each in parts.items() if (names := list(each))
    ]:
        raise EcofluxError(f"the export to {form} cannot hold {', nor '.join(named)}. {mend}")
