"""Elser, Loladze, Peace & Kuang 2012, Ecological Modelling 245:3-11: Figs 1, 3 and 4."""

from figures import panels, save

import ecoflux

lke, knife = ecoflux.load("lke"), ecoflux.load("knife_edge")

for panel, K in zip("abcd", (0.25, 0.75, 1, 2), strict=True):
    at = lke.variant(name=f"K = {K} mg C/L").with_values(K=K)
    save(
        at.phase_plane(limits={"x": (-0.02, 1.15 * K + 0.3), "y": (-0.02, 0.9)}),
        f"elser2012-1{panel}",
    )
save(lke.bifurcate({"K": (0.05, 2.2)}).plot(), "elser2012-1e")

save(ecoflux.load("lke_two_grazers").bifurcate({"K": (0.05, 2.2)}).plot(), "elser2012-3")

figure, (a, b, c) = panels(1, 3)
for theta in (0.02, 0.03, 0.04):  # a rare grazer on plentiful food of each quality
    rare = knife.with_values(x=1.5, y=0, theta=theta)
    runs = rare.sweep({"P_total": "0.01:0.3:200"}, 1e-9, 2, keep=["Q", "grazing.growth"]).isel(
        time=0
    )
    a.plot(runs["Q"], runs["grazing.growth"], label=f"grazer P:C {theta}")
a.set(xlabel="producer P:C [mg P/mg C]", ylabel="grazer growth [1/day]")
a.legend()
for panel, model in ((b, lke), (c, knife)):
    run = model.with_values(K=1.5, P_total=0.2).simulate(200)
    panel.plot(run.time, run["x"], run.time, run["y"], "--")
    panel.set(
        title="knife edge" if model is knife else "LKE", xlabel="time [day]", ylabel="[mg C/L]"
    )
c.legend(["producer", "grazer"])
save(figure, "elser2012-4")
