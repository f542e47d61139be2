# A nitrogen reserve, with its equation as printed in Kooijman, Andersen & Kooi 2004.
ecoflux: 1
name: Nitrogen reserve as printed
time_unit: hour

parameters:
  k_E: 0.3 /hour
  j_Am: 0.1 mol N/mol C/hour
  j_M: 0.001 mol N/mol C/hour
  K: 0.1 mmol N/L
  y: 0.12 mol N/mol C
  n_V: 0.1 mol N/mol C
  kappa: 0.7

expressions:
  j_A: j_Am * X / (K + X)
  r: (m * k_E - j_M) / (m + y)
  excreted: (1 - kappa) * (k_E - r) * m + kappa * (j_M + y * r) - n_V * r

pools:
  X:
    initial: 2 mmol N/L
    derivative: (excreted - j_A) * V
  V:
    initial: 1 mmol C/L
    derivative: r * V
  m:
    initial: 0.1 mol N/mol C
    derivative: j_A - (1 - kappa) * (k_E - r) * m + kappa * (j_M + y * r) - r * m

balances:
  N: {total: X + (n_V + m) * V}
