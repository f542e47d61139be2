"""SBML's triggers as the times and conditions of ecoflux's events."""

from collections.abc import Collection

from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import (
    ONE,
    TIME,
    ZERO,
    Expr,
    constant,
    names_in,
    node,
    rebuilt,
    substitute,
    symbol,
    transform,
)
from ecoflux.files.sbml.reading.instants import Instant
from ecoflux.files.sbml.reading.math import choice, equal, truth, unequal
from ecoflux.files.sbml.reading.translation import Translation

# Where two sides cross, the solver stops with them this close, as a share of their size. Sides
# that are further apart then have jumped past each other, and were never equal.
_MET = 1e-9
# The solver takes times that differ by rounding for one, so an output at time k would show an
# event whose trigger is `time > k`. This factor on k keeps them apart.
_JUST_AFTER = 1 + 1e-11


def fixed_time(trigger: Expr) -> Expr | None:
    """The 5 of `time >= 5` or `time == 5`. None for any other trigger, or a time up to 0."""
    for x in _operands(trigger):
        is_later = (constant(x) or 0) > 0
        forms = (where(TIME, x, 0, 1), truth(equal(TIME, x)), truth(equal(x, TIME)))
        if is_later and trigger in forms:
            return x
    return None


def _operands(trigger: Expr) -> tuple[Expr, ...]:
    """The two sides of its first comparison."""
    while trigger.op == "where" and trigger.args[1].op == "abs":  # as `truth` wraps it
        trigger = trigger.args[1].args[0]
    return trigger.args[:2]


def is_false_at_start(trigger: Expr) -> bool:
    """Whether it is so whatever values a user gives the model."""
    (at_start,) = substitute([trigger], {TIME: ZERO})
    return not names_in(at_start) and bool(evaluate([at_start], {})[0] == 0)


class Conditions:
    """Rewrites triggers so that a solver, which only samples them, finds each at its time."""

    def __init__(self, translation: Translation, changed: Collection[str]) -> None:
        """`changed` has the names that events set."""
        self._translation = translation
        self._flowing = {"time", *(n for n, rate in translation.rates.items() if rate is not ZERO)}
        self._varying = {*self._flowing, *changed}
        self._rewritten: dict[Expr, Expr] = {}
        self.helpers: dict[str, Instant] = {}  # the events that the conditions rest on

    def of(self, trigger: Expr) -> Expr:
        """The condition for `trigger`."""
        (condition,) = transform([trigger], self._rewritten, self._with_crossings)
        (condition,) = transform([condition], {}, self._with_margin)
        return condition

    def _with_margin(self, x: Expr, arguments: list[Expr]) -> Expr:
        """The solver stops at a constant time by itself, and writes its output before going on."""
        is_past = x.op == "where" and x.args[1] is TIME
        if is_past and self._translation.inputs(x.args[0]) & self._varying:
            arguments[0] = arguments[0] * _JUST_AFTER
        return rebuilt(x, arguments)

    def _with_crossings(self, x: Expr, arguments: list[Expr]) -> Expr:
        """`x == 5` holds for one instant as x passes 5, and `x != 5` fails for one."""
        x = rebuilt(x, arguments)
        if x.op != "where":
            return x
        a, b = x.args[:2]
        if x is equal(a, b) and self._translation.inputs(a, b) & self._flowing:
            return choice(x, ONE, self._are_crossing(a, b))
        if x is unequal(a, b) and self._translation.inputs(a, b) & self._flowing:
            return choice(self._are_crossing(a, b), ZERO, x)
        return x

    def _are_crossing(self, a: Expr, b: Expr) -> Expr:
        """Two events stop the solver where `a` reaches `b` from either side, and note the time."""
        translation = self._translation
        about = "when the sides of an equality last met"
        met = translation.add_parameter("met_at", about, unit_like="time")
        for direction, has_reached in (
            ("rising", where(a, b, 0, 1)),
            ("falling", where(b, a, 0, 1)),
        ):
            name = translation.new_name(f"{met}_{direction}")
            self.helpers[name] = Instant({met: TIME}, when=has_reached)
        size = where(0, node("abs", a * b), node("abs", a) + node("abs", b), 1)  # 1 if one is 0
        are_close = where(node("abs", a - b), _MET * size, 1, 0)
        is_now = where(symbol(met), TIME, 0, are_close)
        return where(0, symbol(met), is_now, 0)  # at time 0 they have not come from anywhere
