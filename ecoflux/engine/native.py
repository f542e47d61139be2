"""What the steppers need from numba: cached compilation, and calls by address."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# These functions allocate nothing, so reference counting (_nrt) would only slow them.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def native(function: Function) -> Function:
    """Compile at first use, and keep the result on disk if anywhere is writable."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)  # type: ignore[call-overload]
    except RuntimeError:  # neither the install folder nor the user's cache folder
        return numba.njit(**_OPTIONS)(function)  # type: ignore[call-overload]


def inlined(function: Function) -> Function:
    return numba.njit(inline="always", **_OPTIONS)(function)  # type: ignore[call-overload]


def _call_kernel(
    _: Any, address: Any, t: Any, state: Any, constants: Any, out: Any, scratch: Any
) -> Any:
    """Call the code of `engine.codegen` at `address`. The steppers thus serve every model."""
    signature = numba.void(numba.intp, numba.float64, state, constants, out, scratch)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arrays = zip(signature.args[2:], args[2:], strict=True)
        pointers = [
            context.make_array(kind)(context, builder, array).data for kind, array in arrays
        ]
        kernel = ir.FunctionType(ir.VoidType(), [ir.DoubleType(), *(p.type for p in pointers)])
        builder.call(builder.inttoptr(args[0], kernel.as_pointer()), [args[1], *pointers])
        return context.get_dummy_value()

    return signature, emit


call_kernel: Any = intrinsic(_call_kernel)


class _Announcer(event.Listener):
    """Explains the one long wait that ecoflux has."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if module.startswith("ecoflux.") and not self.said:
            self.said = True
            print("Compiling the solvers. This is done once after installing.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
