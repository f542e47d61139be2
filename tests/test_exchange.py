"""Exports run in the other tools and give the same trajectories. SBML is read by its standard."""

import io
import math
import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import HERE, SAMPLES, awkward, cli, edited, error_in_peaks, model, other_peoples

import ecoflux

libsbml = pytest.importorskip("libsbml")

UNITS = model("""
    until: 30 hour
    open: [C]
    parameters: {T: 15 °C, T_ref: 293.15 K, k: 2 /week, half: 300 µg C/L}
    boxes:
      top: {volume: 250 L, depth: 50 cm, pools: {x: {initial: 2 * half}}}
      bed: {area: top.area, pools: {y: {initial: 3 mmol C/m^2}}}
    expressions:
      shade: {type: light, surface: 9, half_saturation: 2, depth: top.depth, attenuation: 0.3 /m}
      logs: log10(1 + top.x / half) + ln(2 + sin(t / (5 hour))) + log2(3) + sqrt(2) - (-2)^2 / 8
    fluxes:
      growth: {from: outside, to: top.x, rate: k * 2^((T - T_ref) / (10 K)) * shade * logs * top.x}
      settling: {type: sinking, from: top.x, to: bed.y, velocity: 1 cm/hour}
    """)
EVENTFUL = ecoflux.load("lke").variant(
    until=40,
    parameters={"K_0": "0.75 mg C/L", "K": "2 * K_0"},
    forcings={"b": {"times": [0, 3, 7], "values": [1, 1.5, 1], "unit": "/day", "repeat": True}},
    events={
        "cull": {"every": 5.5, "from": "y", "to": "Q", "share": 0.4},
        "shade": {"at": 11, "set": {"K_0": "0.3 mg C/L"}},
    },
)
MODELS = {name: ecoflux.load(name) for name in ecoflux.catalogue()} | {
    "units": UNITS,
    "awkward": awkward(),
}
PULSED = model("""
    until: 200
    open: [P]
    pools: {X: {initial: 0 mg P/L}}
    fluxes: {load: {from: outside, to: X, rate: "where(abs(t - 100 day), 5 day, 1, 0) * 1 mg P/L/day"}}
    """)
DECAYING = model("""
    until: 20
    open: [P]
    parameters: {k: 0.2 /day, low: 2 mg P/L, dose: 2 * low, first: 3.31 day}
    pools: {X: {initial: 10 mg P/L}, Y: {initial: 1 mg P/L}, Z: {initial: 1 mg P/L}}
    fluxes: {loss: {from: X, to: Y, rate: k * X}}
    """)
HALVE_X = {"from": "X", "to": "outside", "share": 0.5}
DOSE_X = {"from": "outside", "to": "X", "amount": "dose"}
DOSE_Z = {"from": "outside", "to": "Z", "amount": "1 mg P/L"}
# No event falls on a time of output, where rounding would say on which side of it another tool is.
EVENTS = {
    "when": {"refill": {"when": "X < 2000 µg P/L", **DOSE_X}},
    "and_or": {"add": {"when": "X < 5 mg P/L and t >= 5.01 day or X > 9 mg P/L", **DOSE_Z}},
    "brief": {"add": {"when": "t > 7.001 day and t < 7.002 day", **DOSE_Z}},
    "list": {"add": {"at": ["-1 day", 0, "first", 3.31, "250 hour", 30], **DOSE_Z}},
    "series": {"add": {"at": ["-4.39 day", 0.01, 2.21], "every": 1.1, "until": 12.11, **DOSE_Z}},
    "before_the_start": {"add": {"at": "first - 1 week", **DOSE_Z}, "cut": {"at": 0, **HALVE_X}},
    "follower": {"more": {"at": 5.01, "set": {"low": "3 mg P/L"}}, "refill": {"when": "X < low", **DOSE_X}},
    "in_order": {"cut": {"every": "first", **HALVE_X}, "add": {"at": [3.31, 9.93], **DOSE_X}},
    "reversed": {"add": {"at": [3.31, 9.93], **DOSE_X}, "cut": {"every": "first", **HALVE_X}},
    "one_condition": {"refill": {"when": "X < low", **DOSE_X}, "cut": {"when": "X < low", "from": "X", "to": "Z", "share": 0.1}},
    "cascade": {
        "note": {"when": "X < 1 mg P/L", **DOSE_Z},  # which the empty moment must not set off
        "cut": {"when": "Y < 1 mg P/L", **HALVE_X},
        "empty": {"at": 2.01, "set": {"X": "0 mg P/L", "Y": "0 mg P/L"}},
        "add": {"when": "t >= 2.01 day", **DOSE_X},
    },
}  # fmt: skip
WITH_EVENTS = {name: DECAYING.variant(events=events) for name, events in EVENTS.items()}
DRIVEN = WITH_EVENTS | {
    "forced": ecoflux.load(SAMPLES / "forced.yaml").variant(until=365),
    "eventful": EVENTFUL,
    "pulsed": PULSED,
}
HAS_R = (
    shutil.which("Rscript")
    and not subprocess.run(["Rscript", "-e", "library(deSolve)"], capture_output=True).returncode
)


