ecoflux: 1
name: The canonical community
about: >-
  A producer with two reserves, a consumer and a decomposer, closed for carbon and nitrogen under
  constant light. With more carbon, less nitrogen is left dissolved. The paper names only the parts:
  their wiring and every value are chosen here.
citation:
  - "Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243, Fig. 7a-b"
  - "Kooijman & Nisbet 2000, in Jørgensen (ed.), Thermodynamics and Ecological Modelling, 19-60"
time_unit: day
until: 500 day

parameters:
  C_total: {value: 1000 umol C/L, about: total carbon}
  N_total: {value: 150 umol N/L, about: total nitrogen}
  light: {value: 30 mol photon/m^2/day, about: light}
  K_L: {value: 15 mol photon/m^2/day, about: half-saturation for light}
  K_C: {value: 200 umol C/L, about: half-saturation for inorganic carbon}
  K_N: {value: 5 umol N/L, about: half-saturation for inorganic nitrogen}
  j_CAm: {value: 2 /day, about: maximal photosynthesis}
  j_NAm: {value: 0.2 mol N/mol C/day, about: maximal uptake of nitrogen}
  k_P: {value: 1 /day, about: turnover rate of the producer's reserves}
  j_CM: {value: 0.05 /day, about: maintenance from the carbon reserve}
  j_NM: {value: 0.002 mol N/mol C/day, about: maintenance from the nitrogen reserve}
  y_CV: {value: 1.3, about: carbon reserve needed for one unit of producer}
  kappa: {value: 0.5, about: share of a rejected reserve that returns to it}
  h_P: {value: 0.05 /day, about: hazard rate of the producer}
  j_Pm: {value: 0.5 /day, about: maximal feeding rate of the consumer}
  K_P: {value: 400 umol C/L, about: half-saturation of the consumer}
  egested: {value: 0.3, about: share of the food that becomes faeces}
  y_EP: {value: 0.4, about: yield of consumer reserve on producer structure}
  h_C: {value: 0.04 /day, about: hazard rate of the consumer}
  j_DAm: {value: 1 /day, about: maximal assimilation rate of the decomposer}
  K_D: {value: 500 umol C/L, about: half-saturation for detritus}
  y_ED: {value: 0.3, about: yield of decomposer reserve on detritus}
  h_B: {value: 0.05 /day, about: hazard rate of the decomposer}
  k_E: {value: 1 /day, about: turnover rate of the reserves of consumer and decomposer}
  j_EM: {value: 0.02 /day, about: maintenance of consumer and decomposer}
  y_EV: {value: 1.2, about: reserve needed for one unit of consumer or decomposer}
  n_NP: {value: 0.12 mol N/mol C, about: "N:C of the producer's structure"}
  n_NH: {value: 0.15 mol N/mol C, about: "N:C of consumer and decomposer, structure and reserve"}

expressions:
  organic_C: {value: P * (1 + m_C) + C * (1 + m_EC) + B * (1 + m_EB) + D, about: carbon in life and detritus}
  organic_N:
    value: P * (n_NP + m_N) + n_NH * (C * (1 + m_EC) + B * (1 + m_EB)) + n_D * D
    about: nitrogen in life and detritus

pools:
  DIC: {type: nutrient, initial: C_total - organic_C, about: inorganic carbon}
  DIN: {type: nutrient, initial: N_total - organic_N, about: inorganic nitrogen}
  D:
    type: detritus
    initial: 30 umol C/L
    about: detritus
    quotas:
      n_D: {initial: 0.12 mol N/mol C, about: "detrital N:C"}
  P:
    type: population
    initial: 50 umol C/L
    composition: {N: n_NP}
    about: producer
    reserves:
      m_C: {initial: 0.5 mol C/mol C, about: producer carbon reserve}
      m_N: {initial: 0.1 mol N/mol C, about: producer nitrogen reserve}
  C:
    type: population
    initial: 30 umol C/L
    composition: {N: n_NH}
    about: consumer
    reserves:
      m_EC: {initial: 0.1 mol C/mol C, composition: {N: n_NH}, about: consumer reserve}
  B:
    type: population
    initial: 10 umol C/L
    composition: {N: n_NH}
    about: decomposer
    reserves:
      m_EB: {initial: 0.1 mol C/mol C, composition: {N: n_NH}, about: decomposer reserve}

fluxes:
  photosynthesis:
    type: assimilation
    to: m_C
    rate: {type: synthesizing_unit, of: [DIC, light], half_saturation: [K_C, K_L], capacity: j_CAm}
    balance_with: DIC
  uptake: {type: holling_uptake, from: DIN, to: m_N, max_rate: j_NAm, half_saturation: K_N}
  producer_growth:
    type: deb_growth
    of: P
    turnover: k_P
    to: [DIC, DIN]
    reserves:
      m_C: {cost: y_CV, maintenance: j_CM, returned: kappa}
      m_N: {cost: n_NP, maintenance: j_NM, returned: kappa}
  feeding:
    type: holling_grazing
    from: P
    to: C
    max_rate: j_Pm
    half_saturation: K_P
    egestion: {share: egested, to: D}
    release: {type: surplus_release, into: m_EC, keeps: y_EP * feeding.intake, to: [DIC, DIN]}
  consumer_growth:
    {type: deb_growth, of: C, turnover: k_E, to: [DIC, DIN], reserves: {m_EC: {cost: y_EV, maintenance: j_EM}}}
  decomposition:
    type: assimilation
    to: m_EB
    # Dissolved nitrogen makes up for what detritus lacks, so it is needed too.
    rate: {type: synthesizing_unit, of: [D, DIN], half_saturation: [K_D, 0.01 * K_N], capacity: j_DAm}
    substrates: {D: 1 / y_ED}
    balance_with: [DIC, DIN]
  decomposer_growth:
    {type: deb_growth, of: B, turnover: k_E, to: [DIC, DIN], reserves: {m_EB: {cost: y_EV, maintenance: j_EM}}}
  producer_death: {type: mortality, of: P, rate: h_P, to: D}
  consumer_death: {type: mortality, of: C, rate: h_C, to: D}
  decomposer_death: {type: mortality, of: B, rate: h_B, to: D}
