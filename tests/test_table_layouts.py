"""The tables that ecologists keep, as forcing and as measurements: each is read rightly, or asked about."""

import json
import zipfile
from datetime import date, datetime, time, timedelta

import jsonschema
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from support import HERE, cli
from workbooks import WRITERS, Formula, Percent, workbook

import ecoflux
from ecoflux import EcofluxError, EcofluxWarning
from ecoflux.components import Event, Forcing
from ecoflux.files.schema import schema

CASES = HERE / "cases/tables"
DECAY = ecoflux.load(CASES / "decay.yaml")
MARCH = {datetime(2023, 3, 1): 4.5, datetime(2023, 3, 3): 6.5}


def forcing_of(file, start="2023-03-01", **options):
    return ecoflux.Model(start=start, forcings={"F": {"file": file, **options}}).forcings["F"]


def series(forcing):
    return dict(zip(forcing.times, forcing.values, strict=True))


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_text(text, encoding=encoding)
        return tmp_path / "t.csv"

    return save


def fitted(file, model=DECAY, free="k", **options):
    return model.fit(file, free, **{"observe": {"x": "x"}, "starts": 1, **options})


def times_of(fit):
    return fit.to_pandas()["time"].tolist()


# The cases


@pytest.mark.parametrize("name", ["side_note", "rdb", "gotm", "cf", "ods"])
def test_everyday_layouts_run(name):
    result = ecoflux.load(CASES / f"{name}.yaml").simulate(points=3)
    assert result["F"].values == pytest.approx([4.5, 5.5, 6.5])
    assert result["x"].values[-1] == pytest.approx(11)


def test_year_month_and_day_make_one_date():
    forcing = ecoflux.load(CASES / "ymd_forcing.yaml").forcings["F"]
    assert series(forcing) == {datetime(2023, 3, 25) + timedelta(4 * i): 10 + i for i in range(4)}
    assert fitted(CASES / "ymd.csv")["k"].value == pytest.approx(0.1, rel=0.01)
    assert times_of(fitted(CASES / "year_doy.csv")) == [0, 4, 8, 365]
    assert times_of(fitted(CASES / "time_year.csv")) == [0, 365, 730, 1095]


def test_six_digits_that_could_be_two_dates_are_asked_about():
    with pytest.raises(EcofluxError, match=r"YYMMDD \(for 2023-03-01\) or DDMMYY \(for 2001-03-23"):
        fitted(CASES / "yymmdd.csv")
    assert times_of(fitted(CASES / "yymmdd.csv", date_format="YYMMDD")) == [0, 2, 4, 8, 12]


def test_a_profile_is_offered_and_never_swapped():
    with pytest.raises(EcofluxError, match='"temp" is a profile.*z = 1 and 5.*where: {z: 1}'):
        ecoflux.load(CASES / "profile.yaml")
    with pytest.raises(EcofluxError, match='which "column".*airt or temp'):
        forcing_of(CASES / "profile.nc")
    with pytest.raises(EcofluxError, match='"temp" is a profile'):
        fitted(CASES / "profile.nc", observe={"temp": "x"})
    deep = forcing_of(CASES / "profile.nc", column="temp", where={"z": 5})
    assert list(deep.values) == xr.load_dataset(CASES / "profile.nc")["temp"][:, 1].values.tolist()


def test_a_fill_value_is_a_gap_with_a_note():
    with pytest.warns(
        EcofluxWarning, match='sentinel.csv:3, column "F": -9999 is taken for a fill'
    ):
        assert series(ecoflux.load(CASES / "sentinel.yaml").forcings["F"]) == MARCH
    assert series(forcing_of(CASES / "sentinel.csv", unit="K", missing=-9999)) == MARCH
    assert forcing_of(CASES / "sentinel.csv", unit="K", missing="none").values[1] == -9999


def test_rows_of_a_long_table_are_chosen():
    with pytest.raises(
        EcofluxError, match='"depth" splits the rows into 1 and 5.*where: {depth: 1}'
    ):
        ecoflux.load(CASES / "long.yaml")
    assert series(forcing_of(CASES / "long.csv", unit="degC", where={"depth": 1.0})) == MARCH
    with pytest.raises(EcofluxError, match='no row that is chosen has "2". It has 1 and 5'):
        forcing_of(CASES / "long.csv", unit="degC", where={"depth": 2})


def test_strains_are_not_pooled_unsaid():
    (note,) = (x for x in fitted(CASES / "strains.csv").notes if "splits" in x)
    assert '"strain" splits the rows into fast and slow' in note and "--experiment" in note
    fast = fitted(CASES / "strains.csv", where={"strain": "fast"})
    both = fitted(CASES / "strains.csv", experiment="strain", separate="k")
    assert (fast["k"].value, both["k[slow]"].value) == pytest.approx((0.5, 0.05), rel=0.02)
    assert not any("splits" in note for note in (*fast.notes, *both.notes))


