"""The files that `ecoflux new` writes."""

STARTER = """\
# Algae on phosphorus in a chemostat. Change it, then:
#   ecoflux check FILE      ecoflux show FILE      ecoflux run FILE --plot run.png
# "ecoflux list" names every component, and "ecoflux show TYPE" gives its settings.
ecoflux: 1                     # the version of this file format
name: Algae in a chemostat
time_unit: day
until: 60 day                  # how long a run is by default
open: [C, P]                   # these may cross the boundary; any other element is conserved

parameters:                    # a quantity, or an expression of other parameters
  mu: {value: 1.2 /day, about: growth rate at infinite quota}
  Q_min: {value: 0.004 mg P/mg C, about: subsistence quota}
  Q_max: {value: 10 * Q_min, about: quota at which uptake stops}
  V: {value: 0.2 mg P/mg C/day, about: highest uptake rate}
  K: {value: 0.1 umol P/L, about: half-saturation of uptake}   # units convert
  m: {value: 0.05 /day, about: death rate}
  D: {value: 0.2 /day, about: dilution rate}
  R_in: {value: 0.03 mg P/L, about: phosphate in the inflow}

pools:                         # the unit of "initial" says what a pool is measured in
  R: {type: nutrient, initial: R_in, about: phosphate}
  A:
    type: population
    initial: 0.05 mg C/L
    about: algae
    quotas:
      Q: {min: Q_min, max: Q_max, initial: Q_min, about: "algal P:C"}

fluxes:                        # each rate is written once; the equations are derived
  uptake: {type: holling_uptake, from: R, to: A, max_rate: V, half_saturation: K}
  growth: {type: droop_growth, of: A, max_rate: mu}
  death: {type: mortality, of: A, rate: m, to: R}
  flow: {type: chemostat, rate: D, supply: {R: R_in}}
  # A flux with no type takes any rate:
  # sinking: {from: A, to: outside, rate: 0.02 /day * A}
"""


def copy_of(source: str, text: str) -> str:
    """`text`, a model in full, under a comment on where it came from."""
    source = " ".join(source.split())  # a line break would end the comment
    for section in ("parameters", "expressions", "pools", "fluxes"):
        text = text.replace(f"\n{section}:", f"\n\n{section}:")
    return (
        f"# A copy of {source}. Change it, then: ecoflux check FILE\n"
        f'# To keep only a difference, write "extends: {source}" in place of what stays the same.\n'
        f"{text}"
    )
