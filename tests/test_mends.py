"""Each suggestion is taken from its message and applied. The model must then hold the value meant."""

import copy
import inspect
import pickle
import re
import shlex

import pytest
from support import ROOT, edited, errors_of, model
from typer.testing import CliRunner

import ecoflux
from ecoflux.cli import app
from ecoflux.units.misspellings import likely_word

POND = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)[1]
C, P, PO4 = 12.011, 30.973762, 30.973762 + 4 * 15.999
CONTENT = "0.03 mg P/mg C"  # of the grazer


def sound(text):
    mended = ecoflux.Model.from_yaml(text)
    assert not mended.check().errors and not mended.check().warnings
    return mended


def suggestion(text):
    (value,) = {
        x for error in errors_of(text) for x in re.findall(r"you mean (.+?)\?", error.message)
    }
    return value.strip('"')


def with_parameter(name, value):
    return re.sub(rf"(?m)^  {name}: .*", f"  {name}: {value}", POND)


def content_of_grazer(text):
    probe = sound(text).variant(fluxes={"probe": {"from": "Z", "to": "R", "rate": "1 mg C/L/day"}})
    return probe.value("probe.to_R", "mg P/L/day")


@pytest.mark.parametrize(
    ("name", "typed", "meant", "unit"),
    [
        ("K_P", "0.1 µM", 0.1, "µmol P/L"),
        ("K_P", "0.1 µmol N/L", 0.1, "µmol P/L"),
        ("K_P", "3 µg/L", 3, "µg P/L"),
        ("K_P", "3 mg C m-3", 3, "µg P/L"),
        ("K_P", "100 nmol P", 100, "nmol P/L"),
        ("K_P", "0.1 mmol P m3", 0.1, "µmol P/L"),
        ("K_P", "0.1 µmol P/L/h", 0.1, "µmol P/L"),
        ("K_P", "10 L/µmol P", 0.1, "µmol P/L"),
        ("K_P", "9 µg PO4/L", 9 * P / PO4, "µg P/L"),
        ("K_P", "0.1 µmol PO4/L", 0.1, "µmol P/L"),
        ("K_P", "0.003", 0.003, "mg P/L"),
        ("V", "0.1 mol/mol/day", 0.1, "mol P/mol C/day"),
        ("V", "0.1 mol C mol C-1 h-1", 0.1, "mol P/mol C/h"),
        ("V", "8 µg N/mg C/h", 8, "µg P/mg C/h"),
        ("V", "80 mmol P/mol C", 80, "mmol P/mol C/day"),
        ("V", "0.01 /h", 0.01, "mg P/mg C/h"),
        ("d", "0.15", 0.15, "1/day"),
        ("d", "15 %", 0.15, "1/day"),
        ("d", "0.15 day", 0.15, "1/day"),
        ("d", "0.01 h", 0.01, "1/h"),
        ("d", "8 day", 0.125, "1/day"),
    ],
)
def test_a_value_with_one_slip(name, typed, meant, unit):
    mended = sound(with_parameter(name, suggestion(with_parameter(name, typed))))
    assert mended.value(name, unit) == pytest.approx(meant, rel=5e-4)  # 4 digits are suggested


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("0.03", 0.03),
        ("33", 1 / 33),
        ("33 mg/mg", 1 / 33),
        ("106 mol/mol", P / C / 106),
        ("30 µg/mg", 0.03),
        ("0.01 mol N/mol C", 0.01 * P / C),
        ("33 mg C/mg", 1 / 33),
        ("'106:1 mol C/mol P'", P / C / 106),
    ],
)
def test_a_content_with_one_slip(typed, meant):
    mend = suggestion(edited(POND, CONTENT, typed))
    assert content_of_grazer(edited(POND, CONTENT, mend)) == pytest.approx(meant, rel=5e-4)


@pytest.mark.parametrize("typed", ["33 mg P/mg C", "0.0303 mg C/mg P"])
def test_a_content_that_is_upside_down_is_a_warning(typed):
    (warning,) = ecoflux.Model.from_yaml(edited(POND, CONTENT, typed)).check().warnings
    mend = re.search(r"you mean (.+)\?", warning.message)[1]
    assert content_of_grazer(edited(POND, CONTENT, mend)) == pytest.approx(1 / 33, rel=5e-4)


