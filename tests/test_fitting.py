"""Known values come back from noisy data, with honest intervals; derivatives match differences."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import HERE, SAMPLES, cli, model

import ecoflux

LKE = ecoflux.load("lke")
BATCH = model("""
    open: [C]
    until: 12 day
    parameters: {mu: 1.1 /day, q: 0.004 mg P/mg C, V: 0.05 mg P/mg C/day, K: 0.004 mg P/L}
    pools:
      R: {type: nutrient, initial: 0.03 mg P/L}
      A: {type: population, initial: 0.05 mg C/L, quotas: {Q: {min: q, max: 10 * q, initial: 2 * q}}}
    fluxes:
      uptake: {type: holling_uptake, from: R, to: A, max_rate: V, half_saturation: K}
      growth: {type: droop_growth, of: A, max_rate: mu}
    """)
DECAY = model("""
    parameters: {a: 0.5, k: 0.4 /day, idle: 1}
    pools: {x: {initial: 2 mg C/L, derivative: -a * k * x}}
    """)


def measured(truth, names, until, points=41, noise=0.05, seed=0, log=True):
    table = truth.simulate(until, points).to_pandas()[list(names)]
    errors = np.random.default_rng(seed).normal(0, noise, table.shape)
    return table * np.exp(errors) if log else table + errors


def test_lke_comes_back_from_afar():
    data = measured(LKE, "xy", 150, 76, 0.02, log=False)
    fit = LKE.with_values(K=1.1, b=0.9, c=1.0, d=0.18).fit(data, "K,b,c,d")
    assert not fit.warnings
    for name, estimate in fit.estimates.items():
        assert estimate.low < LKE.value(name) < estimate.high < 1.15 * estimate.low
    assert fit["K"].unit == "mg C/L" and fit.series["x"].scale == pytest.approx(0.02, rel=0.2)


@pytest.mark.parametrize(
    ("truth", "names", "until", "free", "errors"),
    [
        (BATCH, "AQ", 12, ["mu", "q", "V", "A"], "lognormal"),
        (LKE, "xy", 60, ["K", "b", "c", "d"], "normal"),
    ],
    ids=["droop", "lke"],
)
def test_the_intervals_cover_the_truth_95_times_in_100(truth, names, until, free, errors):
    covered = []
    for seed in range(200):
        data = measured(
            truth,
            names,
            until,
            21,
            0.05 if errors == "lognormal" else 0.01,
            seed,
            errors == "lognormal",
        )
        fit = truth.fit(data, free, errors=errors, starts=1)
        covered.append([fit[name].low < truth.value(name) < fit[name].high for name in free])
    assert 0.92 < np.mean(covered) < 0.975 and np.mean(covered, axis=0).min() > 0.9


def test_a_straight_line_in_logarithms_gives_the_textbook_interval_and_aic():
    data = measured(DECAY, "x", 10, 12, 0.1)
    line = stats.linregress(data.index, np.log(data["x"]))
    half = stats.t.ppf(0.975, 10) * line.stderr
    curved, profiled = (
        DECAY.fit(data, {"k": (-5, 5), "x": None}, errors="lognormal", profile=x)
        for x in (False, True)
    )
    for fit, precision in ((curved, 1e-6), (profiled, 3e-3)):
        assert (fit["k"].low, fit["k"].high) == pytest.approx(
            -2 * (line.slope + np.array([half, -half])), rel=precision
        )
    rest = np.log(data["x"]) - line.intercept - line.slope * data.index
    likelihood = stats.lognorm.logpdf(data["x"], np.std(rest), scale=data["x"] / np.exp(rest)).sum()
    assert curved.aic == pytest.approx(6 - 2 * likelihood)


def test_what_cannot_be_identified_is_flagged():
    fit = DECAY.fit(measured(DECAY, "x", 10), "a,k,idle,x", profile=True)
    assert (
        "cannot identify a and k apart" in fit.warnings[0]
        and "cannot identify idle" in fit.warnings[1]
    )
    assert fit["a"].high == np.inf and fit["x"].high < 2.3
    assert fit["a"].value * fit["k"].value == pytest.approx(0.2, rel=0.05)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["estimates"]["k"]["high"] is None


def test_aic_prefers_the_true_variant():
    data = measured(LKE.with_values(K=1.2), "xy", 60)
    true, plain = (
        ecoflux.load(name).fit(data, "K,d", errors="lognormal")
        for name in ("lke", "rosenzweig_macarthur")
    )
    assert true.aic < plain.aic - 20 and any("come in runs" in text for text in plain.warnings)


def test_columns_in_any_unit_with_dates_gaps_and_replicates(tmp_path):
    data = measured(BATCH, "A", 12, 13, 0.0)
    rows = [
        f"{day + 1:02d}.03.2021;{1000 * x / 12.011:.10f};{'NA' if day % 2 else f'{x:.10f}'};{x / 50:.12f}"
        for day, x in enumerate(data["A"])
    ]
    text = "Batch 7\nDate;A (µmol C/L);A [mg/L];chlorophyll\n" + "\n".join(
        rows[:5] + rows[7:] + rows[:2]
    )
    (file := tmp_path / "batch.csv").write_text(
        text.replace(".03.", "/03/").replace(".", ","), encoding="cp1252"
    )
    options = {
        "observe": {"chlorophyll": "A / (50 mg C/mg Chl)"},
        "units": {"chlorophyll": "mg Chl/L"},
    }
    fit = BATCH.with_values(mu=0.6, q=0.006).fit(file, "mu,q", **options)
    assert (fit["mu"].value, fit["q"].value) == pytest.approx((1.1, 0.004), rel=1e-6)
    assert {name: x.points for name, x in fit.series.items()} == {"A": 20, "chlorophyll": 13}


def test_experiments_share_parameters():
    designs = {"dim": {"K": 0.4, "x": 0.2}, "bright": {"K": 1.5, "x": 0.7}}
    tables = {
        name: measured(LKE.with_values(x), "xy", 40, noise=0.01) for name, x in designs.items()
    }
    guess = LKE.with_values(b=1, d=0.2)
    fit = guess.fit(
        tables, "b,d", separate="x", conditions={name: {"K": x["K"]} for name, x in designs.items()}
    )
    assert [x.value for x in fit.estimates.values()] == pytest.approx(
        [1.2, 0.25, 0.2, 0.7], rel=0.03
    )
    assert fit.models["bright"].value("K") == 1.5 and fit.model.value("K") == 0.75
    together = pd.concat(
        table.assign(experiment=name, K=designs[name]["K"]) for name, table in tables.items()
    )
    assert guess.fit(together, "b,d", separate="x").aic == pytest.approx(fit.aic)


def test_a_trial_that_blows_up_does_not_end_the_fit():
    runaway = model("""
        parameters: {k: 0.09 /day}
        pools: {x: {initial: 1, derivative: k * x^2}}
        """)
    data = measured(runaway, "x", 10, noise=0.01)
    fits = [runaway.with_values(k=0.3).fit(data, {"k": (0.01, 1)}, workers=n) for n in (1, 2)]
    assert fits[0]["k"] == fits[1]["k"] and fits[0]["k"].value == pytest.approx(0.09, rel=0.01)


def test_a_bound_holds():
    fit = DECAY.fit(measured(DECAY, "x", 10), {"k": "0.005:0.01 /hour"})
    assert fit["k"].value == pytest.approx(0.24) and "at its bound" in fit.warnings[0]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("time,x,grazers\n1,2,3\n2,3,4\n", 'column "grazers" matches nothing'),
        ("time,x [mg P/L]\n1,2\n2,3\n", 'column "x": it is in mg P/L, but x is in mg C/L'),
        ("time,x,y\n1,2,NA\n2,3,\n", 'column "y": it has no usable rows'),
        ("time,x\n-1,2\n2,3\n", ':2, column "time": this is before'),
        ("when,x\n1,2\n2,3\n", "no column of times"),
        ("time,x\n1,2\n", "too few"),
    ],
)
def test_bad_data_name_their_column(text, phrase, tmp_path):
    (file := tmp_path / "data.csv").write_text(text)
    with pytest.raises(ecoflux.EcofluxError, match=phrase):
        LKE.fit(file, "K")


def test_the_command_writes_a_variant_that_runs(tmp_path):
    measured(LKE.with_values(K=0.5, y=0.3), "xy", 40, noise=0.01).to_csv(tmp_path / "data.csv")
    options = [
        "--free",
        "K,y=0.1:0.6",
        "--errors",
        "lognormal",
        "--profile",
        "--out",
        "fitted.yaml",
        "--plot",
        "fit.png",
        "--json",
    ]
    estimates = json.loads(cli("fit", "lke", "data.csv", *options, cwd=tmp_path).stdout)[
        "estimates"
    ]
    assert estimates["K"].keys() == {"value", "unit", "low", "high"} and estimates["K"][
        "value"
    ] == pytest.approx(0.5, rel=0.01)
    assert "extends: lke" in (tmp_path / "fitted.yaml").read_text()
    assert ecoflux.load(tmp_path / "fitted.yaml").value("y") == estimates["y"]["value"]
    assert cli("run", "fitted.yaml", cwd=tmp_path).returncode == 0


EVENTS = {
    "harvest": {"at": "first", "every": "gap", "from": "y", "to": "Q", "share": "taken"},
    "dimming": {"when": "y > limit and x > 0.01 mg C/L", "set": {"K": "0.95 * K"}},
}
EVENTFUL = LKE.variant(
    parameters={"first": "3.3 day", "gap": "7.1 day", "taken": 0.3, "limit": "0.45 mg C/L"},
    events=EVENTS,
)


@pytest.mark.parametrize(
    ("a_model", "to", "until"),
    [
        (LKE, ["K", "theta", "P_total", "x"], 60),  # across switches of both minima
        (EVENTFUL, ["K", "b", "first", "gap", "taken", "limit"], 40),
        (ecoflux.load("wang2012"), ["Q_A_min", "X_H", "R"], 300),  # stiff, with derived values
        (ecoflux.load("symbiosis"), ["k_A", "h"], 50),  # an implicit equation
        (ecoflux.load(SAMPLES / "forced.yaml"), ["settling", "lake"], 300),
    ],
    ids=["switch", "events", "stiff", "implicit", "forced"],
)
def test_elasticities_agree_with_finite_differences(a_model, to, until):
    found = a_model.elasticities(to, until, 9)
    for name in to:
        up, down = (
            a_model.with_values({name: a_model.value(name) * np.exp(x)}).simulate(
                until, 9, rtol=1e-13
            )
            for x in (1e-6, -1e-6)
        )
        for variable in found:
            expected = np.log(up[variable][1:] / down[variable][1:]).values / 2e-6
            assert found[variable].sel(parameter=name).values[1:] == pytest.approx(
                expected, abs=1e-4 * (1 + abs(expected).max())
            )


ISHIGAMI = model("""
    until: 1 day
    parameters: {a: 0, b: 0, c: 0}
    pools: {y: {initial: 0, derivative: (sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)) * 1 /day}}
    """)


def test_sobol_indices_of_ishigamis_function():
    found = ISHIGAMI.sensitivity(dict.fromkeys("abc", (-np.pi, np.pi)), "y.final", samples=8192)
    parts = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * np.pi**8 / 22500])
    assert found["first"].values == pytest.approx(parts * [1, 1, 0] / parts.sum(), abs=0.01)
    assert found["total"].values == pytest.approx(
        np.add(parts, [parts[2], 0, 0]) / parts.sum(), abs=0.01
    )
    (axes,) = ecoflux.plot_sweep(found).axes
    assert [bar.get_width() for bar in axes.patches[:3]] == sorted(found["total"], reverse=True)


def test_morris_ranks_by_effect():
    found = DECAY.sensitivity(
        {"x": (1, 5), "idle": (0, 1)}, lambda runs: runs["x"].isel(time=0), 1, method="morris"
    )
    assert found["mu_star"].values == pytest.approx([3, 0])


def test_plots_of_indices_name_the_outcome(tmp_path):
    found = DECAY.sensitivity({"x": (1, 5), "k": (0.1, 1)}, "x.mean", 1, method="morris")
    (axes,) = ecoflux.plot_sweep(found, tmp_path / "morris.png").axes
    assert axes.get_xlabel() == "mean absolute effect on x.mean [mg C/L]"


def test_plots_of_a_model_with_a_start_show_dates(tmp_path):
    model, path = DECAY.variant(start="2021-03-01"), tmp_path / "plot.png"
    data = {"date": ["2021-03-02", "2021-03-04", "2021-03-06"], "x": [1.3, 0.6, 0.3]}
    fitted = model.fit(pd.DataFrame(data), "k", starts=1).plot(path)
    observed = fitted.axes[0].lines[0].get_xdata()
    assert list(np.datetime_as_string(observed, "D")) == data["date"]
    for found in (model.bands({"k": (0.3, 0.5)}, until=5), model.elasticities("k", until=5)):
        axes = ecoflux.plot_sweep(found, path).axes[-1]
        assert axes.get_xlabel() == "date"
        assert axes.lines[0].get_xdata()[-1] == np.datetime64("2021-03-06")


def test_bands_are_the_quantiles_of_a_closed_form(tmp_path):
    rate = stats.lognorm(0.3, scale=0.4)
    bands = DECAY.bands({"k": rate}, until=5, points=6)
    expected = 2 * np.exp(-2.5 * rate.ppf(1 - bands["quantile"].values))
    assert bands["x"].sel(time=5).values == pytest.approx(expected, rel=0.02)
    assert ecoflux.plot_sweep(bands, tmp_path / "bands.png").axes[0].get_ylabel() == "x [mg C/L]"


def test_correlations_are_those_of_a_regression_on_time():
    data = measured(DECAY, "x", 10)
    fit, t = DECAY.fit(data, "x,k", errors="lognormal"), data.index.values
    expected = t.mean() / np.sqrt((t**2).mean())  # of intercept and decay rate, in log x
    assert fit.correlations.loc["x", "k"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("file", "name", "free"),
    [("layers", "top.A", "mu_A"), ("loaded", "lake", "settling"), ("pond", "Daphnia", "r")],
)
def test_boxes_forcing_and_webs_can_be_fitted(file, name, free):
    truth = ecoflux.load(HERE / f"format_1/{file}.yaml")
    data, value = truth.simulate(10, 11).to_pandas()[[name]], truth.value(free)
    fit = truth.with_values({free: 1.2 * value}).fit(data, free, starts=1)
    assert fit[free].value == pytest.approx(value, rel=1e-5)
    nudged = truth.with_values({free: (1 + 1e-5) * value}).simulate(10, 11)[name].values[-1]
    elasticity = truth.elasticities(free, 10)[name].values[0, -1]
    assert elasticity == pytest.approx((nudged / data[name].iloc[-1] - 1) / 1e-5, rel=1e-3)


@pytest.mark.parametrize("temperature", ["20 °C", "293.15 K"])
def test_an_elasticity_to_temperature_counts_from_absolute_zero(temperature):
    warm = model(f"""
        parameters: {{T: {temperature}}}
        pools: {{x: {{initial: 1, derivative: "-x * 2^((T - 20 °C) / (10 K)) * 1 /day"}}}}
        """)
    assert warm.elasticities("T", 1)["x"].values[0, -1] == pytest.approx(-np.log(2) * 29.315)


def test_a_profile_of_a_product_has_no_wall():
    fit = DECAY.fit(measured(DECAY, "x", 10), "a,k", errors="lognormal", profile=True)
    assert [(x.low, x.high) for x in fit.estimates.values()] == [(0, np.inf)] * 2


def test_what_a_saved_fit_leaves_out_is_said(tmp_path):
    tables = [measured(DECAY.with_values(k=k), "x", 10) for k in (0.2, 0.6)]
    fit = DECAY.fit(tables, "x,k", separate="k", window=(2, 10))
    assert any("Time 0 of the fitted model is 2" in note for note in fit.notes)
    with pytest.warns(ecoflux.EcofluxWarning, match="keeps the first guess of k"):
        fit.save(tmp_path / "fitted.yaml")
