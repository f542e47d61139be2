"""Check what a user asks of a sweep, and put it in the model's terms."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ecoflux import limits
from ecoflux.assembled import AssembledModel
from ecoflux.core.description import end_of_run
from ecoflux.core.fields import formula_text
from ecoflux.disk import check_writable
from ecoflux.engine.outputs import Variable
from ecoflux.equations.new_values import holds_for
from ecoflux.errors import (
    BudgetWarning,
    EcofluxError,
    Finding,
    ModelError,
    UnknownNameError,
    did_you_mean,
    listed,
    warn,
)
from ecoflux.expressions.parser import read_quantity, spelling
from ecoflux.hints import Array, FilePath, Names, TableSource, Time
from ecoflux.sweeps.designs import Design, Varied, varied
from ecoflux.sweeps.runs import STATISTICS
from ecoflux.tables.table import Table, read_table
from ecoflux.units.unit import Unit

_LABEL_HEADINGS = ("", "run", "sample", "id", "name", "index")
_KEPT_BY_DEFAULT = ("pool", "quota")
_CAN_BE_KEPT = (*_KEPT_BY_DEFAULT, "forcing", "expression", "flux", "step")


def output_path(out: FilePath) -> Path:
    """Refuse now what could not be written after all the runs."""
    path = check_writable(out)
    if path.suffix.lower() not in (".nc", ".csv"):
        raise EcofluxError(f"cannot write {out}: end its name in .nc or .csv.")
    return path


def design_of(
    model: AssembledModel, vary: Mapping[str, object] | TableSource, paired: bool
) -> Design:
    """From values by name, or from a table with a row for each run."""
    if not isinstance(vary, Mapping):
        return design_of(model, _samples(model, vary), paired=True)
    found: dict[str, Varied] = {}
    for key, given in vary.items():
        name = model.settable(str(key))
        if name in found:
            raise EcofluxError(f"{name} is varied twice.")
        found[name] = varied(name, given, model.equations.unit(name), either_way=True)
    return Design(found, paired)


def _samples(model: AssembledModel, source: TableSource) -> dict[str, tuple[Array, Unit | None]]:
    """The values and unit of each column, but for those that number or describe the rows."""
    names = model.description.value_paths()
    table = read_table(source, names)
    samples = {}
    for column, name in enumerate(table.names):
        heading = table.headings[column]
        if name not in names and heading not in names and _labels_the_rows(table, column):
            continue
        stated = None
        if heading in names:  # its brackets are part of its name
            name = heading
        else:
            stated = table.unit(column)
        factor, unit = stated or (1.0, None)
        table.column(name)  # which refuses a name that two columns have
        values = table.numbers(column)
        is_missing = np.isnan(values)
        if is_missing.any():
            raise table.fault(int(is_missing.argmax()), column, "a value is missing.")
        samples[name] = (factor * values, unit)
    return samples


def _labels_the_rows(table: Table, column: int) -> bool:
    has_numbers = any(cell.lstrip("+-.")[:1].isdigit() for cell in table.texts(column))
    return table.names[column].lower() in _LABEL_HEADINGS or not has_numbers


def for_all_values(
    model: AssembledModel, varying: Mapping[str, Varied], checked: bool
) -> AssembledModel:
    """`model` with equations and proofs that hold for all these values, not only for its own."""
    highest = {}
    lowest = {}
    for name, each in varying.items():
        values = each.to(model.equations.unit(name))
        if not holds_for(model.equations, name, values):
            highest[name] = float(values.max())
            lowest[name] = float(values.min())
    extremes = [model.with_values(highest), model.with_values(lowest)] if highest else [model]
    for extreme in extremes:
        extreme.require_sound(checked=False)
        errors = _errors_of_all_runs(extreme)
        if checked and errors:
            # A leak from a pool that starts empty is no fault of the runs in which it does not.
            tops = {n: float(x.to(model.equations.unit(n)).max()) for n, x in varying.items()}
            others = {name: top for name, top in tops.items() if name not in highest}
            if _errors_of_all_runs(extreme.with_values(others)):
                raise ModelError(errors)
    if checked:
        _warn_of_leaks_from_zero(model, varying)
    return extremes[-1]


def _warn_of_leaks_from_zero(model: AssembledModel, varying: Mapping[str, Varied]) -> None:
    """A balance can hold for every value but 0, as when a pool's share is of nothing."""
    zeros = {
        name: 0.0 for name, each in varying.items() if 0 in each.to(model.equations.unit(name))
    }
    if not zeros:
        return
    leaks = [error for error in model.with_values(zeros).errors if error.kind == "conservation"]
    if leaks:
        warn(f"do not trust the runs with {listed(zeros)} at 0.\n{leaks[0]}", BudgetWarning)


def _errors_of_all_runs(model: AssembledModel) -> list[Finding]:
    """A value that cannot be started from fails only its own run."""
    return [error for error in model.errors if error.kind != "value"]


def kept_names(variables: Mapping[str, Variable], keep: Names | None) -> list[str]:
    """What to record, as the model spells it."""
    if keep is None:
        return [name for name, each in variables.items() if each.role in _KEPT_BY_DEFAULT]
    known = {spelling(name): name for name, each in variables.items() if each.role in _CAN_BE_KEPT}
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


def require_room(runs: int, variables: int, points: int, is_summarised: bool) -> None:
    """Refuse a sweep whose result would be too large. `points` is 0 if it keeps no series."""
    per_variable = points + len(STATISTICS) if is_summarised else points
    per_run = variables * per_variable
    if runs * per_run <= limits.OUTPUT_VALUES:
        return
    mends = "Keep fewer variables"
    if points:
        mends += ", ask for fewer points, or for the summary alone"
    raise EcofluxError(
        f"{runs:,} runs of {per_run:,} values each are more than the limit of "
        f"{limits.OUTPUT_VALUES:,} values. {mends}."
    )


def transient_length(model: AssembledModel, given: Time | None, end: float) -> float:
    """In the model's time unit. By default it is half of the run."""
    if given is None:
        return end / 2
    try:
        text = formula_text(given)
    except ValueError:
        raise EcofluxError("transient must be a length of time.") from None
    quantity = read_quantity(text)
    if quantity is not None and quantity[0] == 0:  # which no run could end at
        length = 0.0
    else:
        length = end_of_run(text, model.equations.time_unit, model.description.start)
    if length >= end:
        raise EcofluxError(f"a transient of {text} leaves nothing of the run to summarise.")
    return length
