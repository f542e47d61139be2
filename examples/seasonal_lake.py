"""A two-layer lake through three years of seasons, with a closed budget of phosphorus."""

import numpy as np
import pandas as pd

import ecoflux

# Made-up daily records: a warm, stratified summer, and a river that floods at random.
days = pd.date_range("2021-01-01", "2024-01-01")
summer = (1 - np.cos(2 * np.pi * (days.day_of_year - 20) / 365)) / 2
river = pd.Series(np.random.default_rng(1).lognormal(8, 0.6, len(days)), days)

plankton = ecoflux.load("wang2012").variant(
    parameters={"light": 1, "T": "5 °C"},
    expressions={"warmth": {"type": "q10", "temperature": "T", "reference": "20 °C", "q10": 2}},
    fluxes={
        "algal_growth": {"max_rate": "mu_A * light * warmth"},
        "grazing": {"max_rate": "c_H * warmth", "response": "III"},
    },
)
lake = ecoflux.Model(
    name="A seasonal lake",
    start="2021-01-01",
    until="2024-01-01",
    open=["P"],
    forcings={
        "river": {"file": river, "unit": "m^3/day"},
        "exchange": {"file": pd.Series(0.01 + 2 * (1 - summer) ** 6, days), "unit": "m/day"},
    },
    boxes={
        "top": {
            "model": plankton,
            "area": "40 ha",
            "depth": "5 m",
            "forcings": {"T": {"file": pd.Series(4 + 18 * summer, days), "unit": "°C"}},
        },
        "deep": {
            "model": plankton,
            "area": "40 ha",
            "depth": "15 m",
            "parameters": {"light": 0.02},
        },
        "bed": {"area": "40 ha", "pools": {"P": {"initial": "100 mg P/m^2"}}},
    },
    fluxes={
        "flow": {"type": "flow", "through": "top", "rate": "river", "supply": {"R": "0.08 mg P/L"}},
        "mixing": {"type": "mixing", "between": ["top", "deep"], "rate": "exchange * top.area"},
        "settling": {"type": "sinking", "from": "top.A", "to": "deep.A", "velocity": "0.2 m/day"},
        "burial": {"type": "sinking", "from": "deep.A", "to": "bed.P", "velocity": "0.2 m/day"},
        "release": {"from": "bed.P", "to": "deep.R", "rate": "0.002 /day * bed.P"},
    },
)

result = lake.simulate().to("kg P")
print(result.budget("P"))
assert result.budget("P").drift < 1e-8
result.plot(
    "seasonal_lake.png", names=["top.A", "top.H", "deep.A", "top.R", "deep.R", "bed.P", "top.T"]
)
