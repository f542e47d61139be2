"""Matter that would vanish, and settings that would do nothing, get a warning."""

import math

import pytest
from scipy.integrate import solve_ivp
from support import ROOT, case, edited, model, warnings_of

import ecoflux


def about(phrase, a_model):
    return [text for text in warnings_of(a_model) if phrase in text]


def test_a_quota_that_gets_nothing_of_the_food():
    (warning,) = about("receives none", case("matter/mercury"))
    assert "Hg in x" in warning and '"to: v"' in warning
    mended = case("matter/mercury", ("efficiency: 0.6", "efficiency: 0.6, to: v"))
    assert not about("receives none", mended)

    def amounts(t, state):
        x, y, _ = state
        eaten = 0.5 * x / (0.2 + x) * y
        return [-eaten, 0.6 * eaten, eaten]

    _, grazer, mercury = solve_ivp(amounts, (0, 5), [1, 0.1, 0], rtol=1e-11, atol=1e-13).y[:, -1]
    assert mercury / grazer == pytest.approx(1.169, abs=5e-4)
    assert float(mended.simulate()["v"][-1]) == pytest.approx(mercury / grazer)


@pytest.mark.parametrize(
    ("flux", "warns"),
    [
        ({"from": "outside", "to": "v", "rate": "1 µg Hg/mg C/day * y"}, True),
        ({"from": "u", "to": "v", "rate": "0.1 /day * u * x"}, False),
    ],
)
def test_only_a_flux_from_the_food_makes_up_for_that(flux, warns):
    mercury = case("matter/mercury").variant(fluxes={"other": flux})
    assert bool(about("receives none", mercury)) == warns


def test_a_reserve_that_gets_nothing_of_a_compound_in_the_food():
    grazers = case(
        "matter/mercury",
        ("quotas: {u: {initial: 1 ug Hg/mg C}}", "composition: {Hg: 1 ug Hg/mg C}"),
        ("quotas: {v: {initial: 0 ug Hg/mg C}}", "reserves: {v: 0 mol CH3Hg/mol C}"),
    )
    assert about("the reserve v", grazers)


def test_grazing_the_wrong_way_round():
    tutorial = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    pond = tutorial.split("```yaml\n")[1].split("```")[0]
    assert not warnings_of(ecoflux.Model.from_yaml(pond))
    swapped = ecoflux.Model.from_yaml(edited(pond, "from: A\n    to: Z", "from: Z\n    to: A"))
    assert about("Z gains nothing from any flux, and can only fall", swapped)


LAYERS = """
    open: [C]
    boxes:
      a: {volume: 1 L, pools: {Z: {type: population, initial: 1 mg C/L}}}
      b: {volume: 2 L, pools: {Z: {type: population, initial: 1 mg C/L}}}
    fluxes:
      eddies: {type: mixing, between: [a, b], rate: 1 L/day}
      death: {type: mortality, of: a.Z, rate: 0.1 /day}
    """
STOCKING = {"at": 1, "from": "outside", "to": "b.Z", "amount": "1 mg C/L"}


@pytest.mark.parametrize(
    ("change", "falls"),
    [
        ({}, True),
        ({"fluxes": {"growth": {"type": "growth", "of": "b.Z", "max_rate": "1 /day"}}}, False),
        ({"events": {"stocking": STOCKING}}, False),
        ({"fluxes": {"net": {"from": "a.Z", "to": "outside", "rate": "-1 /day * a.Z"}}}, False),
        ({"remove": "death"}, False),
    ],
)
def test_a_population_that_can_only_fall(change, falls):
    assert bool(about("can only fall", model(LAYERS).variant(**change))) == falls


def test_an_isotope_is_no_molecule():
    first, _ = warnings_of(case("matter/isotope"))
    assert "15 atoms" in first and '"mol/mol N"' in first
    traced = case("matter/isotope", ("mol N15/mol N", "mol/mol N"))
    assert not warnings_of(traced)
    result = traced.simulate()
    assert float(result["N.in.R"][-1] + result["N.in.A"][-1]) == pytest.approx(10)
    assert float(result["g"][-1]) == pytest.approx(0.1)
    assert float(result["A"][-1]) == pytest.approx(10 * (1 - math.exp(-1)))


