import pytest
from support import HERE, PLAIN, edited, model

import ecoflux
from ecoflux.errors import some_of


def balance_of(loss, gain, exchange=0):
    return model(f"""
        open: [P]
        parameters: {{k: 0.3 /day, j: 0.2 /day, K: 2 mg P/L, a: 0.3, b: 0.7, n: 1.5}}
        pools:
          x: {{initial: 1 mg P/L, derivative: "-({loss})"}}
          y: {{initial: 3 ug P/L, derivative: "{gain}"}}
        balances:
          P: {{total: x + y, exchange: "{exchange}"}}
    """).check()


@pytest.mark.parametrize(
    ("loss", "gain"),
    [
        ("k * x", "0.3 * k * x + 0.7 * x * k"),
        ("k * x", "k * x^2 / (K + x) + k * x * K / (x + K)"),
        ("x * (2.4 /day)", "x * (0.1 /hour)"),
        ("k * (x + y)^2 / K", "k * (x^2 + 2 * x * y + y^2) / K"),
        ("k * min(x, y)", "k * min(y, x)"),
        ("k * x * min(1, y / x)", "min(k * x, k * y)"),
        ("k * x * min(1, y / x, K / x)", "k * min(K, x, y)"),
        ("k * x", "k * min(x, y) + k * max(0, x - y)"),
        ("k * x * exp(a + y / K)", "k * x * exp(a) * exp(y / K)"),
        ("k * x * (x / K)^n", "k * K * (x / K)^(n + 1)"),
        ("k * sqrt(x * y)", "k * sqrt(x) * sqrt(y)"),
        ("k * x", "k * x * (sin(k * t)^2 + cos(k * t)^2)"),
    ],
)
def test_a_true_balance_is_proved_however_it_is_written(loss, gain):
    report = balance_of(loss, gain)
    assert report.proofs["P"].status == "proved"
    assert report.ok


@pytest.mark.parametrize(
    ("loss", "gain"),
    [
        ("k * x", "j * x"),
        ("k * x", "k * x * 1.000000000000001"),
        ("k * x", "k * x * (1 + 1e-30 * y / K)"),
        ("k * x / (K + x) * K", "k * x / (K + x + 1e-20 * y) * K"),
        ("x * (0.3 /day)", "x * (0.3 /hour)"),
        ("k * min(x, y)", "k * max(x, y)"),
        ("k * x", "k * min(x, 1000 * K)"),
        ("k * x * exp(a)", "k * x * exp(b)"),
    ],
)
def test_a_leak_is_found_however_small(loss, gain):
    report = balance_of(loss, gain)
    assert report.proofs["P"].status == "broken"
    assert [error.kind for error in report.errors] == ["conservation"]


def test_sampling_never_counts_as_proof():
    report = balance_of("k * x", "k * x + k * max(0, x - 1e30 * K)")
    assert report.proofs["P"].status == "not proved"
    assert not report.ok


def test_a_balance_that_holds_only_by_the_present_values():
    (error,) = balance_of("k * x", "a * k * x + b * k * x").errors
    assert "balances at the present parameter values" in error.message


def test_a_proof_that_rests_on_a_formula_is_redone_when_that_is_replaced():
    split = model("""
        parameters: {k: 1 /day, a: 0.3, b: 1 - a}
        pools:
          x: {initial: 1 mg P/L, derivative: -k * x}
          y: {initial: 0 mg P/L, derivative: a * k * x + b * k * x}
        balances: {P: x + y}
    """)
    assert split.with_values(a=0.5).check().ok
    assert not split.with_values(b=0.5).check().ok


def test_a_declared_exchange():
    assert balance_of("k * x + j * x", "k * x", "-j * x").proofs["P"].status == "proved"
    assert balance_of("k * x + j * x", "k * x", "j * x").proofs["P"].status == "broken"
    assert balance_of("k * x", "k * x", "j").errors[0].kind == "unit"


def test_a_total_must_be_of_its_element_and_should_count_every_pool():
    text = """
        pools:
          x: {initial: 1 mg P/L, derivative: 0}
          y: {initial: 1 mg P/L, derivative: -y / (1 day)}
        balances: {%s: x}
    """
    assert "not an amount of nitrogen" in model(text % "N").check().errors[0].message
    assert "leaves out y" in model(text % "P").check().warnings[0].message


def test_two_leaks_do_not_excuse_each_other():
    text = edited(PLAIN, "open: [P]", "").replace("D * R_in", "D * R + D * B")
    assert len(ecoflux.Model.from_yaml(text).check().errors) == 3


def test_typed_and_assembled_pools_do_not_mix_silently():
    text = edited(PLAIN, "1 ug P/L", "1 ug P/L, derivative: 0")
    assert "typed derivative" in ecoflux.Model.from_yaml(text).check().errors[0].message


