"""A run in other units."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from ecoflux.errors import UnitError, listed
from ecoflux.hints import Array
from ecoflux.results.run import STATE, Run
from ecoflux.units.spelling import parse_unit
from ecoflux.units.temperatures import as_asked, by_size
from ecoflux.units.unit import Unit

Conversion = Callable[[Array], Array]


class _Converted(Mapping[str, Array]):
    """Each series is converted when it is asked for, since a large web has thousands."""

    def __init__(self, numbers: Mapping[str, Array], conversions: Mapping[str, Conversion]) -> None:
        self._numbers = numbers
        self._conversions = conversions

    def __getitem__(self, name: str) -> Array:
        values = self._numbers[name]
        return self._conversions[name](values) if name in self._conversions else values

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


def converted(run: Run, units: Sequence[str], by_name: Mapping[str, str]) -> Run:
    """`units` and `by_name` are as for `Result.to`."""
    targets = _targets_by_kind(run, [parse_unit(text) for text in units])
    for name, text in by_name.items():
        targets[run.known(name)] = parse_unit(text)
    variables = dict(run.variables)
    conversions = {}
    for name, unit in targets.items():
        have = variables[name].unit
        if have.is_temperature:
            unit = as_asked(name, run.numbers[name], have, unit)
        conversions[name] = conversion(name, have, unit)
        variables[name] = replace(variables[name], unit=unit)
    return replace(run, variables=variables, numbers=_Converted(run.numbers, conversions))


def _targets_by_kind(run: Run, wanted: Sequence[Unit]) -> dict[str, Unit]:
    """The new unit of each variable that is of the kind of one of `wanted`, or a rate of that."""
    time = next((unit for unit in wanted if unit.matches(Unit.of("day"))), run.time_unit)
    rates = [unit / time for unit in wanted if not unit.matches(time)]
    targets = {}
    used = set()
    for name, variable in run.variables.items():
        fitting = [unit for unit in (*wanted, *rates) if _fits(unit, variable.unit)]
        if fitting and not variable.factors:
            used.add(fitting[0])
            if not _stays_in_kelvin(run, name, fitting[0]):
                targets[name] = fitting[0]
    for unit in wanted:
        if unit not in used:
            kinds = dict.fromkeys(str(run.variables[name].unit) for name in run.with_role(*STATE))
            raise UnitError(f"nothing in the result converts to {unit}. It has {listed(kinds)}.")
    return targets


def _fits(wanted: Unit, have: Unit) -> bool:
    """Δ°C is only for differences of temperature."""
    return wanted.matches(have) and (have.is_difference or not wanted.is_difference)


def _stays_in_kelvin(run: Run, name: str, wanted: Unit) -> bool:
    """One that is not known to be a reading or a difference, such as an Arrhenius temperature."""
    have = run.variables[name].unit
    if not wanted.offset or have.temperature_kind != "unsettled":
        return False
    return not have.offset and by_size(run.numbers[name], have).temperature_kind != "reading"


def conversion(name: str, have: Unit, wanted: Unit) -> Conversion:
    """From `have` to `wanted`, which for a compound can be a unit of one of its elements."""
    count, source = have.as_element(wanted.currency or "") or (1, have)
    if not source.matches(wanted):
        raise UnitError(f"cannot convert {name} from {have.described()} to {wanted.described()}.")
    return lambda values: source.convert(float(count) * values, wanted)
