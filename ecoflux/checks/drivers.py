"""What events and forcing may not do.

Some things are worked out once, before a run: the times of events, the units, and the total that a
remainder is taken from. None of them may rest on what changes during the run.
"""

from collections.abc import Iterator

from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding, listed
from ecoflux.expressions.graph import Expr, names_in, symbol


def check_drivers(equations: Equations) -> Iterator[Finding]:
    yield from _forcings_that_use_pools(equations)
    yield from _events_that_unsettle_times_or_units(equations)
    yield from _totals_that_change(equations)


def _rests_on(equations: Equations, x: Expr) -> list[str]:
    """The states, parameters, tables and time that enter `x`, through any definitions."""
    return names_in(equations.lower.one(x))


def _forcings_that_use_pools(equations: Equations) -> Iterator[Finding]:
    for name in equations.definitions:
        path = equations.paths[name]
        if path != ("forcings", name):
            continue
        pools = [used for used in _rests_on(equations, symbol(name)) if used in equations.stocks]
        if pools:
            reason = f'it uses {listed(pools)}, so it is no forcing. Move it to "expressions:".'
            yield equations.places.finding("wiring", path, reason)


def _events_that_unsettle_times_or_units(equations: Equations) -> Iterator[Finding]:
    """Events whose own times would change during a run, or that would change a unit."""
    changing = {*equations.changed, "time"}
    for name, jump in equations.jumps.items():
        times = [x for x in (*jump.firsts, jump.every, jump.until) if x is not None]
        moving = [used for x in times for used in _rests_on(equations, x) if used in changing]
        if moving:
            reason = f'its times rest on {listed(moving)}, which changes during a run. Use "when".'
            yield equations.places.finding("wiring", equations.paths[name], reason)
        exponents = [target for target in jump.after if target in equations.exponents]
        if exponents:
            reason = f"it sets {listed(exponents)}, on which a unit depends."
            yield equations.places.finding("unit", (*equations.paths[name], "set"), reason)


def _totals_that_change(equations: Equations) -> Iterator[Finding]:
    constants = equations.parameters.keys() - equations.changed
    for name, whole in equations.totals.items():
        # A name that the model lacks has a finding of its own.
        known = [n for n in _rests_on(equations, whole) if n in equations.paths or n == "time"]
        varying = [used for used in known if used not in constants]
        if varying:
            reason = (
                f"its total rests on {listed(varying)}, which changes, so matter would appear "
                'unbooked. Give it an "initial" value instead, and change the total by a transfer.'
            )
            path = (*equations.paths[name], "remainder_of")
            yield equations.places.finding("conservation", path, reason)
