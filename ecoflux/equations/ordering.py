"""Put definitions after those that they use, and report the ones that go in a circle."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ecoflux.core.workspace import Workspace
from ecoflux.errors import shortened
from ecoflux.expressions.graph import Expr, names_in

_MOST_CIRCLES = 20  # each costs a new sort of all names; with more, nothing is defined


def in_order(definitions: Mapping[str, Expr], workspace: Workspace | None = None) -> list[str]:
    """The names that can be defined. Circles are left out, and reported to `workspace`."""
    uses = {
        name: [used for used in names_in(x) if used in definitions]
        for name, x in definitions.items()
    }
    for _ in range(_MOST_CIRCLES):
        try:
            return [name for name in TopologicalSorter(uses).static_order() if name in uses]
        except CycleError as error:
            circle = error.args[1][::-1]  # so that each name uses the next
        if workspace is not None:
            chain = shortened(" -> ".join(circle))
            reason = f"circular definition: {chain}. Give one of them a value of its own."
            workspace.report("wiring", workspace.paths[circle[0]], reason)
        uses = {name: used for name, used in uses.items() if name not in circle}
    return []
