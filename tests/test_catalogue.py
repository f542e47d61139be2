"""One battery over every catalogue model."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ROOT, TRAJECTORIES, error_in_peaks

import ecoflux

# As published, these can use what is not there. Every other model has no warning at all.
DRAINED = {"methanotroph": ["O2", "CO2", "NH3"], "symbiosis": ["NH3", "CH2O"]}


@pytest.fixture(scope="module", params=ecoflux.catalogue())
def name(request):
    return request.param


@pytest.fixture(scope="module")
def model(name):
    return ecoflux.load(name)


def test_it_passes_its_checks(name, model):
    report = model.check()
    assert report.ok
    statuses = {proof.status for proof in report.proofs.values()}
    assert statuses == ({"not checked"} if name == "khe_qss" else {"proved"})
    drained = [w.message.split("can drain ")[1].split()[0] for w in report.warnings]
    assert sorted(drained) == sorted(DRAINED.get(name, []))
    assert not [finding for finding in report.findings if finding.kind == "wiring"]


def test_it_is_described_and_made_of_components(name, model):
    assert all((model.name, model.about, model.citation, model.until))
    assert all(parameter.about for parameter in model.parameters.values())
    assert name == "khe_qss" or not any(pool.derivative for pool in model.pools.values())


@pytest.mark.parametrize("name", TRAJECTORIES)
def test_it_matches_the_reference(name):
    reference, model = TRAJECTORIES[name], ecoflux.load(name)
    for each, value in (reference["parameters"] | reference["initial"]).items():
        assert model.value(each) == pytest.approx(value, rel=1e-12)
    result = model.simulate(reference["time"][-1], len(reference["time"]))
    for each, expected in reference["values"].items():
        assert error_in_peaks(result[each], expected) < 1e-5, each


def test_its_budgets_close_over_a_long_run(model):
    result = model.simulate(5 * float(model.until.split()[0]))
    assert np.isfinite(result.to_pandas().values).all()
    assert all(result[pool].min() >= 0 for pool in model.pools)
    assert all(budget.drift < 1e-8 for budget in result.budgets.values())


def test_it_goes_to_yaml_and_pickle_and_back(model):
    again = ecoflux.Model.from_yaml(model.to_yaml())
    assert again == model == pickle.loads(pickle.dumps(model))
    assert again.to_yaml() == model.to_yaml()


def test_its_jacobian_matches_differences(model):
    system, rng = model.compile(), np.random.default_rng(0)
    run = model.simulate(points=7)
    for y in np.array([run[each].values for each in system.names]).T[1:]:
        y = (y + 1e-3 * system.y0) * rng.uniform(0.95, 1, len(y))
        columns = [system.rhs(0, y + step) - system.rhs(0, y - step) for step in np.diag(1e-6 * y)]
        expected = np.array(columns).T / 2e-6
        gap = abs(system.jacobian(0, y) * y - expected)
        assert (gap <= 1e-6 * abs(expected).max(axis=1, keepdims=True)).all()


def test_it_agrees_with_scipy(model):
    until, system = min(float(model.until.split()[0]), 150), model.compile()
    result = model.simulate(until, 16)
    times = result.time.values
    expected = solve_ivp(system.rhs, (0, until), system.y0, "LSODA", times, rtol=1e-11, atol=1e-18)
    for each, values in zip(system.names, expected.y, strict=True):
        assert error_in_peaks(result[each], values) < 1e-6, each


def test_a_population_that_starts_at_zero_stays_there(model):
    for each, pool in model.pools.items():
        holds_remainder = any(store.remainder_of for _, store in pool.stores().values())
        if pool.type_name in ("population", "pool") and not holds_remainder:
            result = model.with_values({each: 0}).simulate(points=20)
            assert (result[each] == 0).all()
            assert np.isfinite(result.to_pandas().values).all()


def test_files_read_in_about_a_page_and_variants_in_a_few_lines():
    assert len((ROOT / "models/wang2012.yaml").read_text().splitlines()) <= 60
    assert len((ROOT / "models/knife_edge.yaml").read_text().splitlines()) <= 16
