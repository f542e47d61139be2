"""Seeded food webs of any size, in which every species has variable N and P quotas."""

import numpy as np

import ecoflux


def web(species, links, seed=1, stiff=False):
    """A fifth are producers. `stiff` gives them the fast, tight uptake of wang2012."""
    rng = np.random.default_rng(seed)
    producers = species // 5
    half = {"P": 0.0002, "N": 0.002} if stiff else {"P": 0.05, "N": 0.5}
    uptake = {"P": 1.0, "N": 10.0} if stiff else {"P": 0.02, "N": 0.2}
    parameters = {
        "q_P": "0.004 mg P/mg C",
        "q_N": "0.04 mg N/mg C",
        **{f"K_{e}": f"{half[e]} mg {e}/L" for e in "NP"},
    }
    pools = {
        "R_N": {"type": "nutrient", "initial": "1 mg N/L"},
        "R_P": {"type": "nutrient", "initial": "0.1 mg P/L"},
    }
    fluxes = {}
    # Each consumer eats species before it, and about equally many.
    diets = np.diff(np.linspace(0, links, species - producers + 1).round()).astype(int)
    for i in range(species):
        x = f"x{i}"
        quotas = {
            f"{x}_{e}": {"min": f"q_{e}", "max": f"5 * q_{e}", "initial": f"2 * q_{e}"}
            for e in "NP"
        }
        pools[x] = {"type": "population", "initial": f"{5 / species:.3g} mg C/L", "quotas": quotas}
        parameters[f"mu{i}"] = f"{rng.uniform(0.5, 1.5) / (1 if i < producers else 3):.3g} /day"
        parameters[f"d{i}"] = f"{rng.uniform(0.02, 0.06):.3g} /day"
        fluxes[f"growth{i}"] = {"type": "droop_growth", "of": x, "max_rate": f"mu{i}"}
        fluxes[f"death{i}"] = {"type": "mortality", "of": x, "rate": f"d{i}", "to": ["R_N", "R_P"]}
        if i < producers:
            for e in "NP":
                parameters[f"V{i}{e}"] = f"{uptake[e] * rng.uniform(0.5, 1.5):.3g} mg {e}/mg C/day"
                fluxes[f"uptake{i}{e}"] = {
                    "type": "holling_uptake",
                    "from": f"R_{e}",
                    "to": x,
                    "max_rate": f"V{i}{e}",
                    "half_saturation": f"K_{e}",
                }
            continue
        prey = [f"x{j}" for j in sorted(rng.choice(i, min(i, diets[i - producers]), replace=False))]
        parameters[f"c{i}"] = f"{rng.uniform(0.2, 0.6):.3g} /day"
        parameters[f"a{i}"] = f"{rng.uniform(50, 150) / species:.3g} mg C/L"
        fluxes[f"feeding{i}"] = {
            "type": "holling_grazing",
            "from": prey,
            "to": x,
            "max_rate": f"c{i}",
            "half_saturation": f"a{i}",
            "preferences": {name: f"{rng.uniform(0.2, 1):.2f}" for name in prey},
            "release": {"type": "grover_release", "to": ["R_N", "R_P"]},
        }
    return ecoflux.Model(
        name=f"web of {species}",
        open=["C"],
        until="365 day",
        parameters=parameters,
        pools=pools,
        fluxes=fluxes,
    )
