"""Measure ecoflux beside libRoadRunner and SciPy in one run, at matched error, and print ratios.

    python -m pip install ".[benchmarks]" && python benchmarks/run.py [NAME ...]

An error is the largest deviation from a tight reference, as a share of each variable's peak.
A peer is timed at the quickest of its settings that is as exact as asked.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
import webs
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import least_squares

import ecoflux

TOLERANCES = [10 ** (-n / 2) for n in range(8, 27)]
WORK = {}


def work(function):
    WORK[function.__name__] = function
    return function


def timed(call, repeats=3):
    """The least of some times, and the result."""
    times = []
    for _ in range(repeats):
        start, result = time.perf_counter(), call()
        times.append(time.perf_counter() - start)
    return min(times), result


def error(values, reference):
    found = np.max(abs(values - reference) / np.max(abs(reference), axis=-1, keepdims=True))
    return np.inf if np.isnan(found) else found


def quickest(ladders, reference, allowed):
    """Time, error and label of the quickest: each ladder's first call that is exact enough."""
    found, nearest = [], (np.inf, np.inf, "it never finishes")
    for ladder in ladders:
        for label, call in ladder:
            seconds, values = timed(call, 1)
            if (its_error := error(values, reference)) < allowed:
                found.append((min(seconds, timed(call, 2)[0]), its_error, label))
                break
            nearest = min(
                nearest, (seconds, its_error, f"{label}, its most exact"), key=lambda x: x[1]
            )
    return min(found, default=nearest)


def roadrunner_ladders(runner, call, floors, tolerances=TOLERANCES, methods=("BDF", "Adams")):
    def run(*settings):
        runner.set_up(*settings)
        return call()

    return [
        [
            (
                f"{method} {rtol:.0e}/{rtol * floor:.0e}",
                partial(run, rtol, rtol * floor, method == "BDF"),
            )
            for rtol in tolerances
        ]
        for method in methods
        for floor in floors
    ]


def report(title, ours, peer, theirs):
    def cell(seconds, its_error=None, label=""):
        details = ", ".join(filter(None, (its_error and f"error {its_error:.0e}", label)))
        return f"{seconds:.3g} s" + f" ({details})" * bool(details)

    ratio = theirs[0] / ours[0]
    print(f"| {title} | {cell(*ours)} | {peer}: {cell(*theirs)} | {ratio:.3g} |", flush=True)


def series(result, names):
    return np.stack([result[name].values for name in names], axis=-2)


def fresh(code):
    """What `code` leaves in `found`, from a new process with its imports and solvers warm."""
    start = "import ecoflux, json, time, xarray; ecoflux.load('wang2012').simulate(9)\n"
    command = [sys.executable, "-c", f"{start}{code}\nprint(json.dumps(found))"]
    return json.loads(subprocess.check_output(command, text=True))


@work
def sweep():
    model, values, names = ecoflux.load("lke"), np.linspace(0.25, 2, 1000), ["x", "y"]

    def ours(**options):
        return series(model.sweep({"K": values}, until=1000, points=200, **options), names)

    def scipy(rtol):
        options = {"rtol": rtol, "atol": rtol * 1e-6, "tfirst": True, "mxstep": 100_000}
        times = np.linspace(0, 1000, 200)
        return np.array(
            [odeint(peers.lke, [0.5, 0.2], times, (K,), **options).T for K in values[::20]]
        )

    reference = ours(rtol=1e-13)
    assert error(scipy(1e-13), reference[::20]) < 1e-7, "the reference is not confirmed by SciPy"
    runner = peers.Runner(*peers.as_sbml(model), names)
    ladders = roadrunner_ladders(
        runner,
        lambda: np.array([runner.run(1000, 200, K=K) for K in values]),
        [1e-3],
        TOLERANCES[6:],
    )
    theirs = quickest(ladders, reference, 1e-4)
    one, found = timed(partial(ours, workers=1), 7)
    default = one, error(found, reference), "defaults"
    title = "`lke`, 1,000 values of K, 1,000 days, one core"
    report(title, default, "libRoadRunner", theirs)
    tuned = quickest(
        [
            [
                (f"rtol {x:.0e}", partial(ours, workers=1, rtol=x))
                for x in (2e-6, 1e-6, 5e-7, 3e-7, 2e-7)
            ]
        ],
        reference,
        1e-4,
    )
    report("the same, at its own loosest `rtol`", tuned, "libRoadRunner", theirs)
    seconds, *rest = quickest(
        [[(f"{x:.0e}", partial(scipy, x)) for x in TOLERANCES[6:]]], reference[::20], 1e-4
    )
    report("the same", default, "SciPy's odeint, scaled from 50 runs", (20 * seconds, *rest))
    report("the same on two cores", timed(partial(ours, workers=2), 7)[:1], "one core", (one,))


@work
def wang2012():
    model, names = ecoflux.load("wang2012"), ["R", "A", "Q_A", "H", "Q_H"]
    reference = series(model.simulate(2000, 201, solver="Radau", rtol=1e-12), names)
    runner = peers.Runner(*peers.as_sbml(model), names)
    ladders = roadrunner_ladders(
        runner, partial(runner.run, 2000, 201), [1e-8, 1e-12, 1e-16], methods=["BDF"]
    )

    def ours(rtol):
        return model.simulate(2000, 201, rtol=rtol)

    for allowed in (1e-4, 1e-6):
        rtol = next(x for x in TOLERANCES if error(series(ours(x), names), reference) < allowed)
        seconds, result = timed(partial(ours, rtol), 20)
        mine = seconds, error(series(result, names), reference), f"rtol {rtol:.0e}"
        title = f"`wang2012`, 2,000 days, error under {allowed:.0e}"
        report(title, mine, "libRoadRunner", quickest(ladders, reference, allowed))


