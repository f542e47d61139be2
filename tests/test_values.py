"""Every kind of value keeps its unit through every entry point, in every compatible unit."""

import json
import pickle
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pint
import pint_pandas
import pint_xarray  # noqa: F401  adds `.pint` to xarray's objects
import pytest
import xarray as xr

import ecoflux
from ecoflux.components import Forcing, Mortality
from ecoflux.fitting.estimates import Estimate

REGISTRY = pint.get_application_registry()
# How many of each unit 1 mg C/L is, and how many 1 day is.
CARBON = {"mg C/L": 1, "µg C/L": 1000, "g C/m^3": 1, "mmol C/L": 1 / 12.011}
TIME = {"day": 1, "hour": 24, "s": 86400, "week": 1 / 7}


def labelled(values, unit):
    return xr.DataArray(values, attrs={"units": unit})


def column(values, unit):
    frame = pd.DataFrame({"c": values, "other": 0})
    frame.attrs["units"] = {"c": unit, "other": "m"}
    return frame["c"]


def in_pint(values, unit):
    return REGISTRY.Quantity(values, unit)


ONE = {
    "text": lambda value, unit: f"{value!r} {unit}",
    "pint": in_pint,
    "xarray": labelled,
    "pint-xarray": lambda value, unit: xr.DataArray(in_pint(np.array(value), unit)),
    "estimate": lambda value, unit: Estimate(value, unit, 0, np.inf),
}
SEVERAL = {
    "pint": lambda values, unit: in_pint(np.array(values), unit),
    "xarray": labelled,
    "pint-xarray": lambda values, unit: xr.DataArray(in_pint(np.array(values), unit)),
    "pandas": column,
    "pint-pandas": lambda values, unit: pd.Series(
        pint_pandas.PintArray(values, REGISTRY.Unit(unit))
    ),
    "pair": lambda values, unit: (values, unit),
    **{
        f"list of {kind}": lambda values, unit, one=one: [one(x, unit) for x in values]
        for kind, one in ONE.items()
    },
}

LOGISTIC = ecoflux.Model(
    until=1,
    parameters={"K": "1 mg C/L", "r": "1 /day", "m": "1 mg C/L"},
    pools={
        "x": {"initial": "1 mg C/L", "derivative": "r * x * (1 - x / K)"},
        "y": {"type": "population", "initial": "1 mg C/L", "derivative": "r * y * (x - m - y) / m"},
    },
)
DATA = LOGISTIC.with_values(K=4).simulate(4, 5).to_pandas()[["x"]]


def each_unit(kinds, kind, values, units):
    for unit, factor in units.items():
        yield kinds[kind](np.multiply(values, factor).tolist(), unit)


@pytest.mark.parametrize("kind", ONE)
def test_one_value(kind):
    for value in each_unit(ONE, kind, 2, CARBON):
        web = {"guilds": {"producer": {"pool": {"initial": value}}}, "species": {"K": None}}
        models = [
            LOGISTIC.with_values(K=value),
            LOGISTIC.with_values({"K": value}),
            LOGISTIC.variant(parameters={"K": value}),
            LOGISTIC.variant(forcings={"K": value}),
            ecoflux.Model(pools={"K": {"initial": value}}),
            ecoflux.Model(web=web),
        ]
        if kind != "text":
            models.append(LOGISTIC.variant(parameters={"K": {"value": value, "unit": "g C/L"}}))
        assert [each.value("K", "mg C/L") for each in models] == pytest.approx([2] * len(models))

    for rate in each_unit(
        ONE, kind, 2, {"1/day": 1, "1/hour": 1 / 24} if kind != "text" else {"/hour": 1 / 24}
    ):
        fluxes = {"death": Mortality(of="A", rate=rate, to="outside")}
        dying = ecoflux.Model(open="C", pools={"A": {"initial": "3 mg C/L"}}, fluxes=fluxes)
        assert dying.value("death", "mg C/L/day") == pytest.approx(6)


@pytest.mark.parametrize("kind", ONE)
def test_conditions_and_orbits(kind):
    value = ONE[kind](4000.0, "µg C/L")
    fit = LOGISTIC.fit({"a": DATA}, "r", conditions={"a": {"K": value}}, starts=1)
    assert fit["r"].value == pytest.approx(1, rel=1e-5)
    limits = {"x": [ONE[kind](x, "µg C/L") for x in (0.0, 5000.0)]}
    (axes,) = LOGISTIC.phase_plane(names=["x", "y"], orbits={"x": value}, limits=limits).axes
    assert (axes.lines[0].get_xdata()[0], axes.get_xlim()[1]) == pytest.approx((4, 5))


