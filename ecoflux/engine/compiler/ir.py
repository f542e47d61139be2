"""LLVM IR as text. A value is the same in all lanes, or a vector with an element for each."""

from __future__ import annotations

import itertools
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

FLOAT = "double"
INTEGER = "i64"
SHORT = "i32"
TRUTH = "i1"
POINTER = "ptr"


@dataclass(frozen=True, slots=True)
class Value:
    text: str
    kind: str
    lanes: int = 1

    @property
    def type(self) -> str:
        return type_of(self.kind, self.lanes)

    def __str__(self) -> str:
        return f"{self.type} {self.text}"


Operand: TypeAlias = Value | float | int | bool

_INSTRUCTIONS = {  # for floats, and for integers and truth values
    "+": ("fadd", "add"),
    "-": ("fsub", "sub"),
    "*": ("fmul", "mul"),
    "/": ("fdiv", None),
    "//": (None, "sdiv"),
    "%": (None, "srem"),
    "&": (None, "and"),
    "|": (None, "or"),
    "^": (None, "xor"),
    "<<": (None, "shl"),
    ">>": (None, "lshr"),
    "<": ("fcmp olt", "icmp slt"),
    "<=": ("fcmp ole", "icmp sle"),
    ">": ("fcmp ogt", "icmp sgt"),
    ">=": ("fcmp oge", "icmp sge"),
    "==": ("fcmp oeq", "icmp eq"),
    "!=": ("fcmp une", "icmp ne"),
}
_WIDENINGS = {
    (INTEGER, FLOAT): "sitofp",
    (TRUTH, INTEGER): "zext",
    (SHORT, INTEGER): "zext",
}


def type_of(kind: str, lanes: int) -> str:
    return kind if lanes == 1 else f"<{lanes} x {kind}>"


def suffix_of(kind: str, lanes: int) -> str:
    """How a type is spelt in the name of one of LLVM's own functions."""
    name = "f64" if kind == FLOAT else kind
    return name if lanes == 1 else f"v{lanes}{name}"


def kind_of(x: Operand) -> str:
    if isinstance(x, Value):
        return x.kind
    if isinstance(x, bool):
        return TRUTH
    return INTEGER if isinstance(x, int) else FLOAT


def lanes_of(*operands: Operand) -> int:
    return max((x.lanes for x in operands if isinstance(x, Value)), default=1)


def common_kind(a: Operand, b: Operand) -> str:
    kinds = (kind_of(a), kind_of(b))
    return FLOAT if FLOAT in kinds else kinds[0]


def _literal(x: float, kind: str, lanes: int) -> Value:
    text = "0x" + struct.pack(">d", x).hex() if kind == FLOAT else str(int(x))
    return Value(text if lanes == 1 else f"splat ({kind} {text})", kind, lanes)


class Module:
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.definitions: dict[str, str] = {}  # by name, with the declarations

    def declare(self, name: str, result: str, *parameters: str) -> None:
        self.definitions[name] = f"declare {result} @{name}({', '.join(parameters)}) nounwind"

    def text(self) -> str:
        return "\n".join(self.definitions.values())


