"""A temperature is a reading or a difference by its use, in °C, K and °F alike."""

import itertools
import runpy

import numpy as np
import pandas as pd
import pytest
from support import HERE, cli, model, warnings_of

import ecoflux

CASES = HERE / "cases" / "matter"
READINGS = ["20 °C", "293.15 K", "68 °F"]
TWO_DEGREES = ["2 °C", "2 K", "3.6 °F", "2 Δ°C", "2000 mK"]


def warming(T0="20 °C", declared="0 K"):
    return ecoflux.load(CASES / "warming.yaml").variant(parameters={"T0": T0, "warming": declared})


def with_formulas(parameters, **expressions):
    pools = {"x": {"initial": 1, "derivative": 0}}
    return ecoflux.Model(parameters=parameters, expressions=expressions, pools=pools)


def test_the_command_line():
    def last_row(*arguments):
        header, *_, last = cli("run", *arguments, "--out", "-").stdout.splitlines()
        return dict(zip(header.split(","), map(float, last.split(",")), strict=True))

    row = last_row(CASES / "warming.yaml", "--set", "warming=2 °C", "--unit", "°C")
    assert (row["T [°C]"], row["rise [Δ°C]"]) == pytest.approx((22, 2))
    row = last_row(CASES / "amplitude.yaml", "--set", "A=5 K", "--until", 1)
    assert row["T [°C]"] == pytest.approx(25)


@pytest.mark.parametrize("T0", READINGS)
@pytest.mark.parametrize("declared", ["0 K", "1 K", "0 °C", "1 °F", "0 Δ°C"])
def test_a_warming_in_any_unit(T0, declared):
    base = warming(T0, declared)
    for given in TWO_DEGREES:
        for sign, warmer in [
            (1, base.with_values(warming=given)),
            (-1, base.with_values(warming=f"-{given}")),
        ]:
            for each in (warmer, ecoflux.Model.from_yaml(warmer.to_yaml())):
                assert each.value("T", "°C") == pytest.approx(20 + sign * 2)
                assert each.value("T", "K") == pytest.approx(293.15 + sign * 2)
                for name in ("rise", "warming"):
                    found = [each.value(name, unit) for unit in ("°C", "K", "°F")]
                    assert found == pytest.approx(sign * np.array([2, 2, 3.6]))
    for given in READINGS:
        assert base.with_values(T0=given).value("T0", "°C") == pytest.approx(20)


def test_a_value_is_written_as_it_was_declared():
    seasons = ecoflux.load(CASES / "amplitude.yaml")
    assert seasons.with_values(A="5 K").parameters["A"].value == "5 °C"
    assert seasons.with_values(A=8) == seasons


@pytest.mark.parametrize(("mean", "step"), list(itertools.product(READINGS, TWO_DEGREES[:3])))
@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("T0 + d * sin(pi / 6)", "°C", 21),
        ("d * cos(t / (1 day)) + T0", "°C", 22),
        ("T0 - d * exp(-t / (1 day))", "°C", 18),
        ("T0 + d * (t + 1 day) / (4 day)", "°C", 20.5),
        ("exp(-((T0 - 16 °C) / d)^2)", "1", np.exp(-4)),
        ("exp(-(T0 - 16 °C)^2 / (2 * d^2))", "1", np.exp(-2)),
        ("T0 + 2 °C + 0 * d * sin(1)", "°C", 22),
        ("2 °C + T0 + 1 °C * sin(pi / 2) - d * cos(0)", "°C", 21),
    ],
)
def test_uses_that_make_a_difference(formula, unit, expected, mean, step):
    used = with_formulas({"T0": mean, "d": step}, f=formula)
    assert used.check().ok, used.check()
    for each in (used, *(used.with_values(d=given) for given in TWO_DEGREES)):
        assert each.value("f", unit) == pytest.approx(expected)
        assert (each.value("d", "K"), each.value("T0", "K")) == pytest.approx((2, 293.15))


@pytest.mark.parametrize("reference", READINGS)
def test_degrees_beside_a_difference_in_kelvin(reference):
    used = with_formulas(
        {"T": "298.15 K", "T_ref": reference, "limit": "3 °C"},
        rise="T - T_ref",
        above="max(rise, 0 °C)",
        capped="min(rise, limit)",
        factor="4^(rise / (10 °C))",
    )
    found = [used.value("above", "°C"), used.value("capped", "°C"), used.value("factor")]
    assert found == pytest.approx([5, 3, 2])


