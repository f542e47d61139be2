"""The result of a run, as users get it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Generic, Self, TextIO

import numpy as np

from ecoflux._version import __version__
from ecoflux.assembled import AssembledModel
from ecoflux.drawing.text_tables import html_table, table
from ecoflux.engine.outputs import CALLED_TIME, date_coordinate
from ecoflux.errors import EcofluxError
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr
from ecoflux.hints import Array, Dates, FilePath, ModelT
from ecoflux.results.budget import Budget, budget_of
from ecoflux.results.conversion import conversion, converted
from ecoflux.results.groups import summed_by
from ecoflux.results.run import STATE, TABULATED, Run
from ecoflux.tables.csv_writer import save_csv

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from ecoflux.explain.flow_diagram import FlowDiagram

_MOST_ROWS = 40  # of a printed result: about a screen


class Result(Generic[ModelT]):
    """One run of a model, as `Model.simulate` or `load_result` gives it.

    ``result["x"]`` is any pool, quota, flux, expression or parameter, as an `xarray.DataArray`
    with its unit. In IPython and Jupyter, Tab completes the names.

    Parameters
    ----------
    run : Run
        The numbers, which ecoflux supplies.
    as_model : function
        Gives the `model` that it offers. ecoflux supplies this too.

    Attributes
    ----------
    statistics : dict
        The solver, its tolerance, and the steps that it took.

    Examples
    --------
    >>> result = ecoflux.load("lke").simulate(until=100, points=11)
    >>> result["y"].shape, result["y"].units
    ((11,), 'mg C/L')
    """

    def __init__(self, run: Run, as_model: Callable[[AssembledModel], ModelT]) -> None:
        self._run = run
        self._as_model = as_model
        self.statistics = dict(run.statistics)

    @cached_property
    def model(self) -> ModelT:
        """The `Model` that was run."""
        return self._as_model(self._run.model)

    @property
    def names(self) -> list[str]:
        """The pools, quotas, forcings, expressions and fluxes."""
        return self._run.with_role(*TABULATED)

    @property
    def time(self) -> xr.DataArray:
        """The times that were kept, with their dates if the model has a start."""
        return self._array("time")

    def __contains__(self, name: object) -> bool:
        return name in self._run.variables

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> xr.DataArray:
        if name == "time":  # in a model from SBML this can be an ordinary name
            for other, variable in self._run.variables.items():
                if variable.about == CALLED_TIME:
                    return self._array(other)
        return self._array(self._run.known(name))

    if not TYPE_CHECKING:  # or else an editor would take any name for an attribute

        def __getattr__(self, name: str) -> object:
            if name.startswith("_") or hasattr(type(self), name):
                return object.__getattribute__(self, name)  # which raises Python's own error
            reason = f"'{type(self).__name__}' object has no attribute '{name}'"
            if name in self:
                raise AttributeError(f'{reason}. For that variable, write result["{name}"].')
            if name in ("t", "times"):
                raise AttributeError(f"{reason}. The times are result.time.")
            raise AttributeError(reason, name=name, obj=self)  # Python suggests a near name

    def _ipython_key_completions_(self) -> list[str]:
        return self._run.with_role(*TABULATED, "parameter", "step", "time")

    @property
    def _dates(self) -> Mapping[str, tuple[str, Dates]]:
        run = self._run
        return date_coordinate(run.numbers["time"], run.time_unit, run.start, run.variables)

    def _array(self, name: str) -> xr.DataArray:
        import xarray as xr

        run = self._run
        values = np.array(run.numbers[name])
        attributes = run.variables[name].attributes()
        if not values.ndim:
            return xr.DataArray(values, name=name, attrs=attributes)
        time = ("time", run.numbers["time"], run.variables["time"].attributes())
        return xr.DataArray(values, {"time": time, **self._dates}, ("time",), name, attributes)

    @property
    def limitation(self) -> xr.Dataset:
        """Which factor limits, by time, for each flux or expression that has a choice."""
        import xarray as xr

        arrays = {}
        for name in self._run.with_role("limitation"):
            variable = self._run.variables[name]
            which = self[name]
            labels = np.array(variable.factors)[which.values]
            arrays[variable.of] = which.copy(data=labels).drop_attrs(deep=False)
        return xr.Dataset(arrays)

    @property
    def budgets(self) -> dict[str, Budget]:
        """The budget of every element that has one."""
        return {element: self.budget(element) for element in self._run.elements}

    def budget(self, element: str) -> Budget:
        """Account for one element: where it is, what came in and what left.

        Parameters
        ----------
        element : str
            Its symbol, such as "P".

        Returns
        -------
        Budget
            It prints as a table, and has each part by time.

        Examples
        --------
        >>> ecoflux.load("wang2012").simulate(until=50).budget("P").drift < 1e-8
        True
        """
        return budget_of(self._run, element)

    def by(self, group: str, element: str | None = None) -> xr.DataArray:
        """Sum the pools by guild, trophic level or box.

        Parameters
        ----------
        group : {"guild", "trophic_level", "box"}
            What to sum by. Trophic levels are rounded to whole numbers.
        element : str, optional
            Sum what the pools hold of this element. By default their biomass.

        Returns
        -------
        xarray.DataArray
            By group and time.

        Examples
        --------
        >>> result = ecoflux.load("lke_two_grazers").simulate(until=50)
        >>> result.by("trophic_level", "P").trophic_level.values.tolist()
        [1, 2]
        """
        import xarray as xr

        sums, unit = summed_by(self._run, group, element)
        return xr.DataArray(
            list(sums.values()),
            coords={group: list(sums), **self.time.coords},
            dims=(group, "time"),
            name=element or "biomass",
            attrs={"units": str(unit)},
        )

    def to(self, *units: str, **by_name: str) -> Self:
        """Give the same run in other units.

        Parameters
        ----------
        *units : str
            Each applies to everything of its kind, and to the rates of that: "µmol P/L", "hour".
            With "°C", a difference of temperatures is given in Δ°C.
        **by_name : str
            The unit of one variable. A compound can be given as one of its elements, as in
            ``NO3="mg N/L"``.

        Returns
        -------
        Result
            A new result. This one stays as it is.

        Examples
        --------
        >>> result = ecoflux.load("wang2012").simulate(until=2).to("µmol P/L", "hour", A="g C/m^3")
        >>> result["R"].units, float(result.time[-1])
        ('µmol P/L', 48.0)
        """
        return type(self)(converted(self._run, units, by_name), self._as_model)

    def to_xarray(self) -> xr.Dataset:
        """Give the pools, quotas, forcings, expressions, fluxes and parameters as one dataset.

        Returns
        -------
        xarray.Dataset
            Each variable has its unit under ``attrs["units"]``.

        Examples
        --------
        >>> ecoflux.load("lke").simulate(until=10).to_xarray()["Q"].units
        'mg P/mg C'
        """
        import xarray as xr

        run = self._run
        arrays = {}
        for name in run.with_role("time", *TABULATED, "parameter"):
            values = np.array(run.numbers[name])
            arrays[name] = ("time",) * values.ndim, values, run.variables[name].attributes()
        return xr.Dataset(arrays, self._dates, {"ecoflux_version": __version__})

    def to_pandas(self) -> pd.DataFrame:
        """Give a table with a column for each of `names`, indexed by time.

        Returns
        -------
        pandas.DataFrame
            ``attrs["units"]`` has the unit of each column.

        Examples
        --------
        >>> ecoflux.load("lke").simulate(until=10).to_pandas().attrs["units"]["x"]
        'mg C/L'
        """
        import pandas as pd

        run = self._run
        dates = {name: values for name, (_, values) in self._dates.items()}
        series = {name: run.numbers[name] for name in self.names}
        frame = pd.DataFrame(dates | series, pd.Index(run.numbers["time"], name="time"))
        frame.attrs["units"] = {
            name: str(run.variables[name].unit) for name in ("time", *self.names)
        }
        return frame

    def to_csv(self, path: FilePath | TextIO) -> None:
        """Write time and `names` as CSV, with units in the header: ``A [mg C/L]``.

        Parameters
        ----------
        path : str, path or open file
            Where to write.

        Examples
        --------
        >>> ecoflux.load("lke").simulate(until=10).to_csv("run.csv")
        """
        run = self._run

        def column(name: str) -> tuple[str, Array]:
            return f"{name} [{run.variables[name].unit}]", run.numbers[name]

        dates = [(name, values) for name, (_, values) in self._dates.items()]
        save_csv(path, dict([column("time"), *dates, *map(column, self.names)]))

    def to_netcdf(self, path: FilePath) -> None:
        """Write everything as NetCDF, the model included. `load_result` reads it back.

        Parameters
        ----------
        path : str or path
            Where to write.

        Examples
        --------
        >>> ecoflux.load("lke").simulate(until=10).to_netcdf("run.nc")
        """
        from ecoflux.results.netcdf import write_netcdf

        write_netcdf(path, self._run)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        names: str | Sequence[str] | None = None,
        by: str | None = None,
        log: bool | None = None,
    ) -> Figure:
        """Draw variables against time, with one panel for each unit.

        Parameters
        ----------
        path : str or path, optional
            A ``.png``, ``.svg`` or ``.pdf`` file to save to.
        names : str or list of str, optional
            What to draw. By default the pools, quotas and forcings, and in a small model what
            limits when.
        by : {"guild", "trophic_level", "box"}, optional
            What to colour the pools by. By default chosen when they are too many for a legend.
        log : bool, optional
            Use logarithmic axes. By default only for many species.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, to change further.

        Examples
        --------
        >>> figure = ecoflux.load("lke").simulate(until=100).plot("run.png", names=["x", "y"])
        """
        from ecoflux.results.plots import plot_run

        if not isinstance(path, str | os.PathLike | None):
            raise EcofluxError(
                "the first argument is a file. To choose variables, write names=[...]."
            )
        return plot_run(self._run, path, names, by, log)

    def diagram(self, element: str | None = None) -> FlowDiagram:
        """Draw the model's flow diagram, with arrows as wide as their mean flows in this run.

        Parameters
        ----------
        element : str, optional
            Show the flows of this element alone. By default all.

        Returns
        -------
        FlowDiagram
            It shows in a notebook, and can `save` itself.

        Examples
        --------
        >>> ecoflux.load("wang2012").simulate(until=50).diagram("P").save("flows.svg")
        """
        from ecoflux.explain.flow_diagram import FlowDiagram

        run = self._run
        model = run.model
        equations = model.equations
        along_run = dict(model.values)
        for name in ("time", *equations.states, *equations.changed, *equations.forcings):
            declared = equations.unit(name)
            values = conversion(name, run.variables[name].unit, declared)(run.numbers[name])
            along_run[name] = equations.working.into(values, declared)

        def mean_of(flow: Expr) -> float:
            (values,) = evaluate([equations.lower.one(flow)], along_run)
            return float(np.nan_to_num(np.mean(values)))

        return FlowDiagram(model.description, equations, model.values, element, mean_of)

    def __reduce__(self) -> tuple[type[Self], tuple[Run, Callable[[AssembledModel], ModelT]]]:
        """A copy gets the numbers themselves, not the equations that they are computed from."""
        return type(self), (replace(self._run, numbers=dict(self._run.numbers)), self._as_model)

    def _summary(self) -> tuple[str, list[tuple[str, ...]]]:
        run = self._run
        rows: list[tuple[str, ...]] = [("", "start", "end", "min", "max", "")]
        names = run.with_role(*STATE)
        for name in names[:_MOST_ROWS]:
            x = run.numbers[name]
            figures = (f"{value:.6g}" for value in (x[0], x[-1], x.min(), x.max()))
            rows.append((name, *figures, str(run.variables[name].unit)))
        if len(names) > _MOST_ROWS:
            rows.append((f"and {len(names) - _MOST_ROWS} more", "", "", "", "", ""))
        time = run.numbers["time"]
        return f"{len(time)} times from 0 to {run.time_unit.with_value(time[-1])}", rows

    def __repr__(self) -> str:
        title, rows = self._summary()
        return f"{title}\n{table(rows)}"

    def _repr_html_(self) -> str:
        from ecoflux.drawing.figures import as_image, as_svg

        title, (head, *rows) = self._summary()
        return as_image(as_svg(self.plot), title) + html_table(head, rows)
