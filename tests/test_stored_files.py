"""Whatever ecoflux writes, it reads back. Other tools read its units rightly."""

import itertools

import cf_units
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ecoflux
from ecoflux import limits
from ecoflux.units.cf import cf_spelling
from ecoflux.units.registry import atom, is_unit, registry
from ecoflux.units.spelling import parse_unit

DAY = 86400
SLOW = ecoflux.Model(
    start="2000-01-01", pools={"x": {"initial": "1 mg C/L", "derivative": "-x / (1e5 day)"}}
)


@pytest.mark.parametrize(
    ("unit", "theirs", "size", "substance"),
    [
        ("mg C/L", "kg m-3", 1e-3, "C"),
        ("µM P", "mol m-3", 1e-3, "P"),
        ("mg P/mg C", "1", 1, "P per C"),
        ("µmol N/mg C/day", "mol kg-1 s-1", 1 / DAY, "N per C"),
        ("mmol NO3/m^3", "mol m-3", 1e-3, "NO3"),
        ("cell/mL", "m-3", 1e6, "cell"),
        ("pg Chl/cell", "kg", 1e-15, "Chl per cell"),
        ("µE/m^2/s", "mol m-2 s-1", 1e-6, "photon"),
        ("kcal/yr", "W", 4184 / (365.25 * DAY), None),
        ("/month", "s-1", 12 / (365.25 * DAY), None),
        ("‰", "1", 1e-3, None),
        ("°C", "K", 274.15, None),
        ("°F", "K", 460.67 / 1.8, None),
        ("Δ°C", "K", 1, None),
        ("Δ°F", "K", 1 / 1.8, None),
        ("°C/day", "K s-1", 1 / DAY, None),
    ],
)
def test_udunits_reads_a_result_and_a_sweep(unit, theirs, size, substance, tmp_path):
    model = ecoflux.Model(pools={"x": {"initial": f"1 {unit}", "derivative": 0}})
    result = model.simulate(1, 2)
    result.to_netcdf(tmp_path / "run.nc")
    runs = model.sweep({"x": [1.0]}, 1, 2, summary=True, out=tmp_path / "runs.nc")
    for file, name in [("run.nc", "x"), ("runs.nc", "x.mean"), ("runs.nc", "initial_x")]:
        stored = xr.load_dataset(tmp_path / file)
        assert cf_units.Unit(stored[name].units).convert(1.0, theirs) == pytest.approx(
            size, rel=1e-12
        )
        assert stored[name].attrs.get("substance") == substance
        assert cf_units.Unit(stored["time"].units).convert(1.0, "s") == DAY
    xr.testing.assert_identical(
        ecoflux.load_result(tmp_path / "run.nc").to_xarray(), result.to_xarray()
    )
    xr.testing.assert_identical(ecoflux.load_sweep(tmp_path / "runs.nc"), runs)


def test_udunits_agrees_on_every_word_and_prefix():
    bases = {
        "length": "m",
        "time": "s",
        "mass": "g",
        "amount": "mol",
        "photon": "mol",
        "temperature": "K",
        "energy": "J",
    }
    prefixes = ["", *"fpnµmcdhkMGTP"]
    words = [
        prefix + name
        for prefix, name in itertools.product(prefixes, registry())
        if is_unit(prefix + name)
    ]
    words = [
        word for word in words if "celsius" not in word.lower() and "fahrenheit" not in word.lower()
    ]
    assert len(words) > 500
    for word in words:
        ours = atom(word)
        in_bases = (
            " ".join(f"{bases[base]}^{n}" for base, n in ours.dimensions if base in bases) or "1"
        )
        theirs = cf_units.Unit(cf_spelling(parse_unit(word)))
        assert theirs.convert(1.0, in_bases) == pytest.approx(
            float(ours.scale + ours.offset), rel=1e-6, abs=0
        ), word


def test_a_unit_that_udunits_cannot_hold_is_left_out(tmp_path):
    model = SLOW.variant(expressions={"root": "sqrt(x)"})
    model.simulate(1, 2).to_netcdf(tmp_path / "run.nc")
    assert "units" not in xr.load_dataset(tmp_path / "run.nc")["root"].attrs
    assert ecoflux.load_result(tmp_path / "run.nc")["root"].units == model.unit("root")


@pytest.mark.parametrize("years", [0.001, 70, 300, 5000, 1_000_000])
def test_a_dated_run_of_any_length(years, tmp_path):
    result = SLOW.simulate(f"{years} year", 8)
    result.to_netcdf(tmp_path / "run.nc")
    result.to_csv(tmp_path / "run.csv")
    xr.testing.assert_identical(ecoflux.load_result(tmp_path / "run.nc")["x"], result["x"])
    runs = SLOW.sweep({"x": [1, 2]}, f"{years} year", 8, out=tmp_path / "runs.nc")
    xr.testing.assert_identical(ecoflux.load_sweep(tmp_path / "runs.nc"), runs)

    dates = xr.load_dataset(tmp_path / "run.nc", decode_times=False)["date"]
    days = cf_units.Unit(dates.units).convert(dates.values, "days since 2000-01-01")
    assert days == pytest.approx(result.time.values, abs=1 / DAY)
    for file in ("run.nc", "run.csv"):
        forced = SLOW.variant(
            forcings={"F": {"file": tmp_path / file, "column": "x", "beyond": "hold"}}
        )
        assert forced.simulate(f"{years} year", 8)["F"].values == pytest.approx(result["x"].values)


def test_a_run_past_the_last_date_of_a_plot(tmp_path):
    (axes,) = SLOW.simulate("20000 year", 8).plot(tmp_path / "run.png").axes
    assert axes.lines[0].get_xdata()[-1] == 20000 * 365.25
    ecoflux.plot_sweep(SLOW.sweep({"x": [1, 2]}, "20000 year", 8), tmp_path / "runs.png")


def forced_for(hours):
    times = pd.date_range("1960-01-01", periods=hours, freq="h")
    series = pd.Series(np.random.default_rng(0).uniform(-1, 2, hours), times)
    forcings = {"F": {"file": series, "unit": "mg/L/day"}}
    return ecoflux.Model(
        start="1960-01-01", forcings=forcings, pools={"x": {"initial": "0 mg/L", "derivative": "F"}}
    )


def test_tables_have_a_limit_of_their_own(tmp_path, monkeypatch):
    model = forced_for(2000)
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    model.save(tmp_path / "model.yaml")
    assert ecoflux.load(tmp_path / "model.yaml") == model
    monkeypatch.setattr(limits, "FILE_BYTES_WITH_TABLES", 2000)
    with pytest.warns(ecoflux.EcofluxWarning, match="will not read it"):
        model.save(tmp_path / "model.yaml")
    with pytest.raises(ecoflux.ModelError, match="larger than the limit"):
        ecoflux.load(tmp_path / "model.yaml")


@pytest.mark.slow
def test_a_model_with_a_long_table(tmp_path):
    model = forced_for(520_000)
    model.save(tmp_path / "model.yaml")
    assert (tmp_path / "model.yaml").stat().st_size > limits.FILE_BYTES
    assert ecoflux.load(tmp_path / "model.yaml") == model
    model.simulate(1, 2).to_netcdf(tmp_path / "run.nc")
    assert ecoflux.load_result(tmp_path / "run.nc").model == model
