ecoflux: 1
name: Methanotroph in a chemostat
about: >-
  Five transformations, whose yields follow from the balances of C, H, O and N. As published,
  reserve is respired whether or not there is oxygen, so O2 can go negative when little is supplied.
  The half-saturations and the chemostat are chosen here.
citation: "Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243, Table 1 and Fig. 1"
time_unit: hour
until: 50 hour
open: [C, H, O, N]

# Structure V is CH1.8O0.5N0.1 and reserve E is CH1.8O0.3N0.3. Each is measured in moles of itself.
parameters:
  j_EAm: {value: 1.2 mol CH1.8O0.3N0.3/mol CH1.8O0.5N0.1/hour, about: maximal assimilation rate}
  y_EX: {value: 0.8 mol CH1.8O0.3N0.3/mol CH4, about: yield of reserve on methane}
  y_VE: {value: 0.8 mol CH1.8O0.5N0.1/mol CH1.8O0.3N0.3, about: yield of structure on reserve}
  one_EX: {value: 1 mol CH1.8O0.3N0.3/mol CH4, about: y_EX if no methane were burnt}
  one_VE: {value: 1 mol CH1.8O0.5N0.1/mol CH1.8O0.3N0.3, about: y_VE if no reserve were burnt}
  k_M: {value: 0.01 /hour, about: maintenance rate coefficient}
  k_E: {value: 2 /hour, about: turnover rate of the reserve}
  K_X: {value: 0.05 mmol CH4/L, about: half-saturation for methane, source: chosen here}
  K_O: {value: 0.02 mmol O2/L, about: half-saturation for oxygen, source: chosen here}
  K_N: {value: 0.01 mmol NH3/L, about: half-saturation for ammonia, source: chosen here}
  h: {value: 0.2 /hour, about: dilution rate, source: chosen here}
  CH4_in: {value: 1 mmol CH4/L, about: methane in the inflow, source: chosen here}
  O2_in: {value: 2 mmol O2/L, about: oxygen in the inflow, source: chosen here}
  NH3_in: {value: 0.5 mmol NH3/L, about: ammonia in the inflow, source: chosen here}

expressions:
  j_EA:
    about: specific assimilation rate
    value: {type: synthesizing_unit, of: [CH4, O2, NH3], half_saturation: [K_X, K_O, K_N], capacity: j_EAm}
  r:
    about: specific growth rate
    value: {type: reserve_growth_rate, of: m_E, turnover: k_E, maintenance: k_M / y_VE, cost: 1 / y_VE}

pools:
  CH4: {type: nutrient, initial: 1 mmol CH4/L, about: methane}
  CO2: {type: nutrient, initial: 0 mmol CO2/L, about: carbon dioxide}
  O2: {type: nutrient, initial: 2 mmol O2/L, about: oxygen}
  NH3: {type: nutrient, initial: 0.5 mmol NH3/L, about: ammonia}
  V:
    type: population
    initial: 0.01 mmol CH1.8O0.5N0.1/L
    about: structure
    reserves:
      m_E: {initial: 0.3 mol CH1.8O0.3N0.3/mol CH1.8O0.5N0.1, about: reserve density}

fluxes:
  assimilation_catabolic:
    type: reaction
    equation: CH4 + ? O2 -> ? CO2 + ? H2O
    rate: (1 / y_EX - 1 / one_EX) * j_EA * V
    outside: H2O
  assimilation_anabolic:
    type: reaction
    equation: "? CH4 + ? O2 + ? NH3 -> m_E + ? H2O"
    rate: j_EA * V
    outside: H2O
  maintenance:
    type: reaction
    equation: m_E + ? O2 -> ? CO2 + ? NH3 + ? H2O
    rate: k_M / y_VE * V
    outside: H2O
  growth_catabolic:
    type: reaction
    equation: m_E + ? O2 -> ? CO2 + ? NH3 + ? H2O
    rate: (1 / y_VE - 1 / one_VE) * r * V
    outside: H2O
  growth_anabolic:
    type: reaction
    equation: "? m_E + ? H2O -> V + ? O2 + ? NH3"
    rate: r * V
    outside: H2O
  flow: {type: chemostat, rate: h, supply: {CH4: CH4_in, O2: O2_in, NH3: NH3_in}}
