ecoflux: 1
name: A closed community of one mixotroph
about: One species makes its reserve both from light and inorganic nutrients and from its own dead, in a system closed for carbon and nitrogen.
citation:
- Kooijman, Dijkstra & Kooi 2002, Journal of Theoretical Biology 214:233-254, with one reserve
- Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243, Fig. 7c-d
- "Values: Kooijman's DEBtool"
time_unit: day
until: 300 day
parameters:
  light: {value: 5 mol photon/m^2/day, about: light}
  K_L: {value: 25 mol photon/m^2/day, about: half-saturation for light}
  K_C: {value: 500 umol C/L, about: half-saturation for inorganic carbon}
  K_N:
    value: 0.1 umol N/L
    about: half-saturation for inorganic nitrogen in autotrophy
  K_NH:
    value: 0.001 umol N/L
    about: half-saturation for inorganic nitrogen in heterotrophy
  K_DE: {value: 1000 umol C/L, about: half-saturation for dead reserve}
  K_DV: {value: 2500 umol C/L, about: half-saturation for dead structure}
  z:
    value: 10
    about: scaled supply of carbon and of nitrogen at saturation
  j_Am: {value: 2.5 /day, about: maximal autotrophic assimilation}
  j_DEm: {value: 2 /day, about: maximal assimilation from dead reserve}
  j_DVm: {value: 1.5 /day, about: maximal assimilation from dead structure}
  k_B: {value: 5 /day, about: capacity of heterotrophic assimilation}
  k_J: {value: 10 /day, about: capacity of all assimilation}
  rho_DE: {value: 0.9, about: binding probability of dead reserve}
  rho_DV: {value: 0.7, about: binding probability of dead structure}
  rho_A: {value: 0.9, about: binding probability of the autotrophic flux}
  rho_H: {value: 0.8, about: binding probability of the heterotrophic flux}
  y_DE: {value: 2.5, about: dead reserve needed for one unit of reserve}
  y_DV: {value: 4, about: dead structure needed for one unit of reserve}
  k_E: {value: 0.6 /day, about: turnover rate of the reserve}
  k_M: {value: 0.1 /day, about: maintenance rate coefficient}
  y_EV: {value: 1.5, about: reserve needed for one unit of structure}
  h: {value: 0.45 /day, about: hazard rate at a full reserve}
  n_NV: {value: 0.1 mol N/mol C, about: N:C of structure}
  n_NE: {value: 0.2 mol N/mol C, about: N:C of reserve}
expressions:
  f_C: {type: monod, of: DIC, half_saturation: K_C}
  f_N: {type: monod, of: DIN, half_saturation: K_N}
  f_H:
    value:
      type: synthesizing_unit
      of: {carbon: z * f_C, light: light / K_L}
      half_saturation: 1
      capacity: 1 + 1 / z
    about: scaled supply of carbohydrate
  saturated: {type: synthesizing_unit, of: [z, z], half_saturation: 1}
  auto:
    value:
      type: synthesizing_unit
      of: {nitrogen: z * f_N, carbohydrate: z * f_H}
      half_saturation: 1
      capacity: j_Am / saturated
    about: autotrophic assimilation
  b_E:
    type: synthesizing_unit
    of: [DIN, D_E]
    half_saturation: [K_NH, K_DE]
    capacity: rho_DE * j_DEm
  b_V:
    type: synthesizing_unit
    of: [DIN, D_V]
    half_saturation: [K_NH, K_DV]
    capacity: rho_DV * j_DVm
  B:
    value: {type: substitutable_unit, of: {D_E: b_E, D_V: b_V}, capacity: k_B}
    about: heterotrophic assimilation
  J:
    value:
      type: substitutable_unit
      of:
        light: rho_A * auto
        D_E: rho_H * B.from_D_E
        D_V: rho_H * B.from_D_V
      capacity: k_J
    about: all assimilation
pools:
  DIC: {type: nutrient, initial: 1136 umol C/L, about: inorganic carbon}
  DIN: {type: nutrient, initial: 138.5 umol N/L, about: inorganic nitrogen}
  D_V:
    type: detritus
    initial: 1 umol C/L
    composition: {N: n_NV}
    about: dead structure
  D_E:
    type: detritus
    initial: 1 umol C/L
    composition: {N: n_NE}
    about: dead reserve
  V:
    type: population
    initial: 12 umol C/L
    composition: {N: n_NV}
    reserves:
      m_E:
        initial: 4.16666667 mol C/mol C
        composition: {N: n_NE}
        about: reserve density
    about: structure
fluxes:
  autotrophy:
    type: assimilation
    to: m_E
    rate: J.from_light
    balance_with: [DIC, DIN]
  on_dead_reserve:
    type: assimilation
    to: m_E
    rate: J.from_D_E
    substrates: {D_E: y_DE}
    balance_with: [DIC, DIN]
  on_dead_structure:
    type: assimilation
    to: m_E
    rate: J.from_D_V
    substrates: {D_V: y_DV}
    balance_with: [DIC, DIN]
  growth:
    type: deb_growth
    of: V
    turnover: k_E
    reserves: {m_E: {cost: y_EV, maintenance: y_EV * k_M}}
    to: [DIC, DIN]
  death:
    type: mortality
    of: V
    rate: {type: monod, of: m_E, half_saturation: y_EV, max_rate: h}
    to: D_V
    reserves_to: {m_E: D_E}
