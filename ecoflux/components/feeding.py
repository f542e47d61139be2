"""Grazing and predation. Prey are eaten whole, with their quotas and reserves."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import model_validator

from ecoflux.components.release import ReleaseRule, destinations, diverted
from ecoflux.core.component import Setting, SettingOrByName, one_of
from ecoflux.core.fields import EMPTY, ByName, PoolName, PoolNames
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.records import Record
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError, by_stock
from ecoflux.core.validation import invalid
from ecoflux.errors import listed
from ecoflux.expressions.functions import TINY, maximum, minimum, share
from ecoflux.expressions.graph import ONE, Expr, total


class Egestion(Record):
    """The part of the food that passes through undigested."""

    shares = ("share",)

    share: Setting
    """Of all that is eaten, from 0 to 1."""
    to: PoolNames = ()
    """The pools that take it. Open elements default to `outside`."""


class GrazingFlux(FluxComponent):
    """Feeding on one prey or several.

    A subclass adds its settings and says how fast in `intake`, which has an example.
    """

    from_: PoolNames
    """The prey: one, or a list."""
    to: PoolName
    """The grazer."""
    release: Annotated[ReleaseRule, one_of(ReleaseRule)]
    """A release rule: what the grazer keeps of its whole diet, and where the rest goes."""
    intake_cap: ByName[Setting] = EMPTY
    """By element, the most that a unit of grazer takes in per time. Feeding slows to keep to it."""
    egestion: Egestion | None = None
    """`{share, to}`: a share of the food that goes undigested to those pools."""
    reserves_to: ByName[PoolName] = EMPTY
    """Quotas or reserves of the prey that are spilt into a pool, not eaten."""

    @abstractmethod
    def intake(self, scope: Scope) -> dict[Stock, Expr]:
        """How much of each prey in `self.from_` one unit of the grazer eats per time.

        Parameters
        ----------
        scope : Scope
            Its view of the model, in which it can name steps and record what limits.

        Returns
        -------
        dict of Stock to Expr
            By prey, in its unit per unit of grazer and time.

        Examples
        --------
        >>> from ecoflux.authoring import GrazingFlux, Setting
        >>> class FilterFeeding(GrazingFlux):
        ...     clearance: Setting
        ...     def intake(self, scope):
        ...         return {prey: self.clearance * prey for prey in self.from_}
        >>> change = {"type": "filter_feeding", "clearance": "3 L/mg C/day"}
        >>> model = ecoflux.load("lke").variant(fluxes={"grazing": change})
        >>> model.value("grazing.intake", "1/day")  # the prey starts at 0.5 mg C/L
        1.5
        """

    def by_prey(self, setting: str, default: Expr | None = None) -> dict[Stock, Expr]:
        """A setting that is one value for all prey, or a table by prey."""
        given = getattr(self, setting)
        if given is None:
            given = default
        if not isinstance(given, dict):
            return dict.fromkeys(self.from_, given)
        table = by_stock(given, self.from_, setting)
        missing = [prey for prey in self.from_ if prey not in table]
        if missing and default is None:
            names = listed(prey.name for prey in missing)
            raise WiringError(f'"{setting}" has no entry for {names}.', setting)
        table |= dict.fromkeys(missing, default)
        return {prey: table[prey] for prey in self.from_}

    def processes(self, scope: Scope) -> Iterable[Process]:
        """What is egested, if anything, and then what is digested."""
        self._require_pools()
        grazer = self.to
        intake = self._named(self._capped(self.intake(scope)), scope)
        eaten = self._eaten(intake, scope)
        digested = ONE
        if self.egestion is not None:
            digested = 1 - self.egestion.share
            passed = {prey: self.egestion.share * rate for prey, rate in eaten.items()}
            yield Process(passed, rest=destinations(self.egestion.to, "egestion"), label="egested")
        takes = {prey: digested * rate for prey, rate in eaten.items()}
        gains = self._gains(intake, digested, scope)
        yield Process(
            takes=takes,
            gives={stock: rate * grazer for stock, rate in gains.items()},
            rest=destinations(self.release.to, "release"),
        )

    def _require_pools(self) -> None:
        if not self.from_ or len(set(self.from_)) < len(self.from_):
            raise WiringError('"from" must name each prey once.', "from")
        for stock in (*self.from_, self.to):
            if stock is OUTSIDE or stock.owner is not None:
                raise WiringError(f"prey and grazer must be pools, and {stock.name} is not one.")

    def _capped(self, intake: dict[Stock, Expr]) -> dict[Stock, Expr]:
        """`intake`, slowed so that no element comes in faster than its cap."""
        slowing = ONE
        if self.intake_cap:
            nutrients = _elements(intake)
            for element in self.intake_cap:
                if element not in nutrients:
                    raise WiringError(f"the food holds no {element} to cap.", "intake_cap")
            factors = [cap / maximum(cap, nutrients[e]) for e, cap in self.intake_cap.items()]
            slowing = minimum(*factors)
        return {prey: rate * slowing for prey, rate in intake.items()}

    def _named(self, intake: dict[Stock, Expr], scope: Scope) -> dict[Stock, Expr]:
        """`intake` as the step `NAME.intake`, or with several prey `NAME.intake_PREY`."""
        named = {}
        for prey, rate in intake.items():
            part = f"intake_{prey.name}" if len(intake) > 1 else "intake"
            named[prey] = scope.define(part, rate, prey.unit / self.to.unit / scope.time_unit)
        return named

    def _eaten(self, intake: dict[Stock, Expr], scope: Scope) -> dict[Stock, Expr]:
        """What each prey loses. The flux's rate is the sum over those in the first one's unit."""
        eaten = {prey: rate * self.to for prey, rate in intake.items()}
        first = self.from_[0]
        like_first = (rate for prey, rate in eaten.items() if prey.unit.matches(first.unit))
        whole = scope.rate(total(like_first), of=first)
        return eaten if len(eaten) > 1 else {first: whole}

    def _gains(self, intake: dict[Stock, Expr], digested: Expr, scope: Scope) -> dict[Stock, Expr]:
        """Per unit of grazer: what is spilt from the prey's stores, and what the grazer keeps."""
        spilt = diverted(intake, self.reserves_to)
        swallowed = _elements(intake | {pool: -rate for pool, rate in spilt.items()})
        absorbed = {element: digested * rate for element, rate in swallowed.items()}
        kept = self.release.kept(self.to, absorbed, scope)
        return {pool: digested * rate for pool, rate in spilt.items()} | kept


