"""The exact Jacobian in machine code, and where the entries of it and of its factors lie."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoflux.engine.dynamics import Dynamics
from ecoflux.engine.elimination import factorised, solved
from ecoflux.engine.kernel import NOTHING, Kernel
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr, symbol, total
from ecoflux.hints import Array

_BY_TIME = -1  # the column of derivatives with respect to time
_LARGEST_UNROLLED = 200  # entries of factors that are worked out by straight-line code
_ALWAYS_EXACT = 50  # variables, up to which factors have all their fill-in
_MOST_FILL = 1.5  # times the entries of the Jacobian, up to which larger ones have too
_LARGEST_EXACT = 2000  # variables, for which exact factors can stand in for incomplete ones


class Pattern(NamedTuple):
    """The fields of `steppers.memory.Sparsity`."""

    is_exact: bool
    order: NDArray[np.int32]
    starts: NDArray[np.int32]
    diagonals: NDArray[np.int32]
    columns: NDArray[np.int32]

    @classmethod
    def of(cls, rows: Sequence[list[int]], order: Sequence[int], is_exact: bool) -> "Pattern":
        """Each row has its diagonal."""
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        diagonals = starts[:-1] + np.array([row.index(i) for i, row in enumerate(rows)], np.int32)
        columns = np.fromiter(chain(*rows), np.int32)
        return cls(is_exact, np.array(order, np.int32), starts, diagonals, columns)


NO_PATTERN = Pattern.of([], [], is_exact=True)


class Jacobian:
    """Its kernel gives the entries by row, and then each rate's derivative by time."""

    def __init__(self, dynamics: Dynamics, rates: Sequence[Expr]) -> None:
        n = dynamics.coupled
        seeds = {x: {i: ONE} for i, x in enumerate(dynamics.state[:n])} | {TIME: {_BY_TIME: ONE}}
        slopes = gradients(rates, seeds)
        entries = [{*row, i} - {_BY_TIME} for i, row in enumerate(slopes)]
        order = _elimination_order(entries[:n])
        rank = {variable: turn for turn, variable in enumerate(order)}
        rows = [sorted(row, key=lambda column: rank.get(column, column)) for row in entries]
        self.pattern = Pattern.of(rows, order, is_exact=False)
        self.usual_factors, self.exact_factors = _factor_patterns(rows[:n], order)
        self.unrolled: tuple[Kernel, Kernel] | tuple[None, None] = None, None
        if self.usual_factors.is_exact and len(self.usual_factors.columns) <= _LARGEST_UNROLLED:
            self.unrolled = _unrolled(rows, order)
        values = [slopes[i].get(column, ZERO) for i, row in enumerate(rows) for column in row]
        self.kernel = dynamics.kernel([*values, *(row.get(_BY_TIME, ZERO) for row in slopes)])

    def dense(self, t: float, state: Array, constants: Array, held: Array = NOTHING) -> Array:
        size = len(self.pattern.diagonals)
        rows = np.repeat(np.arange(size), np.diff(self.pattern.starts))
        matrix = np.zeros((size, size))
        matrix[rows, self.pattern.columns] = self.kernel(t, state, constants, held)[: len(rows)]
        return matrix


def _elimination_order(rows: Sequence[set[int]]) -> list[int]:
    """The most connected variables come last, to keep fill-in small."""
    in_columns = np.bincount(np.fromiter(chain(*rows), int), minlength=len(rows))
    degrees = in_columns + list(map(len, rows))
    return np.argsort(degrees, kind="stable").tolist()


def _factor_patterns(rows: Sequence[list[int]], order: list[int]) -> tuple[Pattern, Pattern]:
    """The usual one, and an exact one to fall back on if that is incomplete."""
    incomplete = Pattern.of(rows, order, is_exact=False)
    if len(rows) > _LARGEST_EXACT:
        return incomplete, NO_PATTERN
    exact = Pattern.of(_filled_in(rows, order), order, is_exact=True)
    if len(rows) <= _ALWAYS_EXACT or len(exact.columns) <= _MOST_FILL * len(incomplete.columns):
        return exact, NO_PATTERN
    return incomplete, exact


def _filled_in(rows: Sequence[list[int]], order: list[int]) -> list[list[int]]:
    """Elimination on the pattern alone: a row gains the upper entries of each row that it uses."""
    is_entry = np.zeros((len(rows), len(rows)), dtype=bool)
    for i, row in enumerate(rows):
        is_entry[i, row] = True
    is_entry = is_entry[order][:, order]
    for turn in range(len(rows)):
        later = turn + 1
        users = later + np.flatnonzero(is_entry[later:, turn])
        is_entry[users, later:] |= is_entry[turn, later:]
    variables = np.array(order)
    return [variables[row].tolist() for row in is_entry[np.argsort(order)]]


def _unrolled(rows: Sequence[list[int]], order: list[int]) -> tuple[Kernel, Kernel]:
    """Kernels that factorise and that solve, as `steppers.linear` would, but with no tables.

    The first takes the diagonal in place of time and the Jacobian as its state. The second takes
    b as its state, and what the first gave as its held values.
    """
    entries = [{j: symbol(f"`entry {i} {j}") for j in row} for i, row in enumerate(rows)]
    rank = {variable: turn for turn, variable in enumerate(order)}
    matrix = [{rank[j]: -entry for j, entry in entries[i].items()} for i in order]
    for turn, row in enumerate(matrix):
        row[turn] += TIME
    factors = factorised(matrix)
    for i in range(len(order), len(rows)):  # nothing depends on these, so they need no elimination
        factors.append(
            {rank[j]: entry for j, entry in entries[i].items() if j != i} | {i: 1 / TIME}
        )
    kept = [{j: symbol(f"`factor {i} {j}") for j in row} for i, row in enumerate(factors)]

    b = [symbol(f"`side {i}") for i in range(len(rows))]
    ranked = solved(kept[: len(order)], [b[i] for i in order])
    x = [ranked[rank[i]] for i in range(len(order))]
    for i in range(len(order), len(rows)):
        pushes = [entry * ranked[j] for j, entry in kept[i].items() if j != i]
        x.append(total([b[i], *pushes]) * kept[i][i])
    return Kernel.of(_values(factors), _values(entries)), Kernel.of(x, b, _values(kept))


def _values(rows: Sequence[dict[int, Expr]]) -> list[Expr]:
    return [value for row in rows for value in row.values()]