@pytest.mark.parametrize("kind", SEVERAL)
def test_several_values(kind):
    for values in each_unit(SEVERAL, kind, [0.5, 8], CARBON):
        runs = LOGISTIC.sweep({"x": values}, points=2)
        assert runs["x"].values[:, 0] == pytest.approx([0.5, 8])
        forced = LOGISTIC.variant(
            forcings={"K": Forcing(times=[0, 1], values=values, unit="mg C/L")}
        )
        assert forced.value("K") == pytest.approx(0.5)

    ends = SEVERAL[kind]([500.0, 3000.0], "µg C/L")
    (point,) = LOGISTIC.threshold("y", {"K": ends}).points
    assert LOGISTIC.with_values(point.at).value("K") == pytest.approx(1, rel=1e-4)
    assert LOGISTIC.fit(DATA, {"K": ends}, starts=1)["K"].value == pytest.approx(3)  # its bound
    bands = LOGISTIC.bands({"x": ends}, points=2, samples=100)
    assert float(bands["x"].sel(quantile=0.5, time=0)) == pytest.approx(1.75, abs=0.03)


def test_ranges_of_bifurcations_and_sensitivity():
    ends = labelled([500.0, 3000.0], "µg C/L")
    points = LOGISTIC.bifurcate({"K": ends}, effort=0).points
    assert LOGISTIC.with_values(points[0].at).value("K") == pytest.approx(1, rel=1e-4)
    pytest.importorskip("SALib")
    effects = LOGISTIC.sensitivity(
        {"x": ends}, lambda runs: runs["x"][:, 0], method="morris", samples=4
    )
    assert effects["mu"]["x"] == pytest.approx(2.5 * 0.75)  # the levels span 3/4 of the range


LENGTHS = [
    timedelta(days=2),
    pd.Timedelta(hours=48),
    np.timedelta64(2 * 86400 * 10**9, "ns"),
    xr.DataArray(np.timedelta64(2, "D")),
]
DATES = [
    date(2000, 1, 3),
    np.datetime64("2000-01-03"),
    xr.DataArray(np.datetime64("2000-01-03", "ns")),
]


@pytest.mark.parametrize("kind", [*ONE, "lengths", "dates"])
def test_one_time(kind):
    dated = LOGISTIC.variant(start="2000-01-01")
    for time in {"lengths": LENGTHS, "dates": DATES}.get(kind) or each_unit(ONE, kind, 2, TIME):
        assert float(dated.simulate(time, 2).time[-1]) == pytest.approx(2)
        if kind == "dates":
            assert dated.variant(start=time).start == "2000-01-03"
        assert float(dated.variant(until=time).simulate(points=2).time[-1]) == pytest.approx(2)
        runs = dated.sweep({"K": [1]}, 4, transient=time)
        assert json.loads(runs.attrs["ecoflux_sweep"])["transient"] == pytest.approx(2)
    assert dated.fit(DATA, "K", window=(None, time), starts=1).series["x"].points == 3


@pytest.mark.parametrize("kind", [*SEVERAL, "lengths", "dates"])
def test_several_times(kind):
    dated = LOGISTIC.variant(start="2000-01-01")
    others = {
        "lengths": [pd.to_timedelta([1, 2], "D"), [timedelta(1), timedelta(2)]],
        "dates": [pd.date_range("2000-01-02", periods=2), ["2000-01-02", date(2000, 1, 3)]],
    }
    for times in others.get(kind) or each_unit(SEVERAL, kind, [1, 2], TIME):
        assert dated.simulate(points=times).time.values == pytest.approx([0, 1, 2])
        forced = dated.variant(
            forcings={"K": Forcing(times=times, values=[3, 5], unit="mg C/L", beyond="hold")}
        )
        assert forced.simulate(points=[1.5])["K"].values[-1] == pytest.approx(4)
    if kind != "pair":
        pulsed = dated.variant(events={"e": {"at": times, "set": {"K": "2 * K"}}})
        assert pulsed.simulate(points=[0.9, 1.1, 2.1])["K"].values == pytest.approx([1, 1, 2, 4])


def tables_of(result, path):
    """The same run as each kind of table."""
    frame = result.to_pandas()
    result.to_netcdf(path / "run.nc")
    result.to_csv(path / "run.csv")
    units = frame.attrs["units"]
    quantified = pd.DataFrame({"time": frame.index, "x": frame["x"].values})
    quantified = quantified.astype(
        {name: pint_pandas.PintType(REGISTRY.Unit(units[name])) for name in quantified}
    )
    return [
        frame,
        frame["x"],
        quantified,
        result["x"],
        result["x"].pint.quantify(),
        result.to_xarray(),
        path / "run.csv",
        path / "run.nc",
        xr.load_dataset(path / "run.nc"),
    ]


