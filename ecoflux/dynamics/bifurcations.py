"""Bifurcation diagrams and invasion thresholds, as users get them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.text_tables import table
from ecoflux.dynamics.analysis import Setting, free_name
from ecoflux.dynamics.branches import Branch, Findings, Special
from ecoflux.dynamics.cycle_curves import Cycle
from ecoflux.dynamics.diagrams import LEVELS, STARTS, along_one, along_two
from ecoflux.dynamics.equilibria import how_searched
from ecoflux.dynamics.invasion import Invasion, Trial
from ecoflux.dynamics.search import starts_per_set
from ecoflux.errors import EcofluxError, UnknownNameError, did_you_mean, listed
from ecoflux.naming import unused_name
from ecoflux.sweeps.designs import Varied, interval, read_range, varied
from ecoflux.tables.csv_writer import save_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


Target = str | os.PathLike[str] | None
_TRIALS, _TRIALS_ALONG_TWO, _VALUES_OF_SECOND = 25, 9, 15


@dataclass(frozen=True)
class SpecialPoint:
    """A bifurcation, a switch of the limiting factor, or a threshold."""

    kind: str
    at: Mapping[str, float]
    state: Mapping[str, float]  # for the end of a cycle, its saddle or fold; else one on the cycle
    about: str = ""
    period: float | None = None


class _Study:
    """What diagrams and thresholds share. `notes` say what could not be followed or found."""

    points: tuple[SpecialPoint, ...]
    notes: tuple[str, ...]

    def __init__(self, setting: Setting) -> None:
        self._setting, self._title = setting, setting.model.description.name
        self._axes = {name: each.unit for name, each in setting.varied.items()}
        self.units = {name: str(unit) for name, unit in (setting.units | self._axes).items()}

    def _columns(self) -> dict[str, tuple[str | None, list[Any]]]:
        raise NotImplementedError

    def to_pandas(self) -> pd.DataFrame:
        """The table behind the picture. `.attrs["units"]` has the units of its columns."""
        import pandas as pd

        columns = self._columns()
        frame = pd.DataFrame({name: values for name, (_, values) in columns.items()})
        frame.attrs["units"] = {name: unit for name, (unit, _) in columns.items() if unit}
        return frame

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        save_csv(
            path,
            {
                f"{name} [{unit}]" if unit else name: x
                for name, (unit, x) in self._columns().items()
            },
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "points": [vars(point) for point in self.points],
            "units": self.units,
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        rows = [
            (
                x.kind,
                *(f"{n} = {self._axes[n].with_value(f'{v:.7g}')}" for n, v in x.at.items()),
                x.about,
            )
            for x in self.points
        ]
        return "\n".join([table(rows, "") if rows else "No special point was found.", *self.notes])


class BifurcationDiagram(_Study):
    """Branches of equilibria and cycles along one value, or curves of their points along two."""

    def __init__(self, setting: Setting, effort: float) -> None:
        super().__init__(setting)
        flow = setting.flow
        self._found: Findings = (
            along_one(flow, setting.own, 0, effort)
            if len(self._axes) == 1
            else along_two(flow, setting.own, effort)
        )
        points = map(self._special, self._found.specials)
        self.points = tuple(sorted(points, key=lambda x: list(x.at.values())))
        stops = (
            f"A branch of {what} stops at {setting.place(at)}: {why}."
            for what, at, why in self._found.stops
        )
        self.notes = tuple(dict.fromkeys((*stops, *self._found.notes)))
        if not self._found.branches and len(self._axes) == 1:
            self.notes += ("No equilibrium was found.",)
        self.search = how_searched(setting, starts_per_set(setting.field, LEVELS, STARTS))

    def to_dict(self) -> dict[str, Any]:
        curves = [{"kind": x["kind"], "at": x["at"]} for x in self._tables if len(self._axes) == 2]
        return super().to_dict() | {"curves": curves, "search": self.search}

    def __repr__(self) -> str:
        states = [
            (x.kind, [self._setting.place(x.points[i].u) for i in (0, -1)])
            for x in self._found.branches
        ]
        curves = [f"curve of {kind} points from {a} to {b}" for kind, (a, b) in states]
        if len(self._axes) == 1 or not curves:
            return super().__repr__()
        return "\n".join([*curves, *([super().__repr__()] if self.points else self.notes)])

    def _special(self, special: Special) -> SpecialPoint:
        setting, curve = self._setting, special.point.curve
        names, absent = setting.field.names, list(setting.absent(curve.present))  # type: ignore[attr-defined]
        parts = []
        if special.population is not None:
            parts.append(f"{names[special.population]} invades, or is lost")
            absent = [name for name in absent if name != names[special.population]]
        for name, factors in (
            setting.factors(special.state).items() if special.kind == "switch" else ()
        ):
            (a, low), (b, next_) = sorted(factors.items(), key=lambda pair: pair[1])[:2]
            if abs(next_ - low) <= 1e-7 * max(
                abs(low), 1e-2 * max(map(abs, factors.values())), 1e-3
            ):
                parts.append(f"{name}: {listed([x for x in factors if x in (a, b)])}")
        if special.kind == "switch" and not parts:
            parts += [f"in {name}" for name in setting.at_kinks(special.state)[:3]]
        period = (
            None
            if special.kind.startswith(("homo", "hetero", "cycle_end")) or special.period is None
            else float(special.period)
        )
        parts += [f"period {setting.equations.time_unit.with_value(period)}"] if period else []
        parts += [f"without {listed(absent)}"] * bool(absent)
        return SpecialPoint(
            special.kind,
            setting.at(special.state),
            setting.state(special.state),
            "; ".join(parts),
            period,
        )

    @cached_property
    def _tables(self) -> list[dict[str, Any]]:
        return [self._table(i, branch) for i, branch in enumerate(self._found.branches)]

    def _table(self, number: int, branch: Branch) -> dict[str, Any]:
        """Columns by name. A variable has a least and a greatest value, which at rest are one."""
        setting, abouts = self._setting, [point.about for point in branch.points]
        is_cycle = hasattr(abouts[0], "period")
        ranges = (
            x.curve.extremes() if isinstance(x.curve, Cycle) else (x.about.state,) * 2
            for x in branch.points
        )
        lows, highs = map(np.array, zip(*ranges, strict=True))
        lows[:, : len(branch.present)] = np.where(
            setting.field.is_amount,
            lows[:, : len(branch.present)].clip(0),
            lows[:, : len(branch.present)],
        )
        return {
            "branch": number,
            "kind": branch.kind,
            "absent": listed(setting.absent(branch.present)),
            "at": setting.at(highs),
            "stable": [x.is_stable for x in abouts],
            "point": [branch.marks.get(point, "") for point in branch.points],
            "period": [x.period if is_cycle and branch.kind == "cycle" else np.nan for x in abouts],
            "min": setting.state(lows),
            "max": setting.state(highs),
            "limitation": {} if is_cycle else setting.limitation(highs),
        }

    def _columns(self) -> dict[str, tuple[str | None, list[Any]]]:
        def joined(*keys: str) -> list[Any]:
            rows: list[Any] = []
            for each in self._tables:
                part = each[keys[0]].get(keys[1], "") if len(keys) > 1 else each[keys[0]]
                rows += part if isinstance(part, list) else [part] * len(each["point"])
            return rows

        setting, columns = self._setting, dict[str, tuple[str | None, list[Any]]]()
        for key in ("branch", "kind", "absent", "point", "stable")[: 6 - len(self._axes)]:
            columns[unused_name(key, self._axes)] = None, joined(key)
        columns |= {name: (str(unit), joined("at", name)) for name, unit in self._axes.items()}
        columns[unused_name("period", self._axes)] = (
            str(setting.equations.time_unit),
            joined("period"),
        )
        for name, unit in setting.units.items():
            columns |= {f"{name}.{end}": (str(unit), joined(end, name)) for end in ("min", "max")}
        return columns | {
            f"limitation.{n}": (None, joined("limitation", n))
            for n in setting.equations.limitations
        }

    def plot(
        self, path: Target = None, *, names: str | Sequence[str] | None = None, log: bool = False
    ) -> Figure:
        """Draw it, and save to `path` if given. Along one parameter, `names` are the panels."""
        from ecoflux.dynamics import plots

        setting = self._setting
        limits = {
            name: (each.values.min(), each.values.max()) for name, each in setting.varied.items()
        }
        if len(self._axes) == 2:
            return plots.plane(self._tables, self.points, self._axes, limits, self._title, path)
        field = setting.field
        living = [
            n
            for n, x in zip(field.names, field.is_population, strict=True)
            if x and setting.equations.stocks[n].kind != "detritus"
        ]
        chosen = [names] if isinstance(names, str) else list(names or (living or setting.names)[:4])
        for name in chosen:
            if name not in setting.units:
                raise UnknownNameError(
                    f'there is no pool or quota "{name}".{did_you_mean(name, setting.units)}'
                )
        panels = {name: setting.units[name] for name in chosen}
        return plots.branches(
            self._tables, self.points, self._axes, limits, panels, self._title, log, path
        )


def bifurcate(
    model: AssembledModel, vary: Mapping[str, Any], effort: float, check: bool
) -> BifurcationDiagram:
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise EcofluxError('vary one value or two, as in {"K": (0.1, 2.2)}.')
    if not effort >= 0:
        raise EcofluxError(f"effort must be 0 or more, not {effort}.")
    return BifurcationDiagram(Setting(model, vary, check), effort)


class Threshold(_Study):
    """The values at which an invader's growth rate when rare is zero."""

    def __init__(self, setting: Setting, invader: str) -> None:
        super().__init__(setting)
        self.invader, invasion = invader, Invasion(setting.flow, invader)
        others = [
            setting.equations.working.into(x.values, x.unit)
            for x in list(setting.varied.values())[1:]
        ]
        self._trials: list[Trial] = []
        points, notes = [], []
        for free in ([0.0, x] for x in others[0]) if others else [[0.0]]:
            trials, zeros = invasion.along(np.array(free), _TRIALS_ALONG_TWO if others else _TRIALS)
            self._trials += trials
            for kind, is_rising, zero in zeros:
                side = f"{invader} invades {'above' if is_rising else 'below'} this"
                why = (
                    f"against the residents' {zero.resident}"
                    if kind == "invasion"
                    else "as the residents jump to another state"
                )
                state = {} if zero.state is None else setting.state(zero.state)
                points.append(SpecialPoint(kind, setting.at(zero.free), state, f"{side}, {why}"))
            if failed := [x for x in trials if np.isnan(x.rate)]:
                notes.append(
                    f"The residents could not be run in {len(failed)} trials, first at "
                    f"{setting.place(failed[0].free)}."
                )
            if not zeros and len(failed) < len(trials):
                verb = (
                    "invades throughout"
                    if any(x.rate > 0 for x in trials)
                    else "cannot invade anywhere in"
                )
                where = f" at {setting.place(np.array(free)).partition(', ')[2]}" if others else ""
                notes.append(f"{invader} {verb} the range{where}.")
        self.points, self.notes = tuple(points), tuple(notes)

    def _columns(self) -> dict[str, tuple[str | None, list[Any]]]:
        """Along one value, the growth rate. Along two, the thresholds."""
        if len(self._axes) == 2:
            return {
                n: (str(unit), [x.at[n] for x in self.points]) for n, unit in self._axes.items()
            } | {"about": (None, [x.about for x in self.points])}
        ((name, unit),) = self._axes.items()
        return {
            name: (str(unit), [self._setting.at(x.free)[name] for x in self._trials]),
            "growth rate": (
                str(self._setting.equations.time_unit**-1),
                [x.rate for x in self._trials],
            ),
            "residents": (None, [x.resident for x in self._trials]),
        }

    def plot(self, path: Target = None) -> Figure:
        """The growth rate along one value, or the threshold along the second of two."""
        from ecoflux.dynamics.plots import threshold

        rate = self._setting.equations.time_unit**-1
        return threshold(
            self._columns(), self.points, self._axes, rate, self.invader, self._title, path
        )


