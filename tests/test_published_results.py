"""What the papers say that their models do."""

import numpy as np
import pytest
from support import LANDMARKS, error_in_peaks

import ecoflux


def final(model, until, *names):
    result = model.simulate(until, 2)
    return [float(result[name][-1]) for name in names]


@pytest.mark.parametrize(
    ("food", "body", "recycled"), LANDMARKS["sterner_recycling"]["food_body_recycled"]
)
def test_sterners_recycled_ratio(food, body, recycled):
    model = ecoflux.load("sterner_recycling").with_values(f=food, b=body)
    assert model.value("recycled_N_to_P", "mol N/mol P") == pytest.approx(recycled, rel=1e-8)


METHANOTROPH = LANDMARKS["methanotroph"]
SPECIES = [{"E": "m_E"}.get(name, name) for name in METHANOTROPH["compounds"]]


def yields_of(model, flux):
    equation = model.fluxes[flux].equation.split()
    return np.array([model.value(f"{flux}.yield_{s}") if s in equation else 0 for s in SPECIES])


@pytest.mark.parametrize(("flux", "expected"), METHANOTROPH["yields"].items())
def test_methanotroph_yields(flux, expected):
    assert yields_of(ecoflux.load("methanotroph"), flux) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(
    ("rate", "expected"), METHANOTROPH["specific_fluxes_by_growth_rate"].items()
)
def test_methanotroph_fluxes_in_a_steady_chemostat(rate, expected):
    model = ecoflux.load("methanotroph").with_values(h=rate)
    result = model.simulate(3000, 2)
    net = sum(yields_of(model, flux) * float(result[flux][-1]) for flux in METHANOTROPH["yields"])
    assert net / float(result["V"][-1]) == pytest.approx(expected, rel=1e-7)


def test_methanotroph_warns_when_its_oxygen_runs_out():
    with pytest.warns(ecoflux.EcofluxWarning) as caught:
        ecoflux.load("methanotroph").with_values(O2_in=0.25, h=0.02).simulate(1000)
    assert 'pool "O2" is negative' in str(caught[0].message)


@pytest.mark.parametrize("steady", LANDMARKS["symbiosis"]["steady_states"])
def test_symbiosis_steady_states(steady):
    model = ecoflux.load("symbiosis").with_values(X_in=steady["X_in"])
    assert final(model, 3000, "A", "H") == pytest.approx([steady["A"], steady["H"]], rel=1e-7)


def test_two_grazers_coexist_on_one_prey():
    model = ecoflux.load("lke_two_grazers")
    steady = final(model, 20_000, "x", "y1", "y2")
    assert min(steady) > 0.05
    assert final(model.with_values(y1=0.01, y2=0.3), 30_000, "x", "y1", "y2") == pytest.approx(
        steady
    )


def test_the_knife_edge_kills_the_grazer_where_lke_does_not():
    rich = {"K": 1.5, "P_total": 0.2}
    assert ecoflux.load("knife_edge").with_values(rich).simulate(1000)["y"][-300:].max() < 1e-10
    assert ecoflux.load("lke").with_values(rich).simulate(1000)["y"][-300:].max() > 0.5


def test_khe_qss_tends_to_lke():
    lke = ecoflux.load("lke").simulate(100)["x"].values
    qss = ecoflux.load("khe_qss")
    gaps = [
        error_in_peaks(qss.with_values(alpha=a).simulate(100)["x"], lke) for a in (1e3, 1e5, 1e7)
    ]
    assert gaps[1] < gaps[0] / 50
    assert gaps[2] < min(gaps[1] / 50, 1e-4)


def test_khe_qss_without_grazer_or_light_limit():
    model = ecoflux.load("khe_qss").with_values(alpha=1e8, K=1e6, y=0, D=0.2)
    assert final(model, 200, "x") == pytest.approx([(1.2 - 0.2) / 1.2 * 0.025 / 0.0038], rel=1e-6)


def test_canonical_community_persists_and_din_falls_as_carbon_rises():
    dissolved = []
    for carbon in (600, 800, 1000, 1200):
        model = ecoflux.load("canonical_community").with_values(C_total=carbon)
        result = model.simulate(8000, 801)
        late = result.to_pandas().iloc[-100:]
        assert late[["P", "C", "B"]].min().min() > 1
        assert np.ptp(late["DIN"]) < 1e-3 * late["DIN"].mean()
        dissolved.append(late["DIN"].mean())
    assert (np.diff(dissolved) < -1).all()


def test_resource_ratio_theory():
    model = ecoflux.load("resource_competition")
    v = model.value
    star = {k: v(f"K_{k}") * v("D") / (v(f"mu{k[1]}") - v("D")) for k in ("N1", "P1", "N2", "P2")}
    # Where both persist, N is held at species 2's R* and P at species 1's.
    low, high = (
        (star["N2"] + v(f"q_N{i}") / v(f"q_P{i}") * (v("P_in") - star["P1"])) / v("P_in")
        for i in "12"
    )
    for ratio, survivors in [
        (0.97 * low, [True, False]),
        (1.03 * low, [True, True]),
        (0.97 * high, [True, True]),
        (1.03 * high, [False, True]),
    ]:
        *biomass, nitrogen, phosphorus = final(
            model.with_values(N_to_P=ratio), 5000, "x1", "x2", "N", "P"
        )
        assert [x > 1e-3 for x in biomass] == survivors
        if all(survivors):
            assert [nitrogen, phosphorus] == pytest.approx([star["N2"], star["P1"]], rel=1e-6)
