"""Take a batch of runs. Each lane has its own time and step, and goes on to the next run."""

import math

from ecoflux.engine.compiler.language import bits_of, each_lane, in_any_lane, routine
from ecoflux.engine.kernels.code import call, prepare
from ecoflux.engine.layout import FINISHED, RUNNING, STALLED, STUCK
from ecoflux.engine.steppers import breaks, control, summaries, switching
from ecoflux.engine.steppers.clock import LARGEST, after
from ecoflux.engine.steppers.memory import Batch, Plan, Run, Stiff, copy, fill
from ecoflux.engine.steppers.step import start_method, step, write_output

_FIRST_STEP = 1e-3  # of the run, at most
# A run has stalled if this many steps take it through less than this share of its length.
_STALL_STEPS = 1_000_000
_STALL_SHARE = 1e-3


def advance(plan: Plan, batch: Batch, run: Run, stiff: Stiff) -> None:
    """Go on until all runs have ended, or for `plan.stride` steps, or until one needs `stiff`."""
    if run.is_busy:  # it may be new
        prepare(stiff.jacobian, run.parameters)
    run.turns = 0
    while run.turns < plan.stride and _can_go_on(batch, run, stiff):
        if not run.is_busy:
            _take_next(plan, batch, run, stiff)
        if run.is_busy:
            _take_turn(plan, batch, run, stiff)
        run.turns += 1


def _can_go_on(batch: Batch, run: Run, stiff: Stiff) -> bool:
    must_wait = stiff.jacobian.code.address == 0 and in_any_lane(run.is_busy and run.is_stiff)
    return not must_wait and (run.is_busy or batch.taken[0] < len(batch.rows))


def _take_turn(plan: Plan, batch: Batch, run: Run, stiff: Stiff) -> None:
    if run.t >= run.stop or run.switching.has_crossed:
        _pass_break(plan, batch, run)
    if run.status == RUNNING:
        step(plan, batch, run, stiff)
    if run.steps - run.marked_steps >= _STALL_STEPS:
        if run.t - run.marked_t < _STALL_SHARE * (plan.end - plan.start):
            run.status = STALLED
        run.marked_t = run.t
        run.marked_steps = run.steps
    if run.status != RUNNING:
        _finish(plan, batch, run)


@routine
def _take_next(plan: Plan, batch: Batch, run: Run, stiff: Stiff) -> None:
    for _ in each_lane():
        if batch.taken[0] < len(batch.rows):
            run.row = batch.rows[batch.taken[0]]
            run.is_busy = True
            batch.taken[0] += 1
    if run.is_busy:
        _begin(plan, batch, run, stiff)


def _begin(plan: Plan, batch: Batch, run: Run, stiff: Stiff) -> None:
    """Nothing is left of the lane's last run."""
    copy(batch.parameters[run.row], run.parameters)
    for kernel in (run.rates, run.watched, run.jumps, run.delays, stiff.jacobian):
        prepare(kernel, run.parameters)
    copy(batch.state[run.row], run.z)
    fill(run.held, 0.0)
    for i in range(plan.switches.first_pin):
        run.held[i] = batch.held[run.row][i]
    run.status = RUNNING
    run.t = plan.start
    run.h = _FIRST_STEP * (plan.end - plan.start)
    run.stop = plan.start
    run.aim = math.inf
    run.written = 0
    run.next_output = plan.start
    run.steps = 0
    run.stiff_steps = 0
    run.marked_t = plan.start
    run.marked_steps = 0
    run.worst = 0
    run.is_stiff = False
    run.reach = 1.0
    run.patience = plan.handover.patience
    run.misses = 0.0
    run.exact_until = 0
    start_method(run)
    control.begin(plan, run, batch.sizes[run.row])
    switching.begin(run)
    breaks.begin(run, batch.timers[run.row])
    summaries.begin(run.summary)


@routine
def _finish(plan: Plan, batch: Batch, run: Run) -> None:
    for i, word in enumerate((run.status, bits_of(run.t), run.worst, run.steps, run.stiff_steps)):
        batch.ends[run.row][i] = word
    copy(run.z, batch.state[run.row])
    for i in range(plan.switches.first_pin):
        batch.held[run.row][i] = run.held[i]
    summaries.finish(plan, run.summary, batch.summaries[run.row])
    run.is_busy = False


@routine
def _pass_break(plan: Plan, batch: Batch, run: Run) -> None:
    """At a stop, or just past a switch."""
    s = run.switching
    is_stop = run.t >= run.stop
    onward = after(run.t) if is_stop else run.t
    if s.has_crossed or (plan.directions > 0 and run.steps > 0 and len(s.levels) > 0):
        switching.cross(plan, run, onward)
    if is_stop:
        _pass_stop(plan, run)
    if is_stop or s.has_jumped:
        _pass_events(plan, batch, run, onward)
    control.allow_zeros(plan, run)
    s.has_crossed = False
    s.has_jumped = False


def _pass_stop(plan: Plan, run: Run) -> None:
    breaks.pass_stop(plan, run)
    switching.stop_sliding(plan, run)
    for stop in (plan.transient, summaries.late(plan), plan.end):
        if stop > after(run.t):
            run.stop = min(run.stop, stop)


def _pass_events(plan: Plan, batch: Batch, run: Run, onward: float) -> None:
    """An output at the time of an event shows the state after it.

    A condition such as t > 3 comes true only just after its stop, and so after that output.
    """
    has_jumped = breaks.fire(plan, run, run.t)
    while run.next_output <= after(run.t) and run.status == RUNNING:
        call(run.watched, run.t, run.z, run.held, run.values)
        write_output(plan, batch, run)
    is_over = run.next_output == math.inf
    if onward > run.t and not is_over and len(run.events.is_armed) > 0:
        has_jumped |= breaks.fire(plan, run, onward)
    if after(run.t) >= plan.transient:
        summaries.note_instant(plan, run, run.t if is_over else onward)
    switching.take_branches(plan, run, onward)
    control.allow_zeros(plan, run)
    if has_jumped or run.steps == 0:
        run.h = control.first_step(plan, run)
    if is_over:
        run.status = FINISHED
    for i in reversed(range(len(run.z))):
        if not abs(run.z[i]) < LARGEST:
            run.worst = i
            run.status = STUCK
