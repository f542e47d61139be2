import json
import re
import subprocess
import sys

import pytest
import typer
from support import ROOT, SAMPLES, cli
from typer.testing import CliRunner

import ecoflux
from ecoflux.cli import app
from ecoflux.cli.groups import GroupedCommands
from ecoflux.export import targets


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


def listed_in(help_text):
    """The titles and the commands after the options, in their order."""
    after_options = help_text.partition("Options:")[2].partition("\n\n")[2]
    return [
        title or name for title, name in re.findall(r"^(?:(\S.*):$|  (\w+))", after_options, re.M)
    ]


@pytest.mark.parametrize("columns", [80, 64, 52])
def test_help_lists_the_commands_in_groups_and_in_full(columns, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    text = cli("--help").stdout
    commands = typer.main.get_command(app).commands
    order = listed_in(text)
    assert sorted(name for name in order if name.islower()) == sorted(commands)
    landmarks = ["Start a model", "new", "Check and explain it", "check", "Run it", "run", "Analyse it", "bifurcate", "Fit it", "fit", "Hand it on", "export"]  # fmt: skip
    assert [name for name in order if name in landmarks] == landmarks
    assert max(map(len, text.splitlines())) <= columns
    for name, command in commands.items():
        summary = command.help.partition("\n\n")[0]
        assert "".join((name + summary).split()) in "".join(text.split())


def test_the_manual_has_the_order_of_the_help():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert re.findall(r"^###? (.*)", page, re.M) == listed_in(cli("--help").stdout)


def test_a_command_without_a_group_is_listed():
    extended = typer.Typer(cls=GroupedCommands, rich_markup_mode=None)
    for name in ("forecast", "run"):
        extended.command(name, help="Do it.")(lambda: None)
    text = CliRunner().invoke(extended, ["--help"]).output
    assert listed_in(text) == ["Run it", "run", "Other commands", "forecast"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ecoflux", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "pint", "rich", "ruamel.yaml", "matplotlib"}


def test_an_export_format_is_one_file_and_one_line(tmp_path, monkeypatch):
    writer = "def pools(model, until):\n    return ' '.join(model.description.pools)\n"
    (tmp_path / "pool_names.py").write_text(writer, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    added = targets.Format((".txt",), "pool_names:pools", "names")
    monkeypatch.setattr(targets, "FORMATS", (*targets.FORMATS, added))
    out = tmp_path / "pools.TXT"
    done = CliRunner().invoke(app, ["export", "rosenzweig_macarthur", "--out", str(out)])
    assert (done.exit_code, out.read_text(encoding="utf-8")) == (0, "x y")
    with pytest.raises(ecoflux.EcofluxError, match=".xml for SBML, .tex, .* or .txt for names"):
        ecoflux.load("lke").export(tmp_path / "lke.doc")