def test_noise_in_a_small_and_a_large_culture_is_not_explained():
    fit = fitted(CASES / "pooled_r2.csv", separate="x", errors="lognormal")
    rows = fit.to_pandas()
    logs = np.log(rows["observed"])
    errors = ((logs - np.log(rows["fitted"])) ** 2).groupby(rows["experiment"]).sum()
    spread = 4 * logs.groupby(rows["experiment"]).var(ddof=0)
    found = fit.series["x"]
    assert found.r_squared_by_experiment == pytest.approx(dict(1 - errors / spread))
    assert found.r_squared == pytest.approx(1 - errors.sum() / spread.sum())
    assert found.r_squared < 0.1 and "in small" in repr(fit)
    assert json.loads(json.dumps(fit.to_dict()))["series"]["x"]["r_squared_by_experiment"]


# Typed cells


@pytest.mark.parametrize("kind", WRITERS)
def test_cells_of_a_workbook_keep_their_types(kind, tmp_path):
    def read(header, *rows, **options):
        return forcing_of(workbook(tmp_path, kind, [header, *rows]), **options)

    header = ["time [day]", "F [mg P/L]"]
    assert read(header, [0, 1.234], [1, 2.5], decimal="comma").values == (1.234, 2.5)
    shares = [0, Percent(0.25)], [1, Percent(0.07)]
    assert read(["time", "F [%]"], *shares).values == (25, 7)
    assert read(["time", "F"], *shares, unit="%").values == pytest.approx((25, 7))
    assert read(["time", "F"], *shares).values == (0.25, 0.07)
    day = date(2023, 3, 1)
    clocked = read(["date", "time", "F [degC]"], [day, time(0), 1], [day, time(12), 2])
    assert clocked.times == (datetime(2023, 3, 1), datetime(2023, 3, 1, 12))
    timed = read(["time", "F [degC]"], [timedelta(hours=6), 1], [timedelta(hours=36), 2])
    assert (timed.times, timed.time_unit) in [((0.25, 1.5), "day"), ((6, 36), "hour")]
    with pytest.raises(EcofluxError, match=":3.*taken what was typed for a date"):
        read(header, [0, 1], [1, day], [2, 1])


@pytest.mark.parametrize("kind", WRITERS)
def test_a_formula_with_no_value_is_named(kind, tmp_path):
    file = workbook(tmp_path, kind, [["time", "F [K]"], [0, 1], [1, Formula("=B2*10")], [2, 1]])
    if kind == "xls":
        with pytest.warns(EcofluxWarning, match="a formula with no stored value.* B3"):
            forcing_of(file)
    else:
        with pytest.raises(
            EcofluxError, match=r':3, column "F": the formula =B2\*10 has no stored'
        ):
            forcing_of(file)


@pytest.mark.parametrize(
    ("stored", "values"),
    [('<c r="B3"><f>B2*10</f><v>10</v>', (1, 10)), ('<c r="B3" t="str"><f>B2*10</f><v></v>', (1,)), ('<c r="B3"><f>B2*10</f><v>0</v>', None)],
)  # fmt: skip
def test_a_stored_value_of_a_formula_is_read_unless_it_is_a_placeholder(stored, values, tmp_path):
    file = workbook(tmp_path, "xlsx", [["time", "F [K]"], [0, 1], [1, Formula("=B2*10")]])
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            before, formula, after = old.read(name).decode().partition('<c r="B3"')
            new.writestr(
                name, before + stored + after[after.index("</c>") :] if formula else before
            )
    if values is None:
        with pytest.raises(EcofluxError, match="no stored value"):
            forcing_of(tmp_path / "new.xlsx")
    else:
        assert forcing_of(tmp_path / "new.xlsx").values == values