def assert_same(series, a_model):
    expected = a_model.simulate()
    for values, name in zip(series, a_model._equations.states, strict=True):
        assert error_in_peaks(values, expected[name].values) < 1e-5, name


@pytest.mark.parametrize("name", [*MODELS, *DRIVEN])
@pytest.mark.parametrize(
    "ending",
    [
        "py",
        pytest.param(
            "R",
            marks=[
                pytest.mark.slow,
                pytest.mark.skipif(not HAS_R, reason="needs Rscript and deSolve"),
            ],
        ),
    ],
)
def test_a_script_gives_the_same_trajectory(name, ending, tmp_path):
    (each := (MODELS | DRIVEN)[name]).export(script := tmp_path / f"model.{ending}")
    assert "import ecoflux" not in script.read_text(encoding="utf-8")
    printed = subprocess.run(
        [sys.executable if ending == "py" else "Rscript", script],
        capture_output=True,
        encoding="utf-8",
    )
    assert printed.returncode == 0, printed.stderr
    assert_same(pd.read_csv(io.StringIO(printed.stdout)).values.T[1:], each)


def exported(a_model, folder):
    """The file, which must be valid SBML that comes back whole, and its document."""
    a_model.export(file := folder / "model.xml")
    document = libsbml.readSBMLFromFile(str(file))
    document.checkConsistency()
    assert not document.getNumErrors(libsbml.LIBSBML_SEV_ERROR), document.getErrorLog().toString()
    assert ecoflux.load(file) == a_model
    return file, document


def by_roadrunner(file, until, ids, longest_step=0.0):
    runner = pytest.importorskip("roadrunner").RoadRunner(str(file))
    runner.integrator.setValue("relative_tolerance", 1e-12)
    runner.integrator.setValue("absolute_tolerance", 1e-22)
    runner.integrator.setValue("maximum_num_steps", 10**6)
    runner.integrator.setValue("maximum_time_step", longest_step)
    return np.transpose(runner.simulate(0, until, 1001, ids))


def without_annotation(file, document):
    """The model, as another tool would leave its file."""
    document.getModel().unsetAnnotation()
    libsbml.writeSBMLToFile(document, str(file))
    return ecoflux.load(file)


@pytest.mark.parametrize(
    "name", [name for name in MODELS | DRIVEN if name not in ("symbiosis", "canonical_community")]
)
def test_sbml_is_valid_runs_alike_and_comes_back(name, tmp_path):
    each = (MODELS | DRIVEN)[name]
    file, document = exported(each, tmp_path)
    ids = [rule.getVariable() for rule in document.getModel().getListOfRules() if rule.isRate()]
    until = each.simulate(points=2).time.values[-1]
    longest_step = 0.0005 if name == "brief" else 0.0  # it only samples a trigger
    assert_same(by_roadrunner(file, until, ids, longest_step), each)
    result = without_annotation(file, document).simulate(until)
    assert_same([result[x] for x in ids], each)


def test_events_that_do_not_meet_are_written_as_they_are(tmp_path):
    events = {"refill": {"when": "X < low", **DOSE_X}, "add": {"at": "1 week", **DOSE_Z}}
    _, document = exported(DECAYING.variant(events=events), tmp_path)
    written = document.getModel().getListOfEvents()
    triggers = {x.getId(): libsbml.formulaToL3String(x.getTrigger().getMath()) for x in written}
    assert triggers == {"refill": "X < low", "add": "time >= 7"}


