ecoflux: 1
name: DEB producer and consumer, closed for nitrogen
about: >-
  A producer with a nitrogen reserve, and a consumer that needs both the producer's structure and
  its reserve. With more nitrogen the cycles grow, and end at a homoclinic orbit.
citation: "Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243, eqs 1-2 and Fig. 2"
time_unit: hour
until: 2000 hour
open: [C]

parameters:
  N_total: {value: 7 mmol N/L, about: total nitrogen}
  h: {value: 0.005 /hour, about: hazard rate of the consumer}
  n_NP: {value: 0.15 mol N/mol C, about: "N:C of the producer's structure"}
  n_NC: {value: 0.25 mol N/mol C, about: "N:C of the consumer"}
  y_CN: {value: 0.8 mol C/mol N, about: yield of consumer on the producer's reserve}
  y_CP: {value: 0.5, about: yield of consumer on the producer's structure}
  y_NP: {value: 0.15 mol N/mol C, about: reserve needed for one unit of producer structure}
  K: {value: 10 mmol C/L, about: half-saturation of feeding}
  j_PAm: {value: 0.15 /hour, about: maximal feeding rate}
  k_N: {value: 0.25 /hour, about: turnover rate of the producer's reserve}
  k_MP: {value: 0.002 /hour, about: consumer maintenance paid from structure eaten}
  k_MN: {value: 0.001 /hour, about: consumer maintenance paid from reserve eaten}

expressions:
  j: {value: feeding.intake, about: specific feeding rate}

pools:
  P:
    type: population
    initial: 2 mmol C/L
    composition: {N: n_NP}
    about: producer
    reserves:
      # All nitrogen that is in no structure is the producer's reserve at once.
      m: {remainder_of: N_total, about: reserve density}
  C: {type: population, initial: 15 mmol C/L, composition: {N: n_NC}, about: consumer}

fluxes:
  growth:
    type: growth
    of: P
    from: m
    max_rate: k_N
    limitation: {type: monod, of: m, half_saturation: y_NP}
  feeding:
    type: holling_grazing
    from: P
    to: C
    max_rate: j_PAm
    half_saturation: K
    release:
      type: surplus_release
      to: m
      keeps:   # not clipped at 0: a starving consumer shrinks
        type: synthesizing_unit
        of:
          structure: y_CP * j - k_MP
          reserve: y_CN * m * j - k_MN
  death: {type: mortality, of: C, rate: h, to: m}
