"""Error control, relative to each variable's own size.

There is no absolute tolerance: the only floor is what rounding in the right-hand side makes
unavoidable, and that is measured as the run goes. A variable that is at zero has a floor until it
has left zero.
"""

from collections.abc import Callable

from ecoflux.engine.compiler.language import routine
from ecoflux.engine.compiler.records import Vector
from ecoflux.engine.kernels.code import call
from ecoflux.engine.kernels.elementary import exp, rough_log
from ecoflux.engine.layout import LOGARITHM, RELATIVE, SIZED
from ecoflux.engine.steppers.clock import LARGEST, ROUNDING, SMALLEST, moment
from ecoflux.engine.steppers.memory import Plan, Run, rates

# The next step, as in Hairer, Nørsett & Wanner 1993, §II.4.
_SAFETY = 0.9
_LEAST_FACTOR = 0.2
_LEAST_ERROR = 1e-10  # any smaller one is rounding, and says no more
_FIRST_CHANGE = 0.01  # of any variable, in the first step
_SLIVER = 0.1  # a step that a stop cut to this share of its length says little about the next

_LOGARITHM_SHARE = 1e-4  # a logarithm's error is absolute, until it is so large that it is rounded
_LARGEST_LOGARITHM = 690.0  # its exponential is about `LARGEST`
_LEFT_ZERO = 1e-12  # of a variable's typical size
_TIME_BLUR = 16 * ROUNDING  # of the time, by which stages can be misplaced

_NOTICEABLE_NOISE = 0.01  # of a tolerance
_NOISY_INTERVAL = 4  # steps between measurements, while noise is noticeable
_QUIET_INTERVAL = 256
_NOISE_MARGIN = 4  # over one measurement
_NOISE_MEMORY = 0.8

_VANISHED = 1e-6  # of a variable's size
_MOST_STRIKES = 100
_STRIKE_MEMORY = 0.999  # at each good step
_STRIKES_FORGIVEN = 5  # for each tenfold rise of a floor

_DRAINED = 1e-10  # of a variable's size
_EMPTY_LOGARITHM = -1000.0  # far below that of any double
_STOPPED_DRAIN = 1e230  # a loss of so many traces, of 1e-250 each, is still nothing
_LAST_MOMENTS = 10  # within which a variable that is called drained would reach zero


def begin(plan: Plan, run: Run, sizes: Vector) -> None:
    c = run.control
    c.failures = 0
    c.strikes = 0.0
    c.is_noisy = False
    c.measured = 0
    for i in range(len(run.z)):
        is_logarithm = plan.scales[i] == LOGARITHM
        c.size[i] = 1.0 if is_logarithm else sizes[i]
        c.share[i] = _LOGARITHM_SHARE if is_logarithm else 1.0
        c.floor[i] = 0.0 if plan.scales[i] == RELATIVE else c.size[i]
        c.ceiling[i] = _LARGEST_LOGARITHM if is_logarithm else LARGEST
        c.noise[i] = 0.0
        c.noise_at[i] = 1.0
        c.damping[i] = 0.0
        c.weight[i] = 1.0


def allow_zeros(plan: Plan, run: Run) -> None:
    c = run.control
    for i in range(plan.coupled):
        if plan.scales[i] == RELATIVE and run.z[i] == 0:
            c.floor[i] = max(c.floor[i], _LEFT_ZERO * c.size[i])


def first_step(plan: Plan, run: Run) -> float:
    """At most the present one, and short enough to change no variable by much."""
    c = run.control
    h = run.h
    for i in range(len(run.z)):
        room = _FIRST_CHANGE * (c.share[i] * abs(run.z[i]) + c.floor[i])
        if h * abs(run.k[0][i]) > room:
            h = room / abs(run.k[0][i])
    return max(h, moment(run.t))


def error_of(
    plan: Plan, run: Run, h: float, estimate: Callable[[Run, float, int], float], is_damped: bool
) -> float:
    """The largest error of a step to `run.new`, as a share of what is allowed.

    It is LARGEST if the step has left the finite numbers.
    """
    c = run.control
    blur = _TIME_BLUR * abs(run.t) / h
    is_noisy = False
    largest = 0.0
    worst = 0
    for i in range(len(run.z)):
        z = run.z[i]
        new = run.new[i]
        noise = h * c.noise[i] / (1 + h * c.damping[i]) if is_damped else h * c.noise[i]
        allowed = plan.rtol * (c.share[i] * max(abs(z), abs(new)) + c.floor[i])
        is_noisy |= noise > _NOTICEABLE_NOISE * allowed
        rounding = min(noise + blur * abs(new - z), plan.rtol * c.size[i])
        weight = 1 / (allowed + rounding + SMALLEST)
        c.weight[i] = weight
        is_finite = -LARGEST < new < c.ceiling[i]
        error = min(LARGEST, abs(estimate(run, h, i)) * weight) if is_finite else LARGEST
        worst = i if error > largest else worst
        largest = max(largest, error)
    c.is_noisy = is_noisy
    run.worst = worst
    return largest


def log_error(error: float) -> float:
    return rough_log(max(error, _LEAST_ERROR))


