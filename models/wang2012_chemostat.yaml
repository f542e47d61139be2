ecoflux: 1
extends: wang2012
name: Wang-Sterner-Elser in a chemostat
about: wang2012 with a flow of medium, so that phosphorus is open. Its values are chosen here.
citation: "Wang, Sterner & Elser 2012, Ecological Modelling 243:81-88, section 5"
open: [C, P]

parameters:
  D: {value: 0.01 /day, about: dilution rate, source: chosen here}
  R_in: {value: 0.03 mg P/L, about: phosphorus in the inflow, source: chosen here}

fluxes:
  flow: {type: chemostat, rate: D, supply: {R: R_in}}
