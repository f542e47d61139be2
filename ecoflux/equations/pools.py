"""From the pools of a description to stocks with units and contents.

The unit of a pool's initial value says what it is counted in: mg C/L holds carbon, and mmol NO3/m^3
holds nitrogen and oxygen by that formula. Its `composition` adds the other elements.
"""

from collections.abc import Mapping
from fractions import Fraction

from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath
from ecoflux.core.pools import Pool, Quota, Reserve
from ecoflux.core.ratios import right_way_up
from ecoflux.core.stocks import Geometry, Stock, content_of, moles_per
from ecoflux.core.workspace import Claim, Range, Workspace
from ecoflux.equations.ratios import about_ratio_as_key, about_store_upside_down
from ecoflux.errors import UnitError, did_you_mean
from ecoflux.expressions.graph import Expr, quantity, symbol
from ecoflux.units import chemistry
from ecoflux.units.ions import split_charge
from ecoflux.units.spelling import plain
from ecoflux.units.unit import Unit

_POWER_OF_LENGTH = {"volume": 3, "area": 2, "depth": 1}


def add_boxes(description: Description, workspace: Workspace) -> None:
    """A box's size is given by its parameters `volume`, `area` and `depth`."""
    depth = None
    if description.depth is not None:  # that of all that is in no box
        depth = workspace.read(description.depth, ("depth",))
    if depth is not None:
        _expect_size(depth, "depth", ("depth",), workspace)
    workspace.boxes[""] = Geometry(depth=depth)
    for box in filter(None, description.boxes):
        sizes = {}
        for key in _POWER_OF_LENGTH:
            name = f"{box}.{key}"
            if name in description.parameters:
                path = ("parameters", name, "value")
                sizes[key] = symbol(name)
                workspace.formulas.append(Claim(sizes[key], path))
                _expect_size(sizes[key], key, path, workspace)
        workspace.boxes[box] = Geometry(**sizes)


def _expect_size(size: Expr, key: str, path: KeyPath, workspace: Workspace) -> None:
    unit = Unit.of("m") ** _POWER_OF_LENGTH[key]
    workspace.claims.append(Claim(size, path, unit, f"the {key}"))
    workspace.ranges.append(Range(size, path, "positive"))


def add_stocks(description: Description, workspace: Workspace) -> None:
    """A pool with a fault, or with one in a store, gets no stock; the reason is reported."""
    for name, pool in description.pools.items():
        path = ("pools", name)
        kind = "typed" if pool.derivative else pool.type_name
        owner = _stock(name, kind, pool, path, workspace)
        if owner is None:
            continue
        stores = [
            _stock(store, key.removesuffix("s"), record, (*path, key, store), workspace, owner)
            for store, (key, record) in pool.stores().items()
        ]
        if None not in stores:
            owner.stores.extend(filter(None, stores))
            workspace.stocks.update({each.name: each for each in (owner, *owner.stores)})


def _stock(
    name: str,
    kind: str,
    record: Pool | Reserve,
    path: KeyPath,
    workspace: Workspace,
    owner: Stock | None = None,
) -> Stock | None:
    unit = workspace.units.get(name)
    if unit is None:
        return None
    if fault := _fault_in_unit(unit, kind, owner):
        workspace.report("unit", (*path, "initial"), fault)
        workspace.units[name] = None
        return None
    box = owner.box if owner else workspace.box_of(name)
    size = owner.size if owner else workspace.boxes[box].size_for(unit)
    stock = Stock(name, kind, unit, {}, owner, box=box, size=size)
    stock.formula = stock.currency
    stock.charge = Fraction(workspace.charges.get(name, 0))
    if isinstance(record.composition, str):
        content = _content_by_formula(stock, record.composition, (*path, "composition"), workspace)
    else:
        content = _content_by_table(stock, record.composition, (*path, "composition"), workspace)
    if content is None:
        return None
    stock.content = content
    _warn_if_isotope(stock, path, workspace)
    if isinstance(record, Quota):
        return _with_limits(stock, record, path, workspace)
    return stock


