"""Sentences and equations, laid out for the terminal, for LaTeX and for a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from ecoflux.drawing.text_tables import table
from ecoflux.explain.maths import LATEX, MATHML, as_html, for_this_console, latex_text
from ecoflux.explain.typesetter import Typesetter
from ecoflux.expressions.graph import ZERO, Expr, names_in
from ecoflux.expressions.printing import text
from ecoflux.units.unit import Unit, pretty

_LATEX_LINE = 70  # characters of plain text that, once typeset, fit the width of a page
_GLUE = "\0"  # stands for a space at which the terminal's lines must not break


class Summand(NamedTuple):
    """One term on the right of an equation."""

    expr: Expr
    note: str = ""  # where it comes from: "grazing", or "grazing: holling_grazing"

    @property
    def flux(self) -> str:
        return self.note.partition(":")[0]

    @property
    def needs_label(self) -> bool:
        """Whether it has a flux that cannot be read from the names in it."""
        if not self.note:
            return False
        names = names_in(self.expr)
        return not any(name == self.flux or name.startswith(f"{self.flux}.") for name in names)


@dataclass(frozen=True)
class Line:
    """One equation: for `left` itself, or for its rate of change."""

    left: Expr
    summands: Sequence[Summand]
    is_rate: bool = False
    unit: Unit | None = None

    def head(self, style: Typesetter) -> str:
        """The left side."""
        return style.derivative(self.left) if self.is_rate else style(self.left)

    def signed(self, style: Typesetter) -> Iterator[tuple[str, str, Summand]]:
        """For each term on the right: its sign, the rest of it, and the term itself."""
        for i, summand in enumerate(self.summands or [Summand(ZERO)]):
            is_negative, size = style.term(summand.expr)
            if is_negative:
                sign = style.minus
            elif i == 0:
                sign = ""
            else:
                sign = style.plus
            yield sign, size, summand


class Section(NamedTuple):
    """A sentence, and the equations that it leads up to."""

    sentence: str
    lines: Sequence[Line]


class Sheet:
    """Sections that print, show in a notebook, and have `latex`."""

    def __init__(self, sections: Sequence[Section]) -> None:
        self._sections = sections

    @property
    def latex(self) -> str:
        r"""The text and equations as LaTeX, for a document that loads amsmath.

        The flux that a term comes from stands under it, unless the term is named for it.

        Examples
        --------
        >>> print(ecoflux.load("rosenzweig_macarthur").equations().latex)
        The rates of change are
        \begin{align*}
        ...
        """
        return "\n".join(map(_latex_section, self._sections)) + "\n"

    def __repr__(self) -> str:
        style = for_this_console()
        return "\n\n".join(_terminal_section(section, style) for section in self._sections)

    def _repr_html_(self) -> str:
        return "".join(map(_html_section, self._sections))


def _terminal_section(section: Section, style: Typesetter) -> str:
    sentence = table([(section.sentence,)], indent="")
    rows = [row for line in section.lines for row in _terminal_rows(line, style)]
    if not rows:
        return sentence
    return sentence + "\n" + table(rows).replace(_GLUE, " ")


def _terminal_rows(line: Line, style: Typesetter) -> Iterator[tuple[str, str, str]]:
    """A row for each term, with its flux or else the unit beside it."""
    for i, (sign, size, summand) in enumerate(line.signed(style)):
        note = summand.note
        flux, _, flux_type = note.partition(": ")
        if flux and size.startswith(flux):
            note = flux_type
        if not note and line.unit and line.unit.parts:
            note = str(line.unit)
        term = size
        if note:
            term += f"   [{note}]".replace(" ", _GLUE)
        if i == 0:
            yield line.head(style), "=", sign.strip() + term
        else:
            yield "", sign.strip(), term


def _latex_section(section: Section) -> str:
    sentence = latex_text(section.sentence)
    if not section.lines:
        return sentence
    equations = " \\\\\n".join(map(_latex_line, section.lines))
    return "\n".join([sentence, r"\begin{align*}", equations, r"\end{align*}"])


def _latex_line(line: Line) -> str:
    """One equation, broken between terms where it would be too wide."""
    written = f"{line.head(LATEX)} &= "
    width = 0
    for sign, size, summand in line.signed(LATEX):
        length = max(len(text(summand.expr)), len(summand.flux))
        if width and width + length > _LATEX_LINE:
            written += r" \\ &\quad {}"
            width = 0
        if summand.needs_label:
            size = rf"\underbrace{{{size}}}_{{{LATEX.words(summand.flux)}}}"
        written += sign + size
        width += length
    return written


def _html_section(section: Section) -> str:
    rows = "".join(map(_html_row, section.lines))
    return f'<p>{escape(section.sentence)}</p><table class="equations">{rows}</table>'


def _html_row(line: Line) -> str:
    right = as_html("<mo>=</mo>") + " ".join(_html_terms(line))
    unit = escape(pretty(line.unit)) if line.unit and line.unit.parts else ""
    cells = [
        _html_cell(as_html(line.head(MATHML)), "text-align:right"),
        _html_cell(right, "text-align:left"),
        _html_cell(unit, "color:#666;white-space:nowrap;font-size:85%"),
    ]
    return f"<tr>{''.join(cells)}</tr>"


def _html_cell(content: str, style: str) -> str:
    return f'<td style="vertical-align:baseline;{style}">{content}</td>'


def _html_terms(line: Line) -> Iterator[str]:
    """Each term is a formula of its own, so that lines can break between them."""
    for i, (sign, size, summand) in enumerate(line.signed(MATHML)):
        if i > 0:  # a sign that starts a formula would be spaced as a prefix
            sign = sign.replace("<mo>", '<mo form="infix">')
        if summand.needs_label:
            label = f'<mstyle mathcolor="#666">{MATHML.words(summand.flux)}</mstyle>'
            size = f"<munder>{size}{label}</munder>"
        formula = as_html(sign + size)
        yield f'<span style="white-space:nowrap" title="{escape(summand.note)}">{formula}</span>'
