"""Factors that limit a rate, and ways to combine them."""

from collections.abc import Mapping
from functools import reduce
from operator import mul
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, field_validator

from ecoflux.core.component import RateLaw, Setting, Settings, component_type, component_types
from ecoflux.core.fields import PoolName
from ecoflux.core.scope import Scope
from ecoflux.core.validation import invalid
from ecoflux.errors import did_you_mean
from ecoflux.expressions.functions import maximum, minimum
from ecoflux.expressions.graph import Expr


class Droop(RateLaw):
    """Limitation by an internal quota.

        1 - min / Q

    Droop 1974.

    Examples
    --------
    >>> from ecoflux.components import Droop
    >>> model = ecoflux.load("lke").variant(expressions={"f": Droop(of="Q")})
    >>> round(model.value("f"), 6)  # Q starts at ten times its minimum
    0.9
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

    Examples
    --------
    >>> from ecoflux.components import Logistic
    >>> law = Logistic(of="x", capacity="8 mg C/L")
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f")
    0.75
    """

    not_negative = ("capacity",)

    of: Setting
    """The biomass that crowds, in any unit."""
    capacity: Setting
    """The biomass at which growth stops, in the same unit."""

    def value(self, scope: Scope) -> Expr:
        return 1 - self.of / self.capacity


class Monod(RateLaw):
    """Saturation in a substrate.

        max_rate * R / (half_saturation + R)

    Monod 1949.

    Examples
    --------
    >>> from ecoflux.components import Monod
    >>> law = Monod(of="x", half_saturation="6 mg C/L")
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f")
    0.25
    """

    not_negative = ("half_saturation",)

    of: Setting
    """The substrate, in any unit."""
    half_saturation: Setting
    """In the substrate's unit."""
    max_rate: Setting = None
    """The value at saturation, in the unit that the law is to have. Default 1."""

    def value(self, scope: Scope) -> Expr:
        top = 1 if self.max_rate is None else self.max_rate
        return top * self.of / (self.half_saturation + self.of)

    def label(self) -> str:
        return repr(self.of)


class ExcessCost(RateLaw):
    """An efficiency that falls when food is too rich, as getting rid of the excess costs carbon.

        max(0, base - cost * max(0, Q - above))

    The respiration mechanism of the knife edge in Elser et al. 2012; the form is ecoflux's.

    Examples
    --------
    >>> from ecoflux.components import ExcessCost
    >>> law = ExcessCost(of="0.07 g P/g C", above="0.05 g P/g C", base=0.8, cost="10 g C/g P")
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> round(model.value("f"), 4)
    0.6
    """

    of: Setting
    """The food's nutrient content: in mg P/mg C, say."""
    above: Setting
    """The content beyond which it is an excess, in the same unit."""
    base: Setting
    """The efficiency without an excess, from 0 to 1."""
    cost: Setting
    """Efficiency lost per unit of excess: in mg C/mg P, say."""

    def value(self, scope: Scope) -> Expr:
        return maximum(0, self.base - self.cost * _excess(self.of, self.above, scope))


class ExcessToxicity(RateLaw):
    """A death rate that rises when food is too rich.

        base + toxicity * max(0, Q - above)

    The toxicity mechanism of the knife edge in Elser et al. 2012; the form is ecoflux's.

    Examples
    --------
    >>> from ecoflux.components import ExcessToxicity
    >>> law = ExcessToxicity(
    ...     of="0.07 g P/g C", above="0.05 g P/g C", base="0.1 /day", toxicity="10 g C/g P/day"
    ... )
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> round(model.value("f", "1/day"), 4)
    0.3
    """

    of: Setting
    """The food's nutrient content: in mg P/mg C, say."""
    above: Setting
    """The content beyond which it is toxic, in the same unit."""
    base: Setting
    """The death rate without an excess, per unit of time."""
    toxicity: Setting
    """Added death rate per unit of excess: in mg C/mg P/day, say."""

    def value(self, scope: Scope) -> Expr:
        return self.base + self.toxicity * _excess(self.of, self.above, scope)


def _excess(content: Expr, threshold: Expr, scope: Scope) -> Expr:
    """The threshold of a P:C may be given as a C:P."""
    threshold = scope.right_way_up(threshold, scope.unit_of(content), "above", '"above"')
    return maximum(0, content - threshold)


class Combination(RateLaw):
    """A rate law that makes one factor of several. Any of them can be named under `combine:`.

    A subclass defines `value`, in which `self.of` is a tuple or a dict of expressions.

    Examples
    --------
    >>> from ecoflux.authoring import Combination, total
    >>> class HarmonicMean(Combination):
    ...     def value(self, scope):
    ...         factors = scope.limited_by(self.of)
    ...         return len(factors) / total(1 / factor for factor in factors)
    >>> model = ecoflux.load("lke").variant(expressions={"f": HarmonicMean(of=[0.25, 1])})
    >>> model.value("f")
    0.4
    """

    of: Settings
    """The factors, usually pure numbers: a list, or a table that names each."""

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

    Examples
    --------
    >>> from ecoflux.components import Liebig, Monod
    >>> law = Liebig(of={"light": 0.8, "food": Monod(of="x", half_saturation="6 mg C/L")})
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f")
    0.25
    """

    def value(self, scope: Scope) -> Expr:
        return minimum(*scope.limited_by(self.of))


class Product(Combination):
    """All factors act at once.

        a * b * ...

    Examples
    --------
    >>> from ecoflux.components import Monod, Product
    >>> law = Product(of=[0.8, Monod(of="x", half_saturation="6 mg C/L")])
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f")
    0.2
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
    """One factor from several, by the combination whose type is `name`."""
    law = component_type(name, Combination)
    assert law is not None  # CombinationName has seen to that
    value = law.model_construct(of=dict(factors)).value(scope)
    if law is not Liebig and list(factors.values()) == [value]:
        reason = f'only {next(iter(factors))} limits, so "combine" does nothing.'
        scope.warn_unless_template(reason, "combine")
    return value