def test_a_frame_keeps_its_types():
    frame = pd.DataFrame({"F [K]": [1.234, 2.5]}, pd.to_timedelta([6, 36], "h"))
    assert series(forcing_of(frame, decimal="comma")) == {0.25: 1.234, 1.5: 2.5}
    index = pd.MultiIndex.from_product([["a", "b"], list(MARCH)], names=["site", "date"])
    stacked = pd.DataFrame({"F [K]": pd.array([4.5, 6.5, 1, None], "Float64")}, index)
    assert series(forcing_of(stacked, where={"site": "a"})) == MARCH


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.float32([4.5, 9.969209968386869e36, 6.5]), {}),
        (np.float64([4.5, 77, 6.5]), {"missing_value": 77.0}),
        (np.float64([4.5, 77, 6.5]), {"valid_range": [-2.0, 40.0]}),
        (np.int16([9, -32767, 13]), {"scale_factor": 0.5}),
        (np.int16([9, 90, 13]), {"scale_factor": 0.5, "valid_max": np.int16(80)}),
    ],
)
def test_fill_values_of_netcdf(engine, stored, attributes, tmp_path):
    days = ("time", [0.0, 1, 2], {"units": "days since 2023-03-01", "calendar": "noleap"})
    dataset = xr.Dataset(
        {"F": ("time", stored, attributes | {"units": "degrees_C"})}, {"time": days}
    )
    dataset.to_netcdf(tmp_path / "t.nc", engine=engine, encoding={"F": {"_FillValue": None}})
    assert series(forcing_of(tmp_path / "t.nc", decimal="comma")) == MARCH
    assert ecoflux.describe_table(tmp_path / "t.nc").notes == (
        '"F" has 1 fill value, read as gaps.',
    )


def test_a_station_of_netcdf_is_chosen_by_its_name():
    values = (("station", "time"), [[1, 2], [4.5, 6.5]], {"units": "K"})
    dataset = xr.Dataset({"F": values, "lake": ("station", ["Erken", "Mendota"])}, {"time": list(MARCH)})  # fmt: skip
    assert series(forcing_of(dataset, where={"lake": "Mendota"})) == MARCH
    assert series(forcing_of(dataset["F"], where={"station": 2})) == MARCH


# Time


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Yr,Mo,Dy,F\n23,3,1,4.5\n23,3,3,6.5", {}),
        ("y,m,d,F\n2023,3,1,4.5\n2023,3,3,6.5", {}),
        ("Jahr;Monat;Tag;F\n2023;März;1;4,5\n2023;März;3;6,5", {}),
        ("SampleYear,SampleMonth,SampleDay,F\n2023,3,1,4.5\n2023,3,3,6.5", {}),
        ("year,month,date,F\n2023,3,1,4.5\n2023,3,3,6.5", {}),
        ("year,day,F\n2023,60,4.5\n2023,62,6.5", {}),
        ("year,jday,hhmm,F\n2023,59,2400,4.5\n2023,61,2400,6.5", {}),
        ("#YY MM DD hh mm F\n#yr mo dy hr mn degC\n2023 02 28 23 60 4.5\n2023 03 03 00 00 6.5", {}),
        ("TIMESTAMP_START,F\n202303010000,4.5\n202303030000,6.5", {}),
        ("date,F\n2023060,4.5\n2023062,6.5", {}),
        ("date (yymmdd),F\n230301,4.5\n230303,6.5", {}),
        ("date,F\n10323,4.5\n30323,6.5", {"date_format": "DDMMYY"}),
        ("date,F\n23-03-01,4.5\n23-03-03,6.5", {"date_format": "yy-mm-dd"}),
        ("time,F\n1677628800,4.5\n1677801600,6.5", {"date_format": "unix"}),
        ("time,F\n44986,4.5\n44988,6.5", {"date_format": "excel"}),
        ("time [hours since 2023-02-28],F\n24,4.5\n72,6.5", {}),
        ("date time F\n2023-03-01 00:00 4.5\n2023-03-03 00:00 6.5", {}),
        ("2023 60 9 4.5\n2023 62 9 6.5", {"time": [1, 2], "column": 4}),
        ("2023,3,1,4.5\n2023,3,3,6.5", {"time": "1,2,3"}),
        ("a,b,F\n2023,60,4.5\n2023,62,6.5", {"time": ["a", "b"], "date_format": "YYYY DDD"}),
        ("time,F\n2023-03-01T00:00+01:00,4.5\n2023-03-03T01:00+02:00,6.5", {}),
        ("time,F\n2023-03-01T00:00-05:00,4.5\n2023-03-03T00:00-05:00,6.5", {}),
        ("time,F\n01.03.2023 00:00 CET,4.5\n03.03.2023 01:00 CEST,6.5", {}),
        ("datetime,tz_cd,F\n2023-03-01 00:00,EST,4.5\n2023-03-03 01:00,EDT,6.5", {}),
    ],
)
def test_ways_to_write_a_date(text, options, saved):
    assert series(forcing_of(saved(text), unit="degC", **options)) == MARCH


@pytest.mark.parametrize("heading", ["Year", "yr", "time (year)", "survey_year", "Jahr", "date"])
def test_calendar_years_under_any_heading(heading, saved):
    forcing = forcing_of(saved(f"{heading},F [K]\n2023,1\n2024.5,2"))
    assert forcing.times == (datetime(2023, 1, 1), datetime(2024, 7, 2))


