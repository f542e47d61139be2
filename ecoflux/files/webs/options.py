"""What a user can say about how to read a web. Model files, `food_web` and the command share it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ecoflux.errors import EcofluxError, did_you_mean
from ecoflux.tables.options import TableOptions, checked_options

_COLUMNS = ("consumer", "resource", "weight", "name", "guild")
_OF_BOTH_TABLES = ("decimal", "encoding", "missing", "below_detection")
_OF_LINKS_ALONE = ("header", "where")
TABLES = ("links", "nodes")
OPTION_NAMES = (*_COLUMNS, "units", "sheets", "repeated", *_OF_BOTH_TABLES, *_OF_LINKS_ALONE)
KEYS = (*TABLES, *OPTION_NAMES)  # those of a model's `web` that are about its tables


@dataclass(frozen=True)
class WebOptions:
    """The options, checked. docs/food-webs.md says what each means."""

    consumer: str | None
    resource: str | None
    weight: str | None
    name: str | None
    guild: str | None
    units: Mapping[str, str]
    repeated: str | None
    of_links: TableOptions
    of_nodes: TableOptions

    @property
    def columns(self) -> list[str]:
        """The headings that they name."""
        named = (self.consumer, self.resource, self.weight, self.name, self.guild)
        return [heading for heading in named if heading is not None]


def web_options(given: Mapping[str, object]) -> WebOptions:
    """From text, as a model file has them, or from Python's values. None means not given."""
    _require_known(given, OPTION_NAMES, "there is no option")
    sheets = _by_name(given.get("sheets"), '"sheets" is like {nodes: Sheet1, links: Sheet2}.')
    _require_known(sheets, TABLES, '"sheets" has no key')
    repeated = _text(given.get("repeated"))
    if repeated not in (None, "sum", "refuse"):
        raise EcofluxError(f'"repeated" must be sum or refuse, not "{repeated}".')
    of_both = {key: given.get(key) for key in _OF_BOTH_TABLES}
    of_links = {key: given.get(key) for key in _OF_LINKS_ALONE}
    return WebOptions(
        consumer=_text(given.get("consumer")),
        resource=_text(given.get("resource")),
        weight=_text(given.get("weight")),
        name=_text(given.get("name")),
        guild=_text(given.get("guild")),
        units=_by_name(given.get("units"), '"units" is like {M: kg}.'),
        repeated=repeated,
        of_links=checked_options({**of_both, **of_links, "sheet": sheets.get("links")}),
        of_nodes=checked_options({**of_both, "sheet": sheets.get("nodes")}),
    )


def _require_known(given: Mapping[str, object], known: tuple[str, ...], refusal: str) -> None:
    unknown = [key for key in given if key not in known]
    if unknown:
        raise EcofluxError(f'{refusal} "{unknown[0]}".{did_you_mean(unknown[0], known)}')


def _text(given: object) -> str | None:
    return None if given is None or given == "" else str(given)


def _by_name(given: object, example: str) -> dict[str, str]:
    if not given:
        return {}
    if not isinstance(given, Mapping):
        raise EcofluxError(example)
    return {str(name): str(value) for name, value in given.items() if value is not None}
