"""How pools and fluxes become equations: term by term, and for a quota."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.drawing.text_tables import table
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, did_you_mean, listed
from ecoflux.explain.maths import (
    Latex,
    MathML,
    Typesetter,
    as_html,
    for_this_console,
    latex_text,
    pretty,
)
from ecoflux.explain.overview import used_definitions
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import ZERO, Expr, names_in, symbol, terms_of
from ecoflux.expressions.printing import text
from ecoflux.units.unit import Unit

_LATEX, _MATHML = Latex(), MathML()


class Term(NamedTuple):
    """One term of one equation, and the flux that it comes from."""

    variable: str
    formula: str
    flux: str
    type: str


@dataclass(frozen=True)
class _Line:
    left: Expr
    is_rate: bool
    terms: Sequence[tuple[Expr, str]]  # each with what to say beside it
    unit: Unit | None = None

    def head(self, style: Typesetter) -> str:
        return style.derivative(self.left) if self.is_rate else style(self.left)

    def signed(self, style: Typesetter) -> Iterator[tuple[str, str, str]]:
        for i, (x, note) in enumerate(self.terms or [(ZERO, "")]):
            is_negative, size = style.term(x)
            yield style.minus if is_negative else style.plus * bool(i), size, note


class _Sections:
    _sections: list[tuple[str, list[_Line]]]  # each a sentence, and equations

    def __repr__(self) -> str:
        style, parts = for_this_console(getattr(sys.stdout, "encoding", None)), []
        for sentence, lines in self._sections:
            rows = []
            for line in lines:
                for i, (sign, size, note) in enumerate(line.signed(style)):
                    flux, _, kind = note.partition(": ")
                    note = kind if flux and size.startswith(flux) else note
                    note = note or (str(line.unit) if line.unit and line.unit.parts else "")
                    tail = f"   [{note}]".replace(" ", "\0") * bool(note)
                    rows.append(
                        (
                            "" if i else line.head(style),
                            sign.strip() if i else "=",
                            (sign.strip() * (not i)) + size + tail,
                        )
                    )
            parts.append(
                "\n".join(filter(None, (table([(sentence,)], ""), table(rows).replace("\0", " "))))
            )
        return "\n\n".join(parts)

    @property
    def latex(self) -> str:
        """For amsmath. The flux that a term comes from stands under it, unless it is the term."""
        parts = []
        for sentence, lines in self._sections:
            rows = []
            for line in lines:
                row, width = f"{line.head(_LATEX)} &= ", 0
                for (sign, size, note), (x, _) in zip(
                    line.signed(_LATEX), line.terms or [(ZERO, "")], strict=True
                ):
                    flux = note.partition(":")[0]
                    length = max(len(text(x)), len(flux))
                    if width and width + length > 70:
                        row, width = row + r" \\ &\quad {}", 0
                    is_plain = not note or _is_named_for(x, flux)
                    row += sign + (
                        size if is_plain else rf"\underbrace{{{size}}}_{{{_LATEX.words(flux)}}}"
                    )
                    width += length
                rows.append(row)
            block = "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
            parts.append(latex_text(sentence) + f"\n{block}" * bool(rows))
        return "\n".join(parts) + "\n"

    def _repr_html_(self) -> str:
        parts = []
        for sentence, lines in self._sections:
            rows = []
            for line in lines:
                terms = [
                    f'<span style="white-space:nowrap" title="{escape(note)}">'
                    f"{as_html(_infix(sign, i == 0) + _labelled(size, note, x))}</span>"
                    for i, ((sign, size, note), (x, _)) in enumerate(
                        zip(line.signed(_MATHML), line.terms or [(ZERO, "")], strict=True)
                    )
                ]
                unit = escape(pretty(line.unit)) if line.unit and line.unit.parts else ""
                cells = (as_html(line.head(_MATHML)), as_html("<mo>=</mo>") + " ".join(terms), unit)
                styles = (
                    "text-align:right",
                    "text-align:left",
                    "color:#666;white-space:nowrap;font-size:85%",
                )
                rows.append(
                    "<tr>"
                    + "".join(
                        f'<td style="vertical-align:baseline;{s}">{c}</td>'
                        for c, s in zip(cells, styles, strict=True)
                    )
                    + "</tr>"
                )
            parts.append(
                f'<p>{escape(sentence)}</p><table class="equations">{"".join(rows)}</table>'
            )
        return "".join(parts)


def _is_named_for(x: Expr, flux: str) -> bool:
    return any(name == flux or name.startswith(f"{flux}.") for name in names_in(x))


def _infix(sign: str, is_first: bool) -> str:
    """Each term is a formula of its own, so that lines can break. Its sign is not a prefix."""
    return sign if is_first else sign.replace("<mo>", '<mo form="infix">')


def _labelled(size: str, note: str, x: Expr) -> str:
    if not note or _is_named_for(x, flux := note.partition(":")[0]):
        return size
    return f'<munder>{size}<mstyle mathcolor="#666">{_MATHML.words(flux)}</mstyle></munder>'


def _per_capita(rate: Expr, pool: Stock) -> Expr:
    """Named rates stay named: the pool is cancelled only where it is in plain sight."""
    quotient = Divider(pool.expr)(rate)
    return rate / pool if quotient is None else quotient


def _changes(equations: Equations) -> dict[str, list[tuple[str, Stock, Expr]]]:
    """By pool: each flux, the stock that it changes, and by how much."""
    found: dict[str, list[tuple[str, Stock, Expr]]] = {name: [] for name in equations.stocks}
    for booking in equations.bookings:
        for stock, rate in booking.changes:
            found[stock.pool.name].append((booking.flux, stock, rate))
    return found


def _store_terms(
    store: Stock, changes: list[tuple[str, Stock, Expr]], as_amount: bool
) -> Iterator[tuple[Expr, str]]:
    for flux, stock, rate in changes:
        if stock is store:
            yield rate if as_amount else _per_capita(rate, store.pool), flux
        elif stock.owner is None and bool(stock.stores) == as_amount:
            yield store * rate if as_amount else -(store * _per_capita(rate, store.pool)), flux


class EquationSheet(_Sections):
    """A model's equations with its rates named. `terms` traces each term to its flux."""

    def __init__(self, description: Description, equations: Equations, form: str) -> None:
        if form not in ("quotas", "amounts"):
            raise EcofluxError(f'the form is "quotas" or "amounts", not "{form}".')
        changes, rates, terms = _changes(equations), [], []
        for name, whole in equations.derivatives.items():
            stock = equations.stocks[name]
            if stock.kind == "typed":
                own = [(x, "") for x in terms_of(whole)]
            elif stock.owner is None:
                own = [(rate, flux) for flux, each, rate in changes[name] if each.owner is None]
            else:
                own = list(_store_terms(stock, changes[stock.pool.name], form == "amounts"))
            types = {
                flux: description.fluxes[flux].type_name if flux else "typed" for _, flux in own
            }
            terms += [Term(name, text(x), flux, types[flux]) for x, flux in own]
            left = stock.amount if form == "amounts" else stock.expr
            rates.append(
                _Line(left, True, [(x, flux and f"{flux}: {types[flux]}") for x, flux in own])
            )
        self.terms = tuple(terms)
        named = used_definitions(equations, [x for line in rates for x, _ in line.terms])
        where = [
            _Line(symbol(name), False, [(x, "")], equations.unit(name)) for name, x in named.items()
        ]
        self._sections = [("The rates of change are", rates)] + [("where", where)] * bool(where)
        for name, jump in equations.jumps.items():
            after = [
                _Line(symbol(variable), False, [(x, "")]) for variable, x in jump.after.items()
            ]
            self._sections.append(
                (f"The event {name}, {description.events[name].timing}, sets", after)
            )


