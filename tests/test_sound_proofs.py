"""A proof is true: at empty pools, across steps, and in the run that follows."""

import warnings

import numpy as np
import pytest
from support import HERE, cli, model

import ecoflux
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.functions import CALLS
from ecoflux.expressions.parser import parse
from ecoflux.expressions.signs import ANY_SIGN, NOT_NEGATIVE, ONLY_ZERO, POSITIVE, SignRule

CASES = HERE / "cases/matter"
SHARED = ecoflux.load(CASES / "share_of_nothing.yaml")


def verdict(a_model, element="P"):
    report = a_model.check()
    return report.proofs[element].status, report.ok


def transfer(loss, gain, x=1, y=1):
    return model(f"""
        parameters: {{k: 1 /day, K: 1 mg P/L}}
        pools:
          x: {{initial: {x} mg P/L, derivative: "-({loss})"}}
          y: {{initial: {y} mg P/L, derivative: "{gain}"}}
        balances: {{P: x + y}}
    """)


def test_a_share_of_nothing_is_not_proved():
    assert verdict(SHARED) == ("not proved", False)
    assert "A + B is not 0" in SHARED.check().errors[0].message
    with pytest.raises(ecoflux.ModelError):
        SHARED.simulate()
    assert cli("run", CASES / "share_of_nothing.yaml").returncode == 1
    assert not SHARED.sweep({"A": [0.1, 0.2]}, points=2)["failed"].any()


def test_the_verdict_on_a_share_follows_the_values():
    seeded = SHARED.with_values(A=0.1)
    assert verdict(seeded) == ("proved", True)
    assert seeded.simulate()["A"][-1] == pytest.approx(1.1 - np.exp(-5))
    assert verdict(seeded.with_values(A=0)) == ("not proved", False)


def test_a_share_that_an_event_empties_runs_and_is_loud(tmp_path):
    emptied = SHARED.with_values(A=0.1).variant(
        open="P", events={"catch": {"at": 1, "from": "A", "to": "outside", "share": 1}}
    )
    assert verdict(emptied) == ("not proved", True)
    assert emptied.simulate(until=0.9).budget("P").drift < 1e-8
    with pytest.warns(ecoflux.BudgetWarning, match="only while A \\+ B is not 0"):
        emptied.simulate()
    emptied.save(tmp_path / "emptied.yaml")
    for command in (["run", "--out", "run.csv"], ["report", "--out", "page.html"]):
        done = cli(command[0], "emptied.yaml", *command[1:], cwd=tmp_path)
        assert done.returncode == 1
        assert "DOES NOT CLOSE" in done.stderr
        assert (tmp_path / command[-1]).exists()


def test_a_share_of_a_diet_that_vanishes_with_it_is_proved():
    diet = model("""
        parameters: {c: 1 /day}
        expressions: {eaten: c * (A + B) * Z / (1 mg P/L + A + B)}
        pools:
          A: {initial: 0 mg P/L, derivative: "-eaten * share(A, A + B)"}
          B: {initial: 0 mg P/L, derivative: "-eaten * share(B, A + B)"}
          Z: {initial: 1 mg P/L, derivative: eaten}
        balances: {P: A + B + Z}
    """)
    assert verdict(diet) == ("proved", True)


def test_absent_populations_take_no_part_of_a_plain_quotient_either():
    text = (CASES / "share_of_nothing.yaml").read_text()
    text = text.replace("share(A, A + B)", "A/(A + B)").replace("share(B, A + B)", "B/(A + B)")
    with pytest.raises(ecoflux.ModelError):
        ecoflux.Model.from_yaml(text).simulate()


@pytest.mark.parametrize(
    ("loss", "gain", "expected"),
    [
        ("k * K * share(x, x)", "k * K", "not proved"),  # x runs out at time 1
        ("k * x * share(y, y)", "k * x", "proved"),
        ("k * x * share(x - K, x - K)", "k * x", "not proved"),
        ("k * x * share(max(0, sin(k * t)), max(0, sin(k * t)))", "k * x", "not proved"),
        ("k * max(x, 0)", "k * x", "proved"),
        ("k * max(x, 0) + k * K", "k * x + k * K", "not proved"),  # x goes negative
        ("k * sqrt(x^2) + k * K", "k * x + k * K", "not proved"),
        ("where(x, y, k * x, 2 * k * x)", "k * x * where(x - y, 0, 1, 2)", "proved"),
        ("k * x", "k * x * (where(x, y, 1, 0) + where(y, x, 1, 0))", "not proved"),  # at a tie
        ("where(x, y, k * x, 2 * k * x)", "k * x * where(x, y, 2, 1)", "broken"),
    ],
)
def test_each_operation_means_what_it_does_in_a_run(loss, gain, expected):
    assert verdict(transfer(loss, gain, x=1, y=2))[0] == expected


