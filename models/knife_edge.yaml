ecoflux: 1
extends: lke
name: Stoichiometric knife edge, by capped intake
about: The grazer eats less of food that is too rich in P, and so dies out at high total P.
citation: "Elser, Loladze, Peace & Kuang 2012, Ecological Modelling 245:3-11, section 4.2"

parameters:
  K: 1.5 mg C/L
  P_total: 0.05 mg P/L
  h: {value: 0.0243 mg P/mg C/day, about: highest intake of P, source: chosen here}

fluxes:
  grazing:
    intake_cap: {P: h}
    release: {efficiency: {C: e}}   # min(e, Q/theta), where lke has e min(1, Q/theta)
