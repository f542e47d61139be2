"""A model as an R script for deSolve."""

from ecoflux.disk import template
from ecoflux.equations.listing import Listing, one_line
from ecoflux.export.printer import Language, block
from ecoflux.export.scripts import OWN_NAMES, Script

_INDENT = "  "
_KEYWORDS = (
    {"if", "else", "repeat", "while", "function", "for", "in", "next", "break"}
    | {"TRUE", "FALSE", "NULL", "Inf", "NaN"}
    | {"NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_"}
)
_R = Language(
    assign="<-",
    power="^",
    vector="c({})",
    calls={
        "where": "(if ({0} < {1}) {2} else {3})",
        "lt": "{0} < {1}",
        "geq": "{0} >= {1}",
        "and": "{0} && {1}",
        "or": "{0} || {1}",
        "root": "root(function({0}) {1}, {2}, {3})",
        "ceil": "ceiling({0})",
    },
    reserved=OWN_NAMES | _KEYWORDS | {"parms", "recursive"},  # c() takes the last for an option
)


def r_script(listing: Listing, until: float) -> str:
    """The text of a script that solves the model from 0 to `until`, in its unit of time."""
    script = Script(listing, _R, until)
    ids = script.ids
    unpack = [f"{ids[line.name]} <- state[[{i}]]" for i, line in enumerate(listing.initial, 1)]
    unpack += script.definitions()
    derivatives = [
        f"{2 * _INDENT}{ids[line.name]} = {script.printer.code(line.formula)}"
        for line in listing.derivatives
    ]
    if listing.jumps:
        simulate = _with_events(script, unpack)
    else:
        simulate = template(__file__, "r_plain").format()
    return template(__file__, "r").format(
        **script.common_gaps("R's deSolve"),
        drivers=_drivers(script),
        unpack=block(unpack, _INDENT),
        derivatives=",\n".join(derivatives),
        simulate=simulate,
    )


def _drivers(script: Script) -> str:
    """The times of stops and events, and the tables of forcing."""
    text = block(script.stops())
    if script.listing.jumps:
        schedule = script.schedule()
        times = script.printer.numbers(time for time, _ in schedule)
        events = script.printer.numbers(event + 1 for _, event in schedule)
        text += f"EVENTS <- list(time = {times}, event = {events})\n"
    if script.equations.forcings:
        tables = [f"  {name} = cbind({columns})" for name, columns in script.tables().items()]
        text += template(__file__, "r_forcing").format(tables=",\n".join(tables))
    return text


def _with_events(script: Script, unpack: list[str]) -> str:
    """The functions that test and apply the events, and that solve from one to the next."""
    printer = script.printer
    jump = list(unpack)
    for number, (name, lines) in enumerate(script.listing.jumps.items(), 1):
        jump.append(f"if (EVENT == {number}) {{  # {one_line(name)}")
        jump.append(f"  NEW <- {printer.vector(printer.code(line.formula) for line in lines)}")
        for i, line in enumerate(lines, 1):
            arrow = "<<-" if line.name in script.equations.changed else "<-"
            jump.append(f"  {script.ids[line.name]} {arrow} NEW[{i}]")
        jump.append("}")
    tests = [
        f"{2 * _INDENT}{script.ids[name]} = {test}"
        for name, test in script.conditions("FALSE").items()
    ]
    return template(__file__, "r_events").format(
        changed=printer.vector(f'"{name}"' for name in script.changed()),
        unpack=block(unpack, _INDENT),
        conditions=",\n".join(tests),
        jump=block(jump, _INDENT),
        state=script.state,
    )
