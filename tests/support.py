"""What several test files share."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import ecoflux

HERE = Path(__file__).parent
ROOT = HERE.parent
SAMPLES = HERE / "samples"
TRAJECTORIES = json.loads((HERE / "reference/trajectories.json").read_text())
LANDMARKS = json.loads((HERE / "reference/landmarks.json").read_text())
PLAIN = (SAMPLES / "plain.yaml").read_text(encoding="utf-8")


def other_peoples(*parts):
    """A file that is not ours to distribute. The test is skipped without it."""
    path = Path(os.environ.get("ECOFLUX_TEST_FILES", ROOT.parent / "shared"), *parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is third-party data; set ECOFLUX_TEST_FILES to its folder")
    return path


def data_file(name):
    return other_peoples("data", name)


def model(text):
    """A model from indented YAML. Its line 1 is the first line under the opening quotes."""
    return ecoflux.Model.from_yaml("ecoflux: 1" + textwrap.dedent(text))


def edited(text, old, new):
    assert text.count(old) == 1, old
    return text.replace(old, new)


def errors_of(text):
    """The errors in the text of a model file, whether reading or checking finds them."""
    try:
        return ecoflux.Model.from_yaml(text).check().errors
    except ecoflux.ModelError as error:
        return error.findings


def error_in_peaks(values, expected):
    return np.max(abs(np.asarray(values) - expected)) / np.max(np.abs(expected))


def rates_at(a_model, **state):
    """The derivatives by name, at the initial state but for `state`."""
    system = a_model.compile()
    y = [state.pop(name, start) for name, start in zip(system.names, system.y0, strict=True)]
    assert not state
    return dict(zip(system.names, system.rhs(0, y), strict=True))


def cli(*arguments, **options):
    command = [sys.executable, "-m", "ecoflux", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def awkward():
    """A model whose names and prose would be code in HTML, LaTeX, Python, R or a spreadsheet."""
    pool, rate = 'a "<b>x" \\input{y} $1 & 5% #', "<b>x '''\"\"\" ~^"
    return ecoflux.Model(
        name='<script>alert(1)</script> """ \\end{document} $',
        about="<img src=x onerror=alert(2)>\nraise SystemExit(3)\nquit(status = 3)",
        citation="</li><script>alert(3)</script>",
        until=5,
        parameters={
            rate: {"value": "0.5 /day", "about": "<script>\n1/0", "source": "<b>x"},
            "lambda": 2,
            "if": 1,
        },
        pools={
            pool: {"initial": "1 mg P/L", "about": "<b>x"},
            "=藻": {"initial": "0 mg P/L"},
            "np": {"initial": "0 mg P/L"},
        },
        fluxes={
            "--> <script>": {"from": pool, "to": "=藻", "rate": f"`{rate}` * `{pool}`"},
            "min": {"from": "=藻", "to": "np", "rate": "min(lambda, if) * 0.1 /day * `=藻`"},
        },
    )


def case(name, *changes):
    """A model from tests/cases, with each pair of `changes` made to its text."""
    text = (HERE / "cases" / f"{name}.yaml").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return ecoflux.Model.from_yaml(text)


def warnings_of(a_model):
    """The messages of its warnings. It must have no error."""
    report = a_model.check()
    assert report.ok, report
    return [finding.message for finding in report.warnings]
