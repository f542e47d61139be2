"""A model as a script that needs no ecoflux: Python for SciPy, or R for deSolve."""

import json
import keyword
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ecoflux._version import __version__
from ecoflux.disk import template
from ecoflux.engine.stops import firings, require_covered, timer_table, timers_of
from ecoflux.equations.listing import Line, Listing, identifiers, refuse
from ecoflux.equations.values import typical_values
from ecoflux.expressions import roots
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import IN_NUMPY, UNARY
from ecoflux.expressions.graph import Expr, symbol, walk
from ecoflux.expressions.printing import decimal
from ecoflux.tables.csv_writer import as_text

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OWN = (
    "t time state rates share root simulate jump forcing np sys csv math brentq "
    "solve_ivp min max abs"
)
_IN_R = (
    "if else repeat while function for next break TRUE FALSE NULL Inf NaN NA NA_integer_ "
    "NA_real_ NA_character_ NA_complex_ in"
)
_CAPITALS = "UNTIL POINTS START FLOORS NAMES STOPS EVENT EVENTS NEW TABLES"


@dataclass(frozen=True)
class _Language:
    assign: str
    power: str
    calls: Mapping[str, str]
    reserved: frozenset[str]

    def vector(self, items: Iterable[str]) -> str:
        return ("[{}]" if self.assign == "=" else "c({})").format(", ".join(items))


_PYTHON = _Language(
    "=",
    "**",
    {name: f"np.{IN_NUMPY.get(name, name)}({{0}})" for name in (*UNARY, "sqrt")}
    | {
        "where": "({2} if {0} < {1} else {3})",
        "root": "root(lambda {0}: {1}, {2}, {3})",
        "factorial": "math.gamma({0} + 1)",
    },
    frozenset(
        [*keyword.kwlist, *f"{_OWN} {_CAPITALS} zip len sorted print list RuntimeError".split()]
    ),
)
_R = _Language(
    "<-",
    "^",
    {
        "where": "(if ({0} < {1}) {2} else {3})",
        "root": "root(function({0}) {1}, {2}, {3})",
        "ceil": "ceiling({0})",
    },
    frozenset(f"{_OWN} {_IN_R} {_CAPITALS} parms".split()),
)