def threshold(
    model: AssembledModel, invader: str, vary: Mapping[str, Any], check: bool
) -> Threshold:
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise EcofluxError(
            'give the range to search, as in {"X_H": (1.1, 3)}, and then any second value.'
        )
    model.require_sound(check)
    ranges = dict(vary)
    for key, given in list(ranges.items())[1:]:
        name, unit = free_name(model, key)
        if isinstance(given, str) and (found := read_range(given)) and found[2] is None:
            given = f"{found[0]}:{found[1]}:{_VALUES_OF_SECOND}{':log' * found[3]} {found[4] or ''}"
        elif isinstance(given, tuple) and len(given) == 2:  # a range, like the first
            ends = interval(name, given, unit)
            given = np.linspace(ends.values[0], ends.values[1], _VALUES_OF_SECOND), ends.unit
        each: Varied = varied(name, given, unit)
        ranges[key] = each
    return Threshold(Setting(model, ranges, check, timed=True), invader)


def invasion_rate(model: AssembledModel, invader: str, check: bool) -> float:
    trial = Invasion(Setting(model, {}, check, timed=True).flow, invader).at(np.zeros(0))
    if np.isnan(trial.rate):
        raise EcofluxError(
            f"the model could not be run without {invader}. Set it to 0 and simulate, to see why."
        )
    return trial.rate
