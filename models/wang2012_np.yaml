ecoflux: 1
extends: wang2012
name: Wang-Sterner-Elser with phosphorus and nitrogen
about: wang2012 with two nutrients. Each population grows on the scarcer of its two quotas.
citation: "Wang, Sterner & Elser 2012, Ecological Modelling 243:81-88, eq. 4"
remove: [R, Q_A, Q_H, X_H, Q_H_max, uptake]

parameters:
  X_H_P: {value: 2.5, about: "ratio of highest to lowest P:C of the herbivore"}
  X_H_N: {value: 2, about: "ratio of highest to lowest N:C of the herbivore"}
  N_to_P: {value: 16 mg N/mg P, about: each N parameter over its P counterpart, source: chosen here}

pools:
  R_P: {type: nutrient, initial: 0.03 mg P/L, about: free phosphorus}
  R_N: {type: nutrient, initial: 0.3 mg N/L, about: free nitrogen}
  A:
    quotas:
      Q_A_P: {min: Q_A_min, max: Q_A_max, initial: Q_A_min, about: "algal P:C"}
      Q_A_N: {min: N_to_P * Q_A_min, max: N_to_P * Q_A_max, initial: N_to_P * Q_A_min, about: "algal N:C"}
  H:
    quotas:
      Q_H_P: {min: Q_H_min, max: X_H_P * Q_H_min, initial: Q_H_min, about: "herbivore P:C"}
      Q_H_N: {min: N_to_P * Q_H_min, max: X_H_N * N_to_P * Q_H_min, initial: N_to_P * Q_H_min, about: "herbivore N:C"}

fluxes:
  uptake_P: {type: holling_uptake, from: R_P, to: A, max_rate: V_A, half_saturation: a_A}
  uptake_N: {type: holling_uptake, from: R_N, to: A, max_rate: N_to_P * V_A, half_saturation: N_to_P * a_A}
  grazing: {release: {to: [R_P, R_N]}}
  algal_death: {to: [R_P, R_N]}
  herbivore_death: {to: [R_P, R_N]}
