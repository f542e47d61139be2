"""Tables of forcing as piecewise rules of time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ecoflux.equations.forcing import Series
from ecoflux.equations.listing import Line, Listing
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import TIME, Expr, node, number, symbol
from ecoflux.naming import unused_name

_LEAP_CYCLE = 4  # years


class _Piece(NamedTuple):
    start: float
    formula: Expr


def forcing_rules(listing: Listing) -> Iterator[Line]:
    """A rule for each table, and before it one for the time within its period if it repeats."""
    equations = listing.equations
    for name, series in equations.forcings.items():
        series = _with_fixed_period(series)
        time = TIME
        if series.repeats:
            time = symbol(unused_name(f"{name}.time", equations.paths))
            about = f"the time in the table of {name}, which repeats"
            yield Line(time.value, _within_period(series), equations.time_unit, about)
        formula = _piecewise(_pieces(listing, name, series, time), time)
        yield Line(name, formula, listing.unit(name), _about(listing, name))


def _with_fixed_period(series: Series) -> Series:
    """SBML has no calendar, but that repeats with its leap years."""
    if series.calendar is None:
        return series
    count = _LEAP_CYCLE // math.gcd(_LEAP_CYCLE, series.calendar.years)
    first = series.calendar.periods(0.0, 0.0).start + 1
    rows = len(series.written_out(range(first, first + count)).times) + 1
    longer = series.written_out(range(first, first + count + 1))
    return replace(longer, times=longer.times[:rows], values=longer.values[:rows], repeats=True)


def _within_period(series: Series) -> Expr:
    first = float(series.times[0])
    period = float(series.times[-1]) - first
    return TIME - period * node("floor", (TIME - first) / period)


def _pieces(listing: Listing, name: str, series: Series, time: Expr) -> list[_Piece]:
    """In order. The first holds for all earlier times too, and the last for all later ones."""
    times = series.times.tolist()
    values = listing.equations.working.out_of(series.values, listing.unit(name)).tolist()
    pieces = []
    for i, start in enumerate(times[:-1]):
        slope = 0.0 if series.is_step else (values[i + 1] - values[i]) / (times[i + 1] - start)
        pieces.append(_Piece(start, values[i] + slope * (time - start)))
    if series.repeats:
        return pieces
    before = values[0]
    after = values[-1]
    if series.beyond == "zero":
        before = after = float(listing.equations.working.out_of(series.zero, listing.unit(name)))
    return [_Piece(times[0], number(before)), *pieces, _Piece(times[-1], number(after))]


def _piecewise(pieces: list[_Piece], time: Expr) -> Expr:
    """Halved again and again, so that a table of a thousand rows takes ten comparisons."""
    if len(pieces) == 1:
        return pieces[0].formula
    middle = len(pieces) // 2
    earlier = _piecewise(pieces[:middle], time)
    later = _piecewise(pieces[middle:], time)
    return where(time, pieces[middle].start, earlier, later)


def _about(listing: Listing, name: str) -> str:
    """A rule cannot refuse a time, and must have a value where a solver steps past the end."""
    series = listing.equations.forcings[name]
    if series.calendar:
        return f"{listing.about(name)} Every fourth year is taken to be a leap year.".strip()
    if series.repeats or series.beyond != "error":
        return listing.about(name)
    first, last = map(listing.equations.time_unit.with_value, series.times[[0, -1]])
    caveat = f"Its table runs from {first} to {last}. Beyond that the nearest value is assumed."
    return f"{listing.about(name)} {caveat}".strip()
