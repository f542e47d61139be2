ecoflux: 1
name: Wang-Sterner-Elser algae and non-homeostatic herbivore
about: Both algae and herbivore have a variable P:C, in a system closed for phosphorus. The herbivore persists only if its P:C may vary enough. Its growth is not tied to the carbon that it eats.
citation: Wang, Sterner & Elser 2012, Ecological Modelling 243:81-88, eq. 1 and Table 1
time_unit: day
until: 2000 day
open: [C]
parameters:
  Q_A_min: {value: 0.004 mg P/mg C, about: lowest P:C of algae}
  X_A: {value: 10, about: ratio of highest to lowest P:C of algae}
  Q_A_max: {value: X_A * Q_A_min, about: highest P:C of algae}
  Q_H_min: {value: 0.025 mg P/mg C, about: lowest P:C of the herbivore}
  X_H: {value: 2.5, about: ratio of highest to lowest P:C of the herbivore}
  Q_H_max: {value: X_H * Q_H_min, about: highest P:C of the herbivore}
  V_A: {value: 0.5 mg P/mg C/day, about: maximal uptake rate of algae}
  a_A: {value: 0.0015 mg P/L, about: half-saturation of uptake}
  c_H: {value: 0.75 /day, about: maximal grazing rate}
  a_H: {value: 0.25 mg C/L, about: half-saturation of grazing}
  mu_A: {value: 1 /day, about: growth rate of algae at infinite quota}
  d_A: {value: 0.1 /day, about: loss rate of algae}
  mu_H:
    value: 0.5 /day
    about: growth rate of the herbivore at infinite quota
  d_H: {value: 0.08 /day, about: death rate of the herbivore}
pools:
  R: {type: nutrient, initial: 0.03 mg P/L, about: free phosphorus}
  A:
    type: population
    initial: 0.5 mg C/L
    quotas:
      Q_A: {initial: Q_A_min, about: algal P:C, min: Q_A_min, max: Q_A_max}
    about: algae
  H:
    type: population
    initial: 0.05 mg C/L
    quotas:
      Q_H: {initial: Q_H_min, about: herbivore P:C, min: Q_H_min, max: Q_H_max}
    about: herbivore
fluxes:
  uptake:
    type: holling_uptake
    from: R
    to: A
    max_rate: V_A
    half_saturation: a_A
  algal_growth: {type: droop_growth, of: A, max_rate: mu_A}
  grazing:
    type: holling_grazing
    from: A
    to: H
    max_rate: c_H
    half_saturation: a_H
    release: {type: grover_release, to: R}
  herbivore_growth: {type: droop_growth, of: H, max_rate: mu_H}
  algal_death: {type: mortality, of: A, rate: d_A, to: R}
  herbivore_death: {type: mortality, of: H, rate: d_H, to: R}
