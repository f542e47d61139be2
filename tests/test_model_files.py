import codecs
import copy
import pickle

import pytest
from support import PLAIN, edited, errors_of

import ecoflux
from ecoflux import components as c
from ecoflux import limits
from ecoflux.files.catalogue import FOLDER

WANG = (FOLDER / "wang2012.yaml").read_text(encoding="utf-8")


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize(
    ("base", "old", "new", "kind", "phrase"),
    [
        (PLAIN, "parameters:", "paramters:", "name", 'Did you mean "parameters"'),
        (PLAIN, "R: {initial:", "R: {intial:", "name", 'Did you mean "initial"'),
        (PLAIN, "from: R, to: B", "from: R, to: BB", "name", 'Did you mean "B"'),
        (PLAIN, "from: R, to: B", "from: R, to: R", "wiring", "from R to R"),
        (PLAIN, ", rate: D * B", "", "syntax", '"rate" is missing'),
        (PLAIN, "rate: D * B", "rate: ", "syntax", "found nothing"),
        (PLAIN, "rate: D * B", "rate: [D, B]", "syntax", "expected a quantity"),
        (PLAIN, "rate: D * B", "rate: min(D, mu) * B", "syntax", 'rate: "min(D, mu) * B"'),
        (PLAIN, "rate: D * B", "rate: min(D, mu, D) * B", "syntax", 'rate: "min(D, mu, D) * B"'),
        (PLAIN, "rate: D * B", "rate:D * B", "syntax", "with a space"),
        (PLAIN, "rate: D * B}", "rate: D * B", "syntax", "Close each bracket"),
        (PLAIN, "initial: 0.03 mg", "initial: 0,03 mg", "syntax", "decimal point"),
        (PLAIN, "1 ug P/L", "1", "unit", "has no unit"),
        (PLAIN, "1 ug P/L", "-1 ug P/L", "value", "cannot be negative"),
        (PLAIN, "1 ug P/L", ".nan", "syntax", "not a finite number"),
        (PLAIN, "1 ug P/L", "NaN ug P/L", "syntax", "not a finite number"),
        (PLAIN, "1 ug P/L", "R_in * log(0)", "value", "not a finite number"),
        (PLAIN, "1 ug P/L", "uptake / D", "wiring", "can use only parameters"),
        (PLAIN, "B: {initial: 1 ug P/L}", "B: 1 ug P/L", "syntax", "expected a pool"),
        (PLAIN, "0.3 /day", "0.3 /dya", "unit", 'Did you mean "day"'),
        (PLAIN, "0.3 /day", "D * 2", "wiring", "circular definition: D -> D"),
        (PLAIN, "0.3 /day", "mu * R / K", "wiring", 'move this to "expressions:"'),
        (PLAIN, "0.3 /day", "9^9^9^9 * mu", "value", "not a finite number"),
        (PLAIN, "0.3 /day", "!!python/object/apply:os.system [ls]", "syntax", "plain data"),
        (PLAIN, "  D: 0.3", "\tD: 0.3", "syntax", "spaces, not tabs"),
        (PLAIN, "  supply:", "  mu :", "name", 'taken by parameter "mu" on line 9'),
        (PLAIN, "  supply:", "  outside:", "name", "cannot be a name"),
        (PLAIN, "time_unit: day", "time_unit: metre", "unit", "not a unit of time"),
        (PLAIN, "time_unit: day", "until: -3 day", "value", "positive length of time"),
        (PLAIN, "open: [P]", "open: [phosphorus]", "name", 'Write "P"'),
        (PLAIN, "ecoflux: 1", "ecoflux: 2", "syntax", "newer ecoflux"),
        (WANG, "type: holling_uptake", "type: holing_uptake", "name", '"holling_uptake"'),
        (WANG, "type: holling_uptake", "type: liebig", "name", "is a rate law, not a flux"),
        (WANG, "type: grover_release, to", "type: grover_release, too", "name", '"to"'),
        (WANG, "half_saturation: a_H", "half_saturaton: a_H", "name", '"half_saturation"'),
        (WANG, "initial: Q_A_min", "initial: 0.5 * Q_A_min", "value", "below its min of 0.004"),
        (WANG, "initial: Q_H_min", "initial: 0.1 mg P/mg C", "value", "above its max of 0.0625"),
        (WANG, "initial: Q_H_min", "initial: 0.1 mg P/L", "unit", "per unit of H"),
        (WANG, "max: Q_H_max", "max: 0.1 mg N/mg C", "unit", "its max is in mg N/mg C"),
        (WANG, "d_H, to: R", "d_H", "conservation", "no destination for  Q_H * herbivore_death"),
        (WANG, "d_H, to: R", "d_H, to: A", "wiring", "name Q_A"),
    ],
    ids=lambda value: value[:24] if "\n" not in value else "",
)
def test_one_slip_gives_one_error_at_its_line(base, old, new, kind, phrase):
    (error,) = errors_of(edited(base, old, new))
    assert phrase in error.message
    assert (error.kind, error.line) == (kind, line_of(base, old))


