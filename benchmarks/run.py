"""Measure ecoflux beside libRoadRunner, heyoka and SciPy, at matched error, and print ratios.

python -m pip install ".[benchmarks]" && python benchmarks/run.py [NAME ...]
"""

import os
import platform
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import peers
import webs
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import least_squares
from timing import (
    Entry,
    entry,
    error,
    fresh,
    on_one_core,
    process,
    quickest,
    report,
    seconds_in_fresh,
)

import ecoflux
from ecoflux.engine.compiler.machine import host

TOLERANCES = [10 ** (-n / 2) for n in range(8, 27)]
FINE = [10 ** (-n / 8) for n in range(32, 105)]  # for runs that are quick to try
WORK = {}


def work(function):
    WORK[function.__name__] = function
    return function


def roadrunner_ladders(runner, call, floors, tolerances=TOLERANCES, methods=("BDF", "Adams")):
    def run(*settings):
        runner.set_up(*settings)
        return call()

    return [
        [
            (f"{method} {x:.0e}/{x * floor:.0e}", partial(run, x, x * floor, method == "BDF"))
            for x in tolerances
        ]
        for method in methods
        for floor in floors
    ]


def series(result, names):
    return np.stack([result[name].values for name in names], axis=-2)


def loosest(model, until, names, reference, allowed, tolerances=TOLERANCES):
    """The loosest rtol that is exact enough, and a run at that."""
    for rtol in tolerances:
        run = partial(model.simulate, until, 201, rtol=rtol)
        if (its_error := error(series(run(), names), reference)) < allowed:
            return rtol, entry(run, its_error, f"rtol {rtol:.0e}")
    raise AssertionError(f"no rtol gives an error under {allowed}")


def loosest_sweep(ours, reference, rows=slice(None)):
    """The loosest rtol at which `rows` of a sweep are exact enough, and a sweep at that on one core."""
    for rtol in FINE[::2]:
        if (its_error := error(ours(rtol=rtol)[rows], reference)) < 1e-4:
            run = partial(on_one_core, partial(ours, rtol=rtol, workers=1))
            return rtol, entry(run, its_error, f"rtol {rtol:.0e}")
    raise AssertionError("no rtol is exact enough")


def report_with_avx2(ours, peer, theirs):
    """As most laptops would run it. Their registers hold four doubles, and ecoflux uses two at once."""
    if "+avx2" not in host().features:
        return
    for lanes in (4, 8):
        laptop = host(lanes)._replace(processor="haswell", features="")
        with mock.patch("ecoflux.engine.job.this_machine", return_value=laptop):
            report(f"the same with AVX2 alone, in {lanes} lanes", ours, peer, theirs, 3)


@work
def sweep():
    model, values, names = ecoflux.load("lke"), np.linspace(0.25, 2, 1000), ["x", "y"]

    def ours(values=values, **options):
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
    rtol, one = loosest_sweep(ours, reference)
    theirs = quickest(ladders, reference, 1e-4)
    report("`lke`, 1,000 values of K, 1,000 days, one core", one, "libRoadRunner", theirs, 5)
    shuffled = partial(ours, np.random.default_rng(0).permutation(values), rtol=rtol, workers=1)
    report("the same, shuffled", entry(partial(on_one_core, shuffled)), "libRoadRunner", theirs, 3)
    report_with_avx2(one, "libRoadRunner", theirs)
    ladder = [(f"{x:.0e}", partial(scipy, x)) for x in TOLERANCES[6:]]
    some = quickest([ladder], reference[::20], 1e-4)
    scaled = some._replace(seconds=lambda: 20 * some.seconds())
    report("the same", one, "SciPy's odeint, scaled from 50 runs", scaled, 3)
    both = entry(partial(ours, rtol=rtol, workers=2))
    report("the same on two cores", both, "one core", Entry(one.seconds), 20)


@work
def smooth():
    """heyoka is a peer only on a model without kinks."""
    model, values = ecoflux.load("rosenzweig_macarthur"), np.linspace(0.25, 2, 1024)
    times = np.linspace(0, 1000, 200)

    def ours(**options):
        return series(model.sweep({"K": values}, until=1000, points=200, **options), ["x", "y"])

    reference = ours(rtol=1e-13)
    confirmed = peers.heyoka_sweep(values, times, 1e-15, 8)()
    assert error(confirmed, reference) < 1e-7, "the reference is not confirmed by heyoka"
    ladders = [heyoka_ladder(values, times, lanes) for lanes in (4, 8, 16)]
    theirs = quickest(ladders, reference, 1e-4)
    _, one = loosest_sweep(ours, reference)
    report("`rosenzweig_macarthur`, 1,024 values of K, one core", one, "heyoka", theirs, 10)
    report_with_avx2(one, "heyoka, with all of this processor", theirs)