@pytest.mark.parametrize("interpolate", ["linear", "step"])
@pytest.mark.parametrize(
    "outside", [{"beyond": "hold"}, {"beyond": "zero"}, {"repeat": "6 day"}, {"repeat": True}]
)
def test_a_table_is_a_piecewise_rule(interpolate, outside, tmp_path):
    table = {"times": [25, 49, 73, 121], "time_unit": "hour", "values": [4, 9, 20, 4], "unit": "°C"}
    each = DECAYING.variant(
        forcings={"T": {**table, **outside, "interpolate": interpolate}},
        fluxes={"loss": {"rate": "k * X * 2^((T - 10 °C) / (10 K))"}},
    )
    expected = each.simulate()
    file, document = exported(each, tmp_path)
    kelvin, x = by_roadrunner(file, 20, ["T", "X"])
    assert kelvin == pytest.approx(expected["T"].values + 273.15, abs=1e-9)
    assert x == pytest.approx(expected["X"].values, rel=1e-7)
    again = without_annotation(file, document).simulate(20)
    assert again["X"].values == pytest.approx(expected["X"].values, rel=1e-7)


def test_a_long_table_comes_back_without_its_annotation(tmp_path):
    rates = np.random.default_rng(0).uniform(0, 0.4, 1500)
    times = np.linspace(0, 20, len(rates))
    each = DECAYING.variant(forcings={"k": {"times": times, "values": rates, "unit": "/day"}})
    file, document = exported(each, tmp_path)
    assert "nearest value is assumed" in document.getModel().getParameter("k").getNotesString()
    exposure = np.sum((rates[1:] + rates[:-1]) / 2 * np.diff(times))
    found = without_annotation(file, document).simulate(20, 2)["X"].values[-1]
    assert found == pytest.approx(10 * math.exp(-exposure), rel=1e-8)


WARM = model("""
    until: 4
    parameters: {T: 15 °C, swing: 5 °C, hot: 86 °F, k: 0.1 /day}
    pools: {water: {initial: 10 °C, derivative: k * (air - water)}}
    expressions: {air: T + swing * sin(t / (1 day))}
    events: {heat: {when: water > 11 °C, set: {T: hot}}}
    """)


def test_degrees_are_written_as_the_kelvin_that_they_declare(tmp_path):
    file, document = exported(WARM, tmp_path)
    written = document.getModel()
    for name, kelvin in {"T": 288.15, "hot": 303.15, "water": 283.15}.items():
        parameter = written.getParameter(name)
        (unit,) = written.getUnitDefinition(parameter.getUnits()).getListOfUnits()
        assert (unit.isKelvin(), unit.getMultiplier(), unit.getExponent()) == (True, 1, 1)
        assert parameter.getValue() == pytest.approx(kelvin)
    expected = WARM.simulate()
    names = ["water", "air", "T"]
    for name, found in zip(names, by_roadrunner(file, 4, names), strict=True):
        assert found == pytest.approx(expected[name].values + 273.15, abs=1e-7)


def test_an_older_export_with_degrees_still_comes_back_whole():
    assert ecoflux.load(HERE / "format_1/degrees.xml") == UNITS


def test_a_script_puts_back_the_parameters_that_events_set(tmp_path):
    WITH_EVENTS["follower"].export(script := tmp_path / "model.py")
    simulate = runpy.run_path(script)["simulate"]
    assert np.array_equal(simulate()[1], simulate()[1])


def test_exports_have_the_present_values_and_an_edit_is_honoured(tmp_path):
    ecoflux.load("lke").with_values(K=1.25).export(file := tmp_path / "lke.xml")
    assert ecoflux.load(file).value("K", "mg C/L") == 1.25
    file.write_text(
        edited(file.read_text(encoding="utf-8"), 'value="1.25"', 'value="2"'), encoding="utf-8"
    )
    assert ecoflux.load(file).value("K") == 2


