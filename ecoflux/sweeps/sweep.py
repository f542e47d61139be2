"""`Model.sweep`: many runs of one model."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.core.data import to_data
from ecoflux.drawing.progress import Progress
from ecoflux.engine.layout import Runs
from ecoflux.engine.solve import checked_tolerance
from ecoflux.errors import BudgetWarning, ModelError, counted, warn
from ecoflux.files.model_files import parse_model
from ecoflux.files.yaml_writer import model_text
from ecoflux.hints import FilePath, Mask, Names, TableSource, Time
from ecoflux.results.closure import UNCLOSED, was_to_close
from ecoflux.results.times import even_times
from ecoflux.sweeps.arguments import (
    design_of,
    for_all_values,
    kept_names,
    output_path,
    require_room,
    transient_length,
)
from ecoflux.sweeps.backends import checked_workers, dask_backend, thread_backend
from ecoflux.sweeps.checkpoints import Checkpoint
from ecoflux.sweeps.datasets import dataset_of, write_sweep
from ecoflux.sweeps.runs import RTOL, Outcomes, Sweep
from ecoflux.sweeps.scheduling import share_out

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


DEFAULT_POINTS = 201
_PROSE = ("name", "about", "source", "citation")  # a sweep can be resumed after these are edited


def sweep(
    model: AssembledModel,
    vary: Mapping[str, object] | TableSource,
    until: Time | None = None,
    points: int | None = None,
    *,
    paired: bool = False,
    keep: Names | None = None,
    summary: bool = False,
    transient: Time | None = None,
    out: FilePath | None = None,
    workers: int | None = None,
    scheduler: Client | str | None = None,
    rtol: float | None = None,
    progress: bool | None = None,
    check: bool = True,
) -> xr.Dataset:
    """`Model.sweep` says what the arguments mean."""
    rtol = checked_tolerance(rtol, RTOL)
    workers = checked_workers(workers)
    path = None if out is None else output_path(out)
    design = design_of(model, vary, paired)
    general = for_all_values(model, design.varied, check)
    kept = kept_names(general.variables, keep)

    summary = summary or transient is not None
    if points is None and not summary:
        points = DEFAULT_POINTS
    has_series = points is not None
    times = even_times(model, until, 2 if points is None else points)  # a summary needs the ends
    require_room(len(design), len(kept), len(times) if has_series else 0, summary)
    after = transient_length(model, transient, times[-1]) if summary else None
    conserved = _conserved(general, check)
    runs = Sweep(
        general.equations,
        general.overrides,
        design,
        kept,
        times,
        has_series,
        after,
        rtol,
        conserved,
    )

    text = model_text(model)
    settings = _settings(runs, times[-1], after, rtol)
    checkpoint = None
    if path is not None:
        checkpoint = Checkpoint(path)
        checkpoint.open(text, lambda old: _is_same_model(old, model), runs.fingerprint(), settings)
    found = _run_all(runs, checkpoint, workers, scheduler, progress)
    dataset = dataset_of(runs, found, general.variables, model.description.start, text, settings)
    if path is not None and checkpoint is not None:
        write_sweep(dataset, path)
        checkpoint.remove()
    if found.reasons:
        first = found.reasons[min(found.reasons)]
        warn(
            f'{len(found.reasons):,} of {len(design):,} runs failed; see "failed" and "reason". '
            f"The first: {first}"
        )
    leaks = [reason for reason in found.reasons.values() if UNCLOSED in reason]
    if leaks:
        warn(f"in {counted(len(leaks), 'run')} of the sweep, {leaks[0]}", BudgetWarning)
    return dataset


def _conserved(model: AssembledModel, check: bool) -> list[str]:
    """The elements whose totals must stay as they start. A sweep keeps no account of exchanges."""
    closed = [element for element, each in model.equations.ledgers.items() if not each.exchanges]
    return [element for element in closed if check or was_to_close(model, element)]


def _settings(runs: Sweep, until: float, transient: float | None, rtol: float) -> dict[str, object]:
    """All but the model that decides the results. Files and checkpoints store this as JSON."""
    vary = []
    for name, each in runs.design.varied.items():
        checksum = zlib.crc32(each.values.astype("<f8").tobytes())
        vary.append([name, str(each.unit), len(each.values), checksum])
    return {
        "vary": vary,
        "paired": runs.design.is_paired,
        "until": until,
        "points": len(runs.times),
        "keep": runs.kept,
        "transient": transient,
        "rtol": rtol,
    }


def _is_same_model(text: str, model: AssembledModel) -> bool:
    try:
        stored = parse_model(text)
        return to_data(stored.description, _PROSE) == to_data(model.description, _PROSE)
    except ModelError:
        return False


def _run_all(
    runs: Sweep,
    checkpoint: Checkpoint | None,
    workers: int,
    scheduler: Client | str | None,
    progress: bool | None,
) -> Outcomes:
    """Take what the checkpoint holds, and run the rest."""
    total = len(runs.design)
    found = runs.empty_outcomes(total)
    is_done = np.zeros(total, dtype=bool)
    if checkpoint is not None:
        for chunk, part in checkpoint.chunks():
            found.put(chunk, part)
            is_done[chunk.start : chunk.stop] = True
    connection = thread_backend(workers) if scheduler is None else dask_backend(scheduler)
    with connection as backend, Progress("runs", total, int(is_done.sum()), progress) as bar:

        def collect(chunk: range, batch: Runs) -> None:
            part = runs.outcomes(chunk, batch)
            found.put(chunk, part)
            if checkpoint is not None:
                checkpoint.keep(chunk, part)
            bar.add(len(chunk))

        share_out(runs.job, backend, _gaps(is_done), runs.largest_chunk, runs.prepare, collect)
    return found


def _gaps(is_done: Mask) -> list[range]:
    """The stretches of runs that are not done."""
    changes = np.flatnonzero(np.diff(is_done, prepend=True, append=True))
    return [range(start, stop) for start, stop in changes.reshape(-1, 2).tolist()]
