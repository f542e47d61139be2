ecoflux: 1
extends: producer_consumer
name: DEB producer and a consumer of its structure alone
about: The consumer has no need of the producer's reserve, so the cycles never end.
citation: "Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243, Fig. 4"
remove: [y_CN, k_MN]

fluxes:
  feeding: {release: {keeps: y_CP * j - k_MP}}
