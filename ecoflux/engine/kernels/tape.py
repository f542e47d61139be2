"""Expressions as tables, which one compiled loop plays.

A food web has tens of thousands of operations, and LLVM would take seconds over them. On a tape
they are sorted into groups of one operation whose members do not depend on one another, so that
each group is a tight loop. Most of a web is sums of products, so that is what a sum is here.
The numbers are those of straight-line code, to the last bit.

All values lie in one array of slots: the constants, then time, state, held values, literals, and
the results of each group in turn.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoflux.engine.compiler.records import Block, Positions, Shared, Vector
from ecoflux.engine.compiler.translator import Emitter, Thing, Translator
from ecoflux.engine.kernels.listing import Root, is_literal, operation_of, value_of
from ecoflux.engine.kernels.operations import FOLDED, OPERATIONS
from ecoflux.expressions.graph import ONE, TIME, Expr
from ecoflux.hints import Array

_MINUS_ONE = -ONE


class Tables(Shared):
    """A tape, as compiled code reads it."""

    constants: int  # these three are counts of slots
    state: int
    held: int
    literals: Vector
    groups: Block[Positions]  # with the columns of `_Group`
    operands: Positions  # slots
    outputs: Positions


@dataclass(frozen=True, eq=False)
class Tape:
    constants: int
    state: int
    held: int
    literals: Array
    groups: NDArray[np.int32]
    operands: NDArray[np.int32]
    outputs: NDArray[np.int32]
    slots: int
    roots: tuple[Root, ...]  # operations of its own, which are numbered after the usual ones

    def tables(self) -> Tables:
        return Tables(**vars(self))


class _Step(NamedTuple):
    operation: str | Root
    operands: Sequence[Expr]


class _Group(NamedTuple):
    operation: int
    operands: int  # of each member
    members: int
    first_slot: int
    first_operand: int


_OPERATION, _OPERANDS, _MEMBERS, _FIRST_SLOT, _FIRST_OPERAND = range(5)


def recorded(
    outputs: Sequence[Expr],
    steps: Sequence[Expr],
    varying: Container[Expr],
    state: Sequence[Expr],
    held: Sequence[Expr],
) -> tuple[Tape, list[Expr]]:
    """The tape for `outputs`, and its constants. `steps` are in order, and are `varying`."""
    needed = _needed(outputs, steps, varying)
    groups = _grouped(needed)
    in_order = list(chain(*groups.values()))
    used = dict.fromkeys(chain(*(step.operands for step in needed.values()), outputs))
    fixed = [x for x in used if x not in varying]
    literals = list(filter(is_literal, fixed))
    constants = [x for x in fixed if not is_literal(x)]
    inputs = [*constants, TIME, *state, *held, *literals]
    slots = {x: i for i, x in enumerate(chain(inputs, in_order))}
    roots = tuple(dict.fromkeys(each for _, each, _ in groups if isinstance(each, Root)))
    numbers = {operation: i for i, operation in enumerate((*OPERATIONS, *roots))}
    table = []
    operands: list[int] = []
    for (_, operation, count), members in groups.items():
        first_slot = slots[members[0]]
        table.append(_Group(numbers[operation], count, len(members), first_slot, len(operands)))
        operands += [slots[operand] for x in members for operand in needed[x].operands]
    tape = Tape(
        constants=len(constants),
        state=len(state),
        held=len(held),
        literals=np.array(list(map(value_of, literals)), dtype=float),
        groups=np.array(table, np.int32).reshape(-1, len(_Group._fields)),
        operands=np.array(operands, np.int32),
        outputs=np.array([slots[x] for x in outputs], np.int32),
        slots=len(inputs) + len(needed),
        roots=roots,
    )
    return tape, constants


def _needed(
    outputs: Sequence[Expr], steps: Sequence[Expr], varying: Container[Expr]
) -> dict[Expr, _Step]:
    """In order. A product that only sums use is left to them."""
    wanted = set(outputs)
    needed = {}
    for x in reversed(steps):
        if x in wanted:
            if x.op == "add":
                step = _Step("add", [each for term in x.args for each in _factors(term, varying)])
            else:
                step = _Step(*operation_of(x))
            needed[x] = step
            wanted.update(step.operands)
    return dict(reversed(needed.items()))


def _factors(term: Expr, varying: Container[Expr]) -> Sequence[Expr]:
    """Two values whose product is exactly `term`."""
    if term not in varying:
        return term, ONE
    if term.op == "mul":
        return term.args
    if term.op != "neg":
        return term, ONE
    size = term.args[0]
    if size.op == "mul" and size.args[0] not in varying:
        return -size.args[0], size.args[1]
    if size.op == "mul" and size.args[1] not in varying:
        return size.args[0], -size.args[1]
    return size, _MINUS_ONE


def _grouped(steps: dict[Expr, _Step]) -> dict[tuple[int, str | Root, int], list[Expr]]:
    """By depth in the graph, operation, and count of operands."""
    depths: dict[Expr, int] = {}
    groups: dict[tuple[int, str | Root, int], list[Expr]] = {}
    for x, (operation, operands) in steps.items():
        depths[x] = depth = 1 + max([depths.get(operand, 0) for operand in operands])
        groups.setdefault((depth, operation, len(operands)), []).append(x)
    return dict(sorted(groups.items(), key=lambda group: group[0][0]))


# The rest is translated.


@dataclass(frozen=True)
class _Spread(Emitter):
    """Takes the operands of `function` as one list."""

    function: Thing

    def emit(self, translator: Translator, arguments: Sequence[Thing]) -> Thing:
        return translator.call(self.function, arguments[0])

    def __call__(self, operands: Sequence[float]) -> float:
        raise NotImplementedError


class Player(NamedTuple):
    """How to work out one member of a group."""

    number: int
    name: str
    operands: int
    function: _Spread


def players(roots: Sequence[Root]) -> list[Player]:
    usual = [(name, count, function) for name, (function, count) in OPERATIONS.items()]
    own = [("root", root.operands, root) for root in roots]
    return [
        Player(number, name, count, _Spread(function))
        for number, (name, count, function) in enumerate([*usual, *own])
    ]


def play(
    players: Sequence[Player], tape: Tables, t: float, state: Vector, held: Vector, slots: Vector
) -> None:
    slots[tape.constants] = t
    first_state = tape.constants + 1
    first_held = first_state + tape.state
    first_literal = first_held + tape.held
    for i in range(tape.state):
        slots[first_state + i] = state[i]
    for i in range(tape.held):
        slots[first_held + i] = held[i]
    for i in range(len(tape.literals)):
        slots[first_literal + i] = tape.literals[i]
    for g in range(len(tape.groups)):
        _find_and_play(players, tape, tape.groups[g], slots)


def _find_and_play(
    players: Sequence[Player], tape: Tables, group: Positions, slots: Vector
) -> None:
    """A binary search, unrolled."""
    half = len(players) // 2
    if half == 0:
        _play_group(players[0], tape, group, slots)
    elif group[_OPERATION] < players[half].number:
        _find_and_play(players[:half], tape, group, slots)
    else:
        _find_and_play(players[half:], tape, group, slots)


def _play_group(player: Player, tape: Tables, group: Positions, slots: Vector) -> None:
    operands = tape.operands
    count = group[_OPERANDS]
    first_slot = group[_FIRST_SLOT]
    first_operand = group[_FIRST_OPERAND]
    for member in range(group[_MEMBERS]):
        at = first_operand + member * count
        slot = first_slot + member
        if player.name == "add":
            slots[slot] = _sum_of_products(operands, at, count // 2, slots)
        elif FOLDED.count(player.name):
            slots[slot] = _folded(player, operands, at, count, slots)
        else:
            slots[slot] = player.function([slots[operands[at + j]] for j in range(player.operands)])


def _sum_of_products(operands: Positions, at: int, terms: int, slots: Vector) -> float:
    total = slots[operands[at]] * slots[operands[at + 1]]
    for j in range(1, terms):
        total += slots[operands[at + 2 * j]] * slots[operands[at + 2 * j + 1]]
    return total


def _folded(player: Player, operands: Positions, at: int, count: int, slots: Vector) -> float:
    result = slots[operands[at]]
    for j in range(1, count):
        result = player.function([result, slots[operands[at + j]]])
    return result


def read_out(tape: Tables, slots: Vector, out: Vector) -> None:
    for i in range(len(tape.outputs)):
        out[i] = slots[tape.outputs[i]]
