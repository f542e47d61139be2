"""Grazing and predation. Prey are eaten whole, with their quotas and reserves."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from ecoflux.components.release import ReleaseRule, destinations, diverted
from ecoflux.core.component import (
    EMPTY,
    ByName,
    PoolName,
    PoolNames,
    Setting,
    SettingOrByName,
    one_of,
)
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.records import Record, invalid
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError, by_stock
from ecoflux.errors import listed
from ecoflux.expressions.functions import TINY, maximum, minimum, share
from ecoflux.expressions.graph import ONE, Expr, total


class Egestion(Record):
    """The part of the food that passes through undigested."""

    shares = ("share",)

    share: Setting
    to: PoolNames = ()


class GrazingFlux(FluxComponent):
    """Feeding on one prey or several. A subclass says how fast."""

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
        """How much of each prey one unit of grazer eats per time."""

    def by_prey(self, setting: str, default: Any = None) -> dict[Stock, Expr]:
        """A setting that is one value for all prey, or a table by prey."""
        given = getattr(self, setting)
        if not isinstance(given, dict):
            return dict.fromkeys(self.from_, default if given is None else given)
        table = by_stock(given, self.from_, setting)
        if default is None and (missing := [x.name for x in self.from_ if x not in table]):
            raise WiringError(f'"{setting}" has no entry for {listed(missing)}.', setting)
        return {prey: table.get(prey, default) for prey in self.from_}

    def processes(self, scope: Scope) -> Iterable[Process]:
        grazer = self.to
        if not self.from_ or len(set(self.from_)) < len(self.from_):
            raise WiringError('"from" must name each prey once.', "from")
        for stock in (*self.from_, grazer):
            if stock is OUTSIDE or stock.owner is not None:
                raise WiringError(f"prey and grazer must be pools, and {stock.name} is not one.")
        intake = self._capped(self.intake(scope), scope)
        for prey, rate in intake.items():
            part = f"intake_{prey.name}" if len(intake) > 1 else "intake"
            intake[prey] = scope.define(part, rate, prey.unit / grazer.unit / scope.time_unit)
        eaten = {prey: rate * grazer for prey, rate in intake.items()}
        first = self.from_[0]
        like_first = (rate for prey, rate in eaten.items() if prey.unit.matches(first.unit))
        whole = scope.rate(total(like_first), of=first)
        eaten = eaten if len(eaten) > 1 else {first: whole}
        digested = ONE
        if self.egestion is not None:
            digested = 1 - self.egestion.share
            passed = {prey: self.egestion.share * rate for prey, rate in eaten.items()}
            yield Process(passed, rest=destinations(self.egestion.to, "egestion"), label="egested")
        eaten = {prey: digested * rate for prey, rate in eaten.items()}
        spilt = diverted(intake, self.reserves_to)
        nutrients = _elements({**intake, **{pool: -rate for pool, rate in spilt.items()}})
        kept = self.release.kept(grazer, {e: digested * x for e, x in nutrients.items()}, scope)
        gains = {pool: digested * rate for pool, rate in spilt.items()} | kept
        yield Process(
            takes=eaten,
            gives={stock: rate * grazer for stock, rate in gains.items()},
            rest=destinations(self.release.to, "release"),
        )

    def _capped(self, intake: dict[Stock, Expr], scope: Scope) -> dict[Stock, Expr]:
        nutrients = _elements(intake) if self.intake_cap else {}
        for element in self.intake_cap.keys() - nutrients.keys():
            raise WiringError(f"the food holds no {element} to cap.", "intake_cap")
        slowing = [cap / maximum(cap, nutrients[e]) for e, cap in self.intake_cap.items()]
        return {prey: rate * minimum(*slowing or [1]) for prey, rate in intake.items()}


def _elements(rates: dict[Stock, Expr]) -> dict[str, Expr]:
    terms: dict[str, list[Expr]] = {}
    for stock, rate in rates.items():
        for element, content in stock.composition.items():
            terms.setdefault(element, []).append(content * rate)
    return {element: total(each) for element, each in terms.items()}


class Grazing(GrazingFlux):
    """Grazing with any functional response.

    rate * y
    """

    rate: SettingOrByName
    """Prey eaten per unit of grazer and time; with several prey, a table by prey."""

    def intake(self, scope: Scope) -> dict[Stock, Expr]:
        return self.by_prey("rate")


class HollingGrazing(GrazingFlux):
    """Grazing with one of Holling's functional responses to the food F = sum of preference * x.

        I:    max_rate * min(1, F / (2 half_saturation))   or   attack_rate * F
        II:   max_rate * F / (half_saturation + F)         or   a F / (1 + a handling_time F)
        III:  as II with F^2 for F and half_saturation^2 for half_saturation

    Each prey is eaten in proportion to preference * x^switching. Holling 1959; Murdoch 1969.
    """

    not_negative = ("max_rate", "half_saturation", "attack_rate", "handling_time", "preferences")

    response: Literal["I", "II", "III"] = "II"
    """Holling's type."""
    max_rate: Setting = None
    """The most prey that a unit of grazer eats per time."""
    half_saturation: Setting = None
    """The food at which intake is half of that."""
    attack_rate: Setting = None
    """With `handling_time`, in place of the two above. Type I needs no handling time."""
    handling_time: Setting = None
    """Time that a unit of grazer spends on a unit of prey."""
    preferences: ByName[Setting] = EMPTY
    """A weight for each prey. Default 1."""
    switching: Setting = None
    """Above 1, the grazer turns to the commoner prey. Default 1."""

    @model_validator(mode="after")
    def _has_one_pair(self) -> Self:
        names = ("max_rate", "half_saturation", "attack_rate", "handling_time")
        given = tuple(name for name in names if getattr(self, name) is not None)
        by_attack = names[2:3] if self.response == "I" else names[2:]
        if given not in (names[:2], by_attack):
            reason = f"give max_rate and half_saturation, or else {listed(by_attack)}."
            raise invalid("syntax", reason + (f" It has {listed(given)}." if given else ""))
        return self

    def intake(self, scope: Scope) -> dict[Stock, Expr]:
        offered = {prey: w * prey for prey, w in self.by_prey("preferences", ONE).items()}
        food = total(offered.values())
        if len(offered) > 1:
            food = scope.define("food", food)
        if self.switching is not None:
            everything = total(offered)
            chosen = {
                prey: x * maximum(share(prey, everything), TINY) ** (self.switching - 1)
                for prey, x in offered.items()
            }
            offered = {prey: food * share(x, total(chosen.values())) for prey, x in chosen.items()}
        gain, saturation = self._response(food)
        return {prey: gain * x / saturation for prey, x in offered.items()}

    def _response(self, food: Expr) -> tuple[Expr, Expr]:
        """Intake is gain * food / saturation. So split, it is finite per prey with no food."""
        power = 2 if self.response == "III" else 1
        if self.attack_rate is not None:
            gain = self.attack_rate * food ** (power - 1)
            return gain, ONE if self.response == "I" else 1 + self.handling_time * gain * food
        if self.response == "I":
            return self.max_rate, maximum(2 * self.half_saturation, food)
        return self.max_rate * food ** (power - 1), self.half_saturation**power + food**power