def heyoka_ladder(values, times, lanes):
    for x in TOLERANCES[::2]:
        yield f"{lanes} lanes, {x:.0e}", peers.heyoka_sweep(values, times, x, lanes)


@work
def stiff_sweep():
    """libRoadRunner runs every sixteenth value, and its time is scaled up."""
    model, names = ecoflux.load("wang2012"), ["R", "A", "Q_A", "H", "Q_H"]
    values, some = np.linspace(1.1, 3, 256), slice(None, None, 16)

    def ours(**options):
        return series(model.sweep({"X_H": values}, until=2000, points=201, **options), names)

    reference = ours(rtol=1e-12)[some]
    runner = peers.Runner(*peers.as_sbml(model), names)
    q_min = model.value("Q_H_min")

    def theirs():
        return np.array([runner.run(2000, 201, Q_H_max=x * q_min) for x in values[some]])

    ladders = roadrunner_ladders(runner, theirs, [1e-8, 1e-12, 1e-16], TOLERANCES, ["BDF"])
    found = quickest(ladders, reference, 1e-4)
    scaled = found._replace(seconds=lambda: 16 * found.seconds())
    _, one = loosest_sweep(ours, reference, some)
    report("`wang2012`, 256 values of X_H, one core", one, "libRoadRunner", scaled, 5)
    report_with_avx2(one, "libRoadRunner", scaled)


@work
def wang2012():
    model, names = ecoflux.load("wang2012"), ["R", "A", "Q_A", "H", "Q_H"]
    reference = series(model.simulate(2000, 201, solver="Radau", rtol=1e-12), names)
    runner = peers.Runner(*peers.as_sbml(model), names)
    ladders = roadrunner_ladders(
        runner, partial(runner.run, 2000, 201), [1e-8, 1e-12, 1e-16], FINE, ["BDF"]
    )
    for allowed in (1e-3, 1e-4, 1e-6):
        title = f"`wang2012`, 2,000 days, error under {allowed:.0e}"
        _, ours = loosest(model, 2000, names, reference, allowed, FINE)
        report(title, ours, "libRoadRunner", quickest(ladders, reference, allowed), 50)
    report("`wang2012` at default settings", entry(model.simulate), turns=20)


def _web(title, folder, stiff):
    model = webs.web(100, 1000, stiff=stiff)
    model.save(file := Path(folder, "web.yaml"))
    names, (sbml, ids) = list(model.pools), peers.as_sbml(model)
    (exchanged := Path(folder, "web.xml")).write_text(sbml, encoding="utf-8")
    reference = series(model.simulate(points=201, rtol=1e-12), names)
    runner = peers.Runner(sbml, ids, names)
    ladders = roadrunner_ladders(runner, partial(runner.run, 365, 201), [1e-8], TOLERANCES[:12])
    rtol, ours = loosest(model, 365, names, reference, 1e-4)
    first = (
        f"model = ecoflux.load({str(file)!r}); assert model.check().ok; "
        f"model.simulate(points=201, rtol={rtol})"
    )
    loading = f"roadrunner.RoadRunner({str(exchanged)!r})"
    for ladder in ladders[: 1 if stiff else 2]:  # BDF is its default; Adams is not for stiff ones
        theirs = quickest([ladder], reference, 1e-4)

        def load_and_run(theirs=theirs):
            return seconds_in_fresh(loading, "import roadrunner") + theirs.seconds()

        report(
            f"{title}: file to first result, checks included",
            Entry(partial(seconds_in_fresh, first)),
            "libRoadRunner",
            theirs._replace(seconds=load_and_run),
            3,
        )
        report(f"{title}: a further run", ours, "libRoadRunner", theirs, 3 if stiff else 10)
    report(f"{title}: a further run at defaults", entry(model.simulate), turns=2)


@work
def web():
    with tempfile.TemporaryDirectory() as folder:
        _web("web of 100 species", folder, stiff=False)
        _web("stiff web of 100", folder, stiff=True)


