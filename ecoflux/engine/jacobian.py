"""The exact Jacobian in machine code, and the layout of its nonzero entries."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ecoflux.engine.kernel import NOTHING, Kernel
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import ONE, TIME, Expr
from ecoflux.expressions.memory import uncollected
from ecoflux.hints import Array

BY_TIME = -1  # the column of derivatives with respect to time


class Pattern(NamedTuple):
    """Where the entries belong. The last five are for the square part, in compressed rows."""

    rows: Any  # ascending
    columns: Any
    order: Any  # of elimination: the most connected variables last, to keep fill-in small
    slots: Any  # of each entry, or -1
    starts: Any  # of each row, in that order
    across: Any  # the column of each slot, in that order
    diagonals: Any


NO_PATTERN = Pattern._make([np.zeros(0, dtype=np.int64)] * len(Pattern._fields))


class Jacobian:
    """Of `rates` by time and by the first `coupled` of `state`; they depend on no others."""

    @uncollected()
    def __init__(
        self,
        rates: Sequence[Expr],
        state: Sequence[Expr],
        held: Sequence[Expr],
        parameters: Sequence[Expr],
        coupled: int,
    ) -> None:
        seeds = {x: {i: ONE} for i, x in enumerate(state[:coupled])} | {TIME: {BY_TIME: ONE}}
        by_row = gradients(rates, seeds)
        rows = np.repeat(np.arange(len(rates), dtype=np.int64), list(map(len, by_row)))
        columns = np.array([column for row in by_row for column in row], dtype=np.int64)
        self.pattern = _pattern(rows, columns, coupled)
        slopes = [slope for row in by_row for slope in row.values()]
        self.kernel = Kernel.of(slopes, state, held, parameters)
        self._size = len(state)

    def dense(self, t: float, state: Array, constants: Array, held: Array = NOTHING) -> Array:
        matrix = np.zeros((self._size, self._size + 1))
        matrix[self.pattern.rows, self.pattern.columns] = self.kernel(t, state, constants, held)
        return np.ascontiguousarray(matrix[:, :BY_TIME])


def _pattern(rows: Any, columns: Any, n: int) -> Pattern:
    inside, every = (rows < n) & (columns != BY_TIME), np.arange(n, dtype=np.int64)
    degree = np.bincount(rows[inside], minlength=n) + np.bincount(columns[inside], minlength=n)
    order = np.argsort(degree, kind="stable").astype(np.int64)
    rank = np.argsort(order)
    keys = rank[rows[inside]] * n + rank[columns[inside]]
    kept = np.union1d(keys, every * (n + 1)).astype(np.int64)
    slots = np.full(len(rows), -1, dtype=np.int64)
    slots[inside] = np.searchsorted(kept, keys)
    starts = np.searchsorted(kept, np.arange(n + 1) * n).astype(np.int64)
    diagonals = np.searchsorted(kept, every * (n + 1)).astype(np.int64)
    return Pattern(rows, columns, order, slots, starts, kept % n, diagonals)
