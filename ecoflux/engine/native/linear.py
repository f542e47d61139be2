"""Solve (diagonal - J) x = b for the stiff method.

A small system gets a dense LU. The exact factors of a food web would be dense too, but what is
stiff in it is local: so a large system gets an incomplete LU, and its solution is refined.
"""

from typing import Any

from ecoflux.engine.jacobian import Pattern
from ecoflux.engine.layout import Linear
from ecoflux.engine.native.support import index, inlined, native

_MOST_REFINEMENTS = 12


@inlined
def factorise(
    pattern: Pattern, linear: Linear, weights: Any, diagonal: float, is_dense: bool
) -> None:
    if not is_dense:
        _factorise_sparse(pattern, linear, diagonal)
        return
    a, n, weight = linear.matrix, len(linear.matrix), linear.vectors[0]
    for i in range(n):
        for j in range(n):
            a[i, j] = 0.0
        a[i, i], weight[i] = diagonal, weights[i]
    for e in range(len(linear.entries)):
        if pattern.slots[e] >= 0:
            a[pattern.rows[e], pattern.columns[e]] -= linear.entries[e]
    for c in range(n):  # pivots are weighted, so that tiny variables keep their accuracy
        pivot, best = c, 100 * abs(a[c, c]) * weight[c]
        for i in range(c + 1, n):
            if abs(a[i, c]) * weight[i] > best:
                pivot, best = i, abs(a[i, c]) * weight[i]
        linear.pivots[c] = pivot
        if pivot != c:
            weight[c], weight[pivot] = weight[pivot], weight[c]
            for j in range(n):
                a[c, j], a[pivot, j] = a[pivot, j], a[c, j]
        a[c, c] = 1 / a[c, c]
        upper = a[c, c + 1 :]
        for i in range(c + 1, n):
            if a[i, c] != 0.0:
                a[i, c] *= a[c, c]
                factor, row = a[i, c], a[i, c + 1 :]
                for j in range(len(row)):
                    row[j] -= factor * upper[j]


@inlined
def solve(
    pattern: Pattern, linear: Linear, weights: Any, diagonal: float, is_dense: bool, b: Any
) -> bool:
    """Replace `b` by x. False if refinement does not converge."""
    n = len(pattern.order)
    if is_dense:
        _substitute(linear, b, n)
    elif not _solve_sparse(pattern, linear, weights, b):
        return False
    for e in range(len(linear.entries) - 1, -1, -1):  # nothing depends on a ledger
        row, column = pattern.rows[index(e)], pattern.columns[index(e)]
        if row < n:
            break
        if column >= 0:
            b[index(row)] += linear.entries[index(e)] * b[index(column)]
    for i in range(n, len(b)):
        b[index(i)] *= 1 / diagonal
    return True


@inlined
def _substitute(linear: Linear, b: Any, n: int) -> None:
    """Each sum takes the newest value last, so that the rest is summed while that is computed."""
    a = linear.matrix
    for i in range(n):
        if linear.pivots[i] != i:
            b[i], b[linear.pivots[i]] = b[linear.pivots[i]], b[i]
    for i in range(n):
        value = b[i]
        for j in range(i):
            value -= a[i, j] * b[j]
        b[i] = value
    for back in range(n):
        i = index(n - 1 - back)
        value = b[i]
        for j in range(back):
            value -= a[i, index(n - 1 - j)] * b[index(n - 1 - j)]
        b[i] = value * a[i, i]


@native
def _factorise_sparse(pattern: Pattern, linear: Linear, diagonal: float) -> None:
    """LU without fill-in. Diagonals are kept as their reciprocals."""
    a, lu, slot_at = linear.sparse[0], linear.sparse[1], linear.slot_at
    starts, across, diagonals = pattern.starts, pattern.across, pattern.diagonals
    for s in range(len(a)):
        a[s] = 0.0
    for e in range(len(linear.entries)):
        if pattern.slots[e] >= 0:
            a[pattern.slots[e]] = -linear.entries[e]
    for i in range(len(diagonals)):
        slot_at[i] = -1
    for i in range(len(diagonals)):
        a[diagonals[i]] += diagonal
        for s in range(starts[i], starts[i + 1]):
            lu[s], slot_at[across[s]] = a[s], s
        for s in range(starts[i], diagonals[i]):
            lu[s] *= lu[diagonals[across[s]]]
            for u in range(diagonals[across[s]] + 1, starts[across[s] + 1]):
                if slot_at[across[u]] >= starts[i]:  # else it is of an earlier row
                    lu[slot_at[across[u]]] -= lu[s] * lu[u]
        lu[diagonals[i]] = 1 / lu[diagonals[i]]


@inlined
def _dot(values: Any, across: Any, start: int, stop: int, x: Any) -> float:
    row, columns, even, odd = values[start:stop], across[start:stop], 0.0, 0.0
    for j in range(len(row)):  # two sums, so that neither waits for the other
        even, odd = odd, even + row[j] * x[index(columns[j])]
    return even + odd


@native
def _solve_sparse(pattern: Pattern, linear: Linear, weights: Any, b: Any) -> bool:
    a, lu, x, d = linear.sparse[0], linear.sparse[1], linear.vectors[0], linear.vectors[1]
    order, starts, across = pattern.order, pattern.starts, pattern.across
    n, before = len(order), 0.0
    for i in range(n):
        x[i] = 0.0
    for count in range(_MOST_REFINEMENTS):
        for i in range(n):
            d[i] = b[order[i]] - _dot(lu, across, starts[i], pattern.diagonals[i], d)
            if count:
                d[i] -= _dot(a, across, starts[i], starts[i + 1], x)
        change = 0.0
        for i in range(n - 1, -1, -1):
            middle = pattern.diagonals[i]
            d[i] = (d[i] - _dot(lu, across, middle + 1, starts[i + 1], d)) * lu[middle]
            x[i] += d[i]
            change = max(change, abs(d[i]) * weights[order[i]])
        # What is left is about this change times the ratio of the last two.
        if count and change * min(change / (before + 1e-300), 1.0) < 1e-3:
            for i in range(n):
                b[order[i]] = x[i]
            return True
        if count > 1 and not change < before:
            break
        before = change
    return False
