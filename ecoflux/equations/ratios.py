"""Quotas and reserves that are given as C:P. They are worked and reported as P:C."""

from collections.abc import Iterable, Mapping

from ecoflux.core.description import Description
from ecoflux.core.pools import Pool, Reserve
from ecoflux.core.ratios import right_way_up
from ecoflux.core.workspace import Workspace
from ecoflux.expressions.graph import Expr, names_in
from ecoflux.expressions.parser import read_quantity
from ecoflux.units import chemistry
from ecoflux.units.ratios import Ratio, ratio_of
from ecoflux.units.unit import Unit


def inverted_initial_values(
    description: Description, order: Iterable[str], formulas: Mapping[str, Expr], work: Workspace
) -> dict[str, Expr]:
    """New initial values for the quotas and reserves that are given as pool per content.

    One that rests on another of them is left for the next call, as its unit is about to change.
    """
    candidates = dict(_stores_upside_down(description, work))
    if not candidates:
        return {}
    inverted = {}
    changing: set[str] = set()
    for name in order:
        given = formulas[name]
        if not changing.isdisjoint(names_in(given)):
            changing.add(name)
        elif name in candidates:
            path = (*work.paths[name], "initial")
            value = right_way_up(given, candidates[name], path, "its initial value", work)
            if value is not given:
                inverted[name] = value
                changing.add(name)
    return inverted


def _stores_upside_down(description: Description, work: Workspace) -> Iterable[tuple[str, Unit]]:
    """Each with the unit that it should have."""
    for pool_name, pool in description.pools.items():
        for name, (key, store) in pool.stores().items():
            unit = work.units.get(name)
            pool_unit = work.units.get(pool_name)
            ratio = ratio_of(unit)
            if unit is None or pool_unit is None or ratio is None or store.initial is None:
                continue
            content = ratio.below
            is_substance = chemistry.substance(content) is not None
            is_plain = key == "quotas" or _is_plain_reserve(store, pool, content)
            if ratio.above == pool_unit.currency and is_substance and is_plain:
                yield name, unit**-1


def _is_plain_reserve(reserve: Reserve, pool: Pool, content: str) -> bool:
    """Whether mol C/mol N can only be the pool's carbon per stored nitrogen.

    It could also be stored carbon per nitrogen of the structure, or the C:N of the reserve itself.
    """
    if isinstance(pool.composition, str):
        in_structure = content in (chemistry.formula(pool.composition) or {})
    else:
        in_structure = content in pool.composition
    return not in_structure and not reserve.composition


def about_store_upside_down(unit: Unit, currency: str, kind: str) -> str:
    """To follow the refusal of a store in `unit`, if that is its pool's `currency` per content."""
    ratio = ratio_of(unit)
    if ratio is None or ratio.above != currency or not chemistry.substance(ratio.below):
        return ""
    if kind == "reserve":
        return f" For a reserve of {ratio.below}, give one over that number, in {unit**-1}."
    return f" A unit goes with the number before it: write a fraction as (a/b) * 1 {unit**-1}."


def about_ratio_as_key(key: str, formula: str, currency: str) -> str:
    """To follow the refusal of `{C:P: 106}` as a composition. Nothing for any other `key`."""
    elements = key.replace("/", ":").split(":")
    others = [element for element in elements if element != currency]
    if len(elements) != 2 or len(others) != 1 or not all(map(chemistry.is_element, elements)):
        return ""
    (element,) = others
    quantity = read_quantity(formula)
    if quantity is None or quantity[1].parts:
        return f" Write {{{element}: {formula}}}: the unit says which way up it is."
    ratio = Ratio(*elements)
    by_moles = ratio.unit("mol").with_value(formula)
    by_mass = ratio.unit("mg").with_value(formula)
    return f" Write {{{element}: {by_moles}}} by moles, or {{{element}: {by_mass}}} by mass."
