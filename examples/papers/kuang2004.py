"""Kuang, Huisman & Elser 2004, Mathematical Biosciences and Engineering 1:215-222: Figs 1-2."""

from figures import panels, save

import ecoflux

models = {name: ecoflux.load(name) for name in ("khe_qss", "lke")}

figure, axes = panels(2, 2, sharex=True)
for panel, K in zip(axes, (0.25, 0.75, 1, 2), strict=True):
    for (name, model), style in zip(models.items(), ("-", "--"), strict=True):
        run = model.with_values(K=K).simulate(100)
        for pool, colour in (("x", "C0"), ("y", "C1")):
            panel.plot(run.time, run[pool], style, color=colour, label=f"{pool}, {name}")
    panel.set(title=f"K = {K} mg C/L", xlabel="time [day]", ylabel="[mg C/L]")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
save(figure, "kuang2004-1")

for panel, model in zip("ab", models.values(), strict=True):
    save(model.bifurcate({"K": (0.05, 2.2)}).plot(names="y"), f"kuang2004-2{panel}")
