import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import gammainc
from support import TRAJECTORIES, error_in_peaks, model

import ecoflux
from ecoflux.engine.solve import SCIPY_SOLVERS
from ecoflux.engine.steppers.tableaus import RODAS5P


def typed(*derivatives, start=1, unit="", **parameters):
    """x0, x1, ... with rates per day."""
    starts = np.broadcast_to(start, len(derivatives))
    pools = {
        f"x{i}": {"initial": f"{starts[i]} {unit}", "derivative": f"({rate}) * (1 /day)"}
        for i, rate in enumerate(derivatives)
    }
    return ecoflux.Model(pools=pools, parameters=parameters, expressions={"s": "t / (1 day)"})


def test_rodas_tableau_has_order_five():
    """With fixed steps, on y' = -y^2 + cos t + sin^2 t, whose solution is sin t."""

    def error(steps):
        y, h = 0.0, 1 / steps
        for t in np.arange(steps) * h:
            k = np.zeros(8)
            drift = -np.sin(t) + np.sin(2 * t)
            for s in range(8):
                u, at = y + np.dot(RODAS5P.a[s], k[:s]), t + RODAS5P.times[s] * h
                pushed = np.dot(RODAS5P.c[s], k[:s]) / h + RODAS5P.drifts[s] * h * drift
                rate = -(u**2) + np.cos(at) + np.sin(at) ** 2
                k[s] = (rate + pushed) / (1 / (h * RODAS5P.gamma) + 2 * y)
            y = u + k[7]
        return abs(y - np.sin(1))

    assert 4.7 < np.log2(error(16) / error(32)) < 5.5


def test_logistic_growth_against_its_closed_form():
    result = typed("x0 * (1 - x0)", start=1e-200).simulate(600, 301)
    expected = 1 / (1 + np.exp(200 * np.log(10) - result.time.values))
    np.testing.assert_allclose(result["x0"], expected, rtol=1e-8)


def test_a_population_returns_from_below_the_smallest_double():
    result = typed("x0 * (s - 50)").simulate(100, 3)
    assert result["x0"].values == pytest.approx([1, 0, 1], rel=1e-7, abs=1e-300)


def test_stages_keep_relative_accuracy_without_logarithms():
    matrix = np.array([[-1.0, 0.2], [0.5, -0.9]])
    result = typed("-x0 + 0.2 * x1", "0.5 * x0 - 0.9 * x1").simulate(500, 6)
    expected = [(expm(matrix * t) @ [1, 1])[1] for t in result.time.values]
    assert expected[-1] < 1e-130
    np.testing.assert_allclose(result["x1"], expected, rtol=1e-6)


def test_a_chain_of_pools_that_start_empty():
    result = typed(
        "-x0", *(f"x{i} - x{i + 1}" for i in range(19)), "x19", start=[1] + [0] * 20
    ).simulate(40, 41)
    np.testing.assert_allclose(result["x20"], gammainc(20, result.time.values), atol=1e-9)


def test_a_source_that_switches_on_at_a_kink():
    result = typed("max(0, x1 - 5)", "1", start=0).simulate(10, 11)
    np.testing.assert_allclose(result["x0"], np.maximum(result.time - 5, 0) ** 2 / 2, atol=1e-8)


def test_a_variable_that_settles_at_zero_by_cancellation():
    settling = typed("x1 - x2 - x0", "1 - 3 * x1", "(1 - 3 * x2) * 0.7", start=[1, 2, 5])
    result = settling.simulate(5000, 11)
    assert abs(result["x0"][-1]) < 1e-12
    assert result.statistics["steps"] < 50_000


@pytest.mark.parametrize("fast", ["0", "x0 - 2 * x1", "1e6 * (x0 - x1)"])
def test_a_variable_that_decays_into_the_rounding_of_its_constants(fast):
    """This is x0' = -x0, as a starving reserve has it."""
    r = "((x0 - j) / (x0 + y))"
    result = typed(f"-(j + y * {r}) - {r} * x0", fast, j=0.02, y=1.2).simulate(500, 101)
    np.testing.assert_allclose(result["x0"], np.exp(-result.time), rtol=1e-7, atol=1e-14)
    assert result.statistics["steps"] < 10_000


def test_robertsons_stiff_problem():
    """Values at t = 40 from Hairer & Wanner's test set."""
    result = typed(
        "-0.04 * x0 + 1e4 * x1 * x2",
        "0.04 * x0 - 1e4 * x1 * x2 - 3e7 * x1^2",
        "3e7 * x1^2",
        start=[1, 0, 0],
    ).simulate(40, 2)
    final = [result[f"x{i}"].values[-1] for i in range(3)]
    assert final == pytest.approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-8)
    assert 0 < result.statistics["stiff_steps"] < result.statistics["steps"] < 10_000


def test_a_stiff_problem_that_depends_on_time():
    result = typed("-1e7 * (x0 - cos(s)) - sin(s)").simulate(10, 77)
    np.testing.assert_allclose(result["x0"], np.cos(result.time), atol=1e-8)
    assert result.statistics["steps"] < 20_000


def test_the_stiff_method_crosses_the_kinks_of_lke():
    stiffened = ecoflux.load("lke").variant(
        pools={"follower": {"initial": "0.5", "derivative": "(x / K - follower) * (1e7 /day)"}}
    )
    result = stiffened.simulate(100, 11)
    assert result.statistics["stiff_steps"] > 0.5 * result.statistics["steps"]
    assert set(stiffened.simulate(100).limitation["grazing"].values) == {"C", "P"}
    for name, expected in TRAJECTORIES["lke"]["values"].items():
        assert error_in_peaks(result[name], expected) < 1e-5


