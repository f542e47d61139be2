"""A list of expressions as a function in machine code."""

import ctypes
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from ecoflux.engine.codegen import generate
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, names_in

Vector = NDArray[np.float64]

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 4)
_WORTH_OPTIMISING = 3000  # operations; above this, quick code generation wins


@lru_cache(maxsize=32)
def _compiled(ir: str, optimise: bool) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # A context of its own lets threads compile side by side, and frees all with the engine.
    module = llvm.parse_assembly(ir, llvm.create_context())
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(opt=2 if optimise else 0, jit=True)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine


class Kernel:
    """Computes `outputs` from time, `state` and constants. Parameters are not compiled in."""

    def __init__(self, outputs: Sequence[Expr], state: Sequence[Expr]) -> None:
        source = generate(outputs, state)
        self._engine = _compiled(source.ir, source.operations <= _WORTH_OPTIMISING)
        self._constants = source.constants
        self._derived = [x for x in source.constants if x.op != "symbol"]
        self._needed = names_in(*self._derived)
        self.address: int = self._engine.get_function_address("kernel")
        self.size, self.scratch, self.operations = len(outputs), source.scratch, source.operations
        self._function = _SIGNATURE(self.address)

    def constants(self, values: Mapping[str, Any], runs: int | None = None) -> Vector:
        """The constants for these parameter values: one row for each of `runs`, if given."""
        derived = iter(evaluate(self._derived, {name: values[name] for name in self._needed}))
        each = [values[x.value] if x.op == "symbol" else next(derived) for x in self._constants]
        if runs is None:
            return np.array(each, dtype=float)
        table = np.empty((runs, len(each)))
        for column, value in enumerate(each):
            table[:, column] = value
        return table

    def __call__(self, t: float, state: Vector, constants: Vector) -> Vector:
        """`state` and `constants` must be contiguous doubles of the right length."""
        out = np.empty(self.size + self.scratch)
        start = out.ctypes.data
        self._function(t, state.ctypes.data, constants.ctypes.data, start, start + 8 * self.size)
        return out[: self.size]
