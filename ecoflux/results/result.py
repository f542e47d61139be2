"""The result of a run."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from ecoflux._version import __version__
from ecoflux.drawing.text_tables import html_table, table
from ecoflux.engine.outputs import CALLED_TIME, Variable, date_coordinate
from ecoflux.errors import EcofluxError, UnitError, UnknownNameError, did_you_mean, listed
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr
from ecoflux.expressions.parser import spelling
from ecoflux.results.budget import Budget
from ecoflux.tables.csv_writer import save_csv
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from ecoflux.explain.flow_diagram import FlowDiagram
    from ecoflux.model import Model

_STATE = ("pool", "quota")
_TABULATED = (*_STATE, "forcing", "expression", "flux")


class _Converted(Mapping[str, Any]):
    def __init__(
        self, numbers: Mapping[str, Any], rules: Mapping[str, Callable[[Any], Any]]
    ) -> None:
        self._numbers, self._rules = numbers, rules

    def __getitem__(self, name: str) -> Any:
        values = self._numbers[name]
        return self._rules[name](values) if name in self._rules else values

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


class Result:
    """One run. `result["x"]` is any pool, quota, flux, expression or parameter, with its unit."""

    def __init__(
        self,
        model: Model | str,
        variables: Mapping[str, Variable],
        numbers: Mapping[str, Any],
        statistics: Mapping[str, Any],
        start: str | None,
    ) -> None:
        self._start = start
        self._model, self._variables, self._numbers = model, variables, numbers
        self.statistics = dict(statistics)
        """The solver, its tolerance, and the steps that it took."""

    @cached_property
    def model(self) -> Model:
        """The model that was run."""
        from ecoflux.model import Model

        return Model.from_yaml(self._model) if isinstance(self._model, str) else self._model

    @property
    def names(self) -> list[str]:
        """The pools, quotas, expressions and fluxes."""
        return self._with_role(*_TABULATED)

    @property
    def time(self) -> xr.DataArray:
        return self._array("time")

    @property
    def _dates(self) -> dict[str, tuple[str, Any]]:
        time = self._variables["time"]
        return date_coordinate(self._numbers["time"], time.unit, self._start, self._variables)

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> xr.DataArray:
        own = (
            (n for n, x in self._variables.items() if x.about == CALLED_TIME)
            if name == "time"
            else ()
        )
        return self._array(next(iter(own), None) or self._known(name))

    def _array(self, name: str) -> xr.DataArray:
        import xarray as xr

        values, attributes = np.array(self._numbers[name]), self._variables[name].attributes()
        time = ("time", self._numbers["time"], self._variables["time"].attributes())
        coordinates = {"time": time, **self._dates} if values.ndim else {}
        return xr.DataArray(values, coordinates, ("time",) * values.ndim, name, attributes)

    def _known(self, name: str) -> str:
        if name in self._variables:
            return name
        by_spelling = {spelling(each): each for each in self._variables}
        if spelling(str(name)) not in by_spelling:
            hint = did_you_mean(str(name), self._with_role(*_TABULATED, "parameter", "step"))
            raise UnknownNameError(f'the result has no "{name}".{hint}')
        return by_spelling[spelling(name)]

    def _with_role(self, *roles: str) -> list[str]:
        return [name for name, variable in self._variables.items() if variable.role in roles]

    @property
    def limitation(self) -> xr.Dataset:
        """Which factor limits, by time, for each flux or expression that has a choice."""
        import xarray as xr

        arrays = {}
        for name in self._with_role("limitation"):
            variable, which = self._variables[name], self[name]
            arrays[variable.of] = which.copy(
                data=np.array(variable.factors)[which.values]
            ).drop_attrs(deep=False)
        return xr.Dataset(arrays)

    @property
    def budgets(self) -> dict[str, Budget]:
        """The budget of every element that has one."""
        elements = {self._variables[name].element for name in self._with_role("holding")}
        return {element: self.budget(element) for element in sorted(elements)}

    def budget(self, element: str) -> Budget:
        """Stocks, inflow, outflow and residual of one element."""
        parts: dict[str, dict[str, Any]] = {"holding": {}, "exchange": {}}
        unit = None
        for name, variable in self._variables.items():
            if variable.element == element and variable.role in parts:
                parts[variable.role][variable.of], unit = self._numbers[name], variable.unit
        if unit is None:
            others = f" It has one of {listed(self.budgets)}." if self.budgets else ""
            raise UnknownNameError(
                f"the model has no budget of {element}.{others} "
                'Typed derivatives need an entry under "balances:" for one.'
            )
        time, time_unit = self._numbers["time"], self._variables["time"].unit
        return Budget(element, unit, time, time_unit, parts["holding"], parts["exchange"])

    def _groups(self, by: str) -> dict[str, str]:
        """The group of each pool that is in one."""
        model = self.model
        if by == "guild" and model.web is not None:
            return {name: str(traits["guild"]) for name, traits in model.web.species.items()}
        if by == "box" and model.boxes:
            return {n: x.box for n, x in model._equations.stocks.items() if x.box and not x.owner}
        if by == "trophic_level" and (levels := model.trophic_levels):
            return {
                name: str(int(levels[name] + 0.5))
                for name in sorted(levels, key=lambda n: levels[n])
            }
        needs = {"guild": "a web", "box": "boxes", "trophic_level": "populations"}
        if by in needs:
            raise EcofluxError(f"results by {by} need a model with {needs[by]}.")
        raise EcofluxError(f'results cannot be summed by "{by}".{did_you_mean(by, needs)}')

    def by(self, group: str, element: str | None = None) -> xr.DataArray:
        """Biomass, or what they hold of `element`, summed by "guild", "trophic_level" or "box"."""
        import xarray as xr

        groups, sums = self._groups(group), dict[Any, Any]()
        if element is not None:
            self.budget(element)  # says why, if there is none
        elif group == "box":
            raise EcofluxError('name an element to sum over boxes, as in by("box", "P").')
        names = {pool: f"{element}.in.{pool}" if element else pool for pool in groups}
        unit = next(self._variables[name].unit for name in names.values() if name in self)
        time = self._numbers["time"]
        for pool, name in names.items():
            key = int(groups[pool]) if group == "trophic_level" else groups[pool]
            sums.setdefault(key, np.zeros(len(time)))
            if name in self:
                sums[key] += self._variables[name].unit.convert(self._numbers[name], unit)
        coordinates = {group: list(sums), **self.time.coords}
        about = {"units": str(unit)}
        return xr.DataArray(
            list(sums.values()), coordinates, (group, "time"), element or "biomass", about
        )

    def to(self, *units: str, **by_name: str) -> Result:
        """The same run in other units: `to("µmol P/L", "hour")`, or `to(A="g C/m^3")`.

        A unit alone applies to everything of its kind, and to the rates of that. By name, a
        compound can also be given as one of its elements: `to(NO3="mg N/L")`.
        """
        wanted = [parse_unit(text) for text in units]
        time = next((u for u in wanted if u.matches(Unit.of("day"))), self._variables["time"].unit)
        rates = [unit / time for unit in wanted if not unit.matches(time)]
        targets: dict[str, Unit] = {}
        for name, variable in self._variables.items():
            fitting = (
                u for u in (*wanted, *rates) if u.matches(variable.unit) and not variable.factors
            )
            if (unit := next(fitting, None)) is not None:
                targets[name] = unit
        for unit in wanted:
            if unit not in targets.values():
                kinds = dict.fromkeys(
                    str(self._variables[n].unit) for n in self._with_role(*_STATE)
                )
                raise UnitError(
                    f"nothing in the result converts to {unit}. It has {listed(kinds)}."
                )
        targets |= {self._known(name): parse_unit(text) for name, text in by_name.items()}
        rules = {n: _conversion(n, self._variables[n].unit, unit) for n, unit in targets.items()}
        changed = {
            name: replace(self._variables[name], unit=unit) for name, unit in targets.items()
        }
        variables = {**self._variables, **changed}
        return Result(
            self._model, variables, _Converted(self._numbers, rules), self.statistics, self._start
        )

    def to_xarray(self) -> xr.Dataset:
        """Pools, quotas, expressions, fluxes and parameters."""
        import xarray as xr

        arrays = {}
        for name in self._with_role("time", *_TABULATED, "parameter"):
            values = np.array(self._numbers[name])
            arrays[name] = ("time",) * values.ndim, values, self._variables[name].attributes()
        return xr.Dataset(arrays, self._dates, {"ecoflux_version": __version__})

    def to_pandas(self) -> pd.DataFrame:
        """A column for each of `names`, indexed by time. `.attrs["units"]` has their units."""
        import pandas as pd

        index = pd.Index(self._numbers["time"], name="time")
        dates = {name: values for name, (_, values) in self._dates.items()}
        frame = pd.DataFrame(dates | {name: self._numbers[name] for name in self.names}, index)
        frame.attrs["units"] = {n: str(self._variables[n].unit) for n in ("time", *self.names)}
        return frame

    def to_csv(self, path: str | os.PathLike[str] | TextIO) -> None:
        """Write time and `names`, with units in the header: `A [mg C/L]`."""
        columns = {
            f"{n} [{self._variables[n].unit}]": self._numbers[n] for n in ("time", *self.names)
        }
        time, *others = columns.items()
        dates = [(name, x) for name, (_, x) in self._dates.items()]
        save_csv(path, dict([time, *dates, *others]))

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Write everything, the model included. `ecoflux.load_result` reads it back."""
        from ecoflux.results.netcdf import Stored, write_netcdf

        model = self._model if isinstance(self._model, str) else self._model.to_yaml()
        write_netcdf(
            path,
            Stored(dict(self._variables), dict(self._numbers), model, self.statistics, self._start),
        )

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        names: str | Sequence[str] | None = None,
        by: str | None = None,
        log: bool | None = None,
    ) -> Figure:
        """Draw `names` against time, one panel for each unit, and save to `path` if given.

        By default these are the pools, the quotas and, in a small model, what limits when.
        Many species are drawn on a logarithmic axis, and coloured `by` guild or trophic level.
        """
        from ecoflux.drawing.figures import MOST_IN_LEGEND
        from ecoflux.results.plots import plot_series

        if not isinstance(path, str | os.PathLike | None):
            raise EcofluxError(
                "the first argument is a file. To choose variables, write names=[...]."
            )
        if names is None:
            limits = self._with_role("limitation")
            names = self._with_role(*_STATE, "forcing") + (limits if len(limits) <= 4 else [])
        chosen = [self._known(name) for name in ([names] if isinstance(names, str) else names)]
        if not chosen:
            raise EcofluxError("name at least one variable to plot.")
        model = (
            None if isinstance(self._model, str) and len(chosen) <= MOST_IN_LEGEND else self.model
        )
        if (
            by is None
            and model is not None
            and sum(name in model.pools for name in chosen) > MOST_IN_LEGEND
        ):
            by = (
                "guild"
                if model.web
                else "box"
                if model.boxes
                else (model.trophic_levels and "trophic_level") or None
            )
        groups = {} if by is None else self._groups(by)
        groups = {n: f"level {x}" for n, x in groups.items()} if by == "trophic_level" else groups
        time = next(iter(self._dates.values()))[1] if self._dates else None
        title = model.name if model else ""
        return plot_series(self._variables, self._numbers, chosen, title, log, path, groups, time)

    def diagram(self, element: str | None = None) -> FlowDiagram:
        """The model's flow diagram, with arrows as wide as their mean flows in this run."""
        from ecoflux.explain.flow_diagram import FlowDiagram

        model, equations = self.model, self.model._equations
        working, at = equations.working, dict(model._values)
        for name in ("time", *equations.states, *equations.changed, *equations.forcings):
            unit = equations.unit(name)
            at[name] = working.into(
                _conversion(name, self._variables[name].unit, unit)(self._numbers[name]), unit
            )

        def mean_of(x: Expr) -> float:
            return float(np.nan_to_num(np.mean(evaluate([equations.lower.one(x)], at)[0])))

        return FlowDiagram(model._description, equations, model._values, element, mean_of)

    def __reduce__(self) -> Any:
        return Result, (
            self._model,
            self._variables,
            dict(self._numbers),
            self.statistics,
            self._start,
        )

    def _summary(self) -> tuple[str, list[tuple[str, ...]]]:
        time, unit = self._numbers["time"], self._variables["time"].unit
        rows: list[tuple[str, ...]] = [("", "start", "end", "min", "max", "")]
        names = self._with_role(*_STATE)
        for name in names[:40]:
            x = self._numbers[name]
            figures = (f"{value:.6g}" for value in (x[0], x[-1], x.min(), x.max()))
            rows.append((name, *figures, str(self._variables[name].unit)))
        rows += [(f"and {len(names) - 40} more", *[""] * 5)] * (len(names) > 40)
        return f"{len(time)} times from 0 to {unit.with_value(time[-1])}", rows

    def __repr__(self) -> str:
        title, rows = self._summary()
        return f"{title}\n{table(rows)}"

    def _repr_html_(self) -> str:
        from ecoflux.drawing.figures import as_image, as_svg

        title, (head, *rows) = self._summary()
        return as_image(as_svg(self.plot), title) + html_table(head, rows)


def _conversion(name: str, have: Unit, wanted: Unit) -> Callable[[Any], Any]:
    count, source = have.as_element(wanted.currency or "") or (1, have)
    if not source.matches(wanted):
        raise UnitError(f"cannot convert {name} from {have.described()} to {wanted.described()}.")
    return lambda values: source.convert(float(count) * values, wanted)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a result that `Result.to_netcdf` or `ecoflux run --out FILE.nc` wrote."""
    from ecoflux.results.netcdf import read_netcdf

    stored = read_netcdf(path)
    return Result(stored.model, stored.variables, stored.numbers, stored.statistics, stored.start)
