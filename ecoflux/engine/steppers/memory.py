"""What the steppers work on. `workspace.py` makes these records."""

from ecoflux.engine.compiler.records import (
    Block,
    Flags,
    Integers,
    Matrix,
    PerLane,
    Positions,
    Shared,
    Vector,
)
from ecoflux.engine.kernels.code import Call, call


class Switches(Shared):
    """Those of a model; see `engine.switches`."""

    roles: Integers  # see `layout`
    is_stairs: Flags  # its level is the floor of its argument; else -1 below 0, and 0 from there
    exits: Integers  # the switch that ends a slide along this one, or -1 if it cannot slide
    can_slide: bool  # any of them
    first_pin: int  # among the held values


class Schedule(Shared):
    """What interrupts a run."""

    breaks: Vector  # times of the forcing, and then infinity
    segments: Matrix  # for each, the first of the held values
    timer_events: Integers  # or -1, to stop and do nothing
    condition_events: Integers
    jump_starts: Integers  # of each event, among the outputs of the kernel `jumps`
    jump_targets: Integers  # indices into the state, or past its end into the held values


class Handover(Shared):
    """When the explicit method hands over to the stiff one."""

    stiff_reach: float  # a step that is longer than this over the fastest rate looks stiff
    stiff_cost: float  # of a stiff step, in explicit steps
    patience: float  # steps that must look stiff before the method first changes
    worth: float  # and explicit steps that must be left for that to pay


class Plan(Shared):
    """What all runs of a job have in common."""

    scales: Integers  # RELATIVE, LOGARITHM or SIZED
    coupled: int  # the first variables; no rate depends on the others
    directions: int  # of tangents, which are coupled variables too; see `engine.tangents`
    rtol: float
    longest_step: float
    start: float
    end: float
    transient: float  # summaries start here; infinite for none
    stride: int  # steps after which `advance` returns, so that a run can be cancelled
    times: Vector  # of output, and then infinity
    handover: Handover
    switches: Switches
    schedule: Schedule


class Batch(Shared):
    """The arrays of `layout.Runs`, and which of its rows to take."""

    rows: Integers
    taken: Integers  # one count, of those rows
    parameters: Matrix
    state: Matrix
    held: Matrix
    sizes: Matrix
    timers: Block[Matrix]
    series: Block[Matrix]
    summaries: Block[Matrix]
    ends: Block[Integers]  # the fields of `layout.END`, as words


class Control(PerLane):
    """For error control. The tolerance of a variable is rtol (share |z| + floor) + rounding."""

    failures: int  # steps in a row
    strikes: float  # recent failures that a vanishing variable caused
    is_noisy: bool  # whether rounding was a noticeable part of any tolerance
    measured: int  # the step at which noise was last measured
    share: Vector
    floor: Vector
    ceiling: Vector  # the largest value that it may have
    size: Vector  # the largest that it has been, or else a typical value
    noise: Vector  # the rounding error of its rate
    noise_at: Vector  # |z| when that was measured
    damping: Vector  # how fast it forgets an error, while the run is stiff
    weight: Vector  # 1 / tolerance
    nudged: Call  # the rates, with constants that are a little off


class Switching(PerLane):
    """The branch that each switch is held to, and what finding a crossing needs."""

    has_crossed: bool  # the last step ended just past a switch
    has_jumped: bool  # and that one may be more than a kink
    loose_steps: int  # that are left, in which the rates take their true branches
    trouble: int  # goes up with each step that meets a switch, and down with each other
    halvings: int  # steps in a row that may have hidden a crossing
    chatters: int  # crossings in a row that came at once
    levels: Vector
    lows: Vector  # a level holds for arguments from its low up to its high
    highs: Vector
    slack: Vector  # how far beyond those is only rounding
    slopes: Vector  # of the part of a step by the argument; 0 unless the switch was crossed
    arrivals: Vector  # arguments before the branches changed
    is_crossing: Flags
    is_sliding: Flags
    before: Vector  # rates
    delays: Vector  # of a crossing, by switch and direction


