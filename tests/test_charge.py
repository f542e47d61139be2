"""Ions are read however they are typed, and their charge is balanced like an element."""

import math
import pickle

import pytest
from support import case, model, warnings_of

import ecoflux
from ecoflux.units.ions import split_charge, with_charge
from ecoflux.units.spelling import charge_in, parse_unit

SPELLINGS = {
    ("NH4", 1): ["NH4+", "NH4^+", "NH₄⁺", "NH4(+)"],
    ("NO3", -1): ["NO3-", "NO₃⁻", "NO3−"],
    ("SO4", -2): ["SO4^2-", "SO4 2-", "SO42-", "SO4--", "SO4-2", "SO₄²⁻", "SO4(2-)", "SO4^{2-}"],
    ("PO4", -3): ["PO4 3-", "PO43-", "PO4^3-", "PO4^-3"],
    ("Fe", 2): ["Fe2+", "Fe+2", "Fe++", "Fe^2+", "Fe²⁺", "Fe 2+"],
    ("S", -2): ["S2-", "S^2-"],
    ("O2", -1): ["O2-"],
    ("H", 1): ["H+"],
    ("C6H11O12", -1): ["C6H11O12^-"],
}
IONS = [(text, *ion) for ion, texts in SPELLINGS.items() for text in texts]


@pytest.mark.parametrize(("text", "formula", "charge"), IONS)
def test_an_ion_has_the_unit_of_its_formula(text, formula, charge):
    for per in ("/L", " L-1", " per L"):
        assert parse_unit(f"mg {text}{per}") == parse_unit(f"mg {formula}/L")
        assert charge_in(f"2 * 1e-3 mg {text}{per}", formula) == charge
    assert split_charge(with_charge(formula, charge)) == (formula, charge)


@pytest.mark.parametrize(("text", "formula", "charge"), IONS)
def test_an_ion_stands_in_an_equation(text, formula, charge):
    equation = f"{text} + x -> y + {abs(charge)} z"
    counter_ion = "Na+" if charge > 0 else "Cl-"
    salt = "Na" if charge > 0 else "Cl"
    exchange = ecoflux.Model(
        pools={
            "ion": {"initial": f"1 mmol {formula}/L"},
            "x": {"initial": f"1 mmol {salt}{abs(charge)}K/L"},
            "y": {"initial": f"1 mmol {formula}K/L"},
            "z": {"initial": f"1 mmol {counter_ion}/L"},
        },
        fluxes={"r": {"type": "reaction", "equation": equation, "rate": "ion * x / (1 day * x)"}},
    )
    assert not [text for text in warnings_of(exchange) if "charge" in text]


@pytest.mark.parametrize(
    ("formula", "unit", "value"),
    [
        ("1 mg Fe+2 mg Fe", "mg Fe", 3),
        ("1 mg Fe+2/k*x", "mg Fe", 2.5),
        ("1 mg Fe+x", "mg Fe", 4),
        ("5 mg Fe- x", "mg Fe", 2),
        ("1 mol C/mol C+2", "1", 3),
        ("2 mg P mg C-1", "mg P/mg C", 2),
        ("2 mg SO4-2/day", "(mg SO4)^-2/day", 2),
        ("max(1 mg Fe2+, x) + 1 mg Fe3+ + x", "mg Fe", 7),
    ],
)
def test_sums_and_powers_are_no_charges(formula, unit, value):
    pools = {"x": {"initial": "3 mg Fe"}}
    plain = ecoflux.Model(parameters={"k": 4}, pools=pools, expressions={"f": formula})
    assert plain.value("f", unit) == pytest.approx(value)


def test_a_digit_that_could_be_either_is_refused():
    with pytest.raises(ecoflux.UnitError, match=r"C6H11O12\^-"):
        parse_unit("mmol C6H11O12-/L")


ADD_PROTONS = ('? H2O"', '? H2O + ? H+"')
OUTSIDE = ("outside: H2O", "outside: [H2O, H+]")
POOL = ("fluxes:", "  acid: {initial: 1 mmol H+/L}\nfluxes:")


def yields(a_model):
    oxygen = a_model.value("nit.yield_O2", "mol O2/mol NH4")
    nitrate = a_model.value("den.yield_NO3", "mol NO3/mol CH2O")
    return pytest.approx((-oxygen, -nitrate))


def test_a_yield_that_is_wrong_for_want_of_protons_is_an_error():
    errors = case("matter/charge").check().errors
    assert [error.line for error in errors] == [12, 13]
    assert all('Add "+ ? H+"' in error.message for error in errors)


