"""Where a run ends up: at an equilibrium or on a cycle, which is then solved for, or neither."""

from dataclasses import dataclass

import numpy as np

from ecoflux.dynamics.cycle_curves import MOST_VARIABLES, CyclePoint, refined_cycle
from ecoflux.dynamics.integrator import Integrator
from ecoflux.dynamics.search import FixedPoint, equilibrium_at, newton, scales_of
from ecoflux.hints import Array, Mask


@dataclass(frozen=True)
class Attractor:
    present: Mask
    z: Array  # where the run got to
    time: float
    equilibrium: FixedPoint | None = None
    cycle: CyclePoint | None = None


def attractor(
    integrator: Integrator, state: Array, present: Mask, rounds: int = 8
) -> Attractor | None:
    """From `state`, in runs that double in length. None if a run fails."""
    field, size = integrator.field, len(integrator.field.names)
    free, z, time = state[size:], integrator.started(state, present), 0.0
    for length in 100 / integrator.typical_rate * 2.0 ** np.arange(rounds):
        run = integrator.run(z[None], length, free, present, 5, 1e-8, since=time, transient=0.3)
        if not np.isfinite(run.z).all():
            return None
        z, time, states = run.z[0, -1], time + length, run.states[0]
        if field.is_timed:
            continue
        is_fading = (states[2:, :size].max(axis=0) < 1e-4 * field.sizes) & field.can_be_absent
        is_fading[: field.n] &= run.z[0, -1] < run.z[0, 2]
        for there in [present & ~is_fading, present][: 1 + (is_fading & present).any()]:
            lost = present[: field.n] & ~there[: field.n]
            if (equilibrium := _equilibrium_near(integrator, states, there, present)) is not None:
                return Attractor(there, z, time, equilibrium=equilibrium)
            periods = run.periods[0, there[: field.n]]
            if np.isfinite(periods).any() and field.n <= MOST_VARIABLES:
                period = np.nanmax(periods)
                path = integrator.run((z * there[: field.n])[None], period, free, there, 400).z[0]
                cycle = (
                    refined_cycle(integrator, there, free, np.linspace(0, period, 400), path)
                    if np.isfinite(path).all()
                    else None
                )
                orbit = cycle.solution if cycle else None
                if (
                    orbit
                    and (abs(orbit.multipliers) < 1).all()
                    and (orbit.growth[lost[~there[: field.n]]] < 0).all()
                ):
                    return Attractor(there, z, time, cycle=cycle)
    return Attractor(present, z, time)


def _equilibrium_near(
    integrator: Integrator, states: Array, there: Mask, allowed: Mask
) -> FixedPoint | None:
    """One that the run is close to, and that none of the `allowed` populations can leave."""
    field, size = integrator.field, len(there)
    guess = states[-1] * np.append(there, np.ones(len(field.free)))
    (state,), (has_converged,) = newton(field, guess[None], there[None], None, 20)
    if not has_converged or (equilibrium := equilibrium_at(field, state, there)) is None:
        return None
    scales = np.maximum(scales_of(field, state), 0.03 * field.sizes)
    distances = abs((states[:, :size] - state[:size]) / scales).max(axis=1)
    (rows,), _, (jacobian,) = field.evaluate(state[None])
    rates = np.append(
        np.linalg.eigvals(field.reduced_jacobian(state, jacobian, there)).real,
        rows[allowed & ~there],
    )
    is_near = distances[-1] < 1e-9 or (distances[2:].max() < 0.05 and distances[-1] < distances[2])
    return equilibrium if is_near and (rates < 1e-10 * integrator.typical_rate).all() else None


def mean_growth(integrator: Integrator, found: Attractor, free: Array, which: int) -> float:
    """Of a population, in the long run."""
    field = integrator.field
    if found.equilibrium is not None:
        return float(field.evaluate(found.equilibrium.state[None])[0][0, which])
    if found.cycle is not None:
        return float(found.cycle.solution.growth[(~found.present[:which]).sum()])
    # Smooth weights make the mean over a periodic or quasi-periodic run converge very fast.
    segments = 20
    points = 501
    z = found.z
    rates = []
    for i in range(segments):
        since, length = found.time * (1 + i / segments), found.time / segments
        run = integrator.run(z[None], length, free, found.present, points, since=since)
        z = run.z[0, -1]
        rates.append(run.speeds[0, 1:, which])
    t = np.linspace(0, 1, segments * (points - 1) + 2)[1:-1]
    return float(np.average(np.concatenate(rates), weights=np.exp(-1 / (t * (1 - t)))))


def lyapunov(integrator: Integrator, state: Array, length: float) -> tuple[float, float]:
    """The largest exponent after a transient of a fifth more, and its standard error."""
    field, n = integrator.field, integrator.field.n
    present = ~field.is_population | (state[: len(field.names)] > 0)
    z, free = integrator.started(state, present), state[len(field.names) :]
    z, rates, growth, levels = _stretching(integrator, z, free, present, length)
    # A tangent loses sight of a population that dies out. Its exponent is its growth rate.
    is_dying = (levels[-len(levels) // 4 :].max(axis=0) < -12) & (growth.mean(axis=0) < 0)
    if (is_dying := is_dying & present[:n]).any():
        present[:n] &= ~is_dying
        _, rates, growth, _ = _stretching(integrator, z * present[:n], free, present, length)
        rates = max([*growth.T[is_dying], *([rates] if present[:n].any() else [])], key=np.mean)
    batches = rates.reshape(20, -1).mean(axis=1)
    return float(batches.mean()), float(batches.std(ddof=1) / np.sqrt(len(batches)))


def _stretching(
    integrator: Integrator, z: Array, free: Array, present: Mask, length: float
) -> tuple[Array, Array, Array, Array]:
    """The last state, and by stretch: a tangent's growth, the populations' growth and levels."""
    field, count = integrator.field, 2000
    sizes, step = field.sizes[: field.n], length / count
    weights = np.where(integrator.is_log, 1.0, 1 / sizes)
    direction = np.random.default_rng(0).normal(size=field.n) * present[: field.n] / weights
    found = []
    for i in range(count + count // 5):
        run = integrator.run(
            z[None], step, free, present, directions=direction[:, None], since=i * step
        )
        z, new = run.z[0, -1], run.derivatives[0, :, 0] * present[: field.n]
        z = np.where(integrator.is_log, np.maximum(z, -400), z)  # well above `LOWEST_IN_RATES`
        # Distances are in biomass: in logarithms, what dies out would keep its distance for ever.
        levels = np.where(integrator.is_log, np.minimum(run.z[0] - np.log(sizes), 0), 0)
        with np.errstate(all="ignore"):
            logs = np.log(abs(np.array([direction, new]) * weights)) + levels
            before, after = np.logaddexp.reduce(2 * logs, axis=1) / 2
            found.append(((after - before) / step, run.growth[0] / step, levels[-1]))
            direction = np.nan_to_num(new / np.linalg.norm(new * weights))
    rates, growth, levels = (np.array(each) for each in zip(*found[-count:], strict=True))
    return z, rates, growth, levels
