"""A model as a Python script for SciPy."""

import keyword

from ecoflux.disk import template
from ecoflux.equations.listing import Listing, one_line
from ecoflux.export.printer import Language, block
from ecoflux.export.scripts import OWN_NAMES, Script
from ecoflux.expressions.functions import IN_NUMPY, UNARY

_INDENT = "    "
_BUILT_INS_USED = {"zip", "len", "sorted", "print", "list", "RuntimeError"}
_PYTHON = Language(
    assign="=",
    power="**",
    vector="[{}]",
    calls={
        **{name: f"np.{IN_NUMPY.get(name, name)}({{0}})" for name in (*UNARY, "sqrt")},
        "where": "({2} if {0} < {1} else {3})",
        "root": "root(lambda {0}: {1}, {2}, {3})",
        "factorial": "math.gamma({0} + 1)",
    },
    reserved=OWN_NAMES | _BUILT_INS_USED | set(keyword.kwlist),
)


def python_script(listing: Listing, until: float) -> str:
    """The text of a script that solves the model from 0 to `until`, in its unit of time."""
    script = Script(listing, _PYTHON, until, "Python")
    unpack = [f"{script.state} = state", *script.definitions()]
    derivatives = [
        f"{script.printer.code(line.formula)},  # d {one_line(line.name)}/dt"
        for line in listing.derivatives
    ]
    has_events = bool(listing.jumps)
    return template(__file__, "python").format(
        **script.common_gaps("SciPy"),
        drivers=_drivers(script),
        unpack=block(unpack, _INDENT),
        derivatives=block(derivatives, 2 * _INDENT),
        jump=_jump(script, unpack) if has_events else "",
        at_start="state = jump(start, state)\n        " if has_events else "",
        at_end="jump(until, state)" if has_events else "state",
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


def _jump(script: Script, unpack: list[str]) -> str:
    """The function that applies the events which are due."""
    printer = script.printer
    body = list(unpack)
    for number, (name, lines) in enumerate(script.listing.jumps.items()):
        targets = printer.vector(script.ids[line.name] for line in lines)
        values = printer.vector(printer.code(line.formula) for line in lines)
        body.append(f"if EVENT == {number}:  # {one_line(name)}")
        body.append(f"{_INDENT}{targets} = {values}")
    body.append(f"state = {script.state}")
    text = "def jump(t, state):\n"
    if script.equations.changed:
        text += f"    global {', '.join(script.ids[name] for name in script.equations.changed)}\n"
    text += "    for EVENT in [event for time, event in EVENTS if time == t]:\n"
    return text + block(body, 2 * _INDENT) + "    return np.array(state, dtype=float)\n\n\n"
