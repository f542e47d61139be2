"""Find equilibria with no guess: Newton's method from many starts, for each set of populations."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ecoflux.dynamics.field import VectorField
from ecoflux.dynamics.integrator import Integrator
from ecoflux.hints import Array, Eigenvalues, Mask

_ALL_SETS = 6  # populations up to which every combination is tried
_WORK = 3e8  # operations of linear algebra, roughly, in one round of Newton steps


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """An equilibrium in the field's own variables. Users get an `Equilibrium`."""

    state: Array
    present: Mask  # False for each population that is absent
    eigenvalues: Eigenvalues
    is_isolated: bool

    @property
    def is_stable(self) -> bool:
        return bool((self.eigenvalues.real < -1e-12 * abs(self.eigenvalues).max()).all())


def equilibrium_at(field: VectorField, state: Array, present: Mask) -> FixedPoint | None:
    (rows,), _, (jacobian,) = field.evaluate(state[None])
    if not np.isfinite(jacobian[present][:, : len(present)][:, present]).all():
        return None
    block = jacobian[:, : len(present)][present][:, present] * scales_of(field, state)[present]
    norms = abs(block).max(axis=1, keepdims=True, initial=0)
    is_isolated = not len(block) or np.linalg.cond(block / np.where(norms > 0, norms, 1)) < 1e11
    try:
        own = np.linalg.eigvals(field.reduced_jacobian(state, jacobian, present))
    except np.linalg.LinAlgError:
        return None
    eigenvalues = np.concatenate([own, rows[~present]]).astype(complex)
    return FixedPoint(
        state, present, eigenvalues[np.argsort(-eigenvalues.real, kind="stable")], is_isolated
    )


def scales_of(field: VectorField, states: Array) -> Array:
    """Each variable's own size, but for a floor that lets it pass through 0."""
    floors = np.where(field.is_population, 0.03, np.where(field.is_amount, 1e-4, 0.3))
    return np.maximum(abs(states[..., : len(field.names)]), floors * field.sizes)


def sets_of_populations(field: VectorField) -> Mask:
    optional = np.flatnonzero(field.can_be_absent)
    if (count := len(optional)) <= _ALL_SETS:
        chosen = np.array(list(product((True, False), repeat=count)), dtype=bool)
    else:
        alone = np.eye(count, dtype=bool)
        chosen = np.vstack([np.ones(count, bool), np.zeros(count, bool), alone, ~alone])
    sets = np.ones((len(chosen), len(field.names)), dtype=bool)
    sets[:, optional] = chosen
    return sets


def starts_per_set(field: VectorField, levels: int, wanted: int) -> int:
    each = len(sets_of_populations(field)) * levels * (len(field.names) ** 3 + 20_000)
    return int(np.clip(_WORK / each, 2, wanted))


