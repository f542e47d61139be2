"""The model on which general solvers go silently wrong."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import HERE, TRAJECTORIES, error_in_peaks

import ecoflux

NAMES = ["R", "A", "Q_A", "H", "Q_H"]
DEFAULTS = TRAJECTORIES["wang2012"]["parameters"]


def equation_1(y, *, Q_A_min, X_A, Q_H_min, X_H, V_A, a_A, c_H, a_H, mu_A, d_A, mu_H, d_H):
    """The paper's equations; for A and H, per capita."""
    R, A, Q_A, H, Q_H = y
    f = c_H * A / (a_H + A)
    rho = V_A * R / (a_A + R) * (X_A * Q_A_min - Q_A) / (X_A * Q_A_min - Q_A_min)
    sigma = f * Q_A * (Q_H - Q_H_min) / (X_H * Q_H_min - Q_H_min)
    return np.array(
        [
            -rho * A + sigma * H + Q_A * d_A * A + Q_H * d_H * H,
            mu_A * (1 - Q_A_min / Q_A) - d_A - c_H / (a_H + A) * H,
            rho - mu_A * (Q_A - Q_A_min),
            mu_H * (1 - Q_H_min / Q_H) - d_H,
            f * Q_A - mu_H * (Q_H - Q_H_min) - sigma,
        ]
    )


@pytest.mark.parametrize("seed", range(5))
def test_compiled_derivatives_are_the_papers(seed):
    rng = np.random.default_rng(seed)
    parameters = {name: value * rng.uniform(0.6, 1.6) for name, value in DEFAULTS.items()}
    system = ecoflux.load("wang2012").with_values(parameters).compile()
    assert system.names == NAMES
    for y in system.y0 * 10 ** rng.uniform(-1, 1, (20, 5)):
        expected = equation_1(y, **parameters) * [1, y[1], 1, y[3], 1]
        np.testing.assert_allclose(system.rhs(0, y), expected, rtol=1e-11)


def total_phosphorus(result):
    return (result["R"] + result["A"] * result["Q_A"] + result["H"] * result["Q_H"]).values


def test_2000_days():
    expected = np.genfromtxt(HERE / "reference/wang2012_2000_days.csv", delimiter=",", names=True)
    result = ecoflux.load("wang2012").simulate(points=len(expected))
    for name in ("time", *NAMES):
        assert error_in_peaks(result[name], expected[name]) < 1e-5
    assert np.ptp(total_phosphorus(result)) < 1e-8 * total_phosphorus(result)[0]


@pytest.mark.parametrize(("X_H", "R", "deepest"), [(3, 0.075, 1e-25), (4, 0.15, 1e-55)])
def test_far_deeper_troughs(X_H, R, deepest):
    def rates(t, z):
        return equation_1([z[0], np.exp(z[1]), z[2], np.exp(z[3]), z[4]], **DEFAULTS | {"X_H": X_H})

    times, start = np.linspace(0, 2000, 201), [R, np.log(0.5), 0.004, np.log(0.05), 0.025]
    with np.errstate(all="ignore"):
        expected = solve_ivp(rates, (0, 2000), start, "Radau", times, rtol=1e-9, atol=1e-14).y
    result = ecoflux.load("wang2012").with_values(X_H=X_H, R=R).simulate(2000, 201)
    assert 0 < result["A"].min() < deepest
    np.testing.assert_allclose(np.log(result["A"].values), expected[1], atol=1e-4)
    expected[[1, 3]] = np.exp(expected[[1, 3]])
    for name, values in zip(NAMES, expected, strict=True):
        assert error_in_peaks(result[name], values) < 1e-5
    assert np.ptp(total_phosphorus(result)) < 1e-8 * total_phosphorus(result)[0]


@pytest.mark.parametrize("absent", [["A"], ["H"], ["A", "H"], ["R"]])
def test_what_starts_at_zero(absent):
    result = ecoflux.load("wang2012").with_values(dict.fromkeys(absent, 0)).simulate()
    frame = result.to_pandas()
    assert np.isfinite(frame.values).all()
    assert (frame[NAMES] >= 0).all().all()
    assert all((frame[name] == 0).all() for name in absent if name != "R")
    assert result.budget("P").drift < 1e-8
