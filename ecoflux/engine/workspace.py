"""Make the records of `steppers.memory`, for a program and a target."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias
from weakref import WeakKeyDictionary, proxy

import numpy as np

from ecoflux.engine.compiler.machine import Target
from ecoflux.engine.compiler.records import WORD
from ecoflux.engine.jacobian import NO_PATTERN, Jacobian, Pattern
from ecoflux.engine.kernel import Kernel, absent
from ecoflux.engine.kernels.code import Call
from ecoflux.engine.layout import END, PEAKS, PERIOD, Runs
from ecoflux.engine.program import Program
from ecoflux.engine.steppers.curve import TERMS
from ecoflux.engine.steppers.memory import (
    Batch,
    Control,
    Events,
    Factors,
    Run,
    Sparsity,
    Stiff,
    Summary,
    Switches,
    Switching,
)
from ecoflux.engine.steppers.tableaus import RODAS5P, TSIT5
from ecoflux.hints import Indices


def outputs_of(kernel: Kernel | None) -> int:
    return kernel.outputs if kernel else 0


def _bound(kernel: Kernel | None, target: Target) -> Call:
    return kernel.bound(target) if kernel else absent(target.lanes)


class Workspace:
    """Memory for a run in each lane. It is kept between batches, since it is slow to lay out."""

    def __init__(self, program: Program, target: Target, timers: int, summarised: int) -> None:
        self._program = program
        self._target = target
        self.has_jacobian = False
        self.run = _new_run(program, target, timers, summarised)
        self.stiff = _new_stiff(None, target)
        self.switches = Switches(
            roles=program.switch_roles,
            is_stairs=program.is_stairs,
            exits=program.exits,
            can_slide=max(program.exits, default=-1) >= 0,
            first_pin=program.first_pin,
        )

    def add_jacobian(self) -> None:
        self.stiff = _new_stiff(self._program.jacobian.get(), self._target)
        self.has_jacobian = True


_Purpose: TypeAlias = tuple[Target, int, int]
_idle: WeakKeyDictionary[Program, dict[_Purpose, list[Workspace]]] = WeakKeyDictionary()


@contextmanager
def borrowed(program: Program, target: Target, timers: int, summarised: int) -> Iterator[Workspace]:
    """For this thread alone. One in which a run is left unfinished is not used again."""
    idle = _idle.setdefault(program, {}).setdefault((target, timers, summarised), [])
    workspace = None
    with suppress(IndexError):
        workspace = idle.pop()
    workspace = workspace or Workspace(proxy(program), target, timers, summarised)
    yield workspace
    if not workspace.run.integers("is_busy").any():
        idle.append(workspace)


def new_batch(runs: Runs, rows: Indices, taken: Indices) -> Batch:
    """The steppers write to the arrays of `runs`, and count in `taken`."""
    ends = runs.ends.view(np.int64).reshape(-1, END.itemsize // WORD)
    return Batch(**(runs._asdict() | {"ends": ends}), rows=rows, taken=taken)


def _new_run(program: Program, target: Target, timers: int, summarised: int) -> Run:
    lanes = target.lanes
    size = len(program.scales)
    return Run(
        lanes,
        parameters=program.parameters,
        held=program.held,
        z=size,
        new=size,
        point=size,
        estimate=size,
        k=(len(TSIT5.a), program.rates.outputs),
        probe=program.rates.outputs,
        curve=(TERMS, size),
        values=outputs_of(program.watched),
        rates=program.rates.bound(target),
        watched=_bound(program.watched, target),
        jumps=_bound(program.jumps, target),
        delays=_bound(program.delays, target),
        control=Control(lanes, length=size, nudged=program.rates.bound(target)),
        switching=Switching(
            lanes,
            length=len(program.switch_roles),
            before=program.coupled // (program.directions + 1),
            delays=outputs_of(program.delays),
        ),
        events=Events(
            lanes,
            length=len(program.condition_events),
            timers=(timers, 3),
            fired=timers,
            is_due=len(program.jump_starts) - 1,
            jumps=outputs_of(program.jumps),
        ),
        summary=Summary(
            lanes,
            length=summarised,
            columns=(summarised, PERIOD + 1),
            peak_times=(summarised, PEAKS),
            peak_heights=(summarised, PEAKS),
        ),
    )


def _new_stiff(jacobian: Jacobian | None, target: Target) -> Stiff:
    def factors(pattern: Pattern) -> Factors:
        return Factors(
            target.lanes, sparsity=Sparsity(**pattern._asdict()), values=len(pattern.columns)
        )

    pattern = jacobian.pattern if jacobian else NO_PATTERN
    kernel = jacobian.kernel if jacobian else None
    factoriser, solver = jacobian.unrolled if jacobian else (None, None)
    size = len(pattern.diagonals)
    return Stiff(
        target.lanes,
        length=size,
        jacobian=_bound(kernel, target),
        sparsity=Sparsity(**pattern._asdict()),
        entries=outputs_of(kernel),
        factoriser=_bound(factoriser, target),
        solver=_bound(solver, target),
        unrolled=outputs_of(factoriser),
        usual=factors(jacobian.usual_factors if jacobian else NO_PATTERN),
        exact=factors(jacobian.exact_factors if jacobian else NO_PATTERN),
        u=(len(RODAS5P.a), size),
    )
