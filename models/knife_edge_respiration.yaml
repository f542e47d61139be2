ecoflux: 1
extends: knife_edge
name: Stoichiometric knife edge, by respiration
about: Getting rid of excess P costs carbon. The paper proposes this in words; the form is chosen here.
remove: [h]

parameters:
  cost: {value: 5 mg C/mg P, about: carbon respired per unit of excess P, source: chosen here}

fluxes:
  grazing:
    intake_cap: null
    release:
      efficiency:
        C: {type: excess_cost, of: Q, above: e * theta, base: e, cost: cost}
