# Wang, Sterner & Elser 2012, eq. 1, with one slip of typing.
ecoflux: 1
name: Wang 2012 as equations
time_unit: day

parameters:
  Q_A_min: 0.004 mg P/mg C
  Q_A_max: 10 * Q_A_min
  Q_H_min: 0.025 mg P/mg C
  Q_H_max: 2.5 * Q_H_min
  V_A: 0.5 mg P/mg C/day
  a_A: 0.0015 mg P/L
  c_H: 0.75 /day
  a_H: 0.25 mg C/L
  mu_A: 1 /day
  d_A: 0.1 /day
  mu_H: 0.5 /day
  d_H: 0.08 /day

expressions:
  f: c_H * A / (a_H + A)
  rho: V_A * R / (a_A + R) * (Q_A_max - Q_A) / (Q_A_max - Q_A_min)
  sigma: f * Q_A * (1 - (Q_H_max - Q_H) / (Q_H_max - Q_H_min))

pools:
  R:
    initial: 0.03 mg P/L
    derivative: -rho * A + sigma * H + Q_A * d_A * A
  A:
    initial: 0.5 mg C/L
    derivative: mu_A * (1 - Q_A_min / Q_A) * A - d_A * A - f * H
  Q_A:
    initial: Q_A_min
    derivative: rho - mu_A * (1 - Q_A_min / Q_A) * Q_A
  H:
    initial: 0.05 mg C/L
    derivative: mu_H * (1 - Q_H_min / Q_H) * H - d_H * H
  Q_H:
    initial: Q_H_min
    derivative: f * Q_A - mu_H * (1 - Q_H_min / Q_H) * Q_H - sigma

balances:
  P: {total: R + A * Q_A + H * Q_H}      # `exchange:` gives the expected d(total)/dt; it defaults to 0
