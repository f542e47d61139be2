"""At a model's own values: equilibria, cycles, reduced equations and the Lyapunov exponent."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.text_tables import table
from ecoflux.dynamics.analysis import Setting
from ecoflux.dynamics.attractors import attractor, lyapunov
from ecoflux.dynamics.cycle_branches import sample_starts
from ecoflux.dynamics.search import Rest, search, sets_of_populations, starts_per_set
from ecoflux.errors import SimulationError, listed, shortened, some_of
from ecoflux.expressions.printing import text
from ecoflux.hints import Time
from ecoflux.results.times import run_length

if TYPE_CHECKING:
    import pandas as pd

_STARTS = 300


@dataclass(frozen=True)
class Equilibrium:
    """`state` is in the model's units, and `eigenvalues` per unit of its time, largest first."""

    state: Mapping[str, float]
    absent: tuple[str, ...]
    eigenvalues: tuple[complex, ...]
    stable: bool
    kind: str  # such as "stable focus" or "saddle"
    limitation: Mapping[str, str]

    def __getitem__(self, name: str) -> float:
        return self.state[name]


@dataclass(frozen=True, repr=False)
class Equilibria(Sequence[Equilibrium]):
    """All that were found, those with most populations first. `search` says how."""

    found: tuple[Equilibrium, ...]
    units: Mapping[str, str]
    search: str

    def __getitem__(self, index: Any) -> Any:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    def to_dict(self) -> dict[str, Any]:
        each = [
            vars(x) | {"eigenvalues": [{"real": z.real, "imag": z.imag} for z in x.eigenvalues]}
            for x in self
        ]
        return {"equilibria": each, "units": self.units, "search": self.search}

    def to_pandas(self) -> pd.DataFrame:
        import pandas as pd

        rows = [
            {
                "kind": x.kind,
                "stable": x.stable,
                **x.state,
                **{f"limitation.{n}": label for n, label in x.limitation.items()},
            }
            for x in self
        ]
        frame = pd.DataFrame(rows)
        frame.attrs["units"] = dict(self.units)
        return frame

    def __repr__(self) -> str:
        parts = []
        for each in self.found[:20]:
            rows = [
                (name, (self.units[name] != "1" and f"{x:.7g} {self.units[name]}") or f"{x:.7g}")
                for name, x in each.state.items()
            ]
            pairs = (z for z in each.eigenvalues[:12] if z.imag >= 0)
            rows.append(
                (
                    "eigenvalues",
                    ", ".join(f"{z.real:.4g}" + f" ± {z.imag:.4g}i" * bool(z.imag) for z in pairs),
                )
            )
            if limits := ", ".join(f"{name} by {label}" for name, label in each.limitation.items()):
                rows.append(("limited", shortened(limits, 400)))
            without = f", without {some_of(each.absent, 80)}" if each.absent else ""
            parts.append(f"{each.kind}{without}\n{table(rows)}")
        parts += [f"and {len(self) - 20} more"] * (len(self) > 20)
        return "\n\n".join([*(parts or ["No equilibrium was found."]), table([(self.search,)], "")])


def _kind(rest: Rest) -> str:
    real, noise = rest.eigenvalues.real, 1e-10 * abs(rest.eigenvalues).max()
    if not rest.is_isolated:
        return "one of a continuum"
    if abs(real[0]) <= noise:
        return "neutral"
    shape = "focus" if rest.eigenvalues[0].imag else "node"
    if real[0] > 0 > real[-1]:
        return "saddle-focus" if shape == "focus" else "saddle"
    return f"{'stable' if real[0] < 0 else 'unstable'} {shape}"


def rests_of(setting: Setting) -> list[Rest]:
    rests = search(setting.field, setting.flow, np.zeros((1, 0)), _STARTS)
    return sorted(rests, key=lambda x: (-x.present.sum(), (~x.present).tolist(), x.state.tolist()))


