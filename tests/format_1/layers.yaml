ecoflux: 1
until: 300 day
boxes:
  top: {model: components.yaml, area: 40 ha, depth: 5 m}
  deep:
    model: components.yaml
    area: 40 ha
    depth: 15 m
    parameters: {mu_A: 0.05 * mu_A}    # any change that a variant could make
  bed: {area: 40 ha, pools: {P: {initial: 0 mg P/m^2}}}
fluxes:
  eddies: {type: mixing, between: [top, deep], rate: 0.05 m/day * top.area}
  settling: {type: sinking, from: top.A, to: deep.A, velocity: 0.1 m/day}
  burial: {type: sinking, from: deep.A, to: bed.P, velocity: 0.1 m/day}
  descent: {type: migration, from: top.H, to: deep.H, rate: 0.01 /day}
