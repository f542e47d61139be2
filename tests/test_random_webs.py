"""Seeded property tests: valid webs always prove, and a fault in them is always caught."""

import random

import pytest

import ecoflux
from ecoflux.expressions.graph import ZERO, terms_of
from ecoflux.expressions.printing import text


def random_web(seed):
    rng = random.Random(seed)
    elements = rng.sample(["N", "P", "Si"], rng.randint(1, 3))
    nutrients = [f"R_{e}" for e in elements]
    carbon_is_closed = rng.random() < 0.4
    sources = ["DIC"] if carbon_is_closed else []
    parameters, fluxes = {}, {}

    def p(low, high, unit=""):
        parameters[name := f"p{len(parameters)}"] = f"{rng.uniform(low, high):.3g} {unit}"
        return name

    def rate(low, high):
        return p(low, high, "/day") if rng.random() < 0.7 else p(low / 24, high / 24, "h-1")

    def body(name, is_variable):
        pool = {"type": "population", "initial": rng.choice(["0.3 mg C/L", "20 umol C/L"])}
        if not is_variable:
            return pool | {"composition": {e: p(0.01, 0.03, f"mg {e}/mg C") for e in elements}}
        limits = {
            e: (p(0.004, 0.01, f"mg {e}/mg C"), p(0.03, 0.06, f"mol {e}/mol C")) for e in elements
        }
        quotas = {f"{name}_{e}": {"min": a, "max": b, "initial": a} for e, (a, b) in limits.items()}
        return pool | {"quotas": quotas}

    pools = {f"R_{e}": {"type": "nutrient", "initial": f"2 µM {e}"} for e in elements}
    pools |= {name: {"type": "nutrient", "initial": "20 mg C/L"} for name in sources}
    quotas = {f"D_{e}": {"initial": f"0.01 mg {e}/mg C"} for e in elements}
    pools["D"] = {
        "type": "detritus",
        "initial": rng.choice(["0 mg C/L", "1 g C/m3"]),
        "quotas": quotas,
    }
    fluxes["decay"] = {
        "type": "remineralisation",
        "of": "D",
        "rate": rate(0.05, 0.2),
        "to": nutrients + sources,
    }
    living = []
    producers = rng.randint(1, 3)
    for i in range(producers + rng.randint(1, 3)):
        name, is_variable = f"x{i}", rng.random() < 0.5
        pools[name] = body(name, is_variable)
        combine = rng.choice(["liebig", "synthesizing_unit"])
        grows = {"of": name, "max_rate": rate(0.5, 1.5), "from": sources, "combine": combine}
        if is_variable:
            fluxes[f"growth{i}"] = {"type": "droop_growth", **grows}
        if i < producers and is_variable:
            for e in elements:
                saturating = {"type": "holling_uptake", "max_rate": p(0.05, 0.2, f"mg {e}/mg C/d")}
                saturating["half_saturation"] = p(0.1, 1, f"umol {e}/L")
                fluxes[f"uptake{i}{e}"] = {"from": f"R_{e}", "to": name, **saturating}
        elif i < producers:
            halves = {f"R_{e}": p(0.1, 1, f"umol {e}/L") for e in elements}
            fluxes[f"growth{i}"] = {"type": "monod_growth", "half_saturation": halves, **grows}
        else:
            prey = rng.sample([*living, "D", name], rng.randint(1, 3))
            kept = {"type": "homeostatic_release", "efficiency": p(0.3, 0.8), "combine": combine}
            fluxes[f"grazing{i}"] = {
                "type": "holling_grazing",
                "from": prey,
                "to": name,
                "response": rng.choice(["I", "II", "III"]),
                "max_rate": rate(0.3, 1),
                "half_saturation": p(0.2, 1, "mg C/L"),
                "preferences": {prey[0]: p(0.2, 1)},
                "release": ({"type": "grover_release"} if is_variable else kept)
                | {"to": nutrients + sources},
            } | rng.choice([{}, {"switching": 2}, {"egestion": {"share": p(0.1, 0.3), "to": "D"}}])
        to = rng.choice([["D"], nutrients + sources])
        fluxes[f"loss{i}"] = {"type": "mortality", "of": name, "rate": rate(0.02, 0.1), "to": to}
        living.append(name)
    open_elements = [] if carbon_is_closed else ["C"]
    web = ecoflux.Model(open=open_elements, parameters=parameters, pools=pools, fluxes=fluxes)
    return web, elements


@pytest.mark.parametrize("seed", range(30))
def test_valid_webs_prove_and_conserve(seed):
    web, elements = random_web(seed)
    report = web.check()
    assert report.ok, report
    assert {e: p.status for e, p in report.proofs.items()} == dict.fromkeys(
        [*elements, "C"], "proved"
    )
    assert ecoflux.Model.from_yaml(web.to_yaml()) == web
    result = web.simulate(30, 31)
    for budget in result.budgets.values():
        assert budget.drift < 1e-8
    assert all(result[name].min() >= 0 for name in web.pools)


def typed_out(web, element):
    """The fields of the same model as raw derivatives, and the terms of each."""
    equations = web._equations
    values = {name: f"{web.value(name)!r} {web.unit(name)}" for name in equations.states}
    fields = {
        "parameters": web.parameters,
        "expressions": {name: text(x) for name, x in equations.definitions.items()},
        "balances": {element: " + ".join(map(text, equations.ledgers[element].holdings.values()))},
    }
    terms = {
        name: [f"({text(term)})" for term in terms_of(x) if term is not ZERO]
        for name, x in equations.derivatives.items()
    }

    def build(**changed):
        pools = {
            name: {"initial": values[name], "derivative": " + ".join(each) or "0"}
            for name, each in (terms | changed).items()
        }
        return ecoflux.Model(pools=pools, **fields)

    counted = [name for name in terms if element in equations.stocks[name].composition]
    return build, {name: terms[name] for name in counted}


@pytest.mark.parametrize("seed", range(6))
def test_any_term_deleted_or_rescaled_is_caught(seed):
    web, (element, *_) = random_web(seed)
    build, terms = typed_out(web, element)
    assert build().check().proofs[element].status == "proved"
    rng = random.Random(seed)
    for name, each in terms.items():
        for i, term in enumerate(each):
            slip = rng.choice([[], [f"{rng.choice([-1, 0.5, 24, 1.000001])} * {term}"]])
            report = build(**{name: each[:i] + slip + each[i + 1 :]}).check()
            assert report.proofs[element].status == "broken", (name, term, slip)
            assert not report.ok


@pytest.mark.parametrize("seed", range(6))
def test_any_parameter_in_the_wrong_element_is_caught(seed):
    web, _ = random_web(seed)
    changed = 0
    for name, parameter in web.parameters.items():
        for element in ("C", "N", "P", "Si"):
            if f" {element}/" in parameter.value:
                wrong = parameter.value.replace(f" {element}/", " Fe/", 1)
                errors = web.variant(parameters={name: wrong}).check().errors
                assert any(error.kind in ("unit", "wiring") for error in errors), (name, wrong)
                changed += 1
    assert changed > 3
