import numpy as np
import pint
import pytest
from support import PLAIN, edited, errors_of, model

import ecoflux
from ecoflux.units.spelling import parse_unit


@pytest.mark.parametrize(
    ("spelling", "unit", "factor"),
    [
        ("mgC/L", "g C/m^3", 1),
        ("mg C L-1", "mg C/L", 1),
        ("mg C l^-1", "mg C/L", 1),
        ("mg_C/litre", "mg C/L", 1),
        ("µM P", "mg P/L", 0.030973762),
        ("μM P", "umol P/L", 1),
        ("uMP", "mmol P/m3", 1),
        ("mmol N m⁻³", "ug N/L", 14.007),
        ("mmolN.m-3", "µM N", 1),
        ("g C m−2 yr−1", "mg C/m^2/day", 1000 / 365.25),
        ("d-1", "1/hour", 1 / 24),
        ("/day", "1/week", 7),
        ("per day", "1/d", 1),
        ("mg P per L per day", "mg P/L/d", 1),
        ("m3", "L", 1000),
        ("m³", "mL", 1e6),
        ("mg O2/L", "mmol O2/L", 1 / 31.998),
        ("mg O₂/L", "mg O2/L", 1),
        ("%", "1", 0.01),
        ("mol N/mol C", "mg N/mg C", 14.007 / 12.011),
        ("mg P mg C-1 d-1", "mg P/mg C/day", 1),
        ("mg P (mg C)^-1", "mg P/mg C", 1),
        ("L/(mg C day)", "L/mg C/day", 1),
        ("L/(mg C * day)", "m3/g C/day", 1),
        ("g CH1.8O0.5N0.1", "mol CH1.8O0.5N0.1", 1 / (12.011 + 1.8144 + 7.9995 + 1.4007)),
        ("mg NO3-N/L", "mg N/L", 1),
        ("mg POC/L", "mg C/L", 1),
        ("mg K/L", "mmol K/L", 1 / 39.0983),
        ("cells/mL", "cell/L", 1000),
        ("ind/L", "individual/m3", 1000),
        ("kJ/m2", "J/cm2", 0.1),
        ("µE m-2 s-1", "mol photons/m2/day", 0.0864),
        ("mg Chl a/m3", "ug chl/L", 1),
    ],
)
def test_spelling(spelling, unit, factor):
    read = parse_unit(spelling)
    assert read.convert(1.0, parse_unit(unit)) == pytest.approx(factor, rel=1e-14)
    assert parse_unit(str(read)).convert(1.0, read) == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("mg C", "mg P"),
        ("mg P/mg C", "1"),
        ("mg C", "mg"),
        ("mmol NO3", "mmol N"),
        ("mol O2", "mol O"),
        ("cell", "individual"),
        ("mg K", "K"),
    ],
)
def test_elements_are_dimensions(a, b):
    with pytest.raises(ecoflux.UnitError, match="cannot convert"):
        parse_unit(a).convert(1.0, parse_unit(b))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("mg/dya", 'Did you mean "day"'),
        ("mg c/L", "mg C"),
        ("C/L", "An element follows a mass"),
        ("mg C/L day", "above or below"),
        ("mol Chl", "no molar mass"),
        ("m^999", "power above"),
    ],
)
def test_bad_unit(text, advice):
    with pytest.raises(ecoflux.UnitError, match=advice):
        parse_unit(text)


def test_moles_and_hours_give_the_same_run_as_milligrams_and_days():
    days = ecoflux.load("wang2012")
    carbon, phosphorus = 12.011, 30.973762
    quota = carbon / phosphorus
    hours = days.variant(
        time_unit="hour",
        parameters={
            "Q_A_min": f"{0.004 * quota!r} mol P/mol C",
            "Q_H_min": f"{25 * quota!r} mmol P/mol C",
            "V_A": f"{0.5 * quota / 24!r} mol P/mol C/h",
            "a_A": f"{1.5 / phosphorus!r} µM P",
            "a_H": f"{250 / carbon!r} mmol C m-3",
            "c_H": f"{0.75 / 24!r} h-1",
        },
        pools={
            "R": {"initial": f"{0.03 / phosphorus!r} mol P/m3"},
            "A": {"initial": f"{0.5e-3 / carbon!r} mol C/L"},
        },
    )
    expected = days.simulate(400, 41)
    converted = hours.simulate("400 day", 41).to("mg C/L", "mg P/L", "mg P/mg C", "day")
    for name in ("time", "R", "A", "Q_A", "H", "Q_H", "grazing"):
        np.testing.assert_allclose(converted[name].values, expected[name].values, rtol=1e-6)


def test_a_derived_unit_keeps_its_prefix():
    derived = model("""
        parameters: {ratio: 16 mol N/mol P, P_in: 2 µmol P/L, a: 3 mg C/m3, b: 1 L/mg C}
        expressions: {filled: a * b}
        pools: {N: {initial: ratio * P_in}}
    """)
    assert (derived.value("N"), derived.unit("N")) == (pytest.approx(32), "umol N/L")
    assert (derived.value("filled"), derived.unit("filled")) == (pytest.approx(0.003), "1")


def test_quantities_from_a_users_registry():
    registry = pint.UnitRegistry()
    registry.define("mgC = [carbon]")
    lke = ecoflux.load("lke").with_values(
        d=registry.Quantity(0.01, "1/hour"),
        b=registry.Quantity(14, "1/fortnight"),
        K=registry.Quantity(2, "mgC/liter"),
    )
    assert [lke.value(name) for name in "dbK"] == pytest.approx([0.24, 1, 2])
    assert lke.simulate(registry.Quantity(48, "hour"), 2).time[-1] == 2


