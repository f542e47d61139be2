"""One battery over every component. Each case has derivatives that were worked out by hand."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support import HERE, edited, model, rates_at

import ecoflux
from ecoflux.core.component import Component, component_types

WORLD = """
open: [C, H, O]
pools:
  R: {type: nutrient, initial: 2 mol P/m3}
  N: {type: nutrient, initial: 3 mol N/m3}
  A:
    type: population
    initial: 4 mol C/m3
    quotas:
      Q: {min: 0.1 mol P/mol C, max: 0.5 mol P/mol C, initial: 0.2 mol P/mol C}
  B: {type: population, initial: 6 mol C/m3, composition: {P: 0.05 mol P/mol C}}
  Y: {type: population, initial: 10 mol C/m3, composition: {P: 0.25 mol P/mol C}}
  Z:
    type: population
    initial: 10 mol C/m3
    quotas:
      q: {min: 0.1 mol P/mol C, max: 0.5 mol P/mol C, initial: 0.4 mol P/mol C}
  D: {type: detritus, initial: 5 mol C/m3, quotas: {p: 0.1 mol P/mol C}}
  V:
    type: population
    initial: 2 mol C/m3
    composition: {N: 0.1 mol N/mol C}
    reserves:
      m: {initial: 3 mol C/mol C}
      n: {initial: 0.5 mol N/mol C}
  CH4: {initial: 1 mol CH4/m3}
  O2: {initial: 8 mol O2/m3}
parameters: {k: 1 /day, c: 1 mol C/m3, r: 1 mol P/m3, u: 1 mol P/mol C, w: 1 mol N/mol C}
fluxes:
  it: %s