def test_a_factor_moves_through_where():
    assert verdict(ecoflux.load(CASES / "correct_where.yaml")) == ("proved", True)
    loss = " + ".join(f"where(x, {i} * y, k * x, 2 * k * x)" for i in range(1, 25))
    gain = " + ".join(f"k * x * where(x, {i} * y, 1, 2)" for i in range(1, 25))
    assert verdict(transfer(loss, gain)) == ("proved", True)


STEPPED = ecoflux.load(CASES / "stepped_composition.yaml")
RICH = "0.02 mg P/mg C"


@pytest.mark.parametrize(
    "theta",
    [
        f"where(t, 2 day, {RICH}, 10 * {RICH})",
        f"{RICH} * (1 + floor(t / (2 day)))",
        f"{RICH} * ceil(0.5 + t / (1 day))",
        f"where(season, 0.5, {RICH}, 2 * {RICH})",
        f"{RICH} * (1 + season)",
    ],
)
def test_a_composition_that_steps_is_refused(theta):
    season = {"times": [0, 3, 9], "values": [0, 1, 1], "unit": "1", "interpolate": "step"}
    stepped = STEPPED.variant(forcings={"theta": theta, "season": season})
    status, ok = verdict(stepped)
    assert status != "proved"
    assert not ok


@pytest.mark.parametrize("switch", ["t, 20 day", "0.2 mg C/L, x"])
def test_a_step_that_a_run_may_not_reach_is_a_warning(switch):
    later = STEPPED.variant(expressions={"theta": f"where({switch}, {RICH}, 10 * {RICH})"})
    assert verdict(later) == ("not proved", True)
    assert later.simulate().budget("P").drift < 1e-8
    with pytest.warns(ecoflux.BudgetWarning, match="theta steps"):
        later.simulate(until=30)


def test_a_doubt_about_a_balance_does_not_hide_an_error_in_it():
    doubtful = STEPPED.variant(
        pools={"D": {"initial": "1 mg C/L", "quotas": {"q": RICH}}},
        fluxes={"sorption": {"from": "R", "to": "q", "rate": "0.1 /day * R"}},
        events={"raking": {"at": 1, "from": "D", "to": "R", "share": 1}},
    )
    assert verdict(doubtful.variant(forcings={"theta": RICH})) == ("not proved", True)
    assert verdict(doubtful) == ("not proved", False)


def test_a_depth_that_steps_or_is_set_is_refused():
    lake = model("""
        until: 5 day
        parameters: {H: 10 m}
        depth: H
        pools: {D: {initial: 1 mg P/m3}, bed: {initial: 0 mg P/m2}}
        fluxes: {fall: {type: sinking, from: D, to: bed, velocity: 1 m/day}}
    """)
    assert verdict(lake) == ("proved", True)
    assert not lake.variant(events={"flood": {"at": 2, "set": {"H": "20 m"}}}).check().ok
    assert not lake.variant(forcings={"H": "where(t, 2 day, 10 m, 20 m)"}).check().ok


FED = model("""
    open: [C]
    until: 5 day
    pools:
      R: {initial: 1 mg P/L}
      A: {type: population, initial: 1 mg C/L, composition: {P: 0.01 mg P/mg C}}
      D: {type: detritus, initial: 0 mg C/L, quotas: {q: 0.02 mg P/mg C}}
    fluxes:
      sorption: {from: R, to: q, rate: 0.1 /day * R}
      death: {type: mortality, of: A, rate: 0.1 /day, to: D}
""")


def test_the_quota_of_an_empty_pool_can_be_fed_only_if_the_pool_fills():
    assert verdict(FED) == ("proved", True)
    assert FED.simulate().budget("P").drift < 1e-8
    (error,) = FED.with_values(A=0).check().errors
    assert 'flux "sorption"' in error.message
    assert "only while D is not empty" in error.message
    assert verdict(FED.with_values(A=0, D=1)) == ("proved", True)


@pytest.mark.parametrize("onset", ["where(t, 200 day, 0, 1)", "max(0, t / (1 day) - 200)"])
def test_an_empty_pool_that_starts_to_fill_late_in_a_run(onset):
    autumn = FED.variant(remove="sorption", fluxes={"death": {"rate": f"0.1 /day * {onset}"}})
    result = autumn.simulate(until=210, points=22)
    assert result["q"].values[-1] == pytest.approx(0.01, rel=1e-6)
    assert result.budget("P").drift < 1e-8


def test_a_pool_that_an_event_empties_fills_again():
    raked = FED.variant(events={"rake": {"every": 2, "from": "D", "to": "R", "share": 1}})
    result = raked.simulate(until=5)
    assert result["D"].values[-1] == pytest.approx(np.exp(-0.4) - np.exp(-0.5), rel=1e-7)
    assert result.budget("P").drift < 1e-7


def test_detritus_at_its_equilibrium_costs_no_further_steps():
    community = ecoflux.load("canonical_community").with_values(C_total=700)
    assert community.simulate(5000, 2).statistics["steps"] < 10_000


