"""A compiled right-hand side with its exact Jacobian."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ecoflux.engine.kernel import Kernel, Vector
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.graph import ONE, TIME, Expr

BY_TIME = -1  # the column of derivatives with respect to time


class Jacobian:
    """The nonzero entries, at `rows` and `columns`, in order of row."""

    def __init__(self, rates: Sequence[Expr], state: Sequence[Expr]) -> None:
        seeds = {x: {i: ONE} for i, x in enumerate(state)} | {TIME: {BY_TIME: ONE}}
        entries = [
            (row, column, slope)
            for row, slopes in enumerate(gradients(rates, seeds))
            for column, slope in slopes.items()
        ]
        self.rows = np.array([entry[0] for entry in entries], dtype=np.int64)
        self.columns = np.array([entry[1] for entry in entries], dtype=np.int64)
        self.kernel = Kernel([entry[2] for entry in entries], state)
        self._shape = len(rates), len(state)

    def dense(self, t: float, state: Vector, constants: Vector) -> Vector:
        matrix = np.zeros((self._shape[0], self._shape[1] + 1))
        matrix[self.rows, self.columns] = self.kernel(t, state, constants)
        return np.ascontiguousarray(matrix[:, :BY_TIME])


class VectorField:
    """d(state)/dt = rates. The Jacobian is compiled only when something needs it."""

    def __init__(self, rates: Sequence[Expr], state: Sequence[Expr]) -> None:
        self.rates, self.state = rates, state
        self.kernel = Kernel(rates, state)

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.rates, self.state)
