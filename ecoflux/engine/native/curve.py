"""The state at any time within a step, to order 4."""

from ecoflux.engine.layout import Work
from ecoflux.engine.native import explicit, implicit
from ecoflux.engine.native.support import inlined


@inlined
def fit(work: Work, h: float) -> None:
    if work.progress[0].is_stiff:
        implicit.fit_curve(work)
    else:
        explicit.fit_curve(work, h)


@inlined
def move_to(work: Work, part: float) -> None:
    """Put the state at `part`, from 0 to 1, in `work.between`."""
    z, c = work.z, work.curve
    for i in range(len(z)):
        bend = c[0, i] + part * (c[1, i] + part * c[2, i])
        work.between[i] = z[i] + part * (work.new[i] - z[i] + (1 - part) * bend)
