"""The notations that formulas are printed in: for the terminal, LaTeX and MathML."""

import html
import re
import sys
from collections.abc import Sequence

from ecoflux.explain.symbols import GREEK, GREEK_NAMES, parts_of
from ecoflux.explain.typesetter import Typesetter
from ecoflux.units.unit import SUPERSCRIPTS, Unit

_PLAIN_NAME = re.compile(r"[\w.]+")  # any other goes in backticks, as in a model file
_FIRST_WORD = re.compile(r"(?<!\w)[A-Za-z]+(?=\d*(_|$))")  # the mu of mu_A, mu2 or lake.mu


class Terminal(Typesetter):
    """One line of Unicode."""

    minus = " − "
    times = "·"
    stacks = False

    def words(self, text: str) -> str:
        return text

    def name(self, name: str) -> str:
        if not _PLAIN_NAME.fullmatch(name):
            return f"`{name}`"
        return _FIRST_WORD.sub(lambda word: GREEK.get(word[0], word[0]), name)

    def number(self, digits: str, exponent: str) -> str:
        return f"{digits}e{exponent}" if exponent else digits

    def brackets(self, inside: str) -> str:
        return f"({inside})"

    def fraction(self, above: str, below: str) -> str:
        return f"{above}/{below}"

    def power(self, base: str, exponent: str) -> str:
        return base + SUPERSCRIPTS.get(exponent, f"^{exponent}")


class Ascii(Terminal):
    """One line, for a console that lacks Greek letters and signs."""

    minus = " - "
    times = " * "

    def name(self, name: str) -> str:
        return name if _PLAIN_NAME.fullmatch(name) else f"`{name}`"

    def unit(self, unit: Unit) -> str:
        return " " + str(unit).removeprefix("1")

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"


def for_this_console() -> Terminal:
    """The best notation that standard output can show."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        "μ−·²".encode(encoding)
    except (UnicodeError, LookupError):
        return Ascii()
    return Terminal()


_IN_LATEX = {
    **{special: f"\\{special}" for special in "&%$#_{}"},
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in GREEK_NAMES.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # or it would be read as the option of a line break
    "]": "{]}",
    "\n": " ",
    "°": r"\ensuremath{^\circ}",
    "²": r"\ensuremath{^2}",
    "³": r"\ensuremath{^3}",
    "·": r"\ensuremath{\cdot}",
    "−": r"\ensuremath{-}",
}
_END_OF_LATIN = 0x180  # pdfLaTeX has Unicode's letters up to the end of Latin Extended-A


def latex_text(text: str) -> str:
    """A user's text, which stays text. What pdfLaTeX has no letter for is given by its code."""
    return "".join(map(_latex_character, text))


def _latex_character(character: str) -> str:
    if character in _IN_LATEX:
        return _IN_LATEX[character]
    if ord(character) < _END_OF_LATIN and character.isprintable():
        return character
    return f"U+{ord(character):04X}"


class Latex(Typesetter):
    """For mathematics mode, with amsmath."""

    times = r" \cdot "

    def words(self, text: str) -> str:
        return rf"\text{{{latex_text(text)}}}"

    def _letter(self, text: str) -> str:
        """A single letter is a symbol, and a word is upright text."""
        if text in GREEK_NAMES:
            return f"\\{GREEK_NAMES[text]} "
        return text if re.fullmatch("[A-Za-z]|[0-9]+", text) else self.words(text)

    def name(self, name: str) -> str:
        base, subscripts = parts_of(name)
        if not subscripts:
            return self._letter(base)
        below = ",".join(map(self._letter, subscripts))
        return f"{self._letter(base)}_{{{below}}}"

    def number(self, digits: str, exponent: str) -> str:
        return rf"{digits} \times 10^{{{exponent}}}" if exponent else digits

    def brackets(self, inside: str) -> str:
        return rf"\left({inside}\right)"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function == "sqrt":
            return rf"\sqrt{{{arguments[0]}}}"
        return super().call(function, arguments)


class MathML(Typesetter):
    """For pages and notebooks. Browsers draw it with no script."""

    plus = "<mo>+</mo>"
    minus = "<mo>−</mo>"
    times = "<mo>⋅</mo>"
    comma = "<mo>,</mo>"

    def row(self, *pieces: str) -> str:
        return f"<mrow>{''.join(pieces)}</mrow>"

    def words(self, text: str) -> str:
        # MathML drops ordinary spaces at either end.
        return f"<mtext>{html.escape(text).replace(' ', '&#160;')}</mtext>"

    def _letter(self, text: str) -> str:
        """A single letter is a symbol, and a word is upright text."""
        return f"<mi>{html.escape(text)}</mi>" if len(text) == 1 else self.words(text)

    def name(self, name: str) -> str:
        base, subscripts = parts_of(name)
        if not subscripts:
            return self._letter(base)
        below = self.words(",").join(map(self._letter, subscripts))
        return f"<msub>{self._letter(base)}{self.row(below)}</msub>"

    def number(self, digits: str, exponent: str) -> str:
        if not exponent:
            return f"<mn>{digits}</mn>"
        tens = self.power("<mn>10</mn>", f"<mn>{exponent.replace('-', '−')}</mn>")
        return self.row(f"<mn>{digits}</mn>", "<mo>×</mo>", tens)

    def brackets(self, inside: str) -> str:
        return self.row("<mo>(</mo>", inside, "<mo>)</mo>")

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac>{above}{below}</mfrac>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup>{base}{exponent}</msup>"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function == "sqrt":
            return f"<msqrt>{arguments[0]}</msqrt>"
        return super().call(function, arguments)


def as_html(mathml: str) -> str:
    """A formula in MathML, as an element of a page."""
    return f'<math displaystyle="true">{mathml}</math>'


LATEX = Latex()
MATHML = MathML()