@pytest.mark.parametrize("solver", SCIPY_SOLVERS)
def test_scipys_solvers_on_lke(solver):
    result = ecoflux.load("lke").simulate(100, 11, solver=solver, rtol=1e-9)
    assert error_in_peaks(result["x"], TRAJECTORIES["lke"]["values"]["x"]) < 1e-5


def test_the_compiled_system_goes_into_solve_ivp():
    system = ecoflux.load("khe").compile()
    times = TRAJECTORIES["khe"]["time"]
    run = solve_ivp(
        system.rhs, (0, 100), system.y0, "Radau", times, jac=system.jacobian, rtol=1e-9, atol=1e-14
    )
    assert error_in_peaks(run.y[system.names.index("x")], TRAJECTORIES["khe"]["values"]["x"]) < 1e-6
    with pytest.raises(ValueError, match="one value for each"):
        system.rhs(0, [1.0])


def test_a_population_that_starts_empty_takes_the_quota_of_its_recruits():
    result = model("""
        pools:
          young: {type: population, initial: 1 mg C/L, quotas: {q: 0.03 mg P/mg C}}
          old: {type: population, initial: 0 mg C/L, quotas: {Q: 0.01 mg P/mg C}}
        fluxes:
          ageing: {from: young, to: old, rate: 0.1 /day * young}
    """).simulate(10, 3)
    assert result["Q"].values == pytest.approx([0.01, 0.03, 0.03])
    assert result.budget("P").drift < 1e-8


@pytest.mark.parametrize("solver", ["auto", "Radau"])
def test_a_blow_up_says_when_and_where(solver):
    with pytest.raises(ecoflux.SimulationError, match=r'blew up at time 2 day: pool "x1"'):
        typed("-x0", "x1^2", start=0.5).simulate(10, solver=solver)


@pytest.mark.parametrize(
    ("rates", "phrase"),
    [
        (["x0"], 'blew up at time 690 day: pool "x0"'),
        (["1 + x0^2"], 'blew up at time 0.785398 day: pool "x0"'),
        (["-1", "sqrt(x0)"], r"at time 1 day.*sqrt\(x0\) has no finite value"),
        (["-1", "log(x0 + 1)"], r"at time 2 day.*log\(x0 \+ 1\) has no finite value"),
        (["-1 / x0"], 'at time 0.5 day in pool "x0"'),
        (["-(x0 - 0.5) / (abs(x0 - 0.5) + 1e-300)"], 'at time 0.5.*pool "x0"'),
    ],
)
def test_other_failures(rates, phrase):
    with pytest.raises(ecoflux.SimulationError, match=phrase):
        typed(*rates).simulate(1000)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"until": -1}, "positive length of time"),
        ({"until": "3 mg"}, "positive length of time"),
        ({"until": float("inf")}, "positive length of time"),
        ({"points": 1}, "at least 2"),
        ({"points": 2.5}, "whole number"),
        ({"points": 10**10}, "fewer points"),
        ({"solver": "radau"}, 'Did you mean "Radau"'),
        ({"rtol": 0}, "rtol must lie"),
    ],
)
def test_bad_arguments(arguments, phrase):
    with pytest.raises(ecoflux.EcofluxError, match=phrase):
        ecoflux.load("lke").simulate(**arguments)


def test_a_run_without_a_length_says_what_it_took():
    with pytest.warns(ecoflux.EcofluxWarning, match="100 day long"):
        assert typed("-x0").simulate().time[-1] == 100


def test_hires():
    """This and the next are from Hairer & Wanner 1996, §IV.10, against SciPy's Radau."""
    rates = [
        "-1.71 * x0 + 0.43 * x1 + 8.32 * x2 + 0.0007",
        "1.71 * x0 - 8.75 * x1",
        "-10.03 * x2 + 0.43 * x3 + 0.035 * x4",
        "8.32 * x1 + 1.71 * x2 - 1.12 * x3",
        "-1.745 * x4 + 0.43 * x5 + 0.43 * x6",
        "-280 * x5 * x7 + 0.69 * x3 + 1.71 * x4 - 0.43 * x5 + 0.69 * x6",
        "280 * x5 * x7 - 1.81 * x6",
        "-280 * x5 * x7 + 1.81 * x6",
    ]
    assert_as_radau(rates, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122)


def test_orego():
    rates = [
        "77.27 * (x1 + x0 * (1 - 8.375e-6 * x0 - x1))",
        "(x2 - (1 + x0) * x1) / 77.27",
        "0.161 * (x0 - x2)",
    ]
    assert_as_radau(rates, [1, 2, 3], 360)


def test_rober_to_its_far_end():
    rates = ["-0.04 * x0 + 1e4 * x1 * x2", "0.04 * x0 - 1e4 * x1 * x2 - 3e7 * x1 * x1", "3e7 * x1 * x1"]  # fmt: skip
    assert_as_radau(rates, [1, 0, 0], 1e11)


def assert_as_radau(rates, start, until):
    names = [f"x{i}" for i in range(len(rates))]
    in_python = eval(f"lambda {', '.join(names)}: [{', '.join(rates)}]")
    options = {"method": "Radau", "rtol": 1e-9, "atol": 1e-22}
    expected = solve_ivp(lambda t, x: in_python(*x), (0, until), start, **options).y[:, -1]
    result = typed(*rates, start=start).simulate(until, 2)
    np.testing.assert_allclose([result[name].values[-1] for name in names], expected, rtol=1e-7)
    assert 0 < result.statistics["stiff_steps"] < result.statistics["steps"] < 100_000
