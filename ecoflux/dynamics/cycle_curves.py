"""Limit cycles by multiple shooting.

The unknowns are the starts of some segments, the period and the parameters. After each step the
segments are cut anew, and a change of period is shared out to the slow ones. So the fast part of
an orbit keeps its place while the period grows without bound near a saddle.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ecoflux.dynamics.continuation import Curve, Point, bordered_solve, null_vectors
from ecoflux.dynamics.integrator import Integrator, Segments
from ecoflux.hints import Array, Eigenvalues, Mask

MOST_VARIABLES = 20  # their derivatives are integrated too, and grow with the square
_SAMPLES = 17  # in a segment
_RTOL, _RESIDUAL = 1e-10, 2e-8


@dataclass(frozen=True)
class Orbit:
    period: float
    times: Array
    z: Array
    states: Array
    multipliers: Eigenvalues  # Floquet's, without the one that is always 1
    growth: Array  # the mean rate of each absent population
    size: float  # its largest range, as a share of that variable's scale
    maps: list[Array]  # of small changes, from each segment to the next

    @property
    def is_stable(self) -> bool:
        return bool((abs(self.multipliers) < 1).all() and (self.growth < 0).all())


CyclePoint: TypeAlias = Point["CycleCurve", Orbit]
_Heading: TypeAlias = Point["CycleCurve", None]  # only a way to go, with no orbit yet


class CycleCurve(Curve[Orbit]):
    """A branch of cycles, near the one orbit that its segments were cut for."""

    longest, shortest, bend, precision = 0.35, 1e-6, 0.15, 1e-6

    def __init__(
        self,
        integrator: Integrator,
        present: Mask,
        free: Array,
        moving: tuple[int, ...],
        times: Array,
        z: Array,
        count: int = 8,
        condition: Callable[[float, Array], float] | None = None,
    ) -> None:
        """Near the closed path `z`. Along two parameters, `condition` of period and values is 0."""
        self.integrator, self.present, self.free, self.moving = integrator, present, free, moving
        self.condition, field = condition, integrator.field
        self.active = np.flatnonzero(present[: field.n])
        is_log, path = integrator.is_log[self.active], z[:, self.active]
        floor = np.where(field.is_amount, 1e-6, 0.3) * field.sizes
        level = np.maximum(abs(path).max(axis=0), floor[self.active])
        # A population that is far below its usual size matters only by its logarithm's size.
        usual = np.maximum(path.max(axis=0), np.log(field.sizes[self.active]) - 2)
        scales = np.where(is_log, np.maximum(1, (usual - path) / 2), level)
        arcs = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0) / scales[1:], axis=1)))
        measure = times / times[-1] + arcs / max(arcs[-1], 1e-300)
        cuts = np.unique(
            np.searchsorted(measure, np.linspace(0, 2, count, endpoint=False)).clip(
                0, len(times) - 2
            )
        )
        ends = np.append(cuts, len(times) - 1)
        self.lengths, self.period = np.diff(times[ends]), times[-1]
        slowness = self.lengths / (
            np.diff(arcs[ends]) / self.lengths * self.period / max(arcs[-1], 1e-300) + 1e-2
        )
        self.shares, self.z, self.node_scales = slowness / slowness.sum(), z[cuts], scales[cuts]
        self.size = float((np.ptp(path, axis=0) / scales.min(axis=0)).max())
        self._reach = min(1.0, self.size / 2 + 0.005)  # so that no step goes through a Hopf point
        self.u = np.concatenate([path[cuts].ravel(), [self.period], free[list(moving)]])
        along = np.gradient(path, times, axis=0)[cuts] / self.node_scales**2
        self._phase = (along / max(np.linalg.norm(along * self.node_scales), 1e-300)).ravel()
        self._last: tuple[Array, Segments] | None = None

    @property
    def bounds(self) -> Array:
        return self.integrator.field.bounds[list(self.moving)]

    def parts(self, u: Array) -> tuple[Array, Array, Array]:
        z, free, count = self.z.copy(), self.free.copy(), len(self.moving)
        z[:, self.active] = u[: self._phase.size].reshape(len(z), -1)
        free[list(self.moving)] = u[len(u) - count :]
        return z, self.lengths + self.shares * (u[-count - 1] - self.period), free

    def scales(self, u: Array) -> Array:
        nodes = self.node_scales.ravel() * np.sqrt(len(self.z)) * self._reach
        return np.concatenate(
            [nodes, [self.period], self.parameter_scales(u) if self.moving else []]
        )

    def segments(self, u: Array, samples: int = _SAMPLES) -> Segments:
        if samples != _SAMPLES or self._last is None or not np.array_equal(self._last[0], u):
            z, lengths, free = self.parts(u)
            lengths = np.where(lengths > 0, lengths, np.nan)
            self._last = u, self.integrator.run(z, lengths, free, self.present, samples, _RTOL)
        return self._last[1]

    def _rows(self, u: Array, segments: Segments) -> Array:
        z, _, free = self.parts(u)
        gaps = (segments.z[:, -1] - np.roll(z, -1, axis=0))[:, self.active] / np.roll(
            self.node_scales, -1, axis=0
        )
        extra = [] if self.condition is None else [self.condition(u[self._phase.size], free)]
        return np.concatenate(
            [gaps.ravel(), [self._phase @ (u - self.u)[: self._phase.size]], extra]
        )

    def _derivatives(self, u: Array, rtol: float) -> tuple[Array, Segments]:
        z, lengths, free = self.parts(u)
        n, active, size = self.integrator.field.n, self.active, self._phase.size
        segments = self.integrator.run(
            z, lengths, free, self.present, 2, rtol, directions=np.eye(n, n + len(free))
        )
        jacobian, width = np.zeros((size + 1 + (self.condition is not None), len(u))), len(active)
        for j, derivatives in enumerate(segments.derivatives[:, active]):
            rows, after = slice(j * width, (j + 1) * width), (j + 1) % len(z) * width
            jacobian[rows, rows] = derivatives[:, active]
            jacobian[rows, after : after + width] -= np.eye(width)
            jacobian[rows, size] = segments.speeds[j, -1, active] * self.shares[j]
            jacobian[rows, size + 1 :] = derivatives[:, [n + i for i in self.moving]]
        jacobian[:size] /= np.roll(self.node_scales, -1, axis=0).reshape(-1, 1)
        jacobian[size, :size] = self._phase
        if not self.condition:
            return jacobian, segments
        for j in range(size, len(u)):
            nudge = 1e-6 * self.scales(u)[j] * np.eye(len(u))[j]
            ahead, behind = (
                self.condition(v[size], self.parts(v)[2]) for v in (u + nudge, u - nudge)
            )
            jacobian[-1, j] = (ahead - behind) / (2 * nudge[j])
        return jacobian, segments

    def linearised(self, u: Array) -> tuple[Array, Array]:
        return self._rows(u, self.segments(u)), self._derivatives(u, 1e-6)[0]

    def corrected(
        self, guess: Array, normal: Array, scales: Array, near: CyclePoint | None = None
    ) -> Array | None:
        """Broyden's method, since derivatives cost many times what a run does."""
        u, fresh = guess, 3 if near else 8
        rows = self._rows(u, self.segments(u))
        matrix = None if near is None else near.jacobian * scales
        for _ in range(24):
            if not np.isfinite(rows).all():
                return None
            if abs(rows).max() < _RESIDUAL * min(1.0, 10 * self.size):
                return u
            if is_fresh := matrix is None:
                if (fresh := fresh - 1) < 0:
                    return None
                matrix = self._derivatives(u, 1e-6)[0] * scales
            assert matrix is not None
            if (step := bordered_solve(matrix, normal, -rows, 0.0)) is None:
                return None
            for part in (1, 0.3, 0.1) if is_fresh else (1,):
                trial = u + part * step * scales
                new = (
                    self._rows(trial, self.segments(trial))
                    if abs(part * step).max() < 2
                    else rows * np.nan
                )
                if (gain := np.linalg.norm(new) / np.linalg.norm(rows)) < 1:
                    matrix = matrix + np.outer(new - rows - part * matrix @ step, step) / (
                        part * step @ step
                    )
                    u, rows = trial, new
                    break
            else:
                if is_fresh:
                    return u if abs(rows).max() < 20 * _RESIDUAL else None
            matrix = matrix if gain < 0.4 else None
        return None

    def path(self, u: Array, samples: int = _SAMPLES) -> tuple[Array, Array, Array]:
        """Times, z and states, once round."""
        segments, lengths = self.segments(u, samples), self.parts(u)[1]
        times = np.append(0, np.cumsum(np.repeat(lengths / (samples - 1), samples - 1)))
        z, states = (np.vstack([*x[:, :-1], x[0, :1]]) for x in (segments.z, segments.states))
        return times, z, states

    def extremes(self) -> tuple[Array, Array]:
        """The least and the greatest state, from the solver's own steps: samples miss a spike."""
        run = self.integrator.run(
            self.z, self.lengths, self.free, self.present, 2, 1e-11, transient=0.0
        )
        return np.append(run.lows.min(axis=0), self.free), np.append(
            run.highs.max(axis=0), self.free
        )

    def asymmetry(self, orbit: Orbit) -> Array:
        """From each segment's start to the state half a period on: 0 if it goes round twice."""
        later = (np.cumsum(self.lengths) - self.lengths + orbit.period / 2) % orbit.period
        at = np.searchsorted(orbit.times, later, "right") - 1
        remaining = np.maximum(later - orbit.times[at], 1e-12 * orbit.period)
        z = self.integrator.run(orbit.z[at], remaining, self.free, self.present).z[:, -1]
        return (z - self.z)[:, self.active] / self.node_scales / self.size

    def point(
        self, u: Array, before: CyclePoint | _Heading | None, exact: bool = False
    ) -> CyclePoint | None:
        times, z, states = self.path(u)
        growth = self.segments(u).growth.sum(axis=0) / times[-1]
        count = len(self.z)
        if before is not None and before.solution is not None:  # enough that none stretches much
            stretch = sum(np.log(np.linalg.norm(x, 2).clip(1)) for x in before.solution.maps)
            count = int(np.clip(stretch / 2 + 6, 8, 80))
        cut = CycleCurve(
            self.integrator,
            self.present,
            self.parts(u)[2],
            self.moving,
            times,
            z,
            count,
            self.condition,
        )
        jacobian, segments = cut._derivatives(cut.u, 1e-9 if exact else 1e-7)
        if not np.isfinite(jacobian).all():
            return None
        scales, maps = cut.scales(cut.u), cut._maps(segments)
        absent = ~self.present[: self.integrator.field.n]
        orbit = Orbit(
            times[-1], times, z, states, _multipliers(maps), growth[absent], cut.size, maps
        )
        point = Point(
            cut, cut.u, jacobian, scales, null_vectors(jacobian * scales)[1][-1], {}, orbit
        )
        if (
            before is not None
            and cut._heading(point, segments) @ cut._heading(before, segments) < 0
        ):
            point.tangent = -point.tangent
        if len(self.moving) == 1:
            point.tests = _tests(orbit.multipliers) | {
                ("invades", i): growth[i] / self.integrator.typical_rate
                for i in np.flatnonzero(absent).tolist()
            }
        return point

    def _heading(self, point: CyclePoint | _Heading, segments: Segments) -> Array:
        """What of a tangent does not hang on how the orbit was cut: all keep their first start."""
        change, width, count = point.tangent * point.scales, len(self.active), len(self.moving) + 1
        along = segments.speeds[0, 0, self.active] / self.node_scales[0]
        first = change[:width] / self.node_scales[0]
        first = (first - along * (along @ first) / max(along @ along, 1e-300)) / self._reach
        return np.append(first, change[-count:] / self.scales(self.u)[-count:])

    def _maps(self, segments: Segments) -> list[Array]:
        """From the plane across the flow at the start of each segment, to the next such plane."""
        active, scales = self.active, self.node_scales
        planes = [
            np.linalg.svd((x / s)[None])[2][1:]
            for x, s in zip(segments.speeds[:, 0, active], scales, strict=True)
        ]
        return [
            planes[(j + 1) % len(planes)]
            @ (x[active][:, active] * scales[j] / scales[(j + 1) % len(planes), :, None])
            @ planes[j].T
            for j, x in enumerate(segments.derivatives)
        ]