def test_a_reading_stays_one():
    scaled = with_formulas({"T0": "20 °C"}, T="T0 + 0.1 * T0 * sin(pi / 2)")
    assert scaled.with_values(T0="303.15 K").value("T") == pytest.approx(33)
    mean = with_formulas({"a": "290 K", "b": "300 K"}, T="(a + b) / 2")
    assert mean.with_values(b="36.85 °C").value("T", "°C") == pytest.approx(26.85)
    mixed = with_formulas({"a": "10 °C", "b": "30 °C", "V": "1 L"}, T="(V * a + V * b) / (2 * V)")
    assert (mixed.unit("T"), mixed.value("T", "°C")) == ("K", pytest.approx(20))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"type": "q10", "q10": 2}, 2),
        (
            {"type": "arrhenius", "arrhenius_temperature": "T_A"},
            np.exp(8000 / 293.15 - 8000 / 303.15),
        ),
    ],
)
def test_zero_kelvin_can_hold_the_place_of_a_reading(law, expected):
    parameters = {"T": "0 K", "T_ref": "20 °C", "T_A": "8000 K"}
    unset = with_formulas(parameters, f={"temperature": "T", "reference": "T_ref", **law})
    warm = unset.with_values(T="30 °C")
    assert warm.value("f") == pytest.approx(expected)
    result = warm.simulate(1, 2).to("°C")
    assert (float(result["T"]), float(result["T_A"]), result["T_A"].units) == (
        pytest.approx(30),
        8000,
        "K",
    )


def test_what_use_does_not_settle_is_said():
    regression = with_formulas({"air": "20 °C", "unused": "5 K"}, water="5 °C + 0.75 * air")
    for given in ("8 °C", "8 K", "281.15 K"):
        assert regression.with_values(air=given).value("water") == pytest.approx(11)
    with pytest.warns(ecoflux.EcofluxWarning, match="does not show whether air"):
        assert regression.value("air", "K") == pytest.approx(293.15)
    with pytest.warns(ecoflux.EcofluxWarning, match="does not show whether unused"):
        regression.with_values(unused="2 °C")
    assert regression.with_values(unused="2 Δ°C").value("unused") == 2


def test_one_kind_is_not_taken_for_the_other():
    with pytest.raises(ecoflux.ModelError, match="Δ°C is a difference"):
        warming().with_values(T0="2 Δ°C")
    with pytest.raises(ecoflux.UnitError, match="Δ°C is a difference"):
        warming().value("T", "Δ°C")
    with pytest.warns(ecoflux.EcofluxWarning, match="2 K is -271.15 °C"):
        warming().with_values(T0="2 K")
    both = with_formulas({"a": "290 K", "b": "20 °C"}, T="(a + b) / 2")
    twice = with_formulas({"a": "273.15 K", "b": "20 °C"}, T="a + b")
    for each in (both, twice):
        assert "cannot be added" in each.check().errors[0].message
    assert warming("273.15 K", "2 °C").value("T", "°C") == pytest.approx(2)


@pytest.mark.parametrize("declared", ["0 K", "0 °C"])
def test_events_tables_and_states(declared):
    new_values = {"step": "2 °C", "more": "warming + 1 °C"}
    events = {
        name: {"at": i + 1, "set": {"warming": x}} for i, (name, x) in enumerate(new_values.items())
    }
    stepped = warming(declared=declared).variant(events=events).simulate(points=[0.5, 1.5, 2.5])
    assert stepped["T"].values == pytest.approx([20, 20, 22, 23])

    anomaly = pd.Series([0.0, 2.0], pd.Index([0, 1], name="time"))
    anomaly.attrs["units"] = "K"
    forcing = {"file": anomaly, "unit": declared.split()[1]}
    forced = warming().variant(forcings={"warming": forcing}).simulate(1, 3)
    assert forced["T"].values == pytest.approx([20, 21, 22])

    pools = {"warming": {"initial": declared, "derivative": "-k * warming"}}
    fading = warming().variant(remove="warming", pools=pools).with_values(warming="2 °C")
    assert float(fading.simulate(10)["T"][-1]) == pytest.approx(20 + 2 / np.e)


