"""A table of measurements, as the experiments of a fit."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, counted, listed
from ecoflux.fitting.likelihood import Experiment, Observed
from ecoflux.fitting.measured_columns import Matching, Measured, is_bookkeeping
from ecoflux.fitting.measured_times import ModelClock, Window
from ecoflux.hints import Array, Mask, TableSource
from ecoflux.tables.columns import Column
from ecoflux.tables.options import where_example
from ecoflux.tables.selection import distinct_values, groups_in, splits_rows
from ecoflux.tables.table import TIME_WORDS, VALUE_NAMES, Table, range_in_words, read_table
from ecoflux.tables.times import Timeline

_EXPERIMENT_NAMES = ("experiment", "treatment")


class Reading:
    """How to read the tables of a fit, and what there is to say about them afterwards."""

    def __init__(
        self,
        model: AssembledModel,
        observe: Mapping[str, str],
        units: Mapping[str, str],
        is_log: Callable[[str], bool],
        experiment: str | None,
        window: Window | None,
        table_options: Mapping[str, object],
    ) -> None:
        """`experiment` is the column that tells them apart. `is_log` takes the model's name."""
        self.is_log = is_log
        self.notes: list[str] = []
        self._equations = model.equations
        self._experiment = experiment
        self._table_options = table_options
        self._matching = Matching(model.equations, observe, units, self.notes)
        description = model.description
        self._clock = ModelClock(
            model.equations, description.start, description.until, window, self.notes
        )

    def unused_columns(self) -> list[str]:
        """Those that `observe` or `units` name, and that no table so far has had."""
        named = [*self._matching.observe, *self._matching.units]
        return [column for column in named if column not in self._matching.used]

    def experiments(self, label: str, source: TableSource) -> list[Experiment]:
        """Those of one table."""
        first_note = len(self.notes)
        table = self._table(source)
        timeline = self._timeline(table)
        if self._experiment:
            group: int | None = table.column(str(self._experiment))
        else:
            group = table.has(*_EXPERIMENT_NAMES)
        # A column that chooses the rows may also be a parameter, which it then sets.
        choosing = [table.columns[index] for index in table.chosen_by]
        taken = [each for each in choosing if each.name not in self._equations.parameters]
        taken += timeline.roles.values()
        if group is not None:
            taken.append(table.columns[group])
        measured = self._matching.measured(table, taken)

        rows_by_key = _rows_by_key(table, group)
        found = [
            self._experiment_of(f"{label} {key}".strip(), rows, timeline, measured)
            for key, rows in rows_by_key.items()
        ]
        found = [experiment for experiment in found if experiment.series]
        self._require_all_used(measured, found)
        taken += [each.column for each in measured]
        for column in table.columns:
            if column not in taken:
                self._mention_groups(column, timeline, list(rows_by_key.values()))
        self.notes.insert(first_note, self._brief(table, timeline, measured))
        return found

    def _table(self, source: TableSource) -> Table:
        expected = [*TIME_WORDS, *map(str, self._matching.observe), *self._equations.stocks]
        table = read_table(
            source, expected, origin=Origin(), on_doubt=self.notes.append, **self._table_options
        )
        if any(map(self._matching.is_wanted, VALUE_NAMES)):
            return table
        return table.widened(self._matching.is_wanted)

    def _timeline(self, table: Table) -> Timeline:
        roles = table.time_roles(has_start=self._clock.start is not None)
        if not roles:
            raise EcofluxError(
                f"{table.label} has no column of times among {listed(table.names[:12])}. Name "
                'it with "time".'
            )
        stated = None
        if "time" in roles:
            stated = self._matching.stated_units(table).get(table.columns.index(roles["time"]))
        return table.timeline(roles, stated, self._clock.run)

    def _experiment_of(
        self, name: str, rows: Sequence[int], timeline: Timeline, measured: Sequence[Measured]
    ) -> Experiment:
        times = self._clock.times(timeline, rows)
        series = []
        given: dict[str, float] = {}
        for each in measured:
            values = each.values[rows]
            if each.name in self._equations.parameters:
                given |= _condition(each, values)
                continue
            kept = self._usable(each, values, times)
            if kept.any():
                series.append(Observed(each.name, times[kept], values[kept]))
        return Experiment(name, series, given)

    def _usable(self, measured: Measured, values: Array, times: Array) -> Mask:
        kept = np.isfinite(values) & np.isfinite(times)
        without_logarithm = kept & (values <= 0)
        if not self.is_log(measured.name) or not without_logarithm.any():
            return kept
        self.notes.append(
            f'Left out of "{measured.column.name}", whose errors are log-normal: '
            f"{counted(int(without_logarithm.sum()), 'value')} not above 0."
        )
        return kept & ~without_logarithm

    def _require_all_used(self, measured: Sequence[Measured], found: Sequence[Experiment]) -> None:
        seen = {series.name for experiment in found for series in experiment.series}
        rows = "rows" if self._clock.window is None else "rows within the window"
        for each in measured:
            if each.name not in seen and each.name not in self._equations.parameters:
                raise EcofluxError(
                    f"{each.column.place}: it has no usable {rows}. Each needs a time and a number."
                )

    def _mention_groups(
        self, column: Column, timeline: Timeline, experiments: Sequence[Sequence[int]]
    ) -> None:
        """Two strains that are fitted as one give an estimate that holds for neither."""
        if is_bookkeeping(column) or not splits_rows(column, timeline.values):
            return
        if any(len({column.texts[row] for row in rows}) > 1 for rows in experiments):
            self.notes.append(
                f"The column {groups_in(column)}, which are fitted as one. If they are "
                f'experiments, say so with "experiment", or --experiment "{column.title}". '
                f"Or keep one. {where_example(column.title, distinct_values(column)[0])}"
            )

    def _brief(self, table: Table, timeline: Timeline, measured: Sequence[Measured]) -> str:
        ranges = [
            range_in_words(each.column, each.values, self._equations.unit(each.name))
            for each in measured
        ]
        return table.brief(timeline.described(), *ranges)


def _rows_by_key(table: Table, group: int | None) -> dict[str, list[int]]:
    keys = [""] * len(table) if group is None else table.texts(group)
    rows: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows


def _condition(measured: Measured, values: Array) -> dict[str, float]:
    """The value that a column gives to a parameter, in the rows of one experiment."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) > 1:
        raise EcofluxError(
            f"{measured.column.place}: it sets the parameter {measured.name}, but changes within "
            'one experiment. Add a column "experiment" that tells them apart.'
        )
    return {measured.name: float(distinct[0])} if len(distinct) else {}
