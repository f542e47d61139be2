"""Formulas as a textbook prints them: in the terminal, in LaTeX and in MathML."""

import html
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence

from ecoflux.expressions.graph import Expr, symbol, walk
from ecoflux.expressions.printing import decimal
from ecoflux.expressions.roots import filled
from ecoflux.units.unit import Unit

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for size, names in (("SMALL", _SMALL), ("CAPITAL", _CAPITAL))
    for name in names.split()
}
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()} | {"µ": "mu"}
_SUM, _PRODUCT, _FRACTION, _ATOM = range(4)
_LONGEST = 20_000  # characters; shared parts are written out, so a formula could be vast


def parts_of(name: str) -> tuple[str, list[str]]:
    """A symbol's base and subscripts: Q_A_min is Q with A and min. Words stay words."""
    if part := re.fullmatch(r"(.+?)\.((?:to|from)_.+)", name):  # grazing.to_R
        return part[1].replace("_", " "), [part[2].replace("_", " ", 1)]
    owner, _, own = name.rpartition(".")
    owners = [owner.replace("_", " ")] if owner and own.isidentifier() else []
    head, *rest = (own := own if owners else name).split("_")
    letters = re.fullmatch(r"([^\W\d]+)(\d*)", head)
    if letters and all(rest) and (letters[1] in GREEK or len(letters[1]) == 1):
        return GREEK.get(letters[1], letters[1]), [*filter(None, [letters[2]]), *rest, *owners]
    return own.replace("_", " ").strip() or own, owners


class Typesetter(ABC):
    """The grammar of brackets and fractions. A subclass says how each piece is written."""

    plus, minus, times, comma = " + ", " - ", " ", ", "
    stacks = True  # its fractions need no brackets

    @abstractmethod
    def words(self, text: str) -> str: ...

    @abstractmethod
    def name(self, name: str) -> str: ...

    @abstractmethod
    def number(self, digits: str, exponent: str) -> str: ...

    @abstractmethod
    def brackets(self, inside: str) -> str: ...

    @abstractmethod
    def fraction(self, above: str, below: str) -> str: ...

    @abstractmethod
    def power(self, base: str, exponent: str) -> str: ...

    def row(self, *pieces: str) -> str:
        return "".join(pieces)

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return self.row(self.words(function), self.brackets(self.comma.join(arguments)))

    def unit(self, unit: Unit) -> str:
        return self.words(" " + pretty(unit).removeprefix("1"))

    def derivative(self, of: Expr) -> str:
        inside = self(of) if of.op == "symbol" else self.brackets(self(of))
        return self.fraction(
            self.row(self.words("d"), inside), self.row(self.words("d"), self.name("t"))
        )

    def __call__(self, root: Expr) -> str:
        done: dict[Expr, tuple[str, int]] = {}
        for x in walk([root]):
            written, binding = self._written(x, done)
            done[x] = (
                (written, binding) if len(written) < 50 * _LONGEST else (self.words("..."), _ATOM)
            )
        return done[root][0]

    def term(self, x: Expr) -> tuple[bool, str]:
        """Whether it is negative, and the rest as it stands in a sum."""
        size = x.args[0] if x.op == "neg" else x
        return x.op == "neg", self.brackets(
            self(size)
        ) if size.op == "add" and size is not x else self(size)

    def _written(self, x: Expr, done: dict[Expr, tuple[str, int]]) -> tuple[str, int]:
        def at(i: int, level: int = _SUM) -> str:
            written, binding = done[x.args[i]]
            return written if binding >= level else self.brackets(written)

        match x.op:
            case "symbol":
                return self.name("t" if x.value == "time" else x.value), _ATOM
            case "number" | "quantity":
                value = float(x.value if x.op == "number" else x.value[0])
                digits, _, exponent = (
                    f"{value:.6g}" if len(decimal(value)) > 12 else decimal(value)
                ).partition("e")
                if value == 3.141592653589793 and x.op == "number":
                    return self.name("pi"), _ATOM
                written = self.number(digits, exponent and str(int(exponent)))
                if x.op == "quantity":
                    return self.row(written, self.unit(x.value[1])), _SUM
                return written, _PRODUCT if exponent else _ATOM
            case "neg":
                return self.row(self.minus.strip(), at(0, _PRODUCT)), _SUM
            case "add":
                pieces = [at(0)]
                for i, term in enumerate(x.args[1:], 1):
                    size, binding = done[term.args[0]] if term.op == "neg" else (at(i), _ATOM)
                    is_sum = binding == _SUM and term.args[0].op != "quantity"
                    pieces += [
                        self.minus if term.op == "neg" else self.plus,
                        self.brackets(size) if is_sum else size,
                    ]
                return self.row(*pieces), _SUM
            case "mul":
                return self.row(at(0, _PRODUCT), self.times, at(1, _PRODUCT)), _PRODUCT
            case "div" if (
                self.stacks and x.args[0].op == "mul" and _has_fraction(x.args[0].args[0])
            ):
                (first, binding), (above, _) = (done[each] for each in x.args[0].args)
                return self.row(first, self.times, self.fraction(above, at(1))), min(
                    binding, _PRODUCT
                )
            case "div" | "share":
                levels = (_SUM, _SUM) if self.stacks else (_PRODUCT, _ATOM)
                return self.fraction(
                    at(0, levels[0]), at(1, levels[1])
                ), _FRACTION if self.stacks else _PRODUCT
            case "pow":
                return self.power(at(0, _ATOM), at(1, _SUM if self.stacks else _ATOM)), _FRACTION
            case "where":
                test = self.row(at(0), self.words(" < "), at(1))
                return self.brackets(
                    self.row(at(2), self.words(" if "), test, self.words(", else "), at(3))
                ), _ATOM
            case "root":
                equation = self(filled(x.value, x, symbol("xi")))
                return self.brackets(
                    self.row(
                        self.words("the "),
                        self.name("xi"),
                        self.words(" at which "),
                        equation,
                        self.words(" = 0"),
                    )
                ), _ATOM
        return self.call(
            "ln" if x.op == "log" else x.op, [at(i) for i in range(len(x.args))]
        ), _ATOM