def _multipliers(maps: list[Array]) -> Eigenvalues:
    product, logarithm = np.eye(len(maps[0])), 0.0
    for each in maps:
        product = each @ product
        size = max(abs(product).max(initial=0), 1e-300)
        product, logarithm = product / size, logarithm + np.log(size)
    multipliers = np.linalg.eigvals(product).astype(complex) * np.exp(min(logarithm, 600.0))
    return multipliers[np.argsort(-abs(multipliers))]


def _tests(multipliers: Eigenvalues) -> dict[Hashable, float]:
    def signed(x: Eigenvalues) -> float:
        """Of the sign of their product, and of the size of the least."""
        return float(abs(x).min(initial=1) * np.sign((x / np.maximum(abs(x), 1e-300)).prod().real))

    if len(multipliers) > 1 and abs(multipliers[0]) > 1e6:  # the others are lost in its rounding
        return {}
    sizes, pairs = 1 + abs(multipliers), abs(multipliers[multipliers.imag > 0])
    return {
        "cycle_fold": signed((1 - multipliers) / sizes),
        "period_doubling": signed((1 + multipliers) / sizes),
        "torus": signed((1 - pairs) / (1 + pairs)),
    }


def asymmetry(point: CyclePoint) -> Array:
    return point.curve.asymmetry(point.solution)