@pytest.mark.parametrize("typed", ["{P: C:P = 106}", "{C:P: 106}", "{P: 106 C:P}"])
def test_a_ratio_with_no_unit_gets_both_bases(typed):
    (error,) = errors_of(edited(POND, f"{{P: {CONTENT}}}", typed))
    mends = re.findall(r"106 \w+ C/\w+ P", error.message)
    contents = [content_of_grazer(edited(POND, CONTENT, mend)) for mend in mends]
    assert contents == pytest.approx([P / C / 106, 1 / 106])


def test_a_fraction_is_not_taken_for_a_ratio_upside_down():
    (error,) = errors_of(edited(POND, CONTENT, "1/106 mol P/mol C"))
    mend = re.search(r"write (.+)\.", error.message)[1]
    assert content_of_grazer(edited(POND, CONTENT, mend)) == pytest.approx(P / C / 106)


def test_a_time_for_a_rate_gets_both_readings():
    (error,) = errors_of(with_parameter("d", "0.2 day"))
    assert re.findall(r"[\d.]+ /day", error.message) == ["0.2 /day", "5 /day"]


@pytest.mark.parametrize("typed", ["5 µg Chl/L", "1 mg DW/L", "1 g C/m2", "900 cell/mL", "2 ppm"])
def test_no_number_is_offered_where_a_factor_is_unknown(typed):
    (error,) = errors_of(with_parameter("K_A", typed))
    assert error.message.endswith("convert it to a unit such as mg C/L.")


def test_a_bare_kelvin_is_not_given_degrees():
    warm = model("""
        parameters: {T: 20 °C, T_ref: 288.15, rise: T - T_ref}
        pools: {x: {initial: 1, derivative: 0}}
    """)
    assert "288.15 °C" not in str(warm.check())


def test_the_parameter_that_explains_all_faults_is_blamed():
    slipped = ecoflux.load("canonical_community").variant(parameters={"K_N": "5 µmol/L"})
    hints = {error.message.splitlines()[1] for error in slipped.check().errors}
    assert hints == {"K_N is in µmol/L: did you mean 5 µmol N/L?"}


@pytest.mark.parametrize("grazers", ["0.1 mg C/m2", "0.1 mg C"])
def test_no_parameter_is_blamed_for_pools_that_do_not_go_together(grazers):
    assert "you mean" not in str(errors_of(edited(POND, "0.1 mg C/L", grazers)))


@pytest.mark.parametrize("typed", ["0.1", "0.1 day", "10 day"])
def test_a_rate_that_is_typed_in_its_flux(typed):
    mend = suggestion(edited(POND, "rate: 0.1 /day", f"rate: {typed}"))
    assert sound(edited(POND, "rate: 0.1 /day", f"rate: {mend}")) == sound(POND)


def test_a_yield_by_mass_is_one_to_one_in_moles():
    text = "ecoflux: 1\nparameters: {y: 2 g CO2/g CH4, z: 1 - y}\npools: {x: {initial: 1 mg C}}"
    one = re.search(r"yield, (.+)\.", errors_of(text)[0].message)[1]
    rest = ecoflux.Model.from_yaml(edited(text, "1 - y", f"{one} - y")).value("z", "g CO2/g CH4")
    assert rest == pytest.approx(44.009 / 16.043 - 2)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("mg p/l", "mg P/L"),
        ("µgp/l", "µg P/L"),
        ("umol phosphorus L-1", "µmol P/L"),
        ("µm P", "µmol P/L"),
        ("µm P/L", "µmol P/L"),
        ("µg srp/L", "µg P/L"),
    ],
)
def test_a_substance_in_the_wrong_letters(typed, meant):
    mend = suggestion(with_parameter("K_P", f"0.5 {typed}"))
    assert sound(with_parameter("K_P", f"0.5 {mend}")).value("K_P", meant) == pytest.approx(0.5)


def test_an_element_in_lower_case_that_is_also_a_name():
    assert suggestion(with_parameter("K_A", "0.5 mg c/l")) == "mg C/l"
    assert 'write "* c"' in errors_of(with_parameter("K_A", "0.5 mg C/L c"))[0].message


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[("mcg", "µg"), ("nMol", "nmol"), ("nmoll", "nmol"), ("milimol", "millimol")],
        *[("Kg", "kg"), ("dya", "day"), ("Days", "day"), ("yaer", "year")],
        *[("mnol", None), ("ugl", None), ("MM", None), ("mile", None), ("lb", None)],
    ],
)
def test_a_misspelt_unit_keeps_its_size(typed, meant):
    assert likely_word(typed) == meant


