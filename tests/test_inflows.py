"""What comes from outside has the quotas and reserves that `supply` states."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import case, model, warnings_of

import ecoflux
from ecoflux.authoring import Inflow, Setting, Transfer

LITTER = "rate: 1 g C/m2/day"
SEPARATE_NITROGEN = "  nitrogen: {from: outside, to: n, rate: 0.01 g N/m2/day}\n"


def last(result, name):
    return float(result[name][-1])


def test_litter_of_unstated_composition_copies_the_pools_own_and_says_so():
    litter = case("matter/litter_fall")
    (warning,) = warnings_of(litter)
    assert "does not state the n" in warning and "{n: ... g N/g C}" in warning
    assert last(litter.simulate(), "N.in.S") == pytest.approx(2 + 0.2 * math.log(2))


@pytest.mark.parametrize(
    "changes",
    [
        [(LITTER, LITTER + ", supply: {n: 0.01 g N/g C}"), (SEPARATE_NITROGEN, "")],
        [(LITTER, LITTER + ", supply: {n: 10 mg N/g C}"), (SEPARATE_NITROGEN, "")],
        [(LITTER, LITTER + ", supply: {n: 0}")],
    ],
)
def test_litter_of_stated_composition(changes):
    litter = case("matter/litter_fall", *changes)
    assert not warnings_of(litter)
    assert ecoflux.Model.from_yaml(litter.to_yaml()) == litter
    result = litter.simulate()
    assert last(result, "N.in.S") == pytest.approx(1.1)
    assert last(result, "S") == pytest.approx(20)


def test_the_assumption_can_be_stated():
    litter = case("matter/litter_fall", (LITTER, LITTER + ", supply: {n: n}"))
    assert not warnings_of(litter)
    assert last(litter.simulate(), "N.in.S") == pytest.approx(2 + 0.2 * math.log(2))


@pytest.mark.parametrize("seston", ["0.01 mg P/mg C", "10 µg P/L", "100 g C/g P"])
def test_river_seston(seston):
    assert "does not state the lake.Q" in warnings_of(case("matter/river_seston"))[0]
    river = case("matter/river_seston", ("{A: 1 mg C/L}", f"{{A: 1 mg C/L, Q: {seston}}}"))
    assert not warnings_of(river)
    result = river.simulate()
    expected = 0.005 * (1 + np.exp(-0.2 * result["time"].values))
    assert result["lake.Q"].values == pytest.approx(expected)
    assert last(result.to("g P"), "P.by.river.inflow") == pytest.approx(200 * 10 * 0.01)


VESSEL = """
    until: 10 day
    open: [C, O, N, P]
    pools:
      A:
        initial: %s mg C/L
        quotas: {Q: 0.02 mg P/mg C}
        reserves: {m: 0.5 mol NO3/mol C}
    %s
    """
STORES = "Q: 0.005 mg P/mg C, m: 0.1 mol NO3/mol C"


@pytest.mark.parametrize("start", [2, 0])
@pytest.mark.parametrize(
    ("section", "kept", "added"),
    [
        ("fluxes: {f: {from: outside, to: A, rate: 0.3 mg C/L/day, supply: {%s}}}", 1, 3),
        (
            "fluxes: {f: {type: chemostat, rate: 0.1 /day, supply: {A: 4 mg C/L, %s}}}",
            math.exp(-1),
            4 * (1 - math.exp(-1)),
        ),
        ("events: {e: {every: 4, from: outside, to: A, amount: 1 mg C/L, supply: {%s}}}", 1, 2),
        ("events: {e: {every: 4, dilute: 0.5, supply: {A: 4 mg C/L, %s}}}", 0.25, 3),
        ("events: {e: {at: 4, dilute: 1, supply: {A: 4 mg C/L, %s}}}", 0, 4),
    ],
)
@pytest.mark.parametrize("states_reserve", [True, False])
def test_old_and_new_matter_mix(section, kept, added, start, states_reserve):
    stores = STORES if states_reserve else STORES.split(",")[0]
    vessel = model(VESSEL % (start, section % stores))
    found = warnings_of(vessel)
    assert [("state the m of" in text) for text in found] == ([] if states_reserve else [True])
    assert {proof.status for proof in vessel.check().proofs.values()} == {"proved"}
    result = vessel.simulate()
    old = start * kept
    new_reserve = 0.1 if states_reserve else 0.5
    assert last(result, "A") == pytest.approx(old + added)
    assert last(result, "Q") == pytest.approx((0.02 * old + 0.005 * added) / (old + added))
    assert last(result, "m") == pytest.approx((0.5 * old + new_reserve * added) / (old + added))


def test_forced_seston_through_two_boxes_against_scipy():
    river = model("""
        until: 20 day
        open: [C, P]
        forcings:
          richness: {times: [0, 20], values: [2, 12], unit: µg P/mg C}
          discharge: 10 m3/day * (1 + 0.5 * sin(t / (1 day)))
        boxes:
          a: {volume: 50 m3, pools: {A: {initial: 1 mg C/L, quotas: {Q: 0.02 mg P/mg C}}}}
          b: {volume: 200 m3, pools: {A: {initial: 3 mg C/L, quotas: {Q: 0.01 mg P/mg C}}}}
        fluxes:
          river: {type: flow, through: [a, b], rate: discharge, supply: {A: 2 g C/m3, Q: richness}}
        """)
    assert not warnings_of(river)

    def amounts(t, y):
        upper, lower = y.reshape(2, 2)
        flow = 10 * (1 + 0.5 * math.sin(t))
        inflow = np.array([2, 2 * (0.002 + 0.0005 * t)])
        return [*(flow / 50 * (inflow - upper)), *(flow / 200 * (upper - lower))]

    end = solve_ivp(amounts, (0, 20), [1, 0.02, 3, 0.03], rtol=1e-11, atol=1e-14).y[:, -1]
    result = river.simulate()
    assert last(result, "a.Q") == pytest.approx(end[1] / end[0])
    assert last(result, "b.Q") == pytest.approx(end[3] / end[2])


def test_stocked_fish_in_a_box_bring_their_own_mercury():
    lake = model("""
        until: 2 day
        open: [cell, Hg]
        boxes:
          pond:
            area: 1 ha
            pools: {fish: {initial: 3 cell/m2, quotas: {burden: 8 ng Hg/cell}}}
            events: {stocking: {at: 1, from: outside, to: fish, amount: 1 cell/m2, supply: {burden: 0}}}
        """)
    assert not warnings_of(lake)
    assert last(lake.simulate(), "pond.burden") == pytest.approx(6)


def test_a_dilution_can_still_add_to_a_quota_alone():
    vessel = model(VESSEL % (2, "events: {e: {at: 1, dilute: 0.5, supply: {Q: 0.02 mg P/L}}}"))
    assert "brings no A" in warnings_of(vessel)[0]
    assert last(vessel.simulate(), "Q") == pytest.approx(0.03)


def test_an_inflow_of_nothing_needs_no_composition():
    section = "fluxes: {f: {type: chemostat, rate: 0.1 /day, supply: {A: 0 mg C/L}}}"
    assert not warnings_of(model(VESSEL % (2, section)))


@pytest.mark.parametrize(
    ("section", "phrase"),
    [
        ("fluxes: {f: {type: chemostat, rate: 1 /d, supply: {Q: 0.1 mg P/mg C}}}", "add A too"),
        (
            "fluxes: {f: {from: outside, to: A, rate: 1 mg C/L/d, supply: {P: 0}}}",
            "can name Q or m",
        ),
        ("fluxes: {f: {from: outside, to: A, rate: 1 mg C/L/d, supply: {Q: 2}}}", "mg P/mg C"),
        ("fluxes: {f: {from: A, to: outside, rate: 1 /d * A, supply: {Q: 0}}}", "from outside"),
        ("events: {e: {at: 1, from: A, to: outside, share: 1, supply: {Q: 0}}}", "from: outside"),
    ],
)
def test_a_wrong_supply_says_why(section, phrase):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        model(VESSEL % (2, section)).compile()


def test_a_component_may_have_a_supply_of_its_own():
    class _Loading(Transfer):
        supply: Setting

        def flow(self, scope):
            return self.supply

    loading = _Loading(from_="outside", to="A", supply="0.3 mg C/L/day")
    vessel = model(VESSEL % (2, "")).variant(fluxes={"f": loading})
    assert "does not state the Q and m" in warnings_of(vessel)[0]
    assert last(vessel.simulate(), "A") == pytest.approx(5)
    assert "from Inflow" in warnings_of(vessel)[0]


def test_a_component_of_ones_own_can_state_what_it_brings():
    class _Stocking(Inflow):
        load: Setting

        def flow(self, scope):
            return self.load

    stocking = _Stocking(from_="outside", to="A", load="1 mg C/L/day", supply={"Q": 0})
    pools = {"A": {"initial": "1 mg C/L", "quotas": {"Q": "0.02 mg P/mg C"}}}
    vessel = ecoflux.Model(open="C", pools=pools, fluxes={"f": stocking})
    assert not warnings_of(vessel)
    assert last(vessel.simulate(3), "Q") == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("supply", "phrase"),
    [
        ("{A: 2 mg C/L, Q: 0.001 mg P/mg C}", "at 0.001 mg P/mg C, below its min of 0.004"),
        ("{A: 2 mg C/L, Q: 10 mg C/mg P}", "at 0.1 mg P/mg C, above its max of 0.04"),
        ("{A: 2 mg C/L, Q: 0.1 mg P/L}", "at 0.05 mg P/mg C, above its max"),
        ("{A: 2 mg C/L, Q: seston}", "in some rows of seston, it supplies Q at 0.002"),
        ("{A: 2 mg C/L, Q: 250 mg C/mg P}", None),
        ("{A: 0 mg C/L, Q: 0 mg P/L}", None),
        ("{A: 2 mg C/L, Q: Q}", None),
    ],
)
def test_a_supplied_quota_is_compared_with_its_limits(supply, phrase):
    vessel = model(f"""
        open: [C, P]
        forcings: {{seston: {{times: [0, 200], values: [0.01, 0.002], unit: mg P/mg C}}}}
        pools:
          A:
            initial: 1 mg C/L
            quotas: {{Q: {{initial: 0.01 mg P/mg C, min: 0.004 mg P/mg C, max: 0.04 mg P/mg C}}}}
        fluxes: {{f: {{type: chemostat, rate: 0.1 /day, supply: {supply}}}}}
    """)
    said = [message for message in warnings_of(vessel) if "it supplies" in message]
    if phrase is None:
        assert not said
    else:
        assert phrase in said[0]
