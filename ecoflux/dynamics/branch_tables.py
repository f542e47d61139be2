"""The branches of a diagram in the model's names and units, for its table and its picture."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ecoflux.dynamics.analysis import Analysis
from ecoflux.dynamics.branches import Branch
from ecoflux.dynamics.cycle_curves import CycleCurve
from ecoflux.dynamics.scans import Column
from ecoflux.errors import listed
from ecoflux.hints import Array
from ecoflux.naming import unused_name


@dataclass(frozen=True)
class BranchTable:
    """Each list has an entry for each point of one branch."""

    kind: str  # as in `Branch`
    absent: str  # the populations, in words
    at: dict[str, list[float]]  # by varied name
    stable: list[bool]
    marks: list[str]  # the kind of each special point, and "" for any other
    periods: list[float]  # NaN but for cycles
    lows: dict[str, list[float]]  # by pool or quota
    highs: dict[str, list[float]]  # which at an equilibrium are the same
    limitation: dict[str, list[str]]  # by limited rate; empty for cycles

    def __len__(self) -> int:
        return len(self.marks)


def branch_table(analysis: Analysis, branch: Branch) -> BranchTable:
    solutions = [point.solution for point in branch.points]
    is_of_cycles = isinstance(branch.points[0].curve, CycleCurve)
    if is_of_cycles:
        lows, highs = np.stack([point.curve.extremes() for point in branch.points], axis=1)
    else:
        highs = np.array([solution.state for solution in solutions])
        lows = highs.copy()
    amounts = np.flatnonzero(analysis.field.is_amount)
    lows[:, amounts] = lows[:, amounts].clip(0)  # a branch can end a rounding error below 0
    if branch.kind == "cycle":
        periods = [orbit.period for orbit in solutions]
    else:
        periods = [np.nan] * len(solutions)
    limiting = {} if is_of_cycles else analysis.limiting_factors(highs)
    return BranchTable(
        kind=branch.kind,
        absent=listed(analysis.absent(branch.present)),
        at=_as_lists(analysis.free_arrays(highs)),
        stable=[solution.is_stable for solution in solutions],
        marks=[branch.marks.get(point, "") for point in branch.points],
        periods=periods,
        lows=_as_lists(analysis.state_arrays(lows)),
        highs=_as_lists(analysis.state_arrays(highs)),
        limitation={rate: factors.tolist() for rate, factors in limiting.items()},
    )


def _as_lists(arrays: dict[str, Array]) -> dict[str, list[float]]:
    return {name: array.tolist() for name, array in arrays.items()}


def joined_columns(analysis: Analysis, tables: Sequence[BranchTable]) -> dict[str, Column]:
    """One table, with the branches one after another."""
    labels = {
        "branch": _joined([number] * len(each) for number, each in enumerate(tables)),
        "kind": _joined([each.kind] * len(each) for each in tables),
        "absent": _joined([each.absent] * len(each) for each in tables),
        "point": _joined(each.marks for each in tables),
    }
    if len(analysis.varied) == 1:  # a curve of bifurcations is neither stable nor unstable
        labels["stable"] = _joined(each.stable for each in tables)
    columns = {unused_name(name, analysis.varied): column for name, column in labels.items()}
    for name, varied in analysis.varied.items():
        columns[name] = _joined((each.at[name] for each in tables), str(varied.unit))
    periods = _joined((each.periods for each in tables), str(analysis.equations.time_unit))
    columns[unused_name("period", analysis.varied)] = periods
    for name, unit in analysis.units.items():
        columns[f"{name}.min"] = _joined((each.lows[name] for each in tables), str(unit))
        columns[f"{name}.max"] = _joined((each.highs[name] for each in tables), str(unit))
    for rate in analysis.equations.limitations:
        factors = (each.limitation.get(rate, [""] * len(each)) for each in tables)
        columns[f"limitation.{rate}"] = _joined(factors)
    return columns


def _joined(parts: Iterable[Sequence[object]], unit: str | None = None) -> Column:
    return Column(unit, list(chain.from_iterable(parts)))
