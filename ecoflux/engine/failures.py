"""Say when and where a run failed."""

import numpy as np

from ecoflux.checks.start import culprit, shown
from ecoflux.engine.layout import PILED_UP, STALLED, Runs
from ecoflux.engine.problem import Problem
from ecoflux.equations.values import Values
from ecoflux.expressions.evaluate import evaluate


def why_stopped(problem: Problem, values: Values, runs: Runs, run: int = 0) -> str:
    """`values` are those of this one run."""
    equations, names, end = problem.equations, problem.names, runs.ends[run]
    state, t, stalled = problem.last_state(runs, run), float(end["t"]), end["status"] == STALLED
    now = values | dict(zip(names, map(float, state), strict=True)) | {"time": t}
    now |= {name: series.at(t) for name, series in equations.forcings.items()}
    with np.errstate(all="ignore"):
        growth = np.nan_to_num(abs(state / runs.sizes[run, : len(names)]), nan=np.inf)
    blew_up = growth.max() > 1e6 and not stalled
    name = names[int(growth.argmax()) if blew_up or end["worst"] >= len(names) else end["worst"]]
    when = f"at time {equations.time_unit.with_value(t)}"
    where = f'pool "{name}" ({name} = {shown(equations, name, now[name])})'
    if end["status"] == PILED_UP:
        return (
            f"events pile up {when}: they come ever sooner, and would be endless by then.\n"
            "Say what happens when the motion has died down, as by a further condition."
        )
    if np.isnan(state).any() and equations.jumps:
        return f'the run failed {when}: an event left "{name}" without a value.'
    if blew_up:
        return (
            f"the run blew up {when}: {where} grows without bound.\n"
            "Look for growth that nothing limits, or a wrong sign."
        )
    if stalled and equations.jumps:
        return (
            f"the run stalled {when}: its steps make no headway.\nLook for events that happen "
            "without end or set each other off, or for a rate that is far too high."
        )
    if stalled:
        return (
            f"the run stalled {when}: {where} changes so fast that steps make no headway.\n"
            "Look for a rate that jumps back and forth or is far too high, or run for less time."
        )
    rates = equations.lower(equations.derivatives.values())
    slopes = dict(zip(names, evaluate(rates, now), strict=False)) | {"time": 1.0}
    for lead in np.array([0, 1e-13, 1e-10, 1e-7]) * t:  # look just past the last good state
        with np.errstate(all="ignore"):
            ahead = now | {n: now[n] + lead * x for n, x in slopes.items() if np.isfinite(x)}
        for each, rate, value in zip(names, rates, evaluate(rates, ahead), strict=False):
            if not np.isfinite(value):
                return f'the run failed {when} in pool "{each}": {culprit(rate, ahead)}'
    return (
        f"the run failed {when} in {where}: its rate of change becomes infinite or undefined.\n"
        "Look for a division by something that reaches 0, or a root or logarithm of a negative."
    )
