"""Sterner 1990, American Naturalist 136:209-229: the N:P that a homeostatic grazer recycles."""

from figures import panels, save

import ecoflux

model = ecoflux.load("sterner_recycling")
runs = model.sweep({"b": [10, 20], "f": "1:30:117"}, 1e-9, 2, keep="recycled_N_to_P").isel(time=0)

figure, axes = panels(1, 1)
for b, style in ((10, "-"), (20, "--")):
    axes.plot(runs["f"], runs["recycled_N_to_P"].sel(b=b), style, label=f"grazer N:P = {b}")
axes.set(xlabel="food [mol N/mol P]", ylabel="recycled [mol N/mol P]")
axes.legend()
save(figure, "sterner1990")