class Events(PerLane):
    segment: int  # breaks of the forcing that are past
    timers: Matrix  # first time, interval and last time of each
    fired: Vector  # counts, by timer
    is_due: Flags  # by event
    jumps: Vector
    is_armed: Flags  # by condition, as are the rest
    last_time: Vector
    last_gap: Vector  # between its last two times
    last_ratio: Vector  # of its last two gaps
    streak: Integers  # gaps in a row that have shrunk in about that ratio
    streak_start: Vector


class Summary(PerLane):
    """By watched value."""

    middle: Vector  # of the step that is being noted
    columns: Matrix  # those of `layout`
    turn: Vector  # the most extreme value since the last peak or trough
    turn_time: Vector
    is_falling: Flags
    peaks: Integers  # so far; the last `PEAKS` of them are kept
    peak_times: Matrix
    peak_heights: Matrix


class Run(PerLane):
    """The state of one run. With it, `advance` can stop and go on."""

    turns: int  # that the last call of `advance` took
    is_busy: bool
    row: int  # of the batch
    status: int
    t: float
    rates_time: float  # at which the first row of `k` was taken: just after `t`, at a stop
    h: float  # the step that error control wants next
    stop: float  # the next break
    aim: float  # a time at which a step is to end, though it is no break
    written: int  # output times
    next_output: float
    steps: int  # tried, whether accepted or not
    stiff_steps: int
    marked_t: float  # when headway was last looked at
    marked_steps: int
    worst: int  # the variable with the largest error in the last step
    last_log_error: float
    is_stiff: bool
    has_jacobian: bool  # of the present state
    reach: float  # the last explicit step times the fastest rate
    evidence: float  # that the other method would do better
    patience: float  # steps that must look stiff before the method changes
    gained: int  # stiff steps that were seen to be worth it
    misses: float  # recent failures of incomplete factors
    exact_until: int  # the step at which those are tried again
    parameters: Vector
    held: Vector
    z: Vector  # the state
    new: Vector  # at the end of the step
    point: Vector  # within it
    estimate: Vector  # of its error
    # A row for each stage, from the start of the step. It has the rates, then the arguments of the
    # switches, and then the conditions of events.
    k: Matrix
    probe: Vector  # a spare row
    curve: Matrix
    values: Vector  # those that are watched
    rates: Call
    watched: Call
    jumps: Call
    delays: Call
    control: Control
    switching: Switching
    events: Events
    summary: Summary


class Sparsity(Shared):
    """The entries of a matrix, by row. Each row's are in the order of elimination."""

    is_exact: bool  # of factors: whether they have all their fill-in
    order: Positions  # of elimination; empty if there are no such factors
    starts: Positions  # of each row, and then the end
    diagonals: Positions
    columns: Positions


class Factors(PerLane):
    """L and U, of which only U has a diagonal. That is kept as its reciprocals."""

    sparsity: Sparsity
    values: Vector


class Stiff(PerLane):
    """For the stiff method. It is empty until some run needs it."""

    diagonal: float  # 1 / (h gamma)
    jacobian: Call
    sparsity: Sparsity
    entries: Vector  # of the Jacobian, and then each rate's derivative by time
    factoriser: Call  # these three serve a small system; see `engine.jacobian`
    solver: Call
    unrolled: Vector
    usual: Factors
    exact: Factors  # in case the usual ones are incomplete, and fail
    u: Matrix  # stages
    b: Vector  # of a linear system
    x: Vector
    work: Vector


def rates(run: Run, t: float, state: Vector, out: Vector) -> None:
    """Fill a row like those of `Run.k`."""
    call(run.rates, t, state, run.held, out)


def copy(source: Vector, target: Vector) -> None:
    """As much as `target` holds."""
    for i in range(len(target)):
        target[i] = source[i]


def fill(target: Vector, value: float) -> None:
    for i in range(len(target)):
        target[i] = value