def search(
    field: VectorField, integrator: Integrator, levels: Array, wanted: int
) -> list[FixedPoint]:
    """The equilibria at each row of free values in `levels`."""
    random, size = np.random.default_rng(0), len(field.names)
    count, sets = starts_per_set(field, len(levels), wanted), sets_of_populations(field)
    firsts = np.array([field.start(free) for free in levels])
    present = np.tile(np.repeat(sets, count, axis=0), (len(levels), 1))
    states = np.repeat(firsts, len(sets) * count, axis=0)
    is_ratio = np.array([field.equations.stocks[name].unit.is_ratio for name in field.names])
    decades = random.uniform(
        np.where(is_ratio, -0.3, -3), np.where(is_ratio, 1, 2), (len(states), size)
    )
    signs = np.where(field.is_amount, 1, random.choice([-1, 1], decades.shape))
    spread = np.tile(np.linspace(0.2, 1.2, count), len(states) // count)[:, None]
    states[:, :size] = signs * field.sizes * 10 ** (spread * decades) * present
    # Some starts are where the model itself goes, with each set of populations.
    visited = count // 8 + 1
    for i, first in enumerate(np.repeat(firsts, len(sets), axis=0)):
        if len(sets) <= 2**_ALL_SETS or i % len(sets) == 0:
            states[i * count : i * count + visited] = integrator.states_along_run(
                first, present[i * count], visited
            )
    kinks = len(field.kink_starts) - 1  # and some keep to one choice of limiting factors
    modes = field.kink_starts[:-1] + random.integers(
        np.diff(field.kink_starts), size=(len(states), kinks)
    )
    offsets = np.full((len(states), field.kink_starts[-1]), np.inf)
    np.put_along_axis(offsets, modes, 0.0, axis=1)
    offsets[(np.arange(len(states)) % count < visited) | (np.arange(len(states)) % 2 == 0)] = 0.0
    states, has_converged = newton(field, states, present, offsets, 60)
    states, present = states[has_converged], present[has_converged]
    states, has_converged = newton(field, states, present, None, 8)
    found: dict[bytes, list[FixedPoint]] = {}
    for state, its in zip(states[has_converged], present[has_converged], strict=True):
        alike = found.setdefault(its.tobytes() + state[size:].tobytes(), [])
        scales = scales_of(field, state)
        is_new = all(
            abs((equilibrium.state - state)[:size] / scales).max() > 1e-6 for equilibrium in alike
        )
        if (
            is_new
            and (equilibrium := equilibrium_at(field, state, its))
            and (equilibrium.is_isolated or all(x.is_isolated for x in alike))
        ):
            alike.append(equilibrium)
    return [equilibrium for alike in found.values() for equilibrium in alike]


def newton(
    field: VectorField, states: Array, present: Mask, offsets: Array | None, rounds: int
) -> tuple[Array, Mask]:
    """From all rows at once, keeping amounts positive. Also gives which have converged."""
    states, size = states.copy(), len(field.names)
    has_converged, going = np.zeros(len(states), dtype=bool), np.arange(len(states))
    identity = np.eye(size)
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            if not len(going):
                break
            x, there = states[going, :size], present[going]
            rows, _, jacobian = field.evaluate(
                states[going], None if offsets is None else offsets[going]
            )
            scales = np.maximum(abs(x), np.where(field.is_amount, 1e-9, 0.1) * field.sizes)
            matrix = np.where(
                there[:, :, None] & there[:, None], jacobian[..., :size] * scales[:, None], identity
            )
            norms = abs(matrix).max(axis=2)
            norms[norms == 0] = 1e-300
            matrix, rows = matrix / norms[..., None], np.where(there, rows, 0.0) / norms
            is_sound = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(rows).all(axis=1)
            matrix[~is_sound], rows[~is_sound] = identity, 0.0
            step = _solve(matrix, -rows)
            is_done = is_sound & (abs(step).max(axis=1) < 1e-8) & (abs(rows).max(axis=1) < 1e-8)
            moved = x + scales * np.clip(step, -4, 4) / np.maximum(
                abs(step).max(axis=1, keepdims=True) / 30, 1
            )
            floor = np.where(x < 1e-6 * field.sizes, 0.0 + field.is_population * 0.01, 0.1) * x
            states[going, :size] = (
                np.where(field.is_amount, np.maximum(moved, floor), moved) * there
            )
            has_converged[going[is_done]] = True
            going = going[is_sound & ~is_done & (abs(moved) < 1e12 * field.sizes).all(axis=1)]
    x = states[:, :size]
    x[~field.is_population & (abs(x) < 1e-14 * field.sizes)] = 0.0
    is_vanishing = present & field.is_population & (x < 1e-11 * field.sizes)
    return states, has_converged & ~is_vanishing.any(axis=1)


def _solve(matrices: Array, right: Array) -> Array:
    """Where equilibria form a continuum, the step is to the nearest of them."""
    is_regular = np.linalg.slogdet(matrices)[1] > -30
    steps = np.empty_like(right)
    steps[is_regular] = np.linalg.solve(matrices[is_regular], right[is_regular][..., None])[..., 0]
    others = np.linalg.pinv(matrices[~is_regular], 1e-13) @ right[~is_regular][..., None]
    steps[~is_regular] = others[..., 0]
    return steps