def _has_fraction(x: Expr) -> bool:
    while x.op == "mul" and x.args[1].op != "div":
        x = x.args[0]
    return x.op in ("mul", "div")


def pretty(unit: Unit) -> str:
    return re.sub(r"\^([23])\b", lambda found: "²³"[int(found[1]) - 2], str(unit))


class Terminal(Typesetter):
    minus, times, stacks = " − ", "·", False

    def words(self, text: str) -> str:
        return text

    def name(self, name: str) -> str:
        if not re.fullmatch(r"[\w.]+", name):
            return f"`{name}`"
        return re.sub(
            r"(?<!\w)[A-Za-z]+(?=\d*(_|$))", lambda found: GREEK.get(found[0], found[0]), name
        )

    def number(self, digits: str, exponent: str) -> str:
        return digits + f"e{exponent}" * bool(exponent)

    def brackets(self, inside: str) -> str:
        return f"({inside})"

    def fraction(self, above: str, below: str) -> str:
        return f"{above}/{below}"

    def power(self, base: str, exponent: str) -> str:
        return base + {"2": "²", "3": "³"}.get(exponent, f"^{exponent}")


class Ascii(Terminal):
    minus, times = " - ", " * "

    def name(self, name: str) -> str:
        return name if re.fullmatch(r"[\w.]+", name) else f"`{name}`"

    def unit(self, unit: Unit) -> str:
        return " " + str(unit).removeprefix("1")

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"


_IN_LATEX = (
    {c: f"\\{c}" for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "\n": " ",
    }
    | {letter: rf"\ensuremath{{\{name}}}" for letter, name in _GREEK_NAMES.items()}
    | {
        c: rf"\ensuremath{{{x}}}"
        for c, x in {"°": r"^\circ", "²": "^2", "³": "^3", "·": r"\cdot", "−": "-"}.items()
    }
)


def latex_text(text: str) -> str:
    """A user's text, which stays text. What pdfLaTeX has no letter for is given by its code."""
    return "".join(
        _IN_LATEX.get(c) or (c if ord(c) < 0x180 and c.isprintable() else f"U+{ord(c):04X}")
        for c in text
    )


class Latex(Typesetter):
    times = r" \cdot "

    def words(self, text: str) -> str:
        return rf"\text{{{latex_text(text)}}}"

    def _letter(self, text: str) -> str:
        if text in _GREEK_NAMES:
            return f"\\{_GREEK_NAMES[text]} "
        return text if re.fullmatch("[A-Za-z]|[0-9]+", text) else self.words(text)

    def name(self, name: str) -> str:
        base, subscripts = parts_of(name)
        return self._letter(base) + f"_{{{','.join(map(self._letter, subscripts))}}}" * bool(
            subscripts
        )

    def number(self, digits: str, exponent: str) -> str:
        return digits + rf" \times 10^{{{exponent}}}" * bool(exponent)

    def brackets(self, inside: str) -> str:
        return rf"\left({inside}\right)"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return (
            rf"\sqrt{{{arguments[0]}}}" if function == "sqrt" else super().call(function, arguments)
        )


class MathML(Typesetter):
    plus, minus, times, comma = (f"<mo>{sign}</mo>" for sign in "+−⋅,")

    def row(self, *pieces: str) -> str:
        return f"<mrow>{''.join(pieces)}</mrow>"

    def words(self, text: str) -> str:
        return f"<mtext>{html.escape(text).replace(' ', '&#160;')}</mtext>"

    def _letter(self, text: str) -> str:
        return f"<mi>{html.escape(text)}</mi>" if len(text) == 1 else self.words(text)

    def name(self, name: str) -> str:
        base, subscripts = parts_of(name)
        below = self.row(self.words(",").join(map(self._letter, subscripts)))
        return f"<msub>{self._letter(base)}{below}</msub>" if subscripts else self._letter(base)

    def number(self, digits: str, exponent: str) -> str:
        tens = self.power("<mn>10</mn>", f"<mn>{exponent.replace('-', '−')}</mn>")
        return (
            self.row(f"<mn>{digits}</mn>", "<mo>×</mo>", tens) if exponent else f"<mn>{digits}</mn>"
        )

    def brackets(self, inside: str) -> str:
        return self.row("<mo>(</mo>", inside, "<mo>)</mo>")

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac>{above}{below}</mfrac>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup>{base}{exponent}</msup>"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return (
            f"<msqrt>{arguments[0]}</msqrt>"
            if function == "sqrt"
            else super().call(function, arguments)
        )


def as_html(mathml: str) -> str:
    return f'<math displaystyle="true">{mathml}</math>'


def for_this_console(encoding: str | None) -> Terminal:
    try:
        "μ−·²".encode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        return Ascii()
    return Terminal()