def test_six_digits_are_read_if_only_one_reading_puts_them_in_order(saved):
    forcing = forcing_of(saved("date,F [K]\n230301,1\n230315,2\n230402,3"))
    assert forcing.times[-1] == datetime(2023, 4, 2)


def test_the_hour_that_autumn_repeats_is_two_hours():
    hours = pd.date_range("2023-10-29 01:00", periods=4, freq="h", tz="Europe/Berlin")
    forcing = forcing_of(pd.Series([1.0, 2, 3, 4], hours), unit="K")
    assert [moment.hour for moment in forcing.times] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("time,x\n1901,10\n1902,8\n1903,6", "YYYY .for 1901-01-01.*elapsed"),
        ("day,x\n230301,10\n230303,8\n230305,6", "are numbers such as 230301 dates"),
        ("t,x\n44986,10\n44988,8\n44990,6", "excel .for 2023-03-01"),
        ("time [day],x\n230301,10\n230303,8\n230305,6", "begin 230301 day after the model's time 0"),
        ("month,day,x\n3,25,10\n3,29,8\n4,2,6", "no year"),
        ("year,day,x\n2022,1,10\n2022,5,8\n2023,1,6", "is it the day of the year"),
        ("year,week,x\n2023,1,10\n2023,2,8\n2023,3,6", '"week": is it part of the date'),
        ("date,time,x\n2023-03-01,6,10\n2023-03-01,18,8\n2023-03-02,6,6", "is it the time of day"),
        ("year,doy,time,x\n2023,60,630,10\n2023,60,1830,8\n2023,61,630,6", '"year,doy,time"'),
        ("date,x\n23-03-25,10\n23-03-29,8\n23-04-02,6", "begin with its year"),
        ("time,x\n06:00,10\n12:00,8\n18:00,6", "no column has their dates"),
        ("year,month,day,x\n2023,2,28,10\n2023,2,30,8", ':3, column "day": 2023-02 has no day 30'),
        ("year,month,day,x\n2023,2,28,10\n,3,1,8", ':3, column "year": this part of the date'),
        ("time,x\n2023-03-01 00:00+01:00,3\n2023-04-01 00:00+02:00,2\n2023-05-01,1", ":4.*it has none"),
    ],
)  # fmt: skip
def test_a_time_in_doubt_gets_a_question(text, phrase, saved):
    with pytest.raises(EcofluxError, match=phrase):
        fitted(saved(text))


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("date,time,x\n2023-03-01,0,10\n2023-03-03,2,8\n2023-03-05,4,6", {}, [0, 2, 4]),
        ("year,day,x\n2023,1,10\n2023,3,8\n2023,5,6", {}, [1, 3, 5]),
        ("year,month,day,x\n2023,3,0,10\n2023,3,20,8\n2023,4,40,6", {}, [0, 20, 40]),
        ("date,hours,x\n2023-03-01,0,10\n2023-03-02,24,8\n2023-03-03,48,6", {}, [0, 1, 2]),
        ("time,x\n1901,10\n1902,8\n1903,6", {"date_format": "elapsed", "window": (1901, None)}, [0, 1, 2]),
        ("time,x\n0:00,10\n12:00,8\n36:00,6", {"date_format": "elapsed"}, [0, 0.5, 1.5]),
        ("time,x\n0 h,10\n12 h,8\n2 day,6", {}, [0, 0.5, 2]),
        ("date,time,x\n2023-03-01,6,10\n2023-03-01,18,8\n2023-03-02,6,6", {"time": "date,time"}, [0, 0.5, 1]),
        ("experiment,TIME (H),x\na,0,10\na,12,8\na,24,6\nTotal,36,24", {}, [0, 0.5, 1]),
        ("t,year,doy,x\n1,2023,60,10\n3,2023,62,8\n5,2023,64,6", {}, [1, 3, 5]),
        ("0 10\n2 8\n4 6", {"time": "1", "observe": {"2": "x"}}, [0, 2, 4]),
    ],
)  # fmt: skip
def test_times_of_measurements(text, options, times, saved):
    assert times_of(fitted(saved(text), **options)) == pytest.approx(times)


def test_forcing_that_misses_the_run_is_not_held_unsaid(saved):
    file = saved("date,F [K]\n1990-03-01,1\n1990-03-03,2")
    with pytest.raises(EcofluxError, match="1990-03-01 to 1990-03-03, are far outside the run"):
        forcing_of(file, beyond="hold")
    with pytest.warns(EcofluxWarning, match="all outside the run"):
        forcing_of(file, start="1991-01-01", beyond="hold")


def test_without_a_start_years_count_from_time_0(saved):
    file = saved("time (year),F [K]\n1850,1\n2100,2")
    assert forcing_of(file, start=None, beyond="hold").times == (1850, 2100)


# Gaps and limits


