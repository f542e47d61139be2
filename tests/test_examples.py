"""The course and the examples run, and the gallery shows what the scripts make."""

import os
import subprocess
import sys

import pytest
from support import ROOT, data_file

pytestmark = pytest.mark.slow
EXAMPLES = ROOT / "examples"


def run(script, folder, *arguments):
    done = subprocess.run(
        [sys.executable, script, *arguments], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0 and "EcofluxWarning" not in done.stderr, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "path", sorted(EXAMPLES.glob("course/*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_runs(path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(path, 4)
    inline = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": path.parent}}
    ).execute(env=inline)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    assert any("text/html" in output.get("data", ()) for output in outputs)


@pytest.mark.parametrize(
    "path", sorted(EXAMPLES.glob("papers/*[0-9].py")), ids=lambda path: path.stem
)
def test_a_paper_is_redrawn_as_the_gallery_says(path, tmp_path):
    printed, gallery = run(path, tmp_path), (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    made = {picture.name for picture in tmp_path.iterdir()}
    assert made and made == {picture.name for picture in ROOT.glob(f"docs/gallery/{path.stem}*")}
    assert printed.strip() in gallery and all(name in gallery for name in made)


@pytest.mark.parametrize("name", ["seasonal_lake", "invasion"])
def test_an_example_runs(name, tmp_path):
    run(EXAMPLES / f"{name}.py", tmp_path)
    assert (tmp_path / f"{name}.png").exists()


def test_the_real_chemostat_fits_as_well_as_the_manual_says(tmp_path):
    printed = run(EXAMPLES / "rotifer_chemostat.py", tmp_path, data_file("blasius2020_C1.csv"))
    explained = [float(line.split("R² ")[1][:5]) for line in printed.splitlines() if "R²" in line]
    assert explained == pytest.approx([0.31, 0.39], abs=0.02)


def test_the_manual_builds(tmp_path):
    pytest.importorskip("mkdocs")
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path],
        cwd=ROOT,
        check=True,
    )
