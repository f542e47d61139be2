"""The settings of a whole model that have no effect. Components warn of their own."""

from collections.abc import Iterator
from datetime import datetime

from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, listed
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import walk
from ecoflux.units import chemistry

_Idle = Iterator[tuple[KeyPath, str]]  # the place of each such setting, and why it does nothing


def check_settings(equations: Equations) -> Iterator[Finding]:
    idle = [*_in_forcings(equations.description), *_in_web(equations.description)]
    # Parts that are missing for an error would make the rest look idle.
    if not any(finding.severity == "error" for finding in equations.findings):
        idle += [*_open_elements(equations), *_empty_boxes(equations), *_depth(equations)]
    for path, reason in idle:
        yield equations.places.finding("wiring", path, reason, "warning")


def check_event_times(equations: Equations, values: Values) -> Iterator[Finding]:
    """An event that is over before the run begins, as when a date has the wrong year."""
    for name, jump in equations.jumps.items():
        if not jump.firsts or jump.every is not None or jump.condition is not None:
            continue
        times = evaluate(equations.lower(jump.firsts), values | {"time": 0.0})
        if max(times) < 0:
            reason = "it is set for a time before the start, so it never happens."
            yield equations.places.finding("wiring", ("events", name, "at"), reason, "warning")


def _in_forcings(description: Description) -> _Idle:
    for name, forcing in description.forcings.items():
        if forcing.repeat is not None and forcing.differs("beyond"):
            reason = 'it repeats, so no time is beyond its table, and "beyond" does nothing.'
            yield ("forcings", name, "beyond"), reason
        if forcing.time_unit and isinstance(forcing.times[0], datetime):
            reason = 'its times are dates, so "time_unit" does nothing.'
            yield ("forcings", name, "time_unit"), reason


def _in_web(description: Description) -> _Idle:
    web = description.web
    if web is None:
        return
    used: set[str] = set()
    pending = {traits["guild"] for traits in web.species.values()}
    while pending:
        used |= pending
        pending = {parent for guild in pending for parent in web.guilds[guild].like} - used
    for guild in web.guilds:
        # A species that a variant adds gets one of these two unasked.
        if guild not in used and guild not in ("producer", "consumer"):
            reason = "no species is in it or in a guild like it, so it does nothing."
            yield ("web", "guilds", guild), reason


def _open_elements(equations: Equations) -> _Idle:
    description = equations.description
    held = {element for stock in equations.stocks.values() for element in stock.content}
    held |= description.balances.keys()
    idle = [name for name in description.open if held.isdisjoint(_elements_of(name))]
    if not idle:
        return
    # What a reaction has outside, such as water, shows only in the units of its yields.
    for name, path in equations.paths.items():
        if path[0] == "fluxes":
            for substance, _ in equations.unit(name).dimensions:
                held.update(_elements_of(substance))
    idle = [name for name in idle if held.isdisjoint(_elements_of(name))]
    if idle:
        yield ("open",), f"no pool holds {listed(idle, 'or')}, so opening that does nothing."


def _elements_of(name: str) -> list[str]:
    """Those of a formula, or else the currency that `name` stands for."""
    substance = chemistry.substance(name) or name
    return list(chemistry.formula(substance) or [substance])


def _empty_boxes(equations: Equations) -> _Idle:
    filled = {stock.box for stock in equations.stocks.values()}
    for box in equations.description.boxes:
        if box not in filled:
            yield ("boxes", box), "it holds no pool."


def _depth(equations: Equations) -> _Idle:
    if equations.description.depth is None:
        return
    depth = next(formula.expr for formula in equations.formulas if formula.path == ("depth",))
    if any(stock.size is depth for stock in equations.stocks.values()):
        return
    if depth not in walk(equations.definitions.values()):  # as in the sinking of an areal pool
        reason = "it is for pools per volume that are in no box. With none, it does nothing."
        yield ("depth",), reason
