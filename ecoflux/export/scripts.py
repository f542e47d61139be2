"""What a script that needs no ecoflux holds, whatever its language.

`python_script` and `r_script` put these parts into their templates.
"""

import json
from collections.abc import Sequence

import numpy as np

from ecoflux._version import __version__
from ecoflux.engine.stops import firings, require_covered, timer_table, timers_of
from ecoflux.equations.listing import Listing, as_logic, one_line
from ecoflux.equations.values import typical_values
from ecoflux.export.printer import Language, Printer, block
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import Expr, symbol
from ecoflux.expressions.printing import decimal
from ecoflux.tables.csv_writer import as_text

# The names that the templates use for themselves, or that formulas call.
OWN_NAMES = frozenset(
    {"t", "time", "state", "rates", "share", "root", "simulate", "jump", "forcing"}
    | {"conditions", "happen", "advance", "solve_with_events", "LSODA", "CHANGED", "SAME_TIME"}
    | {"np", "sys", "csv", "math", "brentq", "solve_ivp", "min", "max", "abs"}
    | {"UNTIL", "POINTS", "START", "FLOORS", "NAMES", "STOPS", "EVENT", "EVENTS", "NEW", "TABLES"}
)

# Absolute tolerances, as shares of a pool's typical size.
_POPULATION_FLOOR = 1e-24  # a population can come back from next to nothing
_POOL_FLOOR = 1e-12  # any other pool may be filled abruptly, which a lower floor would not allow

_TIME_DIGITS = 13  # times that agree to so many digits are one, so that 3 * 0.1 is 0.3


class Script:
    """The parts of a script for a run from 0 to `until`, as code."""

    def __init__(self, listing: Listing, language: Language, until: float) -> None:
        self.listing = listing
        self.equations = listing.equations
        self.until = until
        require_covered(self.equations, until)
        self.printer = Printer(language, self.equations.paths)
        self.ids = self.printer.ids
        self.state = self.printer.vector(self.ids[line.name] for line in listing.initial)

    def common_gaps(self, tool: str) -> dict[str, str]:
        """What fills the gaps that the templates of all languages have alike."""
        listing = self.listing
        printer = self.printer
        initial = {line.name: line for line in listing.initial}
        return {
            "head": self._head(tool),
            "parameters": block(map(printer.assignment, listing.parameters)),
            "initial": block(printer.assignment(initial[name]) for name in listing.start_order),
            "start": self.state,
            "until": decimal(self.until),
            "names": printer.vector(self._headings()),
            "floors": printer.vector(f"{floor:.0e}" for floor in self._floors()),
        }

    def definitions(self) -> list[str]:
        """Assignments of all that follows from the time, the state and the parameters."""
        assign = self.printer.language.assign
        tables = [self.ids[name] for name in self.equations.forcings]
        followers = [x for x in self.listing.parameters if x.name in self.equations.followers]
        return [
            *(f'{table} {assign} forcing("{table}", t)' for table in tables),
            *map(self.printer.assignment, followers),
            *map(self.printer.assignment, self.listing.definitions),
        ]

    def stops(self) -> list[str]:
        """The assignment of the times at which the solver restarts."""
        equations = self.equations
        rates = equations.lower(equations.derivatives.values())
        tests = equations.lower(
            jump.condition for jump in equations.jumps.values() if jump.condition is not None
        )
        times = [time for time, _ in self._timetable([*rates, *tests])]
        for series in equations.forcings.values():
            times += list(series.breaks(self.until))
        stops = self.printer.numbers(sorted({time for time in times if 0 < time < self.until}))
        lines = [f"STOPS {self.printer.language.assign} {stops}  # where the solver restarts"]
        if equations.forcings or equations.jumps:
            lines.insert(0, "# These hold for the values above and for times up to UNTIL.")
        return lines

    def schedule(self) -> list[tuple[float, int]]:
        """Each time at which an event is due, with the number of that event."""
        return self._timetable([])

    def conditions(self, never: str) -> dict[str, str]:
        """The test of each event. That of an event with times is `never`."""
        tests = dict.fromkeys(self.listing.jumps, never)
        for name, condition in self.listing.conditions.items():
            tests[name] = self.printer.code(as_logic(condition))
        return tests

    def changed(self) -> list[str]:
        """The identifiers of the parameters that events set."""
        return [self.ids[name] for name in self.equations.changed]

    def tables(self) -> dict[str, str]:
        """Each as times, values and slopes over the whole run, which keeps the script simple."""
        working = self.equations.working
        tables = {}
        for name, series in self.equations.forcings.items():
            unit = self.equations.unit(name)
            times = np.append(0.0, series.breaks(self.until))
            levels, slopes = series.segment(times)
            columns = (times, working.out_of(levels, unit), slopes / float(working.factor(unit)))
            tables[self.ids[name]] = ", ".join(map(self.printer.numbers, columns))
        return tables

    def _head(self, tool: str) -> str:
        description = self.listing.description
        lines = [
            f"Written by ecoflux {__version__} for {tool}. Run it to print the solution as CSV.",
            f"Time is in {description.time_unit}, and each name in the unit beside it.",
            description.name,
            description.about,
            *description.citation,
        ]
        return block(f"# {one_line(line)}" for line in lines if line)

    def _headings(self) -> list[str]:
        """As string literals. Python and R both read those of JSON."""
        headings = [f"time [{self.equations.time_unit}]"]
        headings += [f"{line.name} [{line.unit}]" for line in self.listing.initial]
        return [json.dumps(as_text(heading), ensure_ascii=False) for heading in headings]

    def _floors(self) -> list[float]:
        equations = self.equations
        sizes = typical_values(equations, dict(self.listing.values))
        floors = []
        for line in self.listing.initial:
            rate = equations.lower.one(equations.derivatives[line.name])
            is_population = Divider(symbol(line.name))(rate) is not None
            share = _POPULATION_FLOOR if is_population else _POOL_FLOOR
            floors.append(share * sizes[line.name] / float(equations.working.factor(line.unit)))
        return floors

    def _timetable(self, formulas: Sequence[Expr]) -> list[tuple[float, int]]:
        """The times of events and of the sharp features of `formulas`, at the model's values."""
        timers = timers_of(self.equations, formulas, [])
        (table,) = timer_table(timers, dict(self.listing.values), runs=1)
        found = firings([timer.event for timer in timers], table, self.until)
        return sorted((float(f"{time:.{_TIME_DIGITS}g}"), event) for time, event in found)
