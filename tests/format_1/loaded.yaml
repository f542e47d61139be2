ecoflux: 1
start: 2021-01-01     # the date of time 0; results then carry dates
until: 2022-01-01
open: [P]
parameters: {settling: 0.01 /day}
forcings:
  load: {file: inflow.csv, interpolate: step}
  T: 12 °C - 8 °C * cos(2 * pi * t / (1 year))
pools:
  lake: {initial: 10 mg P/m^3}
  sediment: {initial: 0 mg P/m^3}
fluxes:
  loading: {from: outside, to: lake, rate: load}
  burial: {from: lake, to: sediment, rate: settling * 2^((T - 12 °C) / (10 K)) * lake}
events:
  spill: {at: 2021-07-20, from: outside, to: lake, amount: 5 mg P/m^3}
  dredging: {when: sediment > 30 mg P/m^3, from: sediment, to: outside, share: 80 %}
