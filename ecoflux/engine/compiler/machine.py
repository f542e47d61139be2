"""From IR to machine code, and from machine code to an address in this process."""

import weakref
from functools import cache
from typing import NamedTuple

import llvmlite.binding as llvm

_OPTIMISATION = 2  # LLVM's level, for choosing instructions and registers

# Two of the widest registers: one is worked on while the other waits for its last result.
_LANES_BY_FEATURE = {"+avx512f": 16, "+avx": 8}
_FEWEST_LANES = 4  # SSE2 and NEON hold two doubles


class Target(NamedTuple):
    """What code is compiled for."""

    triple: str
    processor: str
    features: str
    lanes: int


@cache
def this_machine() -> Target:
    """With as many lanes as suit it."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        processor = llvm.get_host_cpu_name()
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # the system does not tell, so only what all such machines have is used
        processor = features = ""
    suited = [lanes for name, lanes in _LANES_BY_FEATURE.items() if name in features.split(",")]
    return Target(llvm.get_process_triple(), processor, features, max([_FEWEST_LANES, *suited]))


@cache
def host(lanes: int = 1) -> Target:
    return this_machine()._replace(lanes=lanes)


def llvm_version() -> tuple[int, ...]:
    return tuple(llvm.llvm_version_info)


def _machine_for(target: Target, level: int = _OPTIMISATION) -> llvm.TargetMachine:
    this_machine()  # LLVM must have been told of it
    family = llvm.Target.from_triple(target.triple)
    return family.create_target_machine(target.processor, target.features, level, jit=True)


def object_code(ir: str, target: Target, is_hasty: bool = False) -> bytes:
    """Compiling in haste takes a fifth of the time, and the code is about half as fast."""
    # A context of its own frees all that compiling took. The module must be freed before it is.
    with (
        _machine_for(target, 0 if is_hasty else _OPTIMISATION) as machine,
        llvm.create_context() as context,
        llvm.parse_assembly(ir, context) as module,
    ):
        module.triple = machine.triple
        module.data_layout = str(machine.target_data)
        if not is_hasty:
            module.verify()
            _optimise(module, machine)
        return bytes(machine.emit_object(module))


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    """The translator has inlined and unrolled already, so a few quick passes are enough."""
    with (
        llvm.create_pipeline_tuning_options(_OPTIMISATION) as options,
        llvm.create_pass_builder(machine, options) as builder,
        llvm.create_new_module_pass_manager() as passes,
    ):
        passes.add_sroa_pass()  # variables into registers
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_loop_rotate_pass()  # one branch in each turn of a loop, not two
        passes.run(module, builder)


class Loaded:
    """A function in machine code, whose address is good for as long as this object lives."""

    def __init__(self, code: bytes, name: str) -> None:
        machine = _machine_for(host())
        # This context is never freed, so that it outlives the engine whenever that is collected.
        empty = llvm.parse_assembly("", llvm.get_global_context())
        engine = llvm.create_mcjit_compiler(empty, machine)
        weakref.finalize(self, engine.close).atexit = False  # a thread may still be running it
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        self.address: int = engine.get_function_address(name)
        self._code = code
