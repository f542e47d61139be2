import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import SAMPLES, TRAJECTORIES, error_in_peaks

import ecoflux

BROKEN = {
    "closed_boundary": ("conservation", [17, 19, 20], ["P is closed", "open: [P]"]),
    "lost_recycling": ("conservation", [43], ["-H * Q_H * d_H", "dH/dt (line 37)"]),
    "misspelt_name": ("name", [18], ['"R_inn"', 'Did you mean "R_in"']),
    "published_sign": ("conservation", [33], ["N is not conserved", "kappa * (j_M + y * r)"]),
    "published_unit": ("unit", [22], ["alpha is set on line 8", "10 L/mg C/day"]),
    "repeated_key": ("syntax", [12], ['"D"', "line 10", "line 12"]),
    "specific_rate": ("unit", [19], ['"uptake"', "mg P/L/day", "factor B missing"]),
    "wrong_element": (
        "unit",
        [21],
        [
            "cannot add a_H (mg P/L) to A (mg C/L) in  a_H + A",
            "a_H is set on line 14. It is measured in phosphorus, A in carbon",
            "did you mean 0.25 mg C/L?",
        ],
    ),
}


@pytest.mark.parametrize("path", sorted((SAMPLES / "broken").iterdir()), ids=lambda path: path.stem)
def test_broken_sample_is_refused_for_its_reason(path):
    kind, lines, phrases = BROKEN[path.stem]
    with pytest.raises(ecoflux.ModelError) as refusal:
        ecoflux.load(path).simulate(1)
    findings = refusal.value.findings
    assert [(f.kind, f.file, f.line) for f in findings] == [(kind, str(path), n) for n in lines]
    for phrase in phrases:
        assert phrase in findings[0].message


def test_the_published_sign_passes_once_mended():
    text = (SAMPLES / "broken/published_sign.yaml").read_text()
    mended = text.replace(
        "* m + kappa * (j_M + y * r) - r * m", "* m - kappa * (j_M + y * r) - r * m"
    )
    assert ecoflux.Model.from_yaml(mended).check().proofs["N"].status == "proved"


def test_plain_sample_converts_its_units():
    mu, half, flow, feed = 1.2, 0.1 * 30.973762e-3, 0.3, 0.03

    def rates(t, y):
        uptake = mu * y[0] / (half + y[0]) * y[1]
        return [flow * (feed - y[0]) - uptake, uptake - flow * y[1]]

    times = np.linspace(0, 20, 21)
    expected = solve_ivp(rates, (0, 20), [0.03, 0.001], "LSODA", times, rtol=1e-12, atol=1e-16).y
    plain = ecoflux.load(SAMPLES / "plain.yaml")
    result = plain.simulate(20, 21)
    assert plain.check().findings == ()
    assert (result["R"].units, result["B"].units) == ("mg P/L", "ug P/L")
    assert error_in_peaks(result["R"], expected[0]) < 1e-8
    assert error_in_peaks(result["B"], 1000 * expected[1]) < 1e-8


def test_typed_sample_matches_the_reference():
    typed = ecoflux.load(SAMPLES / "equations.yaml")
    report = typed.check()
    assert report.ok
    assert not report.warnings
    assert {e: proof.status for e, proof in report.proofs.items()} == {
        "C": "not checked",
        "P": "proved",
    }
    result = typed.simulate(200, 11)
    for name, expected in TRAJECTORIES["wang2012"]["values"].items():
        assert error_in_peaks(result[name], expected) < 1e-5


def test_a_leaky_model_runs_only_when_told_to_and_its_budget_shows_the_leak():
    leaky = ecoflux.load(SAMPLES / "broken/lost_recycling.yaml")
    with pytest.raises(ecoflux.ModelError):
        leaky.compile()
    assert leaky.simulate(100, check=False).budget("P").drift > 0.1