def test_a_run_of_a_sweep_that_leaks_has_failed():
    with pytest.warns(ecoflux.EcofluxWarning) as caught:
        runs = SHARED.with_values(A=0.1).sweep({"A": [0, 0.1, 0.2]}, points=2)
    assert ecoflux.BudgetWarning in [each.category for each in caught]
    assert runs["failed"].values.tolist() == [True, False, False]
    assert np.isnan(runs["R"].values[0]).all()


def test_a_quota_that_is_fed_before_its_pool_fills():
    rain = {"from": "outside", "to": "A", "rate": "1 mg C/L/day"}
    assert verdict(FED.with_values(A=0).variant(open=["C", "P"], fluxes={"rain": rain})) == (
        "not proved",
        True,
    )
    pulse = {"at": 0, "from": "R", "to": "q", "share": 0.5}
    assert verdict(FED.variant(events={"pulse": pulse})) == ("not proved", True)


def test_an_event_that_feeds_the_quota_of_an_empty_pool():
    pulse = {"at": 1, "from": "R", "to": "q", "share": 0.5}
    pulsed = FED.variant(remove=["sorption", "death"], events={"pulse": pulse})
    assert verdict(pulsed) == ("not proved", True)
    with pytest.warns(ecoflux.BudgetWarning):
        pulsed.simulate()


def test_a_proved_balance_that_rounding_spoils_is_loud():
    absorbed = transfer("k * x", "(k * x + 1e20 * k * K) - 1e20 * k * K")
    assert verdict(absorbed) == ("proved", True)
    with pytest.warns(ecoflux.BudgetWarning, match="Its balance is proved"):
        absorbed.simulate(5)


@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize("name", ["wang2012", "khe", "mixotroph"])
def test_the_solvers_own_error_is_no_alarm(name, rtol):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ecoflux.load(name).simulate(rtol=rtol)
    assert ecoflux.BudgetWarning not in [each.category for each in caught]


def test_a_residual_is_shown_whole_and_in_the_models_names():
    leaky = model("""
        parameters: {r: 1 /day, K: 1 mg P/L, a: 1 mg P/L}
        expressions:
          uptake: r * x * (1 - x / K) * (1 - y / K) * (x + y + a)^3 / a^3
        pools:
          x: {initial: 1 mg P/L, derivative: "uptake - r * x * (1 - y / K) * (1 + x / a)^4"}
          y: {initial: 1 mg P/L, derivative: -2 * uptake}
        balances: {P: x + y}
    """)
    message = leaky.check().errors[0].message
    assert "is off by  -uptake - r * x * (1 - y / K) * (1 + x / a)^4\n" in message


@pytest.mark.parametrize("function", [*CALLS, "+", "-", "*", "/", "^"])
def test_the_rule_of_signs_leaves_out_no_sign_that_occurs(function):
    count = CALLS[function].fewest if function in CALLS else 2
    names = ["u", "v", "w", "z"][:count]
    text = f"{function}({', '.join(names)})" if function in CALLS else f"u {function} v"
    x = parse(text, {name: name for name in names})
    random = np.random.default_rng(0)
    kinds = [ANY_SIGN, NOT_NEGATIVE, POSITIVE, ONLY_ZERO, frozenset({-1})]
    for _ in range(60):
        signs = {name: kinds[random.integers(len(kinds))] for name in names}
        sizes = [0.3, 1, 2, 2.5]
        values = {
            n: random.choice(list(s), 50) * random.choice(sizes, 50) for n, s in signs.items()
        }
        (found,) = evaluate([x], values)
        assert set(np.sign(found[np.isfinite(found)])) <= SignRule({}, signs)(x)


def gated(gate):
    return model(f"""
        forcings: {{F: "{gate}"}}
        pools:
          x: {{initial: 1 mg P/L, derivative: -1 /day * x}}
          y: {{initial: 1 mg P/L, derivative: "1 /day * x * share(F, F)"}}
        balances: {{P: x + y}}
    """)


def test_a_share_that_is_mostly_of_nothing_runs_while_it_is_not():
    closing = gated("max(0, 1 - t / (0.5 day))")
    assert verdict(closing) == ("not proved", True)
    assert float(closing.simulate(0.4, 2)["y"][-1]) == pytest.approx(2 - np.exp(-0.4))
    with pytest.warns(ecoflux.BudgetWarning):
        closing.simulate(2, 2)


def test_a_share_of_nothing_at_the_start_is_an_error_though_no_pool_is_empty():
    assert verdict(gated("max(0, t / (1 day) - 1)")) == ("not proved", False)


def test_a_sweep_says_which_runs_are_sure_to_leak():
    shared = gated("1").variant(pools={"y": {"derivative": "1 /day * x * share(y, y)"}})
    with pytest.warns(ecoflux.EcofluxWarning) as caught:
        shared.sweep({"y": [0, 1]}, 1, 2)
    assert caught[0].category is ecoflux.BudgetWarning
    assert "the runs with y at 0" in str(caught[0].message)
    shared.sweep({"x": [0, 1]}, 1, 2)
