"""A list of expressions as a function in machine code."""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import ArrayLike

from ecoflux.engine.codegen import Source, generate
from ecoflux.expressions.graph import Expr
from ecoflux.hints import Array

NOTHING: Array = np.zeros(0)

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 5)
_MOST_OPERATIONS, _MOST_OUTPUTS = 3000, 300  # above either, optimising takes longer than it saves


@lru_cache(maxsize=1)
def _this_processor() -> tuple[str, str]:
    """Its name and features. Operations are never fused, so the numbers do not depend on it."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


@lru_cache(maxsize=64)
def _compiled(source: Source) -> llvm.ExecutionEngine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # A context of its own lets threads compile side by side, and frees all with the engine.
    module = llvm.parse_assembly(source.ir, llvm.create_context())
    target = llvm.Target.from_triple(llvm.get_process_triple())
    is_large = source.operations + source.constants > _MOST_OPERATIONS
    level = 0 if is_large or source.outputs > _MOST_OUTPUTS else 2
    machine = target.create_target_machine(*_this_processor(), opt=level, jit=True)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine


class Kernel:
    """Computes outputs from time, state, held values and the constants of a run.

    It pickles as its IR, so another process needs neither the model nor its components.
    """

    def __init__(self, source: Source) -> None:
        self.source, self._engine = source, _compiled(source)
        self.address: int = self._engine.get_function_address("kernel")
        self.prepare: int = self._engine.get_function_address("prepare")
        self._kernel, self._prepare = _SIGNATURE(self.address), _SIGNATURE(self.prepare)

    @classmethod
    def of(
        cls,
        outputs: Sequence[Expr],
        state: Sequence[Expr],
        held: Sequence[Expr] = (),
        parameters: Sequence[Expr] = (),
    ) -> "Kernel":
        return cls(generate(outputs, state, held, parameters))

    def constants(self, parameters: ArrayLike) -> Array:
        given = np.ascontiguousarray(parameters, dtype=float)
        return self._call(self._prepare, self.source.constants, 0.0, given, NOTHING, NOTHING)

    def __call__(
        self, t: float, state: Array, constants: Array = NOTHING, held: Array = NOTHING
    ) -> Array:
        """The arrays must be contiguous doubles of the right length."""
        return self._call(self._kernel, self.source.outputs, t, state, held, constants)

    def rows(self, states: Array, constants: Array, held: Array) -> Array:
        """The outputs at time 0 for each row of `states` and `held`."""
        states, held = (np.ascontiguousarray(x, dtype=float) for x in (states, held))
        out, scratch = np.empty((len(states), self.source.outputs)), np.empty(self.source.scratch)
        y, h, c, o, s = (x.ctypes.data for x in (states, held, constants, out, scratch))
        for i in range(8 * len(states))[::8]:
            self._kernel(
                0.0, y + i * states.shape[1], h + i * held.shape[1], c, o + i * out.shape[1], s
            )
        return out

    def _call(
        self, function: Callable[..., None], size: int, t: float, y: Array, h: Array, c: Array
    ) -> Array:
        out = np.empty(size + self.source.scratch)
        start = out.ctypes.data
        function(t, y.ctypes.data, h.ctypes.data, c.ctypes.data, start, start + 8 * size)
        return out[:size]

    def __reduce__(self) -> tuple[type["Kernel"], tuple[Source]]:
        return Kernel, (self.source,)