def _web(title, folder, **options):
    model, file = webs.web(100, 1000, **options), Path(folder, "web.yaml")
    model.save(file)
    names = list(model.pools)
    reference = series(model.simulate(points=201, rtol=1e-12), names)
    first = fresh(
        f"start = time.perf_counter(); model = ecoflux.load({str(file)!r}); assert model.check().ok\n"
        "model.simulate(points=201); found = time.perf_counter() - start"
    )
    sbml = peers.as_sbml(model)
    loading, runner = timed(lambda: peers.Runner(*sbml, names), 1)
    ladders = roadrunner_ladders(runner, partial(runner.run, 365, 201), [1e-8], TOLERANCES[:12])
    theirs = quickest(ladders[: 1 if options else 2], reference, 1e-4)
    report(
        f"{title}: file to first result, checks included",
        (first,),
        "libRoadRunner",
        (loading + theirs[0],),
    )
    rtol = next(
        x
        for x in TOLERANCES
        if error(series(model.simulate(points=201, rtol=x), names), reference) < 1e-4
    )
    seconds, result = timed(lambda: model.simulate(points=201, rtol=rtol), 5)
    mine = seconds, error(series(result, names), reference), f"rtol {rtol:.0e}"
    report(f"{title}: a further run", mine, "libRoadRunner", theirs)


@work
def web():
    with tempfile.TemporaryDirectory() as folder:
        _web("web of 100 species", folder)
        _web("stiff web of 100", folder, stiff=True)


@work
def scaling():
    """Memory is the process's peak, as Linux reports it."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for species in (100, 1000):
            webs.web(species, 10 * species).save(file := Path(folder, f"{species}.yaml"))
            code = f"""
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e6
before, start = peak(), time.perf_counter()
model = ecoflux.load({str(file)!r}); assert model.check().ok; model.simulate(1e-6, 2)
found = [time.perf_counter() - start, peak() - before]; start = time.perf_counter()
model.simulate(); found += [time.perf_counter() - start, peak()]"""
            found.append(fresh(code))
    small, large = found
    report("check and compile a web of 100 species", small[:1], "of 1,000", large[:1])
    print(
        f"| memory for that | {small[1]:.2g} GB | of 1,000: {large[1]:.2g} GB | {large[1] / small[1]:.3g} |"
    )
    print(f"| a year of the web of 1,000 | {large[2]:.3g} s, {large[3]:.2g} GB in all | | |")


@work
def table():
    graph = ecoflux.niche_web(450, 2000 / 450**2, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        rows = (f"{prey},{consumer}\n" for prey, consumer in graph.edges)
        Path(folder, "links.csv").write_text("resource,consumer\n" + "".join(rows))
        rows = (f"{name},{mass}\n" for name, mass in graph.nodes(data="M"))
        Path(folder, "nodes.csv").write_text("node,M\n" + "".join(rows))
        commands = ["web links.csv --nodes nodes.csv --out web.yaml", "run web.yaml"]
        seconds = sum(process(["-m", "ecoflux", *each.split()], 1, folder) for each in commands)
    print(f"| `web` then `run`: 450 species, {len(graph.edges):,} links | {seconds:.3g} s | | |")


@work
def diagrams():
    for name, vary in (
        ("lke", "K=0.1:2.2"),
        ("producer_consumer", "N_total=3:9"),
        ("wang2012", "X_H=1.1:3"),
    ):
        seconds = process(["-m", "ecoflux", "bifurcate", name, "--vary", vary], 2)
        print(f"| `ecoflux bifurcate {name} --vary {vary}`, whole process | {seconds:.3g} s | | |")


@work
def fit():
    """One start from the same guess, at the same tolerance, to the same optimum."""
    truth, guess = ecoflux.load("lke"), {"K": 0.7, "b": 1.25, "c": 0.78, "d": 0.24}
    data = truth.simulate(100, 101).to_pandas()[["x", "y"]]
    data += np.random.default_rng(0).normal(0, 0.02, data.shape)
    model = truth.with_values(guess)

    def residuals(x):
        run = solve_ivp(
            peers.lke,
            (0, 100),
            [0.5, 0.2],
            "LSODA",
            data.index,
            args=np.exp(x).tolist(),
            rtol=1e-8,
            atol=1e-11,
        )
        return (run.y.T - data.values).ravel()

    ours, found = timed(lambda: model.fit(data, list(guess), starts=1, workers=1), 7)
    theirs, best = timed(
        lambda: least_squares(residuals, np.log(list(guess.values())), diff_step=1e-4)
    )
    assert np.allclose([found[name].value for name in guess], np.exp(best.x), 1e-2)
    report(
        "a fit of four parameters of `lke`",
        (ours,),
        "SciPy's least squares over solve_ivp",
        (theirs,),
    )


def process(arguments, repeats=7, folder=None):
    command = [sys.executable, *arguments]
    return timed(
        lambda: subprocess.run(command, capture_output=True, check=True, cwd=folder), repeats
    )[0]


@work
def start():
    script = process(["-c", peers.LKE_SCRIPT])
    for command in ("run lke", "--help"):
        ours = process(["-m", "ecoflux", *command.split()])
        report(f"`ecoflux {command}`, whole process", (ours,), "a bare SciPy script", (script,))


if __name__ == "__main__":
    ecoflux.load("wang2012").simulate(10)
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, libRoadRunner {peers.roadrunner.__version__}\n"
    )
    print("| work | ecoflux | beside | ratio |\n|---|---|---|---|")
    for name in sys.argv[1:] or WORK:
        WORK[name]()
