"""Where compiled code keeps things: variables, and the fields and arrays of records.

A mask says which lanes take part in a load or a store. None stands for all of them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

from ecoflux.engine.compiler.ir import (
    FLOAT,
    INTEGER,
    POINTER,
    SHORT,
    TRUTH,
    Builder,
    Operand,
    Value,
    lanes_of,
    suffix_of,
    type_of,
)
from ecoflux.engine.compiler.records import Record, ShortInt, layout_of

LaneMask: TypeAlias = Value | None

_KINDS: dict[object, str] = {float: FLOAT, int: INTEGER, bool: TRUTH, ShortInt: SHORT}


def mask_value(builder: Builder, mask: LaneMask) -> Value:
    return mask or builder.cast(True, TRUTH, builder.lanes)


@dataclass(frozen=True)
class Variable:
    """A local name that is set more than once. Each lane has its own."""

    address: Value
    kind: str
    mask: LaneMask  # of the block that it belongs to; other lanes never read it

    def load(self, builder: Builder, mask: LaneMask) -> Value:
        loaded = type_of(self.kind, builder.lanes)
        return builder.emit(f"load {loaded}, {self.address}", self.kind, builder.lanes)

    def store(self, builder: Builder, mask: LaneMask, x: Operand) -> None:
        if isinstance(x, float) and self.kind != FLOAT:
            raise TypeError("a variable that began as an integer is given a float")
        value = builder.cast(x, self.kind, builder.lanes)
        if mask is not None and mask is not self.mask:
            value = builder.select(mask, value, self.load(builder, mask))
        builder.do(f"store {value}, {self.address}")


@dataclass(frozen=True)
class Cell:
    """One number in memory. If `index` differs between lanes, they are fetched one by one."""

    base: Value
    index: Operand
    kind: str
    lanes: int  # that each element of the array has

    @property
    def _stored_kind(self) -> str:
        return INTEGER if self.kind == TRUTH else self.kind

    def _address(self, builder: Builder) -> Value:
        lanes = lanes_of(self.index)
        index = builder.cast(self.index, INTEGER, lanes)
        element = type_of(self._stored_kind, self.lanes)
        if lanes > 1 and self.lanes > 1:  # each lane has its own word within its element
            index = builder.operate("+", builder.operate("*", index, lanes), builder.lane_numbers())
            element = self._stored_kind
        return builder.emit(f"getelementptr {element}, {self.base}, {index}", POINTER, lanes)

    def _load_from(self, builder: Builder, address: Value) -> Value:
        loaded = type_of(self._stored_kind, self.lanes)
        alignment = 4 if self.kind == SHORT else 8
        instruction = f"load {loaded}, {address}, align {alignment}"
        return builder.emit(instruction, self._stored_kind, self.lanes)

    def load(self, builder: Builder, mask: LaneMask) -> Value:
        address = self._address(builder)
        if address.lanes > 1:
            value = _gather(builder, address, mask_value(builder, mask), self._stored_kind)
        else:
            value = self._load_from(builder, address)
        if self.kind == TRUTH:
            return builder.operate("!=", value, 0)
        return builder.cast(value, INTEGER, value.lanes) if self.kind == SHORT else value

    def store(self, builder: Builder, mask: LaneMask, x: Operand) -> None:
        address = self._address(builder)
        value = builder.cast(x, self._stored_kind, max(self.lanes, address.lanes))
        if address.lanes > 1:
            _scatter(builder, address, mask_value(builder, mask), value)
            return
        if mask is not None:
            wanted = mask if self.lanes > 1 else builder.any(mask)
            value = builder.select(wanted, value, self._load_from(builder, address))
        builder.do(f"store {value}, {address}, align 8")


# Most processors have no instruction for these two, so each is written out once and called.


def _gather(builder: Builder, addresses: Value, mask: Value, kind: str) -> Value:
    vector = type_of(kind, builder.lanes)
    name = f"gather.{kind}"
    if name not in builder.module.definitions:
        inner = Builder(builder.module)
        parameters = [inner.parameter(POINTER, inner.lanes), inner.parameter(TRUTH, inner.lanes)]
        own = f"llvm.masked.gather.{suffix_of(kind, inner.lanes)}.v{inner.lanes}p0"
        inner.module.declare(own, vector, addresses.type, "i32", mask.type, vector)
        passed = f"{parameters[0]}, i32 4, {parameters[1]}, {vector} zeroinitializer"
        result = inner.emit(f"call {vector} @{own}({passed})", kind, inner.lanes)
        inner.define(name, parameters, result, "internal")
    return builder.emit(f"call {vector} @{name}({addresses}, {mask})", kind, builder.lanes)


def _scatter(builder: Builder, addresses: Value, mask: Value, values: Value) -> None:
    name = f"scatter.{values.kind}"
    if name not in builder.module.definitions:
        inner = Builder(builder.module)
        parameters = [inner.parameter(kind, inner.lanes) for kind in (values.kind, POINTER, TRUTH)]
        own = f"llvm.masked.scatter.{suffix_of(values.kind, inner.lanes)}.v{inner.lanes}p0"
        inner.module.declare(own, "void", values.type, addresses.type, "i32", mask.type)
        inner.do(f"call void @{own}({parameters[0]}, {parameters[1]}, i32 8, {parameters[2]})")
        inner.define(name, parameters, None, "internal")
    builder.do(f"call void @{name}({values}, {addresses}, {mask})")


@dataclass(frozen=True)
class BlockAt:
    """An array, or the part of one that some leading indices pick out."""

    base: Value
    kind: str
    lanes: int
    shape: tuple[Operand, ...]  # of the dimensions that are left
    row: Operand = 0  # which such part of the whole array it is

    def item(self, builder: Builder, index: Operand) -> BlockAt | Cell:
        if self.row != 0:
            index = builder.operate("+", builder.operate("*", self.row, self.shape[0]), index)
        if len(self.shape) > 1:
            return replace(self, shape=self.shape[1:], row=index)
        return Cell(self.base, index, self.kind, self.lanes)

    def start(self, builder: Builder) -> Value:
        """The address of its first element."""
        if self.row == 0:
            return self.base
        (length,) = self.shape
        element = type_of(self.kind, self.lanes)
        first = builder.operate("*", self.row, length)
        return builder.emit(f"getelementptr {element}, {self.base}, {first}", POINTER)


@dataclass(frozen=True)
class RecordAt:
    address: Value
    record: type[Record]

    def _word(self, builder: Builder, word: int) -> Value:
        return builder.hoisted(f"getelementptr i64, {self.address}, i64 {word}", POINTER)

    def _fixed(self, builder: Builder, word: int, kind: str) -> Value:
        return builder.hoisted(f"load {kind}, {self._word(builder, word)}", kind)

    def field(self, builder: Builder, name: str) -> RecordAt | BlockAt | Cell | Value:
        field = layout_of(self.record, builder.lanes).fields[name]
        if field.is_record:
            return RecordAt(self._fixed(builder, field.word, POINTER), field.kind)
        kind = _KINDS[field.kind]
        lanes = builder.lanes if self.record.has_lanes else 1
        if field.dimensions:
            words = range(field.word + 1, field.word + 1 + field.dimensions)
            shape = tuple(self._fixed(builder, word, INTEGER) for word in words)
            return BlockAt(self._fixed(builder, field.word, POINTER), kind, lanes, shape)
        if self.record.has_lanes:
            return Cell(self._word(builder, field.word), 0, kind, lanes)
        if kind == TRUTH:
            return builder.operate("!=", self._fixed(builder, field.word, INTEGER), 0)
        return self._fixed(builder, field.word, kind)
