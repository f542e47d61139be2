ecoflux: 1
extends: components.yaml
remove: [herbivore_death]
parameters: {X_H: 3}
fluxes:
  grazing: {max_rate: 0.8 * c_H}
  predation: {type: mortality, of: H, rate: 0.2 L/mg C/day * H, to: R}
