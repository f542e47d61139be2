"""Gaussian elimination on expressions, in the order given and without pivoting."""

from collections.abc import Mapping, Sequence

from ecoflux.expressions.graph import ZERO, Expr, total


def factorised(matrix: Sequence[Mapping[int, Expr]]) -> list[dict[int, Expr]]:
    """L and U in one, by row and column. Only U has a diagonal, kept as its reciprocals."""
    factors: list[dict[int, Expr]] = []
    for i, given in enumerate(matrix):
        row = dict(given)
        for j in range(i):
            if j not in row:
                continue
            row[j] *= factors[j][j]
            for column, upper in factors[j].items():
                if column > j:
                    row[column] = row.get(column, ZERO) - row[j] * upper
        row[i] = 1 / row[i]
        factors.append(dict(sorted(row.items())))
    return factors


def solved(factors: Sequence[Mapping[int, Expr]], b: Sequence[Expr]) -> list[Expr]:
    """The x of L U x = b. Each sum takes the newest value last, so that the rest need not wait."""
    x = list(b)
    for i, row in enumerate(factors):
        x[i] = total([x[i], *(-(lower * x[j]) for j, lower in row.items() if j < i)])
    for i, row in reversed(list(enumerate(factors))):
        known = [-(upper * x[j]) for j, upper in reversed(list(row.items())) if j > i]
        x[i] = total([x[i], *known]) * row[i]
    return x
