"""Say what is left over when a balance fails, and which typed terms it comes from."""

from collections.abc import Mapping

from ecoflux.checks.proof import Verdict
from ecoflux.equations.equations import Equations, Ledger
from ecoflux.expressions.graph import Expr, names_in, substitute, symbol, terms_of, total
from ecoflux.expressions.polynomials import Expander, Polynomial, TooLarge, as_sum
from ecoflux.expressions.printing import brief

_BUDGET = 20_000
_MOST_OPENED = 30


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
        over, sources = brief(residual), []
    if verdict == "not proved":
        return (
            f"no proof was found that {claim} is {expected}, though no counter-example either. "
            f"What does not cancel:  {over}\n"
            'Give each transfer a name under "expressions:" and use that name on both sides.'
        )
    lines = [f"{element} is not conserved: {claim} should be {expected}, but is off by  {over}"]
    if sources:
        lines.append(f"That comes from {'; '.join(sources[:4])}.")
    lines.append(
        f"Each term that takes {element} from one pool needs an equal one that gives it to "
        'another: look for a missing term or a wrong sign. If it leaves, state it as "exchange:".'
    )
    return "\n".join(lines)


def _expanded(equations: Equations, x: Expr, opened: list[str]) -> Polynomial:
    for name in opened:
        (x,) = substitute([x], {symbol(name): equations.definitions[name]})
    return Expander().expand(equations.lowering({}).one(x), _BUDGET)


def _simplest(equations: Equations, residual: Expr) -> tuple[Polynomial, list[str]]:
    """The residual with the fewest terms, keeping the model's own names where that is no longer."""
    opened: list[str] = []
    best = current = _expanded(equations, residual, opened)
    count = 0
    for name in reversed(equations.definitions):
        if len(opened) < _MOST_OPENED and name in names_in(as_sum(current)):
            opened.append(name)
            current = _expanded(equations, residual, opened)
            if 0 < len(current) < len(best):
                best, count = current, len(opened)
    return best, opened[:count]


def _sources(
    equations: Equations,
    ledger: Ledger,
    left: Polynomial,
    weights: Mapping[str, Expr],
    opened: list[str],
) -> list[str]:
    found = []
    for name, weight in weights.items():
        if name in equations.stocks and equations.stocks[name].kind == "typed":
            line = equations.places.mention(("pools", name, "derivative"), ledger.path)
            for term in terms_of(equations.derivatives[name]):
                if _expanded(equations, weight * term, opened).keys() & left.keys():
                    found.append(f"{brief(term)}  in d{name}/dt" + (f" ({line})" if line else ""))
    return found
