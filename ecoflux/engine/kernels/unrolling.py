"""A tape as straight-line code for one lane, where its tables would cost as much as its sums.

It comes in chunks that pass values through the tape's slots, because LLVM's time grows faster than
a function's length.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from ecoflux.engine.compiler.ir import FLOAT, INTEGER, POINTER, Builder, Module, Operand, Value
from ecoflux.engine.compiler.translator import Translator
from ecoflux.engine.kernels.operations import FOLDED
from ecoflux.engine.kernels.tape import Player, Tape, players

_CHUNK = 1000  # operands
_INLINED = ("neg", "share", "square", "min", "max", "where", "branch", "abs")  # the rest are called
_SIGNS = {"mul": "fmul", "div": "fdiv"}
_PARAMETERS = [Value(f"%{name}", POINTER) for name in ("tables", "t", "z", "held", "slots", "out")]
_UNALIASED = [Value(each.text, f"{POINTER} noalias") for each in _PARAMETERS]


class _Step(NamedTuple):
    player: Player
    operands: Sequence[int]  # slots; those of a sum are the two factors of each term


def _steps_of(tape: Tape) -> dict[int, _Step]:
    """By the slot of their result."""
    all_players = players(tape.roots)
    operands = tape.operands.tolist()
    steps = {}
    for operation, count, members, first_slot, first_operand in tape.groups.tolist():
        player = all_players[operation]
        for member in range(members):
            start = first_operand + member * count
            steps[first_slot + member] = _Step(player, operands[start : start + count])
    return steps


def _depth_first(steps: dict[int, _Step], outputs: list[int]) -> Iterator[int]:
    """In this order a value is mostly used while it is still in a register."""
    seen = set()
    waiting = [(slot, False) for slot in reversed(outputs)]
    while waiting:
        slot, is_ready = waiting.pop()
        if is_ready:
            yield slot
        elif slot in steps and slot not in seen:
            seen.add(slot)
            waiting.append((slot, True))
            waiting += [(x, False) for x in reversed(steps[slot].operands) if x in steps]


class _Chunk:
    """One function."""

    def __init__(self, module: Module, tape: Tape) -> None:
        self.builder = Builder(module)
        self._translator = Translator(self.builder)
        self._tape = tape
        self._first_literal = tape.constants + 1 + tape.state + tape.held
        self._values: dict[int, Value] = {}
        self._literals = dict(enumerate(tape.literals.tolist(), self._first_literal))

    def _address(self, array: str, index: int) -> str:
        return self.builder.emit(f"getelementptr double, ptr %{array}, i64 {index}", POINTER).text

    def _home(self, slot: int) -> tuple[str, int]:
        index = slot - self._tape.constants - 1
        if index == -1:
            return "t", 0
        if index < 0 or slot >= self._first_literal:
            return "slots", slot
        return ("z", index) if index < self._tape.state else ("held", index - self._tape.state)

    def value(self, slot: int) -> Value:
        """A load is never kept for later: it would only be spilled, and loaded again."""
        if slot in self._values:
            return self._values[slot]
        if slot in self._literals:
            return self.builder.cast(self._literals[slot], FLOAT, 1)
        return self.builder.emit(f"load double, ptr {self._address(*self._home(slot))}", FLOAT)

    def store(self, slot: int, array: str, index: int) -> None:
        self.builder.do(f"store double {self.value(slot).text}, ptr {self._address(array, index)}")

    def compute(self, slot: int, step: _Step) -> None:
        name = step.player.name
        if name == "add":
            self._values[slot] = self._sum(step.operands)
            return
        values = list(map(self.value, step.operands))
        if name in _SIGNS:
            self._values[slot] = self._binary(_SIGNS[name], *values)
        elif name in FOLDED:
            self._values[slot] = reduce(lambda a, b: self._inlined(step.player, [a, b]), values)
        elif name in _INLINED:
            self._values[slot] = self._inlined(step.player, values)
        else:
            self._values[slot] = self._called(step.player, values)

    def _binary(self, instruction: str, a: Value, b: Value) -> Value:
        return self.builder.emit(f"{instruction} double {a.text}, {b.text}", FLOAT)

    def _sum(self, factors: Sequence[int]) -> Value:
        total = None
        for a, b in zip(factors[::2], factors[1::2], strict=True):
            sign = self._literals.get(b)
            term = self.value(a)
            if total is not None and sign == -1:
                total = self._binary("fsub", total, term)
                continue
            if sign != 1:
                term = self._binary("fmul", term, self.value(b))
            total = term if total is None else self._binary("fadd", total, term)
        assert total is not None
        return total

    def _inlined(self, player: Player, values: Sequence[Operand]) -> Value:
        return self._translator.call(player.function, [values])

    def _called(self, player: Player, values: list[Value]) -> Value:
        name = f"operation.{player.number}"
        if name not in self.builder.module.definitions:
            inner = Builder(self.builder.module)
            parameters = [inner.parameter(FLOAT) for _ in values]
            result = Translator(inner).call(player.function, [parameters])
            inner.define(name, parameters, result, "internal")
        return self.builder.emit(f"call double @{name}({', '.join(map(str, values))})", FLOAT)


def _in_chunks(steps: dict[int, _Step], outputs: list[int]) -> list[list[int]]:
    chunks: list[list[int]] = [[]]
    size = 0
    for slot in _depth_first(steps, outputs):
        if size > _CHUNK:
            chunks.append([])
            size = 0
        chunks[-1].append(slot)
        size += len(steps[slot].operands)
    return chunks


def unrolled_ir(tape: Tape, name: str) -> str:
    """A kernel, as `code.py` describes them."""
    steps = _steps_of(tape)
    outputs = tape.outputs.tolist()
    chunks = _in_chunks(steps, outputs)
    chunk_of = {slot: n for n, chunk in enumerate(chunks) for slot in chunk}
    passed_on = {
        operand
        for slot, n in chunk_of.items()
        for operand in steps[slot].operands
        if chunk_of.get(operand, n) != n
    }
    places: dict[int, list[int]] = {}
    for i, slot in enumerate(outputs):
        places.setdefault(slot, []).append(i)
    module = Module(1)
    whole = _Chunk(module, tape)
    for n, slots in enumerate(chunks):
        chunk = _Chunk(module, tape)
        for slot in slots:
            chunk.compute(slot, steps[slot])
            if slot in passed_on:
                chunk.store(slot, "slots", slot)
            for i in places.pop(slot, ()):
                chunk.store(slot, "out", i)
        chunk.builder.define(f"chunk.{n}", _UNALIASED, None, "internal")
        whole.builder.do(f"call void @chunk.{n}({', '.join(map(str, _PARAMETERS))})")
    for slot, indices in places.items():  # outputs that are inputs, or plain numbers
        for i in indices:
            whole.store(slot, "out", i)
    whole.builder.define(name, [*_PARAMETERS, Value("%lanes", INTEGER)])
    return module.text()
