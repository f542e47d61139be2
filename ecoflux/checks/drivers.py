"""What events and forcing may not do."""

from collections.abc import Iterator

from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding, listed
from ecoflux.expressions.graph import Expr, names_in, symbol


def check_drivers(equations: Equations) -> Iterator[Finding]:
    finding, paths = equations.places.finding, equations.paths
    changed = set(equations.changed)

    def used(x: Expr) -> list[str]:
        return names_in(equations.lower.one(x))

    for name in equations.definitions:
        is_forcing = paths[name] == ("forcings", name)
        if is_forcing and (pools := [n for n in used(symbol(name)) if n in equations.stocks]):
            reason = f'it uses {listed(pools)}, so it is no forcing. Move it to "expressions:".'
            yield finding("wiring", paths[name], reason)
    for name, jump in equations.jumps.items():
        times = [x for x in (*jump.firsts, jump.every, jump.until) if x is not None]
        if moving := [n for x in times for n in used(x) if n in changed or n == "time"]:
            reason = f'its times rest on {listed(moving)}, which changes during a run. Use "when".'
            yield finding("wiring", paths[name], reason)
        if powers := [n for n in jump.after if n in equations.exponents]:
            reason = f"it sets {listed(powers)}, on which a unit depends."
            yield finding("unit", (*paths[name], "set"), reason)
    for name, whole in equations.totals.items():
        varying = [n for n in used(whole) if n in changed or n not in equations.parameters]
        if varying := [n for n in varying if n in paths or n == "time"]:
            reason = (
                f"its total rests on {listed(varying)}, which changes, so matter would appear "
                'unbooked. Give it an "initial" value instead, and change the total by a transfer.'
            )
            yield finding("conservation", (*paths[name], "remainder_of"), reason)