@pytest.mark.parametrize(
    "changes",
    [
        [OUTSIDE],
        [POOL],
        [POOL, ("? H+", "? acid")],
        [OUTSIDE, ("NH4 + ", "NH4+ + "), ("? NO3 ", "? NO3- ")],
        [OUTSIDE, ("NH4+/", "NH4/"), ("NO3-/", "NO3/"), ("NH4 + ", "NH4++"), ("? NO3 ", "? NO3- ")],
        [OUTSIDE, ("1 mmol NH4+/L", "2 * n"), ("pools:", "parameters: {n: 9 mg NH4+ L-1}\npools:")],
    ],
)
def test_protons_are_solved_like_any_other_yield(changes):
    water = case("matter/charge", ADD_PROTONS, *changes)
    assert not [text for text in warnings_of(water) if "can drain" not in text]
    assert yields(water) == (2, 0.8)
    assert ecoflux.Model.from_yaml(water.to_yaml()) == water


def test_the_acid_that_is_made():
    result = case("matter/charge", ADD_PROTONS, POOL).simulate()
    used = 1 - math.exp(-0.1)
    assert float(result["acid"][-1]) == pytest.approx(1 + 2 * used - 0.8 * used)
    assert float(result["O2"][-1]) == pytest.approx(5 - 2 * used)
    assert result["NH4"].units == "mmol NH4/L"


def test_new_values_keep_their_charge():
    water = case("matter/charge", ADD_PROTONS, POOL)
    changed = water.with_values(NH4=3, NO3="62 mg NO3/L", acid=2)
    assert "3 mmol NH4+/L" in changed.to_yaml()
    copy = pickle.loads(pickle.dumps(changed))
    assert not [text for text in warnings_of(copy) if "charge" in text]
    assert yields(copy) == (2, 0.8)


def test_an_ion_with_no_charge_among_others_gets_its_usual_one():
    water = case("matter/charge", ADD_PROTONS, OUTSIDE, ("NO3-/", "NO3/"))
    assert any("taken as NO3-" in text for text in warnings_of(water))
    assert yields(water) == (2, 0.8)


def test_with_no_charge_written_the_elements_alone_decide():
    water = case("matter/charge", ("NH4+/", "NH4/"), ("NO3-/", "NO3/"))
    assert yields(water) == (2.5, 2 / 3)
    notes = [each for each in water.check().findings if "charge" in each.message]
    assert [each.severity for each in notes] == ["info", "info"]


SEDIMENT = """
    until: 1 day
    open: [H, O]
    boxes:
      mud:
        volume: 2 L
        pools:
          Fe2: {initial: 1 mmol Fe2+/L}
          Fe3: {initial: 55.845 mg Fe+3/L}
          O2: {initial: 1 mmol O2/L}
          OM: {initial: 1 mmol C/L, composition: CH2O}
          CO2: {initial: 1 mmol CO2/L}
          HCO3: {initial: 1 mmol HCO3-/L}
          SO4: {initial: 1 mmol S/L, composition: SO4^2-}
          HS: {initial: 1 mmol HS-/L}
          H: {initial: 1 mg C/L}
        fluxes:
          r: {type: reaction, equation: "%s", rate: 0.1 /day * %s, outside: [%s]}
    """


@pytest.mark.parametrize(
    ("equation", "outside", "expected"),
    [
        ("Fe2 + ? O2 + ? H+ -> ? Fe3 + ? H2O", "H+, H2O", {"O2": -0.25, "H+": -1}),
        ("Fe2 + ? O2 + ? H2O -> ? Fe3+ + ? OH-", "OH-, H2O", {"O2": -0.25, "OH-": 1}),
        ("OM + ? Fe+3 + ? H2O -> ? Fe+2 + ? CO2 + ? H+", "H, H2O", {"H+": 4, "H2O": -1}),
        ("OM + ? SO4^2- -> ? HS- + ? HCO3- + ? H+", "H+", {"SO4": -0.5, "H+": 0.5}),
    ],
)
def test_textbook_reactions_in_a_box(equation, outside, expected):
    mud = model(SEDIMENT % (equation, equation.split()[0], outside))
    assert not [text for text in warnings_of(mud) if "charge" in text]
    assert {name: mud.value(f"mud.r.yield_{name}") for name in expected} == pytest.approx(expected)


