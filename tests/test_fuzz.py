"""Any text gives a result or an ecoflux error. ECOFLUX_FUZZ=50 makes the runs 50 times as long."""

import os
import random
import re
import warnings
from contextlib import contextmanager

import pytest
from support import HERE, ROOT

import ecoflux
from ecoflux.expressions.parser import parse
from ecoflux.expressions.printing import text as printed
from ecoflux.tables.table import read_table
from ecoflux.units.spelling import parse_unit

LENGTH = int(os.environ.get("ECOFLUX_FUZZ", 1))
ODD = [
    *"()[]{}*/^+-.,:;`'\"#&!|<>=%@\\ \t\n\r\0_0µμ°²⁻¹·×−٣é藻\ufeff\u200b",
    *("1e999", "1e-999", "-1", "nan", ".inf", "9" * 400, "**", "1/0", "0^-1", "9^9^9", "(-1)^0.5"),
    *("null", "true", "[]", "{}", "*a", "&a", "!!set", "<<", "---", "2021-02-30", "24:00", "NA"),
    *("t", "time", "pi", "outside", "self", "prey", "min(", "exp(", "per", "°C", "mg C/L", "/day"),
]
UNITS = ["mg C L-1", "µM P", "mmol N m⁻³", "per day", "mg O2/L", "°C", "g CH1.8O0.5/m^2/(h)", "%"]
FORMULAS = [
    "d * min(1 - x / K, y^2) / (0.25 mg C/L + x)",
    "2^((T - 12 °C) / (10 K)) * exp(-`a b` * t)",
    "where(x, 1e-3 /day, sqrt(abs(y)), share(x, K)) ** 2",
]
TABLES = [
    "date,flow [µg P/L],site\n2021-01-05,1.5,a\n2021-01-25,NA,b\n2021-02-03 12:00,1e3,c\n",
    'Inflow\n\ntime (h);flow;site\n;10^3 cells/mL;\n0;1,5;"a;b"\n13.01.21;1.234,5;b\n',
]
MODELS = [*sorted(ROOT.glob("models/*.yaml")), *sorted(HERE.glob("format_1/*.yaml"))]


def mutants(seeds, count):
    """Each has a word or mark, or a few, dropped, repeated, swapped, or replaced by an odd one."""
    rng = random.Random(0)
    for _ in range(count * LENGTH):
        lines = rng.choice(seeds).splitlines(keepends=True)
        if len(lines) > 1 and rng.random() < 0.15:
            del lines[rng.randrange(len(lines))]
            yield "".join(lines)
            continue
        words = re.findall(r"[\w.]+|\s+|.", "".join(lines))
        numbers = [i for i, word in enumerate(words) if word[0].isdigit()]
        if numbers and rng.random() < 0.2:
            words[rng.choice(numbers)] = rng.choice(["0", "-1", "1e300", "1e-300", "2"])
            yield "".join(words)
            continue
        for _ in range(rng.choice([1, 1, 1, 3])):
            i = rng.choice([i for i, word in enumerate(words) if word.strip()] or [0])
            word, odd = words[i], rng.choice(ODD)
            alike = rng.choice([x for x in words if x[:1].isalpha() == word[:1].isalpha()])
            words[i] = rng.choice(["", word * 2, word + odd, odd, odd, alike, alike, alike])
        yield "".join(words)


@contextmanager
def no_other_error(text, outcomes):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ecoflux.EcofluxWarning)
            yield
        outcomes.add("result")
    except ecoflux.EcofluxError:
        outcomes.add("error")
    except Exception as error:
        error.add_note(f"the text was {text!r}")
        raise


@pytest.fixture
def outcomes():
    yield (seen := set())
    assert seen == {"result", "error"}


def test_units(outcomes):
    for text in mutants(UNITS, 3000):
        with no_other_error(text, outcomes):
            unit = parse_unit(text)
            assert unit.convert(1.0, parse_unit(str(unit))) == pytest.approx(1)


def test_expressions(outcomes):
    for text in mutants(FORMULAS, 3000):
        with no_other_error(text, outcomes):
            printed(parse(text, {name: name for name in ("d", "x", "y", "K", "T", "a b")}))


def test_tables(outcomes, tmp_path):
    for text in mutants(TABLES, 1000):
        (tmp_path / "t.csv").write_bytes(text.encode())
        with no_other_error(text, outcomes):
            table = read_table(tmp_path / "t.csv", ["date", "flow"])
            table.unit(table.column("flow"))
            table.numbers(table.column("flow"))
            if roles := table.time_roles():
                table.timeline(roles)


def test_models(outcomes, monkeypatch):
    monkeypatch.chdir(HERE / "format_1")
    prose = re.compile(r"^ *#.*\n|^(?:about|citation|name):.*\n(?: .*\n)*|, about: [^}]*", re.M)
    seeds = [prose.sub("", file.read_text(encoding="utf-8")) for file in MODELS]
    for text in mutants(seeds, 400):
        with no_other_error(text, outcomes):
            model = ecoflux.Model.from_yaml(text)
            str(model.check())
            assert ecoflux.Model.from_yaml(model.to_yaml()) == model
            str(model)
            model.simulate(until=0.01, points=2).to_xarray()
