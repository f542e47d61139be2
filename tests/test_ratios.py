"""A C:P is accepted wherever a P:C is wanted, and gives the run that its P:C gives."""

import re

import numpy as np
import pytest
from support import ROOT, edited, errors_of, model
from typer.testing import CliRunner

import ecoflux
from ecoflux.cli import app

POND = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)[1]
QUOTA = "{min: q, max: 10 * q, initial: 2 * q}"
CONTENT = "0.03 mg P/mg C"
P_PER_C = 30.973762 / 12.011  # by mass, of a mole of each


def pond(old=CONTENT, new=CONTENT):
    return ecoflux.Model.from_yaml(edited(POND, old, new))


def notes(a_model):
    return [x.message for x in a_model.check().findings if (x.severity, x.kind) == ("info", "unit")]


def assert_same_run(a, b, names=("R", "A", "Q", "Z")):
    first, second = a.simulate(20, 5), b.simulate(20, 5)
    for name in names:
        assert first[name].units == second[name].units
        np.testing.assert_allclose(first[name], second[name], rtol=1e-7)


@pytest.mark.parametrize(
    ("given", "content"),
    [("33 mg C/mg P", 1 / 33), ("106 mol C/mol P", P_PER_C / 106), ("0.04 g C/mg P", 0.025)],
)
def test_a_composition(given, content):
    inverted = pond(new=given)
    assert inverted.check().proofs["P"].status == "proved"
    assert_same_run(inverted, pond(new=f"{content!r} mg P/mg C"))
    (note,) = notes(inverted)
    assert given in note and f"{content:.6g} mg P/mg C" in note
    assert ecoflux.Model.from_yaml(inverted.to_yaml()) == inverted


def test_a_quota_is_still_reported_as_p_to_c():
    inverted = pond(QUOTA, "{min: 250 mg C/mg P, max: 25 mg C/mg P, initial: 125 mg C/mg P}")
    assert_same_run(inverted, pond())
    assert len(notes(inverted)) == 3
    assert len(notes(inverted.with_values(Q=0.01))) == 2
    assert ecoflux.Model.from_yaml(inverted.to_yaml()) == inverted


def test_what_rests_on_such_a_quota_sees_its_p_to_c():
    both = model("""
        pools:
          R: {initial: 0.1 mg P/L - Q * A}
          D: {type: detritus, initial: 1 mg C/L, quotas: {Q_D: {initial: Q / 2}}}
          A: {type: population, initial: 2 mg C/L, quotas: {Q: {initial: 100 mg C/mg P}}}
    """)
    assert [both.value(name) for name in ("R", "Q_D", "Q")] == pytest.approx([0.08, 0.005, 0.01])


def test_limits_are_not_swapped_but_the_advice_is_right():
    crossed = "min: 25 mg C/mg P, max: 250 mg C/mg P"
    (error,) = errors_of(edited(POND, "min: q, max: 10 * q", crossed))
    assert "its min is the greatest C:P" in error.message
    assert_same_run(pond("min: q, max: 10 * q", error.message.partition("them:  ")[2]), pond())


def test_a_multiple_of_a_c_to_p_is_explained():
    text = edited(POND, "0.004 mg P/mg C", "250 mg C/mg P")
    (error,) = errors_of(text)
    mends = ", ".join(re.findall(r"\w+: q / \d+", error.message))
    mended = edited(text, QUOTA, f"{{min: q, {mends}}}")
    assert_same_run(ecoflux.Model.from_yaml(mended), pond())


def test_a_parameter_keeps_its_own_unit():
    inverted = pond(new="CP").variant(parameters={"CP": "40 mg C/mg P"})
    assert (inverted.unit("CP"), inverted.value("CP")) == ("mg C/mg P", 40)
    assert "0.02 mg P/mg C" in notes(inverted.with_values(CP=50))[0]
    expected = pond(new="0.02 mg P/mg C").simulate(20, 21)
    runs = inverted.sweep({"CP": [40, 50]}, 20, 21)
    np.testing.assert_allclose(runs["Z"].sel(CP=50), expected["Z"], rtol=1e-4)
    fit = inverted.fit(expected.to_pandas()[["A", "Z"]], free="CP", starts=1)
    assert fit["CP"].value == pytest.approx(50, rel=1e-4)