@pytest.mark.parametrize(("T0", "declared"), [("20 °C", "1 K"), ("293.15 K", "1 °C")])
def test_sweeps_fits_and_stored_results(T0, declared, tmp_path):
    base = warming(T0, declared)
    for values in ("0,10 °C", "0:10:2 K", ([0, 18], "°F")):
        runs = base.sweep({"warming": values}, 1, 2)
        assert runs["D"].values[:, -1] == pytest.approx(np.exp([-0.1, -0.2]))

    base.with_values(warming="-2 K").simulate(10, 11).to_netcdf(tmp_path / "run.nc")
    stored = ecoflux.load_result(tmp_path / "run.nc")
    for unit, expected in [
        ("°C", [18, -2, -2]),
        ("K", [291.15, -2, -2]),
        ("°F", [64.4, -3.6, -3.6]),
    ]:
        converted = stored.to(unit)
        assert [
            converted[name].values.flat[0] for name in ("T", "rise", "warming")
        ] == pytest.approx(expected)

    data = pd.DataFrame({"time": [0, 1, 2, 3], "rise [°C]": [-2.1, -1.9, -2.2, -1.8]})
    data["T [°F]"] = 32 + 1.8 * (20 + data["rise [°C]"])
    for free in ("warming", {"warming": ("-5 °C", "9 °F")}):
        fit = base.fit(data, free, starts=1)
        estimate = fit["warming"]
        assert estimate.value == pytest.approx(-2, abs=1e-5)
        assert -2.5 < estimate.low < -2 < estimate.high < -1.5
        assert fit.series["T"].unit in ("K", "Δ°C")
        assert warming(declared="0 °F").with_values(warming=estimate).value("T") == pytest.approx(
            18
        )


@pytest.mark.parametrize("declared", ["1 K", "1 °C", "1 °F"])
def test_exports(declared, tmp_path):
    roadrunner = pytest.importorskip("roadrunner")
    warm = model(f"""
        parameters: {{T0: 20 °C, warming: {declared}, A: 4 °C}}
        forcings: {{T: T0 + warming + A * cos(0 /day * t)}}
        pools: {{x: {{initial: 1, derivative: "-x * 2^((T - T0) / (10 K)) * 1 /day"}}}}
    """).with_values(warming="7 °C", A="3 K")
    for name in ("warm.xml", "warm.py", "warm.tex"):
        warm.export(tmp_path / name, 1)
    runner = roadrunner.RoadRunner(str(tmp_path / "warm.xml"))
    assert runner.simulate(0, 1, 2, ["x"])[-1, 0] == pytest.approx(np.exp(-2), rel=1e-4)
    assert ecoflux.load(tmp_path / "warm.xml") == warm
    script = runpy.run_path(str(tmp_path / "warm.py"))
    _, states = script["simulate"]()
    assert states[-1, 0] == pytest.approx(np.exp(-2))
    assert r"$A$ & $3\text{" in (tmp_path / "warm.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("min(3 K, w) / (1 K)", 2), ("max(w, cap) / (1 K)", 3), ("where(w, 3 K, 1, 0)", 1)],
)
def test_what_is_set_against_a_step_is_a_difference(formula, expected):
    capped = with_formulas({"w": "2 °C", "cap": "3 K"}, f=formula)
    assert not warnings_of(capped)
    for each in (capped, *(capped.with_values(w=given) for given in TWO_DEGREES)):
        assert each.value("f") == pytest.approx(expected)


@pytest.mark.parametrize("floor", ["1 K", "least"])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("exp(-500 K / max(T, {}))", np.exp(-500 / 293.15)),
        ("exp(-500 K / max({}, T + 1 K))", np.exp(-500 / 294.15)),
        ("where(T, {}, 0, exp(-500 K / T))", np.exp(-500 / 293.15)),
        ("2^((max({}, T) - 10 °C) / (10 K))", 2),
    ],
)
def test_a_floor_in_kelvin_leaves_a_reading_as_it_is(formula, expected, floor):
    guarded = with_formulas({"T": "20 °C", "least": "1 K"}, f=formula.format(floor))
    assert guarded.value("f") == pytest.approx(expected)
    assert "is taken as a temperature" in warnings_of(guarded)[0]
    in_kelvin = guarded.variant(parameters={"T": "300 K"})
    assert in_kelvin.with_values(T="20 °C").value("f") == pytest.approx(expected)


