"""What a user can say about how to read a table. Model files, fits and commands share it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields

from ecoflux.errors import EcofluxError, did_you_mean, listed, shortened

NO_HEADER = 0
ELAPSED = "elapsed"  # the `date_format` of numbers that are no dates
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_BELOW_DETECTION = ("gap", "zero", "half", "limit")
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class TableOptions:
    """The options, checked. docs/tables.md says what each means."""

    sheet: str | None = None
    encoding: str | None = None
    header: int | None = None  # its line, or NO_HEADER
    decimal: str | None = None  # the mark itself
    time: tuple[str, ...] = ()
    day_first: bool | None = None
    date_format: str | None = None
    missing: tuple[str, ...] = ()
    below_detection: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


OPTION_NAMES = tuple(each.name for each in fields(TableOptions))


def checked_options(given: Mapping[str, object]) -> TableOptions:
    """From text, as a model file has them, or from Python's values. None means not given."""
    unknown = [name for name in given if name not in OPTION_NAMES]
    if unknown:
        hint = did_you_mean(unknown[0], OPTION_NAMES)
        raise EcofluxError(f'there is no option "{unknown[0]}".{hint}')
    return TableOptions(
        sheet=_text(given.get("sheet"), "sheet"),
        encoding=_text(given.get("encoding"), "encoding"),
        header=_header(given.get("header")),
        decimal=_decimal_mark(given.get("decimal")),
        time=_texts(given.get("time"), "time"),
        day_first=_flag(given.get("day_first"), "day_first"),
        date_format=_text(given.get("date_format"), "date_format"),
        missing=_texts(given.get("missing"), "missing"),
        below_detection=_below_detection(given.get("below_detection")),
        where=_where(given.get("where")),
    )


def where_example(column: str, value: str) -> str:
    """A closing sentence that shows how to choose rows."""
    setting = f"{column}={value}"
    if " " in setting:
        setting = f'"{setting}"'
    return f"Choose with where: {{{column}: {value}}}, or --where {setting}."


def _text(given: object, option: str) -> str | None:
    if isinstance(given, Mapping | list | tuple):
        raise EcofluxError(f'"{option}" takes one value, not {shortened(str(given), 60)}.')
    return None if given is None else str(given)


def _texts(given: object, option: str) -> tuple[str, ...]:
    if given is None:
        return ()
    if isinstance(given, Mapping):
        raise EcofluxError(f'"{option}" takes a value or a list, not {shortened(str(given), 60)}.')
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (str(given).strip(),)
    return tuple(str(each).strip() for each in given)


def _flag(given: object, option: str) -> bool | None:
    word = str(given).lower()
    if word != "none" and word not in _FLAGS:
        raise EcofluxError(f'"{option}" must be true or false, not "{given}".')
    return _FLAGS.get(word)


def _header(given: object) -> int | None:
    if given is None:
        return None
    word = str(given).lower()
    if word in ("none", "no", "false"):
        return NO_HEADER
    if not word.isdecimal() or int(word) < 1:
        raise EcofluxError(
            f'"header" must be the number of a line, from 1, or none; not "{given}".'
        )
    return int(word)


def _decimal_mark(given: object) -> str | None:
    if given is None:
        return None
    if str(given) not in _DECIMAL_MARKS:
        raise EcofluxError(f'"decimal" must be point or comma, not "{given}".')
    return _DECIMAL_MARKS[str(given)]


def _below_detection(given: object) -> str | None:
    if given is None:
        return None
    if given not in _BELOW_DETECTION:
        choices = listed(_BELOW_DETECTION, "or")
        raise EcofluxError(f'"below_detection" must be {choices}, not "{given}".')
    return str(given)


def _where(given: object) -> dict[str, tuple[str, ...]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise EcofluxError(f'"where" is like {{depth: 1}}, not "{shortened(str(given), 60)}".')
    chosen = {str(name): _texts(values, "where") for name, values in given.items()}
    for name, values in chosen.items():
        if not values:
            raise EcofluxError(f'"where" gives no value for "{name}".')
    return chosen
