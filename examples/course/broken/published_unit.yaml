# Uptake into a quota, with its units as printed in Kuang, Huisman & Elser 2004, Table 1.
ecoflux: 1
name: Quota uptake as printed
time_unit: day

parameters:
  alpha: 10 /day
  mu_m: 1.2 /day
  q: 0.0038 mg P/mg C
  P_total: 0.025 mg P/L

expressions:
  P_free: P_total - Q * x

pools:
  x:
    initial: 0.5 mg C/L
    derivative: mu_m * (1 - q / Q) * x
  Q:
    initial: 0.02 mg P/mg C
    derivative: alpha * P_free - mu_m * (Q - q)