def test_what_is_only_subtracted_is_noted():
    cooled = with_formulas({"w": "2 °C"}, T="15 °C - w")
    assert 'parameter "w": its formulas do not show' in str(cooled.check())
    assert cooled.with_values(w="3 K").value("T") == pytest.approx(12)
    assert with_formulas({"w": "2 Δ°C"}, T="15 °C - w").value("T", "K") == pytest.approx(286.15)
    for formula in ("2^((15 °C - w) / (10 K))", "max(15 °C - w, 0 °C)"):
        assert "do not show" not in str(with_formulas({"w": "2 °C"}, f=formula).check())


@pytest.mark.parametrize(
    ("initial", "derivative", "mended", "expected"),
    [
        ("10 °C", "-k * x", "-k * (x - 0 °C)", 10 / np.e),
        ("0 °C", "(4 W - 1 W/K * x) * k / (1 W/K)", "k * (4 K - (x - 0 °C))", 4 - 4 / np.e),
        ("0 °C*day", "T", "T - 0 °C", 15),
        ("0", "k * exp(0.1 /K * T)", "k * exp(0.1 /K * (T - 0 °C))", np.exp(1.5)),
    ],
)
def test_counting_from_absolute_zero_is_said(initial, derivative, mended, expected):
    def typed(formula):
        pools = {"x": {"initial": initial, "derivative": formula}}
        return ecoflux.Model(parameters={"k": "1 /day", "T": "15 °C"}, pools=pools)

    assert "counts from absolute zero" in warnings_of(typed(derivative))[0]
    assert not warnings_of(typed(mended))
    assert float(typed(mended).simulate(1, 2)["x"][-1]) == pytest.approx(expected)


def test_readings_that_offset_each_other_need_no_warning():
    pools = {"x": {"initial": "10 °C", "derivative": "k * air - k * x"}}
    assert not warnings_of(ecoflux.Model(parameters={"k": "1 /day", "air": "290 K"}, pools=pools))


def test_anomalies_in_degrees_that_are_asked_for_in_kelvin():
    anomaly = pd.Series([0.0, 2.0], pd.Index([0, 1], name="time"))
    anomaly.attrs["units"] = "°C"

    def rise(**forcing):
        return float(warming().variant(forcings={"warming": forcing}).simulate(1, 2)["rise"][-1])

    with pytest.warns(ecoflux.EcofluxWarning, match='write "unit: Δ°C"'):
        warming().variant(forcings={"warming": {"file": anomaly, "unit": "K"}})
    assert rise(file=anomaly, unit="Δ°C") == pytest.approx(2)
    with pytest.warns(ecoflux.EcofluxWarning, match="taken for differences"):
        assert rise(times=[0, 1], values=anomaly, unit="K") == pytest.approx(2)
    anomaly.attrs["units"] = "K"
    assert rise(times=[0, 1], values=anomaly, unit="°C") == pytest.approx(2)


def test_a_kind_outlasts_a_value_of_the_other_size():
    base = warming("288 K", "2 K")
    odd = base.with_values(T0="150 K", warming="250 K")
    assert odd.with_values(T0="3 °C", warming="3 °C").value("T", "°C") == pytest.approx(6)
    result = odd.simulate(1, 2).to("°C")
    assert (float(result["T0"]), float(result["warming"])) == pytest.approx((-123.15, 250))
    runs = base.sweep({"warming": "0,150,250 °C"}, 1, 2, keep="T")
    assert runs["T"].values[:, -1] == pytest.approx([288, 438, 538])


def test_a_value_whose_units_do_not_fit_is_not_given_unsaid():
    mean = with_formulas({"low": "4 °C", "high": "24 °C"}, T="(low + high) / 2")
    with pytest.raises(ecoflux.ModelError, match="cannot be added"):
        mean.value("T", "°C")
    with pytest.warns(ecoflux.EcofluxWarning, match="may be wrong"):
        mean.value("T")