@pytest.mark.parametrize("start", [None, "2000-01-01"])
@pytest.mark.parametrize("unit", ["µg C/L", "mmol C/L"])
def test_a_result_as_forcing_and_as_data(unit, start, tmp_path):
    base = LOGISTIC.variant(start=start)
    result = base.with_values(K=4).simulate(4, 5).to(unit, "hour")
    for table in tables_of(result, tmp_path):
        forced = base.variant(forcings={"K": {"file": table, "column": "x"}}).simulate(4, 5)
        assert forced.to("mg C/L")["K"].values == pytest.approx(DATA["x"].values)
        fit = base.fit(table, "K", observe={"x": "x"}, starts=1)
        assert fit["K"].value == pytest.approx(4, rel=1e-5)


def test_results_handed_back(tmp_path):
    lke = ecoflux.load("lke")
    run = lke.simulate(10)
    other = run.to("µg C/L", "hour")
    other.to_netcdf(tmp_path / "run.nc")
    for values in (
        {"x": other["x"][-1]},
        other.to_xarray()[["x"]].isel(time=-1),
        other.to_pandas()[["x"]].iloc[-1],
        {"x": xr.load_dataset(tmp_path / "run.nc")["x"][-1]},
    ):
        assert lke.with_values(values).value("x") == pytest.approx(float(run["x"][-1]))
    assert float(lke.simulate(other.time[-1], 2).time[-1]) == pytest.approx(10)

    runs = lke.sweep({"K": "500,750 µg C/L"}, 1, 2)
    assert lke.with_values(K=runs["K"][1]).value("K") == 0.75
    table = runs["K"].to_dataset(name="x").drop_vars("K")
    assert lke.sweep(table, 1, 2)["x"].values[:, 0] == pytest.approx([0.5, 0.75])

    in_micrograms = LOGISTIC.variant(pools={"x": {"initial": "1 µg C/L"}}).with_values(K=3)
    found = in_micrograms.equilibria()
    state = pickle.loads(pickle.dumps(found[0].state))
    assert state["x"] == pytest.approx(3000)
    assert LOGISTIC.with_values(state).value("x") == pytest.approx(3)
    assert type(found.to_dict()["equilibria"][0]["state"]["x"]) is float


def test_a_share_keeps_its_unit():
    shares = LOGISTIC.variant(parameters={"s": "10 %"})
    assert shares.with_values(s=labelled(0.5, "1")).value("s") == 50
    assert shares.with_values(s=0.5).value("s") == 0.5


def test_what_does_not_fit_is_refused():
    for call, phrase in [
        (lambda: LOGISTIC.with_values(K=labelled(1.0, "mg P/L")), "mg P/L"),
        (lambda: LOGISTIC.with_values(K=labelled(1.0, "furlong")), '"furlong" is not a unit'),
        (lambda: LOGISTIC.with_values(K=labelled([1.0, 2.0], "mg C/L")), "expected a quantity"),
        (lambda: LOGISTIC.with_values(K=in_pint(0.03, "mg P/(mg C)")), "coulomb"),
        (lambda: LOGISTIC.sweep({"K": column([1.0], "mg N/L")}), "cannot convert mg N/L"),
        (lambda: LOGISTIC.with_values(K=10**400), "expected a quantity"),
        (lambda: LOGISTIC.simulate(labelled(1.0, "m")), "length of time"),
        (lambda: LOGISTIC.simulate(points=labelled([1.0], "m")), "cannot convert m to day"),
        (lambda: Forcing(times=[0, 1], values=[in_pint(1, "m"), 2]), "some have none"),
    ]:
        with pytest.raises(ecoflux.EcofluxError, match=phrase):
            call()


def test_carbon_below_the_line_as_pint_reads_it():
    pools = {"x": {"initial": 1, "derivative": 0}}
    filtering = ecoflux.Model(parameters={"a": "1 L/mg C/day"}, pools=pools)
    for unit in ("mL/mg C/day", "mL/(mg C)/day"):
        assert filtering.with_values(a=in_pint(500, unit)).value("a") == pytest.approx(0.5)
    for unit in ("ug P/mg C", "mg N/(mg P)"):  # pint keeps no order, and cancels like with like
        with pytest.raises(ecoflux.ModelError, match="P as poise"):
            filtering.with_values(a=in_pint(1, unit))
