"""Pools: where matter is held."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import model_validator

from ecoflux.core.component import EMPTY, ByName, Component, Formula, either
from ecoflux.core.records import Record, invalid

# Amounts of each element per unit of the pool, or a chemical formula.
Composition: TypeAlias = Annotated[Any, either(str, Mapping, ByName[Formula])]


class Reserve(Record):
    """Matter that a pool stores beside its structure, as a density: amount per unit of pool."""

    shorthand = "initial"
    initial: Formula = None
    """The density at the start. Its unit says what is stored: mol N/mol C."""
    remainder_of: Formula = None
    """A conserved total. This then holds all of that element that is nowhere else."""
    composition: Composition = EMPTY
    """Other elements that come with each unit stored."""
    about: str = ""

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if (self.initial is None) == (self.remainder_of is None):
            raise invalid("syntax", 'give either "initial" or "remainder_of".')
        return self


class Quota(Reserve):
    """A variable content of one element, with the limits that Droop's model gives it."""

    min: Formula = None
    """The subsistence quota, at which growth stops."""
    max: Formula = None
    """The quota at which uptake stops."""


class Pool(Component):
    """Any stock of matter. With a `derivative`, any variable of a model typed as equations."""

    family = "pool"
    initial: Formula
    """The amount at the start. Its unit says what the pool is measured in."""
    composition: Composition = EMPTY
    """Fixed amounts of other elements per unit of the pool, `{P: theta}`, or a formula."""
    quotas: ByName[Quota] = EMPTY
    """Variable contents, by name."""
    reserves: ByName[Reserve] = EMPTY
    """The reserves of a dynamic energy budget, by name."""
    derivative: Formula = None
    """Its rate of change, typed out. Fluxes cannot then touch it."""

    @model_validator(mode="after")
    def _typed_pools_are_plain(self) -> Self:
        if self.derivative is not None and (self.quotas or self.reserves):
            raise invalid(
                "wiring",
                "a pool with a typed derivative cannot have quotas or reserves. "
                "Make each of them a pool with its own derivative.",
            )
        return self

    def stores(self) -> dict[str, tuple[str, Reserve]]:
        """Quotas and reserves by name, each with the key that it stands under."""
        quotas = {name: ("quotas", quota) for name, quota in self.quotas.items()}
        return quotas | {name: ("reserves", reserve) for name, reserve in self.reserves.items()}


class Nutrient(Pool):
    """A dissolved element or compound."""


class Detritus(Pool):
    """Dead matter, of fixed composition or with quotas that follow what it receives."""


class Population(Pool):
    """Living biomass, with a fixed `composition`, variable `quotas`, or `reserves`."""
