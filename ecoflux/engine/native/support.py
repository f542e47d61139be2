"""What the steppers need from numba: cached compilation, and calls by address."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# These functions allocate nothing, so reference counting (_nrt) would only slow them.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """Compile at first use, and keep the result on disk if anywhere is writable."""
    # numba's cache watches only the function's own file, so its name stands for the others.
    here = Path(__file__).parent
    files = [*sorted(here.glob("*.py")), here.parent / "jacobian.py", here.parent / "layout.py"]
    function.__qualname__ += f"_{zlib.crc32(b''.join(map(Path.read_bytes, files))):x}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)  # type: ignore[return-value]
    except RuntimeError:  # neither the install folder nor the user's cache folder
        return numba.njit(**_OPTIONS)(function)  # type: ignore[return-value]


def native(function: Function) -> Function:
    return numba.njit(**_INNER)(function)  # type: ignore[return-value]


def inlined(function: Function) -> Function:
    """For what every step calls: passing the tuples of arrays costs more than a small model."""
    return numba.njit(forceinline=True, **_INNER)(function)  # type: ignore[return-value]


@inlined
def index(i: int) -> Any:
    """Known not to be negative, which spares a test at each use."""
    return numba.uint64(i)


def _call_kernel(
    _: Any, address: Any, t: Any, state: Any, held: Any, constants: Any, out: Any, scratch: Any
) -> Any:
    """Call the code of `engine.codegen` at `address`. The steppers thus serve every model."""
    signature = numba.void(numba.int64, numba.float64, state, held, constants, out, scratch)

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


@inlined
def call(work: Any, which: int, t: float, state: Any, out: Any) -> None:
    """Call one of the model's kernels with this run's constants."""
    constants = work.constants[which]
    call_kernel(work.addresses[which, 0], t, state, work.held, constants, out, work.scratch)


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