class _Writer:
    def __init__(self, listing: Listing, language: _Language, until: float, form: str) -> None:
        self.listing, self.language, self.until, self.equations = (
            listing,
            language,
            until,
            listing.equations,
        )
        conditional = (
            name for name, jump in self.equations.jumps.items() if jump.condition is not None
        )
        refuse(form, {"the conditional event": conditional}, "Give it times instead, or remove it.")
        require_covered(self.equations, until)
        self.ids = identifiers(self.equations.paths, language.reserved) | {"time": "t"}

    def code(self, root: Expr, known: Mapping[Expr, str] | None = None, depth: int = 0) -> str:
        done = {x: (text, _ATOM) for x, text in (known or {}).items()}
        for x in walk([root], done):

            def at(i: int, level: int = _SUM, x: Expr = x) -> str:
                text, binding = done[x.args[i]]
                return text if binding >= level else f"({text})"

            every = [at(i) for i in range(len(x.args))]
            if x.op == "number":
                done[x] = decimal(x.value), _ATOM
            elif x.op == "symbol":
                done[x] = self.ids[x.value], _ATOM
            elif x.op == "add":
                rest = (
                    f" - {at(i)[1:]}" if x.args[i].op == "neg" else f" + {at(i)}"
                    for i in range(1, len(every))
                )
                done[x] = at(0) + "".join(rest), _SUM
            elif x.op == "neg":
                done[x] = f"-{at(0, _PRODUCT)}", _SUM
            elif x.op in ("mul", "div"):
                done[x] = (
                    f"{at(0, _PRODUCT)} {'*' if x.op == 'mul' else '/'} {at(1, _POWER)}",
                    _PRODUCT,
                )
            elif x.op == "pow":
                done[x] = at(0, _ATOM) + self.language.power + at(1, _ATOM), _POWER
            elif x.op == "root":
                unknown = "unknown" + "_" * (
                    depth
                    + 1
                    + max(map(len, self.ids.values()))
                    * any(i.startswith("unknown") for i in self.ids.values())
                )
                slots = {roots.slot(i): at(i + 2, _ATOM) for i in range(len(every) - 2)}
                equation = self.code(x.value, slots | {roots.UNKNOWN: unknown}, depth + 1)
                done[x] = self.language.calls["root"].format(unknown, equation, *every[:2]), _ATOM
            else:
                form = self.language.calls.get(x.op)
                done[x] = form.format(*every) if form else f"{x.op}({', '.join(every)})", _ATOM
        return done[root][0]

    def assignments(self, lines: Iterable[Line], indent: str = "", assign: str = "") -> str:
        rows = []
        for x in lines:
            parts = (
                x.name * (self.ids[x.name] != x.name),
                str(x.unit) * bool(x.unit.parts),
                x.about,
            )
            remark = _one_line("; ".join(filter(None, parts)))
            rows.append(
                (
                    f"{indent}{self.ids[x.name]} {assign or self.language.assign} "
                    f"{self.code(x.formula)}"
                )
                + f"  # {remark}" * bool(remark)
                + "\n"
            )
        return "".join(rows)

    def head(self, tool: str) -> str:
        description = self.listing.description
        lines = [
            f"Written by ecoflux {__version__} for {tool}. Run it to print the solution as CSV.",
            f"Time is in {description.time_unit}, and each name in the unit beside it.",
            description.name,
            description.about,
            *description.citation,
        ]
        return "".join(f"# {_one_line(line)}\n" for line in lines if line)

    def fields(self) -> dict[str, str]:
        listing, equations, vector = self.listing, self.equations, self.language.vector
        by_name, sizes = (
            {x.name: x for x in listing.initial},
            typical_values(equations, dict(listing.values)),
        )
        headings = [
            f"time [{equations.time_unit}]",
            *(f"{x.name} [{x.unit}]" for x in listing.initial),
        ]
        rates = dict(
            zip(equations.states, equations.lower(equations.derivatives.values()), strict=True)
        )
        # A population can come back from next to nothing. Any other pool may be filled abruptly.
        floors = (
            (1e-12 if Divider(symbol(x.name))(rates[x.name]) is None else 1e-24)
            * sizes[x.name]
            / float(equations.working.factor(x.unit))
            for x in listing.initial
        )
        return {
            "parameters": self.assignments(listing.parameters),
            "initial": self.assignments(by_name[name] for name in listing.start_order),
            "start": vector(self.ids[x.name] for x in listing.initial),
            "until": decimal(self.until),
            "names": vector(json.dumps(as_text(x), ensure_ascii=False) for x in headings),
            "floors": vector(f"{x:.0e}" for x in floors),
            "stops": vector(map(decimal, self._stops())),
        }

    def _stops(self) -> list[float]:
        equations = self.equations
        times = [
            *(t for each in equations.forcings.values() for t in each.breaks(self.until)),
            *(t for t, _ in self.schedule(True)),
        ]
        return sorted({float(t) for t in times if 0 < t < self.until})

    def schedule(self, with_features: bool = False) -> list[tuple[float, int]]:
        """The times of events, and with them those of sharp features, at the model's own values."""
        equations = self.equations
        rates = equations.lower(equations.derivatives.values()) if with_features else []
        timers = timers_of(equations, rates, [])
        (table,) = timer_table(timers, dict(self.listing.values), runs=1)
        found = firings([timer.event for timer in timers], table, self.until)
        # Rounded, so that times which are one to the steppers are equal in the script.
        return sorted((float(f"{time:.13g}"), event) for time, event in found)

    def tables(self) -> Iterator[tuple[str, list[str]]]:
        """Each as times, values and slopes over the whole run, which keeps the script simple."""
        for name, series in self.equations.forcings.items():
            times, unit = np.append(0.0, series.breaks(self.until)), self.equations.unit(name)
            levels, slopes = series.segment(times)
            columns = (
                times,
                self.equations.working.out_of(levels, unit),
                slopes / float(self.equations.working.factor(unit)),
            )
            yield self.ids[name], [self.language.vector(map(decimal, x)) for x in columns]


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


_PYTHON_FORCING = """

def forcing(name, t):
    times, values, slopes = TABLES[name]
    row = np.searchsorted(times, t, "right") - 1
    return values[row] + slopes[row] * (t - times[row])
"""
_FIXED = "# These hold for the values above and for times up to UNTIL.\n"


