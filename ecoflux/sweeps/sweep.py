"""`Model.sweep`: many runs of one model."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ecoflux import limits
from ecoflux.assembled import AssembledModel
from ecoflux.core.component import formula_text
from ecoflux.core.data import to_data
from ecoflux.core.description import end_of_run
from ecoflux.disk import check_writable
from ecoflux.drawing.progress import Progress
from ecoflux.engine.layout import Runs
from ecoflux.engine.outputs import Variable
from ecoflux.engine.solve import checked_tolerance
from ecoflux.equations.new_values import holds_for
from ecoflux.errors import (
    EcofluxError,
    ModelError,
    UnknownNameError,
    did_you_mean,
    warn,
)
from ecoflux.expressions.parser import read_quantity, spelling
from ecoflux.files.model_files import parse_model
from ecoflux.files.yaml_writer import to_yaml
from ecoflux.results.times import even_times
from ecoflux.sweeps.checkpoints import Checkpoint
from ecoflux.sweeps.datasets import dataset_of, write_sweep
from ecoflux.sweeps.designs import Design, Varied, varied
from ecoflux.sweeps.runs import RTOL, STATISTICS, Outcomes, Sweep
from ecoflux.sweeps.scheduling import checked_workers, cluster_crew, local_crew, share_out
from ecoflux.tables.table import read_table

if TYPE_CHECKING:
    import xarray as xr


DEFAULT_POINTS = 201
_PROSE = ("name", "about", "source", "citation")


def sweep(
    model: AssembledModel,
    vary: Any,
    until: Any = None,
    points: int | None = None,
    *,
    paired: bool = False,
    keep: str | Iterable[str] | None = None,
    summary: bool = False,
    transient: Any = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    rtol: float | None = None,
    progress: bool | None = None,
    check: bool = True,
) -> xr.Dataset:
    rtol, workers = checked_tolerance(rtol, RTOL), checked_workers(workers)
    path = None if out is None else check_writable(out)
    if path and path.suffix.lower() not in (".nc", ".csv"):
        raise EcofluxError(f"cannot write {out}: end its name in .nc or .csv.")
    design = _design(model, vary, paired)
    general = for_all_values(model, design.varied, check)
    variables = general.variables
    kept = kept_names(variables, keep)
    summary = summary or transient is not None
    has_series = points is not None or not summary
    times = even_times(
        model, until, (DEFAULT_POINTS if points is None else points) if has_series else 2, 1
    )
    _require_room(
        len(design), len(kept) * (len(times) * has_series + len(STATISTICS) * summary), has_series
    )
    after = _transient(model, transient, times[-1]) if summary else None
    runs = Sweep(general.equations, general.overrides, design, kept, times, has_series, after, rtol)
    settings = {
        "vary": [
            [n, str(x.unit), len(x.values), zlib.crc32(x.values.astype("<f8"))]
            for n, x in design.varied.items()
        ],
        "paired": design.is_paired,
        "until": times[-1],
        "points": len(runs.times),
        "keep": kept,
        "transient": after,
        "rtol": rtol,
    }
    found, is_done = runs.room(len(design)), np.zeros(len(design), dtype=bool)
    checkpoint = (
        None if path is None else _resumed(Checkpoint(path), model, runs, settings, found, is_done)
    )
    edges = np.flatnonzero(np.diff(is_done, prepend=True, append=True)).reshape(-1, 2)
    with (
        local_crew(workers) if scheduler is None else cluster_crew(scheduler) as crew,
        Progress("runs", len(design), int(is_done.sum()), progress) as bar,
    ):

        def collect(chunk: range, batch: Runs) -> None:
            found.put(chunk, part := runs.outcomes(chunk, batch))
            if checkpoint is not None:
                checkpoint.keep(chunk, part)
            bar.add(len(chunk))

        wanted = [range(*ends) for ends in edges.tolist()]
        share_out(runs.job, crew, wanted, runs.largest_chunk, runs.prepare, collect)
    dataset = dataset_of(
        runs, found, variables, model.description.start, to_yaml(model.description), settings
    )
    if path is not None and checkpoint is not None:
        write_sweep(dataset, path)
        checkpoint.remove()
    if found.reasons:
        count, first = len(found.reasons), found.reasons[min(found.reasons)]
        message = (
            f'{count:,} of {len(design):,} runs failed; see "failed" and "reason". The '
            f"first: {first}"
        )
        warn(message)
    return dataset


def _design(model: AssembledModel, vary: Any, paired: bool) -> Design:
    if not isinstance(vary, Mapping):
        vary, paired = _samples(model, vary), True
    found: dict[str, Varied] = {}
    for key, given in vary.items():
        name = model.settable(key)
        if name in found:
            raise EcofluxError(f"{name} is varied twice.")
        found[name] = varied(name, given, model.equations.unit(name))
    return Design(found, paired)


def _samples(model: AssembledModel, source: Any) -> dict[str, Any]:
    """A table with a row for each run. A column that numbers or describes the rows is left out."""
    names = model.description.value_paths()
    table, samples = read_table(source, names), {}
    for column, name in enumerate(table.names):
        is_label = name.lower() in ("", "run", "sample", "id", "name", "index")
        is_text = not any(cell.lstrip("+-.")[:1].isdigit() for cell in table.texts(column))
        if name not in names and table.headings[column] not in names and (is_label or is_text):
            continue
        if table.headings[column] in names:  # its brackets are part of its name
            name, (factor, unit) = table.headings[column], (1.0, None)
        else:
            factor, unit = table.unit(column) or (1.0, None)
        table.column(name)  # it must be the only one
        if np.isnan(values := table.numbers(column)).any():
            raise table.fault(int(np.isnan(values).argmax()), column, "a value is missing.")
        samples[name] = factor * values, unit
    return samples


def for_all_values(
    model: AssembledModel, varying: Mapping[str, Varied], checked: bool
) -> AssembledModel:
    """`model` with equations and proofs that hold for all these values, not only for its own."""
    ends: list[dict[str, float]] = [{}, {}]
    for name, each in varying.items():
        values = each.unit.convert(each.values, model.equations.unit(name))
        if not holds_for(model.equations, name, values):
            ends[0][name], ends[1][name] = float(values.max()), float(values.min())
    for general in [model.with_values(each) for each in ends] if ends[0] else [model]:
        general.require_sound(checked=False)
        errors = general.errors
        # A value that cannot be started from fails its own run.
        if checked and (errors := tuple(e for e in errors if e.kind != "value")):
            raise ModelError(errors)
    return general


def kept_names(variables: Mapping[str, Variable], keep: str | Iterable[str] | None) -> list[str]:
    if keep is None:
        return [name for name, each in variables.items() if each.role in ("pool", "quota")]
    roles = ("pool", "quota", "forcing", "expression", "flux", "step")
    known = {spelling(name): name for name, each in variables.items() if each.role in roles}
    names = [keep] if isinstance(keep, str) else list(keep)
    for name in names:
        if spelling(str(name)) not in known:
            hint = did_you_mean(str(name), known.values())
            raise UnknownNameError(
                f'there is no pool, quota, flux or expression "{name}" to keep.{hint}'
            )
    if not names:
        raise EcofluxError("keep at least one variable.")
    return list(dict.fromkeys(known[spelling(name)] for name in names))


def _require_room(runs: int, each: int, has_series: bool) -> None:
    if runs * each > limits.OUTPUT_VALUES:
        mends = (
            "Keep fewer variables" + ", ask for fewer points, or for the summary alone" * has_series
        )
        raise EcofluxError(
            f"{runs:,} runs of {each:,} values each are more than the limit of "
            f"{limits.OUTPUT_VALUES:,} values. {mends}."
        )


def _transient(model: AssembledModel, given: Any, end: float) -> float:
    if given is None:
        return end / 2
    try:
        text = formula_text(given)
    except ValueError:
        raise EcofluxError("transient must be a length of time.") from None
    is_zero = (found := read_quantity(text)) is not None and found[0] == 0
    length = (
        0.0 if is_zero else end_of_run(text, model.equations.time_unit, model.description.start)
    )
    if length >= end:
        raise EcofluxError(f"a transient of {text} leaves nothing of the run to summarise.")
    return length


def _resumed(
    checkpoint: Checkpoint,
    model: AssembledModel,
    runs: Sweep,
    settings: Mapping[str, Any],
    found: Outcomes,
    is_done: Any,
) -> Checkpoint:
    def is_this_model(text: str) -> bool:
        try:
            return bool(
                to_data(parse_model(text).description, _PROSE) == to_data(model.description, _PROSE)
            )
        except ModelError:
            return False

    checkpoint.open(to_yaml(model.description), is_this_model, runs.fingerprint(), settings)
    for chunk, part in checkpoint.chunks():
        found.put(chunk, part)
        is_done[chunk.start : chunk.stop] = True
    return checkpoint