def test_a_missing_unit_is_traced_to_its_parameter():
    (error,) = errors_of(edited(PLAIN, "0.05 h-1", "0.05"))
    assert "mu is set on line 9. It has no unit: did you mean 0.05 /day?" in error.message


def test_the_message_that_the_design_aims_for():
    text = edited(WANG, "0.25 mg C/L", "0.25 mg P/L")
    (error,) = errors_of(text)
    assert str(error) == (
        f'line {line_of(text, "  grazing:")}  flux "grazing": cannot add a_H (mg P/L) to A (mg C/L) in  a_H + A\n'
        f"  a_H is set on line {line_of(text, 'a_H:')}. It is measured in phosphorus, A in carbon: "
        "did you mean 0.25 mg C/L?"
    )


def test_all_findings_come_at_once():
    text = edited(edited(PLAIN, "D * R_in", "D * R_inn"), "R) * B}", "R)}").replace("open: [P]", "")
    assert sorted(f.kind for f in errors_of(text)) == ["conservation"] * 2 + ["name", "unit"]


def test_a_circle_through_several_definitions():
    text = edited(edited(PLAIN, "0.3 /day", "mu / 4"), "0.05 h-1", "4 * D")
    assert "mu -> D -> mu" in errors_of(text)[0].message


@pytest.mark.parametrize("text", ["", "# nothing", "- a\n- b", "words", "ecoflux: 1", "name: x"])
def test_not_a_model(text):
    assert errors_of(text)[0].severity == "error"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-32"),
        lambda text: text.encode("cp1252"),
        lambda text: "# für Jörg\n".encode("cp1252") + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("  ", "\u00a0\u00a0").encode(),
        lambda text: f"%YAML 1.2\n---\n{text}...\n".encode(),
    ],
)
def test_however_it_was_saved(save, tmp_path):
    (tmp_path / "m.yaml").write_bytes(save(PLAIN))
    assert ecoflux.load(tmp_path / "m.yaml") == ecoflux.Model.from_yaml(PLAIN)


def test_anchors_and_merges():
    text = edited(PLAIN, "nutrient_washout: {", "nutrient_washout: &out {")
    text = edited(text, "{from: B, to: outside,", "{<<: *out, from: B,")
    assert ecoflux.Model.from_yaml(text) == ecoflux.Model.from_yaml(PLAIN)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("a: " + "[" * 100_000, "nested more than"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30)),
            "aliases",
        ),
        (
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(2000)),
            "nested",
        ),
        ("a: &a [*a]", "alias of nothing"),
    ],
    ids=["nesting", "bomb", "alias chain", "self"],
)
def test_limits(text, phrase):
    assert phrase in errors_of(text)[0].message


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "big.yaml").write_bytes(b"#" * (limits.FILE_BYTES + 1))
    (tmp_path / "binary.yaml").write_bytes(bytes(range(256)))
    for source, phrase in [
        (tmp_path / "big.yaml", "limit of 20 MB"),
        (tmp_path / "binary.yaml", "not a text file"),
        (tmp_path, "cannot be read"),
        ("wang2021", 'Did you mean "wang2012"'),
    ]:
        with pytest.raises(ecoflux.ModelError, match=phrase):
            ecoflux.load(source)