@pytest.mark.parametrize(
    ("formula", "is_isotope"),
    [
        *((x, True) for x in ("C13", "C14", "P33", "O18", "H3", "Hg202", "Fe55", "N15O3", "H2O18")),
        *(
            (x, False)
            for x in ("N2", "H2", "O3", "S8", "C60", "C14H10", "C13N", "C106H263O110N16P")
        ),
    ],
)
def test_formulas_that_look_like_isotopes(formula, is_isotope):
    pools = {"x": {"initial": f"1 mmol {formula}/L"}}
    assert bool(about("isotope", ecoflux.Model(pools=pools))) == is_isotope


def test_a_mass_number_in_front_points_to_isotopes():
    (error,) = ecoflux.Model(pools={"x": {"initial": "1 µmol 15N/L"}}).check().errors
    assert "15N is an isotope" in error.message
    labelled = {"initial": "1 µmol N/L", "composition": {"N15": 0.1}}
    assert "isotope" in ecoflux.Model(pools={"x": labelled}).check().errors[0].message


def test_bacteria_take_their_substrate_whole_and_the_rest_from_the_water():
    culture = case("matter/bacteria")
    assert not warnings_of(culture)

    def amounts(t, state):
        carbon, ammonium, cells = state
        growth = min(carbon / (5 + carbon), ammonium / (0.1 + ammonium)) * cells
        return [-growth, -(0.2 - 0.1) * growth, growth]

    end = solve_ivp(amounts, (0, 10), [10, 5, 0.1], rtol=1e-11, atol=1e-13).y[:, -1]
    result = culture.simulate()
    found = [float(result[name][-1]) for name in ("DOM", "NH4", "B", "n")]
    assert found == pytest.approx([*end, 0.1])


def test_a_substrate_whose_nitrogen_is_left_behind():
    swapped = ("DOM: 5 mg C/L, NH4: 0.1 mg N/L", "NH4: 0.1 mg N/L, DOM: 5 mg C/L")
    assert about("leaves its N behind", case("matter/bacteria", swapped))


def test_rival_receivers_are_both_named():
    death = {"type": "mortality", "of": "B", "rate": "1 /day", "to": ["DOM", "NH4"]}
    (error,) = case("matter/bacteria").variant(fluxes={"death": death}).check().errors
    assert "both DOM (by its quota n) and NH4" in error.message


WORLD = """
    start: 2021-01-01
    open: [C, H, O, P]
    parameters: {k: 1 /day, c: 1 mg C/L}
    pools:
      R: {initial: 1 mg P/L}
      A: {initial: c, quotas: {Q: {initial: 0.02 mg P/mg C, min: 0.01 mg P/mg C}}}
      B: {initial: c, composition: {P: 0.02 mg P/mg C}}
      D: {initial: c, composition: {P: 0.02 mg P/mg C}}
      V: {initial: c, reserves: {m: 1}}
      CH4: {initial: 1 mmol CH4/L}
    boxes:
      a: {volume: 1 L, pools: {S: {initial: 1 mg P/L}}}
      b: {volume: 1 L, pools: {S: {initial: 1 mg P/L}}}
    fluxes:
      growth: {type: droop_growth, of: A, max_rate: k}
    """
