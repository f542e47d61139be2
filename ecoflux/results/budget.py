"""The budget of one element over a run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ecoflux.drawing.text_tables import html_table, table
from ecoflux.errors import UnknownNameError, listed
from ecoflux.hints import Array
from ecoflux.results.run import Run
from ecoflux.units.unit import Unit

if TYPE_CHECKING:
    import xarray as xr


class Budget:
    """Where an element is, what came in and what left, from `Result.budget`.

    What crossed the boundary was integrated beside the state, not inferred from it. So
    `residual` is a real test: for a proved balance it is the solver's error alone.
    It prints as a table of the start and the end.

    Attributes
    ----------
    element : str
        The element's symbol.
    unit : str
        The unit of all the arrays.
    stocks : xarray.DataArray
        How much each pool holds, by pool and time.
    exchanges : xarray.DataArray
        What each flux has brought in so far, by flux and time.
    total, inflow, outflow, residual : xarray.DataArray
        By time: what all pools hold, what has come in, what has left, and what is unexplained.
    drift : float
        The largest residual, as a share of all that there was.

    Examples
    --------
    >>> budget = ecoflux.load("wang2012").simulate(until=10).budget("P")
    >>> budget.element, budget.unit
    ('P', 'mg P/L')
    """

    element: str
    unit: str

    def __init__(
        self,
        element: str,
        unit: Unit,
        time: Array,
        time_unit: Unit,
        stocks: Mapping[str, Array],
        exchanges: Mapping[str, Array],
    ) -> None:
        self.element = element
        self.unit = str(unit)
        self._time = time
        self._time_unit = time_unit
        self._stocks = stocks
        self._exchanges = exchanges
        nothing = np.zeros_like(time)
        self._total = sum(stocks.values(), nothing)
        self._inflow = sum((np.maximum(x, 0) for x in exchanges.values()), nothing)
        self._outflow = sum((np.maximum(-x, 0) for x in exchanges.values()), nothing)
        # An event at time 0 has happened by the first output.
        self._start = self._total[0] - self._inflow[0] + self._outflow[0]
        self._residual = self._total - self._start - self._inflow + self._outflow

    @property
    def stocks(self) -> xr.DataArray:
        """How much each pool holds, by pool and time, in `unit`.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> budget.stocks["pool"].values.tolist()
        ['A', 'H']
        """
        return self._labelled("stocks", list(self._stocks.values()), pool=list(self._stocks))

    @property
    def exchanges(self) -> xr.DataArray:
        """What each flux has brought in so far, in `unit`. Negative is what it took out.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> budget.exchanges.dims
        ('flux', 'time')
        """
        series = list(self._exchanges.values())
        return self._labelled("exchanges", series, flux=list(self._exchanges))

    @property
    def total(self) -> xr.DataArray:
        """What all pools hold together, by time, in `unit`.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> bool(abs(budget.total - budget.stocks.sum("pool")).max() < 1e-12)
        True
        """
        return self._labelled("total", self._total)

    @property
    def inflow(self) -> xr.DataArray:
        """What has come in so far, in `unit`, by the fluxes whose net effect is inward.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> float(budget.inflow[0]), bool(budget.inflow[-1] > 0)
        (0.0, True)
        """
        return self._labelled("inflow", self._inflow)

    @property
    def outflow(self) -> xr.DataArray:
        """What has left so far, in `unit`, by the fluxes whose net effect is outward.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> float(budget.outflow[0]), bool(budget.outflow[-1] > 0)
        (0.0, True)
        """
        return self._labelled("outflow", self._outflow)

    @property
    def residual(self) -> xr.DataArray:
        """The change of the total that inflow and outflow do not account for, in `unit`.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> bool(abs(budget.residual).max() < 1e-6)
        True
        """
        return self._labelled("residual", self._residual)

    @property
    def drift(self) -> float:
        """The largest residual, as a share of all that there was: the start plus the inflow.

        Examples
        --------
        >>> budget = ecoflux.load("wang2012").simulate(until=10, points=11).budget("C")
        >>> budget.drift < 1e-6
        True
        """
        size = abs(self._start) + self._inflow[-1]
        if size == 0:  # it started empty, and by the end no flux has brought any in
            size = np.max(abs(self._total))
        if size == 0:
            return 0.0
        return float(np.max(abs(self._residual)) / size)

    def _labelled(
        self, name: str, values: Array | list[Array], **labels: list[str]
    ) -> xr.DataArray:
        """Series over time, with `labels` for the dimension before that if there is one."""
        import xarray as xr

        time = ("time", self._time, {"units": str(self._time_unit)})
        coordinates = {**labels, "time": time}
        shape = [*map(len, labels.values()), len(self._time)]  # also of no series at all
        data = np.reshape(values, shape)
        return xr.DataArray(data, coordinates, list(coordinates), name, {"units": self.unit})

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [(f"{self.element} [{self.unit}]", "start", "end")]
        for name, held in {**self._stocks, "total": self._total}.items():
            rows.append((f"  {name}", f"{held[0]:.6g}", f"{held[-1]:.6g}"))
        for flux, brought in self._exchanges.items():
            direction = "left" if brought[-1] < 0 else "came in"
            rows.append((f"  {direction} by {flux}", "", f"{abs(brought[-1]):.6g}"))
        rows.append(("  residual", "", f"{self._residual[-1]:.2g}"))
        return rows

    def __repr__(self) -> str:
        return table(self._rows(), indent="")

    def _repr_html_(self) -> str:
        head, *rows = self._rows()
        return html_table(head, rows)


def budget_of(run: Run, element: str) -> Budget:
    """The budget of `element` over `run`."""
    own = {name: each for name, each in run.variables.items() if each.element == element}
    if not element or not own:
        others = f" It has one of {listed(run.elements)}." if run.elements else ""
        raise UnknownNameError(
            f"the model has no budget of {element}.{others} "
            'Typed derivatives need an entry under "balances:" for one.'
        )
    stocks = {}
    exchanges = {}
    for name, variable in own.items():
        if variable.role == "holding":
            stocks[variable.of] = run.numbers[name]
        elif variable.role == "exchange":
            exchanges[variable.of] = run.numbers[name]
    unit = list(own.values())[-1].unit
    return Budget(element, unit, run.numbers["time"], run.time_unit, stocks, exchanges)
