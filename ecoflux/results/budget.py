"""The budget of one element over a run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ecoflux.drawing.text_tables import html_table, table
from ecoflux.errors import UnknownNameError, listed
from ecoflux.results.run import Run
from ecoflux.units.unit import Unit

if TYPE_CHECKING:
    import xarray as xr


class Budget:
    """Where an element is, what came in and what left.

    What crossed the boundary was integrated beside the state, not inferred from it. So
    `residual` is a real test: for a proved balance it is the solver's error alone.
    """

    def __init__(
        self,
        element: str,
        unit: Unit,
        time: Any,
        time_unit: Unit,
        stocks: Mapping[str, Any],
        exchanges: Mapping[str, Any],
    ) -> None:
        self.element, self.unit = element, str(unit)
        self._time, self._time_unit = time, time_unit
        self._stocks, self._exchanges = stocks, exchanges
        nothing = np.zeros_like(time)
        self._total = sum(stocks.values(), nothing)
        self._inflow = sum((np.maximum(x, 0) for x in exchanges.values()), nothing)
        self._outflow = sum((np.maximum(-x, 0) for x in exchanges.values()), nothing)
        # An event at time 0 has happened by the first output.
        self._start = self._total[0] - self._inflow[0] + self._outflow[0]
        self._residual = self._total - self._start - self._inflow + self._outflow

    def _array(self, values: Any, name: str, along: str = "") -> xr.DataArray:
        import xarray as xr

        coordinates: dict[str, Any] = {
            "time": ("time", self._time, {"units": str(self._time_unit)})
        }
        if along:
            coordinates = {along: list(values)} | coordinates
            values = np.reshape(list(values.values()), (len(values), len(self._time)))
        return xr.DataArray(values, coordinates, list(coordinates), name, {"units": self.unit})

    @property
    def stocks(self) -> xr.DataArray:
        """How much each pool holds, by pool and time."""
        return self._array(self._stocks, "stocks", "pool")

    @property
    def exchanges(self) -> xr.DataArray:
        """What each flux has brought in so far, by flux and time. Negative is what it took out."""
        return self._array(self._exchanges, "exchanges", "flux")

    @property
    def total(self) -> xr.DataArray:
        return self._array(self._total, "total")

    @property
    def inflow(self) -> xr.DataArray:
        """What has come in so far, by the fluxes whose net effect is inward."""
        return self._array(self._inflow, "inflow")

    @property
    def outflow(self) -> xr.DataArray:
        """What has left so far, by the others."""
        return self._array(self._outflow, "outflow")

    @property
    def residual(self) -> xr.DataArray:
        """The change of the total that inflow and outflow do not account for."""
        return self._array(self._residual, "residual")

    @property
    def drift(self) -> float:
        """The largest residual, as a share of all that there was: the start plus the inflow."""
        size = abs(self._start) + self._inflow[-1] or np.max(abs(self._total))
        return float(np.max(abs(self._residual)) / size) if size else 0.0

    @property
    def _rows(self) -> list[tuple[str, str, str]]:
        rows = [(f"{self.element} [{self.unit}]", "start", "end")]
        stocks = {**self._stocks, "total": self._total}
        rows += [(f"  {name}", f"{x[0]:.6g}", f"{x[-1]:.6g}") for name, x in stocks.items()]
        for name, x in self._exchanges.items():
            rows.append(
                (f"  {'left' if x[-1] < 0 else 'came in'} by {name}", "", f"{abs(x[-1]):.6g}")
            )
        rows.append(("  residual", "", f"{self._residual[-1]:.2g}"))
        return rows

    def __repr__(self) -> str:
        return table(self._rows, indent="")

    def _repr_html_(self) -> str:
        return html_table(self._rows[0], self._rows[1:])


def budget_of(run: Run, element: str) -> Budget:
    """The budget of `element` over `run`."""
    own = {name: each for name, each in run.variables.items() if each.element == element}
    if not element or not own:
        others = f" It has one of {listed(run.elements)}." if run.elements else ""
        raise UnknownNameError(
            f"the model has no budget of {element}.{others} "
            'Typed derivatives need an entry under "balances:" for one.'
        )
    stocks = {each.of: run.numbers[name] for name, each in own.items() if each.role == "holding"}
    exchanges = {
        each.of: run.numbers[name] for name, each in own.items() if each.role == "exchange"
    }
    unit = list(own.values())[-1].unit
    return Budget(element, unit, run.numbers["time"], run.time_unit, stocks, exchanges)
