import json

import pytest
from support import SAMPLES, cli

import ecoflux


def test_run_checks_simulates_and_draws(tmp_path):
    done = cli("run", "wang2012", "--plot", tmp_path / "w.png", "--out", tmp_path / "w.nc")
    assert (done.returncode, done.stdout) == (0, "")
    assert "P: proved: R + Q_A * A + Q_H * H is constant" in done.stderr
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    assert ecoflux.load_result(tmp_path / "w.nc").time[-1] == 2000


def test_run_prints_only_csv_to_standard_output():
    done = cli(
        "run",
        "lke",
        "--until",
        "48 hour",
        "--points",
        3,
        "--out",
        "-",
        "--set",
        "x=0.4",
        "--set",
        "y=100 ug C/L",
        "--budget",
    )
    header, first, _, last = done.stdout.splitlines()
    assert header.startswith("time [day],x [mg C/L],")
    assert first.startswith("0.0,0.4,")
    assert (first.split(",")[3], last.split(",")[0]) == ("0.1", "2.0")
    assert "came in by growth" in done.stderr


def test_run_says_when_it_chose_the_length():
    assert "100 day long" in cli("run", SAMPLES / "plain.yaml").stderr


@pytest.mark.parametrize(
    ("name", "kind", "line"), [("wrong_element", "unit", 21), ("repeated_key", "syntax", 12)]
)
def test_check_as_json(name, kind, line):
    done = cli("check", SAMPLES / f"broken/{name}.yaml", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["ok"]) == (1, False)
    assert {"severity": "error", "kind": kind, "line": line}.items() <= report["findings"][
        0
    ].items()


def test_a_broken_model_does_not_run(tmp_path):
    arguments = "run", SAMPLES / "broken/lost_recycling.yaml", "--out", tmp_path / "r.csv"
    assert cli(*arguments).returncode == 1
    assert not list(tmp_path.iterdir())
    assert cli(*arguments, "--no-check").returncode == 0


def test_list_and_show():
    listing = cli("list").stdout
    assert all(name in listing for name in (*ecoflux.catalogue(), "holling_grazing", "liebig"))
    assert "μ_A·(1 − Q_A_min/Q_A)·A" in cli("show", "wang2012").stdout
    assert "In the nutrient's unit." in cli("show", "holling_uptake").stdout


def test_new(tmp_path):
    assert cli("new", tmp_path / "a.yaml").returncode == 0
    assert ecoflux.load(tmp_path / "a.yaml").check().findings == ()
    assert cli("new", tmp_path / "a.yaml", "--from", "lke").returncode == 1
    assert cli("new", tmp_path / "b.yaml", "--from", "knife_edge").returncode == 0
    assert ecoflux.load(tmp_path / "b.yaml") == ecoflux.load("knife_edge")


def test_diff():
    assert "~ K: 0.75 mg C/L  ->  2 mg C/L" in cli("diff", "lke", "lke", "--set", "K=2").stdout


@pytest.mark.parametrize(
    ("arguments", "status", "phrase"),
    [
        (["run"], 2, "MODEL"),
        (["run", "lke", "--set", "K"], 2, "is not like"),
        (["run", "lke", "--until", "soon"], 2, "length of time"),
        (["run", "lke", "--out", "r.xlsx"], 2, "must end in"),
        (["run", "lke", "--plot", "r.doc"], 2, "end its name"),
        (["run", "lke", "--solver", "euler"], 2, "no solver"),
        (["run", "lek"], 1, '"lke"'),
        (["run", "lke", "--set", "k=1"], 1, '"K"'),
        (["run", "lke", "--out", "no/such/r.csv"], 1, "no folder"),
    ],
)
def test_mistakes(arguments, status, phrase, tmp_path):
    done = cli(*arguments, cwd=tmp_path)
    assert done.returncode == status
    assert phrase in done.stderr


def test_a_console_without_unicode(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert cli("show", SAMPLES / "plain.yaml").returncode == 0
