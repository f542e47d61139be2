"""A C:P is accepted wherever a P:C is wanted, and gives the run that its P:C gives."""

import re

import numpy as np
import pytest
from support import ROOT, edited, errors_of, model

import ecoflux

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