TABLE = "unit: 1/day, values: [1, 2]"
DRIVEN = ", fluxes: {growth: {max_rate: F}}"
DEB = "fluxes: {f: {type: deb_growth, of: V, turnover: k, reserves: {m: {cost: 1%s}}%s}}"
GRAZING = "type: holling_grazing, from: B, to: D, max_rate: k, half_saturation: c"
BURNING = "type: reaction, equation: 'CH4 + ? O2 -> ? CO2 + ? H2O', rate: k * CH4"
IDLE = [
    ("fluxes: {f: {from: outside, to: B, rate: k * c, surplus_to: R}}", '"surplus_to" does'),
    ("fluxes: {f: {from: B, to: D, rate: k * B, surplus_to: R}}", "naming R does"),
    ("events: {e: {at: 1, from: V, to: [outside, R], share: 1}}", "naming R does"),
    ("events: {e: {at: 1, dilute: 0.5, retains: [Q, a.S, b.S]}}", "retaining it does"),
    ("fluxes: {a.f: {type: chemostat, rate: k, retains: b.S}}", "does not wash out b.S"),
    ("fluxes: {f: {type: flow, through: [a, outside, b], rate: 1 L/day}}", "between two boxes"),
    ("fluxes: {growth: {combine: product}}", '"combine" does'),
    (DEB % (", returned: 0.5", ""), '"returned" does'),
    (DEB % (", excreted_to: R", ""), '"excreted_to" does'),
    (DEB % ("", ", combine: liebig"), '"combine" does'),
    (DEB % ("", ", starvation: rest"), '"starvation" does'),
    (DEB % ("", ", to: R"), "naming R does"),
    (
        f"fluxes: {{f: {{{GRAZING}, switching: 2, release: {{type: homeostatic_release}}}}}}",
        '"switching" does',
    ),
    (f"fluxes: {{f: {{{BURNING}, outside: [O2, CO2, H2O, N2]}}}}", "equation has no N2"),
    ("pools: {A: {quotas: {Q: {max: 0.05 mg P/mg C}}}}", 'no rate uses its "max"'),
    (f"forcings: {{F: {{{TABLE}, times: [0, 1], repeat: 2, beyond: hold}}}}{DRIVEN}", '"beyond"'),
    (
        f"forcings: {{F: {{{TABLE}, times: [2021-01-01, 2022-01-01], time_unit: h}}}}{DRIVEN}",
        '"time_unit" does',
    ),
    (f"forcings: {{F: {{{TABLE}, times: [0, 1]}}}}", "nothing uses it"),
    ("forcings: {F: sin(k * t)}", "nothing uses it"),
    ("open: [C, P, Si]", "no pool holds Si"),
    ("boxes: {empty: {volume: 1 L}}", "holds no pool"),
]


@pytest.mark.parametrize(("change", "phrase"), IDLE)
def test_a_setting_that_does_nothing(change, phrase, tmp_path):
    world = model(WORLD)
    assert not about(phrase, world)
    world.save(tmp_path / "world.yaml")
    (tmp_path / "changed.yaml").write_text(f"{{ecoflux: 1, extends: world.yaml, {change}}}")
    assert len(about(phrase, ecoflux.load(tmp_path / "changed.yaml"))) == 1


def test_a_depth_that_no_pool_has():
    assert about("are in no box", model(LAYERS).variant(depth="2 m"))
    assert not about("are in no box", model(WORLD).variant(depth="2 m"))


def test_a_guild_that_no_species_has():
    web = ecoflux.food_web(ecoflux.niche_web(8, connectance=0.15, seed=1))
    assert not warnings_of(web)
    guilds = {"base": {"about": "of all"}, "producer": {"like": "base"}, "fish": {"like": "base"}}
    (warning,) = warnings_of(web.variant(web={"guilds": guilds}))
    assert warning.startswith('guild "fish"')


def test_an_event_before_the_start():
    def counter(**when):
        events = {"count": {"set": {"x": "x + 1"}, **when}}
        return ecoflux.Model(pools={"x": {"initial": 0, "derivative": 0}}, events=events)

    assert "never happens" in warnings_of(counter(at=-1))[0]
    for when in ({"at": -1, "every": 1.5}, {"at": [-1, 0.5]}):
        assert not warnings_of(counter(**when))
        assert float(counter(**when).simulate(1, 2)["x"][-1]) == 1
