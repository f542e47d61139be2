ecoflux: 1
name: Rosenzweig-MacArthur producer and grazer
about: Carbon only, so food has no quality. The baseline that the stoichiometric models depart from.
citation:
  - "Rosenzweig & MacArthur 1963, American Naturalist 97:209-223"
  - "Values: Kuang, Huisman & Elser 2004, Mathematical Biosciences and Engineering 1:215-222, Table 1"
time_unit: day
until: 200 day
open: [C]

parameters:
  b: {value: 1.2 /day, about: maximal growth rate of the producer}
  K: {value: 0.75 mg C/L, about: "carrying capacity, set by light"}
  c: {value: 0.81 /day, about: maximal ingestion rate of the grazer}
  a: {value: 0.25 mg C/L, about: half-saturation of ingestion}
  e: {value: 0.8, about: production efficiency of the grazer}
  d: {value: 0.25 /day, about: loss rate of the grazer}

pools:
  x: {type: population, initial: 0.5 mg C/L, about: producer}
  y: {type: population, initial: 0.2 mg C/L, about: grazer}

fluxes:
  growth: {type: logistic_growth, of: x, max_rate: b, capacity: K}
  grazing:
    type: holling_grazing
    from: x
    to: y
    max_rate: c
    half_saturation: a
    release: {type: homeostatic_release, efficiency: e}
  grazer_loss: {type: mortality, of: y, rate: d}
