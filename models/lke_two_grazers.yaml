ecoflux: 1
extends: lke
name: Two grazers on one producer
about: >-
  Two grazers of different P:C coexist at a stable equilibrium on one prey, since its quantity
  and its quality act as two resources. Parameter values are chosen here.
citation: "Loladze, Kuang, Elser & Fagan 2004, Theoretical Population Biology 65:1-15"
until: 1000 day
remove: [y, grazing, grazer_loss, theta, c, a, e, d]

parameters:
  b: 0.93 /day
  K: 1 mg C/L
  P_total: 0.03 mg P/L
  q: 0.004 mg P/mg C
  theta1: {value: 0.032 mg P/mg C, about: "P:C of grazer 1"}
  c1: {value: 0.7 /day, about: maximal ingestion rate of grazer 1}
  a1: {value: 0.3 mg C/L, about: half-saturation of grazer 1}
  e1: {value: 0.72, about: highest production efficiency of grazer 1}
  d1: {value: 0.23 /day, about: loss rate of grazer 1}
  theta2: {value: 0.05 mg P/mg C, about: "P:C of grazer 2"}
  c2: {value: 0.8 /day, about: maximal ingestion rate of grazer 2}
  a2: {value: 0.2 mg C/L, about: half-saturation of grazer 2}
  e2: {value: 0.76, about: highest production efficiency of grazer 2}
  d2: {value: 0.2 /day, about: loss rate of grazer 2}

pools:
  y1: {type: population, initial: 0.2 mg C/L, composition: {P: theta1}, about: grazer 1}
  y2: {type: population, initial: 0.1 mg C/L, composition: {P: theta2}, about: "grazer 2, richer in P"}

fluxes:
  grazing1:
    type: holling_grazing
    from: x
    to: y1
    max_rate: c1
    half_saturation: a1
    release: {type: homeostatic_release, efficiency: e1, to: Q}
  grazing2:
    type: holling_grazing
    from: x
    to: y2
    max_rate: c2
    half_saturation: a2
    release: {type: homeostatic_release, efficiency: e2, to: Q}
  loss1: {type: mortality, of: y1, rate: d1, to: Q}
  loss2: {type: mortality, of: y2, rate: d2, to: Q}
