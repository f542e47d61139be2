"""Other people's machines: other consoles, paths and ways to start a process, and no extras."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest
import xarray as xr
from support import cli

import ecoflux

EVERYDAY = """
for call in '''new m.yaml --from wang2012_np; list; show m.yaml; show m.yaml --balance P; check m.yaml
    ; diff lke knife_edge; run m.yaml --until 5 --budget; run m.yaml --until 5 --out r.csv; equilibria lke
    ; sweep lke --vary K=1,2 --out s.csv; fit m.yaml r.csv --free d_A --observe A=A --starts 1
    ; report m.yaml --until 5 --out m.html; export m.yaml --out m.xml; check m.xml; export lke --out m.R
    ; diagram lke --out m.dot; web --niche 8 --out w.yaml; check w.yaml'''.split(";"):
    try:
        sys.argv = ["ecoflux", *call.split()]
        ecoflux.cli.main()
    except SystemExit as end:
        assert not end.code, call
"""


@pytest.mark.parametrize("console", ["ascii", "cp1252"])
def test_a_console_and_a_locale_without_unicode(console, tmp_path):
    """A file that ecoflux opens in the locale's encoding is an error here."""
    (folder := tmp_path / "my lake (2)").mkdir()
    environment = os.environ | {"PYTHONUTF8": "0", "LC_ALL": "C", "PYTHONIOENCODING": console}
    start = "import sys, warnings, ecoflux.cli; warnings.filterwarnings('error', category=EncodingWarning, module='ecoflux')"
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", start + EVERYDAY],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding=console,
    )
    assert done.returncode == 0, done.stderr
    assert "mu_A * " in done.stdout and ("+/-" if console == "ascii" else "±") in done.stdout
    assert "\\u" not in done.stdout and "\\x" not in done.stdout


def test_paths_with_spaces_and_accents(tmp_path):
    (folder := tmp_path / "Müggelsee 2024 [neu]").mkdir()
    ecoflux.load("lke").save(folder / "größe.yaml")
    (folder / "mehr.yaml").write_text("ecoflux: 1\nextends: größe.yaml", encoding="utf-8")
    assert cli("run", folder / "mehr.yaml", "--out", folder / "é.nc").returncode == 0
    assert ecoflux.load_result(folder / "é.nc").model.pools == ecoflux.load("lke").pools


def test_models_and_results_cross_to_a_spawned_process():
    model = ecoflux.load("wang2012").with_values(X_H=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(model.simulate, 50, 11).result()
        runs = pool.submit(model.sweep, {"d_H": [0.05, 0.1]}, 50).result()
    xr.testing.assert_identical(result.to_xarray(), model.simulate(50, 11).to_xarray())
    xr.testing.assert_identical(runs, model.sweep({"d_H": [0.05, 0.1]}, 50))


@pytest.mark.parametrize(
    ("package", "extra", "call"),
    [
        ("libsbml", "sbml", "export lke --out m.xml"),
        ("libsbml", "sbml", "run other.xml"),
        ("panel", "explore", "explore lke --no-browser"),
        ("SALib", "sensitivity", "sensitivity lke --vary K=0.6:0.9 --of y.mean"),
        ("distributed", "cluster", "sweep lke --vary K=1,2 --out r.nc --scheduler 127.0.0.1:1"),
    ],
)
def test_a_missing_extra_says_what_to_install(package, extra, call, tmp_path):
    (tmp_path / f"{package}.py").write_text("raise ModuleNotFoundError")
    (tmp_path / "other.xml").write_text('<?xml version="1.0"?><sbml level="3" version="2"/>')
    done = cli(*call.split(), cwd=tmp_path)
    assert done.returncode == 1 and f'pip install ".[{extra}]"' in done.stderr
