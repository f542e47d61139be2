"""The machine code of a listing or a tape, and how compiled code calls it.

Either becomes a function of this form, in which each number has a double for each lane. Only the
lanes whose bits are set get outputs.

    void kernel(tables, *t, state[], held[], constants[], out[], int64 lanes)
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ecoflux.engine.compiler.cache import shared_code
from ecoflux.engine.compiler.ir import (
    FLOAT,
    INTEGER,
    POINTER,
    TRUTH,
    Builder,
    Module,
    Operand,
    Value,
)
from ecoflux.engine.compiler.language import call_address
from ecoflux.engine.compiler.machine import Loaded, Target, object_code
from ecoflux.engine.compiler.places import BlockAt, Cell, LaneMask, RecordAt
from ecoflux.engine.compiler.records import PerLane, Shared, Vector
from ecoflux.engine.compiler.translator import Translator
from ecoflux.engine.kernels import tape
from ecoflux.engine.kernels.listing import Listing, Root
from ecoflux.engine.kernels.tape import Tables, Tape
from ecoflux.engine.kernels.unrolling import unrolled_ir

_NAME = "kernel"
_MOST_REMEMBERED = 256  # kernels; a model that is read again finds its code here

NO_TABLES = Tables(
    constants=0, state=0, held=0, literals=[], groups=np.zeros((0, 0)), operands=[], outputs=[]
)


class Code(Shared):
    address: int  # 0 for a kernel that the model has not
    constants: int
    tables: Tables


class Call(PerLane):
    """A kernel, with the constants of each lane's run."""

    code: Code
    constants: Vector  # and after them the other slots of a tape
    preparation: Code  # works the constants out from the parameters
    scratch: Vector  # its slots


def prepare(kernel: Call, parameters: Vector) -> None:
    code = kernel.preparation
    if code.address != 0:
        nothing = parameters
        call_address(
            code.address, code.tables, 0.0, parameters, nothing, kernel.scratch, kernel.constants
        )


def call(kernel: Call, t: float, state: Vector, held: Vector, out: Vector) -> None:
    call_address(kernel.code.address, kernel.code.tables, t, state, held, kernel.constants, out)


class _Function:
    """A kernel that is being written."""

    def __init__(self, lanes: int) -> None:
        self.builder = builder = Builder(Module(lanes))
        self.translator = Translator(builder)
        self._pointers = [builder.parameter(POINTER) for _ in range(6)]
        self._bits = builder.parameter(INTEGER)
        self.tables = RecordAt(self._pointers[0], Tables)
        arrays = [BlockAt(pointer, FLOAT, lanes, (0,)) for pointer in self._pointers[1:]]
        time, self.state, self.held, self.constants, self.out = arrays
        self.t = self.cell(time, 0).load(builder, None)

    def cell(self, array: BlockAt, index: int) -> Cell:
        return Cell(array.base, index, FLOAT, self.builder.lanes)

    def mask(self) -> LaneMask:
        lanes = self.builder.lanes
        if lanes == 1:
            return None
        bits = self.builder.emit(f"trunc {self._bits} to i{lanes}", f"i{lanes}")
        return self.builder.emit(f"bitcast {bits} to <{lanes} x i1>", TRUTH, lanes)

    def write_out(self, outputs: Sequence[Operand]) -> None:
        """Mostly all lanes want them, and then no mask is needed."""
        builder = self.builder
        if builder.lanes == 1:
            self._store(outputs, None)
            return
        every_bit = 2**builder.lanes - 1
        with builder.only_if(builder.operate("==", self._bits, every_bit)):
            self._store(outputs, None)
        with builder.only_if(builder.operate("!=", self._bits, every_bit)):
            self._store(outputs, self.mask())

    def _store(self, outputs: Sequence[Operand], mask: LaneMask) -> None:
        for i, value in enumerate(outputs):
            self.cell(self.out, i).store(self.builder, mask, value)

    def text(self) -> str:
        unaliased = [Value(pointer.text, f"{POINTER} noalias") for pointer in self._pointers]
        self.builder.define(_NAME, [*unaliased, self._bits])
        return self.builder.module.text()


def listing_ir(listing: Listing, sizes: tuple[int, int, int], lanes: int) -> str:
    """`sizes` are those of the state, the held values and the constants."""
    function = _Function(lanes)
    inputs = [function.t]
    for array, size in zip((function.state, function.held, function.constants), sizes, strict=True):
        inputs += [function.cell(array, i).load(function.builder, None) for i in range(size)]
    outputs = listing.emit(function.translator, inputs)
    function.write_out(outputs)
    return function.text()


def player_ir(roots: tuple[Root, ...], lanes: int) -> str:
    function = _Function(lanes)
    translator = function.translator
    given = [function.t, function.state, function.held, function.constants]
    translator.call(tape.play, [tape.players(roots), function.tables, *given])
    translator.mask = function.mask()
    translator.call(tape.read_out, [function.tables, function.constants, function.out])
    return function.text()


@lru_cache(maxsize=_MOST_REMEMBERED)
def compiled_listing(listing: Listing, sizes: tuple[int, int, int], target: Target) -> Loaded:
    return Loaded(object_code(listing_ir(listing, sizes, target.lanes), target), _NAME)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _own_player(roots: tuple[Root, ...], target: Target) -> Loaded:
    return Loaded(object_code(player_ir(roots, target.lanes), target), _NAME)


def unrolled(recording: Tape, target: Target, is_hasty: bool) -> Loaded:
    """For one lane."""
    return Loaded(object_code(unrolled_ir(recording, _NAME), target, is_hasty), _NAME)


def player_of(recording: Tape, target: Target) -> Loaded:
    """One serves all tapes, but for those with implicit equations."""
    if recording.roots:
        return _own_player(recording.roots, target)
    return shared_code(_NAME, target, lambda: player_ir((), target.lanes))
