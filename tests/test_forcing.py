"""Forcing and events, against closed forms and against SciPy."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import SAMPLES, data_file, model

import ecoflux

FORCED = ecoflux.load(SAMPLES / "forced.yaml")
LAKE = model("""
    open: [P]
    parameters: {load: 0 mg P/L/day, k: 0 /day}
    pools: {lake: {initial: 1 mg P/L}, mud: {initial: 0 mg P/L}}
    fluxes:
      loading: {from: outside, to: lake, rate: load}
      burial: {from: lake, to: mud, rate: k * lake}
    """)
TABLE = {"times": [0, 2, 4], "values": [0, 2, 0], "unit": "mg P/L/day"}


def loaded(until, forcing, **keys):
    """What has come in by the end."""
    return (
        LAKE.variant(forcings={"load": forcing}, **keys).simulate(until, 2)["lake"].values[-1] - 1
    )


@pytest.mark.parametrize("solver", ["auto", "Radau"])
@pytest.mark.parametrize("points", [2, 366])
def test_the_sample_ends_with_all_that_came_in(solver, points):
    result = FORCED.simulate("2022-01-01", points, solver=solver)
    assert (result["lake"] + result["sediment"]).values[-1] == pytest.approx(58, rel=1e-10)
    assert result.budget("P").exchanges.values[:, -1] == pytest.approx([43, 5])
    assert result["lake"].date.values[-1] == np.datetime64("2022-01-01")


def test_a_saved_model_and_result_need_no_table(tmp_path):
    assert ecoflux.Model.from_yaml(FORCED.to_yaml()) == FORCED
    FORCED.simulate(365, 6).to_netcdf(tmp_path / "run.nc")
    result = ecoflux.load_result(tmp_path / "run.nc")
    assert (
        result.model == FORCED and str(result.to_pandas()["date"].iloc[1]) == "2021-03-15 00:00:00"
    )


@pytest.mark.parametrize(
    ("change", "until", "expected"),
    [
        ({}, 3, 3.5),
        ({"interpolate": "step"}, 3, 2),
        ({"repeat": True}, 402, 402),
        ({"repeat": "10 day"}, 100, 40),
        ({"values": [0, 2, 1], "beyond": "hold"}, 10, 11),
        ({"values": [0, 2, 1], "beyond": "zero"}, 10, 5),
        ({"times": [0, 48, 96], "time_unit": "hour"}, 3, 3.5),
        ({"unit": "µg P/L/hour"}, 4, 0.096),
    ],
)
def test_tables(change, until, expected):
    assert loaded(until, TABLE | change) == pytest.approx(expected, rel=1e-10)


def test_running_past_a_table_is_an_error():
    with pytest.raises(ecoflux.ModelError, match=r'(?s)forcing "load".* to 4 day.*beyond: hold'):
        loaded(5, TABLE)


def test_every_source_gives_the_same(tmp_path):
    dates = pd.to_datetime(["2021-01-01", "2021-01-03", "2021-01-05"])
    series = pd.Series([0.0, 2, 0], dates, name="load")
    frame = series.rename_axis("date").reset_index()
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    array = xr.DataArray(
        series.values, {"time": dates}, attrs={"units": "mg P L-1 d-1"}, name="load"
    )
    array.to_netcdf(tmp_path / "a.nc", engine="scipy")
    with_unit = [
        {"file": x, "unit": "mg P/L/day"}
        for x in (series, frame, tmp_path / "a.csv", tmp_path / "a.xlsx")
    ]
    for forcing in (*with_unit, array, {"file": tmp_path / "a.nc"}):
        assert loaded(3, forcing, start="2021-01-01") == pytest.approx(3.5)


@pytest.mark.parametrize(
    ("formula", "until", "expected"),
    [
        ("1 mg P/L/day * exp(-((t - 700 day) / (1 minute))^2)", 5000, np.sqrt(np.pi) / 1440),
        ("1 mg P/L/day * max(0, sin(2 * pi * t / (1 day)))", 3000, 3000 / np.pi),
    ],
)
def test_no_pulse_of_a_formula_is_stepped_over(formula, until, expected):
    assert loaded(until, formula) == pytest.approx(expected, rel=1e-5)


def test_steps_grow_in_proportion_to_a_tables_length():
    days = np.arange(40 * 365 + 1)
    daily = TABLE | {"times": days, "values": np.random.default_rng(0).uniform(size=len(days))}
    lake = LAKE.variant(forcings={"load": daily}).with_values(k=0.05)
    short, long = (lake.simulate(years * 365, 11) for years in (4, 40))
    assert long.statistics["steps"] < 11 * short.statistics["steps"]
    gained = np.sum(daily["values"][1:] + daily["values"][:-1]) / 2
    assert long.budget("P").total.values[-1] == pytest.approx(1 + gained, rel=1e-10)


def test_the_alexandrina_inflow_loads_as_it_is():
    file = data_file("alexandrina_inflow.csv")
    forcing = {
        "file": file,
        "column": "aed_phosphorus_frp",
        "unit": "mg P/L/day",
        "interpolate": "step",
    }
    expected = pd.read_csv(file)["aed_phosphorus_frp"][:700].sum()
    assert loaded(700, forcing, start="2010-07-01") == pytest.approx(expected)


def test_the_empower_stations_load_as_they_are():
    forcing = {
        "file": data_file("empower_stations_forcing.csv"),
        "column": "SST_Papa",
        "unit": "°C",
    }
    with pytest.raises(ecoflux.ModelError, match="every: 1 month"):
        LAKE.variant(forcings={"T": forcing})
    seasons = LAKE.variant(forcings={"T": forcing | {"every": "1 month", "repeat": True}})
    assert seasons.simulate("2 year", 25)["T"].values[[0, 1, 12, 13]] == pytest.approx(
        [5.9265, 5.5848] * 2
    )


PULSE = {"from": "outside", "to": "lake", "amount": "1 mg P/L"}


@pytest.mark.parametrize("solver", ["auto", "Radau"])
@pytest.mark.parametrize(
    ("event", "lake"),
    [
        ({"at": [0, 2.5, "72 hour", 10]} | PULSE, 5),
        ({"at": "2021-01-04"} | PULSE, 2),
        ({"every": 0.1} | PULSE, 101),
        ({"at": 1, "every": 2, "until": 6} | PULSE, 4),
        ({"every": 3, "from": "lake", "to": "mud", "share": "50 %"}, 1 / 8),
        ({"at": 1, "from": "lake", "to": "outside", "amount": "7 mg P/L"}, 0),
        ({"every": 4, "dilute": 0.5, "supply": {"lake": "3 mg P/L"}}, 2.5),
        ({"at": 6, "set": {"k": "0.5 /day"}}, np.exp(-2)),
        ({"at": 6, "set": {"lake": "4 mg P/L"}}, 4),
        ({"when": "t > 3 day and lake < 2 mg P/L"} | PULSE, 2),
    ],
)
def test_events(event, lake, solver):
    result = LAKE.variant(events={"it": event}, start="2021-01-01").simulate(10, 3, solver=solver)
    assert result["lake"].values[-1] == pytest.approx(lake, rel=1e-8)
    assert result.budget("P").drift < 1e-12


def test_a_condition_is_met_at_the_right_time():
    refill = {"when": "lake < 0.5 mg P/L", "set": {"lake": "1 mg P/L"}}
    result = LAKE.with_values(k=1).variant(events={"refill": refill}).simulate(100, 8)
    assert result["lake"].values == pytest.approx(
        np.exp(-(result.time.values % np.log(2))), rel=1e-7
    )


def test_a_harvest_takes_quotas_with_it_and_mixes_them():
    events = {
        "harvest": {"every": 7, "from": "H", "to": "R", "share": 0.3},
        "recycle": {"every": 11, "from": "H", "to": "A", "share": 0.1},
    }
    eventful = ecoflux.load("wang2012").variant(events=events)
    assert eventful.check().proofs["P"].status == "proved"
    ours, scipys = (eventful.simulate(60, 61, solver=solver) for solver in ("auto", "Radau"))
    assert max(budget.drift for budget in ours.budgets.values()) < 1e-8
    np.testing.assert_allclose(ours["Q_A"], scipys["Q_A"], rtol=1e-6)


@pytest.mark.parametrize(
    ("event", "phrase"),
    [
        ({"at": 1, "from": "y", "to": "outside", "share": 0.5}, "P is closed"),
        ({"at": 1, "set": {"theta": "0.02 mg P/mg C"}}, "without a transfer"),
        ({"at": 1, "set": {"P_total": "0.02 mg P/L"}}, "would appear unbooked"),
        ({"at": 1, "set": {"K": "1 mg P/L"}}, "must be in mg C/L"),
        ({"at": "2021-01-01", "set": {"K": "2 * K"}}, "start: 2021-01-01"),
        ({"when": "x", "set": {"K": "2 * K"}}, "not a comparison"),
        ({"set": {"K": "2 * K"}}, "say when"),
    ],
)
def test_a_wrong_event_says_why(event, phrase):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        ecoflux.load("lke").variant(events={"it": event}).simulate()


@pytest.mark.parametrize(
    ("pulse", "share"),
    [
        ("where(x - floor(x), 0.25, 1, 0)", 0.25),
        ("where(abs(x - floor(x) - 0.5), 0.01, 1, 0)", 0.02),
        ("where(ceil(x / 365) - x / 365, 1 / 365, 1, 0)", 1 / 365),
        ("max(0, 1 - abs(x - floor(x) - 0.3) / 0.01)", 0.01),
        ("where(abs(x - 1000), 0.0365, 1, 0)", 2e-5),
    ],
)
def test_nor_is_one_that_repeats_or_has_sharp_edges(pulse, share):
    lit = model(f"""
        open: [P]
        expressions: {{x: t / (1 day)}}
        pools: {{X: {{initial: 0 mg P/L}}}}
        fluxes: {{load: {{from: outside, to: X, rate: "{pulse} * 1 mg P/L/day"}}}}
        """)
    assert lit.simulate(3650, 2)["X"].values[-1] == pytest.approx(3650 * share, rel=1e-7)


def dated_load(forcing, **more):
    return ecoflux.Model(
        start="2000-01-01",
        open=["P"],
        forcings={"L": forcing},
        pools={"X": {"initial": "0 mg P/L"}},
        fluxes={"load": {"from": "outside", "to": "X", "rate": "L"}},
        **more,
    )


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("year,L\n2000,1\n2001,0\n2002,0\n", 366),
        ("Year,L\n2000,1\n2000.5,0\n2002,0\n", 183),
        ("year,L\n0,1\n1,0\n3,0\n", 365.25),
        ("Date,Time,L\n2000-01-01,00:00,1\n2000-01-02,06:00,0\n2002-01-01,00:00,0\n", 1.25),
    ],
)
def test_calendar_years_and_times_of_day(text, total, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    table = {"file": tmp_path / "t.csv", "unit": "mg P/L/day", "interpolate": "step"}
    assert dated_load(table).simulate("2002-01-01")["X"].values[-1] == pytest.approx(total)


def test_a_date_in_a_condition_and_times_of_ones_own():
    spill = {"when": "t > 2000-02-01 and X > 1 mg P/L", "from": "X", "to": "outside", "share": 0.5}
    result = dated_load("1 mg P/L/day", events={"spill": spill}).simulate(points=[32, 30.5])
    assert result.time.values.tolist() == [0, 30.5, 32]
    assert result["X"].values == pytest.approx([0, 30.5, 16.5])


def test_a_gauged_flow_that_turns_negative_is_warned_of():
    river = model("""
        open: [P]
        forcings: {D: {times: [0, 5, 200], values: [1, -0.1, 1], unit: 1/day}}
        pools: {P: {initial: 20 µg P/L}}
        fluxes: {river: {type: chemostat, rate: D}}
        """)
    (warning,) = river.check().warnings
    assert "in some rows of D" in warning.message and "-0.1" in warning.message


def test_a_pool_is_exactly_what_it_is_set_to():
    reset = model("""
        open: [P]
        parameters: {ties: 0, gaps: 0}
        pools:
          X: {initial: 0.1 mg P/L, derivative: 0}
          Y: {initial: 1 mg P/L, derivative: 1 mg P/L/day}
        events:
          fill: {at: 1, set: {X: 3 mg P/L}}
          tie: {when: X >= 3 mg P/L and X <= 3 mg P/L, set: {ties: ties + 1}}
          gap: {when: X > 3 mg P/L or X < 0.1 mg P/L, set: {gaps: gaps + 1}}
          purge: {at: 2, set: {Y: 1e-30 mg P/L}}
        """).simulate(2, 2)
    assert [reset[name].values[-1] for name in ("ties", "gaps", "Y")] == [1, 0, 1e-30]