"""
GRAZING = "{type: holling_grazing, from: A, to: Y, %s, release: {type: homeostatic_release, efficiency: 0.5, to: R}}"
DIET = GRAZING.replace("from: A", "from: [A, B]")
DEB = "{type: deb_growth, of: V, turnover: k, to: N, reserves: {%s}}"


def grazed(a, b=0.0):
    """Of GRAZING or DIET, when `a` of A and `b` of B are eaten. Phosphorus limits Y."""
    phosphorus = 0.2 * a + 0.05 * b
    return {"A": -a, "B": -b, "Y": 0.5 * phosphorus / 0.25, "R": 0.5 * phosphorus}


def two_reserves():
    def su(a, b):
        return 1 / (1 / a + 1 / b - 1 / (a + b))

    r = brentq(lambda r: r - su((3 * (1 - r) - 0.2) / 1.5, 0.5 * (1 - r) / 0.2), 0, 0.6, xtol=1e-15)
    spare_m, spare_n = 3 * (1 - r) - 0.2 - 1.5 * r, 0.5 * (1 - r) - 0.2 * r
    return {"V": 2 * r, "m": -3 + 0.5 * spare_m, "n": -0.5, "N": 2 * (spare_n + 0.1 * r)}


FLUXES = {
    "flux": ("{from: A, to: B, rate: k * A, surplus_to: R}", {"A": -4, "B": 4, "R": 0.6}),
    "flux into a fixed composition": ("{from: R, to: B, rate: k * R}", {"R": -2, "B": 40}),
    "flux into a quota": ("{from: R, to: A, rate: k * R * A / c}", {"R": -8, "Q": 2}),
    "growth": (
        "{type: growth, of: B, from: R, max_rate: k, limitation: R / (r + R)}",
        {"B": 4, "R": -0.2},
    ),
    "droop_growth": ("{type: droop_growth, of: A, max_rate: 3 * k}", {"A": 6, "Q": -0.3}),
    "logistic_growth": (
        "{type: logistic_growth, of: A, max_rate: k, capacity: 16 * c}",
        {"A": 3, "Q": -0.15},
    ),
    "monod_growth": (
        "{type: monod_growth, of: Y, max_rate: k, half_saturation: {R: 3 * r}}",
        {"Y": 4, "R": -1},
    ),
    "holling_uptake": (
        "{type: holling_uptake, from: R, to: A, max_rate: u * k, half_saturation: 2 * r}",
        {"Q": 0.375, "R": -1.5},
    ),
    "uptake without feedback": (
        "{type: holling_uptake, from: R, to: Q, max_rate: u * k, half_saturation: 2 * r, feedback: false}",
        {"Q": 0.5, "R": -2},
    ),
    "linear_uptake": ("{type: linear_uptake, from: R, to: A, affinity: k / c}", {"Q": 2, "R": -8}),
    "type I": (GRAZING % "response: I, max_rate: k, half_saturation: 5 * c", grazed(4)),
    "type I at its cap": (GRAZING % "response: I, max_rate: k, half_saturation: c", grazed(10)),
    "type I by attack": (GRAZING % "response: I, attack_rate: k / c", grazed(40)),
    "type II": (GRAZING % "max_rate: k, half_saturation: c", grazed(8)),
    "type II by attack": (GRAZING % "attack_rate: k / c, handling_time: 0.25 day", grazed(20)),
    "type III": (GRAZING % "response: III, max_rate: k, half_saturation: 3 * c", grazed(6.4)),
    "type III by attack": (
        GRAZING % "response: III, attack_rate: k / c^2, handling_time: 1.5 day",
        grazed(6.4),
    ),
    "preferences": (
        DIET % "max_rate: k, half_saturation: 3 * c, preferences: {B: 0.5}",
        grazed(4, 3),
    ),
    "switching": (DIET % "max_rate: 5.2 * k, half_saturation: 10 * c, switching: 2", grazed(8, 18)),
    "intake cap": (
        GRAZING % "max_rate: k, half_saturation: c, intake_cap: {P: 0.04 * u * k}",
        grazed(2),
    ),
    "egestion": (
        GRAZING % "max_rate: k, half_saturation: c, egestion: {share: 0.25, to: D}",
        grazed(6) | {"A": -8, "D": 2, "p": (0.2 - 0.1) * 2 / 5},
    ),
    "efficiency by element": (
        (GRAZING % "max_rate: k, half_saturation: c").replace("0.5", "{C: 0.5}"),
        {"A": -8, "Y": 4, "R": 0.6},
    ),
    "homeostasis by a synthesizing unit": (
        (GRAZING % "max_rate: k, half_saturation: c").replace(
            "0.5", "0.5, combine: synthesizing_unit"
        ),
        {"A": -8, "Y": 4 * 1.44 / 2.44, "R": 1.6 - 1.44 / 2.44},
    ),
    "grover_release": (
        "{type: grazing, from: A, to: Z, rate: k * A / c, release: {type: grover_release, to: R}}",
        {"A": -40, "q": 0.2, "R": 6},
    ),
    "surplus_release": (
        "{type: grazing, from: V, to: B, rate: k * V / c, reserves_to: {m: D},"
        " release: {type: surplus_release, keeps: 0, to: N}}",
        {"V": -12, "D": 36, "p": -0.72, "N": 7.2},
    ),
    "mortality": ("{type: mortality, of: A, rate: k, to: R}", {"A": -4, "R": 0.8}),
    "mortality to detritus": (
        "{type: mortality, of: A, rate: k, to: D}",
        {"A": -4, "D": 4, "p": 0.08},
    ),
    "respiration": ("{type: respiration, of: A, rate: k}", {"A": -4, "Q": 0.2}),
    "remineralisation": (
        "{type: remineralisation, of: D, rate: {C: k, P: 3 * k}, to: R}",
        {"D": -5, "p": -0.2, "R": 1.5},
    ),
    "assimilation": (
        "{type: assimilation, to: m, rate: k * D / c, substrates: {D: 2}, balance_with: R}",
        {"m": 5, "D": -20, "R": 2},
    ),
    "one reserve": (DEB % "m: {cost: 1, maintenance: k}", {"V": 1, "m": -3, "n": -0.25, "N": -0.1}),
    "two reserves": (
        DEB % "m: {cost: 1.5, maintenance: 0.2 * k, returned: 0.5}, n: {cost: 0.2 * w}",
        two_reserves(),
    ),
    "starving, it shrinks": (
        DEB % "m: {cost: 1, maintenance: 5 * k}, n: {cost: 0.1 * w}",
        {"V": -1, "m": -3, "n": -0.5, "N": 1.6},
    ),
    "starving, it rests": (
        (DEB % "m: {cost: 1, maintenance: 5 * k}, n: {cost: 0.1 * w}").replace(
            "to: N", "to: N, starvation: rest"
        ),
        {"m": -3, "n": -0.5, "N": 1},
    ),
    "reaction": (
        "{type: reaction, equation: '2 CH4 + ? O2 -> ? CO2 + ? H2O', rate: k * CH4, outside: [CO2, H2O]}",
        {"CH4": -1, "O2": -2},
    ),
    "chemostat": (
        "{type: chemostat, rate: k, supply: {O2: 10 mol O2/m3}, retains: [R, N, A, B, Y, Z, D, V]}",
        {"CH4": -1, "O2": 2},
    ),
}


def in_the_world(flux):
    return model(WORLD % flux)


@pytest.mark.parametrize(("flux", "expected"), FLUXES.values(), ids=FLUXES)
class TestFlux:
    def test_units_and_balance(self, flux, expected):
        world = in_the_world(flux)
        report = world.check()
        assert report.ok, report
        assert {proof.status for proof in report.proofs.values()} == {"proved"}
        assert ecoflux.Model.from_yaml(world.to_yaml()) == world
        slow = world.variant(parameters={"k": "1 m"})
        assert {error.kind for error in slow.check().errors} == {"unit"}

    def test_value(self, flux, expected):
        rates = rates_at(in_the_world(flux))
        assert rates == pytest.approx(dict.fromkeys(rates, 0) | expected, rel=1e-12, abs=1e-14)

    def test_finite_at_empty_pools(self, flux, expected):
        world = in_the_world(flux)
        system = world.compile()
        involved = [
            i for i, name in enumerate(system.names) if name in expected and name not in "Qq"
        ]
        for empty in itertools.product([0, 1], repeat=len(involved)):
            y = system.y0.copy()
            y[involved] *= empty
            assert np.isfinite(system.rhs(0, y)).all()
            assert np.isfinite(system.jacobian(0, y)).all()


def waiting_rate(*arrivals):
    """One over the mean time until each of several Poisson streams has arrived."""
    return 1 / quad(lambda t: 1 - math.prod(1 - math.exp(-a * t) for a in arrivals), 0, np.inf)[0]


LIGHT = "{type: light, surface: 100 W/m2, half_saturation: 20 W/m2, depth: 5 m, attenuation: %s}"
LAWS = {
    "droop": ("{type: droop, of: Q}", 0.5),
    "logistic": ("{type: logistic, of: A, capacity: 5 * c}", 0.2),
    "monod": ("{type: monod, of: R, half_saturation: 6 * r, max_rate: 2}", 0.5),
    "liebig": ("{type: liebig, of: [R / r, {type: droop, of: Q}, 3]}", 0.5),
    "product": ("{type: product, of: {a: R / r, b: A / c}}", 8),
    "excess_cost": ("{type: excess_cost, of: Q, above: 0.1 * u, base: 0.8, cost: 2 / u}", 0.6),
    "excess_toxicity": (
        "{type: excess_toxicity, of: Q, above: 0.1 * u, base: 1, toxicity: 2 / u}",
        1.2,
    ),
    "two fluxes": ("{type: synthesizing_unit, of: [R / r, A / c]}", 12 / 7),
    "with capacity": ("{type: synthesizing_unit, of: [R / r, A / c], capacity: 2}", 12 / 13),
    "two concentrations": (
        "{type: synthesizing_unit, of: [R, A], half_saturation: [r, c], capacity: 19}",
        12,
    ),
    "three": ("{type: synthesizing_unit, of: [R / r, A / c, B / c]}", waiting_rate(2, 4, 6)),
    "five": (
        "{type: synthesizing_unit, of: [R / r, A / c, B / c, 1, 30]}",
        waiting_rate(2, 4, 6, 1, 30),
    ),
    "substitutable": ("{type: substitutable_unit, of: [A / c, B / c]}", 10),
    "substitutable fluxes": (
        "{type: substitutable_unit, of: [A / c, B / c], capacity: [10, 20]}",
        160 / 26,
    ),
    "substitutable concentrations": (
        "{type: substitutable_unit, of: [A, B], half_saturation: c, capacity: [1, 3]}",
        2,
    ),
    "reserve_growth_rate": (
        "{type: reserve_growth_rate, of: m, turnover: 2, maintenance: 1, cost: 2}",
        1,
    ),
    "q10": ("{type: q10, temperature: 25 °C, reference: 278.15 K, q10: 3}", 9),
    "arrhenius": (
        "{type: arrhenius, temperature: 26.85 °C, reference: -23.15 °C, arrhenius_temperature: 3000 K}",
        math.exp(2),
    ),
    "activation energy": (
        "{type: arrhenius, temperature: 26.85 °C, reference: 250 K, activation_energy: 0.65 eV}",
        math.exp(0.65 / 8.617333262e-5 / 1500),
    ),
    "molar activation energy": (
        "{type: arrhenius, temperature: 300 K, reference: 250 K, activation_energy: 50 kJ/mol}",
        math.exp(50_000 / 8.314462618 / 1500),
    ),
    "light": (
        LIGHT % "0.1 m-1, shading: 0.05 m-1 * A / c",
        quad(lambda z: 1 / (1 + 0.2 * math.exp(0.3 * z)), 0, 5)[0] / 5,
    ),
    "light in clear water": (LIGHT % "0 m-1", 100 / 120),
}


@pytest.mark.parametrize(("law", "expected"), LAWS.values(), ids=LAWS)
def test_rate_law(law, expected):
    world = in_the_world(f"{{type: growth, of: Z, max_rate: k, limitation: {law}}}")
    assert world.check().ok, world.check()
    assert ecoflux.Model.from_yaml(world.to_yaml()) == world
    assert rates_at(world)["Z"] == pytest.approx(10 * expected, rel=1e-8)
    for empty in itertools.product([0, 1], repeat=3):
        rates = rates_at(world, **dict(zip("RAB", empty, strict=True)))
        assert np.isfinite(list(rates.values())).all()
        if "synthesizing_unit" in law and not all(empty[:2]):
            assert rates["Z"] == 0


def test_the_battery_covers_every_component():
    cases = " ".join(case for case, _ in (*FLUXES.values(), *LAWS.values())) + WORLD
    built_in = [
        n for n, cls in component_types(Component).items() if cls.__module__.startswith("ecoflux.")
    ]
    cases += (HERE / "test_boxes.py").read_text(encoding="utf-8")
    assert {
        name
        for name in built_in
        if f"type: {name}," not in cases and f"type: {name}\n" not in cases
    } == {"pool", "flux"}


def test_substitutable_substrates_are_used_in_their_shares():
    world = in_the_world("{from: A, to: D, rate: k * A}").variant(
        expressions={
            "J": {"type": "substitutable_unit", "of": {"A": "A / c", "B": "B / c"}, "capacity": 10}
        }
    )
    assert [world.value(name) for name in ("J", "J.from_A", "J.from_B")] == pytest.approx([5, 2, 3])


@pytest.mark.parametrize(
    ("flux", "phrase"),
    [
        (
            FLUXES["reaction"][0].replace("? O2", "? O2 + ? m"),
            "too few constraints.*3 of the 4 .* that of CO2 free",
        ),
        (FLUXES["reaction"][0].replace("? O2", "O2"), "contradictory constraints: [HO] is"),
        (FLUXES["reaction"][0].replace("->", "="), "needs one arrow"),
        (FLUXES["reaction"][0].replace("2 CH4", "? CH4"), "rate_of"),
        (FLUXES["reaction"][0].replace("[CO2, H2O]", "H2O"), 'no pool "CO2"'),
        (GRAZING % "max_rate: k", "give max_rate and half_saturation"),
        (DIET % "max_rate: k, half_saturation: c, preferences: {Z: 1}", "has Z, but can name"),
        (edited(FLUXES["type II"][0], "from: A", "from: V"), "needs P to grow"),
        (edited(FLUXES["grover_release"][0], "to: Z", "to: Y"), "use homeostatic_release"),
        ("{type: droop_growth, of: B, max_rate: k}", 'quota with a "min"'),
        ("{type: droop_growth, of: A, max_rate: k, combine: leibig}", '"liebig"'),
        ("{type: linear_uptake, from: N, to: A, affinity: k / c}", "A has no quota of N"),
        ("{type: logistic_growth, of: B, max_rate: k, capacity: c}", "no source"),
        ("{type: mortality, of: A, rate: k, to: [R, Q]}", "could take the P"),
        ("{type: mortality, of: outside, rate: k}", "a pool is needed"),
        ("{type: chemostat, rate: k}", "carries P across the boundary"),
        (DEB % "mm: {cost: 1}", 'has mm, but can name m or n. Did you mean "m"'),
    ],
)
def test_wrong_wiring_says_why(flux, phrase):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        in_the_world(flux).compile()