@work
def scaling():
    """Memory is the process's peak, as Linux reports it."""
    with tempfile.TemporaryDirectory() as folder:

        def measure(species, year=False):
            if not (file := Path(folder, f"{species}.yaml")).exists():
                webs.web(species, 10 * species).save(file)
            return fresh(f"""
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e6
before, start = peak(), time.perf_counter()
model = ecoflux.load({str(file)!r}); assert model.check().ok; model.simulate(1e-6, 2)
found = [time.perf_counter() - start, peak() - before]; start = time.perf_counter()
if {year}: model.simulate(); found += [time.perf_counter() - start, peak()]""")

        small, large = (Entry(lambda n=n: measure(n)[0]) for n in (100, 1000))
        report("check and compile a web of 100 species", small, "of 1,000", large, 3)
        (_, less), (_, more, year, peak) = measure(100), measure(1000, year=True)
    print(f"| memory for that | {less:.2g} GB | of 1,000: {more:.2g} GB | {more / less:.3g} |")
    print(f"| a year of the web of 1,000, at defaults | {year:.3g} s, {peak:.2g} GB in all | | |")


def commands(*lines, folder=None):
    return entry(lambda: [process(["-m", "ecoflux", *line.split()], folder) for line in lines])


@work
def table():
    graph = ecoflux.niche_web(450, 2000 / 450**2, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        rows = (f"{prey},{consumer}\n" for prey, consumer in graph.edges)
        Path(folder, "links.csv").write_text("resource,consumer\n" + "".join(rows))
        rows = (f"{name},{mass}\n" for name, mass in graph.nodes(data="M"))
        Path(folder, "nodes.csv").write_text("node,M\n" + "".join(rows))
        lines = "web links.csv --nodes nodes.csv --out web.yaml --overwrite", "run web.yaml"
        title = f"`web` then `run`: 450 species, {len(graph.edges):,} links"
        report(title, commands(*lines, folder=folder), turns=2)


@work
def diagrams():
    for each in (
        "lke --vary K=0.1:2.2",
        "producer_consumer --vary N_total=3:9",
        "wang2012 --vary X_H=1.1:3",
    ):
        report(f"`ecoflux bifurcate {each}`, whole process", commands(f"bifurcate {each}"), turns=3)


@work
def fit():
    """One start from the same guess, at the same tolerance, to the same optimum."""
    truth, guess = ecoflux.load("lke"), {"K": 0.7, "b": 1.25, "c": 0.78, "d": 0.24}
    data = truth.simulate(100, 101).to_pandas()[["x", "y"]]
    data += np.random.default_rng(0).normal(0, 0.02, data.shape)

    def residuals(x):
        options = {"args": np.exp(x).tolist(), "rtol": 1e-8, "atol": 1e-11}
        run = solve_ivp(peers.lke, (0, 100), [0.5, 0.2], "LSODA", data.index, **options)
        return (run.y.T - data.values).ravel()

    ours = partial(truth.with_values(guess).fit, data, list(guess), starts=1, workers=1)
    theirs = partial(least_squares, residuals, np.log(list(guess.values())), diff_step=1e-4)
    assert np.allclose([x.value for x in ours().estimates.values()], np.exp(theirs().x), 1e-2)
    title, peer = "a fit of four parameters of `lke`", "SciPy's least squares over solve_ivp"
    report(title, entry(ours), peer, entry(theirs))


@work
def start():
    script = entry(partial(process, ["-c", peers.LKE_SCRIPT]))

    def first_run():
        with tempfile.TemporaryDirectory() as empty:
            process(["-m", "ecoflux", "run", "wang2012"], ECOFLUX_CACHE_DIR=empty)

    title = "`ecoflux run wang2012` with an empty cache, whole process"
    report(title, entry(first_run), "a bare SciPy script", script, 4)
    for line in ("run wang2012", "run lke", "--help"):
        title = f"`ecoflux {line}`, whole process"
        report(title, commands(line), "a bare SciPy script", script, 8)


if __name__ == "__main__":
    ecoflux.load("wang2012").simulate(10)
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}, libRoadRunner {peers.roadrunner.__version__}\n")
    print("| work | ecoflux | beside | ratio |\n|---|---|---|---|")
    for name in sys.argv[1:] or WORK:
        WORK[name]()