def test_a_c_to_p_of_zero_is_refused():
    (error,) = errors_of(edited(POND, CONTENT, "0 mg C/mg P"))
    assert "infinite" in error.message


def test_a_reserve_only_where_it_can_mean_one_thing():
    text = "ecoflux: 1\npools: {V: {type: population, initial: 1 mol C/L, reserves: {m: 4 mol C/mol N}}}"
    plain = ecoflux.Model.from_yaml(text)
    assert (plain.value("m"), plain.unit("m")) == (0.25, "mol N/mol C")
    (error,) = errors_of(edited(text, "reserves", "composition: CH1.8O0.5N0.2, reserves"))
    assert "one over that number, in mol N/mol C" in error.message


def test_an_event_sets_a_quota():
    def with_event(value):
        return pond().variant(open=["C", "P"], events={"e": {"at": 3, "set": {"Q": value}}})

    assert_same_run(with_event("50 mg C/mg P"), with_event("0.02 mg P/mg C"))


def test_the_threshold_of_an_excess():
    law = {"of": "0.07 g P/g C", "above": "20 g C/g P", "base": 0.8, "cost": "10 g C/g P"}
    rich = pond().variant(expressions={"f": {"type": "excess_cost", **law}})
    assert rich.value("f") == pytest.approx(0.6)


def test_in_boxes():
    inverted = pond(QUOTA, "{min: 250 mg C/mg P, max: 25 mg C/mg P, initial: 125 mg C/mg P}")
    lakes = [
        ecoflux.Model(boxes={"a": {"model": x, "volume": "1 m^3"}}) for x in (inverted, pond())
    ]
    assert_same_run(*lakes, names=["a.Q", "a.Z"])


def test_a_new_value_is_converted_so_that_its_multiples_hold():
    changed = pond().with_values(q="500 mg C/mg P")
    assert changed == pond().with_values(q=0.002)
    assert "(500 mg C/mg P), and read as the P:C, 0.002 mg P/mg C" in notes(changed)[0]
    assert notes(changed.with_values(d=0.1)) and not notes(changed.with_values(q=0.003))
    assert pond().with_values(Q="106 mol C/mol P").value("Q") == pytest.approx(P_PER_C / 106)
    inverted = pond(new="CP").variant(parameters={"CP": "40 mg C/mg P"})
    assert inverted.with_values(CP="20 µg P/mg C").value("CP") == pytest.approx(50)
    with pytest.raises(ecoflux.ModelError, match="infinite"):
        pond().with_values(q="0 mg C/mg P")


def test_on_the_command_line():
    done = CliRunner().invoke(app, ["check", "lke", "--set", "theta=40 mg C/mg P"])
    assert done.exit_code == 0 and "read as the P:C, 0.025 mg P/mg C" in done.output


def test_ratios_that_fit_upside_down_stay_so():
    both = model("""
        parameters: {a: 0.01 mg P/mg C, b: 0.02 mg P/mg C}
        pools: {x: {initial: a / b, derivative: 0}}
    """)
    assert both.with_values(a="30 mg C/mg P", b="60 mg C/mg P").value("x") == 0.5


def test_a_suggested_inverse_can_be_set():
    slipped = ecoflux.load("khe").variant(parameters={"theta": "40 mg C/mg P"})
    slipped = slipped.variant(expressions={"gap": "theta - q"})
    assert not slipped.check().ok
    assert "did you mean 0.02 mg P/mg C?" in str(slipped.with_values(theta=50).check())
    assert slipped.with_values(theta="0.025 mg P/mg C").check().ok


