"""Sweeps give what single runs give, summarise it rightly, and survive failures and interrupts."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import TRAJECTORIES, cli, error_in_peaks, model

import ecoflux
from ecoflux.sweeps.checkpoints import Checkpoint

LKE = ecoflux.load("lke")
CIRCLE = """
    parameters: {w: 1 /day, damping: 0 /day}
    pools:
      u: {initial: 3, derivative: -w * (v - 2) - damping * (u - 2)}
      v: {initial: 2, derivative: w * (u - 2)}
    """
BLOWS_UP = """
    parameters: {k: 1 /day}
    pools: {x: {initial: 1, derivative: k * x^2}}
    """


def test_a_grid_has_a_dimension_for_each_name():
    runs = LKE.sweep({"K": [0.5, 1.5], "x": ([300, 400, 500], "µg C/L")}, until=100, points=11)
    assert runs["x"].dims == ("K", "initial_x", "time")
    assert (runs["K"].units, runs["initial_x"].units, runs["x"].units) == (
        "mg C/L",
        "µg C/L",
        "mg C/L",
    )
    single = LKE.with_values(K=1.5, x=0.4).simulate(100, 11)
    for name in ("x", "y", "Q"):
        assert error_in_peaks(runs[name].sel(K=1.5, initial_x=400), single[name].values) < 1e-5


@pytest.mark.parametrize("name", [name for name in ecoflux.catalogue() if name in TRAJECTORIES])
def test_the_default_tolerance_is_enough(name):
    published = ecoflux.load(name)
    parameter, pools = next(iter(published.parameters)), list(published.pools)
    runs = published.sweep({parameter: [published.value(parameter)]})
    single = published.simulate(points=201)
    assert max(error_in_peaks(runs[x][0], single[x].values) for x in pools) < 1e-4


def test_lists_tables_and_files_are_alike(tmp_path):
    (file := tmp_path / "samples.csv").write_text(
        "run;K [µg C/L];d;remark\n1;500;0,25;dim\n2;1500;0,2;\n", encoding="cp1252"
    )
    values = {"K": [0.5, 1.5], "d": [0.25, 0.2]}
    paired = LKE.sweep(values, 50, 6, paired=True)
    assert paired["x"].dims == ("run", "time")
    for source in (pd.DataFrame(values), file):
        np.testing.assert_allclose(LKE.sweep(source, 50, 6)["x"], paired["x"], rtol=1e-12)


def test_the_numbers_do_not_depend_on_the_workers():
    one, three = (LKE.sweep({"K": "0.25:2:200"}, 200, 21, workers=n) for n in (1, 3))
    xr.testing.assert_identical(one, three)


def test_what_rests_on_a_varied_value_follows_it():
    runs = ecoflux.load("wang2012").sweep({"Q_A_min": [0.003, 0.005]}, 1, 2)
    np.testing.assert_allclose(runs["Q_A"].isel(time=0), [0.003, 0.005])


def test_summaries_match_a_closed_form():
    w = np.array([0.5, 1, 2]) * np.pi
    runs = model(CIRCLE).sweep({"w": w, "damping": [0, 0.02, 2]}, until=80, summary=True)
    assert "time" not in runs.dims
    free = runs.sel(damping=0)
    for name, expected in {
        "u.min": 1,
        "u.max": 3,
        "u.mean": 2,
        "u.final": 3,
        "period": 2 * np.pi / w,
    }.items():
        np.testing.assert_allclose(free[name], expected, rtol=1e-4)
    assert runs["regime"].values.tolist() == [["cycle", "unsettled", "steady"]] * 3


def test_who_persists():
    runs = LKE.sweep({"K": [0.1, 0.4, 0.75, 2]}, until=4000, summary=True)
    assert runs["y.persists"].values.tolist() == [False, True, True, False]
    assert runs["regime"].values.tolist() == ["steady", "steady", "cycle", "steady"]


def test_a_failed_run_is_marked_and_the_rest_go_on():
    with pytest.warns(ecoflux.EcofluxWarning, match="1 of 3 runs failed"):
        runs = model(BLOWS_UP).sweep({"k": [0.1, 1, 0.2]}, until=2, points=3)
    assert runs["failed"].values.tolist() == [False, True, False]
    assert "blew up at time 1 day" in runs["reason"].values[1]
    np.testing.assert_allclose(runs["x"][:, -1], [1.25, np.nan, 1 / 0.6], rtol=1e-5)


def test_a_start_that_is_impossible_fails_its_own_run():
    with pytest.warns(ecoflux.EcofluxWarning, match="below its min"):
        assert LKE.sweep({"x": [0.5, 50]}, 10)["failed"].values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("vary", "options", "phrase"),
    [
        ({"k": [1]}, {}, 'Did you mean "K"'),
        ({"K": ([1], "mg P/L")}, {}, "cannot convert"),
        ({"K": []}, {}, "list of values"),
        ({"K": [1, np.nan]}, {}, "value 2 is nan"),
        ({"K": [1, 2], "d": [1]}, {"paired": True}, "equally long"),
        ({"K": "1:2:10000000"}, {}, "summary alone"),
        ({"K": [1]}, {"keep": "z"}, "to keep"),
        ({"K": [1]}, {"transient": 500}, "leaves nothing"),
        ({"K": [1]}, {"workers": 0}, "workers"),
    ],
)
def test_a_wrong_sweep_says_why(vary, options, phrase):
    with pytest.raises(ecoflux.EcofluxError, match=phrase):
        LKE.sweep(vary, **options)


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """The arguments of a sweep that was stopped after its third chunk."""
    keep, kept = Checkpoint.keep, []

    def keep_then_stop(self, runs, part):
        keep(self, runs, part)
        kept.append(runs)
        if len(kept) == 3:
            raise KeyboardInterrupt

    arguments = {"vary": {"K": "0.25:2:300"}, "until": 50, "points": 5, "summary": True}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "keep", keep_then_stop)
        LKE.sweep(**arguments, out=tmp_path / "runs.nc", workers=1)
    return arguments | {"out": tmp_path / "runs.nc"}


def test_resuming_runs_only_what_is_left(interrupted, tmp_path, monkeypatch):
    chunks = sorted((tmp_path / "runs.nc.parts").glob("*.npz"))
    chunks[-1].write_bytes(b"cut short")
    done = {i for c in chunks[:-1] for i in range(*map(int, c.stem.split("-")))}
    again = []
    monkeypatch.setattr(Checkpoint, "keep", lambda self, runs, part: again.extend(runs))
    resumed = LKE.sweep(**interrupted)
    assert done and sorted(again) == sorted(set(range(300)) - done)
    xr.testing.assert_identical(resumed, LKE.sweep(**interrupted | {"out": None}))
    xr.testing.assert_equal(ecoflux.load_sweep(interrupted["out"]), resumed)
    assert os.listdir(tmp_path) == ["runs.nc"]


def test_resuming_something_else_is_refused(interrupted):
    with pytest.raises(ecoflux.EcofluxError, match="different model"):
        LKE.with_values(d=0.2).sweep(**interrupted)
    with pytest.raises(ecoflux.EcofluxError, match="other settings: until"):
        LKE.sweep(**interrupted | {"until": 60})
    assert not LKE.variant(about="only the prose differs").sweep(**interrupted)["failed"].any()


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_stops_the_command_and_keeps_its_chunks(tmp_path):
    command = [
        sys.executable,
        "-m",
        "ecoflux",
        "sweep",
        "lke",
        "--vary",
        "K=0.6:0.9:1000000",
        "--until",
        "5000",
        "--summary",
        "--out",
        "big.nc",
    ]
    default = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=default
    ) as process:
        while process.poll() is None and not list(tmp_path.glob("big.nc.parts/[0-9]*-*.npz")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Repeat the command" in said and "Traceback" not in said
    assert list(tmp_path.glob("big.nc.parts/*.npz"))


def test_the_command(tmp_path):
    done = cli(
        "sweep",
        "lke",
        "--vary",
        "K=0.25:2:8",
        "--until",
        100,
        "--points",
        5,
        "--out",
        "runs.nc",
        "--plot",
        "runs.png",
        cwd=tmp_path,
    )
    assert done.returncode == 0 and (tmp_path / "runs.png").exists()
    with xr.open_dataset(tmp_path / "runs.nc") as runs:
        assert runs["x"].shape == (8, 5)
    cli(
        "sweep",
        "lke",
        "--vary",
        "K=1,2",
        "--vary",
        "d=0.1:1:3:log",
        "--summary",
        "--out",
        "runs.csv",
        cwd=tmp_path,
    )
    table = pd.read_csv(tmp_path / "runs.csv")
    assert len(table) == 6 and {"K [mg C/L]", "x.mean [mg C/L]", "regime"} <= set(table)
    assert cli("sweep", "lke", "--vary", "K=1:2", "--out", "x.nc", cwd=tmp_path).returncode == 2


def test_plots_have_units_and_name_the_outcomes(tmp_path):
    runs = LKE.sweep({"K": "0.1:2:12", "d": "0.1:0.4:4"}, until=2000, summary=True)
    axes = ecoflux.plot_sweep(runs, tmp_path / "map.png").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("K [mg C/L]", "d [1/day]")
    assert {"x: steady", "x and y: cycle"} <= {x.get_text() for x in axes.get_legend().get_texts()}
    low, high = ecoflux.plot_sweep(runs.isel(d=1), tmp_path / "line.png", names="y").axes[0].lines
    np.testing.assert_array_equal(low.get_ydata(), runs["y.min"][:, 1])
    np.testing.assert_array_equal(high.get_ydata(), runs["y.max"][:, 1])


def test_a_stage_that_starts_empty_and_dies_out_does_not_persist():
    stages = model("""
        open: [C]
        parameters: {r: 1 /day}
        pools: {young: {initial: 1 mg C/L}, old: {initial: 0 mg C/L}}
        fluxes:
          birth: {from: outside, to: young, rate: r * young / (1 + young / (1 mg C/L))}
          ageing: {from: young, to: old, rate: 0.5 /day * young}
          death: {from: old, to: outside, rate: 1 /day * old}
        """)
    runs = stages.sweep({"r": [0.1, 1]}, 200, summary=True)
    assert runs["old.persists"].values.tolist() == [False, True]
