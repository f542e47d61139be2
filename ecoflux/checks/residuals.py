"""Say what is left over when a balance fails, and which typed terms it comes from.

With every definition spelt out, a residual is exact but hard to recognise. So it is shown in the
shortest of several forms, all in the model's own names: the terms that have no partner, as they
were written; or the residual multiplied out, as definitions are opened one at a time.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from ecoflux.checks.proof import Verdict
from ecoflux.equations.equations import Equations, Ledger, Lowering
from ecoflux.expressions.graph import (
    ZERO,
    Expr,
    names_in,
    number,
    substitute,
    symbol,
    terms_of,
    total,
)
from ecoflux.expressions.polynomials import Expander, Monomial, Polynomial, TooLarge, as_sum
from ecoflux.expressions.printing import brief, text

_BUDGET = 20_000  # terms; a residual that needs more is shown as it stands
_MOST_OPENED = 30  # definitions, as each costs a new expansion
_MOST_SOURCES = 4  # typed terms that a message points to
_MOST_SHOWN = 600  # characters of a residual; further terms are counted
_WHOLE = 100_000  # characters: a term is never cut off, unless it would fill the memory


def in_own_names(equations: Equations, x: Expr) -> str:
    """A lowered expression as text, with the model's names for the parts that have one."""
    return in_full(_named(equations, x))


def in_full(x: Expr) -> str:
    """`x` as text. If that is very long, some whole terms, and the count of the others."""
    terms = terms_of(x)
    shown = 1
    length = len(text(terms[0], _WHOLE))
    while shown < len(terms) and length < _MOST_SHOWN:
        length += len(text(terms[shown], _WHOLE))
        shown += 1
    if shown >= len(terms) - 1:
        return text(x, _WHOLE)
    return f"{text(total(terms[:shown]), _WHOLE)}  and {len(terms) - shown} more terms"


def _named(equations: Equations, x: Expr, lower: Lowering | None = None) -> Expr:
    """`x` with each definition that was spelt out in it folded back into its name."""
    lower = lower or equations.lower
    names: dict[Expr, Expr] = {}
    for name in equations.definitions:
        spelt_out = lower.one(symbol(name))
        if spelt_out.args:
            names.setdefault(spelt_out, symbol(name))
    return substitute([x], names)[0]


def explain_leak(
    equations: Equations,
    ledger: Ledger,
    rates: Mapping[str, Expr],
    weights: Mapping[str, Expr],
    lower: Lowering,
    verdict: Verdict,
) -> str:
    """`weights` are the derivatives of the ledger's total by all that has one of `rates`."""
    element = ledger.element
    claim = f"d({in_full(total(ledger.holdings.values()))})/dt"
    expected = in_full(total(ledger.exchanges.values()))
    weights = {name: _named(equations, weight, lower) for name, weight in weights.items()}
    terms = [weight * term for name, weight in weights.items() for term in terms_of(rates[name])]
    terms += [-term for inflow in ledger.exchanges.values() for term in terms_of(inflow)]
    try:
        left, opened = _simplest(equations, total(terms))
        sources = _sources(equations, ledger, left, weights, opened)
        # Terms pair by name first, so that one is not taken for another of the same value.
        unpaired = _unpaired(_unpaired(terms, equations.lowering({})), lower)
        over = min(as_sum(left), total(unpaired), key=_length)
    except TooLarge:
        over = total(terms)
        sources = []
    if verdict == "not proved":
        return (
            f"no proof was found that {claim} is {expected}, though no counter-example either. "
            f"What does not cancel:  {in_full(over)}\n"
            'Give each transfer a name under "expressions:" and use that name on both sides.'
        )
    lines = [
        f"{element} is not conserved: {claim} should be {expected}, but is off by  {in_full(over)}"
    ]
    if sources:
        lines.append(f"That comes from {'; '.join(sources[:_MOST_SOURCES])}.")
    lines.append(
        f"Each term that takes {element} from one pool needs an equal one that gives it to "
        'another: look for a missing term or a wrong sign. If it leaves, state it as "exchange:".'
    )
    return "\n".join(lines)


def _length(x: Expr) -> int:
    return len(text(x, _WHOLE))


def _unpaired(terms: Iterable[Expr], lower: Lowering) -> list[Expr]:
    """What is left when terms that are multiples of each other, however written, are combined."""
    expander = Expander()
    alike: dict[object, list[tuple[Expr, Fraction]]] = {}
    for term in terms:
        polynomial = expander.expand(lower.one(term), _BUDGET)
        if polynomial:
            size = Fraction(polynomial[min(polynomial, key=_rank)])
            shape = frozenset((monomial, each / size) for monomial, each in polynomial.items())
            alike.setdefault(shape, []).append((term, size))
    left = []
    for group in alike.values():
        first, first_size = group[0]
        left.append(number(sum(size for _, size in group) / first_size) * first)
    return [term for term in left if term is not ZERO]


def _rank(monomial: Monomial) -> list[tuple[int, int]]:
    """Any fixed order of monomials, so that like polynomials are scaled by the same one."""
    return sorted((factor.serial, power) for factor, power in monomial)


def _expanded(equations: Equations, x: Expr, opened: list[str]) -> Polynomial:
    """`x` multiplied out, with the `opened` definitions put in and all others left as names."""
    for name in opened:
        (x,) = substitute([x], {symbol(name): equations.definitions[name]})
    return Expander().expand(equations.lowering({}).one(x), _BUDGET)


def _simplest(equations: Equations, residual: Expr) -> tuple[Polynomial, list[str]]:
    """The shortest expansion of the residual, and the definitions that were opened to get it."""
    opened: list[str] = []
    current = _expanded(equations, residual, opened)
    best = current
    opened_for_best: list[str] = []
    for name in reversed(equations.definitions):
        if len(opened) < _MOST_OPENED and name in names_in(as_sum(current)):
            opened.append(name)
            current = _expanded(equations, residual, opened)
            if current and _length(as_sum(current)) < _length(as_sum(best)):
                best = current
                opened_for_best = opened.copy()
    return best, opened_for_best


def _sources(
    equations: Equations,
    ledger: Ledger,
    left: Polynomial,
    weights: Mapping[str, Expr],
    opened: list[str],
) -> list[str]:
    """The terms of typed derivatives that have a part in what is `left`, with their places."""
    found = []
    for name, weight in weights.items():
        if name not in equations.stocks or equations.stocks[name].kind != "typed":
            continue
        line = equations.places.mention(("pools", name, "derivative"), ledger.path)
        place = f"d{name}/dt ({line})" if line else f"d{name}/dt"
        for term in terms_of(equations.derivatives[name]):
            monomials = _expanded(equations, weight * term, opened)
            if any(monomial in left for monomial in monomials):
                found.append(f"{brief(term)}  in {place}")
    return found