@pytest.mark.parametrize("given", ["20:40:3 mg C/mg P", [f"{x} g C/g P" for x in (20, 30, 40)]])
def test_a_sweep_is_labelled_as_it_was_given(given):
    lke = ecoflux.load("lke")
    runs = lke.sweep({"theta": given}, 20, 3)
    assert runs["theta"].values.tolist() == [20, 30, 40]
    assert runs["theta"].units.replace("mg", "g") == "g C/g P"
    expected = lke.sweep({"theta": [1 / 20, 1 / 30, 1 / 40]}, 20, 3)
    np.testing.assert_allclose(runs["y"].values, expected["y"].values, rtol=1e-9)


def test_a_range_to_follow_or_to_fit():
    lke = ecoflux.load("lke").with_values(K=2)
    # Without grazers x = K, and they break even where e * (P_total / K / theta) * f = d.
    theta = 0.8 * (0.025 / 2) * (0.81 * 2 / 2.25) / 0.25
    (point,) = lke.threshold("y", {"theta": "20:60 mg C/mg P"}).points
    assert point.at["theta"] == pytest.approx(theta, rel=1e-6)
    measured = lke.with_values(theta=0.025).simulate(20, 11).to_pandas()[["x", "y"]]
    fit = lke.fit(measured, free={"theta": "20:60 mg C/mg P"}, starts=1)
    assert fit["theta"].value == pytest.approx(0.025, rel=1e-4)


def test_an_uncertain_range_is_uniform_as_it_was_given():
    kept = ecoflux.load("lke").variant(expressions={"content": "theta"})
    bands = kept.bands({"theta": "20:60 mg C/mg P"}, 1, 2, keep="content", samples=400)
    assert bands["content"].sel(quantile=0.5)[0] == pytest.approx(1 / 40, rel=0.01)


@pytest.mark.parametrize(
    ("section", "inflow"),
    [
        ("fluxes", {"from": "outside", "to": "A", "rate": "0.01 mg C/L/day"}),
        ("events", {"every": 3, "from": "outside", "to": "A", "amount": "0.1 mg C/L"}),
        ("fluxes", {"type": "chemostat", "rate": "0.1 /day", "supply": {"A": "1 mg C/L"}}),
        ("events", {"every": 3, "dilute": 0.2, "supply": {"A": "1 mg C/L"}}),
    ],
)
def test_the_quota_of_an_inflow(section, inflow):
    def with_inflow(quota):
        entry = inflow | {"supply": inflow.get("supply", {}) | {"Q": quota}}
        return pond().variant(open=["C", "P"], **{section: {"inflow": entry}})

    inverted = with_inflow("100 mg C/mg P")
    assert_same_run(inverted, with_inflow("0.01 mg P/mg C"))
    assert "its supply of Q is given as C:P" in notes(inverted)[0]


def test_ranges_to_follow_to_fit_and_to_sample():
    culture = model("""
        open: [C]
        parameters: {theta: 0.02 mg P/mg C}
        pools:
          R: {initial: 0.005 mg P/L}
          x: {type: population, initial: 1 mg C/L, composition: {P: theta}}
        fluxes:
          growth: {type: growth, of: x, from: R, max_rate: 10 L/mg P/day * R}
          death: {type: mortality, of: x, rate: 0.1 /day, to: R}
    """)
    # x persists if all the P, 0.005 + theta, is above the 0.01 mg/L at which it breaks even.
    (point,) = culture.bifurcate({"theta": "50:500 mg C/mg P"}, effort=0).points
    assert point.at["theta"] == pytest.approx(0.005)

    data = culture.with_values(theta=0.025).simulate(20, 6).to_pandas()[["x"]]
    data["x"] *= [1, 1.00001, 0.99999, 1, 1, 1]
    fit = culture.fit(data, {"theta": ("30 mg C/mg P", "100 mg C/mg P")}, starts=1)
    assert fit["theta"].value == pytest.approx(0.025, rel=1e-3)

    # It settles at 1 - 0.005 * C:P, so it falls by 0.075 over the middle that Morris samples.
    pytest.importorskip("SALib")
    ranges = {"theta": "40:60 mg C/mg P", "R": (0.005, 0.005 + 1e-9)}
    effects = culture.sensitivity(ranges, "x.final", until=500, samples=8, method="morris")
    assert effects.loc["theta", "mu"] == pytest.approx(-0.075, rel=1e-3)
