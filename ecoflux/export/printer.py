"""Expressions and assignments as the code of a programming language."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ecoflux.equations.listing import Line, identifiers, one_line
from ecoflux.expressions import roots
from ecoflux.expressions.graph import Expr, walk
from ecoflux.expressions.printing import decimal
from ecoflux.naming import unused_name

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a piece of code holds together


@dataclass(frozen=True)
class Language:
    """What differs between languages that write arithmetic in the usual way."""

    assign: str
    power: str
    vector: str  # with a gap for its items
    calls: Mapping[str, str]  # by operation, with numbered gaps; any other is called by its name
    reserved: frozenset[str]  # its keywords, and the names that a script has for itself


class _Code(NamedTuple):
    text: str
    binding: int

    def within(self, binding: int) -> str:
        """As an operand that must hold together at least so tightly."""
        return self.text if self.binding >= binding else f"({self.text})"


class Printer:
    """Prints the formulas of one model, whose `names` it gives identifiers."""

    def __init__(self, language: Language, names: Iterable[str]) -> None:
        self.language = language
        self.ids = identifiers(names, language.reserved) | {"time": "t"}

    def code(self, x: Expr) -> str:
        return self._printed(x, {}, ())

    def vector(self, items: Iterable[str]) -> str:
        return self.language.vector.format(", ".join(items))

    def numbers(self, values: Iterable[float]) -> str:
        return self.vector(map(decimal, values))

    def assignment(self, line: Line) -> str:
        """With a comment that gives its name if that was respelt, its unit and its meaning."""
        target = self.ids[line.name]
        code = f"{target} {self.language.assign} {self.code(line.formula)}"
        remarks = []
        if target != line.name:
            remarks.append(line.name)
        if line.unit.parts:
            remarks.append(str(line.unit))
        if line.about:
            remarks.append(line.about)
        return f"{code}  # {one_line('; '.join(remarks))}" if remarks else code

    def _printed(self, root: Expr, given: Mapping[Expr, str], unknowns: tuple[str, ...]) -> str:
        """`given` has the code of some symbols. `unknowns` are those of the equations around it."""
        done = {x: _Code(text, _ATOM) for x, text in given.items()}
        for x in walk([root], done):
            arguments = [done[argument] for argument in x.args]
            if x.op == "root":
                done[x] = self._implicit(x.value, arguments, unknowns)
            else:
                done[x] = self._explicit(x, arguments)
        return done[root].text

    def _explicit(self, x: Expr, arguments: list[_Code]) -> _Code:
        match x.op:
            case "number":
                return _Code(decimal(x.value), _ATOM)
            case "symbol":
                return _Code(self.ids[x.value], _ATOM)
            case "add":
                return _sum(x.args, arguments)
            case "neg":
                return _Code(f"-{arguments[0].within(_PRODUCT)}", _SUM)
            case "mul" | "div":
                left, right = arguments
                sign = "*" if x.op == "mul" else "/"
                return _Code(f"{left.within(_PRODUCT)} {sign} {right.within(_POWER)}", _PRODUCT)
            case "pow":
                base, exponent = (argument.within(_ATOM) for argument in arguments)
                return _Code(f"{base}{self.language.power}{exponent}", _POWER)
        texts = [argument.text for argument in arguments]
        if x.op in self.language.calls:
            return _Code(self.language.calls[x.op].format(*texts), _ATOM)
        return _Code(f"{x.op}({', '.join(texts)})", _ATOM)

    def _implicit(self, template: Expr, arguments: list[_Code], unknowns: tuple[str, ...]) -> _Code:
        """A call of the script's `root`, on a function of the unknown."""
        low, high, *slots = arguments
        unknown = unused_name("unknown", self.ids.values(), unknowns)
        given = {roots.slot(i): slot.within(_ATOM) for i, slot in enumerate(slots)}
        given[roots.UNKNOWN] = unknown
        equation = self._printed(template, given, (*unknowns, unknown))
        call = self.language.calls["root"].format(unknown, equation, low.text, high.text)
        return _Code(call, _ATOM)


def _sum(terms: tuple[Expr, ...], printed: list[_Code]) -> _Code:
    text = printed[0].text
    for term, code in zip(terms[1:], printed[1:], strict=True):
        if term.op == "neg":
            text += f" - {code.text.removeprefix('-')}"
        else:
            text += f" + {code.text}"
    return _Code(text, _SUM)


def block(lines: Iterable[str], indent: str = "") -> str:
    """Lines of code as one text, each with its line end."""
    return "".join(f"{indent}{line}\n" for line in lines)
