"""A model as a Python script for SciPy."""

import keyword

from ecoflux.disk import template
from ecoflux.equations.listing import Listing, one_line
from ecoflux.export.printer import Language, block
from ecoflux.export.scripts import OWN_NAMES, Script
from ecoflux.expressions.functions import IN_NUMPY, UNARY

_INDENT = "    "
_BUILT_INS_USED = {
    "zip",
    "len",
    "sorted",
    "print",
    "list",
    "float",
    "range",
    "globals",
    "RuntimeError",
}
_PYTHON = Language(
    assign="=",
    power="**",
    vector="[{}]",
    calls={
        **{name: f"np.{IN_NUMPY.get(name, name)}({{0}})" for name in (*UNARY, "sqrt")},
        "where": "({2} if {0} < {1} else {3})",
        "lt": "{0} < {1}",
        "geq": "{0} >= {1}",
        "and": "{0} and {1}",
        "or": "{0} or {1}",
        "root": "root(lambda {0}: {1}, {2}, {3})",
        "factorial": "math.gamma({0} + 1)",
    },
    reserved=OWN_NAMES | _BUILT_INS_USED | set(keyword.kwlist),
)


def python_script(listing: Listing, until: float) -> str:
    """The text of a script that solves the model from 0 to `until`, in its unit of time."""
    script = Script(listing, _PYTHON, until)
    unpack = [f"{script.state} = state", *script.definitions()]
    derivatives = [
        f"{script.printer.code(line.formula)},  # d {one_line(line.name)}/dt"
        for line in listing.derivatives
    ]
    if listing.jumps:
        solver = "LSODA"
        simulate = _with_events(script, unpack)
    else:
        solver = "solve_ivp"
        simulate = template(__file__, "python_plain").format()
    return template(__file__, "python").format(
        **script.common_gaps("SciPy"),
        drivers=_drivers(script),
        unpack=block(unpack, _INDENT),
        derivatives=block(derivatives, 2 * _INDENT),
        solver=solver,
        simulate=simulate,
    )


def _drivers(script: Script) -> str:
    """The times of stops and events, and the tables of forcing."""
    text = block(script.stops())
    if script.listing.jumps:
        text += f"EVENTS = {script.schedule()}\n"
    if script.equations.forcings:
        tables = [f'"{name}": np.array([{columns}]),' for name, columns in script.tables().items()]
        text += template(__file__, "python_forcing").format(tables=block(tables, _INDENT))
    return text


def _with_events(script: Script, unpack: list[str]) -> str:
    """The functions that test and apply the events, and that solve from one to the next."""
    printer = script.printer
    jump = list(unpack)
    if script.changed():
        jump.insert(0, f"global {', '.join(script.changed())}")
    for number, (name, lines) in enumerate(script.listing.jumps.items()):
        targets = printer.vector(script.ids[line.name] for line in lines)
        values = printer.vector(printer.code(line.formula) for line in lines)
        jump.append(f"if EVENT == {number}:  # {one_line(name)}")
        jump.append(f"{_INDENT}{targets} = {values}")
    tests = [f"{test},  # {one_line(name)}" for name, test in script.conditions("False").items()]
    return template(__file__, "python_events").format(
        changed=script.changed(),
        unpack=block(unpack, _INDENT),
        conditions=block(tests, 2 * _INDENT),
        jump=block(jump, _INDENT),
        state=script.state,
    )
