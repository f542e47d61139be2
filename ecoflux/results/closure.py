"""The second line of defence: a balance that was proved must also close in each run."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ecoflux.assembled import AssembledModel
from ecoflux.engine.solve import Trajectory
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, names_in, total
from ecoflux.hints import Array

# Each step may err by rtol, and at worst those errors add up. This is how much more is allowed,
# since a step's error is only estimated, and is spread over several variables.
_MARGIN = 10
_FEWEST_STEPS = 100  # are assumed: a few long steps hide more error between them than in them
_MOST_DRIFT = 0.05  # at any tolerance: a run that loses this much is wrong
UNCLOSED = "DOES NOT CLOSE"  # in each such message
_MOST_TIMES = 64  # at which totals are compared; a leak stays, so more would only cost time


def allowed_drift(rtol: float, steps: ArrayLike) -> Array:
    """The share of an element that the solver's own error can explain."""
    return np.minimum(_MARGIN * rtol * np.maximum(steps, _FEWEST_STEPS), _MOST_DRIFT)


def unclosed(element: str, drift: float, allowed: float) -> str:
    """What is said of a run that has made or lost the share `drift` of an element."""
    return (
        f"THE BUDGET OF {element} {UNCLOSED}: {drift:.2g} of it was made or lost, "
        f"where the solver's error explains {allowed:.0e}. Do not trust this run."
    )


def unclosed_budgets(model: AssembledModel, trajectory: Trajectory) -> Iterator[str]:
    """A message for each element that was to be conserved, and was not."""
    statistics = trajectory.statistics
    steps = statistics.get("steps") or statistics.get("evaluations", 0)
    allowed = float(allowed_drift(float(statistics["rtol"]), float(steps)))
    for element, drift in _drifts(model, trajectory).items():
        if not drift <= allowed and was_to_close(model, element):
            yield f"{unclosed(element, drift, allowed)} {_why_unclosed(model, element)}"


def was_to_close(model: AssembledModel, element: str) -> bool:
    """Whether the checks would let the model run. If not, its user has asked for the leak."""
    named = [error for error in model.errors if error.kind == "conservation"]
    return not named or model.check().proofs[element].status == "proved"


def _why_unclosed(model: AssembledModel, element: str) -> str:
    """What is known of the cause."""
    proof = model.check().proofs[element]
    if proof.status != "proved":
        return f"Its balance was {proof}."
    return (
        "Its balance is proved, so the numbers have failed: look for a pool that all but vanishes "
        "while its quota is fed, or for rates that nearly cancel, and try a smaller rtol."
    )


def totals_of(equations: Equations) -> tuple[dict[str, list[Expr]], list[str]]:
    """The lowered terms of each element's total, and the names in them."""
    if "totals" not in equations.memo:
        ledgers = equations.ledgers.items()
        totals = {element: equations.lower(each.holdings.values()) for element, each in ledgers}
        equations.memo["totals"] = totals, names_in(*map(total, totals.values()))
    return equations.memo["totals"]


def drift_between(holdings: list[Expr], first: Values, last: Values) -> Array:
    """How much a closed total has changed, as a share of itself, for each run of a batch."""
    before = evaluate(holdings, first)
    after = evaluate(holdings, last)
    with np.errstate(invalid="ignore", over="ignore"):
        size = np.maximum(sum(map(abs, before)), sum(map(abs, after)))
        return abs(sum(after) - sum(before)) / np.where(size > 0, size, 1.0)


def _drifts(model: AssembledModel, trajectory: Trajectory) -> dict[str, float]:
    """For each element, the most that is unexplained, as a share of all that there was."""
    equations = model.equations
    totals, names = totals_of(equations)
    last = len(trajectory.times) - 1
    rows = np.linspace(0, last, min(last + 1, _MOST_TIMES)).astype(int)
    times = trajectory.times[rows]
    known = {}
    for name in names:
        if name in trajectory.states:
            known[name] = trajectory.states[name][rows]
        elif name in equations.forcings:
            known[name] = equations.forcings[name].at(times)
        else:
            known[name] = times if name == "time" else model.values[name]
    drifts = {}
    for element, holdings in totals.items():
        exchanges = equations.ledgers[element].exchanges
        brought = [trajectory.exchanged[element, label][rows] for label in exchanges]
        terms = np.broadcast_arrays(times, *evaluate(holdings, known), *(-x for x in brought))
        drifts[element] = _drift(np.array(terms[1:]))
    return drifts


def _drift(terms: Array) -> float:
    """`terms`, by term and time, should add to a constant."""
    with np.errstate(invalid="ignore"):
        size = abs(terms).sum(axis=0).max()
        unexplained = terms.sum(axis=0)
        return float(abs(unexplained - unexplained[0]).max() / size) if size else 0.0