def goes_round_twice(point: CyclePoint, tolerance: float = 1e-5) -> bool:
    return bool(abs(asymmetry(point)).max() < tolerance)


def refined_cycle(
    integrator: Integrator, present: Mask, free: Array, times: Array, z: Array
) -> CyclePoint | None:
    """The cycle near a path that nearly closes, at these values."""
    cycle = CycleCurve(integrator, present, free, (), times, z, 12)
    u, scales = cycle.u, cycle.scales(cycle.u)
    for _ in range(12):
        rows, jacobian = cycle.linearised(u)
        if not (np.isfinite(rows).all() and np.isfinite(jacobian).all()):
            return None
        if abs(rows).max() < _RESIDUAL * min(1.0, 10 * cycle.size) / 10:
            point = cycle.point(u, None)
            if point is None or point.solution.size <= max(1e-5, 0.3 * cycle.size):
                return None
            if not goes_round_twice(point):
                return point
            times = np.linspace(0, point.solution.period / 2, 200)
            half = integrator.run(point.solution.z[:1], times[-1], free, present, len(times)).z[0]
            return refined_cycle(integrator, present, free, times, half)
        step = np.linalg.lstsq(jacobian * scales, -rows, rcond=None)[0]
        u = u + step * scales / max(1.0, 3 * abs(step).max())
    return None
