"""The functions that users call as `ecoflux.name`, where they join several packages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ecoflux.errors import EcofluxError
from ecoflux.files.loading import model_from_file
from ecoflux.model import Model

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from ecoflux.explain.table_summary import TableSummary
    from ecoflux.hints import FilePath, Names, TableSource
    from ecoflux.results.result import Result


def load(source: FilePath) -> Model:
    """Load a model from the catalogue or from a file.

    Parameters
    ----------
    source : str or path
        A name that `catalogue` lists, or a file in YAML or SBML.

    Returns
    -------
    Model

    Examples
    --------
    >>> list(ecoflux.load("lke").pools)
    ['x', 'y']
    """
    return Model._of(model_from_file(source))


def load_result(path: FilePath) -> Result[Model]:
    """Open a stored run, with its model.

    Parameters
    ----------
    path : str or path
        A file that `Result.to_netcdf` or ``ecoflux run --out FILE.nc`` wrote.

    Returns
    -------
    Result

    Examples
    --------
    >>> model = ecoflux.load("lke")
    >>> model.simulate(until=50).to_netcdf("run.nc")
    >>> ecoflux.load_result("run.nc").model == model
    True
    """
    from ecoflux.results.netcdf import read_netcdf
    from ecoflux.results.result import Result

    return Result(read_netcdf(path), Model._of)


def food_web(
    links: TableSource | nx.DiGraph,
    nodes: TableSource | None = None,
    *,
    out: FilePath | None = None,
    **options: object,
) -> Model:
    """A runnable model with C, N and P."""
    from ecoflux.files.webs.niche import starting_web

    return Model._of(starting_web(links, nodes, out, options))


def describe_table(
    source: TableSource,
    *,
    time: Names | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    below_detection: str | None = None,
    date_format: str | None = None,
    header: int | str | None = None,
    encoding: str | None = None,
) -> TableSummary:
    """Show what ecoflux reads from a table, before a model or a fit relies on it.

    The options are those of `Model.fit`, and of a forcing in a model file.

    Parameters
    ----------
    source : path, or an object of pandas or xarray
        A text file, a workbook or NetCDF.
    time : str or list of str, optional
        The column of times or dates, or the columns of a date from the year down. By default
        they are found by their headings.
    day_first : bool, optional
        Whether 01/02/2021 is in February. Needed only where the dates do not show it.
    decimal : {"point", "comma"}, optional
        The decimal mark. Needed only where the numbers do not show it.
    sheet : str, optional
        The name of the sheet, in a workbook.
    where : dict, optional
        By column, the value or values of the rows to keep: ``{"depth": 1}``.
    missing : str, float or list of them, optional
        What else stands for a gap, besides NA, -9999 and their like. "none" keeps -9999.
    below_detection : {"gap", "zero", "half", "limit"}, optional
        What to read a cell such as ``<0.5`` as. By default it is refused.
    date_format : str, optional
        Such as "YYMMDD"; "excel" or "unix"; or "elapsed" for numbers that are no dates.
    header : int or "none", optional
        The line of the header, from 1. By default it is found.
    encoding : str, optional
        The code page of a text file, such as "cp1251". By default UTF or Windows-1252.

    Returns
    -------
    TableSummary
        The header that was found; each column's role, unit, range and gaps; what was left out.

    Examples
    --------
    >>> import pandas as pd
    >>> lake = pd.DataFrame({"year": 2023, "doy": [60, 61, 62], "T [°C]": [4.5, -9999, 6.5]})
    >>> summary = ecoflux.describe_table(lake, missing=-9999)
    >>> summary.time
    'time from "year" and "doy", 2023-03-01 to 2023-03-03'
    >>> summary["T"].high, summary["T"].gaps
    (6.5, 1)
    """
    from ecoflux.explain.table_summary import summarise_table

    options = {
        "time": time,
        "day_first": day_first,
        "decimal": decimal,
        "sheet": sheet,
        "where": where,
        "missing": missing,
        "below_detection": below_detection,
        "date_format": date_format,
        "header": header,
        "encoding": encoding,
    }
    return summarise_table(source, options)


def plot_sweep(
    runs: xr.Dataset | pd.DataFrame,
    path: FilePath | None = None,
    *,
    names: str | Sequence[str] | None = None,
) -> Figure:
    """Draw a sweep, or what `Model.bands`, `Model.elasticities` or `Model.sensitivity` gives.

    Along one parameter, a sweep is drawn as the range of each variable after the transient. Over
    two it is a map of who persists and how. Samples of more give the median and the 50 % and
    95 % bands over time.

    Parameters
    ----------
    runs : xarray.Dataset or pandas.DataFrame
        What one of those methods returned, or a selection from it.
    path : str or path, optional
        A ``.png``, ``.svg`` or ``.pdf`` file to save to.
    names : str or list of str, optional
        The variables to draw. A map can also show one summary, such as "x.mean" or "period".
        By default the pools.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> runs = ecoflux.load("lke").sweep({"K": "0.25:2:20"}, until=500, summary=True)
    >>> figure = ecoflux.plot_sweep(runs, "enrichment.png")
    """
    import xarray as xr

    from ecoflux.fitting import sensitivity_plots
    from ecoflux.sweeps.plots import plot_runs

    chosen = [names] if isinstance(names, str) else list(names or ())
    if sensitivity_plots.are_indices(runs):
        return sensitivity_plots.plot_indices(runs, path)
    if not isinstance(runs, xr.Dataset):
        raise EcofluxError("this is no sweep. To draw one run, use result.plot().")
    if sensitivity_plots.are_elasticities(runs):
        return sensitivity_plots.plot_elasticities(runs, chosen, path)
    return plot_runs(runs, chosen, path)
