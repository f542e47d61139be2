"""Equations, balances, diagrams, the report and the schema say what the model does."""

import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET
from itertools import combinations

import jsonschema
import numpy as np
import pytest
from ruamel.yaml import YAML
from support import PLAIN, ROOT, SAMPLES, awkward, cli, edited, rates_at

import ecoflux
from ecoflux.explain.maths import Latex, MathML, Terminal
from ecoflux.expressions.parser import parse
from ecoflux.files.schema import schema

WANG = ecoflux.load("wang2012")
CATALOGUE = ecoflux.catalogue()


@pytest.mark.parametrize(
    ("typed", "terminal", "latex"),
    [
        (
            "mu_A * (1 - Q_A_min / Q)",
            "μ_A·(1 − Q_A_min/Q)",
            r"\mu _{A} \cdot \left(1 - \frac{Q_{A,\text{min}}}{Q}\right)",
        ),
        ("a - (b - c) / (d * e)", "a − (b − c)/(d·e)", r"a - \frac{b - c}{d \cdot e}"),
        ("(x1 / K)^2", "(x1/K)²", r"{\left(\frac{x_{1}}{K}\right)}^{2}"),
        (
            "-(a + b) + 2e-9 m3",
            "−(a + b) + 2e-9 m³",
            r"-\left(a + b\right) + 2 \times 10^{-9}\text{ m\ensuremath{^3}}",
        ),
        ("`50% & $1`", "`50% & $1`", r"\text{50\% \& \$1}"),
    ],
)
def test_formulas(typed, terminal, latex):
    assert (Terminal()(parse(typed)), Latex()(parse(typed))) == (terminal, latex)
    assert ET.fromstring(MathML()(parse(typed))) is not None


@pytest.mark.parametrize("name", ["wang2012", "khe", "diet_mixing", "mixotroph", "methanotroph"])
@pytest.mark.parametrize("form", ["quotas", "amounts"])
def test_the_printed_terms_add_up_to_the_equations_that_are_solved(name, form):
    published = ecoflux.load(name)
    terms, rates = published.equations(form).terms, rates_at(published)
    sums = {
        f"sum_{x}": " + ".join(f"({term.formula})" for term in terms if term.variable == x)
        for x in rates
    }
    summed = published.variant(expressions=sums)
    assert {term.flux for term in terms} == set(published.fluxes)
    for variable, rate in rates.items():
        unit = published.unit(variable)
        owner = next((pool for pool, x in published.pools.items() if variable in x.stores()), None)
        if owner and form == "amounts":
            rate = rate * published.value(owner) + rates[owner] * published.value(variable)
            unit = f"({unit})*({published.unit(owner)})"
        assert summed.value(f"sum_{variable}", f"{unit}/{published.time_unit}") == pytest.approx(
            rate, abs=1e-12
        )


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_rows_of_every_balance_cancel(name):
    published = ecoflux.load(name)
    for element, proof in published.check().proofs.items():
        assert proof.status != "proved" or all(published.balance(element).cancels.values())


def test_a_leak_is_the_row_that_does_not_cancel():
    table = ecoflux.load(SAMPLES / "broken/lost_recycling.yaml").balance("P")
    (row,) = (table.cells[label] for label, cancels in table.cancels.items() if not cancels)
    assert len(row) == 1 and "not 0" in str(table)
    assert WANG.balance("P").cells["uptake"] == {"R": "-uptake", "A": "uptake"}


def test_the_dilution_is_traced_to_growth():
    said = " ".join(str(WANG.dilution("Q_A")).split())
    assert (
        "In grazing and algal_death, A comes or goes whole" in said
        and "− Q_A·algal_growth/A" in said
    )


def test_arrows_follow_the_matter():
    assert set(str(WANG.diagram("P")).splitlines()) == {
        "R -> A: uptake",
        "A -> H: grazing",
        "H -> R: grazing, herbivore_death",
        "A -> R: algal_death",
    }
    assert "outside -> H: herbivore_growth" in str(WANG.diagram("C"))
    assert (
        "20 species" not in (dot := ecoflux.food_web(ecoflux.niche_web(20)).diagram().dot)
        and "trophic level 2" in dot
    )


def test_widths_follow_a_run():
    result = WANG.simulate(200)
    widths = dict(re.findall(r'label="([^"]*)" penwidth=([\d.]+)', result.diagram("P").dot))
    share = (result["algal_death.to_R"].mean() / result["uptake"].mean()).item()
    assert float(widths["uptake"]) == 5.5 and float(widths["algal_death"]) == pytest.approx(
        0.5 + 5 * np.sqrt(share), abs=0.05
    )