def test_iron_keeps_its_mass_when_its_charge_changes():
    mud = model(SEDIMENT % ("Fe2 + ? O2 + ? H+ -> ? Fe3 + ? H2O", "Fe2", "H+, H2O"))
    assert float(mud.simulate()["mud.Fe3"][-1]) == pytest.approx(55.845 * (2 - math.exp(-0.1)))


@pytest.mark.parametrize(
    ("equation", "outside"),
    [
        ("Fe2 -> Fe3", ""),
        ("Fe2 -> ? Fe3", ""),
        ("HS + 2.25 O2 -> SO4 + 0.5 H2O", "H2O"),
    ],
)
def test_unbalanced_charge_that_spoils_no_yield_is_a_warning(equation, outside):
    mud = model(SEDIMENT % (equation, equation.split()[0], outside))
    assert any("its charge is" in text and "not balanced" in text for text in warnings_of(mud))


@pytest.mark.parametrize(
    ("equation", "outside", "phrase"),
    [
        ("Fe2 + ? O2 -> ? Fe3", "", r'Add "\+ \? H\+ \+ \? H2O"'),
        ("Fe2 + ? O2 + 2 H+ -> ? Fe3 + ? H2O", "H+, H2O", r"coefficient of H\+ a \?"),
        ("Fe2 + ? O2 + ? H+ -> ? Fe3 + ? H2O", "H2O", r"no pool of H\+"),
        ("HS + 2 O2 -> SO4", "", r'usually "\? H\+"'),
        ("HS^2- -> SO4", "", "the charge of mud.HS is -1"),
        ("HS + HS- -> SO4", "", "stands twice"),
        ("HS + -> SO4", "", "is not a term"),
    ],
)
def test_a_wrong_reaction_says_why(equation, outside, phrase):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        model(SEDIMENT % (equation, "Fe2", outside)).compile()


ALGAE = """
    until: 1 day
    pools:
      A: {initial: 1 mmol C/L, composition: CH1.8O0.5N0.2}
      CO2: {initial: 9 mmol CO2/L}
      NO3: {initial: 9 mmol NO3-/L}
      H2O: {initial: 99 mmol H2O/L}
      O2: {initial: 0 mmol O2/L}
      acid: {initial: 9 mmol H+/L}
    fluxes:
      growth: {type: growth, of: A, max_rate: 1 /day, from: [%s]}
    """


@pytest.mark.parametrize("sources", ["CO2, NO3, H2O, O2, acid", "acid, O2, H2O, NO3, CO2"])
def test_growth_on_nitrate_uses_protons(sources):
    with pytest.raises(ecoflux.ModelError, match=r"for want of H\+"):
        model(ALGAE % "CO2, NO3, H2O, O2").compile()
    result = model(ALGAE % sources).simulate()
    grown = math.e - 1
    electrons = (4 + 1.8 - 2 * 0.5 + 5 * 0.2) * grown  # the degree of reduction, from nitrate
    assert float(result["O2"][-1]) == pytest.approx(electrons / 4)
    assert float(result["acid"][-1]) == pytest.approx(9 - 0.2 * grown)


def test_a_plain_flux_between_ions_lets_their_charge_go():
    plain = case("matter/charge").variant(
        remove=["nit", "den"], fluxes={"f": {"from": "NH4", "to": "NO3", "rate": "1 /day * NH4"}}
    )
    assert not [text for text in warnings_of(plain) if "charge" in text]
    assert float(plain.simulate()["NO3"][-1]) == pytest.approx(2 - math.exp(-1))


@pytest.mark.parametrize(
    "form", ["NH4-N", "NH4+-N", "NH₄⁺-N", "NO3--N", "NO₃⁻-N", "N-NO3", "N-NO3-", "N-NH4+"]
)
@pytest.mark.parametrize("per_litre", ["/L", " L-1"])
def test_an_element_in_one_of_its_ions(form, per_litre):
    water = ecoflux.Model(pools={"R": {"initial": f"2 mg {form}{per_litre}"}})
    assert water.unit("R") == "mg N/L"
    assert water.value("R") == 2


def test_a_pool_can_still_be_subtracted_from_an_amount():
    pools = {"NO3": {"initial": "2 mg N"}, "rest": {"initial": "5 mg N-NO3"}}
    pools["phosphate"] = {"initial": "1 mg PO₄³⁻-P"}
    amounts = ecoflux.Model(pools=pools)
    assert amounts.value("rest") == 3
    assert amounts.unit("phosphate") == "mg P"
