"""Curves of equilibria: along one parameter, or along two with a condition that holds on them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ecoflux.dynamics.continuation import Curve, Point, null_vectors
from ecoflux.dynamics.field import VectorField
from ecoflux.dynamics.search import scales_of
from ecoflux.hints import Array, Eigenvalues, Indices, Mask


@dataclass(frozen=True)
class Linearisation:
    state: Array
    eigenvalues: Eigenvalues  # with the absent populations left out
    growth: Array  # of those

    @property
    def is_stable(self) -> bool:
        return bool((self.eigenvalues.real < 0).all() and (self.growth < 0).all())


EquilibriumPoint: TypeAlias = Point["EquilibriumCurve", Linearisation]


def opposite_pair(eigenvalues: Eigenvalues) -> tuple[complex, complex, float]:
    """The two eigenvalues whose sum is real and nearest to 0, and Hopf's test function."""
    i, j = np.triu_indices(len(eigenvalues), 1)
    a, b = eigenvalues[i], eigenvalues[j]
    is_real = abs((a + b).imag) <= 1e-12 * abs(a)
    sums = (a + b).real[is_real] / np.maximum(abs(a) + abs(b), 1e-300)[is_real]
    if not len(sums):
        return 0j, 0j, 1.0
    k = abs(sums).argmin()
    return a[is_real][k], b[is_real][k], abs(sums[k]) * (-1) ** int((sums < 0).sum())


@dataclass(frozen=True, eq=False)
class EquilibriumCurve(Curve[Linearisation]):
    """Each minimum keeps to one argument, so the curve is smooth. A test says when to switch."""

    field: VectorField
    typical_rate: float
    present: Mask
    mode: Indices
    base: Array  # a state, for the free values that do not move
    moving: tuple[int, ...]  # those that do
    condition: Hashable = None  # the test that is kept at 0

    @cached_property
    def bounds(self) -> Array:
        return self.field.bounds[list(self.moving)]

    @cached_property
    def _unknown(self) -> Indices:
        moving = len(self.present) + np.array(self.moving)
        return np.concatenate([np.flatnonzero(self.present), moving])

    @cached_property
    def _offsets(self) -> Array:
        return self.field.offsets(self.mode)

    def u_of(self, state: Array) -> Array:
        return state[self._unknown]

    def state_of(self, u: Array) -> Array:
        state = self.base * np.append(self.present, np.ones(len(self.field.free)))
        state[self._unknown] = u
        return state

    def _evaluated(self, u: Array) -> tuple[Array, Array, Array, Array]:
        state = self.state_of(u)
        (rows,), (arguments,), (jacobian,) = self.field.evaluate(state[None], self._offsets)
        return state, rows, arguments, jacobian

    def scales(self, u: Array) -> Array:
        return np.append(
            scales_of(self.field, self.state_of(u))[self.present], self.parameter_scales(u)
        )

    def margin(self, u: Array, argument: int) -> float:
        return float(self.field.margins(self._evaluated(u)[2], self.mode)[argument])

    def _condition(self, u: Array, scales: Array) -> float:
        state, rows, arguments, jacobian = self._evaluated(u)
        kind, *which = self.condition if isinstance(self.condition, tuple) else (self.condition,)
        if kind == "invades":
            return float(rows[which[0]])
        if kind == "switch":
            return float(arguments[which[0]] - arguments[self.mode[self.field.kink_of[which[0]]]])
        if not np.isfinite(jacobian).all():
            return np.nan
        eigenvalues = np.linalg.eigvals(self.field.reduced_jacobian(state, jacobian, self.present))
        if kind == "hopf":
            a, b, _ = opposite_pair(eigenvalues)
            return float((a + b).real)
        # A fold. The least eigenvalues can meet, but their product stays smooth.
        eigenvalues = eigenvalues[np.argsort(abs(eigenvalues))] / self.typical_rate
        return float(
            (eigenvalues[:3].prod() * (eigenvalues[3:] / abs(eigenvalues[3:])).prod()).real
        )

    def linearised(self, u: Array) -> tuple[Array, Array]:
        _, rows, _, jacobian = self._evaluated(u)
        rows, jacobian = rows[self.present], jacobian[self.present][:, self._unknown]
        if self.condition is None:
            return rows, jacobian
        # The condition is exact. Its gradient only steers, so differences will do.
        scales = self.scales(u)
        nudges = np.diag(1e-6 * scales)
        slopes = [self._condition(u + d, scales) - self._condition(u - d, scales) for d in nudges]
        return np.append(rows, self._condition(u, scales)), np.vstack(
            [jacobian, slopes / (2e-6 * scales)]
        )

    def point(
        self, u: Array, before: EquilibriumPoint | None, exact: bool = False
    ) -> EquilibriumPoint | None:
        field, scales = self.field, self.scales(u)
        state, rows, arguments, whole = self._evaluated(u)
        jacobian = self.linearised(u)[1]
        try:
            eigenvalues = np.linalg.eigvals(field.reduced_jacobian(state, whole, self.present))
            least, vectors = null_vectors(jacobian * scales)
        except np.linalg.LinAlgError:
            return None
        tangent = vectors[-1]
        if before is not None and tangent @ (before.tangent * before.scales / scales) < 0:
            tangent = -tangent
        tests: dict[Hashable, float] = {}
        for i in np.flatnonzero(field.is_amount).tolist():
            if not self.present[i]:
                tests["invades", i] = rows[i] / self.typical_rate
            elif field.is_population[i]:
                tests["vanishes", i] = state[i] / field.sizes[i]
            else:
                tests["negative", i] = state[i] / field.sizes[i] + 1e-9
        margins = field.margins(arguments, self.mode)
        tests |= {("switch", i): x for i, x in enumerate(margins.tolist()) if i not in self.mode}
        a, b, hopf = opposite_pair(eigenvalues)
        if self.condition is None:
            sign = np.linalg.slogdet(np.vstack([jacobian * scales, tangent]))[0]
            tests |= {
                "fold": tangent[-1],
                "hopf": hopf,
                "branch": sign * (least[-1] if len(least) else 1),
            }
        elif self.condition == "hopf":
            tests["bogdanov_takens"] = (a * b).real / self.typical_rate**2
        elif self.condition == "fold" and len(eigenvalues) > 1:
            others = eigenvalues[np.argsort(abs(eigenvalues))]
            signs = (others[2:] / abs(others[2:])).prod().real
            tests["bogdanov_takens"] = (others[0] + others[1]).real * signs / self.typical_rate
        tests.pop(self.condition, None)
        return Point(
            self,
            u,
            jacobian,
            scales,
            tangent,
            tests,
            Linearisation(state, eigenvalues, rows[~self.present]),
        )

    def switched(self, argument: int) -> EquilibriumCurve:
        mode = self.mode.copy()
        mode[self.field.kink_of[argument]] = argument
        return replace(self, mode=mode)
