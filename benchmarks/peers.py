"""The same equations for libRoadRunner, as SBML, and typed out for SciPy and heyoka."""

import inspect

import libsbml
import numpy as np
import roadrunner

from ecoflux.expressions.functions import TINY
from ecoflux.expressions.graph import names_in

roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)


def lke(t, state, K=0.75, b=1.2, c=0.81, d=0.25):
    """As an ecologist would type it."""
    x, y = state
    free = 0.025 - 0.03 * y
    eaten = c * x / (0.25 + x) * y
    growth = b * x * min(1 - x / K, 1 - 0.0038 * x / free)
    return growth - eaten, 0.8 * min(1, free / x / 0.03) * eaten - d * y


LKE_SCRIPT = f"""
import numpy as np
from scipy.integrate import solve_ivp
{inspect.getsource(lke)}
times = np.linspace(0, 200, 1001)
run = solve_ivp(lke, (0, 200), [0.5, 0.2], "LSODA", times, rtol=1e-8, atol=1e-12)
print(run.y[:, -1])
"""


def _infix(x, ids):
    a = [_infix(arg, ids) for arg in x.args]
    match x.op:
        case "number":
            return repr(float(x.value))
        case "symbol":
            return ids[x.value]
        case "neg":
            return f"(-{a[0]})"
        case "add" | "mul" | "div" | "pow":
            return "(" + {"add": "+", "mul": "*", "div": "/", "pow": "^"}[x.op].join(a) + ")"
        case "share":
            return f"({a[0]}/({a[1]}+{TINY}))"
    return f"{'ln' if x.op == 'log' else x.op}({','.join(a)})"


def as_sbml(model):
    """Rate rules over assignment rules, one for each named rate. Gives the text and the ids."""
    equations, lower = model._equations, model._equations.lowering({})
    needed, pending = {}, names_in(*equations.derivatives.values())
    while pending:
        if (name := pending.pop()) in equations.definitions and name not in needed:
            needed[name] = equations.definitions[name]
            pending += names_in(needed[name])
    values = {
        name: model._assembled.values[name] for name in (*equations.states, *equations.parameters)
    }
    ids = {name: f"v{i}" for i, name in enumerate((*values, *needed))}
    document = libsbml.SBMLDocument(3, 2)
    sbml = document.createModel()
    for name, its_id in ids.items():
        parameter = sbml.createParameter()
        parameter.setId(its_id)
        parameter.setConstant(name in equations.parameters)
        if name in values:
            parameter.setValue(float(values[name]))
    for name, x in (needed | equations.derivatives).items():
        rule = sbml.createAssignmentRule() if name in needed else sbml.createRateRule()
        rule.setVariable(ids[name])
        rule.setMath(libsbml.parseL3Formula(_infix(lower.one(x), ids)))
    return libsbml.writeSBMLToString(document), ids


class Runner:
    """libRoadRunner, loaded with a model."""

    def __init__(self, sbml, ids, names):
        self.rr, self.ids = roadrunner.RoadRunner(sbml), ids
        self.rr.timeCourseSelections = [ids[name] for name in names]
        self.start = self.rr.model.getGlobalParameterValues()

    def set_up(self, rtol, atol, stiff):
        for key, value in {
            "relative_tolerance": rtol,
            "absolute_tolerance": atol,
            "stiff": stiff,
            "maximum_num_steps": 1_000_000,
        }.items():
            self.rr.integrator.setValue(key, value)

    def run(self, until, points, **values):
        """By variable and time. NaN if it gives up."""
        self.rr.reset()
        for name, value in values.items():
            self.rr[self.ids[name]] = value
        try:
            return np.array(self.rr.simulate(0, until, points)).T
        except RuntimeError:
            return np.full((len(self.rr.timeCourseSelections), points), np.nan)


def heyoka_sweep(values, times, tolerance, lanes):
    """`rosenzweig_macarthur` for these K in batch mode, compiled and ready to be called."""
    import heyoka

    x, y = heyoka.make_vars("x", "y")
    eaten = 0.81 * x / (0.25 + x) * y
    system = [(x, 1.2 * x * (1 - x / heyoka.par[0]) - eaten), (y, 0.8 * eaten - 0.25 * y)]
    start = np.repeat([[0.5], [0.2]], lanes, axis=1)
    solver = heyoka.taylor_adaptive_batch(system, start, tol=tolerance)
    grid = np.repeat(times[:, None], lanes, axis=1)

    def run():
        found = []
        for batch in values.reshape(-1, lanes):
            solver.set_time(0.0)
            solver.state[:] = start
            solver.pars[0] = batch
            found.append(
                solver.propagate_grid(grid, max_steps=20_000)[-1].T
            )  # a loose run can be endless
        return np.concatenate(found)

    return run
