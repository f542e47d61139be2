ecoflux: 1
name: Loladze-Kuang-Elser producer and grazer
about: >-
  A producer of variable P:C and a grazer of fixed P:C, closed for phosphorus. More light gives
  more food of lower quality, until the grazer starves amid plenty.
citation:
  - "Loladze, Kuang & Elser 2000, Bulletin of Mathematical Biology 62:1137-1162"
  - "Values: Kuang, Huisman & Elser 2004, Mathematical Biosciences and Engineering 1:215-222, Table 1"
time_unit: day
until: 200 day
open: [C]

parameters:
  b: {value: 1.2 /day, about: maximal growth rate of the producer}
  K: {value: 0.75 mg C/L, about: "carrying capacity, set by light"}
  P_total: {value: 0.025 mg P/L, about: total phosphorus}
  q: {value: 0.0038 mg P/mg C, about: "lowest P:C of the producer"}
  theta: {value: 0.03 mg P/mg C, about: "P:C of the grazer"}
  c: {value: 0.81 /day, about: maximal ingestion rate of the grazer}
  a: {value: 0.25 mg C/L, about: half-saturation of ingestion}
  e: {value: 0.8, about: highest production efficiency of the grazer}
  d: {value: 0.25 /day, about: loss rate of the grazer}

pools:
  x:
    type: population
    initial: 0.5 mg C/L
    about: producer
    quotas:
      # All P that is not in the grazer is in the producer at once.
      Q: {min: q, remainder_of: P_total, about: "producer P:C"}
  y: {type: population, initial: 0.2 mg C/L, composition: {P: theta}, about: grazer}

fluxes:
  growth:
    type: growth
    of: x
    max_rate: b
    limitation:
      type: liebig
      of:
        light: {type: logistic, of: x, capacity: K}
        P: {type: droop, of: Q}
  grazing:
    type: holling_grazing
    from: x
    to: y
    max_rate: c
    half_saturation: a
    release: {type: homeostatic_release, efficiency: e, to: Q}
  grazer_loss: {type: mortality, of: y, rate: d, to: Q}