@pytest.mark.parametrize("fill", ["-999", "-9999.0", "-999.9", "9.96921e+36", "-1e34"])
def test_fill_values_in_text(fill, saved):
    file = saved(f"day,x\n0,10\n1,{fill}\n2,8\n4,6")
    fit = fitted(file)
    assert times_of(fit) == [0, 2, 4] and any("fill value" in note for note in fit.notes)


@pytest.mark.parametrize("values", [(4.5, -99, 6.5), (4.5, 9999, 6.5), (-1200, -999, 300)])
def test_what_may_be_a_fill_value_is_kept_and_pointed_out(values, saved):
    file = saved("day,F [m]\n" + "".join(f"{i},{x}\n" for i, x in enumerate(values)))
    with pytest.warns(EcofluxWarning, match=f"{values[1]} is read as a number"):
        assert forcing_of(file).values == values
    assert forcing_of(file, missing=[values[1], 0]).times == (0, 2)


@pytest.mark.parametrize(
    ("choice", "values"),
    [("gap", (2,)), ("zero", (2, 0)), ("half", (2, 0.25)), ("limit", (2, 0.5))],
)
def test_below_detection(choice, values, saved):
    file = saved("day;F [mg/L]\n0;2\n1;< 0,5")
    with pytest.raises(
        EcofluxError, match='"< 0,5".*"below_detection" to gap, zero, half or limit'
    ):
        forcing_of(file)
    assert forcing_of(file, below_detection=choice).values == values


def test_not_detected_or_not_determined(saved):
    file = saved("day,F [mg/L]\n0,2\n1,n.d.")
    with pytest.warns(EcofluxWarning, match='"n.d." is read as a gap.*below_detection.*missing'):
        assert forcing_of(file).values == (2,)
    assert forcing_of(file, missing="n.d.").values == (2,)
    assert forcing_of(file, below_detection="zero").values == (2, 0)
    with pytest.raises(EcofluxError, match="it gives no limit"):
        forcing_of(file, below_detection="half")


# Layouts


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",date,,F [degC]\n,2023-03-01,,4.5\n,2023-03-03,,6.5", {}),
        ("date,F [degC]\n2023-03-01,4.5,probe cleaned\n2023-03-03,6.5\nMean,5.5\nSource: the station", {}),
        ("date,F [degC],,notes\n2023-03-01,4.5\n2023-03-03,6.5\n,,,calibrated in 2022", {}),
        ("date,F [degC]\n,°C\n2023-03-01,4.5\n2023-03-03,6.5", {}),
        ("date,F (degC) [°C]\n2023-03-01,4.5\n2023-03-03,6.5", {}),
        ("date,F\n2023-03-01,4.5 °C\n2023-03-03,6.5 degrees_Celsius", {}),
        ("date,1,5\n2023-03-01,0,4.5\n2023-03-03,0,6.5", {"column": 5, "unit": "degC"}),
        ("XX,2023-03-01,4.5,A\nXX,2023-03-03,6.5,A", {"unit": "degC"}),
        ("# station one\n2023/03/01 00:00:00\t1\t4.5\n2023/03/03 00:00:00\t2\t6.5", {"column": 3, "unit": "degC"}),
        ("2023-03-01 00:00:00 2 2\n-1.0 4.5\n-5.0 4.1\n2023-03-03 00:00:00 1 2\n-1.0 6.5", {"where": {"depth": -1}, "unit": "degC"}),
        ('"TOA5","lake"\n"TIMESTAMP","RECORD","F"\n"TS","RN","Deg C"\n"","","Avg"\n"2023-03-01 00:00:00",0,4.5\n"2023-03-03 00:00:00",1,6.5', {}),
        ("date,variable,value,unit\n2023-03-01,F,4.5,degC\n2023-03-01,O2,9,mg/L\n2023-03-03,F,6.5,degC", {}),
        ("date,what,x,unit\n2023-03-01,T,4.5,degC\n2023-03-01,O2,9,mg/L\n2023-03-03,T,6.5,degC", {"where": {"what": "t"}}),
        ("date;depth [m];F [degC]\n2023-03-01;0,5;4,5\n2023-03-01;2;1\n2023-03-03;0,50;6,5", {"where": {"depth": "50 cm"}}),
        (",date,,F [degC]\n,2023-03-01,,4.5\n,2023-03-03,,6.5\n,mean,,5.5", {}),
        ('"#","Date Time, GMT-05:00","F, °C (LGR S/N: 1)",n\n1,2023-03-01,4.5,0\n2,2023-03-03,6.5,0', {}),
        ("date\tF [°C] (probe)\n2023-03-01\t4.5\n2023-03-03\t6.5", {}),
        ("date         F  oxygen\n2023-03-01  4.5    10.0\n2023-03-02         11.0\n2023-03-03  6.5    12.0\n2023-03-04   NA    12.0", {"unit": "degC"}),
        ('"date" "F" "note"\n"1" 2023-03-01 4.5 "a \\"b\\" c"\n"2" 2023-03-03 6.5 ""', {"unit": "degC"}),
        ('"date"\t"F"\t"oxygen"\n"3"\t2023-03-01\t4.5\t\n"7"\t2023-03-03\t6.5\t', {"unit": "degC"}),
        ('"date","F"\n"2023-03-01",4.5,\n"2023-03-03",6.5,', {"unit": "degC"}),
        ("RecYear,RecMonth,RecDay,F [degC]\n2023,3,1,4.5\n2023,3,3,6.5", {}),
        ("date,UTC\nF,degC\ndate,F\n2023-03-01,4.5\n2023-03-03,6.5", {"unit": "degC"}),
        ("date,F\nwhen,T [degC]\n2023-03-01,4.5\n2023-03-03,6.5", {"header": 2}),
    ],
)  # fmt: skip
def test_layouts(text, options, saved):
    forcing = forcing_of(saved(text), **options)
    assert (series(forcing), forcing.unit) == (MARCH, "°C")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("day,F [mg]\n,g\n0,1\n1,2", "two units, mg and g"),
        ("day,F\n0,1 mg\n1,2", ':3, column "F": "2" has no unit'),
        ("day,F\n0,1 mg\n1,2 m", ":3.*does not convert"),
        ("day,F [K],\n0,1,5\n1,2,", ":2: this row has 3 cells"),
        ("day water F\n0 1\n1 2", "no column of times"),
        ("day,F [K]\n0,1\n1,>100", "above what was measurable"),
        ("date,F [K],site\n2023-03-01,1,a\n2023--03-02,2,a", ':3.*"2023--03-02" is not a date'),
        ("<html><table></table></html>", "a web page"),
    ],
)
def test_what_cannot_be_read_says_why(text, phrase, saved):
    with pytest.raises(EcofluxError, match=phrase):
        forcing_of(saved(text))


