"""Pseudo-arclength continuation of any curve, with the zeros of its test functions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np
from scipy.optimize import brentq

from ecoflux.hints import Array

_NOISE = 1e-11  # test functions are of order 1; a smaller value has no sign
END = "end of the range"


class ContinuationError(Exception):
    """No step from here converges."""


CurveT = TypeVar("CurveT", bound="Curve[Any]")
SolutionT = TypeVar("SolutionT")


@dataclass(eq=False)
class Point(Generic[CurveT, SolutionT]):
    """A point on a curve, and the way in which the curve goes on from it."""

    curve: CurveT
    u: Array  # its last entries are the parameters
    jacobian: Array
    scales: Array
    tangent: Array  # of unit length, in units of `scales`
    tests: dict[Hashable, float]
    solution: SolutionT  # the equilibrium or the orbit that `u` stands for


class Curve(ABC, Generic[SolutionT]):
    """m equations in m + 1 unknowns."""

    longest, shortest = 0.12, 1e-9  # steps
    precision = 1e-13  # of a zero's place
    bend = 0.06  # the correction that a step should need, as a share of its length

    @property
    @abstractmethod
    def bounds(self) -> Array:
        """Of the parameters."""

    @abstractmethod
    def linearised(self, u: Array) -> tuple[Array, Array]: ...

    @abstractmethod
    def point(
        self, u: Array, before: Point[Self, SolutionT] | None, exact: bool = False
    ) -> Point[Self, SolutionT] | None:
        """The point at `u`, heading on from `before`. It may be on a curve that is set up anew."""

    def corrected(
        self, guess: Array, normal: Array, scales: Array, near: Point[Self, SolutionT] | None = None
    ) -> Array | None:
        """Newton's method, in the plane through `guess`."""
        u, last = guess, np.inf
        for _ in range(12):
            residual, jacobian = self.linearised(u)
            step = bordered_solve(jacobian * scales, normal, -residual, 0.0)
            if step is None or (size := abs(step).max()) > max(2 * last, 1e-6):
                return None
            u = u + step * scales
            if size < 1e-11 or (size < 1e-7 and size > 0.3 * last):
                return u
            last = size
        return None

    def parameter_scales(self, u: Array) -> Array:
        """Finer near 0, so that a range over decades is seen at its low end too."""
        widths = np.ptp(self.bounds, axis=1)
        floor = np.where(self.bounds.prod(axis=1) > 0, 0.0, 0.05 * widths)
        return np.minimum(widths / 4, np.maximum(abs(u[-len(widths) :]), floor))


def bordered_solve(matrix: Array, row: Array, right: Array, corner: float) -> Array | None:
    norms = abs(matrix).max(axis=1)
    if not (np.isfinite(norms).all() and np.isfinite(right).all()):
        return None
    norms[norms == 0] = 1.0
    try:
        solution = np.linalg.solve(
            np.vstack([matrix / norms[:, None], row]), np.append(right / norms, corner)
        )
    except np.linalg.LinAlgError:
        return None
    return solution if np.isfinite(solution).all() else None


def null_vectors(matrix: Array) -> tuple[Array, Array]:
    """The singular values of `matrix` with its rows scaled, and its right vectors, least last."""
    norms = abs(matrix).max(axis=1, keepdims=True)
    return np.linalg.svd(matrix / np.where(norms > 0, norms, 1.0))[1:]


def reversed_point(point: Point[CurveT, SolutionT]) -> Point[CurveT, SolutionT]:
    """The same point, heading the other way."""
    tests = {key: -x if key in ("fold", "branch") else x for key, x in point.tests.items()}
    return Point(
        point.curve, point.u, point.jacobian, point.scales, -point.tangent, tests, point.solution
    )


def passes_through(a: Point[CurveT, SolutionT], b: Point[CurveT, SolutionT], u: Array) -> bool:
    """Whether `u` is on the curve between two of its points."""
    chord, offset = (b.u - a.u) / a.scales, (u - a.u) / a.scales
    length = np.linalg.norm(chord)
    if min(abs(offset).max(), abs(offset - chord).max()) < 1e-6:
        return True
    part = offset @ chord / max(length**2, 1e-300)
    if not 0 <= part <= 1 or np.linalg.norm(offset - part * chord) > 0.3 * length:
        return False
    found = b.curve.corrected(a.u + part * (b.u - a.u), chord / length, a.scales)
    return found is not None and bool(abs((found - u) / a.scales).max() < 1e-5)


