"""Pools taken together: by guild, trophic level or box."""

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.equations.trophic import trophic_levels
from ecoflux.errors import EcofluxError, did_you_mean
from ecoflux.hints import Array
from ecoflux.results.budget import budget_of
from ecoflux.results.run import Run
from ecoflux.units.unit import Unit

Group = str | int  # a trophic level is a number
_NEEDS = {"guild": "a web", "box": "boxes", "trophic_level": "populations"}


def groups_of(model: AssembledModel, by: str) -> dict[str, Group]:
    """The group of each pool that is in one."""
    description = model.description
    if by not in _NEEDS:
        raise EcofluxError(f'results cannot be summed by "{by}".{did_you_mean(by, _NEEDS)}')
    if by == "guild" and description.web is not None:
        return {name: str(traits["guild"]) for name, traits in description.web.species.items()}
    if by == "box" and description.boxes:
        stocks = model.equations.stocks.values()
        return {stock.name: stock.box for stock in stocks if stock.box and not stock.owner}
    if by == "trophic_level" and (levels := trophic_levels(description, model.equations)):
        lowest_first = sorted(levels, key=levels.__getitem__)
        return {name: int(levels[name] + 0.5) for name in lowest_first}
    raise EcofluxError(f"results by {by} need a model with {_NEEDS[by]}.")


def natural_grouping(model: AssembledModel) -> str | None:
    """What tells a model's pools apart best, when they are too many to name."""
    if model.description.web:
        return "guild"
    if model.description.boxes:
        return "box"
    if trophic_levels(model.description, model.equations):
        return "trophic_level"
    return None


def summed_by(run: Run, by: str, element: str | None) -> tuple[dict[Group, Array], Unit]:
    """Each group's biomass, or what it holds of `element`; and the unit of that."""
    groups = groups_of(run.model, by)
    if element is not None:
        budget_of(run, element)  # says why, if there is none
    elif by == "box":
        raise EcofluxError('name an element to sum over boxes, as in by("box", "P").')
    series = {pool: f"{element}.in.{pool}" if element else pool for pool in groups}
    unit = next(run.variables[name].unit for name in series.values() if name in run.variables)
    sums = {group: np.zeros(len(run.numbers["time"])) for group in groups.values()}
    for pool, name in series.items():
        if name in run.variables:
            sums[groups[pool]] += run.variables[name].unit.convert(run.numbers[name], unit)
    return sums, unit
