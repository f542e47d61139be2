"""The columns of a table of measurements, matched to a model's names and put into its units."""

from collections import Counter
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, UnitError, did_you_mean, listed
from ecoflux.expressions.parser import spelling
from ecoflux.hints import Array
from ecoflux.tables.cells import Kind
from ecoflux.tables.columns import Column
from ecoflux.tables.headings import name_key
from ecoflux.tables.table import Table
from ecoflux.tables.time_columns import is_about_time
from ecoflux.units.measures import measure

# Such columns only number the rows.
_BOOKKEEPING = ("", "replicate", "rep", "run", "sample", "id", "index", "flask", "bottle")


@dataclass(frozen=True)
class Measured:
    """A column, as the model's `name` and in its unit."""

    column: Column
    name: str
    values: Array


def is_bookkeeping(column: Column) -> bool:
    return column.name.casefold() in _BOOKKEEPING or is_about_time(column)


@dataclass
class Matching:
    """Matches the columns of each table of a fit."""

    equations: Equations
    observe: Mapping[str, str]  # the model's name for a column
    units: Mapping[str, str]
    notes: list[str]
    used: set[str] = field(default_factory=set)  # of the keys of `observe` and `units`

    def __post_init__(self) -> None:
        equations = self.equations
        self._names = {spelling(x): x for x in equations.paths if x not in equations.jumps}
        # In another case, a heading matches only a variable, and only if no other name is alike.
        alike = Counter(key.casefold() for key in self._names)
        self._names_in_any_case = {
            key.casefold(): name
            for key, name in self._names.items()
            if alike[key.casefold()] == 1 and name not in equations.parameters
        }

    def is_wanted(self, heading: str) -> bool:
        """Whether a variable of this name would be matched."""
        is_observed = name_key(heading) in map(name_key, self.observe)
        key = spelling(heading)
        return is_observed or key in self._names or key.casefold() in self._names_in_any_case

    def stated_units(self, table: Table) -> dict[int, str]:
        return self._by_column(table, self.units)

    def measured(self, table: Table, taken: Container[Column]) -> list[Measured]:
        """All columns that match, but for those that are `taken` for the time or the groups."""
        self._refuse_profiles(table)
        observed = self._by_column(table, self.observe)
        stated = self.stated_units(table)
        found = []
        unmatched = []
        for index, column in enumerate(table.columns):
            if column in taken:
                continue
            name = observed.get(index) or self._name_of(column)
            if name is not None:
                values = self._values(table, index, name, stated.get(index))
                found.append(Measured(column, name, values))
            elif column.holds(Kind.NUMBER) and not is_bookkeeping(column):
                unmatched.append(column.name)
        if unmatched and not self.observe:
            raise self._no_match(table, unmatched[0])
        if left_out := unmatched + [profile.name for profile in table.profiles]:
            self.notes.append(f"Left out of the fit: {listed(left_out)}.")
        if all(each.name in self.equations.parameters for each in found):
            raise EcofluxError(
                f"{table.label}: none of its columns, {listed(table.names[:12])}, is a pool, "
                "quota, flux or expression of the model."
            )
        return found

    def _refuse_profiles(self, table: Table) -> None:
        for profile in table.profiles:
            if self.is_wanted(profile.name):
                raise EcofluxError(f"{table.label}: {profile.offer()}")

    def _by_column(self, table: Table, by_name: Mapping[str, str]) -> dict[int, str]:
        found = {}
        for key, value in by_name.items():
            for index in _columns_called(table, str(key)):
                found[index] = value
                self.used.add(key)
        return found

    def _name_of(self, column: Column) -> str | None:
        key = spelling(column.name)
        name = self._names.get(spelling(column.heading)) or self._names.get(key)
        if name is None and not is_bookkeeping(column):
            return self._names_in_any_case.get(key.casefold())
        return name

    def _no_match(self, table: Table, heading: str) -> EcofluxError:
        expressions = [name for name in self.equations.definitions if "." not in name]
        hint = did_you_mean(heading, [*self.equations.stocks, *expressions])
        return EcofluxError(
            f'{table.label}: the column "{heading}" matches nothing in the model.{hint}\n'
            f'Say what the columns measure, as in --observe "{heading}=NAME". Any others are then '
            'left out. If it tells stations or depths apart, use it under "experiment" or "where".'
        )

    def _values(self, table: Table, index: int, name: str, stated: str | None) -> Array:
        column = table.columns[index]
        wanted = self.equations.unit(name)
        if stated is None and spelling(column.heading) in self._names:
            values = table.numbers(index)  # any brackets are part of its name
            unit = table.cell_unit(index)
        else:
            values, unit = table.quantities(index, stated)
        if unit is None:
            if wanted.parts:
                self.notes.append(f'"{column.name}" has no unit, and is taken to be in {wanted}.')
            return values
        if unit.matches(wanted):
            return np.asarray(measure((values, unit), name, wanted).to(wanted))
        if of_compound := unit.as_element(wanted.currency or ""):
            atoms, unit = of_compound
            if unit.matches(wanted):
                return unit.convert(float(atoms) * values, wanted)
        if stated is None:
            with suppress(UnitError):  # the model's unit can say what its mg/L is of
                return table.quantities(index, str(wanted))[0]
        raise UnitError(
            f"{column.place}: it is in {unit.described()}, but {name} is in {wanted.described()}. "
            f'Name the element in its unit, in the heading or with --unit "{column.name}=UNIT"; '
            "or observe an expression that converts."
        )


def _columns_called(table: Table, key: str) -> list[int]:
    """Replicates can share a name."""
    same = [i for i, column in enumerate(table.columns) if key in (column.name, column.heading)]
    if same:
        return same
    if key.isdecimal():
        with suppress(EcofluxError):  # another table of the fit may have it
            return [table.column(key)]
    found = table.has(key)
    return [] if found is None else [found]
