ecoflux: 1
extends: khe
name: Kuang-Huisman-Elser, quota at quasi-steady state
about: >-
  khe with its quota in equilibrium and with light limitation. With D = 0 it tends to lke as alpha
  grows. The approximation does not conserve P exactly, so it is typed as equations.
citation: "Kuang, Huisman & Elser 2004, Mathematical Biosciences and Engineering 1:215-222, eq. 2.13"
until: 200 day
remove: [x, y, P_free, uptake, growth, plant_death, grazing, grazer_loss]

parameters:
  K: {value: 0.75 mg C/L, about: "carrying capacity, set by light"}

expressions:
  Q: {value: q + alpha * (P_total - q * x - theta * y) / (mu_m + alpha * x), about: "plant P:C"}
  f: {value: c * x / (a + x), about: ingestion rate}

pools:
  x:
    initial: 0.5 mg C/L
    about: plant
    derivative: x * min((mu_m - D) * (1 - x / K), mu_m * (1 - q / Q) - D) - f * y
  y:
    initial: 0.2 mg C/L
    about: herbivore
    derivative: e * min(1, Q / theta) * f * y - d * y
