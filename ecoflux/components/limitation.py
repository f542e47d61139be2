"""Factors that limit a rate, and ways to combine them."""

from collections.abc import Mapping
from functools import reduce
from operator import mul
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, field_validator

from ecoflux.core.component import (
    PoolName,
    RateLaw,
    Setting,
    Settings,
    component_type,
    component_types,
)
from ecoflux.core.records import invalid
from ecoflux.core.scope import Scope
from ecoflux.errors import did_you_mean
from ecoflux.expressions.functions import maximum, minimum
from ecoflux.expressions.graph import Expr


class Droop(RateLaw):
    """Limitation by an internal quota.

        1 - min / Q

    Droop 1974.
    """

    of: PoolName
    """A quota with a `min`."""

    def value(self, scope: Scope) -> Expr:
        return 1 - self.of.limit("min") / self.of

    def label(self) -> str:
        return self.of.currency


class Logistic(RateLaw):
    """Limitation by crowding, as for light.

        1 - x / capacity

    Verhulst 1838.
    """

    not_negative = ("capacity",)

    of: Setting
    """The biomass that crowds."""
    capacity: Setting
    """The biomass at which growth stops."""

    def value(self, scope: Scope) -> Expr:
        return 1 - self.of / self.capacity


class Monod(RateLaw):
    """Saturation in a substrate.

        max_rate * R / (half_saturation + R)

    Monod 1949.
    """

    not_negative = ("half_saturation",)

    of: Setting
    """The substrate."""
    half_saturation: Setting
    """In the substrate's unit."""
    max_rate: Setting = None
    """Default 1."""

    def value(self, scope: Scope) -> Expr:
        top = 1 if self.max_rate is None else self.max_rate
        return top * self.of / (self.half_saturation + self.of)

    def label(self) -> str:
        return repr(self.of)


class ExcessCost(RateLaw):
    """An efficiency that falls when food is too rich, as getting rid of the excess costs carbon.

        max(0, base - cost * max(0, Q - above))

    The respiration mechanism of the knife edge in Elser et al. 2012; the form is ecoflux's.
    """

    of: Setting
    """The food's nutrient content."""
    above: Setting
    """The content beyond which it is an excess."""
    base: Setting
    """The efficiency without an excess."""
    cost: Setting
    """Efficiency lost per unit of excess."""

    def value(self, scope: Scope) -> Expr:
        return maximum(0, self.base - self.cost * maximum(0, self.of - self.above))


class ExcessToxicity(RateLaw):
    """A death rate that rises when food is too rich.

        base + toxicity * max(0, Q - above)

    The toxicity mechanism of the knife edge in Elser et al. 2012; the form is ecoflux's.
    """

    of: Setting
    """The food's nutrient content."""
    above: Setting
    """The content beyond which it is toxic."""
    base: Setting
    """The death rate without an excess."""
    toxicity: Setting
    """Added death rate per unit of excess."""

    def value(self, scope: Scope) -> Expr:
        return self.base + self.toxicity * maximum(0, self.of - self.above)


class Combination(RateLaw):
    """A rate law that makes one factor of several. Any of them can be named under `combine:`."""

    of: Settings
    """The factors: a list, or a table that names each."""

    @field_validator("of")
    @classmethod
    def _has_factors(cls, factors: Settings) -> Settings:
        if not factors:
            raise invalid("syntax", '"of" must list at least one factor.')
        return factors


class Liebig(Combination):
    """The scarcest factor alone sets the rate.

        min(a, b, ...)

    Liebig 1840.
    """

    def value(self, scope: Scope) -> Expr:
        return minimum(*scope.limited_by(self.of))


class Product(Combination):
    """All factors act at once.

    a * b * ...
    """

    def value(self, scope: Scope) -> Expr:
        return reduce(mul, scope.labelled(self.of).values())


def _is_combination(name: str) -> str:
    if component_type(name, Combination) is None:
        hint = did_you_mean(name, component_types(Combination))
        raise invalid("name", f'"{name}" does not combine factors.{hint}')
    return name


CombinationName: TypeAlias = Annotated[str, AfterValidator(_is_combination)]


def combined(name: str, factors: Mapping[str, Expr], scope: Scope) -> Expr:
    law = component_type(name, Combination)
    assert law is not None  # CombinationName has seen to that
    return law.model_construct(of=dict(factors)).value(scope)
