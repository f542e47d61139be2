"""Times, which are rounded like any other number."""

from ecoflux.engine.steppers.memory import Run

ROUNDING = 2e-15  # of a number's size, allowing for a few operations
SAME_TIME = 1e-13  # times within this share of each other are one: 3 * 0.1 is 0.3
SMALLEST = 1e-300
LARGEST = 1e300
_BRIEF = 1e3 * ROUNDING  # of the time: a step that is not much more than its rounding


def after(t: float) -> float:
    """A formula may jump at a stop. Rates are taken on the side of it that the step is on."""
    return t + SAME_TIME * abs(t)


def before(t: float) -> float:
    return t - SAME_TIME * abs(t)


def before_stop(run: Run, t: float) -> float:
    return min(t, before(run.stop))


def moment(t: float) -> float:
    """The shortest step that is worth asking for."""
    return max(_BRIEF * abs(t), SMALLEST)


def is_too_short(t: float, h: float) -> bool:
    return h <= max(ROUNDING * abs(t), SMALLEST)
