ecoflux: 1
open: [C]
parameters: {r: 1 /day, M_ref: 0.001 µg}
web:
  links: links.csv
  nodes: nodes.csv
  guilds:
    any:
      parameters: {pace: r * (M / M_ref)^-0.25}
      pool: {initial: 0.1 mg C/L}
    producer:
      like: any
      fluxes:
        growth: {type: logistic_growth, of: self, max_rate: pace, capacity: 1 mg C/L}
    consumer:
      like: any
      fluxes:
        feeding:
          type: holling_grazing
          from: prey
          to: self
          max_rate: 8 * pace
          half_saturation: 0.5 mg C/L
          preferences: {prey: diet}
          release: {type: homeostatic_release, efficiency: 0.5}
        death: {type: mortality, of: self, rate: pace}