@pytest.mark.parametrize(
    ("each", "ending", "phrase"),
    [
        (MODELS["symbiosis"], "xml", "implicit equation of autotroph_growth.r"),
        (UNITS, "docx", "end its name"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_by_name(each, ending, phrase, tmp_path):
    with pytest.raises(ecoflux.EcofluxError, match=phrase):
        each.export(tmp_path / f"model.{ending}")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::ecoflux.EcofluxWarning")
@pytest.mark.parametrize("folder", ["sbml", "sbml_events"])
def test_the_cases_of_the_sbml_test_suite(folder):
    failed, cases = [], sorted(other_peoples(folder).glob("*.xml"))
    for file in cases:
        pairs = (
            line.partition(":")
            for line in file.with_name(f"{file.stem}-settings.txt").read_text().splitlines()
        )
        settings = {key: value.replace(",", " ").split() for key, _, value in pairs}
        table = pd.read_csv(
            file.with_name(f"{file.stem}-results.csv"), skipinitialspace=True, dtype=float
        )
        sbml = (document := libsbml.readSBMLFromFile(str(file))).getModel()
        try:
            result = ecoflux.load(file).simulate(
                float(settings["duration"][0]), int(settings["steps"][0]) + 1
            )
        except ecoflux.EcofluxError as error:
            failed.append((file.stem, str(error)))
            continue
        for name, expected in zip(settings["variables"], table.values.T[1:], strict=True):
            found = result[name].values
            if (species := sbml.getSpecies(name)) and sbml.getCompartment(
                species.getCompartment()
            ).getSpatialDimensionsAsDouble():
                power = (name in settings["amount"]) - species.getHasOnlySubstanceUnits()
                found = found * result[species.getCompartment()].values ** power
            if not np.allclose(
                found,
                expected,
                float(settings["relative"][0]),
                float(settings["absolute"][0]),
                equal_nan=True,
            ):
                failed.append((file.stem, name))
    assert cases and document and not failed


def sbml(tmp_path, body, formula="0", level='level3/version2/core" level="3" version="2'):
    """`body`, in which MATH stands for `formula`."""
    ast = libsbml.parseL3Formula(formula)
    math = libsbml.writeMathMLToString(ast).split("?>")[1]
    (file := tmp_path / "model.xml").write_text(
        f'<?xml version="1.0" encoding="UTF-8"?><sbml xmlns="http://www.sbml.org/sbml/{level}">{body.replace("MATH", math)}</sbml>'
    )
    return ecoflux.load(file)


RULE = """<model><listOfParameters><parameter id="x" constant="false"/><parameter id="h" value="4" constant="true"/>
<parameter id="z" value="1" constant="false"/></listOfParameters><listOfRules><assignmentRule variable="x">MATH</assignmentRule>
<rateRule variable="z">MATH</rateRule></listOfRules></model>"""


@pytest.mark.parametrize(
    ("formula", "expected"),
    {
        "ln(h) + log10(1000) + log(2, 8)": math.log(4) + 6,
        "root(3, 27) + sqrt(h) + 1 / h": 5.25,
        "2 / h": 0.5,
        "-h^2 + (-2)^3 + 2^-1": -23.5,
        "floor(-1.5) + ceil(1.2) + factorial(h) + abs(-3)": 27,
        "quotient(-7, 2) + 10 * rem(-7, 2)": -13,
        "sec(0.3) + csc(0.3) + cot(0.3)": 1 / math.cos(0.3) + 1 / math.sin(0.3) + 1 / math.tan(0.3),
        "sech(1) + csch(1) + coth(1)": 1 / math.cosh(1) + 1 / math.sinh(1) + 1 / math.tanh(1),
        "arcsec(h) + arccsc(h) + arccot(-h)": math.pi / 2 + math.atan(-0.25),
        "arcsech(0.5) + arccsch(2) + arccoth(2) + arccos(0.5)": math.acosh(2)
        + math.asinh(0.5)
        + math.atanh(0.5)
        + math.pi / 3,
        "piecewise(1, h < 3, 2, h == 4, 3)": 2,
        "piecewise(1, lt(1, h, 3), 2, neq(h, 4), 3, geq(h, 4, 4), 4)": 3,
        "xor(true, true, true) + and() + or() + implies(false, false) + not(h)": 3,
        "plus() + times() + plus(h) + min(h, 9, 5) + max(2)": 11,
        "exponentiale * pi + avogadro / 1e23": math.e * math.pi + 6.02214179,
        "rateOf(h) + 1.5e-3": 0.0015,
    }.items(),
)
def test_the_mathematics_of_sbml(formula, expected, tmp_path):
    loaded = sbml(tmp_path, RULE, formula)
    result = loaded.simulate(2, 2)
    assert (result["x"].values[0], result["z"].values[-1]) == pytest.approx(
        (expected, 1 + 2 * expected)
    )
    assert ecoflux.Model.from_yaml(loaded.to_yaml()) == loaded


DECAY = """<model timeUnits="second" substanceUnits="mole" extentUnits="mole" volumeUnits="litre" conversionFactor="two">
<listOfUnitDefinitions><unitDefinition id="rate"><listOfUnits><unit kind="second" exponent="-1" scale="0" multiplier="1"/>
</listOfUnits></unitDefinition></listOfUnitDefinitions>
<listOfCompartments><compartment id="c" size="4" spatialDimensions="3" constant="false"/></listOfCompartments><listOfSpecies>
<species id="S" compartment="c" initialAmount="8" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
<species id="P" compartment="c" initialConcentration="1" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
</listOfSpecies><listOfParameters><parameter id="k" value="9" units="rate" constant="true"/>
<parameter id="two" value="2" units="dimensionless" constant="true"/></listOfParameters>
<listOfReactions><reaction id="r" reversible="false"><listOfReactants><speciesReference species="S" stoichiometry="1" constant="true"/>
</listOfReactants><listOfProducts><speciesReference species="P" stoichiometry="3" constant="true"/></listOfProducts>
<kineticLaw>MATH<listOfLocalParameters><localParameter id="k" value="0.5" units="rate"/></listOfLocalParameters></kineticLaw>
</reaction></listOfReactions></model>"""


def test_names_keep_their_meaning_and_units_are_kept_if_they_fit(tmp_path):
    loaded = sbml(tmp_path, DECAY, "k * S * c")
    result = loaded.simulate(1, 2)
    assert (result["S"].values[-1], result["P"].values[-1]) == pytest.approx(
        (2 / math.e, 4 + 24 * (1 - 1 / math.e))
    )
    assert (loaded.unit("S"), loaded.unit("P"), loaded.time_unit) == ("mol/L", "mol", "s")
    assert "not checked" in str(loaded.check()) and "units: consistent" in str(loaded.check())
    unfit = str(sbml(tmp_path, DECAY, "k * S").check())
    assert (
        "units are not checked" in unfit
        and "conservation is not checked" in unfit
        and "consistent" not in unfit
    )


def test_a_growing_compartment_dilutes(tmp_path):
    grows = edited(
        DECAY,
        "<listOfReactions>",
        '<listOfRules><rateRule variable="c">MATH</rateRule></listOfRules><listOfReactions>',
    )
    assert sbml(tmp_path, grows, "0.5").simulate(2, 2)["S"].values[-1] == pytest.approx(6 / 5)


@pytest.mark.parametrize(
    ("old", "new", "formula", "phrase"),
    [
        ("", "", "delay(z, 1)", "a delay"),
        ("", "", "f(z)", 'function "f"'),
        ("", "", "y", '"y", which is not defined'),
        (
            "</listOfRules>",
            "<algebraicRule>MATH</algebraicRule></listOfRules>",
            "z",
            "1 algebraic rule",
        ),
        (
            "</listOfRules>",
            '</listOfRules><listOfEvents><event id="e" useValuesFromTriggerTime="true"><delay>MATH</delay></event></listOfEvents>',
            "1",
            r"1 event \(e\) with a delay",
        ),
        (
            "</listOfRules>",
            '</listOfRules><listOfEvents><event id="e" useValuesFromTriggerTime="true"><priority>MATH</priority></event></listOfEvents>',
            "1",
            r"1 event \(e\) with a priority",
        ),
        ("</listOfRules>", "", "1", "not valid SBML"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(old, new, formula, phrase, tmp_path):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        sbml(tmp_path, RULE.replace(old, new), formula)


RENDER = (HERE / "cases/tables/render.xml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tank", "tank"),
        ("<layout:listOfLayouts>", '<layout:listOfLayouts><!-- µ --><layout:junk metaid="3"/>'),
        (' layout:required="false"', ""),
        ("/render/", "/unheard_of/"),
    ],
)
def test_errors_in_an_optional_package_are_ignored(old, new, tmp_path):
    (file := tmp_path / "render.xml").write_text(edited(RENDER, old, new), encoding="utf-8")
    assert ecoflux.load(file).simulate(1, 2)["x"].values[-1] == pytest.approx(2 / math.e)


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("</model>", '<listOfEvents><event junk="1"/></listOfEvents></model>', r"render.xml:7  this is not valid SBML"),
        ('value="2"', 'value="two"', r"render.xml:4  this is not valid SBML"),
        ('render/version1" render:required="false"', 'new/version1" render:required="true"', 'the package "render"'),
        ('render/version1" render:required', 'comp/version1" render:required', "not valid SBML"),
    ],
)  # fmt: skip
def test_other_errors_beside_an_optional_package_count(old, new, phrase, tmp_path):
    (file := tmp_path / "render.xml").write_text(edited(RENDER, old, new), encoding="utf-8")
    with pytest.raises(ecoflux.ModelError, match=phrase):
        ecoflux.load(file)


def test_the_commands(tmp_path):
    assert cli("export", "lke", "--set", "K=1", "--out", "lke.xml", cwd=tmp_path).returncode == 0
    assert re.search("P: proved", cli("check", "lke.xml", cwd=tmp_path).stdout)
    assert cli("export", "symbiosis", "--out", "s.xml", cwd=tmp_path).returncode == 1
    assert cli("export", "lke", "--out", "lke.doc", cwd=tmp_path).returncode == 2
