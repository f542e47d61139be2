"""Say what is left over when a balance fails, and which typed terms it comes from.

With every definition spelt out, a residual is exact but hard to recognise. So definitions are
opened one at a time, outermost first, and the shortest form that turns up is the one shown.
"""

from collections.abc import Mapping

from ecoflux.checks.proof import Verdict
from ecoflux.equations.equations import Equations, Ledger
from ecoflux.expressions.graph import Expr, names_in, substitute, symbol, terms_of, total
from ecoflux.expressions.polynomials import Expander, Polynomial, TooLarge, as_sum
from ecoflux.expressions.printing import brief

_BUDGET = 20_000  # terms; a residual that needs more is shown as it stands
_MOST_OPENED = 30  # definitions, as each costs a new expansion
_MOST_SOURCES = 4  # typed terms that a message points to


def explain_leak(
    equations: Equations,
    ledger: Ledger,
    residual: Expr,
    weights: Mapping[str, Expr],
    verdict: Verdict,
) -> str:
    """`weights` are the derivatives of the ledger's total by each state."""
    element = ledger.element
    claim = f"d({brief(total(ledger.holdings.values()))})/dt"
    expected = brief(total(ledger.exchanges.values()))
    try:
        left, opened = _simplest(equations, residual)
        sources = _sources(equations, ledger, left, weights, opened)
        over = brief(as_sum(left))
    except TooLarge:
        over = brief(residual)
        sources = []
    if verdict == "not proved":
        return (
            f"no proof was found that {claim} is {expected}, though no counter-example either. "
            f"What does not cancel:  {over}\n"
            'Give each transfer a name under "expressions:" and use that name on both sides.'
        )
    lines = [f"{element} is not conserved: {claim} should be {expected}, but is off by  {over}"]
    if sources:
        lines.append(f"That comes from {'; '.join(sources[:_MOST_SOURCES])}.")
    lines.append(
        f"Each term that takes {element} from one pool needs an equal one that gives it to "
        'another: look for a missing term or a wrong sign. If it leaves, state it as "exchange:".'
    )
    return "\n".join(lines)


def _expanded(equations: Equations, x: Expr, opened: list[str]) -> Polynomial:
    """`x` multiplied out, with the `opened` definitions put in and all others left as names."""
    for name in opened:
        (x,) = substitute([x], {symbol(name): equations.definitions[name]})
    return Expander().expand(equations.lowering({}).one(x), _BUDGET)


def _simplest(equations: Equations, residual: Expr) -> tuple[Polynomial, list[str]]:
    """The residual with the fewest terms, and the definitions that were opened to get it."""
    opened: list[str] = []
    current = _expanded(equations, residual, opened)
    best = current
    opened_for_best: list[str] = []
    for name in reversed(equations.definitions):
        if len(opened) < _MOST_OPENED and name in names_in(as_sum(current)):
            opened.append(name)
            current = _expanded(equations, residual, opened)
            if 0 < len(current) < len(best):  # in a tie the model's own names are kept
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