def test_a_percentage():
    mend = re.search(
        r"percentage write (.+)\.", str(ecoflux.load("lke").with_values(e=80).check())
    )[1]
    assert ecoflux.load("lke").with_values(e=mend).value("e") == 0.8


@pytest.mark.parametrize(
    ("right", "typed"),
    [
        ("mu: 1 /day", "mu:1 /day"),
        ("mu: 1 /day", "mu = 1 /day"),
        ("mu: 1 /day", "mu 1 /day"),
        ("c: 0.8 /day", "c=0.8 /day"),
        ("d: 0.15 /day", "d:0.15 /day"),
        ("ecoflux: 1", "ecoflux:1"),
        ("pools:", "pools"),
        ("grazing:", "grazing"),
        ("type: holling_grazing", "type:holling_grazing"),
        ("rate: d", "rate = d"),
        ("rate: d", "rate:d"),
    ],
)
def test_a_key_without_its_colon_and_space(right, typed):
    (error,) = errors_of(edited(POND, right, typed))
    assert error.line == POND[: POND.index(right)].count("\n") + 1
    assert re.search('Write "(.+)"', error.message)[1] == right


def test_a_whole_section_with_equals_signs():
    errors = errors_of("ecoflux: 1\nparameters:\n  a = 1 /day\n  b = 2\npools: {x: {initial: 1}}")
    mends = [(error.line, re.search('Write "(.+)"', error.message)[1]) for error in errors]
    assert mends == [(3, "a: 1 /day"), (4, "b: 2")]


def test_prose_may_hold_equals_signs_and_curly_quotes():
    text = edited(POND, "name: A pond", "name: “A pond”\nabout:\n  K = 2\ncitation:\n  doi:10.1")
    assert (sound(text).name, sound(text).about) == ("“A pond”", "K = 2")


def test_a_decimal_comma():
    (error,) = errors_of(edited(POND, "0.01 mg P/L", "0,012 mg P/L"))
    assert error.message.endswith("  0.012 mg P/L")
    (error,) = errors_of(edited(POND, "0.01 mg P/L", "1,200 mg P/L"))
    assert "200" not in error.message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("rate: d", "rate: “d”"),
        ("rate: d", "rate: “min(d, c)”"),
        ("to: Z", "to: ‘Z’"),
        ("200 day", "“200 day”"),
        ("until: 200 day", "time_unit: “day”"),
        ("type: droop_growth", "type: “droop_growth”"),
    ],
)
def test_curly_quotes_are_named(old, new):
    assert "curly quotes" in errors_of(edited(POND, old, new))[0].message.lower()


def test_arguments_are_counted_in_words():
    assert "exp takes 1 argument, not 2" in errors_of(with_parameter("d", "exp(1, 2)"))[0].message


@pytest.mark.parametrize(
    ("code", "kind", "phrase"),
    [
        ('model.parameters["K"] = 2', TypeError, "model.with_values(K=2)"),
        ("model.parameters.update(K=2)", AttributeError, "with_values"),
        ('model.parameters["K"].value = 2', ValueError, "with_values"),
        ('del model.fluxes["grazing"]', TypeError, "variant(remove='grazing')"),
        ("model.parameters.K", AttributeError, 'model.value("K")'),
        ("model.K = 2", AttributeError, "model.with_values(K=2)"),
        ("model.K", AttributeError, 'model.value("K")'),
        ("model.run()", AttributeError, "model.simulate("),
        ("model.solve", AttributeError, "model.simulate("),
        ("model.plot()", AttributeError, "model.simulate("),
        ("model.simulate(K=2)", TypeError, "model.with_values(K=2).simulate("),
        ("model.simulate(t_end=2)", TypeError, '"until"'),
        ("model.simulate(params={})", TypeError, "with_values"),
        ("model.equilibria(K=2, d=0.1)", TypeError, "with_values(K=2, d=0.1).equilibria("),
        ("model.sweep(K=[1, 2])", TypeError, 'model.sweep(vary={"K": [1, 2]}'),
        ("model.bands(K=(1, 2))", TypeError, 'model.bands(vary={"K": (1, 2)}'),
        ('model.sweep({"d": [1]}, K=2)', TypeError, "with_values(K=2).sweep("),
        ("model.variant(K=2)", ecoflux.ModelError, "model.with_values(K=2)"),
        ("model.simulate(1, 2).x", AttributeError, 'result["x"]'),
    ],
)
def test_a_habit_from_elsewhere(code, kind, phrase):
    with pytest.raises(kind, match=re.escape(phrase)):
        exec(code, {"model": ecoflux.load("lke")})


