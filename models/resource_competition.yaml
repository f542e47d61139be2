ecoflux: 1
name: Resource-ratio competition
about: >-
  Two species of fixed composition compete for N and P in a chemostat. Species 1 needs less N and
  species 2 less P. As the supply N:P rises, 1 wins, then both persist, then 2 wins. Values are
  chosen here.
citation:
  - "Tilman 1982, Resource Competition and Community Structure"
  - "Elser, Loladze, Peace & Kuang 2012, Ecological Modelling 245:3-11, section 2"
time_unit: day
until: 300 day
open: [C, N, P]

parameters:
  D: {value: 0.25 /day, about: dilution rate}
  P_in: {value: 1 umol P/L, about: phosphorus in the inflow}
  N_to_P: {value: 16 mol N/mol P, about: "N:P of the inflow"}
  mu1: {value: 1 /day, about: maximal growth rate of species 1}
  K_N1: {value: 1.5 umol N/L, about: half-saturation of species 1 for N}
  K_P1: {value: 0.3 umol P/L, about: half-saturation of species 1 for P}
  q_N1: {value: 0.1 mol N/mol C, about: "N:C of species 1"}
  q_P1: {value: 0.0125 mol P/mol C, about: "P:C of species 1"}
  mu2: {value: 1 /day, about: maximal growth rate of species 2}
  K_N2: {value: 4.5 umol N/L, about: half-saturation of species 2 for N}
  K_P2: {value: 0.09 umol P/L, about: half-saturation of species 2 for P}
  q_N2: {value: 0.18 mol N/mol C, about: "N:C of species 2"}
  q_P2: {value: 0.006 mol P/mol C, about: "P:C of species 2"}

pools:
  N: {type: nutrient, initial: N_to_P * P_in, about: dissolved nitrogen}
  P: {type: nutrient, initial: P_in, about: dissolved phosphorus}
  x1: {type: population, initial: 1 umol C/L, composition: {N: q_N1, P: q_P1}, about: species 1}
  x2: {type: population, initial: 1 umol C/L, composition: {N: q_N2, P: q_P2}, about: species 2}

fluxes:
  growth1: {type: monod_growth, of: x1, max_rate: mu1, half_saturation: {N: K_N1, P: K_P1}}
  growth2: {type: monod_growth, of: x2, max_rate: mu2, half_saturation: {N: K_N2, P: K_P2}}
  flow: {type: chemostat, rate: D, supply: {N: N_to_P * P_in, P: P_in}}
