"""The result of a fit, and how far to trust it."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.progress import Progress
from ecoflux.drawing.text_tables import table
from ecoflux.errors import EcofluxError, did_you_mean, listed, warn
from ecoflux.files.variant_writer import write_variant
from ecoflux.fitting.likelihood import Likelihood, profile, spread_at
from ecoflux.hints import Array, ModelT
from ecoflux.results.result import Result
from ecoflux.results.run import simulate
from ecoflux.sweeps.scheduling import local_crew

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


Target = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Estimate:
    """A value with its 95 % interval. An end that the data do not give is its bound."""

    value: float
    unit: str
    low: float
    high: float


@dataclass(frozen=True)
class SeriesFit:
    """`scale` is the standard deviation of its errors: in its unit, or of their logarithm."""

    points: int
    errors: str
    scale: float
    unit: str
    r_squared: float


class Fit(Generic[ModelT]):
    """`estimates` and `series` are by name. `warnings` say what the data cannot tell."""

    def __init__(
        self,
        as_model: Callable[[AssembledModel], ModelT],
        model: AssembledModel,
        watched: AssembledModel,
        likelihood: Likelihood,
        optima: Sequence[tuple[float, Array, bool]],
        notes: Sequence[str],
        profiled: bool,
        workers: int | None,
        progress: bool | None,
    ) -> None:
        self._base, self._watched, self._likelihood, self._optima = (
            model,
            watched,
            likelihood,
            optima,
        )
        self._as_model = as_model
        self._deviance, self._x, _ = optima[0]
        self._spread = spread = spread_at(likelihood, self._x)
        self._residuals, unknowns = likelihood.residuals(self._x)[0], likelihood.unknowns
        half = spread.quantile * np.sqrt(np.diag(spread.covariance))
        half[[j for group in spread.blind for j in group]] = np.inf
        self._ends = np.array([self._x - half, self._x + half])
        self._profiles = self._profiled(workers, progress) if profiled else {}
        self.estimates = {}
        for each, x, ends in zip(unknowns, self._x, self._ends.T, strict=True):
            with np.errstate(over="ignore"):
                low, high = np.clip(each.value(ends), each.low, each.high).tolist()
            self.estimates[each.label] = Estimate(float(each.value(x)), str(each.unit), low, high)
        self.series = dict(self._series())
        self.log_likelihood = -self._deviance / 2
        self.aic = self._deviance + 2 * (len(unknowns) + len(self.series))
        self.notes, self.warnings = tuple(notes), tuple(self._doubts())

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]

    def _profiled(
        self, workers: int | None, progress: bool | None
    ) -> dict[int, list[tuple[float, float]]]:
        tasks, points = (
            [(j, side) for j in range(len(self._x)) for side in (-1, 1)],
            dict[int, Any](),
        )
        with local_crew(workers) as crew, Progress("profiles", len(tasks), 0, progress) as bar:
            found = crew.executor.map(
                lambda task: profile(
                    self._likelihood, self._x, self._deviance, self._spread, *task
                ),
                tasks,
            )
            for (j, side), (half, end) in zip(tasks, found, strict=True):
                points[j], self._ends[(side + 1) // 2, j] = sorted({*points.get(j, ()), *half}), end
                bar.add(1)
        return points

    def _series(self) -> Iterator[tuple[str, SeriesFit]]:
        likelihood = self._likelihood
        for k, name in enumerate(likelihood.names):
            own = likelihood.series == k
            is_log, observed = likelihood.is_log[own][0], likelihood.observed[own]
            variance = np.var(np.log(observed) if is_log else observed)
            explained = 1 - np.mean(self._residuals[own] ** 2) / variance if variance else math.nan
            unit = "1" if is_log else str(self._watched.unit(name))
            yield (
                name,
                SeriesFit(
                    int(own.sum()),
                    "lognormal" if is_log else "normal",
                    float(self._spread.scales[k]),
                    unit,
                    float(explained),
                ),
            )

    def _doubts(self) -> Iterator[str]:
        likelihood, labels = self._likelihood, list(self.estimates)
        for group in self._spread.blind:
            names = listed(labels[j] for j in group)
            if len(group) == 1:
                yield (
                    f"The data cannot identify {names}: nothing that is observed "
                    "depends on it here."
                )
            else:
                yield (
                    f"The data cannot identify {names} apart: only a combination of them, such as "
                    "a product, matters. Fix one."
                )
        blind = {j for group in self._spread.blind for j in group}
        for j, (each, x) in enumerate(zip(likelihood.unknowns, self._x, strict=True)):
            if j not in blind and abs(x - likelihood.bounds[:, j]).min() < 1e-4:
                yield f"{each.label} ended at its bound, so its interval says little."
            elif j not in blind and np.ptp(self._ends[:, j]) > (
                np.log(100) if not each.step else 100
            ):
                yield f"The data can hardly identify {each.label}: its interval is very wide."
        for i, j in combinations(sorted(set(range(len(labels))) - blind), 2):
            if abs(r := self._correlations[i, j]) > 0.99:
                yield (
                    f"{labels[i]} and {labels[j]} are almost interchangeable (correlation {r:.3f})."
                )
        if not self._optima[0][2]:
            yield "The optimiser had not converged when it stopped."
        if (
            len(self._optima) > 2
            and self._optima[1][0] > self._deviance + 0.1
            and np.ptp([x for _, x, _ in self._optima[:2]], axis=0).max() > 1e-3
        ):
            yield (
                f"Only one of {len(self._optima)} starts reached this optimum. More starts may "
                "find a better one."
            )
        if any(rise < -0.1 for points in self._profiles.values() for _, rise in points):
            yield "A profile found a better optimum. Fit again with more starts."
        for k, name in enumerate(likelihood.names):
            r = self._residuals[likelihood.series == k]
            if (
                len(r) > 10
                and r @ r > 1e6 * likelihood.squares(0 * self._residuals)[1][k]
                and (lag := r[1:] @ r[:-1] / (r @ r)) > max(0.4, 3 / np.sqrt(len(r)))
            ):
                yield (
                    f"The residuals of {name} come in runs (autocorrelation {lag:.2f}): the model "
                    "misses something, and the intervals are too narrow."
                )

    @cached_property
    def _correlations(self) -> Array:
        sizes = np.sqrt(np.diag(self._spread.covariance))
        sizes[[j for group in self._spread.blind for j in group]] = np.nan
        return self._spread.covariance / np.outer(sizes, sizes)

    @property
    def correlations(self) -> pd.DataFrame:
        """Between the estimates, on the scales that they were fitted on."""
        import pandas as pd

        return pd.DataFrame(self._correlations, list(self.estimates), list(self.estimates))

    @property
    def profiles(self) -> pd.DataFrame:
        """For each free value held in turn, the rise in minus twice the log-likelihood."""
        import pandas as pd

        if not self._profiles:
            raise EcofluxError("this fit has no profiles. Fit with profile=True, or --profile.")
        unknowns = self._likelihood.unknowns
        rows = [
            (unknowns[j].label, unknowns[j].value(x), rise)
            for j, points in self._profiles.items()
            for x, rise in points
        ]
        return pd.DataFrame(rows, columns=["name", "value", "rise"])

    def _own_values(self, experiment: int, x: Array | None = None) -> dict[str, float]:
        return self._likelihood.values(self._x if x is None else x, experiment)

    @cached_property
    def models(self) -> dict[str, ModelT]:
        """The fitted `Model` of each experiment, with its conditions and its own estimates."""
        return {
            each.name: self._as_model(self._base.with_values(self._own_values(e)))
            for e, each in enumerate(self._likelihood.experiments)
        }

    @cached_property
    def model(self) -> ModelT:
        """The `Model` with the estimates that all experiments share."""
        return self._as_model(self._fitted)

    @cached_property
    def _fitted(self) -> AssembledModel:
        if len(self._likelihood.experiments) == 1:
            return self._base.with_values(self._own_values(0))
        shared = (each for each in self._likelihood.unknowns if each.experiment is None)
        return self._base.with_values(
            {each.name: self.estimates[each.label].value for each in shared}
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `model` as a variant of the file that it came from, or else in full."""
        if own := [x.name for x in self._likelihood.unknowns if x.experiment is not None]:
            message = (
                f"{path} keeps the first guess of {listed(dict.fromkeys(own))}, which each "
                "experiment has its own estimate of. Set one when you run it."
            )
            warn(message)
        sources = {
            name: f"fitted; 95 % interval {x.low:.4g} to {x.high:.4g}"
            for name, x in self.estimates.items()
        }
        write_variant(path, self._fitted.description, self._base.source, sources)

    def to_pandas(self) -> pd.DataFrame:
        """A row for each observation, with what the model gives."""
        import pandas as pd

        likelihood = self._likelihood
        columns = {
            "experiment": [
                x.name for x in likelihood.experiments for each in x.series for _ in each.times
            ],
            "name": np.array(likelihood.names)[likelihood.series],
            "time": likelihood.times,
            "observed": likelihood.observed,
            "fitted": likelihood.predicted(self._x)[0],
            "residual": -self._residuals / self._spread.scales[likelihood.series],
        }
        return pd.DataFrame(columns)

    def bands(
        self,
        until: Any = None,
        points: int = 201,
        *,
        experiment: str | None = None,
        samples: int = 400,
        seed: int = 0,
    ) -> xr.Dataset:
        """Quantiles of the observed series and the pools, over draws of the estimates."""
        from ecoflux.fitting.indices import bands

        likelihood, names = self._likelihood, list(self.models)
        if experiment is not None and experiment not in names:
            raise EcofluxError(
                f'there is no experiment "{experiment}".{did_you_mean(experiment, names)}'
            )
        e = names.index(names[0] if experiment is None else experiment)
        draws = np.random.default_rng(seed).multivariate_normal(
            self._x, self._spread.covariance, samples, method="eigh"
        )
        rows = [self._own_values(e, x) for x in draws.clip(*likelihood.bounds)]
        free = {
            each.name: [row[each.name] for row in rows]
            for each in likelihood.unknowns
            if each.experiment in (None, e)
        }
        keep = [*likelihood.names, *self._watched.description.pools]
        until = until or max(each.times.max() for each in likelihood.experiments[e].series) or 1
        return bands(
            self._watched.with_values(self._own_values(e)), free, until, points, keep, check=False
        )

    def plot(self, path: Target = None) -> Figure:
        """The data, the fit with its 95 % band, the residuals, and any profiles."""
        from ecoflux.fitting.plots import plot_fit

        data, curves = self.to_pandas(), {}
        for e, name in enumerate(self.models):
            until = data["time"][data["experiment"] == name].max() or 1
            run = simulate(self._watched.with_values(self._own_values(e)), until, 401, check=False)
            best = Result(run, self._as_model)
            curves[name] = best, self.bands(until, 401, experiment=name)
        return plot_fit(
            data,
            curves,
            self.series,
            self.estimates,
            self.profiles if self._profiles else None,
            self._base.description.name,
            path,
        )

    def to_dict(self) -> dict[str, Any]:
        def finite(record: Any) -> dict[str, Any]:
            return {
                k: None if isinstance(x, float) and not math.isfinite(x) else x
                for k, x in record.items()
            }

        labels = list(self.estimates)
        return {
            "estimates": {name: finite(vars(x)) for name, x in self.estimates.items()},
            "series": {name: finite(vars(x)) for name, x in self.series.items()},
            "correlations": {
                a: finite(dict(zip(labels, row, strict=True)))
                for a, row in zip(labels, self._correlations.tolist(), strict=True)
            },
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def __repr__(self) -> str:
        rows = [("", "estimate", "95 % interval" + " (profile)" * bool(self._profiles), "")]
        rows += [
            (n, f"{x.value:.5g}", f"{x.low:.4g} to {x.high:.4g}", x.unit.removeprefix("1"))
            for n, x in self.estimates.items()
        ]
        fits = [
            (
                n,
                f"{x.points} points",
                f"R² {x.r_squared:.3f}",
                f"{x.errors} errors of {x.scale:.3g} {x.unit.removeprefix('1')}",
            )
            for n, x in self.series.items()
        ]
        lines = [*self.notes, *(f"warning: {text}" for text in self.warnings)]
        return "\n".join([table(rows), "", table(fits), f"  AIC {self.aic:.2f}", *lines])
