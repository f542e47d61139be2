"""Wang, Sterner & Elser 2012, Ecological Modelling 243:81-88: Figs 1-6 and the turnover table."""

import numpy as np
from figures import panels, save, table

import ecoflux

model, both = ecoflux.load("wang2012"), ecoflux.load("wang2012_np")
poor = model.with_values(R=0.011)  # the paper gives no R(0) for any of its numbers


def variability(model, name="X_H", highest=8):
    """The hard dynamical threshold, as the paper gives it: X_H - 1, in per cent."""
    points = model.threshold("H", {name: (1.01, highest)}).points
    return 100 * (points[0].at[name] - 1) if points else np.nan


def curve(model, name, values):
    table = model.threshold("H", {"X_H": (1.01, 8), name: values}).to_pandas()
    return table[name], 100 * (table["X_H"] - 1)


figure, axes = panels(2, 2, sharex=True)
for panel, X_H in zip(axes, (1.2, 1.7, 2, 3), strict=True):
    run = poor.with_values(X_H=X_H).simulate(1500)
    panel.semilogy(run.time, run["A"], run.time, run["H"], "--")
    panel.set(
        title=f"variability {X_H - 1:.0%}", xlabel="time [day]", ylabel="[mg C/L]", ylim=(1e-4, 10)
    )
axes[0].legend(["algae", "herbivore"])
save(figure, "wang2012-1")

runs = poor.sweep({"X_H": "1.1:3:200"}, until=20_000, summary=True)
save(ecoflux.plot_sweep(runs, names=["H", "A"]), "wang2012-2")

figure, (a, b) = panels(1, 2, sharey=True)
a.plot(*curve(model, "R", "0.005:0.15:20:log"))
a.set(xlabel="R(0) [mg P/L]", ylabel="threshold [%]")
b.plot(*curve(model, "X_A", "5:12:4"))
b.set(xlabel="X_A [no unit]")
save(figure, "wang2012-3")

figure, (a, b) = panels(1, 2)
a.plot(*curve(model, "d_H", "0.02:0.1:12"))
a.set(xlabel="d_H [1/day]", ylabel="threshold [%]")
for X_H in (1.25, 1.5, 2):
    edge = (
        model.with_values(X_H=X_H)
        .threshold("H", {"d_H": (0.01, 0.2), "mu_H": "0.2:1:7"})
        .to_pandas()
    )
    b.plot(edge["mu_H"], edge["d_H"], label=f"threshold {X_H - 1:.0%}")
b.set(xlabel="mu_H [1/day]", ylabel="d_H [1/day]")
b.legend()
save(figure, "wang2012-4")


def with_ratio(N_to_P):
    """Total P as in the catalogue, and total N:P by mass."""
    return both.with_values(R_N=N_to_P * 0.03325 - 16 * 0.00325)


figure, axes = panels(1, 1)
for N_to_P in (
    2,
    16,
    125,
):  # the herbivore needs both quotas to vary enough, so each edge is a corner
    rich = with_ratio(N_to_P)
    P = variability(rich.with_values(X_H_N=8), "X_H_P")
    N = variability(rich.with_values(X_H_P=8), "X_H_N")
    axes.plot([P, P, 200], [200, N, N], "-*", markevery=[1], label=f"N:P = {N_to_P}")
axes.set(
    xlabel="variability of P:C [%]", ylabel="variability of N:C [%]", xlim=(0, 200), ylim=(0, 200)
)
figure.legend(loc="outside upper center", ncols=3, fontsize=8)
save(figure, "wang2012-5")

figure, axes = panels(2, 2, sharex=True)
for panel, (X_H, N_to_P) in zip(axes, [(1.5, 25), (1.5, 10), (2, 25), (2, 10)], strict=True):
    run = with_ratio(N_to_P).with_values(X_H_P=X_H, X_H_N=X_H).simulate(2000, 4001)
    for name, style in (("R", ":"), ("Q_A", "--"), ("Q_H", "-")):
        panel.semilogy(run.time, run[f"{name}_N"] / run[f"{name}_P"], style)
    panel.set(
        title=f"variability {X_H - 1:.0%}, N:P = {N_to_P}",
        xlabel="time [day]",
        ylabel="[mg N/mg P]",
    )
figure.legend(["water", "algae", "herbivore"], loc="outside upper center", ncols=3)
save(figure, "wang2012-6")

neutral = with_ratio(16).variant(parameters={"X_H": 2, "X_H_P": "X_H", "X_H_N": "X_H"})
half = model.with_values(X_H=1.5).threshold("H", {"d_H": (0.01, 0.2)}).points[0]
table(
    ["threshold", "paper", "ecoflux", "at R(0), mg P/L"],
    ["nutrient-poor", "83 %", f"{variability(poor):.1f} %", "0.011"],
    ["median nutrient", "67.6 %", f"{variability(model.with_values(R=0.075)):.1f} %", "0.075"],
    ["two nutrients, neutral N:P", "70.6 %", f"{variability(neutral):.1f} %", "0.03"],
    ["mortality at which it is 50 %", "0.073 /day", f"{half.at['d_H']:.4f} /day", "0.03"],
)
rates = {"turnover": 1, "mu_H": "turnover * 0.5 /day", "d_H": "turnover * 0.08 /day"}
turnover, ours = curve(neutral.variant(parameters=rates), "turnover", "0.5:1.3:9")
table(
    ["turnover", *(f"{x:.1f}" for x in turnover)],
    ["paper, %", "25.6", "31.6", "37.6", "43.6", "52.6", "70.6", "100.6", "175.6", "over 200"],
    ["ecoflux, %", *(f"{x:.1f}" for x in ours)],
)