def test_python_and_yaml_give_equal_models():
    built = ecoflux.Model(
        name="Monod chemostat",
        open=["P"],
        parameters={"mu": "0.05 h-1", "K": "0.1 µmol P/L", "D": "0.3 /day", "R_in": "30 mg P m^-3"},
        pools={"R": c.Pool(initial="0.03 mg P/L"), "B": {"initial": "1 ug P/L"}},
        fluxes={
            "supply": c.Flux(from_="outside", to="R", rate="D * R_in"),
            "uptake": c.Flux(from_="R", to="B", rate="mu * R / (K + R) * B"),
            "nutrient_washout": {"from": "R", "to": "outside", "rate": "D * R"},
            "biomass_washout": c.Flux(from_="B", to="outside", rate="D * B"),
        },
    )
    loaded = ecoflux.Model.from_yaml(PLAIN)
    assert built == loaded
    assert hash(built) == hash(loaded)
    assert built != loaded.with_values(D=0.4)
    assert ecoflux.load("lke").fluxes["grazing"] == c.HollingGrazing(
        from_="x",
        to="y",
        max_rate="c",
        half_saturation="a",
        release=c.HomeostaticRelease(efficiency="e", to="Q"),
    )


def test_a_slip_in_python_gets_the_same_message():
    with pytest.raises(ecoflux.ModelError, match='unknown key "rte". Did you mean "rate"'):
        c.Mortality(of="x", rte="d")


def test_a_model_is_a_value():
    lke = ecoflux.load("lke")
    with pytest.raises(AttributeError):
        lke.name = "other"
    with pytest.raises(TypeError):
        lke.parameters["K"] = "1"
    changed = lke.with_values(K=1.5)
    assert (lke.value("K"), changed.value("K")) == (0.75, 1.5)
    assert pickle.loads(pickle.dumps(changed)) == copy.deepcopy(changed) == changed


@pytest.mark.parametrize(
    "text",
    ["a: b # c", "null", "", " x ", "line\nbreak", "- [x]", "1.0", "a\u00a0b", "'\"", "*x", "<<"],
)
def test_any_text_survives_saving(text, tmp_path):
    odd = ecoflux.load("lke").variant(name="n", about=text, parameters={"K": {"about": text}})
    odd.save(tmp_path / "odd.yaml")
    assert ecoflux.load(tmp_path / "odd.yaml") == odd


def test_with_values():
    lke = ecoflux.load("lke")
    assert lke.with_values(K="1500 ug C/L", x=0.4) == lke.with_values({"K": 1.5, "x": "0.4 mg C/L"})
    assert lke.with_values(K="6 * a").value("K") == 1.5
    wang = ecoflux.load("wang2012").with_values(Q_A_min=0.005)
    assert (wang.value("Q_A"), wang.value("Q_A_max")) == (0.005, 0.05)
    assert wang.with_values(Q_A_max=0.03, X_A=2).value("Q_A_max") == 0.03
    for values, phrase in [
        ({"KK": 1}, 'Did you mean "K"'),
        ({"K": "1 mg P/L"}, "mg C/L"),
        ({"K": float("nan")}, "not a finite number"),
        ({"K": [1, 2]}, "expected a quantity"),
        ({"b": "1/d"}, "two ways"),
        ({"Q": 0.02}, "remainder of P_total"),
        ({"grazing": 1}, "computed from others"),
    ]:
        with pytest.raises(ecoflux.ModelError, match=phrase):
            lke.with_values(values)


def test_graph():
    graph = ecoflux.load("wang2012").graph
    assert {n for n, kind in graph.nodes(data="kind") if kind == "pool"} == {"R", "A", "H"}
    assert dict(graph.pred["grazing"]) == {"A": {"elements": ("C", "P")}}
    assert {n: e["elements"] for n, e in graph.succ["grazing"].items()} == {
        "H": ("P",),
        "R": ("P",),
        "outside": ("C",),
    }
    assert list(graph.pred["algal_growth"]) == ["outside"]
    assert set(ecoflux.load("khe_qss").graph.edges) == {("x", "y"), ("y", "x")}
