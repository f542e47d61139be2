"""The records that a fit reports: one for each free value, and one for each series."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Estimate:
    """A fitted value with its 95 % interval.

    Attributes
    ----------
    value : float
        The most likely value, in `unit`.
    unit : str
        The unit that the model declares for it.
    low, high : float
        The ends of the interval, in `unit`. An end that the data do not give is its bound.

    Examples
    --------
    >>> model = ecoflux.load("lke")
    >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
    >>> estimate = model.fit(measured, free="K", starts=1)["K"]
    >>> round(estimate.value, 3), estimate.unit
    (0.6, 'mg C/L')
    """

    value: float
    unit: str
    low: float
    high: float


@dataclass(frozen=True)
class SeriesFit:
    """How well a fit matches one measured series.

    Attributes
    ----------
    points : int
        How many measurements were used.
    errors : {"normal", "lognormal"}
        The kind of measurement error that was assumed.
    scale : float
        The standard deviation of the errors, or if they are log-normal, of their logarithms.
    unit : str
        The unit of `scale`.
    r_squared : float
        The share of the variance that the fit explains, on the scale of the errors. The variance
        is that within the experiments: that one began with more than another explains nothing.
    r_squared_by_experiment : dict of float
        The same for each experiment alone. It is NaN for one whose measurements do not vary.

    Examples
    --------
    >>> model = ecoflux.load("lke")
    >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
    >>> series = model.fit(measured, free="K", starts=1).series["x"]
    >>> series.points, round(series.r_squared, 3)
    (16, 1.0)
    """

    points: int
    errors: str
    scale: float
    unit: str
    r_squared: float
    r_squared_by_experiment: Mapping[str, float] = field(default_factory=dict, hash=False)