class Builder:
    """Writes one function."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.lanes = module.lanes
        self._entry: list[str] = []
        self._lines: list[str] = []
        self._numbers = itertools.count()
        self._hoisted: dict[str, Value] = {}

    def define(
        self, name: str, parameters: Sequence[Value], result: Value | None = None, linkage: str = ""
    ) -> None:
        """Finish the function, and add it to the module."""
        returned = result.type if result else "void"
        listed = ", ".join(map(str, parameters))
        head = f"define {linkage} {returned} @{name}({listed}) noinline nounwind {{"
        lines = [head, *self._entry, *self._lines, f"ret {result or 'void'}", "}"]
        self.module.definitions[name] = "\n".join(lines)

    def parameter(self, kind: str, lanes: int = 1) -> Value:
        return Value(f"%v{next(self._numbers)}", kind, lanes)

    def emit(self, instruction: str, kind: str, lanes: int = 1) -> Value:
        result = self.parameter(kind, lanes)
        self._lines.append(f"{result.text} = {instruction}")
        return result

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def hoisted(self, instruction: str, kind: str) -> Value:
        """What cannot change during a call is worked out once, at its start."""
        if instruction not in self._hoisted:
            self._hoisted[instruction] = result = self.parameter(kind)
            self._entry.append(f"{result.text} = {instruction}")
        return self._hoisted[instruction]

    def on_stack(self, kind: str, lanes: int) -> Value:
        """The address of a new variable."""
        address = self.parameter(POINTER)
        self._entry.append(f"{address.text} = alloca {type_of(kind, lanes)}")
        self._entry.append(f"store {type_of(kind, lanes)} zeroinitializer, {address}")
        return address

    def cast(self, x: Operand, kind: str, lanes: int) -> Value:
        if not isinstance(x, Value):
            return _literal(x, kind, lanes)
        if x.kind != kind:
            widening = _WIDENINGS[x.kind, kind]
            x = self.emit(f"{widening} {x} to {type_of(kind, x.lanes)}", kind, x.lanes)
        if x.lanes > lanes:
            raise TypeError("a value that differs between lanes is used where one must serve all")
        if x.lanes < lanes:
            vector = type_of(kind, lanes)
            first = self.emit(f"insertelement {vector} poison, {x}, i32 0", kind, lanes)
            zeros = f"<{lanes} x i32> zeroinitializer"
            x = self.emit(f"shufflevector {first}, {vector} poison, {zeros}", kind, lanes)
        return x

    def operate(self, sign: str, a: Operand, b: Operand) -> Value:
        """`sign` is one of Python's operators."""
        kind = FLOAT if sign == "/" else common_kind(a, b)
        lanes = lanes_of(a, b)
        for_floats, for_integers = _INSTRUCTIONS[sign]
        name = for_floats if kind == FLOAT else for_integers
        if name is None:
            raise TypeError(f"{sign} is not for floats")
        instruction = f"{name} {self.cast(a, kind, lanes)}, {self.cast(b, kind, lanes).text}"
        return self.emit(instruction, TRUTH if "cmp" in name else kind, lanes)

    def negative(self, x: Value) -> Value:
        if x.kind == FLOAT:
            return self.emit(f"fneg {x}", FLOAT, x.lanes)
        return self.operate("-", 0, x)

    def select(self, condition: Value, if_so: Operand, otherwise: Operand) -> Value:
        kind = common_kind(if_so, otherwise)
        lanes = lanes_of(condition, if_so, otherwise)
        both = f"{self.cast(if_so, kind, lanes)}, {self.cast(otherwise, kind, lanes)}"
        return self.emit(f"select {condition}, {both}", kind, lanes)

    def reinterpreted(self, x: Value, kind: str) -> Value:
        return self.emit(f"bitcast {x} to {type_of(kind, x.lanes)}", kind, x.lanes)

    def built_in(self, function: str, x: Value) -> Value:
        """One of LLVM's own functions of a float."""
        name = f"llvm.{function}.{suffix_of(FLOAT, x.lanes)}"
        self.module.declare(name, x.type, x.type)
        return self.emit(f"call {x.type} @{name}({x})", FLOAT, x.lanes)

    def packed(self, mask: Value) -> Value:
        """An integer with a bit for each lane."""
        return self.emit(f"bitcast {mask} to i{mask.lanes}", f"i{mask.lanes}")

    def any(self, mask: Value) -> Value:
        return mask if mask.lanes == 1 else self.operate("!=", self.packed(mask), 0)

    def lane_numbers(self) -> Value:
        numbers = ", ".join(f"i64 {lane}" for lane in range(self.lanes))
        return Value(f"<{numbers}>", INTEGER, self.lanes)

    def label(self) -> str:
        return f"b{next(self._numbers)}"

    def branch(self, condition: Value, if_so: str, otherwise: str) -> None:
        self.do(f"br {condition}, label %{if_so}, label %{otherwise}")

    def jump(self, label: str) -> None:
        self.do(f"br label %{label}")

    def start(self, label: str) -> None:
        self.do(f"{label}:")

    @contextmanager
    def only_if(self, condition: Value) -> Iterator[None]:
        inside = self.label()
        after = self.label()
        self.branch(condition, inside, after)
        self.start(inside)
        yield
        self.jump(after)
        self.start(after)

    @contextmanager
    def loop(self) -> Iterator[str]:
        """Repeats until `leave_unless` leaves it, by the label that this gives."""
        top = self.label()
        after = self.label()
        self.jump(top)
        self.start(top)
        yield after
        self.jump(top)
        self.start(after)

    def leave_unless(self, condition: Value, after: str) -> None:
        onward = self.label()
        self.branch(condition, onward, after)
        self.start(onward)

    @contextmanager
    def counting(self, start: Operand, stop: Operand) -> Iterator[Value]:
        """A loop over `range(start, stop)`."""
        counter = self.on_stack(INTEGER, 1)
        self.do(f"store {self.cast(start, INTEGER, 1)}, {counter}")
        with self.loop() as after:
            index = self.emit(f"load i64, {counter}", INTEGER)
            self.leave_unless(self.operate("<", index, self.cast(stop, INTEGER, 1)), after)
            yield index
            self.do(f"store {self.emit(f'add nsw {index}, 1', INTEGER)}, {counter}")
