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
    from ecoflux.hints import Array, FilePath, Names, TableSource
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
        It has been read, but not yet checked.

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
        As it was stored.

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
    links: TableSource | nx.DiGraph | Array | None,
    nodes: TableSource | None = None,
    *,
    out: FilePath | None = None,
    consumer: str | None = None,
    resource: str | None = None,
    weight: str | None = None,
    name: str | None = None,
    guild: str | None = None,
    units: Mapping[str, str] | None = None,
    repeated: str | None = None,
    sheets: Mapping[str, str] | None = None,
    header: int | str | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    below_detection: str | None = None,
    **options: object,
) -> Model:
    """Make a runnable model with C, N and P from who eats whom.

    Its rates are defaults, chosen so that most species coexist, and scale with body mass if the
    species have the trait M. A species with no prey is a producer, unless its guild says otherwise
    or it is called as detritus is.

    Parameters
    ----------
    links : path, DataFrame, array, networkx.DiGraph or None
        An edge list, a diet matrix, or a graph with edges from prey to consumer. With None, the
        nodes have no links.
    nodes : path or DataFrame, optional
        A row for each species, with its guild and traits. By default the species are those that
        `links` names.
    out : str or path, optional
        A model file to write, which states its assumptions.
    consumer : str, optional
        The column of an edge list that names who eats, if its heading does not say. For a matrix,
        "rows" or "columns". For a graph, "source" if its edges go from consumer to prey.
    resource : str, optional
        The column that names who is eaten, if its heading does not say.
    weight : str, optional
        The column, or the edges' attribute, with each link's part of the diet, on any scale. By
        default one called weight, diet or the like; with none, the parts are equal.
    name : str, optional
        The column of `nodes` with their names. By default one called node, species or the like.
    guild : str, optional
        The column of `nodes` with their guilds. By default one called guild, category, functional
        group or type.
    units : dict, optional
        The unit of each trait whose column gives none, such as ``{"M": "kg"}``.
    repeated : {"sum", "refuse"}, optional
        What to do with a name or a link that is given twice. By default a repeated name is refused,
        and the weights of a repeated link are summed with a warning.
    sheets : dict, optional
        The sheet of each workbook, such as ``{"links": "Diet", "nodes": "Groups"}``.
    header : int or "none", optional
        The line of `links` that is its header. By default it is looked for.
    where : dict, optional
        The rows of an edge list to read, by a column's value: ``{"foodweb.name": "Alert"}``.
    decimal : {"point", "comma"}, optional
        The decimal mark, where a number such as 1,500 can be read both ways.
    encoding : str, optional
        The code page of text files, such as "cp1251". By default Unicode, or else Windows-1252.
    missing : str, number or list, optional
        What stands for a gap, beside the usual NA and -999.
    below_detection : {"gap", "zero", "half", "limit"}, optional
        What to read for a value such as <0.01. By default it is refused.
    **options
        Any other keyword is refused, with the nearest of those above.

    Returns
    -------
    Model

    Examples
    --------
    >>> import pandas as pd
    >>> links = pd.DataFrame({"prey": ["alga", "flea"], "predator": ["flea", "perch"]})
    >>> nodes = pd.DataFrame({"species": ["alga", "flea", "perch"], "M": ["1 ng", "40 µg", "9 g"]})
    >>> pond = ecoflux.food_web(links, nodes, out="pond.yaml")
    >>> pond.trophic_levels
    {'alga': 1.0, 'flea': 2.0, 'perch': 3.0}
    """
    from ecoflux.files.webs.starting_model import starting_web

    known = {
        "consumer": consumer,
        "resource": resource,
        "weight": weight,
        "name": name,
        "guild": guild,
        "units": units,
        "repeated": repeated,
        "sheets": sheets,
        "header": header,
        "where": where,
        "decimal": decimal,
        "encoding": encoding,
        "missing": missing,
        "below_detection": below_detection,
    }
    return Model._of(starting_web(links, nodes, out, known | options).model)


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
        The name of the sheet in a workbook, or of the group in NetCDF.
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
        The picture, to change further.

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
