import pytest
from support import PLAIN, edited, model, rates_at

import ecoflux
from ecoflux import components as c


def test_yaml_and_python_make_the_same_variant():
    written = model("""
        extends: lke
        remove: [grazer_loss, d]
        parameters: {K: 2 mg C/L, m: 0.1 /day}
        fluxes:
          grazing: {response: III}
          death: {type: mortality, of: y, rate: m, to: Q}
    """)
    made = ecoflux.load("lke").variant(
        remove=["grazer_loss", "d"],
        parameters={"K": "2 mg C/L", "m": "0.1 /day"},
        fluxes={"grazing": {"response": "III"}, "death": c.Mortality(of="y", rate="m", to="Q")},
    )
    assert made == written
    assert made.parameters["K"].about == "carrying capacity, set by light"
    assert made.check().ok


def test_liebig_to_synthesizing_unit_is_one_word():
    smooth = ecoflux.load("lke").variant(
        fluxes={"growth": {"limitation": {"type": "synthesizing_unit"}}}
    )
    light, droop = 1 - 0.5 / 0.75, 1 - 0.0038 / 0.038
    assert smooth.value("growth") == pytest.approx(
        0.6 / (1 / light + 1 / droop - 1 / (light + droop))
    )


def test_a_change_in_the_base_reaches_its_variants(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "base.yaml").write_text(edited(PLAIN, "0.3 /day", "0.4 /day"), encoding="utf-8")
    (tmp_path / "sub/a.yaml").write_text(
        "ecoflux: 1\nextends: ../base.yaml\nparameters: {mu: 0 /day}"
    )
    assert rates_at(ecoflux.load(tmp_path / "sub/a.yaml"))["B"] == pytest.approx(-0.4)


def test_findings_point_into_the_file_that_holds_the_fault(tmp_path):
    (path := tmp_path / "v.yaml").write_text(
        "ecoflux: 1\nextends: lke\nparameters:\n  a: 1 mg P/L\n"
    )
    (error,) = ecoflux.load(path).check().errors
    assert error.file == "lke.yaml"
    assert f"a is set on {path}:4" in error.message


def test_removing_what_is_used_says_what_uses_it():
    with pytest.raises(ecoflux.ModelError) as refusal:
        model("\nextends: wang2012\nremove: [H]")
    (finding,) = refusal.value.findings
    assert finding.line == 3
    for user in ("grazing", "herbivore_growth", "herbivore_death"):
        assert f'flux "{user}" (wang2012.yaml:' in finding.message
    with pytest.raises(ecoflux.ModelError, match='"X_H".*used by parameter "Q_H_max"'):
        ecoflux.load("wang2012").variant(remove="X_H")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("extends: lek", 'Did you mean "lke"'),
        ("extends: lke\nremove: grazng", 'Did you mean "grazing"'),
        ("extends: lke\nfluxes: {grazng: {max_rate: c}}", "is missing"),
        ("extends: lke\nfluxes: {grazing: {max_rte: c}}", 'Did you mean "max_rate"'),
        ("extends: v.yaml", "circle"),
        ("remove: [x]", 'needs "extends:"'),
    ],
)
def test_bad_variant(text, phrase, tmp_path):
    (tmp_path / "v.yaml").write_text(f"ecoflux: 1\n{text}")
    with pytest.raises(ecoflux.ModelError, match=phrase) as refusal:
        ecoflux.load(tmp_path / "v.yaml")
    assert refusal.value.findings[0].line in (2, 3)


def test_diff():
    lke = ecoflux.load("lke")
    assert not lke.diff(lke.variant(about="other words", parameters={"K": "750 ug C/L"}))
    changes = {
        (each.section, each.name): each for each in lke.diff(ecoflux.load("knife_edge")).changes
    }
    assert changes["parameters", "K"].after == "1.5 mg C/L"
    assert (
        changes["parameters", "h"].kind == changes["fluxes", "grazing.intake_cap"].kind == "added"
    )
    assert "max(h, " in changes["equations", "grazing.intake"].after
    assert ("equations", "growth") not in changes
    flowing = str(ecoflux.load("wang2012").diff(ecoflux.load("wang2012_chemostat")))
    assert "+ dA/dt: -flow * A" in flowing
    assert "dQ_A/dt" not in flowing
