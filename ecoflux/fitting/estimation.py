"""`Model.fit`: from tables and names to a likelihood, and to its best optimum."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import wait
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.progress import Progress
from ecoflux.engine.solve import checked_tolerance
from ecoflux.equations.new_values import holds_for
from ecoflux.errors import EcofluxError, SimulationError, did_you_mean, listed
from ecoflux.files.loading import variant_of
from ecoflux.fitting.fit import Fit
from ecoflux.fitting.likelihood import Experiment, Likelihood, Unknown
from ecoflux.fitting.measurements import Reading
from ecoflux.hints import Array, ModelT
from ecoflux.naming import unused_name
from ecoflux.results.run import simulate
from ecoflux.sweeps.designs import interval, read_range
from ecoflux.sweeps.scheduling import local_crew
from ecoflux.tables.table import TIME_WORDS, read_table

_RTOL = 1e-8
_ERRORS = {"normal": False, "lognormal": True, "log-normal": True}
_SCREENED = 12  # random candidates for each start
_REACH = np.log(4)  # of a start from the model's own value, where there are no bounds


def fit(
    model: AssembledModel,
    data: Any,
    free: str | Iterable[str] | Mapping[str, Any],
    *,
    as_model: Callable[[AssembledModel], ModelT],
    observe: Mapping[str, str] | None,
    units: Mapping[str, str] | None,
    errors: str | Mapping[str, str],
    separate: str | Iterable[str],
    conditions: Mapping[str, Mapping[str, Any]] | None,
    starts: int,
    seed: int,
    profile: bool,
    workers: int | None,
    rtol: float | None,
    progress: bool | None,
    check: bool,
    time: str | None = None,
    experiment: str | None = None,
    window: tuple[Any, Any] | None = None,
    day_first: bool | None = None,
    **reading: Any,
) -> Fit[ModelT]:
    for key in reading.keys() - {"sheet", "decimal"}:
        raise EcofluxError(f'fit has no option "{key}".')
    if not isinstance(starts, int | np.integer) or starts < 1:
        raise EcofluxError(f"starts must be a whole number from 1 up, not {starts!r}.")
    model.require_sound(check)
    bounds = _names(model, free) | {
        n: x for n, x in _names(model, separate).items() if n not in _names(model, free)
    }
    watched, observe = _with_formulas(_with_numbers(model, bounds), observe or {})
    watched.require_sound(check)
    kinds = _kinds(errors, observe)
    how = Reading(
        watched.equations,
        model.description.start,
        observe,
        units or {},
        lambda name: kinds.get(name, kinds[""]),
        time,
        experiment,
        window,
        day_first,
    )
    experiments = _experiments(data, how, reading)
    experiments = _with_conditions(watched, experiments, conditions or {}, bounds)
    is_log = {each.name: how.is_log(each.name) for x in experiments for each in x.series}
    for name in kinds.keys() - is_log.keys() - {""}:
        raise EcofluxError(
            f'"errors" has {name}, which is not observed.{did_you_mean(name, is_log)}'
        )
    unknowns = _unknowns(watched, bounds, _names(model, separate), experiments)
    likelihood = Likelihood(
        watched.equations, experiments, unknowns, is_log, checked_tolerance(rtol, _RTOL)
    )
    if (count := len(likelihood.series)) <= len(unknowns):
        raise EcofluxError(
            f"the {count} usable values of {listed(is_log)} are too few for {len(unknowns)} "
            "free values."
        )
    optima = _optima(likelihood, starts, seed, workers, progress)
    if not np.isfinite(optima[0][0]):
        for e in range(len(experiments)):  # a plain run says why
            simulate(
                watched.with_values(likelihood.values(np.zeros(len(unknowns)), e)),
                likelihood.times.max() or 1,
                check=check,
            )
        raise SimulationError(
            "no start could be run to finite values of all that is observed. Try other "
            "starting values."
        )
    return Fit(
        as_model,
        model,
        watched,
        likelihood,
        optima,
        list(dict.fromkeys(how.notes)),
        profile,
        workers,
        progress,
    )


def _names(model: AssembledModel, given: Any) -> dict[str, Any]:
    """With the bounds of each, or None."""
    given = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
    given = given if isinstance(given, Mapping) else dict.fromkeys(given)
    return {model.settable(name): x for name, x in given.items()}


def _with_numbers(model: AssembledModel, names: Iterable[str]) -> AssembledModel:
    """A free value no longer follows from others."""
    formulas = [name for name in names if not holds_for(model.equations, name, 1.0)]
    return model.with_values({name: model.value(name) for name in formulas}) if formulas else model


def _with_formulas(
    model: AssembledModel, observe: Mapping[str, str]
) -> tuple[AssembledModel, dict[str, str]]:
    """What is observed gets a name in the model, if it is a formula."""
    names, formulas = {}, {}
    for column, text in observe.items():
        if text not in model.equations.paths and str(text).isidentifier():
            hint = did_you_mean(text, model.equations.paths)
            raise EcofluxError(
                f'the column "{column}" cannot be "{text}": the model has no such name.{hint}'
            )
        names[column] = text
        if text not in model.equations.paths:
            names[column] = name = unused_name(column, model.equations.paths)
            formulas[name] = text
    return variant_of(model, {"expressions": formulas}) if formulas else model, names


def _kinds(errors: str | Mapping[str, str], observe: Mapping[str, str]) -> dict[str, bool]:
    given = {"": "normal", **errors} if isinstance(errors, Mapping) else {"": errors}
    for kind in given.values():
        if kind not in _ERRORS:
            raise EcofluxError(f'errors are "normal" or "lognormal", not "{kind}".')
    return {observe.get(name, name): _ERRORS[kind] for name, kind in given.items()}


def _experiments(data: Any, how: Reading, options: Mapping[str, Any]) -> list[Experiment]:
    if isinstance(data, list | tuple):
        stems = [Path(x).stem if isinstance(x, str | os.PathLike) else "" for x in data]
        labels = (
            stems
            if all(stems) and len(set(stems)) == len(stems)
            else [str(i + 1) for i in range(len(data))]
        )
        data = dict(zip(labels if len(data) > 1 else [""] * len(data), data, strict=True))
    expected = [*TIME_WORDS, *how.observe, *how.equations.stocks]
    tables = (
        data.items() if isinstance(data, Mapping) and not hasattr(data, "attrs") else [("", data)]
    )
    found = [
        x
        for label, table in tables
        for x in how.experiments(str(label), read_table(table, expected, **options))
    ]
    for key in (how.observe.keys() | how.units.keys()) - how.used:
        raise EcofluxError(f'the data have no column "{key}".')
    if not found:
        raise EcofluxError("there are no data to fit.")
    return found


def _with_conditions(
    model: AssembledModel,
    experiments: list[Experiment],
    conditions: Mapping[str, Any],
    free: Mapping[str, Any],
) -> list[Experiment]:
    names, settled = [each.name for each in experiments], []
    for name in set(map(str, conditions)) - set(names):
        raise EcofluxError(f'there is no experiment "{name}".{did_you_mean(name, names)}')
    for each in experiments:
        own = {str(name): x for name, x in conditions.items()}.get(each.name, {})
        there = model.with_values(own)
        given = dict(each.given) | {
            name: there.value(name, str(model.unit(name))) for name in _names(model, own)
        }
        for name in given.keys() & free.keys():
            raise EcofluxError(
                f"{name} is free, but the experiment {each.name or 'table'} sets it."
            )
        settled.append(replace(each, given={**model.overrides, **given}))
    return settled


def _unknowns(
    model: AssembledModel,
    bounds: Mapping[str, Any],
    separate: Mapping[str, Any],
    experiments: list[Experiment],
) -> list[Unknown]:
    if not bounds:
        raise EcofluxError("name at least one parameter or initial value to be free.")
    unknowns, equations = [], model.equations
    for name, given in bounds.items():
        unit, start = equations.unit(name), model.value(name)
        is_positive = (
            start > 0 or (start == 0 and name in equations.initial and bool(unit.currency))
        ) and not unit.offset
        low, high = (0.0 if is_positive else -np.inf), np.inf
        if given is not None:
            ends = (
                given
                if isinstance(given, str) and read_range(given)
                else [
                    1e300 * sign if x is None or x in (np.inf, -np.inf) else x
                    for x, sign in zip(given, (-1, 1), strict=True)
                ]
            )
            within = interval(name, ends, unit)
            ends = within.unit.convert(within.values, unit)
            low, high = (
                float(x) if abs(x) < 1e200 else default
                for x, default in zip(ends, (low, high), strict=True)
            )
            start = (
                start
                if low < start < high
                else (low + high) / 2
                if np.isfinite(low + high)
                else float(np.clip(start, low, high))
            )
        if start == 0 and name in equations.initial and low >= 0:
            raise EcofluxError(
                f"{name} starts at 0, from where it cannot be fitted. Give it a first guess "
                "above 0, or bounds."
            )
        step = (
            0.0
            if low >= 0 and start > 0 and not unit.offset
            else (high - low) / 4
            if np.isfinite(high - low)
            else abs(start) / 2 or 1.0
        )
        owners = (
            list(enumerate(experiments))
            if name in separate and len(experiments) > 1
            else [(None, None)]
        )
        unknowns += [
            Unknown(f"{name}[{x.name}]" if x else name, name, e, unit, start, low, high, step)
            for e, x in owners
        ]
    return unknowns


def _optima(
    likelihood: Likelihood, starts: int, seed: int, workers: int | None, progress: bool | None
) -> list[tuple[float, Array, bool]]:
    """From the model's own values, and from the best of many random ones. The best comes first."""
    count = len(likelihood.unknowns)
    is_bounded = [
        np.isfinite(x.high - x.low) and (bool(x.step) or x.low > 0) for x in likelihood.unknowns
    ]
    low, high = np.where(is_bounded, likelihood.bounds, likelihood.bounds.clip(-_REACH, _REACH))
    candidates = np.random.default_rng(seed).uniform(
        low, high, (_SCREENED * max(starts - 2, 0), count)
    )
    with local_crew(workers) as crew, Progress("starts", starts, 0, progress) as bar:

        def optimum(x: Array, grows: bool) -> tuple[float, Array, bool]:
            # Oscillations out of phase trap a fit. Early data alone do not, and lead it in.
            for share in (0.125, 0.25, 0.5) if grows else ():
                if (likelihood.times <= share * likelihood.times.max()).sum() > 2 * count + 2:
                    x = likelihood.optimised(x, None, share, crew.is_cancelled)[1]
            return likelihood.optimised(x, None, 1.0, crew.is_cancelled)

        scores = list(
            crew.executor.map(lambda x: likelihood.deviance(likelihood.residuals(x)[0]), candidates)
        )
        firsts = [np.zeros(count), np.zeros(count), *candidates[np.argsort(scores, kind="stable")]][
            :starts
        ]
        futures = [crew.executor.submit(optimum, x, i % 2 == 1) for i, x in enumerate(firsts)]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, 0.2)
            bar.add(len(done))
        return sorted((future.result() for future in futures), key=lambda found: found[0])
