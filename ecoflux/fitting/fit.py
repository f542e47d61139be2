"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.text_tables import table
from ecoflux.errors import EcofluxError, did_you_mean, listed, warn
from ecoflux.files.variant_writer import write_variant
from ecoflux.fitting import diagnostics
from ecoflux.fitting.estimates import Estimate, SeriesFit
from ecoflux.fitting.likelihood import Likelihood
from ecoflux.fitting.optimisation import Optimum
from ecoflux.fitting.uncertainty import Profile, Uncertainty
from ecoflux.hints import Array, FilePath, ModelT, Time
from ecoflux.results.result import Result
from ecoflux.results.run import simulate

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

_PLOTTED_POINTS = 401


class Fit(Generic[ModelT]):
    """Estimates from measurements, and how far to trust them. `Model.fit` gives one.

    Print it for a summary. ``fit["K"]`` is short for ``fit.estimates["K"]``.

    Attributes
    ----------
    estimates : dict of Estimate
        By name. One that an experiment has to itself is named like ``"K[warm]"``.
    series : dict of SeriesFit
        How well each observed name is matched.
    log_likelihood : float
        Of the data as measured, at the estimates.
    aic : float
        Akaike's information criterion. The scale of each series counts as a parameter.
    warnings : tuple of str
        What the data cannot tell, and signs that the fit has gone wrong.
    notes : tuple of str
        What was assumed or left out in reading the data.

    Examples
    --------
    >>> model = ecoflux.load("lke")
    >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
    >>> fit = model.fit(measured, free="K", starts=1)
    >>> round(fit["K"].value, 3), list(fit.series)
    (0.6, ['x', 'y'])
    """

    def __init__(
        self,
        as_model: Callable[[AssembledModel], ModelT],
        model: AssembledModel,
        observed_model: AssembledModel,
        likelihood: Likelihood,
        optima: Sequence[Optimum],
        uncertainty: Uncertainty,
        profiles: Sequence[Profile],
        notes: Sequence[str],
    ) -> None:
        self._as_model = as_model
        self._base = model
        self._observed_model = observed_model  # which also has a name for each observed formula
        self._likelihood = likelihood
        self._uncertainty = uncertainty
        self._profiles = profiles
        best = optima[0]
        self._x = best.x
        self._residuals, _ = likelihood.residuals(best.x)
        if profiles:
            intervals = np.array([(each.low, each.high) for each in profiles]).T
        else:
            intervals = uncertainty.intervals(best.x)

        self.estimates: dict[str, Estimate] = self._estimates(intervals)
        self.series: dict[str, SeriesFit] = {
            name: self._series_fit(k) for k, name in enumerate(likelihood.names)
        }
        self.log_likelihood: float = -best.deviance / 2
        self.aic: float = best.deviance + 2 * (len(likelihood.unknowns) + len(self.series))
        self.notes: tuple[str, ...] = tuple(notes)
        self.warnings: tuple[str, ...] = (
            *diagnostics.identifiability(likelihood, best.x, uncertainty, intervals),
            *diagnostics.convergence(optima, profiles),
            *diagnostics.autocorrelation(likelihood, self._residuals),
        )

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]

    def _estimates(self, intervals: Array) -> dict[str, Estimate]:
        estimates = {}
        for unknown, x, ends in zip(self._likelihood.unknowns, self._x, intervals.T, strict=True):
            with np.errstate(over="ignore"):
                low, high = np.clip(unknown.value(ends), unknown.low, unknown.high).tolist()
            value = float(unknown.value(x))
            estimates[unknown.label] = Estimate(value, str(unknown.unit), low, high)
        return estimates

    def _series_fit(self, index: int) -> SeriesFit:
        likelihood = self._likelihood
        own = likelihood.series == index
        observed = likelihood.observed[own]
        if likelihood.is_log[own][0]:
            errors = "lognormal"
            unit = "1"
            observed = np.log(observed)
        else:
            errors = "normal"
            measured_in = self._observed_model.unit(likelihood.names[index])
            unit = str(measured_in.marked("difference") if measured_in.offset else measured_in)
        names = [each.name for each in likelihood.experiments]
        sizes = [sum(len(x.times) for x in each.series) for each in likelihood.experiments]
        experiments = np.repeat(names, sizes)[own]
        r_squared, by_experiment = diagnostics.r_squared(
            observed, self._residuals[own], experiments
        )
        scale = float(self._uncertainty.scales[index])
        return SeriesFit(len(observed), errors, scale, unit, r_squared, by_experiment)

    @property
    def correlations(self) -> pd.DataFrame:
        """The correlation of each pair of estimates, on the scales that they were fitted on.

        That is the logarithm for a positive value. An estimate that the data cannot identify
        has NaN.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> model.fit(measured, free=["K", "d"], starts=1).correlations.shape
        (2, 2)
        """
        import pandas as pd

        labels = list(self.estimates)
        return pd.DataFrame(self._uncertainty.correlations(), index=labels, columns=labels)

    @property
    def profiles(self) -> pd.DataFrame:
        """The profile likelihood of each free value, if the fit was made with ``profile=True``.

        A row has a `name`, the `value` that it was held at while the others were refitted, and
        the `rise` in minus twice the log-likelihood.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> list(model.fit(measured, free="K", starts=1, profile=True).profiles)
        ['name', 'value', 'rise']
        """
        import pandas as pd

        if not self._profiles:
            raise EcofluxError("this fit has no profiles. Fit with profile=True, or --profile.")
        rows = [
            (unknown.label, unknown.value(point.x), point.rise)
            for unknown, profile in zip(self._likelihood.unknowns, self._profiles, strict=True)
            for point in profile.points
        ]
        return pd.DataFrame(rows, columns=["name", "value", "rise"])

    def _as_fitted(self, model: AssembledModel, experiment: int) -> AssembledModel:
        """`model` with the conditions and the estimates of one experiment."""
        return model.with_values(self._likelihood.values(self._x, experiment))

    @cached_property
    def models(self) -> dict[str, ModelT]:
        """The fitted `Model` of each experiment, with its conditions and its own estimates.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> fit = model.fit({"rich": measured}, free="K", starts=1)
        >>> round(fit.models["rich"].value("K"), 3)
        0.6
        """
        return {
            experiment.name: self._as_model(self._as_fitted(self._base, i))
            for i, experiment in enumerate(self._likelihood.experiments)
        }

    @cached_property
    def model(self) -> ModelT:
        """The `Model` with the estimates that all experiments share.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> round(model.fit(measured, free="K", starts=1).model.value("K"), 3)
        0.6
        """
        return self._as_model(self._with_shared_estimates)

    @cached_property
    def _with_shared_estimates(self) -> AssembledModel:
        if len(self._likelihood.experiments) == 1:
            return self._as_fitted(self._base, 0)
        shared = {
            unknown.name: self.estimates[unknown.label].value
            for unknown in self._likelihood.unknowns
            if unknown.experiment is None
        }
        return self._base.with_values(shared)

    def save(self, path: FilePath) -> None:
        """Write `model` as a variant of the file that it came from, or else in full.

        Parameters
        ----------
        path : str or path
            The YAML file to write. Each estimate has its interval there, as its source.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> model.fit(measured, free="K", starts=1).save("fitted.yaml")
        >>> round(ecoflux.load("fitted.yaml").value("K"), 3)
        0.6
        """
        separate = [each.name for each in self._likelihood.unknowns if each.experiment is not None]
        if separate:
            warn(
                f"{path} keeps the first guess of {listed(dict.fromkeys(separate))}, which each "
                "experiment has its own estimate of. Set one when you run it."
            )
        sources = {
            name: f"fitted; 95 % interval {estimate.low:.4g} to {estimate.high:.4g}"
            for name, estimate in self.estimates.items()
        }
        write_variant(path, self._with_shared_estimates.description, self._base.source, sources)

    def to_pandas(self) -> pd.DataFrame:
        """Tabulate each observation beside what the fitted model gives.

        Returns
        -------
        pandas.DataFrame
            Times and values are in the model's units. The `residual` is observed less fitted,
            in standard deviations of its series' errors.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> list(model.fit(measured, free="K", starts=1).to_pandas())
        ['experiment', 'name', 'time', 'observed', 'fitted', 'residual']
        """
        import pandas as pd

        likelihood = self._likelihood
        experiments = [
            experiment.name
            for experiment in likelihood.experiments
            for series in experiment.series
            for _ in series.times
        ]
        fitted, _ = likelihood.predicted(self._x)
        columns = {
            "experiment": experiments,
            "name": np.array(likelihood.names)[likelihood.series],
            "time": likelihood.times,
            "observed": likelihood.observed,
            "fitted": fitted,
            "residual": -self._residuals / self._uncertainty.scales[likelihood.series],
        }
        return pd.DataFrame(columns)

    def bands(
        self,
        until: Time | None = None,
        points: int = 201,
        *,
        experiment: str | None = None,
        samples: int = 400,
        seed: int = 0,
    ) -> xr.Dataset:
        """Find the median run, and the 50 % and 95 % bands, over draws of the estimates.

        The bands show how uncertain the fitted curve is, without the scatter of measurements.

        Parameters
        ----------
        until : float, quantity or date, optional
            When each run ends. A number is in the model's time unit. By default at the
            experiment's last observation.
        points : int, default 201
            How many times to keep.
        experiment : str, optional
            Whose conditions and estimates to run. By default the first one's.
        samples : int, default 400
            How many runs, drawn from the normal approximation at the optimum.
        seed : int, default 0
            Of the samples.

        Returns
        -------
        xarray.Dataset
            The observed names and the pools, by quantile and time.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> model.fit(measured, free="K", starts=1).bands(until=60, samples=50)["y"].dims
        ('quantile', 'time')
        """
        from ecoflux.fitting.bands import bands

        likelihood = self._likelihood
        names = list(self.models)
        if experiment is not None and experiment not in names:
            hint = did_you_mean(experiment, names)
            raise EcofluxError(f'there is no experiment "{experiment}".{hint}')
        index = 0 if experiment is None else names.index(experiment)
        draws = self._draws(index, samples, seed)
        keep = [*likelihood.names, *self._observed_model.description.pools]
        last_time = max(series.times.max() for series in likelihood.experiments[index].series)
        until = until or last_time or 1
        model = self._as_fitted(self._observed_model, index)
        return bands(model, draws, until, points, keep, check=False)

    def _draws(self, experiment: int, samples: int, seed: int) -> dict[str, list[float]]:
        """Likely values of what is free in one experiment, within their bounds."""
        likelihood = self._likelihood
        random = np.random.default_rng(seed)
        covariance = self._uncertainty.covariance  # which can be singular, hence the method
        draws = random.multivariate_normal(self._x, covariance, samples, method="eigh")
        draws = draws.clip(*likelihood.bounds)
        return {
            unknown.name: [float(unknown.value(x)) for x in column]
            for unknown, column in zip(likelihood.unknowns, draws.T, strict=True)
            if unknown.applies_to(experiment)
        }

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw the data, the fit with its 95 % band, the residuals, and any profiles.

        Parameters
        ----------
        path : str or path, optional
            A ``.png``, ``.svg`` or ``.pdf`` file to save to.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, to change further.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> figure = model.fit(measured, free="K", starts=1).plot("fit.png")
        """
        from ecoflux.fitting.plots import FittedCurves, plot_fit

        data = self.to_pandas()
        curves = {}
        for i, name in enumerate(self.models):
            until = data["time"][data["experiment"] == name].max() or 1
            model = self._as_fitted(self._observed_model, i)
            best = Result(simulate(model, until, _PLOTTED_POINTS, check=False), self._as_model)
            bands = self.bands(until, _PLOTTED_POINTS, experiment=name)
            curves[name] = FittedCurves({each: best[each] for each in self.series}, bands)
        profiles = self.profiles if self._profiles else None
        title = self._base.description.name
        return plot_fit(data, curves, self.series, self.estimates, profiles, title, path)

    def to_dict(self) -> dict[str, Any]:
        """Give the attributes and the correlations as plain data, ready for JSON.

        Returns
        -------
        dict
            A number that is infinite or NaN is None there.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> model.fit(measured, free="K", starts=1).to_dict()["estimates"]["K"]["unit"]
        'mg C/L'
        """
        labels = list(self.estimates)
        correlations = {}
        for label, row in zip(labels, self._uncertainty.correlations().tolist(), strict=True):
            correlations[label] = _for_json(dict(zip(labels, row, strict=True)))
        return {
            "estimates": {name: _for_json(vars(each)) for name, each in self.estimates.items()},
            "series": {name: _for_json(vars(each)) for name, each in self.series.items()},
            "correlations": correlations,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        heading = "95 % interval (profile)" if self._profiles else "95 % interval"
        estimates = [("", "estimate", heading, "")]
        for name, estimate in self.estimates.items():
            interval = f"{estimate.low:.4g} to {estimate.high:.4g}"
            unit = estimate.unit.removeprefix("1")
            estimates.append((name, f"{estimate.value:.5g}", interval, unit))
        matches = []
        for name, series in self.series.items():
            errors = f"{series.errors} errors of {series.scale:.3g} {series.unit.removeprefix('1')}"
            matches.append((name, f"{series.points} points", f"R² {series.r_squared:.3f}", errors))
            if len(series.r_squared_by_experiment) > 1:
                for experiment, share in series.r_squared_by_experiment.items():
                    if not math.isnan(share):
                        matches.append(("", f"in {experiment}", f"R² {share:.3f}", ""))
        lines = [table(estimates), "", table(matches), f"  AIC {self.aic:.2f}", *self.notes]
        lines += [f"warning: {text}" for text in self.warnings]
        return "\n".join(lines)


def _for_json(record: Mapping[str, object]) -> dict[str, object]:
    """JSON has no NaN or infinity."""
    plain = dict(record)
    for key, value in record.items():
        if isinstance(value, Mapping):
            plain[key] = _for_json(value)
        elif isinstance(value, float) and not math.isfinite(value):
            plain[key] = None
    return plain