@pytest.mark.parametrize(
    ("spelt", "unit"),
    [("degree_Celsius", "°C"), ("deg_K", "K"), ("Celsius", "°C"), ("mmol.m-3", "mmol/m^3"), ("W m**-2", "W/m^2"), ("millimole_nitrogen meter-3", "millimole N/meter^3")],
)  # fmt: skip
def test_units_as_netcdf_spells_them(spelt, unit, saved):
    assert forcing_of(saved(f"day,F [{spelt}]\n0,1")).unit == unit


def test_another_code_page_can_be_named(saved):
    file = saved("date,озеро,F [K]\n2023-03-01,Байкал,4.5\n2023-03-03,Байкал,6.5", "cp1251")
    assert series(forcing_of(file, encoding="cp1251", where={"озеро": "Байкал"})) == MARCH
    for encoding, phrase in (("utf-8", "line 1 is not in"), ("klingon", "is not known")):
        with pytest.raises(EcofluxError, match=phrase):
            forcing_of(file, encoding=encoding)


def test_a_long_table_of_measurements(saved):
    rows = [f"{t},x,{1e4 * np.exp(-0.1 * t)},µg/L\n{t},pH,7,-\n" for t in range(4)]
    fit = fitted(saved("day,variable,value,unit\n" + "".join(rows)), observe=None)
    assert fit["k"].value == pytest.approx(0.1) and "left out the rows of pH" in fit.notes[0]


# Seeing what was read


def test_the_summary_of_a_table(saved):
    file = saved(
        "Lake Example\nyear,doy,site,,P [µg/L],N\n2023,60,a,,4.5,<1,,new probe\n"
        "2023,60,b,,-9999,2\n2023,62,a,,6.5,3\n2023,62,b,,NA,4"
    )
    summary = ecoflux.describe_table(file)
    roles = [(each.number, each.role) for each in summary.columns]
    assert roles == [(1, "year"), (2, "day of year"), (3, "groups"), (5, "values"), (6, "values")]
    assert (summary.header_line, summary.rows) == (2, 4)
    assert summary.time.endswith("2023-03-01 to 2023-03-03")
    column = summary["P"]
    assert (column.unit, column.low, column.high, column.gaps) == ("µg/L", 4.5, 6.5, 2)
    assert summary.left_out == ("1 line above the header", 'notes beside 1 row ("new probe")')
    assert "-9999" in summary.notes[0] and "below_detection" in summary.problems[0]
    assert "&lt;1" in summary._repr_html_() and "<1" not in summary._repr_html_()

    options = ["--where", "site=a", "--below-detection", "half", "--missing", "-9999", "--json"]
    printed = json.loads(cli("table", file, *options).stdout)
    assert (printed["rows"], printed["columns"][-1]["low"], printed["problems"]) == (2, 0.5, [])