class Dilution(_Sections):
    """Where the dilution term of a quota or reserve comes from."""

    def __init__(self, equations: Equations, name: str) -> None:
        stores = {n: stock for n, stock in equations.stocks.items() if stock.owner}
        if name not in stores:
            raise EcofluxError(
                f'the model has no quota or reserve "{name}".{did_you_mean(name, stores)}'
            )
        store, pool = stores[name], stores[name].pool
        changes = _changes(equations)[pool.name]
        whole = list(dict.fromkeys(flux for flux, stock, _ in changes if stock is pool))
        diluting = list(
            dict.fromkeys(flux for flux, stock, _ in changes if stock is pool.structure)
        )
        cancel = (
            f"In {listed(whole)}, {pool.name} comes or goes whole, and those terms cancel. "
            * bool(whole)
        )
        dilute = (
            (
                f"In {listed(diluting)}, {pool.name} changes but its store does not. That gives "
                "the dilution, "
            )
            if diluting
            else "Nothing dilutes it, and "
        )
        self._sections = [
            (
                f"Fluxes move amounts. The {store.currency} that {pool.name} stores changes by",
                [_Line(store.amount, True, list(_store_terms(store, changes, True)))],
            ),
            (
                f"and {pool.name} itself by",
                [
                    _Line(
                        pool.expr,
                        True,
                        [(x, flux) for flux, stock, x in changes if stock.owner is None],
                    )
                ],
            ),
            (
                f"{name} is the first over the second. By the quotient rule, its rate of "
                "change is the first rate, "
                f"less {name} times the second, all over {pool.name}. {cancel}{dilute}so",
                [_Line(store.expr, True, list(_store_terms(store, changes, False)))],
            ),
        ]
