"""What a node holds, and the walk over nodes: all that is needed to read an expression.

Building one is the job of `graph.py`. The printer needs only to read, so it sits between the two,
and an `Expr` can print itself.

A node is one of these, by its `op`:

    op                  args                        value
    number                                          an int or Fraction, never negative
    quantity                                        (Fraction, Unit)
    symbol                                          its name
    add, min, max       two or more
    mul, div, pow       two
    share               part, whole
    where               a, b, if_less, otherwise
    root                low, high, its slots        its equation (see `roots.py`)
    neg, exp, log, ...  one
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator
from typing import Any, Self, TypeVar

# A symbol that can be typed as it is, such as `A` or `lake.A`. Any other goes in backticks.
NAME = re.compile(r"[^\W\d]\w*(?:\.[^\W\d]\w*)*")

UNKNOWN_NAME = "`unknown"  # in the equation of a root; no model can have a name with a backtick


def slot_name(index: int) -> str:
    """The symbol that stands, in the equation of a root, for one of the root's arguments."""
    return f"`slot {index}"


class Node:
    """An operation on `args`, or a leaf with a `value`. Nodes are compared by identity."""

    __slots__ = ("args", "op", "value")
    op: str
    args: tuple[Self, ...]
    value: Any  # its type depends on `op`


NodeT = TypeVar("NodeT", bound=Node)


def walk(roots: Iterable[NodeT], known: Container[NodeT] = ()) -> list[NodeT]:
    """Every node under `roots` once, arguments first. Stops at nodes in `known`.

    This is depth-first search in post-order. It keeps its own stack, so that a long chain of
    definitions cannot overflow Python's.
    """
    order: list[NodeT] = []
    seen: set[NodeT] = set()
    for root in roots:
        if root in seen or root in known:
            continue
        seen.add(root)
        current = root
        unvisited = iter(root.args)
        ancestors: list[tuple[NodeT, Iterator[NodeT]]] = []
        while True:
            for arg in unvisited:
                if arg not in seen and arg not in known:
                    seen.add(arg)
                    if arg.args:  # go down into it
                        ancestors.append((current, unvisited))
                        current = arg
                        unvisited = iter(arg.args)
                        break
                    order.append(arg)
            else:  # all of its arguments are done: go back up
                order.append(current)
                if not ancestors:
                    break
                current, unvisited = ancestors.pop()
    return order
