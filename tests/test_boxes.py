"""Connected boxes, and pools per volume beside pools per area."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import edited, error_in_peaks, errors_of, model

import ecoflux

PONDS = """ecoflux: 1
open: [P]
parameters: {Q: 50 m^3/day}
boxes:
  a: {model: &pond {pools: {R: {initial: 0 mg P/L}}}, volume: 100 m^3, pools: {R: {initial: 1 mg P/L}}}
  b: {model: *pond, volume: 400000 L, depth: 2 m}
  mud: {area: b.area, pools: {S: {initial: 0 g P/m^2}}}
fluxes:
  river: {type: flow, through: [a, b], rate: Q, supply: {R: 0.2 mg P/L}}
  eddies: {type: mixing, between: [a, b], rate: 20 m^3/day}
  settling: {type: sinking, from: b.R, to: mud.S, velocity: 0.1 m/day}
  pump: {type: migration, from: b.R, to: a.R, rate: 0.01 /day}
"""


def two(name, **keys):
    boxes = {"top": {"model": name, "depth": "2 m"}, "deep": {"model": name, "depth": "8 m"}}
    mixing = {"type": "mixing", "between": ["top", "deep"], "rate": "0.1 m/day"}
    return ecoflux.Model(boxes=boxes, fluxes={"mixing": mixing}).variant(**keys)


def test_every_connection_against_the_matrix_exponential():
    ponds = ecoflux.Model.from_yaml(PONDS)
    assert not ponds.check().findings and ponds.check().proofs["P"].status == "proved"
    rates = [
        [-70 / 100, 24 / 100, 0, 0.2 * 50 / 100],
        [70 / 400, -70 / 400 - 0.05 - 0.01, 0, 0],
        [0, 0.1, 0, 0],
        [0, 0, 0, 0],
    ]
    result = ponds.simulate(10, 2)
    expected = expm(10 * np.array(rates)) @ [1, 0, 0, 1]
    assert [result[name].values[-1] for name in ("a.R", "b.R", "mud.S")] == pytest.approx(
        expected[:3]
    )
    budget = result.to("g P").budget("P")
    assert (budget.total.values[0], budget.inflow.values[-1]) == pytest.approx((100, 100))
    assert budget.drift < 1e-12
    assert result.to("g P").by("box", "P").values[:, -1] == pytest.approx(
        expected[:3] * [100, 400, 200]
    )


@pytest.mark.parametrize(
    "name",
    [
        "wang2012",
        "lke",
        "wang2012_chemostat",
        "canonical_community",
        "mixotroph",
        "symbiosis",
        "diet_mixing",
    ],
)
def test_like_boxes_behave_as_one(name):
    alone = ecoflux.load(name)
    if not all("/L" in alone.unit(pool) for pool in alone.pools):
        pytest.skip("it is not per volume")
    both = two(name)
    assert both.check().ok and ecoflux.Model.from_yaml(both.to_yaml()) == both
    result, expected = both.simulate(20, 21), alone.simulate(20, 21)
    for pool in alone.pools:
        assert error_in_peaks(result[f"deep.{pool}"], expected[pool].values) < 1e-6


def test_unlike_boxes_conserve_amounts():
    lake = two(
        "wang2012",
        boxes={
            "deep": {"parameters": {"mu_A": "0.05 * mu_A"}, "pools": {"H": {"initial": "0 mg C/L"}}}
        },
    )
    result = lake.simulate(200)
    held = [
        result[f"{box}.R"] + sum(result[f"{box}.Q_{x}"] * result[f"{box}.{x}"] for x in "AH")
        for box in ("top", "deep")
    ]
    total = (2 * held[0] + 8 * held[1]).values
    assert np.ptp(held[0].values) > 1e-4 and np.ptp(total) < 1e-8 * total[0]


def test_a_parameter_is_set_for_all_boxes_or_for_one():
    lake = two("wang2012").with_values({"X_H": 3, "deep.X_H": 2})
    assert [lake.value(f"{box}.Q_H_max") for box in ("top", "deep")] == pytest.approx([0.075, 0.05])


def test_twins_of_unlike_composition_cannot_mix():
    with pytest.raises(ecoflux.ModelError, match="P is not conserved"):
        two("lke").with_values({"deep.theta": 0.02}).simulate()


def test_a_box_is_removed_with_all_that_it_holds():
    with pytest.raises(ecoflux.ModelError, match=r'cannot remove "deep".*flux "mixing"'):
        two("lke", remove="deep")
    assert list(two("lke", remove=["deep", "mixing"]).pools) == ["top.x", "top.y"]


def test_a_sub_model_is_found_beside_its_file_and_keeps_its_lines(tmp_path):
    (tmp_path / "pond.yaml").write_text("ecoflux: 1\npools:\n  R: {initial: R_0}\n")
    (tmp_path / "all.yaml").write_text("ecoflux: 1\nboxes: {a: {model: pond.yaml}}\n")
    (error,) = ecoflux.load(tmp_path / "all.yaml").check().errors
    assert (error.file, error.line) == (str(tmp_path / "pond.yaml"), 3)


SEDIMENT = """
    depth: 5 m
    pools: {water: {initial: 10 mg P/m^3}, mud: {initial: 0 mg P/m^2}}
    fluxes: {settling: {from: water, to: mud, rate: 0.1 /day * water}}
    """


def test_a_depth_joins_water_and_sediment():
    result = model(SEDIMENT).simulate(10, 2)
    assert result["mud"].values[-1] == pytest.approx(50 * (1 - np.exp(-1)))
    assert result.budget("P").unit == "mg P/m^2"


def test_a_forgotten_depth_is_a_unit_error():
    (error,) = model(edited(SEDIMENT, "depth: 5 m", "")).check().errors
    assert error.kind == "unit" and 'give the model a "depth"' in error.message


@pytest.mark.parametrize(
    ("old", "new", "kind", "phrase"),
    [
        (
            ", depth: 2 m}\n  mud: {area: b.area",
            "}\n  mud: {area: 1 m^2",
            "unit",
            'Give the box b a "depth"',
        ),
        ("area: b.area, ", "", "unit", "amounts do not add"),
        ("100 m^3", "100 m^2", "unit", "the volume is in m^2"),
        ("100 m^3", "0 m^3", "value", "must be above 0"),
        ("Q: 50 m^3/day", "Q: 0.5 /day", "unit", "must be in m^3/day"),
        ("between: [a, b]", "between: [a, c]", "name", 'no box "c"'),
        ("{R: {initial: 1 mg P/L}}", "{X: {initial: 1 mg P/L}}", "wiring", "has no X"),
        ("depth: 2 m", "depth: 2 m, area: 1 m^2", "syntax", "give two of"),
        ("open: [P]", "", "conservation", "P is closed"),
    ],
)
def test_a_slip_is_named(old, new, kind, phrase):
    assert any(
        error.kind == kind and phrase in error.message
        for error in errors_of(edited(PONDS, old, new))
    )