def test_that_advice_spoils_nothing():
    lke = ecoflux.load("lke")
    assert list(inspect.signature(lke.simulate).parameters)[:2] == ["until", "points"]
    assert "Run the model from time 0" in inspect.getdoc(lke.simulate)
    for thing in (lke, lke.parameters):
        assert not any(hasattr(thing, name) for name in ("run", "K", "update", "_other"))
        assert (
            thing == copy.copy(thing) == copy.deepcopy(thing) == pickle.loads(pickle.dumps(thing))
        )
    result = lke.simulate(1, 2)
    assert not hasattr(result, "x") and copy.copy(result)["x"][0] == 0.5


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("check lke --set K=0.5 mg C/L", 'check lke --set "K=0.5 mg C/L"'),
        ("check --set K = 0.5 mg C L-1 lke --json", 'check --set "K = 0.5 mg C L-1" lke --json'),
        ("check lke --set=K=1 mg C/L d=0.1", 'check lke --set "K=1 mg C/L" --set d=0.1'),
        ("run lke --until 100 days --unit g C/L", 'run lke --until "100 days" --unit "g C/L"'),
        ("run lke --names x y", "run lke --names x,y"),
        (
            "sweep lke --vary K=1:2:3 mg C/L --out a.nc",
            'sweep lke --vary "K=1:2:3 mg C/L" --out a.nc',
        ),
        ("sweep lke --vary K=1 2 --out my runs.nc", 'sweep lke --vary K=1,2 --out "my runs.nc"'),
        ("fit lke a.csv --set K=1 mg C/L --free d", 'fit lke a.csv --set "K=1 mg C/L" --free d'),
        ("fit lke --free K=1:2 mg C/L a.csv", 'fit lke --free "K=1:2 mg C/L" a.csv'),
    ],
)
def test_a_value_without_its_quotes(typed, meant, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    refused = CliRunner().invoke(app, typed.split())
    assert refused.exit_code == 2
    assert refused.output.splitlines()[-1].strip() == f"ecoflux {meant}"
    if not typed.startswith("fit"):
        assert CliRunner().invoke(app, shlex.split(meant)).exit_code == 0


def test_words_that_belong_to_no_option():
    refused = CliRunner().invoke(app, ["check", "lke", "khe"])
    assert refused.exit_code == 2 and '"khe" is not expected' in refused.output


def test_a_range_without_its_count_keeps_its_unit():
    lke = ecoflux.load("lke")
    with pytest.raises(ecoflux.EcofluxError) as refusal:
        lke.sweep({"K": "250:2000:log µg C/L"}, 1, 2)
    runs = lke.sweep({"K": re.search(r"as in (.+)\.", str(refusal.value))[1]}, 1, 2)
    assert runs["K"].units == "µg C/L"
    assert runs["K"].values[33] == pytest.approx(500)


@pytest.mark.parametrize(
    ("times", "period"),
    [
        ([0, 6, 12, 18], "24 day"),
        ([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334], "1 year"),
        ([0, 1, 10], None),
    ],
)
def test_the_period_of_a_table(times, period):
    table = {"times": times, "values": list(range(len(times))), "unit": "1", "repeat": True}
    (error,) = ecoflux.load("lke").variant(forcings={"f": table}).check().errors
    assert re.findall('"repeat: (.+)"', error.message) == ([period] if period else [])


def test_a_suggestion_keeps_the_sign():
    text = "ecoflux: 1\npools: {x: {initial: 1 mg C/L, derivative: -0.5}}"
    assert suggestion(text) == "-0.5 mg C/L/day"


@pytest.mark.parametrize("name", ["Q_A_min", "Q_H_min"])
def test_a_quota_that_lacks_its_element(name):
    wang = ecoflux.load("wang2012")
    number = wang.value(name)
    with pytest.raises(ecoflux.ModelError) as refusal:
        wang.with_values({name: f"{number} g/g C"})
    unit = re.search("write (.+) where it is set", str(refusal.value))[1]
    assert wang.with_values({name: f"{number} {unit}"}) == wang
