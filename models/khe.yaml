ecoflux: 1
name: Kuang-Huisman-Elser plant and herbivore
about: Droop growth on a quota that is fed from free phosphorus, and a herbivore of fixed P:C.
citation: "Kuang, Huisman & Elser 2004, Mathematical Biosciences and Engineering 1:215-222, eqs 2.2-2.5 and Table 1"
time_unit: day
until: 100 day
open: [C]

parameters:
  mu_m: {value: 1.2 /day, about: growth rate of the plant at infinite quota}
  D: {value: 0 /day, about: death rate of the plant}
  alpha: {value: 10 L/mg C/day, about: affinity for phosphorus, source: the paper prints its unit as /day}
  P_total: {value: 0.025 mg P/L, about: total phosphorus}
  q: {value: 0.0038 mg P/mg C, about: "lowest P:C of the plant"}
  theta: {value: 0.03 mg P/mg C, about: "P:C of the herbivore"}
  c: {value: 0.81 /day, about: maximal ingestion rate of the herbivore}
  a: {value: 0.25 mg C/L, about: half-saturation of ingestion}
  e: {value: 0.8, about: highest production efficiency of the herbivore}
  d: {value: 0.25 /day, about: loss rate of the herbivore}

pools:
  x:
    type: population
    initial: 0.5 mg C/L
    about: plant
    quotas:
      Q: {min: q, initial: 0.02 mg P/mg C, about: "plant P:C"}
  y: {type: population, initial: 0.2 mg C/L, composition: {P: theta}, about: herbivore}
  P_free: {type: nutrient, initial: P_total - Q * x - theta * y, about: free phosphorus}

fluxes:
  uptake: {type: linear_uptake, from: P_free, to: x, affinity: alpha}
  growth: {type: droop_growth, of: x, max_rate: mu_m}
  plant_death: {type: mortality, of: x, rate: D, to: P_free}
  grazing:
    type: holling_grazing
    from: x
    to: y
    max_rate: c
    half_saturation: a
    release: {type: homeostatic_release, efficiency: e, to: P_free}
  grazer_loss: {type: mortality, of: y, rate: d, to: P_free}