def step_factor(log_change: float) -> float:
    return max(_LEAST_FACTOR, _SAFETY * exp(log_change))


def choose_next_step(run: Run, h: float, factor: float, most_growth: float) -> None:
    """After a good step of length `h`, which a stop may have made shorter than `run.h`."""
    growth = 1.0 if run.control.failures > 0 else most_growth
    if not (h < _SLIVER * run.h and factor > 2):
        run.h = min(h * factor, max(h * growth, run.h))


def accept(plan: Plan, run: Run) -> None:
    """Move to `run.new`."""
    c = run.control
    c.failures = 0
    c.strikes *= _STRIKE_MEMORY
    for i in range(len(run.z)):
        size = abs(run.new[i])
        run.z[i] = run.new[i]
        if plan.scales[i] == SIZED:
            c.size[i] = max(c.size[i], size)
        elif plan.scales[i] == RELATIVE:
            c.size[i] = max(c.size[i], size)
            c.floor[i] = 0.0 if size > c.floor[i] else c.floor[i]


def reject(plan: Plan, run: Run) -> None:
    """Give a floor to a variable that fails step after step although it has all but vanished.

    It is following the rounding noise of another. The floor goes when it grows again.
    """
    c = run.control
    c.failures += 1
    for i in range(plan.coupled):
        if plan.scales[i] == RELATIVE:
            has_vanished = i == run.worst and abs(run.z[i]) < _VANISHED * c.size[i]
            c.strikes += 1.0 if has_vanished else 0.0
            if has_vanished and c.strikes > _MOST_STRIKES:
                c.strikes -= _STRIKES_FORGIVEN
                c.floor[i] = min(10 * max(c.floor[i], abs(run.z[i])), c.size[i])


def empty_drained(plan: Plan, run: Run) -> bool:
    """Set to zero what is about to reach it, as h does under dh/dt = -√h. Whether any was.

    Relative error control comes ever nearer to that time, and never gets there.
    """
    found = False
    time_left = _LAST_MOMENTS * moment(run.t)
    for i in range(plan.coupled):
        z = run.z[i]
        change = time_left * run.k[0][i]
        is_all_but_gone = 0 < abs(z) < _DRAINED * run.control.size[i]
        if plan.scales[i] == RELATIVE and is_all_but_gone and not change / z > -1:
            run.z[i] = 0.0
            found = True
        if plan.scales[i] == LOGARITHM and change < -1 and z > _EMPTY_LOGARITHM:
            found |= _empty_population(run, i)
    return found


def _empty_population(run: Run, i: int) -> bool:
    """Rates still see a trace of it. If that goes on being drained, as by x / (x + 0), it fails."""
    logarithm = run.z[i]
    run.z[i] = _EMPTY_LOGARITHM
    rates(run, run.t, run.z, run.probe)
    has_stopped = abs(run.probe[i]) * run.t < _STOPPED_DRAIN
    if not has_stopped:
        run.z[i] = logarithm
    return has_stopped


def _jitter(seed: int) -> float:
    """A few rounding errors, either way; uneven, so that differences do not cancel."""
    golden = 2654435761  # Knuth's multiplicative hash
    ten_bits = (seed * seed * golden) >> 12 & 1023
    return ROUNDING * (ten_bits / 256 - 2)


@routine
def nudge(plan: Plan, run: Run, constants: bool) -> None:
    """Fill `run.probe` as `run.k[0]` is, but with the state off by its own rounding.

    So are the `constants`, or else time is.
    """
    c = run.control
    seed = 97 * (run.steps & 4095)
    for i in range(plan.coupled):
        size = max(abs(run.z[i]), 1.0) if plan.scales[i] == LOGARITHM else run.z[i]
        run.point[i] = run.z[i] + _jitter(seed + i) * size
    if constants:
        for i in range(run.rates.code.constants):
            c.nudged.constants[i] = run.rates.constants[i] * (1 + _jitter(seed + 31 + i))
        call(c.nudged, run.rates_time, run.point, run.held, run.probe)
    else:
        call(run.rates, run.rates_time * (1 + ROUNDING), run.point, run.held, run.probe)


def rounding_error(run: Run, i: int) -> float:
    """Of entry `i` of `run.k[0]`, after a `nudge`."""
    seen = _NOISE_MARGIN * abs(run.probe[i] - run.k[0][i])
    return seen if seen < LARGEST else 0.0


def measure_noise(plan: Plan, run: Run) -> None:
    """Now and then, and often once noise matters. Repeated failures suggest that it does."""
    c = run.control
    interval = _NOISY_INTERVAL if c.is_noisy else _QUIET_INTERVAL
    excused_failures = 0 if c.is_noisy else 1
    if run.steps - c.measured < interval and c.failures <= excused_failures:
        return
    c.measured = run.steps
    nudge(plan, run, True)
    for i in range(len(run.z)):
        # One sample can miss by luck, so the last is kept, as far as the variable has not shrunk.
        size = abs(run.z[i]) + SMALLEST
        kept = _NOISE_MEMORY * c.noise[i] * min(1.0, size / c.noise_at[i])
        c.noise[i] = max(rounding_error(run, i), kept)
        c.noise_at[i] = size
