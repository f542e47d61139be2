ecoflux: 1
start: 2000-01-01
until: 400 year
open: [C]
parameters: {T0: 12 °C, warming: 2 K, A: 8 °C, k: 0.002 /year}
forcings: {T: T0 + warming + A * sin(2 * pi * t / (150 year))}
expressions: {rise: T - T0}
pools:
  D: {initial: 1 mg C/L, composition: {P: 0.01 mg P/mg C}}
  R: {type: nutrient, initial: 0.1 µM P}
fluxes:
  decay: {from: D, to: R, rate: k * 2^(rise / (10 K)) * D}