def follow(
    start: Point[CurveT, SolutionT], first: float = 0.01, most: int = 4000
) -> Iterator[tuple[Hashable, Point[CurveT, SolutionT]]]:
    """Each point in turn, with the test that is zero at it, or None. The last is at END."""
    here, length, limit = start, first, np.inf
    for _ in range(most):
        curve = here.curve
        while (taken := _step(here, min(length, limit))) is None:
            length = min(length, limit) / 3
            if length < curve.shortest:
                ends = abs(here.u[-len(curve.bounds) :, None] - curve.bounds)
                if (ends < 1e-5 * np.ptp(curve.bounds, axis=1)[:, None]).any():  # a singular end
                    yield END, here
                    return
                raise ContinuationError("no step from there converges")
        new, covered, bend, is_last = taken
        zeros = [
            (*_zero(here, new, covered, key), key)
            for key, value in new.tests.items()
            if (old := here.tests.get(key, 0.0)) * value < 0 and max(abs(old), abs(value)) > _NOISE
        ]
        before = 0.0
        for at, point, key in sorted(zeros, key=lambda zero: zero[0]):
            if at > before and (between := _at(here, (before + at) / 2)):
                yield None, between  # what holds between two zeros is then known
            yield key, point
            before = at
        yield END if is_last else None, new
        if is_last:
            return
        if limit >= length or bend > curve.bend:
            length = min(covered * np.clip(curve.bend / max(bend, 1e-9), 0.5, 2), curve.longest)
        limit = max(_distance_to_zero(here, new) * 1.3 * covered, 1e-4 * curve.longest)
        here = new
    raise ContinuationError(f"it is longer than {most} steps")


def _distance_to_zero(a: Point[CurveT, SolutionT], b: Point[CurveT, SolutionT]) -> float:
    """In steps like this one. Going little further, no step passes two zeros of one test."""
    nearest = np.inf
    for key, new in b.tests.items():
        old = a.tests.get(key, 0.0)
        if old * new > 0 and _NOISE < abs(new) < abs(old):
            nearest = min(nearest, new / (old - new))
    return nearest


def _step(
    here: Point[CurveT, SolutionT], length: float
) -> tuple[Point[CurveT, SolutionT], float, float, bool] | None:
    """The new point, how far it is, how much the curve bent, and whether it is at a bound."""
    curve, heading, count = here.curve, here.tangent * here.scales, len(here.curve.bounds)
    normal, is_last = here.tangent, False
    with np.errstate(all="ignore"):
        room = (np.where(heading[-count:] > 0, *curve.bounds.T[::-1]) - here.u[-count:]) / heading[
            -count:
        ]
    room[abs(here.tangent[-count:]) < 1e-9] = np.inf
    if room.min() <= length:
        length, is_last = max(room.min(), 0.0), True
        normal = np.eye(len(here.u))[room.argmin() - count]
        if length < 1e-12:
            return here, 0.0, 0.0, True
    guess = here.u + length * heading
    if (u := curve.corrected(guess, normal, here.scales, here)) is None:
        return None
    slack = 1e-9 * np.ptp(curve.bounds, axis=1)
    if (u[-count:] < curve.bounds[:, 0] - slack).any() or (
        u[-count:] > curve.bounds[:, 1] + slack
    ).any():
        return None
    bend = float(np.linalg.norm((u - guess) / here.scales) / length)
    if bend > 3 * curve.bend and length > 1e3 * curve.shortest:
        return None
    if (new := curve.point(u, here)) is None:
        return None
    return new, float(here.tangent @ ((u - here.u) / here.scales)), bend, is_last


def _at(
    here: Point[CurveT, SolutionT], length: float, exact: bool = False
) -> Point[CurveT, SolutionT] | None:
    guess = here.u + length * here.tangent * here.scales
    u = here.curve.corrected(guess, here.tangent, here.scales, here)
    return None if u is None else here.curve.point(u, here, exact)


def _zero(
    a: Point[CurveT, SolutionT], b: Point[CurveT, SolutionT], length: float, key: Hashable
) -> tuple[float, Point[CurveT, SolutionT]]:
    seen = {0.0: a, length: b}

    def test(at: float) -> float:
        if at not in seen:
            if (point := _at(a, at, exact=True)) is None or key not in point.tests:
                raise ContinuationError
            seen[at] = point
        return seen[at].tests[key]

    try:
        at = brentq(test, 0.0, length, xtol=a.curve.precision, maxiter=60, disp=False)
        test(at)
    except ContinuationError:  # where two branches cross, the corrector fails at the very point
        at = min(seen, key=lambda at: abs(seen[at].tests[key]))
    return at, seen[at]