def equilibria(model: AssembledModel, check: bool) -> Equilibria:
    setting = Setting(model, {}, check)
    field, found = setting.field, []
    for rest in rests_of(setting):
        kind = _kind(rest)
        state, limitation = setting.state(rest.state), setting.limitation(rest.state)
        found.append(
            Equilibrium(
                state,
                setting.absent(rest.present),
                tuple(rest.eigenvalues.tolist()),
                kind.startswith("stable"),
                kind,
                limitation,
            )
        )
    units = {name: str(unit) for name, unit in setting.units.items()}
    return Equilibria(tuple(found), units, how_searched(setting, starts_per_set(field, 1, _STARTS)))


def how_searched(setting: Setting, starts: int) -> str:
    field, sets = setting.field, len(sets_of_populations(setting.field))
    every = 2 ** int(field.can_be_absent.sum())
    among = (
        f", for {'each' if sets == every else sets} of the {every:,} sets of populations"
        if every > 1
        else ""
    )
    parts = [
        (
            f"Equilibria were sought by Newton's method from {starts} starts{among}, some random "
            "and some from runs. No amount may be negative."
        )
    ]
    parts += [f"{each.name} is held, which fixes {each.variable}." for each in field.totals]
    if needed := [
        n for n, x in zip(field.names, field.is_population & ~field.can_be_absent, strict=True) if x
    ]:
        parts.append(f"{listed(needed)} cannot be 0, as it holds the remainder of a total.")
    return " ".join(parts)


@dataclass(frozen=True)
class LimitCycle:
    """`period` is in the model's time unit. Floquet's `multipliers` omit the one that is 1."""

    period: float
    min: Mapping[str, float]
    max: Mapping[str, float]
    absent: tuple[str, ...]
    multipliers: tuple[complex, ...]
    stable: bool


def cycles(model: AssembledModel, check: bool) -> Iterator[LimitCycle]:
    setting = Setting(model, {}, check)
    seen: list[tuple[bytes, float]] = []
    for state, present in sample_starts(setting.flow, np.zeros((1, 0)), rests_of(setting)):
        if (found := attractor(setting.flow, state, present)) is None or found.cycle is None:
            continue
        orbit, key = found.cycle.about, found.present.tobytes()
        if all(key != other or abs(period / orbit.period - 1) > 1e-5 for other, period in seen):
            seen.append((key, orbit.period))
            curve: Any = found.cycle.curve
            low, high = map(setting.state, curve.extremes())
            multipliers = (
                *orbit.multipliers.tolist(),
                *np.exp((orbit.growth * orbit.period).clip(max=700)).tolist(),
            )
            yield LimitCycle(
                float(orbit.period),
                low,
                high,
                setting.absent(found.present),
                multipliers,
                orbit.is_stable,
            )


@dataclass(frozen=True, repr=False)
class Reduction:
    """A model's equations with each conserved total taken out."""

    names: tuple[str, ...]  # of the variables that are left
    equations: Mapping[str, str]
    totals: Mapping[str, str]
    fixes: Mapping[str, str]  # the variable that each total gives

    def __repr__(self) -> str:
        rows = [(f"d{name}/dt", "=", x) for name, x in self.equations.items()]
        rows += [
            (name, "=", f"{x}, which gives {self.fixes[name]}") for name, x in self.totals.items()
        ]
        return table(rows, "")


def reduction(model: AssembledModel, check: bool) -> Reduction:
    setting = Setting(model, {}, check, timed=True)
    field = setting.field
    rates = {
        name: text(setting.equations.derivatives[name], 20_000) for name in field.names[: field.n]
    }
    totals = {each.name: each.text for each in field.totals}
    return Reduction(
        tuple(rates), rates, totals, {each.name: each.variable for each in field.totals}
    )


@dataclass(frozen=True)
class Exponent:
    """A Lyapunov exponent and its standard error, in `unit`."""

    value: float
    error: float
    unit: str

    def __float__(self) -> float:
        return self.value


def lyapunov_exponent(model: AssembledModel, until: Time | None, check: bool) -> Exponent:
    setting = Setting(model, {}, check, timed=True)
    length = None if until is None else run_length(model, until)
    value, error = lyapunov(
        setting.flow, setting.field.start(np.zeros(0)), length or 4000 / setting.flow.pace
    )
    if not np.isfinite(value):
        raise SimulationError(
            "the run failed, so it has no exponent. Simulate the model to see why."
        )
    return Exponent(value, error, str(setting.equations.time_unit**-1))
