"""From the pools of a description to stocks with units and contents."""

from collections.abc import Mapping

from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath
from ecoflux.core.pools import Pool, Quota, Reserve
from ecoflux.core.scope import Claim, Range, Workspace
from ecoflux.core.stocks import Geometry, Stock, content_of, moles_per
from ecoflux.errors import did_you_mean
from ecoflux.expressions.graph import Expr, quantity, symbol
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit


def add_boxes(description: Description, workspace: Workspace) -> None:
    """A box's size is given by its parameters `volume`, `area` and `depth`."""
    powers = {"volume": 3, "area": 2, "depth": 1}
    for box in ("", *description.boxes):
        sizes = {}
        for key, power in powers.items():
            name = f"{box}.{key}"
            if box and name in description.parameters:
                path: KeyPath = ("parameters", name, "value")
                workspace.formulas.append(Claim(x := symbol(name), path))
            elif not box and key == "depth" and description.depth is not None:
                if (read := workspace.read(description.depth, path := ("depth",))) is None:
                    continue
                x = read
            else:
                continue
            workspace.claims.append(Claim(x, path, Unit.of("m") ** power, f"the {key}"))
            workspace.ranges.append(Range(x, path, "positive"))
            sizes[key] = x
        workspace.boxes[box] = Geometry(**sizes)


def add_stocks(description: Description, workspace: Workspace) -> None:
    """A pool whose unit is unknown gets no stock; the reason has been reported."""
    for name, pool in description.pools.items():
        path = ("pools", name)
        stock = _stock(name, "typed" if pool.derivative else pool.type_name, pool, path, workspace)
        stores = [
            _stock(store, key.removesuffix("s"), record, (*path, key, store), workspace, stock)
            for store, (key, record) in pool.stores().items()
        ]
        if stock is not None and None not in stores:
            stock.stores.extend(filter(None, stores))
            workspace.stocks.update({each.name: each for each in (stock, *stock.stores)})


def _stock(
    name: str,
    kind: str,
    record: Pool | Reserve,
    path: KeyPath,
    workspace: Workspace,
    owner: Stock | None = None,
) -> Stock | None:
    unit = workspace.units.get(name)
    if unit is None or (isinstance(record, Reserve) and owner is None):
        return None
    if not unit.parts and kind not in ("typed", "reserve"):
        example = "0.01 mg P/mg C" if owner else "0.5 mg C/L"
        reason = f"its initial value has no unit. Write it with one, as in {example}."
        reason += " Only a pool with a typed derivative can do without." * (not owner)
        workspace.report("unit", (*path, "initial"), reason)
        workspace.units[name] = None
        return None
    per_owner = owner and ((owner.currency, -1) in unit.dimensions or not owner.unit.currency)
    if (
        owner
        and not per_owner
        and not (unit.dimensionless and unit.currency in (None, owner.currency))
    ):
        reason = f"it is in {unit}, but must be an amount per unit of {owner.name} ({owner.unit})."
        workspace.report("unit", (*path, "initial"), reason)
        workspace.units[name] = None
        return None
    box = owner.box if owner else workspace.box_of(name)
    size = owner.size if owner else workspace.boxes[box].size_for(unit)
    stock = Stock(name, kind, unit, {}, owner, box=box, size=size)
    content = _content(stock, record.composition, (*path, "composition"), workspace)
    if content is None:
        return None
    stock.content = content
    for limit in ("min", "max") if isinstance(record, Quota) else ():
        if (formula := getattr(record, limit)) is not None:
            if (value := workspace.read(formula, (*path, limit))) is None:
                return None
            workspace.claims.append(Claim(value, (*path, limit), unit, f"its {limit}"))
            setattr(stock, limit, value)
    return stock


def _content(
    stock: Stock, composition: str | Mapping[str, str], path: KeyPath, workspace: Workspace
) -> dict[str, Expr] | None:
    """What one unit of the stock holds: by its unit, and by its stated composition."""
    currency = stock.currency
    content = content_of(currency)
    if isinstance(composition, str):
        stated = chemistry.formula(composition) or {}
        if currency not in stated:
            reason = f'"{composition}" is not a chemical formula with {currency} in it.'
            workspace.report(
                "syntax", path, f"{reason} Write one like CH1.8O0.5N0.2, or {{P: theta}}."
            )
            return None
        return {
            e: quantity(n / stated[currency], moles_per(e, currency)) for e, n in stated.items()
        }
    for element, formula in composition.items():
        place = (*path, element)
        if not chemistry.is_element(element):
            hint = did_you_mean(element, chemistry.ELEMENT_NAMES)
            workspace.report("name", place, f'"{element}" is not an element.{hint}')
        elif element in content:
            workspace.report(
                "wiring", place, f"its unit, {stock.unit}, already gives its {element}."
            )
        elif (value := workspace.read(formula, place)) is not None:
            unit = _content_unit(element, stock)
            workspace.claims.append(Claim(value, place, unit, f"its {element} content"))
            content[element] = value
            continue
        return None
    return content


def _content_unit(element: str, stock: Stock) -> Unit | None:
    """An amount of `element` per amount of the stock: mg P/mg C for a pool in mg C/L."""
    for word, power in stock.unit.parts:
        if power == 1 and (measure := Unit.of(word)).dimensions == ((stock.currency, 1),):
            prefix = word.split()[0] if " " in word and chemistry.formula(stock.currency) else "mg"
            return Unit.of(f"{prefix} {element}") / measure
    return moles_per(element, stock.currency) if chemistry.formula(stock.currency) else None