def test_run_and_fit_say_what_they_read():
    said = cli("run", "side_note.yaml", cwd=CASES).stderr
    assert 'Read side_note.csv: 3 rows; time from "Date", 2023-03-01 to 2023-03-03; "F" 4.5' in said
    options = ["--free", "k", "--starts", "1", "--where", "strain=slow"]
    said = cli("fit", "decay.yaml", "strains.csv", *options, cwd=CASES).stdout
    assert 'Read strains.csv: 3 rows where strain is slow; time from "day", 0 to 4 day' in said


def test_the_options_in_a_model_file(saved):
    table = saved("y,n,site,F [K]\n2023,60,a,4.5\n2023,61,a,lost\n2023,62,b,6.5\n2023,62,c,<1")
    forcing = {"file": "t.csv", "time": ["y", "n"], "where": {"site": ["a", "b"]}, "missing": ["lost", -1], "below_detection": "half", "header": 1, "encoding": "latin2"}  # fmt: skip
    data = {"ecoflux": 1, "start": "2023-03-01", "forcings": {"F": forcing}}
    jsonschema.validate(data, schema())
    (file := table.with_name("model.yaml")).write_text(json.dumps(data))
    model = ecoflux.load(file)
    assert series(model.forcings["F"]) == MARCH
    assert ecoflux.Model.from_yaml(model.to_yaml()) == model


# Doubts


def test_a_gap_between_spaces_that_do_not_line_up_is_not_guessed(saved):
    with pytest.raises(EcofluxError, match="line 3 has too few cells"):
        forcing_of(saved("day F oxygen\n0 4.5 10\n1 11\n2 6.5 12\n3 7 13"), unit="K")
    with pytest.warns(EcofluxWarning, match="taken to be the last"):
        forcing = forcing_of(saved("day F oxygen\n0 4.5\n1 5 11\n2 6.5 12\n3 7 13"), unit="K")
    assert forcing.values == (4.5, 5, 6.5, 7)


def test_numbers_of_rows_that_could_be_days_are_pointed_out(saved):
    with pytest.warns(EcofluxWarning, match="one cell fewer"):
        assert series(forcing_of(saved("day,F\n1,4,\n2,6,"), unit="K")) == {1: 4, 2: 6}


def test_the_fill_value_of_climate_models(saved):
    with pytest.warns(EcofluxWarning, match="1e.20 is taken for a fill value"):
        assert series(forcing_of(saved("day,F [K]\n0,4\n1,1e20\n2,6"))) == {0: 4, 2: 6}


def test_a_unit_before_a_remark_is_converted(saved):
    file = saved('day,"F, °F (LGR S/N: 1)",Chl [µg/L] (HPLC)\n0,32,500\n1,50,1000')
    assert forcing_of(file, unit="degC").values == pytest.approx((0, 10))
    assert forcing_of(file, column="Chl", unit="mg/L").values == pytest.approx((0.5, 1))


def test_codes_that_are_the_same_number_stay_apart(saved):
    file = saved("day,plot,F [K]\n0,1.1,1\n0,1.10,2\n1,1.1,3\n1,1.10,4")
    with pytest.warns(EcofluxWarning, match="keeps 1.10, and not 1.1"):
        assert forcing_of(file, where={"plot": "1.10"}).values == (2, 4)


@pytest.mark.parametrize("kind", WRITERS)
def test_text_with_a_comma_among_the_numbers_of_a_workbook(kind, tmp_path):
    file = workbook(tmp_path, kind, [["day", "F [K]"], [0, 900.5], [1, "1,500"]])
    with pytest.warns(EcofluxWarning, match="taken to mark thousands"):
        assert forcing_of(file).values == (900.5, 1500)
    with pytest.raises(EcofluxError, match="decimals or thousands"):
        forcing_of(workbook(tmp_path, kind, [["day", "F [K]"], [0, 1.25], [1, "1,500"]]))


def test_hours_past_24_in_a_workbook_that_shows_only_the_clock(tmp_path):
    book = openpyxl.Workbook()
    for row in [["time", "x"], [1.25, 10], [1.5, 8], [3, 6]]:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.number_format = "hh:mm"
    book.save(tmp_path / "t.xlsx")
    assert times_of(fitted(tmp_path / "t.xlsx")) == [1.25, 1.5, 3]


