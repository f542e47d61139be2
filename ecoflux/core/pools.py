"""Pools: where matter is held."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import model_validator

from ecoflux.core.class_help import Accepts
from ecoflux.core.component import Component
from ecoflux.core.fields import EMPTY, ByName, Formula, either
from ecoflux.core.records import FrozenDict, Record
from ecoflux.core.validation import invalid

STORE_KEYS = ("quotas", "reserves")  # what a pool holds beside its structure stands under these

# Amounts of each element per unit of the pool, or a chemical formula.
Composition: TypeAlias = Annotated[
    Any,
    either(str, ByName[Formula], lambda given: isinstance(given, Mapping)),
    Accepts("dict[str, str | float] | str", "dict of quantity or expression, or chemical formula"),
]


class Reserve(Record):
    """Matter that a pool stores beside its structure, as a density: amount per unit of pool.

    Examples
    --------
    >>> from ecoflux.components import Population, Reserve
    >>> store = Reserve(initial="0.25 mol N/mol C")
    >>> cells = Population(initial="2 mol C/L", reserves={"m_N": store})
    >>> model = ecoflux.Model(pools={"V": cells}, expressions={"stored": "m_N * V"})
    >>> model.value("stored", "mol N/L")
    0.5
    """

    shorthand = "initial"
    initial: Formula = None
    """The density at the start. Its unit says what is stored: mol N/mol C."""
    remainder_of: Formula = None
    """In place of `initial`: a conserved total, such as mg P/L. This then holds all of that element
    that is nowhere else."""
    composition: Composition = EMPTY
    """Other elements that come with each unit stored: `{N: 0.2 mol N/mol C}`, or a formula."""
    about: str = ""
    """What it stands for in this model."""

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if (self.initial is None) == (self.remainder_of is None):
            raise invalid("syntax", 'give either "initial" or "remainder_of".')
        return self


class Quota(Reserve):
    """A variable content of one element, with the limits that Droop's model gives it.

    Examples
    --------
    >>> from ecoflux.components import Population, Quota
    >>> quota = Quota(remainder_of="0.02 mg P/L", min="0.004 mg P/mg C")
    >>> model = ecoflux.Model(pools={"A": Population(initial="2 mg C/L", quotas={"Q": quota})})
    >>> model.value("Q", "mg P/mg C")
    0.01
    """

    min: Formula = None
    """The subsistence quota, at which growth stops. In the quota's unit."""
    max: Formula = None
    """The quota at which uptake stops, in that unit too."""


class Pool(Component):
    """Any stock of matter. With a `derivative`, any variable of a model typed as equations.

    Examples
    --------
    >>> from ecoflux.components import Pool
    >>> model = ecoflux.Model(pools={"x": Pool(initial=2, derivative="-0.5 /day * x")})
    >>> model.value("x")
    2.0
    """

    family = "pool"
    initial: Formula
    """The amount at the start. Its unit says what the pool is measured in: mg C/L."""
    composition: Composition = EMPTY
    """Fixed amounts of other elements per unit of the pool, `{P: theta}`, or a formula."""
    quotas: ByName[Quota] = EMPTY
    """Variable contents, by name: `{Q: {initial, min, max}}`."""
    reserves: ByName[Reserve] = EMPTY
    """The reserves of a dynamic energy budget, by name: `{m_E: {initial, composition}}`."""
    derivative: Formula = None
    """Its rate of change, typed out, in its unit per time. Fluxes cannot then touch it."""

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
    """A dissolved element or compound.

    Examples
    --------
    >>> from ecoflux.components import Nutrient
    >>> model = ecoflux.Model(pools={"R": Nutrient(initial="1 µmol P/L")})
    >>> round(model.value("R", "µg P/L"), 2)
    30.97
    """


class Detritus(Pool):
    """Dead matter, of fixed composition or with quotas that follow what it receives.

    Examples
    --------
    >>> from ecoflux.components import Detritus
    >>> litter = Detritus(initial="1 mmol C/L", composition="CH2O")
    >>> model = ecoflux.Model(pools={"D": litter})
    >>> list(model.check().proofs)
    ['C', 'H', 'O']
    """


class Population(Pool):
    """Living biomass, with a fixed `composition`, variable `quotas`, or `reserves`.

    Examples
    --------
    >>> from ecoflux.components import Population
    >>> grazer = Population(initial="0.2 mg C/L", composition={"P": "0.03 mg P/mg C"})
    >>> model = ecoflux.Model(pools={"H": grazer})
    >>> list(model.check().proofs)
    ['C', 'P']
    """


def with_stores_in(outer: str, pool: object) -> object:
    """`pool`, a record or plain data, with its stores named as parts of the species or box."""
    renamed = {}
    for key in STORE_KEYS:
        stores = pool.get(key) if isinstance(pool, Mapping) else getattr(pool, key, None)
        if stores and isinstance(stores, Mapping):
            renamed[key] = FrozenDict({f"{outer}.{name}": x for name, x in stores.items()})
    if isinstance(pool, Record):
        return pool.model_copy(update=renamed)
    if isinstance(pool, Mapping) and renamed:
        return {**pool, **renamed}
    return pool
