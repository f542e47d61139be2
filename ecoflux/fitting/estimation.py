"""`Model.fit`: from tables and names to a likelihood, and to its best optimum."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NoReturn

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.engine.solve import checked_tolerance
from ecoflux.equations.new_values import holds_for
from ecoflux.errors import EcofluxError, SimulationError, did_you_mean, listed
from ecoflux.files.loading import variant_of
from ecoflux.fitting.experiments import Conditions, Data, read_experiments, with_conditions
from ecoflux.fitting.fit import Fit
from ecoflux.fitting.likelihood import Experiment, Likelihood
from ecoflux.fitting.measured_times import Window
from ecoflux.fitting.measurements import Reading
from ecoflux.fitting.optimisation import multistart
from ecoflux.fitting.uncertainty import profiles_at, uncertainty_at
from ecoflux.fitting.unknowns import Bounds, bounds_by_name, unknowns_of
from ecoflux.hints import ModelT, Names
from ecoflux.naming import unused_name
from ecoflux.results.run import simulate
from ecoflux.tables.options import OPTION_NAMES

_RTOL = 1e-8  # far below any error of measurement, so that the likelihood is smooth
_IS_LOG = {"normal": False, "lognormal": True, "log-normal": True}  # by the kind of error
_ALL_OTHERS = ""  # stands for every series whose errors are not given by name


def fit(
    model: AssembledModel,
    data: Data,
    free: Names | Bounds,
    *,
    as_model: Callable[[AssembledModel], ModelT],
    observe: Mapping[str, str] | None,
    units: Mapping[str, str] | None,
    errors: str | Mapping[str, str],
    separate: Names,
    conditions: Conditions | None,
    starts: int,
    seed: int,
    profile: bool,
    workers: int | None,
    rtol: float | None,
    progress: bool | None,
    check: bool,
    experiment: str | None,
    window: Window | None,
    **table_options: object,
) -> Fit[ModelT]:
    """`Model.fit` says what the arguments mean."""
    if unknown := [name for name in table_options if name not in OPTION_NAMES]:
        raise EcofluxError(f'fit has no option "{unknown[0]}".')
    if not isinstance(starts, int | np.integer) or starts < 1:
        raise EcofluxError(f"starts must be a whole number from 1 up, not {starts!r}.")
    model.require_sound(check)
    bounds = bounds_by_name(model, free)
    separate_bounds = bounds_by_name(model, separate)
    for name, ends in separate_bounds.items():
        bounds.setdefault(name, ends)
    observed_model, observe = _with_formulas(_with_numbers(model, bounds), observe or {})
    observed_model.require_sound(check)

    asked_log = _logarithmic(errors, observe)
    reading = Reading(
        observed_model,
        observe,
        units or {},
        lambda name: asked_log.get(name, asked_log[_ALL_OTHERS]),
        experiment,
        window,
        table_options,
    )
    experiments = read_experiments(data, reading)
    experiments = with_conditions(observed_model, experiments, conditions or {}, bounds)
    is_log = {name: reading.is_log(name) for name in _observed_names(experiments, asked_log)}
    names = [each.name for each in experiments]
    unknowns = unknowns_of(observed_model, bounds, separate_bounds, names)
    rtol = checked_tolerance(rtol, _RTOL)
    likelihood = Likelihood(observed_model.equations, experiments, unknowns, is_log, rtol)
    _require_enough_data(likelihood)

    optima = multistart(likelihood, starts, seed, workers, progress)
    best = optima[0]
    if not np.isfinite(best.deviance):
        _explain_failure(observed_model, likelihood, check)
    uncertainty = uncertainty_at(likelihood, best.x)
    profiles = profiles_at(likelihood, best, uncertainty, workers, progress) if profile else []
    notes = list(dict.fromkeys(reading.notes))
    return Fit(as_model, model, observed_model, likelihood, optima, uncertainty, profiles, notes)


def _with_numbers(model: AssembledModel, names: Iterable[str]) -> AssembledModel:
    """A free value no longer follows from others."""
    formulas = [name for name in names if not holds_for(model.equations, name, 1.0)]
    if not formulas:
        return model
    return model.with_values({name: model.value(name) for name in formulas})


def _with_formulas(
    model: AssembledModel, observe: Mapping[str, str]
) -> tuple[AssembledModel, dict[str, str]]:
    """The model with a name for each formula that is observed, and the name of each column."""
    known = model.equations.paths
    names = {}
    formulas = {}
    for column, text in observe.items():
        if text in known:
            names[column] = text
        elif str(text).isidentifier():
            hint = did_you_mean(text, known)
            raise EcofluxError(
                f'the column "{column}" cannot be "{text}": the model has no such name.{hint}'
            )
        else:
            names[column] = unused_name(column, known)
            formulas[names[column]] = text
    if formulas:
        model = variant_of(model, {"expressions": formulas})
    return model, names


def _logarithmic(errors: str | Mapping[str, str], observe: Mapping[str, str]) -> dict[str, bool]:
    """Whether errors are log-normal, by the model's name for each series."""
    if isinstance(errors, Mapping):
        kinds = {_ALL_OTHERS: "normal", **errors}
    else:
        kinds = {_ALL_OTHERS: errors}
    for kind in kinds.values():
        if kind not in _IS_LOG:
            raise EcofluxError(f'errors are "normal" or "lognormal", not "{kind}".')
    return {observe.get(name, name): _IS_LOG[kind] for name, kind in kinds.items()}


def _observed_names(experiments: Sequence[Experiment], with_errors: Iterable[str]) -> list[str]:
    """They must include all those whose errors were given by name."""
    observed = list(dict.fromkeys(series.name for each in experiments for series in each.series))
    for name in with_errors:
        if name != _ALL_OTHERS and name not in observed:
            hint = did_you_mean(name, observed)
            raise EcofluxError(f'"errors" has {name}, which is not observed.{hint}')
    return observed


def _require_enough_data(likelihood: Likelihood) -> None:
    observations = len(likelihood.observed)
    unknowns = len(likelihood.unknowns)
    if observations <= unknowns:
        raise EcofluxError(
            f"the {observations} usable values of {listed(likelihood.names)} are too few for "
            f"{unknowns} free values."
        )


def _explain_failure(model: AssembledModel, likelihood: Likelihood, check: bool) -> NoReturn:
    """No start could be run. If a plain run from the first guess fails too, it says why."""
    first_guess = np.zeros(len(likelihood.unknowns))
    until = likelihood.times.max() or 1
    for experiment in range(len(likelihood.experiments)):
        simulate(model.with_values(likelihood.values(first_guess, experiment)), until, check=check)
    raise SimulationError(
        "no start could be run to finite values of all that is observed. Try other starting values."
    )
