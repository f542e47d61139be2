"""Fit an algae-rotifer chemostat to experiment C1 of Blasius et al. 2020, Nature 577:226.

    python rotifer_chemostat.py FILE

FILE is that experiment's table, from github.com/berndblasius/WaveletAnalysis (MIT licence).
The values here are first guesses. Only the dilution and the medium are the experiment's.
"""

import sys

import ecoflux

model = ecoflux.Model.from_yaml("""
ecoflux: 1
name: Algae and rotifers in a chemostat
open: [N]
parameters:
  D: 0.55 /day
  N_in: 80 µmol N/L
  mu: 3.3 /day
  K_N: 4.3 µmol N/L
  n_A: {value: 28 fmol N/cell, about: nitrogen in an algal cell}
  n_B: {value: 0.57 nmol N/animal, about: nitrogen in a rotifer}
  c: 9 /day
  K_A: 15 µmol N/L
  e: 0.25
  m: 0.15 /day
  maturation: 0.6 /day
pools:
  N: {type: nutrient, initial: 20 µmol N/L}
  A: {type: population, initial: 20 µmol N/L}
  J: {type: population, initial: 3 µmol N/L, about: eggs and juveniles}
  B: {type: population, initial: 5 µmol N/L, about: adults}
expressions:
  algae: A / n_A
  rotifers: (B + J) / n_B
  feeding: {type: monod, of: A, half_saturation: K_A, max_rate: c}
fluxes:
  flow: {type: chemostat, rate: D, supply: {N: N_in}}
  growth: {type: monod_growth, of: A, max_rate: mu, half_saturation: {N: K_N}}
  births: {from: A, to: J, rate: e * feeding * B}
  waste: {from: A, to: outside, rate: (1 - e) * feeding * B}
  growing_up: {from: J, to: B, rate: maturation * J}
  death: {type: mortality, of: B, rate: m}
""")

fit = model.fit(
    sys.argv[1],
    {
        "c": (1, 50),
        "K_A": (0.5, 100),
        "mu": (0.6, 8),
        "maturation": (0.1, 10),
        "n_A": None,
        "n_B": None,
        "A": (1, 80),
        "B": (0.1, 30),
    },
    observe={"algae": "algae", "rotifers": "rotifers"},
    window=(20, 60),
    errors="lognormal",
    starts=40,
)
print(fit)
fit.plot("rotifer_chemostat.png")
