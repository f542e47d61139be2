"""Factors for temperature and light."""

from fractions import Fraction
from typing import Self

from pydantic import model_validator

from ecoflux.core.component import RateLaw, Setting
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import WiringError
from ecoflux.core.validation import invalid
from ecoflux.expressions.functions import exp, maximum
from ecoflux.expressions.graph import Expr, node, quantity
from ecoflux.expressions.temperature import is_difference
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

# Both are exact in the SI, and are kept as text so that they stay so.
_GAS_CONSTANT = ("8.31446261815324", "J/mol/K")
_BOLTZMANN_CONSTANT = ("1.380649e-23", "J/K")
_LEAST_OPTICAL_DEPTH = 1e-30  # the mean over perfectly clear water would be 0/0


class Q10(RateLaw):
    """A factor that grows by `q10` with every ten degrees.

        q10^((temperature - reference) / 10 K)

    van 't Hoff 1884.

    Examples
    --------
    >>> from ecoflux.components import Q10
    >>> law = Q10(temperature="30 °C", reference="10 °C", q10=2)
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> round(model.value("f"), 4)
    4.0
    """

    temperature: Setting
    """In °C or K."""
    reference: Setting
    """The temperature at which the factor is 1, in °C or K."""
    q10: Setting
    """The factor for ten degrees more, a pure number."""

    def value(self, scope: Scope) -> Expr:
        return self.q10 ** ((self.temperature - self.reference) / quantity(10, Unit.of("K")))

    def label(self) -> str:
        return "temperature"


class Arrhenius(RateLaw):
    """The temperature factor of metabolic theory and of dynamic energy budgets.

        exp(arrhenius_temperature * (1/reference - 1/temperature))

    Arrhenius 1889.

    Examples
    --------
    >>> from ecoflux.components import Arrhenius
    >>> law = Arrhenius(temperature="300 K", reference="250 K", arrhenius_temperature="1500 K")
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> round(model.value("f"), 4)
    2.7183
    """

    temperature: Setting
    """In °C or K."""
    reference: Setting
    """The temperature at which the factor is 1, in °C or K."""
    arrhenius_temperature: Setting = None
    """In K."""
    activation_energy: Setting = None
    """In place of `arrhenius_temperature`, in eV or J/mol."""

    @model_validator(mode="after")
    def _has_one_steepness(self) -> Self:
        if (self.arrhenius_temperature is None) == (self.activation_energy is None):
            raise invalid("syntax", 'give either "arrhenius_temperature" or "activation_energy".')
        return self

    def value(self, scope: Scope) -> Expr:
        if any(is_difference(scope.unit_of(x)) for x in (self.temperature, self.reference)):
            reason = "it is given a difference of temperatures. For 5 degrees less, write T - 5 K."
            raise WiringError(reason, kind="unit")
        steepness = self.arrhenius_temperature
        if steepness is None:
            unit = scope.unit_of(self.activation_energy)
            is_molar = unit is not None and ("amount", -1) in unit.dimensions
            value, text = _GAS_CONSTANT if is_molar else _BOLTZMANN_CONSTANT
            steepness = self.activation_energy / quantity(Fraction(value), parse_unit(text))
        return exp(steepness * (1 / self.reference - 1 / self.temperature))

    def label(self) -> str:
        return "temperature"


class Light(RateLaw):
    """Limitation by light, averaged over a mixed layer that shades itself.

        I(z) = surface * exp(-(attenuation + shading) * z)
        mean of I / (half_saturation + I)  =  ln((H + I(0)) / (H + I(depth))) / optical depth

    Huisman & Weissing 1994.

    Examples
    --------
    >>> from ecoflux.components import Light
    >>> law = Light(surface=100, half_saturation=100, depth="2 m", attenuation="0.5 /m")
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> round(model.value("f"), 4)
    0.3799
    """

    surface: Setting
    """Light at the top of the layer, in any unit: W/m^2, say."""
    half_saturation: Setting
    """The light at which growth is half of its most, in the same unit."""
    depth: Setting
    """Of the layer, a length."""
    attenuation: Setting
    """By the water and all that is not modelled, per unit of depth."""
    shading: Setting = None
    """By biomass, per unit of depth: `k * A`."""

    def value(self, scope: Scope) -> Expr:
        extinction = self.attenuation + (0 if self.shading is None else self.shading)
        optical_depth = maximum(extinction * self.depth, _LEAST_OPTICAL_DEPTH)
        # expm1 and log1p keep their digits in a thin or clear layer.
        absorbed = -node("expm1", -optical_depth) * self.surface
        below = self.half_saturation + self.surface * exp(-optical_depth)
        return node("log1p", absorbed / below) / optical_depth
