"""The table of nodes: a row for each species, with its guild and its traits."""

import math
import re

from ecoflux.errors import EcofluxError, UnitError, some_of
from ecoflux.expressions.printing import decimal
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Draft, Species
from ecoflux.files.webs.options import WebOptions
from ecoflux.tables.cells import Kind
from ecoflux.tables.columns import Column
from ecoflux.tables.table import Table

Values = list[str | None]  # of one trait, by row

_BEGINS_AS_NUMBER = re.compile(r"[-+~≈<>]? ?[.,]?\d")


def read_nodes(table: Table, options: WebOptions, draft: Draft) -> None:
    """List the species of `table` in the draft."""
    name_index = _name_column(table, options)
    guild_index = table.column(options.guild) if options.guild else table.has("guild")
    names = _names(table, name_index, options)
    species: Species = {name: {} for name in names}
    units = {table.column(heading): unit for heading, unit in options.units.items()}
    traits: list[str] = []
    unused: list[str] = []
    for index, column in enumerate(table.columns):
        if index == guild_index:
            _set(species, names, "guild", _guilds(table, index), column)
        elif index != name_index and trait_name(column.name) not in ("", "guild"):
            values = _trait_values(table, index, units.get(index), draft)
            if values is None:
                unused.append(column.title)
            else:
                traits.append(_new_trait(column, traits, draft))
                _set(species, names, traits[-1], values, column)
    draft.list_nodes(species, _by_number(table, name_index, names))

    details = [f'names in "{table.columns[name_index].title}"']
    if guild_index is not None:
        details.append(f'guilds in "{table.columns[guild_index].title}"')
    details.append(f"traits {some_of(traits, 80)}" if traits else "no traits")
    if unused:
        details.append(f"no numbers read from {some_of(unused, 80)}")
    draft.summary.append(table.brief(*details))


def trait_name(heading: str) -> str:
    """What templates call it: `body_mass` for `body mass`."""
    return re.sub(r"\W+", "_", heading).strip("_")


def is_body_mass(trait: str) -> bool:
    return trait.lower() in words.MASSES or words.mass_heading(trait) is not None


def _name_column(table: Table, options: WebOptions) -> int:
    if options.name:
        return table.column(options.name)
    named = table.has(*words.NAMES)
    if named is not None:
        return named
    first = table.columns[0]
    has_words_next = len(table.columns) > 1 and table.columns[1].holds(Kind.TEXT)
    if not first.heading and first.is_numeric and has_words_next:
        return 1  # the first only counts the rows, as R and Ecopath write them
    return 0


def _names(table: Table, index: int, options: WebOptions) -> list[str]:
    """That of each row."""
    table.texts(index)  # refuses a formula that has no value
    names = [words.as_name(cell) for cell in table.columns[index].cells]
    first_lines: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise table.fault(row, index, "a name is missing.")
        if name in first_lines and options.repeated != "sum":
            reason = (
                f'"{name}" stands twice, here and on line {first_lines[name]}. Rename one; or, '
                'if they are one species, set "repeated:", or --repeated, to sum.'
            )
            raise table.fault(row, index, reason)
        first_lines.setdefault(name, table.lines[row])
    return names


def _by_number(table: Table, name_index: int, names: list[str]) -> dict[str, str]:
    """The names by a column such as `id`, if there is one."""
    for index, column in enumerate(table.columns):
        is_numbering = column.key in words.NUMBERS or (index == 0 and not column.heading)
        if is_numbering and index != name_index:
            numbers = [words.species_key(words.as_name(cell)) for cell in column.cells]
            if all(numbers) and len(set(numbers)) == len(numbers):
                return dict(zip(numbers, names, strict=True))
    return {}


def _set(species: Species, names: list[str], trait: str, values: Values, column: Column) -> None:
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        if value is None:
            continue
        earlier = species[name].setdefault(trait, value)
        if earlier != value:
            reason = (
                f'"{name}" has both {earlier} and {value}. Links are summed, but traits are not.'
            )
            raise column.fault(row, f"{reason} Keep one.")


def _guilds(table: Table, index: int) -> Values:
    texts = table.texts(index)
    return [None if table.is_missing(row, index) else text for row, text in enumerate(texts)]


def _new_trait(column: Column, traits: list[str], draft: Draft) -> str:
    """The name of a column's trait. A heading that comes again gets the column's number."""
    trait = trait_name(column.name)
    if trait not in traits:
        return trait
    numbered = f"{trait}_{column.number}"
    remark = f'"{column.title}" comes again in column {column.number}, which is read as {numbered}.'
    if is_body_mass(trait):
        draft.doubts.append(f"{column.context.label}: {remark}")
    else:
        column.context.note(remark)
    return numbered


def _trait_values(table: Table, index: int, unit: str | None, draft: Draft) -> Values | None:
    """None for a column that is no trait. If it seems meant as one, that is a doubt."""
    column = table.columns[index]
    is_mass = is_body_mass(trait_name(column.name))
    if not column.is_numeric and not _seems_meant_as_numbers(column, is_mass, unit):
        return None
    try:
        return _quantities(table, index, unit)
    except EcofluxError as error:
        is_needed = column.is_numeric and (is_mass or unit is not None)
        if is_needed or column.holds(Kind.NUMBER):
            raise
        draft.doubts.append(f'{error} Until then, no species has the trait "{column.title}".')
        return None


def _seems_meant_as_numbers(column: Column, is_mass: bool, unit: str | None) -> bool:
    texts = [column.texts[row] for row in column.filled]
    if not texts:
        return False
    if is_mass or unit is not None:
        return True
    if column.holds(Kind.DATE, Kind.CLOCK) or words.is_remark_heading(column.name):
        return False
    return 2 * sum(bool(_BEGINS_AS_NUMBER.match(text)) for text in texts) >= len(texts)


def _quantities(table: Table, index: int, stated_unit: str | None) -> Values:
    """Each as a model file would have it: `2 mg`."""
    values = table.numbers(index)
    try:
        values, unit = table.quantities(index, stated_unit)
        unit_text = unit.with_value("").strip() if unit else ""
    except UnitError:
        if stated_unit is not None:
            raise
        # An unknown unit matters only if a template uses the trait, and is reported there.
        unit_text = table.columns[index].unit_text or ""
    return [None if math.isnan(x) else f"{decimal(x)} {unit_text}".rstrip() for x in values]