def _fault_in_unit(unit: Unit, kind: str, owner: Stock | None) -> str | None:
    """Why a stock cannot be in `unit`, if it cannot."""
    if not unit.parts and kind not in ("typed", "reserve"):
        reason = "its initial value has no unit. Write one after the number, such as"
        if owner is not None:
            return f"{reason} mg P/mg C, or mol C/mol P for a C:P."
        return f"{reason} mg C/L. Only a pool with a typed derivative can do without."
    if owner is None or not owner.unit.currency:
        return None
    is_per_owner = (owner.currency, -1) in unit.dimensions
    is_in_owners_currency = unit.dimensionless and unit.currency in (None, owner.currency)
    if is_per_owner or is_in_owners_currency:
        return None
    reason = f"it is in {unit}, but must be an amount per unit of {owner.name} ({owner.unit})."
    return reason + about_store_upside_down(unit, owner.currency, kind)


def _warn_if_isotope(stock: Stock, path: KeyPath, workspace: Workspace) -> None:
    found = chemistry.likely_isotope(stock.formula)
    if found is None:
        return
    element, mass_number = found
    reason = (
        f"{stock.formula} is read as a formula with {mass_number} atoms of {element}, which all "
        f"count towards the total of {element}.\n{chemistry.about_isotopes(element)}"
    )
    workspace.report("unit", path, reason, "warning")


def _with_limits(stock: Stock, quota: Quota, path: KeyPath, workspace: Workspace) -> Stock | None:
    for limit in ("min", "max"):
        formula = getattr(quota, limit)
        if formula is None:
            continue
        value = workspace.read(formula, (*path, limit))
        if value is None:
            return None
        value = right_way_up(value, stock.unit, (*path, limit), f"its {limit}", workspace)
        workspace.claims.append(Claim(value, (*path, limit), stock.unit, f"its {limit}"))
        setattr(stock, limit, value)
    return stock


def _content_by_formula(
    stock: Stock, formula: str, path: KeyPath, workspace: Workspace
) -> dict[str, Expr] | None:
    """What one unit of the stock holds, from a formula such as CH1.8O0.5N0.2 or NO3-.

    The stock gets that formula, and its charge.
    """
    currency = stock.currency
    try:
        formula, charge = split_charge(plain(formula))
    except UnitError as error:
        workspace.report("syntax", path, str(error))
        return None
    atoms = chemistry.formula(formula) or {}
    if currency not in atoms:
        reason = f'"{formula}" is not a chemical formula with {currency} in it.'
        workspace.report("syntax", path, f"{reason} Write one like CH1.8O0.5N0.2, or {{P: theta}}.")
        return None
    stock.formula = formula
    if charge:
        stock.charge = charge / atoms[currency]
    return {
        element: quantity(count / atoms[currency], moles_per(element, currency))
        for element, count in atoms.items()
    }


def _content_by_table(
    stock: Stock, composition: Mapping[str, str], path: KeyPath, workspace: Workspace
) -> dict[str, Expr] | None:
    """What one unit of the stock holds: by its unit, and by a table such as {P: theta}."""
    content = content_of(stock.currency)
    for element, formula in composition.items():
        place = (*path, element)
        if not chemistry.is_element(element):
            hint = about_ratio_as_key(element, formula, stock.currency)
            if isotope := chemistry.likely_isotope(element):
                hint = f" {chemistry.about_isotopes(isotope[0])}"
            hint = hint or did_you_mean(element, chemistry.ELEMENT_NAMES)
            workspace.report("name", place, f'"{element}" is not an element.{hint}')
            return None
        if element in content:
            reason = f"its unit, {stock.unit}, already gives its {element}."
            workspace.report("wiring", place, reason)
            return None
        value = workspace.read(formula, place)
        if value is None:
            return None
        unit = _content_unit(element, stock)
        value = right_way_up(value, unit, place, f"its {element} content", workspace)
        workspace.claims.append(Claim(value, place, unit, f"its {element} content"))
        content[element] = value
    return content


def _content_unit(element: str, stock: Stock) -> Unit | None:
    """An amount of `element` per amount of the stock: mg P/mg C for a pool in mg C/L."""
    is_chemical = bool(chemistry.formula(stock.currency))
    for word, power in stock.unit.parts:
        if power != 1:
            continue
        measure = Unit.of(word)
        if measure.dimensions == ((stock.currency, 1),):
            # "µmol C" lends its µmol. "cell" has nothing to lend.
            amount = word.split()[0] if is_chemical and " " in word else "mg"
            return Unit.of(f"{amount} {element}") / measure
    return moles_per(element, stock.currency) if is_chemical else None
