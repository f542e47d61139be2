"""Translate the Python of `language.py` into LLVM IR, for any number of lanes.

This walks the syntax tree as an interpreter would. An operation on constants is done at once.
One on a `Value` is emitted, under a mask of the lanes that have come this way.
"""

from __future__ import annotations

import ast
import builtins
import operator
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import FunctionType
from typing import Any, TypeAlias, get_type_hints

from ecoflux.engine.compiler.built_ins import BUILT_INS, EACH_LANE, EVERY_LANE, Span
from ecoflux.engine.compiler.ir import POINTER, TRUTH, Builder, Module, Value, kind_of
from ecoflux.engine.compiler.language import ROUTINES
from ecoflux.engine.compiler.places import BlockAt, Cell, LaneMask, RecordAt, Variable, mask_value
from ecoflux.engine.compiler.syntax import definition_of, is_cheap

# What an expression comes to: a `Value`, a `BlockAt`, a `RecordAt`, or any constant.
Thing: TypeAlias = Any

_OPERATORS: dict[type, tuple[str, Callable[[Thing, Thing], Thing]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.FloorDiv: ("//", operator.floordiv),
    ast.Mod: ("%", operator.mod),
    ast.BitAnd: ("&", operator.and_),
    ast.BitOr: ("|", operator.or_),
    ast.BitXor: ("^", operator.xor),
    ast.LShift: ("<<", operator.lshift),
    ast.RShift: (">>", operator.rshift),
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("<=", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: (">=", operator.ge),
    ast.Eq: ("==", operator.eq),
    ast.NotEq: ("!=", operator.ne),
}


def translated(function: Callable[..., None], lanes: int) -> str:
    """A module in which `function`, whose arguments are records, has its own name."""
    builder = Builder(Module(lanes))
    hints = get_type_hints(function)
    names = definition_of(function).parameters
    records = [RecordAt(builder.parameter(POINTER), hints[name]) for name in names]
    Translator(builder).call(function, records)
    builder.define(function.__name__, [record.address for record in records])
    return builder.module.text()


class Emitter:
    """A function that writes its own IR, where a translated one calls it."""

    def emit(self, translator: Translator, arguments: Sequence[Thing]) -> Thing:
        raise NotImplementedError


@dataclass
class _Frame:
    """One call of a function."""

    names: ChainMap[str, Thing]  # a map for each block that is open, innermost first
    outer: dict[str, Thing]  # the names of its module
    variables: set[str]
    mask: LaneMask
    branches: int = 0  # that are open, and that constants did not decide
    result: Thing = None


def _is_constant(x: Thing) -> bool:
    if isinstance(x, list | tuple):
        return all(map(_is_constant, x))
    return not isinstance(x, Value | BlockAt | RecordAt | Span)


class Translator:
    """Writes into one function of a module."""

    def __init__(self, builder: Builder, routines: dict[Thing, Thing] | None = None) -> None:
        self.builder = builder
        self.mask: LaneMask = None
        self._routines = {} if routines is None else routines  # their names and results
        self._frame = _Frame(ChainMap(), {}, set(), None)

    # Calls

    def call(self, function: Thing, arguments: Sequence[Thing]) -> Thing:
        if isinstance(function, Emitter):
            return function.emit(self, arguments)
        if not isinstance(function, FunctionType) and (
            _is_constant(arguments) or function not in BUILT_INS
        ):
            return function(*arguments)
        if function in BUILT_INS:
            return BUILT_INS[function](self.builder, self.mask, *arguments)
        if function in ROUTINES:
            return self._call_routine(function, arguments)
        return self._inline(function, arguments)

    def _inline(self, function: FunctionType, arguments: Sequence[Thing]) -> Thing:
        definition = definition_of(function)
        caller = self._frame
        self._frame = _Frame(ChainMap(), function.__globals__, definition.variables, self.mask)
        for name, argument in zip(definition.parameters, arguments, strict=True):
            self._set(name, argument)
        self._block(definition.body)
        result = self._loaded(self._frame.result)
        self._frame = caller
        return result

    def _call_routine(self, function: FunctionType, arguments: Sequence[Thing]) -> Thing:
        """It is compiled once for each set of constants that it is given."""
        passed = []
        signature: list[Thing] = [function]
        for x in arguments:
            if isinstance(x, RecordAt):
                passed.append(x.address)
                signature.append(x.record)
            elif isinstance(x, Value):
                passed.append(self.builder.cast(x, x.kind, self.builder.lanes))
                signature.append(x.kind)
            else:
                signature.append(x)
        if self.builder.lanes > 1:
            passed.append(mask_value(self.builder, self.mask))
        key = tuple(signature)
        if key not in self._routines:
            self._routines[key] = self._define_routine(function, arguments)
        name, result = self._routines[key]
        listed = ", ".join(map(str, passed))
        if result is None:
            return self.builder.do(f"call void @{name}({listed})")
        return self.builder.emit(f"call {result.type} @{name}({listed})", result.kind, result.lanes)

    def _define_routine(
        self, function: FunctionType, arguments: Sequence[Thing]
    ) -> tuple[str, Value | None]:
        builder = Builder(self.builder.module)
        parameters = []
        inside = []
        for x in arguments:
            if isinstance(x, RecordAt):
                parameters.append(builder.parameter(POINTER))
                x = RecordAt(parameters[-1], x.record)
            elif isinstance(x, Value):
                x = builder.parameter(x.kind, builder.lanes)
                parameters.append(x)
            inside.append(x)
        translator = Translator(builder, self._routines)
        if builder.lanes > 1:
            translator.mask = builder.parameter(TRUTH, builder.lanes)
            parameters.append(translator.mask)
        result = translator._inline(function, inside)
        name = f"{function.__name__}.{len(self._routines)}"
        builder.define(name, parameters, result, "internal")
        return name, result

    # Statements

    def _block(self, statements: Sequence[ast.stmt]) -> None:
        frame = self._frame
        frame.names = frame.names.new_child()
        for statement in statements:
            try:
                self._statement(statement)
            except Exception as error:
                error.add_note(f"translating line {statement.lineno} of {frame.outer['__name__']}")
                raise
        frame.names = frame.names.parents

    def _statement(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Expr(value):
                self._value(value)
            case ast.Assign([target], value):
                self._assign(target, self._value(value))
            case ast.AugAssign(target, sign, value):
                self._assign(target, self._operate(sign, self._value(target), self._value(value)))
            case ast.If(test, body, otherwise):
                self._if(self._value(test), body, otherwise)
            case ast.While(test, body, []):
                self._while(test, body)
            case ast.For(target, items, body, []):
                self._for(target, self._value(items), body)
            case ast.Return(value):
                if value is not None:
                    self._return(self._value(value))
            case _:
                raise SyntaxError(f"cannot translate {ast.unparse(statement)}")

    def _assign(self, target: ast.expr, value: Thing) -> None:
        if isinstance(target, ast.Name):
            self._set(target.id, value)
        elif isinstance(target, ast.Tuple):
            for part, its_value in zip(target.elts, value, strict=True):
                self._assign(part, its_value)
        else:
            self._place(target).store(self.builder, self.mask, value)

    def _set(self, name: str, value: Thing) -> None:
        names = self._frame.names
        if name not in self._frame.variables or not isinstance(value, Value | float | int):
            if name in names:
                raise TypeError(f"{name} is not a number, and so cannot be set again")
            names[name] = value
            return
        if name not in names:
            names[name] = self._variable(kind_of(value), self.mask)
        names[name].store(self.builder, self.mask, value)

    def _variable(self, kind: str, mask: LaneMask) -> Variable:
        return Variable(self.builder.on_stack(kind, self.builder.lanes), kind, mask)

    def _return(self, value: Thing) -> None:
        frame = self._frame
        if not frame.branches:
            frame.result = value
            return
        if frame.result is None:
            frame.result = self._variable(kind_of(value), frame.mask)
        frame.result.store(self.builder, self.mask, value)

    def _if(self, condition: Thing, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        if not isinstance(condition, Value):
            self._block(body if condition else otherwise)
            return
        self._frame.branches += 1
        with self._where(condition, is_cheap(body)):
            self._block(body)
        if otherwise:
            with self._where(self._not(condition), is_cheap(otherwise)):
                self._block(otherwise)
        self._frame.branches -= 1

    @contextmanager
    def _where(self, condition: Value, is_cheap: bool) -> Iterator[None]:
        """What is emitted within is done by the lanes in which `condition` holds."""
        if condition.kind != TRUTH:
            raise TypeError("a condition must be a truth value")
        outer = self.mask
        if condition.lanes > 1:
            condition = self.builder.operate("&", outer, condition) if outer else condition
            self.mask = condition
        if condition.lanes > 1 and is_cheap:
            yield
        else:
            with self.builder.only_if(self.builder.any(condition)):
                yield
        self.mask = outer

    def _while(self, test: ast.expr, body: list[ast.stmt]) -> None:
        """A lane that has left the loop waits for the others."""
        builder = self.builder
        outer = self.mask
        inside = self._variable(TRUTH, outer)
        inside.store(builder, None, mask_value(builder, outer))
        with builder.loop() as after:
            if builder.lanes == 1:
                builder.leave_unless(self._value(test), after)
            else:
                self.mask = inside.load(builder, None)
                self.mask = builder.operate("&", self.mask, self._value(test))
                inside.store(builder, None, self.mask)
                builder.leave_unless(builder.any(self.mask), after)
            self._block(body)
        self.mask = outer

    def _for(self, target: ast.expr, items: Thing, body: list[ast.stmt]) -> None:
        builder = self.builder
        if isinstance(items, Span):
            with builder.counting(items.start, items.stop) as index:
                if items.is_reversed:
                    past = builder.operate("+", items.start, items.stop)
                    index = builder.operate("-", builder.operate("-", past, 1), index)
                with self._binding(target, index):
                    self._block(body)
        elif items is EVERY_LANE:
            outer = self.mask
            self.mask = None
            self._block(body)
            self.mask = outer
        elif items is EACH_LANE and builder.lanes == 1:
            self._block(body)
        elif items is EACH_LANE:
            with builder.counting(0, builder.lanes) as lane:
                is_its_turn = builder.operate("==", builder.lane_numbers(), lane)
                with self._where(is_its_turn, is_cheap=False):
                    self._block(body)
        else:
            for item in items:
                with self._binding(target, item):
                    self._block(body)

    @contextmanager
    def _binding(self, target: ast.expr, item: Thing) -> Iterator[None]:
        """The names of a loop, which its body does not set."""
        if isinstance(target, ast.Tuple):
            names = dict(zip(map(ast.unparse, target.elts), item, strict=True))
        else:
            names = {ast.unparse(target): item}
        self._frame.names = self._frame.names.new_child(names)
        yield
        self._frame.names = self._frame.names.parents

    # Expressions

    def _loaded(self, x: Thing) -> Thing:
        return x.load(self.builder, self.mask) if isinstance(x, Variable | Cell) else x

    def _value(self, x: ast.expr) -> Thing:
        match x:
            case ast.Name() | ast.Attribute() | ast.Subscript():
                return self._loaded(self._place(x))
            case ast.Constant(value):
                return value
            case ast.BinOp(left, sign, right):
                return self._operate(sign, self._value(left), self._value(right))
            case ast.Call(function, arguments, []):
                return self.call(self._value(function), list(map(self._value, arguments)))
            case ast.Compare(first, signs, others):
                sides = list(map(self._value, (first, *others)))
                return self._all(map(self._operate, signs, sides, sides[1:]))
            case ast.BoolOp(ast.And(), parts):
                return self._all(map(self._value, parts))
            case ast.BoolOp(ast.Or(), parts):
                return self._not(self._all(self._not(self._value(part)) for part in parts))
            case ast.UnaryOp(ast.Not(), part):
                return self._not(self._value(part))
            case ast.UnaryOp(ast.USub(), part):
                value = self._value(part)
                return self.builder.negative(value) if isinstance(value, Value) else -value
            case ast.IfExp(test, if_so, otherwise):
                return self._choice(self._value(test), if_so, otherwise)
            case ast.Tuple(parts) | ast.List(parts):
                return tuple(map(self._value, parts))
            case ast.GeneratorExp(element, [loop]) | ast.ListComp(element, [loop]):
                return tuple(self._comprehension(element, loop))
            case ast.Slice(lower, upper, None):
                return slice(lower and self._value(lower), upper and self._value(upper))
        raise SyntaxError(f"cannot translate {ast.unparse(x)}")

    def _place(self, x: ast.expr) -> Thing:
        """What a name, a field or an item is, before any number is loaded from it."""
        if isinstance(x, ast.Name):
            for names in (self._frame.names, self._frame.outer, vars(builtins)):
                if x.id in names:
                    return names[x.id]
            raise NameError(x.id)
        assert isinstance(x, ast.Attribute | ast.Subscript)
        whole = self._value(x.value)
        if isinstance(x, ast.Subscript):
            index = self._value(x.slice)
            return whole.item(self.builder, index) if isinstance(whole, BlockAt) else whole[index]
        if isinstance(whole, RecordAt):
            return whole.field(self.builder, x.attr)
        return getattr(whole, x.attr)

    def _operate(self, operation: ast.AST, a: Thing, b: Thing) -> Thing:
        sign, on_constants = _OPERATORS[type(operation)]
        if isinstance(a, Value) or isinstance(b, Value):
            return self.builder.operate(sign, a, b)
        return on_constants(a, b)

    def _not(self, x: Thing) -> Thing:
        return self.builder.operate("^", x, True) if isinstance(x, Value) else not x

    def _all(self, parts: Iterator[Thing]) -> Thing:
        result: Thing = True
        for part in parts:
            if isinstance(part, Value):
                result = part if result is True else self.builder.operate("&", result, part)
            elif not part:
                return False
        return result

    def _choice(self, condition: Thing, if_so: ast.expr, otherwise: ast.expr) -> Thing:
        if isinstance(condition, Value):
            return self.builder.select(condition, self._value(if_so), self._value(otherwise))
        return self._value(if_so if condition else otherwise)

    def _comprehension(self, element: ast.expr, loop: ast.comprehension) -> list[Thing]:
        found = []
        for item in self._value(loop.iter):
            with self._binding(loop.target, item):
                if all(map(self._value, loop.ifs)):
                    found.append(self._value(element))
        return found
