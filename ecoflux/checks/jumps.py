"""Steps in a conserved total.

A balance is proved by differentiating the total, and a derivative does not see a step. So a total
with a `where` or a `floor` in it must also be shown not to step as that switches.
"""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from ecoflux.checks.proof import IF_LESS, OTHERWISE, on_branch
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, substitute, symbol, walk

# The derivative that the prover takes of these is 0, or holds only between their steps.
_STEPPED = ("floor", "ceil", "factorial", "root", "share")
_TIMES = 1001  # at which a total is compared, as many as a run keeps by default
_ROUNDING = 1e-9  # of a total


def _varying_nodes(root: Expr, variables: Collection[str]) -> list[Expr]:
    """The operations under `root` that one of `variables` enters, arguments first."""
    varying = dict.fromkeys(map(symbol, variables))
    found = []
    for x in walk([root]):
        if any(arg in varying for arg in x.args):
            varying[x] = None
            found.append(x)
    return found


def steps_in(
    held: Expr, variables: Collection[str], is_zero: Callable[[Expr], bool]
) -> Iterator[Expr]:
    """The parts of the total `held` at which it may step, as `variables` change between events."""
    nodes = _varying_nodes(held, variables)
    varying = {*nodes, *map(symbol, variables)}
    for x in nodes:
        if x.op in _STEPPED:
            (otherwise,) = substitute([held], {x: symbol("`another value")})
            if not is_zero(held - otherwise):
                yield x
        is_switch = x.op == "where" and not varying.isdisjoint(x.args[:2])
        if is_switch and not any(map(is_zero, _step_sizes(held, x))):
            yield x


def steps_with_time(equations: Equations, values: Values, held: Expr) -> bool:
    """Whether the total `held` would step in the model's own run, even if no pool changed."""
    times = np.linspace(0, equations.run_length, _TIMES)
    tables = {name: table.at(times) for name, table in equations.forcings.items()}
    (amounts,) = evaluate([held], {**values, **tables, "time": times})
    return bool(np.ptp(amounts) > _ROUNDING * np.max(np.abs(amounts)))


def _step_sizes(held: Expr, switch: Expr) -> Iterator[Expr]:
    """Forms of the step of `held` at `switch`: anywhere, and just where the switch turns."""
    a, b, *_ = switch.args
    alike = [x for x in walk([held]) if x.op == "where" and x.args[:2] == (a, b)]
    step = on_branch(held, alike, IF_LESS) - on_branch(held, alike, OTHERWISE)
    yield step
    for one, other in ((a, b), (b, a)):
        if one.op == "symbol" and one not in walk([other]):
            yield substitute([step], {one: other})[0]
