"""A generalist invades a niche-model web that has settled. Who gains, and who loses?"""

import ecoflux

web = ecoflux.food_web(ecoflux.niche_web(30, connectance=0.12, seed=2))
prey = [name for name, level in web.trophic_levels.items() if level < 2.1]

invaded = web.variant(
    name="An invasion on day 1000",
    web={
        "species": {"invader": {"guild": "alien", "M": 10}},
        "diets": {"invader": prey},
        "guilds": {"alien": {"like": "consumer", "parameters": {"crowding": "30 * crowding"}}},
        "extinction": {"below": "1e-6 mg C/L", "to": "detritus"},
    },
    pools={"invader": {"initial": "0 mg C/L"}},
    # It arrives from the detritus, so that N and P stay closed.
    events={
        "arrival": {
            "at": 1000,
            "from": "detritus",
            "to": ["invader", "dissolved_N", "dissolved_P"],
            "amount": "1e-4 mg C/L",
        }
    },
)

result = invaded.simulate(2000)
levels = result.by("trophic_level")
print(
    (levels.sel(time=2000) / levels.sel(time=998)).to_series().rename("biomass, after over before")
)
assert result["invader"][-1] > 1e-3 and result.budget("P").drift < 1e-8
result.plot("invasion.png", names=list(invaded.web.species))