@pytest.mark.parametrize("name", CATALOGUE)
def test_no_labels_of_a_diagram_overlap(name, tmp_path):
    figure = ecoflux.load(name).diagram().plot(tmp_path / "flows.png")
    figure.draw_without_rendering()
    boxes = [
        text.get_window_extent().padded(-1.5) for text in figure.axes[0].texts if text.get_text()
    ]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_a_users_text_stays_text(tmp_path):
    model = awkward()
    model.report(tmp_path / "report.html")
    shown = (
        model,
        model.check(),
        result := model.simulate(1),
        result.budget("P"),
        model.balance("P"),
        model.equations(),
    )
    for page in (
        (tmp_path / "report.html").read_text(encoding="utf-8"),
        *(x._repr_html_() for x in shown),
    ):
        assert "<script" not in page and "<b>x" not in page
    assert "\\input" not in model.equations().latex + model.balance("P").latex
    assert "<" not in model.diagram().mermaid.replace("<br>", "")
    assert ET.fromstring(model.diagram().svg.encode()).find(".//{*}script") is None


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    "model", [awkward(), WANG, ecoflux.load("symbiosis"), ecoflux.load(SAMPLES / "forced.yaml")]
)
def test_the_latex_compiles(model, tmp_path):
    model.export(tmp_path / "model.tex")
    assert (
        subprocess.run(
            ["pdflatex", "-halt-on-error", "model.tex"], cwd=tmp_path, capture_output=True
        ).returncode
        == 0
    )


def test_the_report_of_a_broken_model_has_its_findings(tmp_path):
    for name, phrase in (("published_unit", "cannot add"), ("repeated_key", "Keep one")):
        assert (
            cli("report", SAMPLES / f"broken/{name}.yaml", "--out", tmp_path / "r.html").returncode
            == 1
        )
        assert phrase in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_console_without_greek_gets_the_names(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "mu_A * (1 - Q_A_min/Q_A) * A" in cli("show", "wang2012").stdout


VALIDATOR = jsonschema.Draft7Validator(schema())
FILES = [*(ROOT / "models").glob("*.yaml"), *SAMPLES.glob("*.yaml")]


def as_an_editor_reads(text):
    return json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))


def test_the_schema_accepts_every_model():
    VALIDATOR.check_schema(VALIDATOR.schema)
    pages = (page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    texts = [
        text for page in pages for text in re.findall(r"^```yaml\n(.*?)^```", page, re.S | re.M)
    ]
    texts += [file.read_text(encoding="utf-8") for file in FILES]
    for text in (*texts, ecoflux.food_web(ecoflux.niche_web(8, 0.2)).to_yaml()):
        VALIDATOR.validate(as_an_editor_reads(text))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("pools:", "pols:"),
        ("type: droop_growth, of: A", "type: drop_growth, of: A"),
        ("max_rate: V_A", "capacity: V_A"),
        ("min: Q_A_min", "least: Q_A_min"),
        ("ecoflux: 1", ""),
    ],
)
def test_the_schema_refuses_slips(old, new):
    assert VALIDATOR.is_valid(as_an_editor_reads(PLAIN))
    assert not VALIDATOR.is_valid(
        as_an_editor_reads(edited((ROOT / "models/wang2012.yaml").read_text(), old, new))
    )


def test_the_explorers_variant_keeps_the_sliders_whatever_the_model_is_called(tmp_path):
    pytest.importorskip("panel")
    from ecoflux.disk import Origin
    from ecoflux.pages.explorer import Explorer

    text = (
        "ecoflux: 1\nname: Trial and errors\nuntil: 1\nparameters: {k: 1 /day}\n"
        "pools: {x: {initial: 1, derivative: -k * x}}\n"
    )
    explorer = Explorer(text, Origin(tmp_path), None)
    (slider,) = explorer.controls
    slider.value = 2
    assert ecoflux.Model.from_yaml(explorer.variant()).value("k") == 2
    explorer.editor.value = "ecoflux: ["
    assert explorer.variant() == "ecoflux: ["


def test_an_axis_raises_only_squares_and_cubes():
    from ecoflux.drawing.figures import axis_label
    from ecoflux.units.spelling import parse_unit

    assert axis_label("x", parse_unit("m^20/s^2")) == "x [m^20/s²]"