def test_a_compound_is_not_added_to_its_element():
    (error,) = (
        model("""
        parameters: {a: 1 mmol NO3/m3, b: 1 mmol N/m3, c: a + b}
        pools: {x: {initial: c}}
    """)
        .check()
        .errors
    )
    assert "(1 mol N/mol NO3)" in error.message


def test_a_yield_needs_its_one_to_one():
    text = (
        "ecoflux: 1\nparameters: {y: 0.8 mol CO2/mol CH4, z: 1 - y}\npools: {x: {initial: 1 mg C}}"
    )
    assert "1 mol CO2/mol CH4" in errors_of(text)[0].message
    assert not errors_of(edited(text, "1 - y", "1 mol CO2/mol CH4 - y"))


def test_a_power_of_a_unit_follows_its_exponent():
    hill = edited(PLAIN, "R / (K + R) * B", "R^n / (K^n + R^n) * B").replace(
        "  D:", "  n: 2.5\n  D:"
    )
    assert ecoflux.Model.from_yaml(hill).with_values(n=3).check().ok
    bare = ecoflux.Model.from_yaml(edited(hill, "D * B}", "D * B^(n - 1.5)}"))
    assert bare.check().ok
    with pytest.raises(ecoflux.ModelError, match="biomass_washout"):
        bare.with_values(n=3)


WARM = """
    parameters:
      T: 25 °C
      T_ref: {T_ref}
      T_A: 8000 K
      E: 0.65 eV
      k_B: 8.617333262e-5 eV/K
      width: 5 °C
      b: 0.0633 /°C
    expressions:
      f: {formula}
    pools:
      x: {{initial: 1 mg C/L, derivative: 0}}
"""


@pytest.mark.parametrize("reference", ["15 °C", "288.15 K", "59 °F", "15 degC"])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("2^((T - T_ref) / (10 K))", 2),
        ("2^((T - T_ref) / 10 °C)", 2),
        ("2^(((T + 10 °C) - T_ref) / 10 K)", 4),
        ("2^((T - -5 °C) / 10 K)", 8),
        ("exp(T_A / T_ref - T_A / T)", np.exp(8000 / 288.15 - 8000 / 298.15)),
        ("exp(T_A * (T - T_ref) / (T * T_ref))", np.exp(8000 / 288.15 - 8000 / 298.15)),
        ("exp(-E / (k_B * T))", np.exp(-0.65 / (8.617333262e-5 * 298.15))),
        ("exp(-((T - T_ref) / width)^2)", np.exp(-4)),
        ("exp(b * (T - 0 °C))", np.exp(0.0633 * 25)),
        ("(max(T, T_ref + 20 K) - T) / 1 K", 10),
    ],
)
def test_temperature(formula, expected, reference):
    warm = model(WARM.format(formula=formula, T_ref=reference))
    assert warm.check().ok
    assert warm.value("f") == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("exp(b * T)", "T - 0 °C"),
        ("T / T_ref", "T - 0 °C"),
        ("2^(T / 10 °C)", "T - 0 °C"),
        ("2^((T - T_ref) / 10)", "10 K"),
        ("exp(-T_A / (T + 273.15 K))", "leave out the 273.15 K"),
        ("2^(T / 10 K)", "T - 0 °C"),
        ("2^((T + 10 °C - T_ref) / 10 K)", "difference in K"),
        ("T + width", "cannot be added"),
    ],
)
def test_celsius_is_never_guessed(formula, advice):
    (error,) = model(WARM.format(formula=formula, T_ref="15 °C")).check().errors
    assert error.kind == "unit"
    assert advice in error.message


def test_a_temperature_as_a_state():
    cooling = model("""
        parameters: {air: -5 °C, k: 0.5 /day}
        pools: {T: {initial: 15 °C, derivative: k * (air - T)}}
    """)
    assert cooling.simulate(2, 2)["T"].values == pytest.approx([15, -5 + 20 / np.e])
    assert cooling.compile().rhs(0, [5.0]) == pytest.approx([-5])
    assert cooling.with_values(air="280 K").value("air") == pytest.approx(6.85)


def with_temperatures(formula):
    parameters = {"T": "12 °C", "T_0": "10 °C", "A": "8 °C"}
    return ecoflux.Model(
        parameters=parameters,
        expressions={"f": formula},
        pools={"x": {"initial": 1, "derivative": 0}},
    )


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("T + A * sin(pi / 6)", "°C", 16),
        ("T - (8 °C) * 0.5", "°C", 8),
        ("T - A / 2 + 0.25 * A * cos(0)", "°C", 10),
        ("T - 5 K", "°C", 7),
        ("max(T - 5 °C, 0 °C)", "K", 7),
        ("min(T - T_0, 1 °C)", "K", 1),
        ("max(T, 15 °C)", "°C", 15),
        ("2^((T + A * 0.5 - T_0) / (3 °C))", "1", 4),
    ],
)
def test_degrees_as_amplitudes_and_differences(formula, unit, expected):
    warm = with_temperatures(formula)
    assert warm.check().ok and warm.value("f", unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    "formula",
    ["0.5 * T + 0.5 * T_0", "exp(8000 K / (2 * T))", "(T - 5 °C) - T_0", "max(T - T_0, A)"],
)
def test_degrees_that_could_mean_two_things_are_refused(formula):
    assert [error.kind for error in with_temperatures(formula).check().errors] == ["unit"]


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("mg NO3-/L", "mg NO3/L"),
        ("mmol NH4+ m-3", "mmol NH4/m^3"),
        ("µg-at N/L", "µmol N/L"),
        ("ind./L", "ind/L"),
    ],
)
def test_ions_and_older_spellings(typed, plain):
    assert parse_unit(typed) == parse_unit(plain)
