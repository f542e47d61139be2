"""The experiments of a fit: which table is which, and the conditions that each was run at."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, cast

from ecoflux.assembled import AssembledModel
from ecoflux.errors import EcofluxError, did_you_mean
from ecoflux.fitting.likelihood import Experiment
from ecoflux.fitting.measurements import Reading
from ecoflux.fitting.unknowns import Bounds
from ecoflux.hints import Quantity, TableSource
from ecoflux.units.measures import by_name

Data: TypeAlias = TableSource | Sequence[TableSource] | Mapping[str, TableSource]
Conditions: TypeAlias = Mapping[str, Mapping[str, Quantity]]  # by experiment and name


def read_experiments(data: Data, reading: Reading) -> list[Experiment]:
    """Those of all the tables. One table can hold several."""
    experiments = []
    for label, source in _labelled(data).items():
        experiments += reading.experiments(str(label), source)
    if unused := reading.unused_columns():
        raise EcofluxError(f'the data have no column "{unused[0]}".')
    if not experiments:
        raise EcofluxError("there are no data to fit.")
    return experiments


def _labelled(data: Data) -> Mapping[str, TableSource]:
    """Each table by its label. One that is alone needs none."""
    if isinstance(data, list | tuple):
        return dict(zip(_labels(data), data, strict=True))
    if isinstance(data, Mapping) and not hasattr(data, "attrs"):  # a Dataset is one table
        return cast(Mapping[str, TableSource], data)
    return {"": cast(TableSource, data)}


def _labels(sources: Sequence[TableSource]) -> list[str]:
    """The names of the files, if those tell all the tables apart. Else their numbers."""
    if len(sources) == 1:
        return [""]
    stems = [Path(source).stem for source in sources if isinstance(source, str | os.PathLike)]
    if all(stems) and len(set(stems)) == len(sources):
        return stems
    return [str(i + 1) for i in range(len(sources))]


def with_conditions(
    model: AssembledModel, experiments: Sequence[Experiment], conditions: Conditions, free: Bounds
) -> list[Experiment]:
    """Each experiment with all the values that are given for it, wherever they were given."""
    names = [experiment.name for experiment in experiments]
    conditions = {str(name): values for name, values in conditions.items()}
    for name in conditions:
        if name not in names:
            raise EcofluxError(f'there is no experiment "{name}".{did_you_mean(name, names)}')
    complete = []
    for experiment in experiments:
        own = _in_declared_units(model, conditions.get(experiment.name, {}))
        given = {**experiment.given, **own}
        for name in given:
            if name in free:
                raise EcofluxError(
                    f"{name} is free, but the experiment {experiment.name or 'table'} sets it."
                )
        complete.append(replace(experiment, given={**model.overrides, **given}))
    return complete


def _in_declared_units(model: AssembledModel, values: Mapping[str, Quantity]) -> dict[str, float]:
    changed = model.with_values(values)
    names = map(model.settable, by_name(values))
    return {name: changed.value(name, str(model.unit(name))) for name in names}
