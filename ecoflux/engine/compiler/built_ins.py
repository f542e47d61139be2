"""What the functions of `language.py`, and some of Python's, become in IR."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from ecoflux.engine.compiler import language
from ecoflux.engine.compiler.ir import FLOAT, INTEGER, POINTER, Builder, Operand, Value
from ecoflux.engine.compiler.places import BlockAt, LaneMask, RecordAt, mask_value


@dataclass(frozen=True)
class Span:
    """A `range` whose ends are not known until the code runs."""

    start: Operand
    stop: Operand
    is_reversed: bool = False


EACH_LANE = object()
EVERY_LANE = object()


def _range(builder: Builder, mask: LaneMask, *ends: Operand) -> Span:
    return Span(0, *ends) if len(ends) == 1 else Span(ends[0], ends[1])


def _reversed(builder: Builder, mask: LaneMask, span: Span) -> Span:
    return Span(span.start, span.stop, is_reversed=True)


def _len(builder: Builder, mask: LaneMask, array: BlockAt | Sequence[object]) -> Operand:
    return array.shape[0] if isinstance(array, BlockAt) else len(array)


def _sum(builder: Builder, mask: LaneMask, terms: Sequence[Operand]) -> Operand:
    return reduce(lambda a, b: builder.operate("+", a, b), terms)


def _min(builder: Builder, mask: LaneMask, *values: Operand) -> Operand:
    return reduce(lambda a, b: builder.select(builder.operate("<", b, a), b, a), values)


def _max(builder: Builder, mask: LaneMask, *values: Operand) -> Operand:
    return reduce(lambda a, b: builder.select(builder.operate(">", b, a), b, a), values)


def _in_any_lane(builder: Builder, mask: LaneMask, condition: Value) -> Value:
    return builder.any(builder.operate("&", mask, condition) if mask else condition)


def _from_c(builder: Builder, mask: LaneMask, name: str, x: Operand) -> Value:
    builder.module.declare(name, FLOAT, FLOAT)
    lanes = builder.on_stack(FLOAT, builder.lanes)
    values = builder.cast(x, FLOAT, builder.lanes)
    builder.do(f"store {values}, {lanes}")
    with builder.counting(0, builder.lanes) as lane:
        address = builder.emit(f"getelementptr double, {lanes}, {lane}", POINTER)
        argument = builder.emit(f"load double, {address}", FLOAT)
        result = builder.emit(f"call double @{name}({argument})", FLOAT)
        builder.do(f"store {result}, {address}")
    return builder.emit(f"load {values.type}, {lanes}", FLOAT, builder.lanes)


def _address_of(builder: Builder, x: RecordAt | BlockAt | Operand) -> Value:
    if isinstance(x, RecordAt):
        return x.address
    if isinstance(x, BlockAt):
        return x.start(builder)
    address = builder.on_stack(FLOAT, builder.lanes)
    builder.do(f"store {builder.cast(x, FLOAT, builder.lanes)}, {address}")
    return address


def _call_address(
    builder: Builder, mask: LaneMask, address: Value, *arguments: RecordAt | BlockAt | Operand
) -> None:
    passed = [_address_of(builder, x) for x in arguments]
    bits = builder.packed(mask_value(builder, mask))
    passed.append(builder.emit(f"zext {bits} to i64", INTEGER))
    function = builder.emit(f"inttoptr {address} to ptr", POINTER)
    builder.do(f"call void {function.text}({', '.join(map(str, passed))})")


def _llvms(name: str) -> Callable[[Builder, LaneMask, Operand], Value]:
    return lambda builder, mask, x: builder.built_in(name, _as(builder, x, FLOAT))


def _as(builder: Builder, x: Operand, kind: str) -> Value:
    return builder.cast(x, kind, x.lanes if isinstance(x, Value) else 1)


# Each takes the builder and the mask, and then the arguments of the call.
BUILT_INS: dict[object, Callable[..., Any]] = {
    range: _range,
    reversed: _reversed,
    len: _len,
    sum: _sum,
    min: _min,
    max: _max,
    abs: _llvms("fabs"),
    language.sqrt: _llvms("sqrt"),
    language.floor: _llvms("floor"),
    language.bits_of: lambda b, mask, x: b.reinterpreted(_as(b, x, FLOAT), INTEGER),
    language.from_bits: lambda b, mask, x: b.reinterpreted(_as(b, x, INTEGER), FLOAT),
    language.from_c: _from_c,
    language.in_any_lane: _in_any_lane,
    language.each_lane: lambda builder, mask: EACH_LANE,
    language.every_lane: lambda builder, mask: EVERY_LANE,
    language.call_address: _call_address,
}
