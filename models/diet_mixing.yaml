ecoflux: 1
name: One grazer on a mixed diet
about: >-
  A P-poor and a P-rich producer, and a grazer whose growth depends on the P:C of its whole diet.
  The paper describes this in words; the form and the values are chosen here.
citation: "Elser, Loladze, Peace & Kuang 2012, Ecological Modelling 245:3-11, section 4.1"
time_unit: day
until: 200 day
open: [C]

parameters:
  V: {value: 0.2 mg P/mg C/day, about: maximal uptake rate of both producers}
  a_R: {value: 0.008 mg P/L, about: half-saturation of uptake}
  mu1: {value: 1.2 /day, about: growth rate of producer 1 at infinite quota}
  q1: {value: 0.01 mg P/mg C, about: "lowest P:C of producer 1"}
  Q1_max: {value: 0.025 mg P/mg C, about: "highest P:C of producer 1"}
  mu2: {value: 1.2 /day, about: growth rate of producer 2 at infinite quota}
  q2: {value: 0.02 mg P/mg C, about: "lowest P:C of producer 2"}
  Q2_max: {value: 0.06 mg P/mg C, about: "highest P:C of producer 2"}
  m: {value: 0.1 /day, about: loss rate of both producers}
  w1: {value: 1, about: preference for producer 1}
  w2: {value: 0.5, about: preference for producer 2}
  theta: {value: 0.03 mg P/mg C, about: "P:C of the grazer"}
  c: {value: 0.81 /day, about: maximal ingestion rate of the grazer}
  a: {value: 0.25 mg C/L, about: half-saturation of ingestion}
  e: {value: 0.8, about: highest production efficiency of the grazer}
  d: {value: 0.25 /day, about: loss rate of the grazer}

pools:
  R: {type: nutrient, initial: 0.005 mg P/L, about: free phosphorus}
  x1:
    type: population
    initial: 0.3 mg C/L
    about: P-poor producer
    quotas:
      Q1: {min: q1, max: Q1_max, initial: 0.015 mg P/mg C, about: "P:C of producer 1"}
  x2:
    type: population
    initial: 0.2 mg C/L
    about: P-rich producer
    quotas:
      Q2: {min: q2, max: Q2_max, initial: 0.03 mg P/mg C, about: "P:C of producer 2"}
  y: {type: population, initial: 0.2 mg C/L, composition: {P: theta}, about: grazer}

fluxes:
  uptake1: {type: holling_uptake, from: R, to: x1, max_rate: V, half_saturation: a_R}
  uptake2: {type: holling_uptake, from: R, to: x2, max_rate: V, half_saturation: a_R}
  growth1: {type: droop_growth, of: x1, max_rate: mu1}
  growth2: {type: droop_growth, of: x2, max_rate: mu2}
  loss1: {type: mortality, of: x1, rate: m, to: R}
  loss2: {type: mortality, of: x2, rate: m, to: R}
  grazing:
    type: holling_grazing
    from: [x1, x2]
    to: y
    preferences: {x1: w1, x2: w2}
    max_rate: c
    half_saturation: a
    release: {type: homeostatic_release, efficiency: e, to: R}
  grazer_loss: {type: mortality, of: y, rate: d, to: R}