def _elements(rates: dict[Stock, Expr]) -> dict[str, Expr]:
    """How fast each element moves, when whole stocks move at `rates`."""
    terms: dict[str, list[Expr]] = {}
    for stock, rate in rates.items():
        for element, content in stock.composition.items():
            terms.setdefault(element, []).append(content * rate)
    return {element: total(each) for element, each in terms.items()}


class Grazing(GrazingFlux):
    """Grazing with any functional response.

        rate * y

    Examples
    --------
    >>> from ecoflux.components import Grazing, HomeostaticRelease
    >>> rule = HomeostaticRelease(efficiency=0.6)
    >>> grazing = Grazing(from_="x", to="y", rate="0.4 L/mg C/day * x", release=rule)
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={"x": {"initial": "2 mg C/L"}, "y": {"initial": "0.5 mg C/L"}},
    ...     fluxes={"grazing": grazing},
    ... )
    >>> round(model.value("grazing", "mg C/L/day"), 6)
    0.4
    """

    rate: SettingOrByName
    """Prey eaten, in its unit, per unit of grazer and time; with several prey, a table by prey."""

    def intake(self, scope: Scope) -> dict[Stock, Expr]:
        return self.by_prey("rate")


class HollingGrazing(GrazingFlux):
    """Grazing with one of Holling's functional responses to the food F = sum of preference * x.

        I:    max_rate * min(1, F / (2 half_saturation))   or   attack_rate * F
        II:   max_rate * F / (half_saturation + F)         or   a F / (1 + a handling_time F)
        III:  as II with F^2 for F and half_saturation^2 for half_saturation

    Each prey is eaten in proportion to preference * x^switching. Holling 1959; Murdoch 1969.

    Examples
    --------
    >>> from ecoflux.components import HollingGrazing, HomeostaticRelease
    >>> rule = HomeostaticRelease(efficiency=0.6)
    >>> grazing = HollingGrazing(
    ...     from_="x", to="y", max_rate="1 /day", half_saturation="2 mg C/L", release=rule
    ... )
    >>> model = ecoflux.Model(
    ...     open="C",
    ...     pools={"x": {"initial": "2 mg C/L"}, "y": {"initial": "0.5 mg C/L"}},
    ...     fluxes={"grazing": grazing},
    ... )
    >>> round(model.value("grazing", "mg C/L/day"), 6)
    0.25
    """

    not_negative = ("max_rate", "half_saturation", "attack_rate", "handling_time", "preferences")

    response: Literal["I", "II", "III"] = "II"
    """Holling's type."""
    max_rate: Setting = None
    """The most prey that a unit of grazer eats per time."""
    half_saturation: Setting = None
    """The food at which intake is half of `max_rate`, in the prey's unit."""
    attack_rate: Setting = None
    """With `handling_time`, in place of the two above: intake per unit of food, or for type III of
    food squared. Type I needs no handling time."""
    handling_time: Setting = None
    """Time that a unit of grazer spends on a unit of prey."""
    preferences: ByName[Setting] = EMPTY
    """A weight for each prey, usually a pure number. Default 1."""
    switching: Setting = None
    """A pure number. Above 1, the grazer turns to the commoner prey. Default 1."""

    @model_validator(mode="after")
    def _has_one_pair(self) -> Self:
        by_saturation = ("max_rate", "half_saturation")
        by_attack = ("attack_rate",) if self.response == "I" else ("attack_rate", "handling_time")
        names = (*by_saturation, "attack_rate", "handling_time")
        given = tuple(name for name in names if getattr(self, name) is not None)
        if given not in (by_saturation, by_attack):
            reason = f"give max_rate and half_saturation, or else {listed(by_attack)}."
            if given:
                reason += f" It has {listed(given)}."
            raise invalid("syntax", reason)
        return self

    def intake(self, scope: Scope) -> dict[Stock, Expr]:
        offered = {prey: w * prey for prey, w in self.by_prey("preferences", ONE).items()}
        food = total(offered.values())
        if len(offered) > 1:
            food = scope.define("food", food)
        if self.switching is not None and len(offered) == 1:
            scope.warn_unless_template('it has one prey, so "switching" does nothing.', "switching")
        if self.switching is not None:
            offered = self._switched(offered, food)
        gain, saturation = self._response(food)
        return {prey: gain * x / saturation for prey, x in offered.items()}

    def _switched(self, offered: dict[Stock, Expr], food: Expr) -> dict[Stock, Expr]:
        """The same `food`, with more of it made up of the commoner prey."""
        all_prey = total(offered.keys())
        weights = {}
        for prey, amount in offered.items():
            frequency = maximum(share(prey, all_prey), TINY)  # 0 has no negative power
            weights[prey] = amount * frequency ** (self.switching - 1)
        all_weights = total(weights.values())
        return {prey: food * share(weight, all_weights) for prey, weight in weights.items()}

    def _response(self, food: Expr) -> tuple[Expr, Expr]:
        """Intake is gain * food / saturation. So split, it is finite per prey with no food."""
        power = 2 if self.response == "III" else 1
        if self.attack_rate is not None:
            gain = self.attack_rate * food ** (power - 1)
            if self.response == "I":
                return gain, ONE
            return gain, 1 + self.handling_time * gain * food
        if self.response == "I":
            return self.max_rate, maximum(2 * self.half_saturation, food)
        return self.max_rate * food ** (power - 1), self.half_saturation**power + food**power