def test_a_flux_between_unlike_pools():
    for unit in ("ug C/L", "ug P/m^2"):
        errors = ecoflux.Model.from_yaml(edited(PLAIN, "ug P/L", unit)).check().errors
        assert any(error.kind == "unit" and "uptake" in error.message for error in errors)


def test_counts_are_reported_as_unchecked():
    report = model("""
        pools: {n: {initial: 10 cells/mL}}
        fluxes: {births: {from: outside, to: n, rate: 0.1 /day * n}}
    """).check()
    assert report.ok
    assert report.proofs["cell"].status == "not checked"


def test_a_flux_that_can_drain_an_empty_pool():
    harvested = ecoflux.Model.from_yaml(edited(PLAIN, "D * B}", "D * R_in}"))
    (warning,) = harvested.check().warnings
    assert (warning.kind, warning.line) == ("sign", 22)
    assert "drain B when B is empty, for example at B = 0 ug P/L" in warning.message
    with pytest.warns(ecoflux.EcofluxWarning, match='pool "B" is negative'):
        harvested.simulate(0.5)


def test_a_release_that_can_turn_negative():
    greedy = ecoflux.load("khe").with_values(e=1.2).check()
    assert greedy.ok
    assert any(
        "release to P_free can turn negative, for example at" in w.message for w in greedy.warnings
    )


def test_a_typed_derivative_that_can_drain_its_pool():
    (warning,) = balance_of("k * K", "k * K").warnings
    assert "derivative can be negative when x is empty" in warning.message


@pytest.mark.parametrize(
    ("name", "values", "phrase"),
    [
        ("lke", {"x": 0}, "cannot start at 0"),
        ("producer_consumer", {"P": 0}, "cannot start at 0"),
        ("lke", {"y": 0.8}, "below its min"),
        ("khe", {"P_total": 0.01}, "P_total - Q * x - theta * y"),
        ("wang2012", {"X_H": 1}, "For a fixed quota"),
        ("wang2012", {"X_H": 0.5}, "above its max"),
        ("rosenzweig_macarthur", {"K": 0}, "x / K divides by zero"),
    ],
)
def test_starts_that_are_refused(name, values, phrase):
    changed = ecoflux.load(name).with_values(values)
    assert phrase in changed.check().errors[0].message
    with pytest.raises(ecoflux.ModelError) as refusal:
        changed.simulate()
    assert phrase in str(refusal.value)


def test_a_total_may_be_used_up_exactly():
    for x in (0.1, 0.3, 0.35, 0.7):
        khe = ecoflux.load("khe").with_values(x=x, P_total=round(0.02 * x + 0.006, 10))
        assert khe.check().ok
        assert khe.value("P_free") == 0


def test_parts_that_do_nothing():
    text = edited(PLAIN, "pools:", "  spare: 1\npools:\n  S: {initial: 1 mg P/L}")
    report = ecoflux.Model.from_yaml(text).check()
    assert [(f.severity, f.line) for f in report.findings] == [("warning", 16), ("info", 14)]


@pytest.mark.parametrize(
    ("values", "phrase"),
    [
        ({"e": 80}, "For a percentage write 80 %"),
        ({"a": -0.1}, '"half_saturation" is -0.1 mg C/L (a)'),
    ],
)
def test_a_setting_out_of_its_range_is_a_warning(values, phrase):
    assert any(
        phrase in w.message for w in ecoflux.load("lke").with_values(values).check().warnings
    )


@pytest.mark.parametrize(
    ("values", "phrase"),
    [
        ({"theta": "1/106 mol P/mol C"}, r"write \(1/106\) \* 1 mol P/mol C"),
        ({"d": "4 day"}, "did you mean 0.25 /day"),
    ],
)
def test_an_inverted_unit_gets_the_right_number(values, phrase):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        ecoflux.load("lke").with_values(values)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (
            {"events": {"e": {"at": 1, "from": "top.R", "to": "deep.R", "amount": "1 kg P"}}},
            "size of the box: top.volume",
        ),
        ({"fluxes": {"top.algal_death": {"rate": "d_A * top.A"}}}, "top.A is a factor twice"),
    ],
)
def test_slips_of_size_and_of_a_double_factor(change, phrase):
    (error,) = ecoflux.load(HERE / "format_1/layers.yaml").variant(**change).check().errors
    assert phrase in error.message


def test_a_long_list_in_a_message_keeps_whole_names_and_counts_the_rest():
    names = [f"species {i}" for i in range(10)]
    assert some_of(names, 20) == "species 0, species 1 and 8 more"
    assert some_of(names[:3], 20) == "species 0, species 1 and species 2"
