ecoflux: 1
extends: knife_edge
name: Stoichiometric knife edge, by toxicity
about: Excess P in the food kills. The paper proposes this in words; the form is chosen here.
remove: [h]

parameters:
  toxicity: {value: 4 mg C/mg P/day, about: "added death rate per unit of excess P:C", source: chosen here}

fluxes:
  grazing: {intake_cap: null}
  grazer_loss:
    rate: {type: excess_toxicity, of: Q, above: theta, base: d, toxicity: toxicity}
