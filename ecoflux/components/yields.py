"""Solve the unknown yields of a reaction from the balances of its elements and of its charge."""

from collections.abc import Mapping, Sequence

from ecoflux.core.balancing import CHARGE, Solution, distribute, surplus_of
from ecoflux.core.charges import Charges, Correction, usual_ion
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError
from ecoflux.errors import listed
from ecoflux.expressions.graph import ZERO, Expr
from ecoflux.expressions.printing import brief


def solved_yields(
    known: Mapping[Stock, Expr], unknown: Sequence[Stock], charges: Charges, scope: Scope
) -> dict[Stock, Expr]:
    """The yields of the `unknown` stocks. Charge counts only where some ion is written with one."""
    given = list(known.items())
    solution = distribute(surplus_of(given), unknown)
    if not charges.written:
        _require_one_solution(solution, unknown, balances=[])
        if charges.assumed and (correction := charges.correction(given, unknown, solution.gains)):
            scope.note(_why_charges_matter(correction, charges), "equation")
        return solution.gains

    charges.warn_of_assumed(scope)
    if solution.undetermined:
        solution = charges.solve(given, unknown)
    _require_one_solution(solution, unknown, balances=[CHARGE])
    over = charges.surplus([*given, *solution.gains.items()])
    if over is ZERO:
        return solution.gains
    if correction := charges.correction(given, unknown, solution.gains):
        raise WiringError(_why_wrong(correction, list(known)), "equation", "conservation")
    scope.warn(
        f"its {_gap(CHARGE, over)}, so the equation is not balanced.\n"
        "Check the charges, or add the ion that takes it up, such as H+.",
        "equation",
        "conservation",
    )
    return solution.gains


def _require_one_solution(
    solution: Solution, unknown: Sequence[Stock], balances: Sequence[str]
) -> None:
    """`balances` are those that count beside the elements'."""
    if solution.undetermined:
        elements = sorted({element for stock in unknown for element in stock.content})
        raise WiringError(
            f"too few constraints: the balances of {listed([*elements, *balances])} fix only "
            f"{len(unknown) - len(solution.undetermined)} of the {len(unknown)} unknown yields, "
            f"and leave that of {listed(stock.name for stock in solution.undetermined)} free.\n"
            f"Give {len(solution.undetermined)} more a coefficient, or take them out.",
            "equation",
        )
    if solution.unplaced:
        gaps = [_gap(element, over) for element, over in solution.unplaced.items()]
        after = f" once {listed(s.name for s in unknown)} have balanced the rest" if unknown else ""
        lacking = listed(solution.unplaced)
        mend = f"Make another coefficient a ?, or add something that holds {lacking}."
        has_protons = any(stock.formula == "H" for stock in unknown)
        water_would_do = solution.unplaced.keys() <= {"H", "O", CHARGE}
        if CHARGE in balances and water_would_do and not has_protons:
            mend += ' Among ions, that is usually "? H+" and "? H2O".'
        reason = f"contradictory constraints: {listed(gaps)}{after}.\n{mend}"
        raise WiringError(reason, "equation", "conservation")


def _gap(element: str, over: Expr) -> str:
    if over.op == "neg":
        return f"{element} is short by {brief(-over)}"
    return f"{element} is over by {brief(over)}"


def _why_wrong(correction: Correction, known: Sequence[Stock]) -> str:
    fixed = {stock.formula for stock in known}
    to_free = [stock.name for stock in correction.needed if stock.formula in fixed]
    to_add = [stock.name for stock in correction.needed if stock.formula not in fixed]
    mends = []
    if to_add:
        terms = "".join(f" + ? {name}" for name in to_add).strip()
        mends.append(
            f'Add "{terms}" to the equation. Then list {listed(to_add)} under "outside", '
            f"or add a pool, as in mmol {to_add[0]}/L."
        )
    if to_free:
        mends.append(f"Make the coefficient of {listed(to_free)} a ?.")
    return (
        f"its charge is not balanced, so the yield of {_names(correction.wrong)} would come out "
        f"wrong for want of H+.\n{' '.join(mends)}"
    )


def _why_charges_matter(correction: Correction, charges: Charges) -> str:
    ions = listed(usual_ion(stock) for stock in charges.assumed)
    return (
        f"no charge is written, so the elements alone decide. With {ions}, the yield of "
        f'{_names(correction.wrong)} is another.\nFor that, write the charges and add "? H+".'
    )


def _names(stocks: Sequence[Stock]) -> str:
    return listed(stock.name for stock in stocks)
