"""A run's numbers are its own: the same in any lane, among any neighbours, on any processor."""

import pickle
import platform
import runpy

import numpy as np
import pytest
from support import ROOT, SAMPLES

import ecoflux
from ecoflux.engine.compiler.machine import Target, host, this_machine
from ecoflux.engine.layout import FINISHED
from ecoflux.engine.problem import problem_for
from ecoflux.equations.values import start_values

SWITCHING = ecoflux.Model(
    time_unit="1",
    parameters={"p": 1},
    pools={
        "slides": {"initial": 1, "derivative": "p * sin(t) - where(slides, 0.6, -0.2, 1)"},
        "drains": {"initial": 1, "derivative": "-p * sqrt(drains)"},
        "bell": {"initial": 0, "derivative": "exp(-((drains - 0.3) / 0.01)^2) + floor(3 * slides)"},
        "blows_up": {"initial": 0.01, "derivative": "p^3 * blows_up^2"},
    },
    events={"refill": {"when": "bell > 5", "set": {"drains": "1", "bell": "0"}}},
)
# Each with the parameter that is varied, its range, and the length of a run.
MODELS = {
    "kinks": (ecoflux.load("lke"), "K", (0.25, 2), 300),
    "stiff": (ecoflux.load("wang2012"), "X_H", (1.1, 3), 400),
    "forced": (ecoflux.load(SAMPLES / "forced.yaml"), "settling", (0.01, 1), 365),
    "switching": (SWITCHING, "p", (0.05, 2.5), 20),
}
COUNT = 21


def outcomes(name, target, order=slice(None), copied=False):
    model, parameter, ends, until = MODELS[name]
    equations = model._assembled.equations
    problem = problem_for(equations)
    job = problem.job(problem.everything, np.linspace(0, until, 12), 1e-7, transient=until / 4)
    values = np.linspace(*ends, COUNT)[order]
    starts = problem.starts(start_values(equations, {parameter: values}), len(values))
    batch = job.batch(**starts)
    if copied:
        job, batch = pickle.loads(pickle.dumps((job, batch)))
    runs = job.run(batch, target=target)
    return {"series": runs.series, "summaries": runs.summaries, "ends": runs.ends.tolist()}


def targets():
    """Those of an older processor too, if this one can run them."""
    found = {f"{lanes} lanes": host(lanes) for lanes in (2, this_machine().lanes)}
    if platform.machine() in ("x86_64", "AMD64"):
        found["SSE2"] = Target(host().triple, "x86-64", "", 4)
    if "+avx2" in host().features:
        found["AVX2"] = Target(host().triple, "haswell", "", 8)
    return found


@pytest.mark.parametrize("target", targets().values(), ids=targets())
@pytest.mark.parametrize("name", MODELS)
def test_every_digit_is_that_of_one_lane(name, target):
    np.testing.assert_equal(outcomes(name, target), outcomes(name, host()))


@pytest.mark.parametrize("name", MODELS)
def test_neighbours_do_not_matter_and_nor_does_a_journey(name):
    order = np.random.default_rng(0).permutation(COUNT)[:17]
    some = outcomes(name, this_machine(), order, copied=True)
    every = outcomes(name, this_machine())
    np.testing.assert_equal(some, {key: [rows[i] for i in order] for key, rows in every.items()})


def test_those_runs_are_of_all_kinds():
    statuses = [end[0] for end in outcomes("switching", host())["ends"]]
    assert 5 < statuses.count(FINISHED) < COUNT
    assert all(end[-1] > 0 for end in outcomes("stiff", host())["ends"])


def test_a_large_web_is_the_same_on_a_tape_as_unrolled():
    model = runpy.run_path(str(ROOT / "benchmarks/webs.py"))["web"](40, 250, stiff=True)
    rates = problem_for(model._assembled.equations, budgets=False)._program.rates
    wide = model.sweep({"d0": np.linspace(0.02, 0.06, 16)}, 3, 3)
    for calls in (0, 20_000, 100_000):  # on the tape, unrolled in haste, and with care
        rates.note_calls(calls)
        alone = model.sweep({"d0": [0.06]}, 3, 3)
        np.testing.assert_array_equal(wide["x7"][-1], alone["x7"][0])
    assert len(rates._unrolled) == 2


def test_a_batch_travels_without_its_blank_outputs():
    lke = MODELS["kinks"][0]._assembled
    problem = problem_for(lke.equations)
    job = problem.job(problem.everything, np.linspace(0, 1, 10_000), 1e-7)
    batch = job.batch(**problem.starts(lke.values, 100))
    assert len(pickle.dumps(batch)) < batch.series.nbytes / 100