def python_script(listing: Listing, until: float) -> str:
    writer = _Writer(listing, _PYTHON, until, "Python")
    fields, ids, equations = writer.fields(), writer.ids, listing.equations
    tables = dict(writer.tables())
    followers = [x for x in listing.parameters if x.name in equations.followers]
    unpack = f"    {fields['start']} = state\n" + "".join(
        f'    {x} = forcing("{x}", t)\n' for x in tables
    )
    unpack += writer.assignments([*followers, *listing.definitions], "    ")
    drivers = (
        _FIXED * bool(tables or equations.jumps)
        + f"STOPS = {fields['stops']}  # where the solver restarts\n"
    )
    jump = ""
    if equations.jumps:
        drivers += f"EVENTS = {writer.schedule()}\n"
        jump = (
            "def jump(t, state):\n"
            + f"    global {', '.join(ids[n] for n in equations.changed)}\n"
            * bool(equations.changed)
        )
        jump += "    for EVENT in [event for time, event in EVENTS if time == t]:\n" + "".join(
            f"    {x}\n" for x in unpack.splitlines()
        )
        for i, (name, lines) in enumerate(listing.jumps.items()):
            new = (
                f"{_PYTHON.vector(ids[x.name] for x in lines)} = "
                f"{_PYTHON.vector(writer.code(x.formula) for x in lines)}"
            )
            jump += f"        if EVENT == {i}:  # {_one_line(name)}\n            {new}\n"
        jump += f"        state = {fields['start']}\n    return np.array(state, dtype=float)\n\n\n"
    if tables:
        drivers += (
            "TABLES = {  # times, values and slopes\n"
            + "".join(f'    "{n}": np.array([{", ".join(x)}]),\n' for n, x in tables.items())
            + "}\n"
            + _PYTHON_FORCING
        )
    return template(__file__, "python").format(
        **fields,
        head=writer.head("SciPy"),
        drivers=drivers,
        unpack=unpack,
        derivatives="".join(
            f"        {writer.code(x.formula)},  # d {_one_line(x.name)}/dt\n"
            for x in listing.derivatives
        ),
        jump=jump,
        at_start="state = jump(start, state)\n        " * bool(jump),
        at_end="jump(until, state)" if jump else "state",
    )


_R_FORCING = """
forcing <- function(name, t) {
  table <- TABLES[[name]]
  row <- findInterval(t, table[, 1])
  table[row, 2] + table[row, 3] * (t - table[row, 1])
}
"""


def r_script(listing: Listing, until: float) -> str:
    writer = _Writer(listing, _R, until, "R")
    fields, ids, equations = writer.fields(), writer.ids, listing.equations
    tables = dict(writer.tables())
    followers = [x for x in listing.parameters if x.name in equations.followers]
    unpack = "".join(
        f"  {ids[x.name]} <- state[[{i + 1}]]\n" for i, x in enumerate(listing.initial)
    )
    unpack += "".join(f'  {x} <- forcing("{x}", t)\n' for x in tables) + writer.assignments(
        [*followers, *listing.definitions], "  "
    )
    drivers = (
        _FIXED * bool(tables or equations.jumps)
        + f"STOPS <- {fields['stops']}  # where the solver restarts\n"
    )
    jump = ""
    if equations.jumps:
        times, events = (_R.vector(decimal(pair[i]) for pair in writer.schedule()) for i in (0, 1))
        drivers += f"EVENTS <- list(time = {times}, event = {events})\n"
        jump = (
            "jump <- function(t, state) {\n  for (EVENT in EVENTS$event[EVENTS$time == t]) {\n"
            + "".join(f"  {x}\n" for x in unpack.splitlines())
        )
        for i, (name, lines) in enumerate(listing.jumps.items()):
            jump += (
                f"    if (EVENT == {i}) "
                f"{{  # {_one_line(name)}\n"
                f"      NEW <- {_R.vector(writer.code(x.formula) for x in lines)}\n"
            )
            jump += (
                "".join(
                    (
                        f"      {ids[x.name]} {'<<-' if x.name in equations.changed else '<-'} "
                        f"NEW[{j + 1}]\n"
                    )
                    for j, x in enumerate(lines)
                )
                + "    }\n"
            )
        jump += f"    state <- {fields['start']}\n  }}\n  state\n}}\n\n"
    if tables:
        drivers += (
            "TABLES <- list(  # times, values and slopes\n"
            + ",\n".join(f"  {n} = cbind({', '.join(x)})" for n, x in tables.items())
            + "\n)\n"
            + _R_FORCING
        )
    return template(__file__, "r").format(
        **fields,
        head=writer.head("R's deSolve"),
        drivers=drivers,
        unpack=unpack,
        derivatives=",\n".join(
            f"    {ids[x.name]} = {writer.code(x.formula)}" for x in listing.derivatives
        ),
        jump=jump,
        at_start="state <- jump(edges[i], state)\n    " * bool(jump),
        at_end="jump(until, state)" if jump else "state",
    )
