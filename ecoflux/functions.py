"""The functions that users call as `ecoflux.name`, where they join several packages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ecoflux.errors import EcofluxError
from ecoflux.files.loading import model_from_file
from ecoflux.model import Model

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from ecoflux.hints import FilePath, TableSource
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
