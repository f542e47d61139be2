ecoflux: 1
name: Sterner's consumer-driven nutrient recycling
about: >-
  A grazer of fixed N:P keeps the scarcer element of its food, so what it recycles is further from
  its own N:P than the food was. The paper gives only that ratio; the algae, the dynamics and their
  values are chosen here. Both organisms are measured by their phosphorus.
citation: "Sterner 1990, American Naturalist 136:209-229"
time_unit: day
until: 200 day

parameters:
  f: {value: 15 mol N/mol P, about: "N:P of the food"}
  b: {value: 10 mol N/mol P, about: "N:P of the grazer"}
  L: {value: 0.9, about: the largest share of either element that the grazer keeps}
  mu: {value: 1 /day, about: maximal growth rate of algae, source: chosen here}
  K_N: {value: 1 umol N/L, about: half-saturation for nitrogen, source: chosen here}
  K_P: {value: 0.1 umol P/L, about: half-saturation for phosphorus, source: chosen here}
  c: {value: 1 /day, about: maximal ingestion rate, source: chosen here}
  a: {value: 1 umol P/L, about: half-saturation of ingestion, source: chosen here}
  d: {value: 0.2 /day, about: death rate of the grazer, source: chosen here}

expressions:
  recycled_N_to_P: {value: "share(grazing.to_R_N, grazing.to_R_P)", about: "N:P of what the grazer releases"}

pools:
  R_N: {type: nutrient, initial: 10 umol N/L, about: dissolved nitrogen}
  R_P: {type: nutrient, initial: 0.5 umol P/L, about: dissolved phosphorus}
  x: {type: population, initial: 0.3 umol P/L, composition: {N: f}, about: algae}
  y: {type: population, initial: 0.1 umol P/L, composition: {N: b}, about: grazer}

fluxes:
  growth: {type: monod_growth, of: x, max_rate: mu, half_saturation: {R_N: K_N, R_P: K_P}}
  grazing:
    type: holling_grazing
    from: x
    to: y
    max_rate: c
    half_saturation: a
    release: {type: homeostatic_release, efficiency: L, to: [R_N, R_P]}
  grazer_death: {type: mortality, of: y, rate: d, to: [R_N, R_P]}
