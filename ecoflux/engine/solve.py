"""Solve one run."""

from dataclasses import dataclass

from ecoflux.checks.start import check_rates_at_start
from ecoflux.engine.failures import why_stopped
from ecoflux.engine.layout import FINISHED
from ecoflux.engine.problem import problem_for
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import EcofluxError, ModelError, SimulationError, did_you_mean
from ecoflux.hints import Array

RTOL = 1e-10
SCIPY_SOLVERS = ("Radau", "BDF", "LSODA", "DOP853", "RK45", "RK23")


@dataclass(frozen=True)
class Trajectory:
    """A solution in working units."""

    times: Array
    states: dict[str, Array]  # and parameters that events set
    exchanged: dict[tuple[str, str], Array]  # so far, by element and flux
    statistics: dict[str, str | float]


def check_solver(solver: str) -> None:
    if solver != "auto" and solver not in SCIPY_SOLVERS:
        hint = did_you_mean(solver, ("auto", *SCIPY_SOLVERS))
        raise EcofluxError(f'there is no solver "{solver}".{hint}')


def checked_tolerance(rtol: float | None, default: float = RTOL) -> float:
    if rtol is not None and not 1e-13 <= rtol <= 1e-2:
        raise EcofluxError(f"rtol must lie between 1e-13 and 0.01, not {rtol}.")
    return default if rtol is None else float(rtol)


def solve(
    equations: Equations, values: Values, times: Array, solver: str, rtol: float | None
) -> Trajectory:
    rtol = checked_tolerance(rtol)
    check_solver(solver)
    problem = problem_for(equations)
    job = problem.job(problem.everything, times, rtol)
    runs = job.batch(**problem.starts(values, 1))
    if solver == "auto":
        (end,) = (runs := job.run(runs)).ends
        statistics = {name: int(end[name]) for name in ("steps", "stiff_steps")}
    else:
        from ecoflux.engine.with_scipy import run_with_scipy

        statistics = {"evaluations": run_with_scipy(job, runs, solver)}
    if runs.ends[0]["status"] != FINISHED:
        if runs.ends[0]["t"] == 0 and (findings := check_rates_at_start(equations, values)):
            raise ModelError(findings)
        raise SimulationError(why_stopped(problem, values, runs))
    states = {}
    for name, series in zip(problem.names, runs.series[0], strict=False):
        if abs(series[0] - values[name]) < 1e-13 * abs(values[name]):
            series[0] = values[name]  # exactly, not by way of its logarithm
        states[name] = problem.without_noise(name, series)
    exchanged = dict(zip(problem.exchanges, runs.series[0, len(states) :], strict=True))
    return Trajectory(times, states, exchanged, {"solver": solver, "rtol": rtol, **statistics})
