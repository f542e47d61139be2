"""Solve (diagonal - J) x = b for the stiff method, by sparse LU in a fixed order.

There is no pivoting, as in the Rosenbrock solvers of KPP (Damian et al. 2002, Computers & Chemical
Engineering 26). So all lanes do the same, and the scales of the variables do not matter. A pivot
that is too small spoils one step, and a shorter step makes it larger.

The exact factors of a food web would be dense, but what is stiff in it is local. So it gets factors
without fill-in (Saad 2003, Iterative Methods for Sparse Linear Systems, §10.3), and the solution is
refined.
"""

from ecoflux.engine.compiler.language import routine
from ecoflux.engine.compiler.records import Positions, Vector
from ecoflux.engine.kernels.code import call
from ecoflux.engine.steppers.clock import SMALLEST
from ecoflux.engine.steppers.memory import Factors, Plan, Run, Stiff, copy

_MOST_REFINEMENTS = 12
_REFINED = 1e-3  # of the tolerance

# If incomplete factors fail this often, exact ones take over for a while.
_MOST_MISSES = 10.0
_MISSES_ON_RETURN = 8.0
_MISS_MEMORY = 0.98  # at each step
_EXACT_STEPS = 100


def _dot(values: Vector, columns: Positions, start: int, stop: int, x: Vector) -> float:
    total = 0.0
    for e in range(start, stop):
        total += values[e] * x[columns[e]]
    return total


def row_times(stiff: Stiff, i: int, x: Vector) -> float:
    """Row `i` of J x."""
    sparsity = stiff.sparsity
    return _dot(stiff.entries, sparsity.columns, sparsity.starts[i], sparsity.starts[i + 1], x)


@routine
def _factorise(stiff: Stiff, factors: Factors) -> None:
    """Row by row. Fill-in that the factors have no place for lands in `row`, and is never read."""
    row = stiff.work
    lu = factors.values
    starts = factors.sparsity.starts
    diagonals = factors.sparsity.diagonals
    columns = factors.sparsity.columns
    for turn in range(len(factors.sparsity.order)):
        i = factors.sparsity.order[turn]
        for e in range(starts[i], starts[i + 1]):
            row[columns[e]] = 0.0
        for e in range(stiff.sparsity.starts[i], stiff.sparsity.starts[i + 1]):
            row[stiff.sparsity.columns[e]] = -stiff.entries[e]
        row[i] += stiff.diagonal
        for e in range(starts[i], diagonals[i]):
            j = columns[e]
            multiplier = row[j] * lu[diagonals[j]]
            lu[e] = multiplier
            for upper in range(diagonals[j] + 1, starts[j + 1]):
                row[columns[upper]] -= multiplier * lu[upper]
        lu[diagonals[i]] = 1 / row[i]
        for e in range(diagonals[i] + 1, starts[i + 1]):
            lu[e] = row[columns[e]]


def _substitute(factors: Factors, b: Vector, x: Vector) -> None:
    """Solve L U x = b."""
    lu = factors.values
    sparsity = factors.sparsity
    for turn in range(len(sparsity.order)):
        i = sparsity.order[turn]
        x[i] = b[i] - _dot(lu, sparsity.columns, sparsity.starts[i], sparsity.diagonals[i], x)
    for turn in reversed(range(len(sparsity.order))):
        i = sparsity.order[turn]
        middle = sparsity.diagonals[i]
        x[i] = (x[i] - _dot(lu, sparsity.columns, middle + 1, sparsity.starts[i + 1], x)) * lu[
            middle
        ]


def _largest(plan: Plan, run: Run, x: Vector) -> float:
    """As a share of the tolerance."""
    largest = 0.0
    for i in range(plan.coupled):
        largest = max(largest, abs(x[i]) * run.control.weight[i])
    return largest


def _refine(plan: Plan, run: Run, stiff: Stiff, factors: Factors) -> bool:
    """Improve `stiff.x`. False if that does not converge."""
    x = stiff.x
    correction = stiff.work
    last_change = _largest(plan, run, x)
    refinements = 0
    is_refined = False
    is_converging = True
    while is_converging and not is_refined:
        for i in range(plan.coupled):
            correction[i] = stiff.b[i] - stiff.diagonal * x[i] + row_times(stiff, i, x)
        _substitute(factors, correction, correction)
        for i in range(plan.coupled):
            x[i] += correction[i]
        change = _largest(plan, run, correction)
        ratio = change / (last_change + SMALLEST)
        refinements += 1
        is_refined = change * min(ratio, 1.0) < _REFINED  # that is about what is left
        is_converging = refinements < _MOST_REFINEMENTS and (refinements == 1 or ratio < 1)
        last_change = change
    return is_refined


@routine
def _solve(plan: Plan, run: Run, stiff: Stiff, factors: Factors) -> bool:
    _substitute(factors, stiff.b, stiff.x)
    is_solved = True
    if not factors.sparsity.is_exact:
        is_solved = _refine(plan, run, stiff, factors)
    per_diagonal = 1 / stiff.diagonal
    for i in range(plan.coupled, len(run.z)):  # nothing depends on these
        stiff.x[i] = 0.0  # its row has a place for the diagonal
        stiff.x[i] = (stiff.b[i] + row_times(stiff, i, stiff.x)) * per_diagonal
    return is_solved


def factorise(run: Run, stiff: Stiff) -> None:
    if len(stiff.unrolled) > 0:
        call(stiff.factoriser, stiff.diagonal, stiff.entries, run.held, stiff.unrolled)
    elif run.steps < run.exact_until:
        _factorise(stiff, stiff.exact)
    else:
        _factorise(stiff, stiff.usual)


def solve(plan: Plan, run: Run, stiff: Stiff, x: Vector) -> bool:
    """For `stiff.b`. False if no solution was found."""
    if len(stiff.unrolled) > 0:
        call(stiff.solver, stiff.diagonal, stiff.b, stiff.unrolled, x)
        return True
    is_solved = True
    if run.steps < run.exact_until:
        is_solved = _solve(plan, run, stiff, stiff.exact)
    else:
        is_solved = _solve(plan, run, stiff, stiff.usual)
    copy(stiff.x, x)
    return is_solved


def note(run: Run, stiff: Stiff, is_solved: bool) -> None:
    """How a step's linear algebra went."""
    run.misses = run.misses * _MISS_MEMORY if is_solved else run.misses + 1
    if run.misses > _MOST_MISSES and len(stiff.exact.sparsity.order) > 0:
        run.exact_until = run.steps + _EXACT_STEPS
        run.misses = _MISSES_ON_RETURN
