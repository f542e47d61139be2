"""A list of expressions as a function in machine code."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecoflux.engine.compiler.machine import Loaded, Target, host
from ecoflux.engine.compiler.records import WORD, address_of
from ecoflux.engine.kernels.code import NO_TABLES, Call, Code, compiled_listing, player_of, unrolled
from ecoflux.engine.kernels.listing import Listing, constants_under, is_literal, operation_of
from ecoflux.engine.kernels.tape import Tables, Tape, recorded
from ecoflux.expressions.graph import TIME, Expr, walk
from ecoflux.hints import Array

NOTHING: Array = np.zeros(0)

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6, ctypes.c_int64)
_LONGEST_LISTING = 3000  # operations; a tape is slower to run, but takes no time to compile
_LONGEST_UNROLLED = 250_000  # a longer one would be slower to fetch than its tables are
# In haste, and then with care. So many calls take about as long as that compiling does.
_CALLS_BEFORE_UNROLLING = (15_000, 100_000)
_HUGE = 60_000  # operations; such a tape outgrows the processor's cache, and care takes too long
_CALLS_IF_HUGE = (1_000,)
# The instructions of an operation, roughly, where they are many.
_COSTS = {"root": 200, "pow": 100, "exp": 35, "log": 40, "sin": 50, "cos": 50}

_NO_CODE = Code(address=0, constants=0, tables=NO_TABLES)


class Use(Enum):
    """How often a kernel is called, and so how much compiling it is worth."""

    SELDOM = auto()
    AT_STEPS = auto()
    AT_STAGES = auto()


class _Compiled(NamedTuple):
    """For one target."""

    loaded: Loaded
    tables: Tables
    code: Code

    @classmethod
    def of(cls, loaded: Loaded, tables: Tables, constants: int = 0) -> _Compiled:
        return cls(loaded, tables, Code(address=loaded.address, constants=constants, tables=tables))


def _name_of(x: Expr) -> str:
    return str(operation_of(x)[0]) if x.op == "pow" else x.op


def _varying_steps(outputs: Sequence[Expr], varying: set[Expr]) -> list[Expr]:
    """The operations that depend on `varying`, which gains them."""
    steps = []
    for x in walk(outputs):
        if not varying.isdisjoint(x.args):
            varying.add(x)
            steps.append(x)
    return steps


class Kernel:
    """Computes outputs from time, state, held values and the constants of a run.

    Parts that depend on parameters alone are those constants. It is compiled when first used, and
    pickles as numbers: another process needs neither the model nor its components.
    """

    def __init__(
        self,
        body: Listing | Tape,
        preparation: Tape,
        sizes: tuple[int, int, int],
        cost: int,
        is_worth_unrolling: bool,
    ) -> None:
        self._is_worth_unrolling = is_worth_unrolling
        self._body = body
        self._preparation = preparation
        self._sizes = sizes  # of the state, the held values and the constants
        self.cost = cost  # in operations
        self.outputs = len(body.outputs)
        self.constant_count = sizes[2]
        self.is_tape = isinstance(body, Tape)
        self._slots = body.slots if isinstance(body, Tape) else self.constant_count
        self._compiled: dict[Target, tuple[_Compiled, _Compiled]] = {}
        self._calls = 0
        self._unrolled: list[Loaded] = []  # all are kept, since a thread may be in an older one
        self._lock = threading.Lock()

    @classmethod
    def of(
        cls,
        outputs: Sequence[Expr],
        state: Sequence[Expr],
        held: Sequence[Expr] = (),
        parameters: Sequence[Expr] = (),
        use: Use = Use.AT_STEPS,
    ) -> Kernel:
        varying = {TIME, *state, *held}
        steps = _varying_steps(outputs, varying)
        cost = sum(_COSTS.get(_name_of(x)) or len(x.args) - 1 or 1 for x in steps)
        body: Listing | Tape
        if use is not Use.SELDOM and cost + len(outputs) <= _LONGEST_LISTING:
            constants = constants_under(steps, outputs, varying)
            body = Listing.of(outputs, [TIME, *state, *held, *constants])
        else:
            body, constants = recorded(outputs, steps, varying, state, held)
        once = [x for x in walk(constants) if x.args and not is_literal(x)]
        given = {*parameters, *once}
        preparation, unknown = recorded(constants, once, given, parameters, ())
        assert not unknown, unknown
        sizes = (len(state), len(held), len(constants))
        is_worth_unrolling = use is Use.AT_STAGES and cost <= _LONGEST_UNROLLED
        return cls(body, preparation, sizes, cost, is_worth_unrolling)

    def _for(self, target: Target) -> tuple[_Compiled, _Compiled]:
        """Its body and its preparation."""
        with self._lock:
            if target not in self._compiled:
                main = _Compiled.of(*self._load_body(target), self.constant_count)
                player = player_of(self._preparation, target)
                self._compiled[target] = main, _Compiled.of(player, self._preparation.tables())
        return self._compiled[target]

    def _load_body(self, target: Target) -> tuple[Loaded, Tables]:
        body = self._body
        if isinstance(body, Listing):
            return compiled_listing(body, self._sizes, target), NO_TABLES
        return player_of(body, target), body.tables()

    def note_calls(self, count: int) -> None:
        """From one lane. A tape is unrolled once that is likely to pay, and later with care."""
        if not (self._is_worth_unrolling and isinstance(self._body, Tape)):
            return
        main, _ = self._for(host())
        with self._lock:
            self._calls += count
            done = len(self._unrolled)
            waits = _CALLS_IF_HUGE if self.cost > _HUGE else _CALLS_BEFORE_UNROLLING
            if done < len(waits) and self._calls > waits[done]:
                self._unrolled.append(unrolled(self._body, host(), is_hasty=done == 0))
                main.code.change("address", self._unrolled[-1].address)

    def bound(self, target: Target) -> Call:
        """With memory for a run in each lane. It is good for as long as the kernel lives."""
        main, preparation = self._for(target)
        return Call(
            target.lanes,
            code=main.code,
            constants=self._slots,
            preparation=preparation.code,
            scratch=self._preparation.slots,
        )

    def constants(self, parameters: ArrayLike) -> Array:
        _, preparation = self._for(host())
        given = np.ascontiguousarray(parameters, dtype=float)
        out = np.empty((1, self.constant_count))
        _run(preparation, 0.0, given[None], NOTHING[None], np.empty(self._preparation.slots), out)
        return out[0]

    def __call__(
        self, t: float, state: Array, constants: Array = NOTHING, held: Array = NOTHING
    ) -> Array:
        """The arrays must be of the right length."""
        return self.rows(state[None], constants, held[None], t)[0]

    def rows(self, states: Array, constants: Array, held: Array, t: float = 0.0) -> Array:
        """The outputs for each row of `states` and `held`."""
        main, _ = self._for(host())
        if len(constants) != self.constant_count:
            raise ValueError("a kernel must be given its own constants")
        slots = constants
        if self.is_tape:
            slots = np.empty(self._slots)
            slots[: len(constants)] = constants
        out = np.empty((len(states), self.outputs))
        states = np.ascontiguousarray(states, dtype=float)
        _run(main, t, states, np.ascontiguousarray(held, dtype=float), slots, out)
        return out

    def __reduce__(self) -> tuple[type[Kernel], tuple[object, ...]]:
        return Kernel, (
            self._body,
            self._preparation,
            self._sizes,
            self.cost,
            self._is_worth_unrolling,
        )


def absent(lanes: int) -> Call:
    """In place of a kernel that the model has not."""
    return Call(lanes, code=_NO_CODE, constants=0, preparation=_NO_CODE, scratch=0)


def _run(code: _Compiled, t: float, states: Array, held: Array, slots: Array, out: Array) -> None:
    """For each row of `states`, `held` and `out`."""
    function = _SIGNATURE(code.loaded.address)
    time = ctypes.byref(ctypes.c_double(t))
    state_at, held_at, slots_at, out_at = map(address_of, (states, held, slots, out))
    for _ in range(len(out)):
        function(code.tables.location, time, state_at, held_at, slots_at, out_at, 1)
        state_at += WORD * states.shape[1]
        held_at += WORD * held.shape[1]
        out_at += WORD * out.shape[1]
