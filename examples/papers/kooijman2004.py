"""Kooijman, Andersen & Kooi 2004, Ecology 85:1230-1243: Figs 1-7."""

import numpy as np
from figures import panels, save, table

import ecoflux

# In a steady chemostat the growth rate is the dilution rate.
methanotroph, rates = ecoflux.load("methanotroph"), np.linspace(0.01, 0.55, 28)
keep = ["CH4", "CO2", "O2", "NH3", "V", "m_E"]
end = methanotroph.sweep({"h": rates}, 20_000, 2, keep=keep).isel(time=-1)
made = {
    x: rates * (end[x] - (x != "CO2" and methanotroph.value(f"{x}_in"))) / end["V"]
    for x in keep[:4]
}
figure, (a, b) = panels(1, 2)
for name, flux in (made | {"reserve": rates * end["m_E"]}).items():
    a.plot(rates, flux, label=name)
    if name in ("CH4", "CO2", "NH3"):
        b.plot(rates, flux / made["O2"], color=a.lines[-1].get_color())
a.set(xlabel="growth rate [1/hour]", ylabel="flux [mol/mol structure/hour]")
b.set(xlabel="growth rate [1/hour]", ylabel="flux over that of O2 [mol/mol]")
figure.legend(loc="outside upper center", ncols=5)
save(figure, "kooijman2004-1")

needs_both = ecoflux.load("producer_consumer")
needs_structure = ecoflux.load("producer_consumer_structure_only")
diagram = needs_both.bifurcate({"N_total": (3, 9)})
save(diagram.plot(), "kooijman2004-2")
for panel, N in zip("ab", (7.775, 7.825), strict=True):
    at = needs_both.variant(name=f"N_total = {N} mmol N/L").with_values(N_total=N, P=1.2, C=17)
    save(
        at.phase_plane(limits={"P": (-0.3, 25), "C": (8, 26)}, until=3000), f"kooijman2004-3{panel}"
    )
save(needs_structure.bifurcate({"N_total": (0.1, 9)}).plot(), "kooijman2004-4")
for panel, model in zip("ab", (needs_both, needs_structure), strict=True):
    save(
        model.bifurcate({"N_total": (0.1, 12), "h": (0.001, 0.02)}).plot(), f"kooijman2004-5{panel}"
    )

symbiosis = ecoflux.load("symbiosis")
end = symbiosis.sweep({"X_in": "76:97:8", "NH3_in": [0.001, 0.01, 0.1]}, 3000, 2).isel(time=-1)
figure, axes = panels(1, 1)
axes.plot(end["X_in"], end["A"] / end["H"], label=[f"{x} mmol N/L" for x in end["NH3_in"].values])
axes.set(xlabel="substrate in the feed [mmol C/L]", ylabel="autotroph / heterotroph [mol/mol]")
axes.legend(title="ammonia in the feed", fontsize=8)
save(figure, "kooijman2004-6")

figure, axes = panels(2, 2)
community, mixotroph = ecoflux.load("canonical_community"), ecoflux.load("mixotroph")
series = [
    (community, "C", "C_total", np.linspace(400, 2500, 15)),
    (community, "N", "N_total", np.linspace(40, 300, 15)),
    (mixotroph, "C", "DIC", np.linspace(100, 2500, 15)),
    (mixotroph, "N", "DIN", np.linspace(10, 300, 15)),
]
for panel, (model, element, name, values) in zip(axes, series, strict=True):
    stocks = [
        model.with_values({name: x}).simulate(5000, 2).budget(element).stocks[:, -1] for x in values
    ]
    panel.stackplot(np.sum(stocks, axis=1), np.transpose(stocks), labels=stocks[0].pool.values)
    panel.set(xlabel=f"total {element} [µmol {element}/L]", ylabel=f"[µmol {element}/L]")
    panel.set_title("community" if model is community else "mixotroph")
    panel.legend(loc="upper left", fontsize=8, reverse=True)
save(figure, "kooijman2004-7")

(homoclinic,) = (point.at["N_total"] for point in diagram.points if point.kind == "homoclinic")
A, H = end["A"][:, 0], end["H"][:, 0]
table(
    ["", "paper", "ecoflux"],
    ["homoclinic point, mmol N/L", "7.795775", f"{homoclinic:.6f}"],
    ["autotroph over heterotroph", "3.41 to 3.47", f"{(A / H).min():.2f} to {(A / H).max():.2f}"],
    ["heterotroph, mmol C/L", "19 to 26", f"{H.min():.1f} to {H.max():.1f}"],
)
