import csv
import io
import pickle

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import simpson
from support import model

import ecoflux
from ecoflux.disk import whole_file


@pytest.fixture(scope="module")
def result():
    return ecoflux.load("lke").simulate(100, 2001)


def test_any_name_is_an_array_with_its_unit(result):
    units = {"x": "mg C/L", "Q": "mg P/mg C", "grazing": "mg C/L/day", "grazing.to_Q": "mg P/L/day"}
    for name, unit in units.items():
        assert (result[name].dims, result[name].attrs["units"]) == (("time",), unit)
    assert result["x"].time.units == "day"
    assert (float(result["K"]), result["K"].units) == (0.75, "mg C/L")
    x, y = result["x"], result["y"]
    np.testing.assert_allclose(result["grazing"], 0.81 * x / (0.25 + x) * y)
    with pytest.raises(KeyError, match='Did you mean "grazing"'):
        result["grazng"]


def test_what_limits_when():
    result = ecoflux.load("lke").with_values(K=2).simulate(100)
    by_phosphorus = 1 - 0.0038 / result["Q"] < 1 - result["x"] / 2
    assert ((result.limitation["growth"] == "P") == by_phosphorus).all()
    assert ((result.limitation["grazing"] == "P") == (result["Q"] < 0.03)).all()
    assert set(ecoflux.load("khe_qss").simulate().limitation["y"].values) == {"1", "Q / theta"}


def test_other_units(result):
    molar = result.to("µmol C/L", "hour", Q="mmol P/mol C")
    assert molar.time[-1] == 2400
    assert molar["x"][0] == pytest.approx(500 / 12.011)
    assert molar["Q"][0] == pytest.approx(38 * 12.011 / 30.973762)
    assert molar["grazing"].units == "µmol C/L/hour"
    assert molar.budget("C").total[0] == pytest.approx(700 / 12.011)
    with pytest.raises(ecoflux.UnitError, match="cannot convert x from mg C/L to mg P/L"):
        result.to(x="mg P/L")
    with pytest.raises(ecoflux.UnitError, match="nothing in the result"):
        result.to("mg N/L")
    ammonia = ecoflux.load("methanotroph").simulate(1, 2).to(NH3="mg N/L")["NH3"]
    assert ammonia[0] == pytest.approx(0.5 * 14.007)


def test_the_budget_integrates_each_flux(result):
    budget = result.budget("C")
    fixed = simpson(result["growth"], x=result.time)
    assert budget.exchanges.sel(flux="growth")[-1] == pytest.approx(fixed, rel=1e-6)
    assert budget.inflow[-1] == pytest.approx(fixed, rel=1e-6)
    np.testing.assert_allclose(budget.stocks.sel(pool="y"), result["y"])
    np.testing.assert_allclose(budget.total - 0.7, budget.inflow - budget.outflow, atol=1e-7)
    assert "left by grazer_loss" in str(budget)
    with pytest.raises(KeyError, match="no budget of N. It has one of C and P"):
        result.budget("N")


def test_the_budget_of_typed_equations():
    budget = (
        model("""
        open: [P]
        parameters: {k: 1 /day, load: 2 mg P/L/day}
        pools: {x: {initial: 0 mg P/L, derivative: load - k * x}}
        balances: {P: {total: x, exchange: load - k * x}}
    """)
        .simulate(3, 4)
        .budget("P")
    )
    assert [budget.inflow[-1], budget.outflow[-1]] == pytest.approx([6, 4 + 2 * np.exp(-3)])


def test_tables(result, tmp_path):
    result.to_csv(tmp_path / "r.csv")
    header, *rows = csv.reader((tmp_path / "r.csv").read_text().splitlines())
    assert header[:4] == ["time [day]", "x [mg C/L]", "Q [mg P/mg C]", "y [mg C/L]"]
    frame = result.to_pandas()
    assert (np.array(rows, dtype=float) == frame.reset_index().values).all()
    assert frame.attrs["units"]["Q"] == "mg P/mg C"
    xr.testing.assert_identical(result.to_xarray()["x"], result["x"])


ODD = """
    name: "$x^{ & <b>"
    pools:
      "=cmd(), sp. 1": {initial: 1 µg C/L, about: "Größe $"}
      _藻: {initial: 0 µg C/L}
    fluxes:
      a/b: {from: "=cmd(), sp. 1", to: _藻, rate: "`=cmd(), sp. 1` / (1 day)"}
"""


def test_names_stay_text(tmp_path):
    result = model(ODD).simulate(1, 3)
    result.to_csv(text := io.StringIO())
    assert next(csv.reader(text.getvalue().splitlines()))[1] == "'=cmd(), sp. 1 [µg C/L]"
    figure = result.plot(tmp_path / "odd.png")
    assert len(figure.axes[0].get_legend().get_texts()) == 2
    result.to_netcdf(tmp_path / "odd.nc")
    assert ecoflux.load_result(tmp_path / "odd.nc").names == ["=cmd(), sp. 1", "_藻", "a/b"]


def test_netcdf_holds_everything(result, tmp_path):
    result.to_netcdf(tmp_path / "r.nc")
    for again in (ecoflux.load_result(tmp_path / "r.nc"), pickle.loads(pickle.dumps(result))):
        assert again.model == result.model
        xr.testing.assert_identical(again.to_xarray(), result.to_xarray())
        xr.testing.assert_identical(again.limitation, result.limitation)
        assert str(again.budget("C")) == str(result.budget("C"))
    plain = xr.load_dataset(tmp_path / "r.nc")
    assert plain.attrs["ecoflux_version"] == ecoflux.__version__
    assert (plain["x"].units, plain["time"].values[-1]) == ("mg L-1", 100)
    (tmp_path / "cut.nc").write_bytes((tmp_path / "r.nc").read_bytes()[:500])
    with pytest.raises(ecoflux.EcofluxError, match="damaged"):
        ecoflux.load_result(tmp_path / "cut.nc")


def test_a_plot_has_one_labelled_panel_for_each_unit(tmp_path):
    figure = ecoflux.load("wang2012").simulate().plot(tmp_path / "w.svg")
    labels = [axes.get_ylabel() for axes in figure.axes]
    assert labels == ["R [mg P/L]", "A, H [mg C/L]", "Q_A, Q_H [mg P/mg C]"]
    assert figure.axes[-1].get_xlabel() == "time [day]"
    assert "<svg" in (tmp_path / "w.svg").read_text()


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    (target := tmp_path / "r.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(target) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "old")]


@pytest.mark.filterwarnings("error:Glyph")
def test_a_character_that_the_font_lacks_is_taken_from_another(tmp_path):
    model = ecoflux.load("lke").variant(name="Pond \N{SCRIPT SMALL G}")  # only in matplotlib's STIX
    figure = model.simulate(10).plot(tmp_path / "run.png")
    (title,) = (x for x in figure.findobj() if model.name in str(x))
    assert len(title.get_fontfamily()) == 2