@pytest.mark.parametrize("first", [1901, 44986, 230301])
def test_numbers_like_dates_are_times_if_the_run_reaches_them(first, saved):
    file = saved(f"time,x\n{first},10\n{first + 1},8\n{first + 2},6")
    long_run = DECAY.variant(until=f"{first + 2} day", parameters={"k": "1e-6 /day"})
    fit = fitted(file, long_run)
    assert times_of(fit) == [first, first + 1, first + 2]
    assert any("They are read as elapsed" in note for note in fit.notes)
    assert times_of(fitted(file, window=(first, None))) == [0, 1, 2]


def test_a_late_pulse_in_a_model_that_does_not_say_how_long_it_runs(saved):
    with pytest.warns(EcofluxWarning, match="long after time 0"):
        forcing = forcing_of(saved("day,F [K]\n10000,1\n10010,2"), start=None, beyond="zero")
    assert forcing.times == (10000, 10010)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("sampledate,sampletime,x\n2023-03-01,06:00,9\n2023-03-02,12:00,8", [6, 36]),
        ("sample_dt,sample_tm,x\n2023-03-01,06:00,9\n2023-03-02,12:00,8", [6, 36]),
        ("Year,Day,Hour_Minute,x\n2023,60,600,9\n2023,61,1200,8", [6, 36]),
        ("Date,Time (HH:mm:ss),Time (Fract. Sec),x\n2023-03-01,06:00,0,9\n2023-03-02,12:00,0,8", [6, 36]),
        ("date,time,utc_offset,x\n2023-03-01,06:00,1,9\n2023-03-02,12:00,2,8", [6, 35]),
        ("date,x,time of max\n2023-03-01,9,06:00\n2023-03-02,8,12:00", [0, 24]),
        ("time,x\n6:00:00,9\n36:00:00,8", [6, 36]),
    ],
)  # fmt: skip
def test_times_of_day(text, hours, saved):
    fit = fitted(saved(text), DECAY.variant(start="2023-03-01"))
    assert times_of(fit) == pytest.approx(np.array(hours) / 24)


def test_groups_of_netcdf(tmp_path):
    def group(values):
        return xr.Dataset({"F": ("time", values, {"units": "degC"})})

    root = xr.Dataset(coords={"time": list(MARCH)})
    groups = {"/": root, "/lakes/north": group([4.5, 6.5])}
    xr.DataTree.from_dict(groups).to_netcdf(tmp_path / "one.nc", engine="h5netcdf")
    assert series(forcing_of(tmp_path / "one.nc")) == MARCH
    groups["/lakes/south"] = group([1.0, 2.0])
    xr.DataTree.from_dict(groups).to_netcdf(tmp_path / "two.nc", engine="h5netcdf")
    assert forcing_of(tmp_path / "two.nc", sheet="lakes/south").values == (1, 2)
    with pytest.raises(EcofluxError, match="groups lakes/north and lakes/south"):
        forcing_of(tmp_path / "two.nc")


# Time zones in a model

SUMMER_TIME = """
ecoflux: 1
time_unit: hour
start: 2023-03-25 12:00+01:00
until: 2023-03-27 12:00+02:00
forcings:
  F: {times: [2023-03-25T11:00Z, 2023-03-27T10:00Z], values: [0, 47], unit: 1}
pools:
  x: {initial: 0, derivative: 1 / (1 hour)}
events:
  reset: {at: 2023-03-26 12:00 CEST, set: {x: 0}}
"""


def test_the_dates_of_a_model_are_put_on_the_clock_of_its_start():
    model = ecoflux.Model.from_yaml(SUMMER_TIME)
    result = model.simulate(points=48)
    assert result["F"].values == pytest.approx(np.arange(48))
    assert result["x"].values[-1] == pytest.approx(47 - 23)
    assert ecoflux.Model.from_yaml(model.to_yaml()) == model


def test_zones_in_the_objects_of_python():
    hours = pd.date_range("2023-03-26 01:00", periods=3, freq="h", tz="Europe/Berlin")
    given = {"times": hours, "values": [1, 2, 3], "unit": "1"}
    assert [moment.hour for moment in Forcing(**given).times] == [1, 2, 3]
    model = ecoflux.Model(
        start="2023-03-26 00:00Z",
        forcings={"F": given},
        pools={"x": {"initial": 1, "derivative": "F / (1 day)"}},
        events={"reset": Event(at=str(hours[2]), set={"x": 0})},
    )
    assert [moment.hour for moment in model.forcings["F"].times] == [0, 1, 2]
    assert model.events["reset"].at == ("2023-03-26 02:00:00",)


def test_a_table_in_another_zone_than_the_start_is_pointed_out(saved):
    file = saved("time,F [K]\n2023-03-01T00:00Z,4.5\n2023-03-03T00:00Z,6.5")
    with pytest.warns(EcofluxWarning, match="is in UTC.00:00, but the model's dates are in UTC.01"):
        assert series(forcing_of(file, start="2023-03-01 00:00+01:00")) == MARCH
