"""What the headings and names in the tables of a food web can mean."""

import re
import unicodedata
from collections.abc import Sequence

from ecoflux.errors import listed
from ecoflux.tables.cells import Cell, text_of
from ecoflux.tables.headings import name_and_unit, name_key
from ecoflux.units.spelling import plain

CONSUMERS = ("consumer", "predator", "grazer", "eater", "pred", "con")
RESOURCES = ("resource", "prey", "food", "eaten", "res")
WEIGHTS = (
    *("weight", "diet", "diet fraction", "fraction"),
    *("share", "proportion", "percent", "preference"),
)
NAMES = (
    *("node", "species", "name", "taxon", "group", "id"),
    *("group name", "species name", "taxon name", "node name", "taxa", "taxonomy"),
)
NUMBERS = ("id", "no", "nr", "#", "number", "index", "node id", "species id", "group number")
MASSES = ("m", "mass", "body_mass", "bodymass", "body_weight", "weight", "body_size", "size")
# What a matrix may have in place of 1 and 0.
MARKS = {"x": 1, "+": 1, "*": 1, "✓": 1, "yes": 1, "true": 1, "no": 0, "false": 0}

_REMARKS = {"remark", "note", "comment", "source", "reference", "ref", "citation"}
_TRAITS = {"trophic level", "tl", "biomass", "abundance", "body mass", "mass"}
_IMPORT = re.compile(r"imports?|imported diet|diet imports?", re.IGNORECASE)
_SUM = re.compile(r"(?:(?:grand|row|col|column)[ ._]?)?(?:sums?|totals?):?|\(?1 ?- ?sum\)?", re.I)
_NOTE = re.compile(r"(?:data )?(?:sources?|notes?|references?|citation)\s*:.*|.*:", re.IGNORECASE)
_RULE = re.compile(r"[-=_*~`']{3,}")  # a line that closes a table
_WORDS_IN_PROSE = 10  # no name of a species is as long
_MASS = re.compile(r"(?:mean )?(?:m|(?:body ?)?(?:mass|weight))(?: mean)?(?: ([kmµun]?g))?")
_QUOTES = str.maketrans('‘’“”"', "'''''")


def as_name(cell: Cell) -> str:
    """Without what cannot be seen, and with each accent spelt one way."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)  # a gap turns a column of whole numbers into floats
    text = re.sub(r"^'(?=[-+=@])", "", text_of(cell))  # which keeps it from being a formula
    seen = "".join(c for c in text.replace("`", "'") if c.isprintable() or c.isspace())
    return unicodedata.normalize("NFC", " ".join(seen.split()))


def species_key(name: str) -> str:
    """What is the same in `Daphnia`, `daphnia` and `'Daphnia'`."""
    key = unicodedata.normalize("NFKC", name).translate(_QUOTES).casefold()
    is_quoted = len(key) > 2 and key.startswith("'") and key.endswith("'")
    return key[1:-1] if is_quoted else key


def words_in(heading: str) -> list[str]:
    """`consumer` and `name`, from `consumer.name` or `ConsumerName`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return re.findall(r"[^\W_]+", spaced.casefold())


def role_of(word: str) -> str | None:
    """`consumer` or `resource`, if the word is one for either."""
    for role, words in (("consumer", CONSUMERS), ("resource", RESOURCES)):
        if word in words or word.removesuffix("s") in words:
            return role
    return None


def is_corner(heading: str) -> bool:
    """Whether it stands over the labels of a matrix's rows, as `Prey / predator` does."""
    words = words_in(heading)
    if words and all(role_of(word) or word in NAMES for word in words):
        return True
    return name_key(heading) in (*NAMES, *NUMBERS)


def is_about_web(heading: str) -> bool:
    """Whether its "food" is that of "food web", and no prey."""
    return "food web" in " ".join(words_in(heading))


def is_weight_heading(heading: str) -> bool:
    return name_key(name_and_unit(heading)[0]) in WEIGHTS


def is_remark_heading(heading: str) -> bool:
    return name_key(heading).removesuffix("s") in _REMARKS


def is_trait_heading(heading: str) -> bool:
    """Whether it is one of the traits that are printed beside diet matrices."""
    return name_key(name_and_unit(heading)[0]) in _TRAITS


def mass_heading(heading: str) -> re.Match[str] | None:
    """A match for the likes of `mass.mean.g.`, with any unit as its first group."""
    return _MASS.fullmatch(" ".join(words_in(heading)).replace("μ", "µ"))


def is_import(name: str) -> bool:
    """Whether it is Ecopath's food from outside the system."""
    return _IMPORT.fullmatch(name) is not None


def is_margin(name: str) -> bool:
    """Whether it labels sums or imports, which stand among the species but are none."""
    return is_import(name) or _SUM.fullmatch(plain(name)) is not None


def is_note(text: str) -> bool:
    """Whether it is a line below a table, such as `Source: ...`, and no name."""
    return (
        bool(_NOTE.fullmatch(text) or _RULE.fullmatch(text)) or len(text.split()) >= _WORDS_IN_PROSE
    )


def is_name(text: str) -> bool:
    """Whether a row that begins so is of a species, and no note or sum below the table."""
    return not (is_note(text) or is_margin(text) or text.startswith("#") or ": " in text)


def margins_left_out(label: str, names: Sequence[str]) -> str:
    """The warning for margins."""
    if len(names) == 1:
        return f"{label}: {names[0]} is not the name of a species, so it is left out."
    return f"{label}: {listed(names)} are not names of species, so they are left out."
