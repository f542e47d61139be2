ecoflux: 1
name: Syntrophy of an autotroph and a heterotroph
about: >-
  In a chemostat fed with organic substrate, the heterotroph's ammonia feeds the autotroph, whose
  rejected carbohydrate feeds the heterotroph. The paper prints the reserve equation with a wrong
  sign and gives gross ammonia excretion; here both follow from the balances.
citation:
  - "Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243, Fig. 6"
  - "Values: Kooijman's DEBtool"
time_unit: hour
until: 500 hour
open: [C, N]

parameters:
  h: {value: 0.05 /hour, about: dilution rate}
  X_in: {value: 100 mmol C/L, about: substrate in the inflow}
  NH3_in: {value: 0.001 mmol N/L, about: ammonia in the inflow}
  k_A: {value: 0.3 /hour, about: turnover rate of the autotroph's reserves}
  k_H: {value: 0.2 /hour, about: turnover rate of the heterotroph's reserve}
  j_NM: {value: 0.001 mol N/mol C/hour, about: maintenance from the nitrogen reserve}
  j_CM: {value: 0.01 /hour, about: maintenance from the carbohydrate reserve}
  j_EM: {value: 0.01 /hour, about: maintenance of the heterotroph}
  j_NAm: {value: 0.1 mol N/mol C/hour, about: maximal uptake of ammonia by the autotroph}
  j_CA: {value: 1 /hour, about: photosynthesis}
  j_Xm: {value: 1 /hour, about: maximal assimilation from substrate}
  j_Am: {value: 0.5 /hour, about: maximal assimilation from autotroph structure}
  j_Em: {value: 0.5 /hour, about: maximal assimilation from ammonia and carbohydrate}
  K_N: {value: 0.1 mmol N/L, about: half-saturation of the autotroph for ammonia}
  b_X: {value: 0.05 L/mmol C/hour, about: affinity for substrate}
  b_A: {value: 0.0001 L/mmol C/hour, about: affinity for autotrophs}
  b_N: {value: 0.01 L/mmol C/hour, about: affinity for ammonia}
  b_C: {value: 0.001 L/mmol C/hour, about: affinity for carbohydrate}
  y_EX: {value: 0.5, about: yield of heterotroph reserve on substrate}
  y_EA: {value: 0.4, about: yield of heterotroph reserve on autotroph structure}
  y_EN: {value: 0.15 mol C/mol N, about: yield of heterotroph reserve on ammonia}
  y_EC: {value: 0.6, about: yield of heterotroph reserve on carbohydrate}
  y_EV: {value: 1.2, about: reserve needed for one unit of heterotroph}
  y_CV: {value: 1.5, about: carbohydrate needed for one unit of autotroph}
  y_NV: {value: 0.1 mol N/mol C, about: nitrogen needed for one unit of autotroph}
  n_NE: {value: 0.2 mol N/mol C, about: "N:C of the heterotroph's reserve"}
  n_NA: {value: 0.1 mol N/mol C, about: "N:C of the autotroph's structure"}
  n_NH: {value: 0.2 mol N/mol C, about: "N:C of the heterotroph's structure"}
  n_NX: {value: 0.2 mol N/mol C, about: "N:C of the substrate"}
  kappa_N: {value: 0.7, about: share of rejected nitrogen that returns to its reserve}
  kappa_C: {value: 0.9, about: share of rejected carbohydrate that returns to its reserve}

expressions:
  J:
    about: specific assimilation of the heterotroph
    value:
      type: substitutable_unit
      capacity: [j_Xm, j_Am, j_Em]
      of:
        substrate: y_EX * b_X * X
        prey: y_EA * b_A * A
        solutes:
          type: synthesizing_unit
          of:
            ammonia: y_EN * (m_N * b_A * A + b_N * NH3)
            carbohydrate: y_EC * (m_C * b_A * A + b_C * CH2O)

pools:
  X: {type: detritus, initial: 100 mmol C/L, composition: {N: n_NX}, about: organic substrate}
  NH3: {type: nutrient, initial: 0.001 mmol N/L, about: ammonia}
  CH2O: {type: nutrient, initial: 0.01 mmol C/L, about: carbohydrate}
  A:
    type: population
    initial: 1 mmol C/L
    composition: {N: n_NA}
    about: autotroph
    reserves:
      m_N: {initial: 1 mol N/mol C, about: nitrogen reserve}
      m_C: {initial: 1 mol C/mol C, about: carbohydrate reserve}
  H:
    type: population
    initial: 1 mmol C/L
    composition: {N: n_NH}
    about: heterotroph
    reserves:
      m_E: {initial: 1 mol C/mol C, composition: {N: n_NE}, about: heterotroph reserve}

fluxes:
  uptake: {type: holling_uptake, from: NH3, to: m_N, max_rate: j_NAm, half_saturation: K_N}
  photosynthesis: {type: assimilation, to: m_C, rate: j_CA}
  autotroph_growth:
    type: deb_growth
    of: A
    turnover: k_A
    to: NH3
    reserves:
      m_N: {cost: y_NV, maintenance: j_NM, returned: kappa_N}
      m_C: {cost: y_CV, maintenance: j_CM, returned: kappa_C, excreted_to: CH2O}
  on_substrate:
    {type: assimilation, to: m_E, rate: J.from_substrate, substrates: {X: 1 / y_EX}, balance_with: NH3}
  on_solutes:
    {type: assimilation, to: m_E, rate: J.from_solutes, substrates: {CH2O: 1 / y_EC}, balance_with: NH3}
  on_prey:
    type: grazing
    from: A
    to: H
    rate: J.from_prey / y_EA
    reserves_to: {m_C: CH2O, m_N: NH3}
    release: {type: surplus_release, into: m_E, keeps: J.from_prey, to: NH3}
  heterotroph_growth:
    type: deb_growth
    of: H
    turnover: k_H
    to: NH3
    reserves:
      m_E: {cost: y_EV, maintenance: j_EM}
  flow: {type: chemostat, rate: h, supply: {X: X_in, NH3: NH3_in}}
