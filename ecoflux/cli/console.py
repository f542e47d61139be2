"""Output on a console that lacks some of Unicode: `mu` and `+/-` in place of an error."""

import codecs
import io
import sys
import unicodedata

_PLAIN = {
    "µ": "u",
    "−": "-",
    "–": "-",
    "·": "*",
    "×": "x",
    "°": "deg",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
}


def _spelt(mark: str) -> str:
    """One character in ASCII: by its name, without its accent, or at worst by its code."""
    words = unicodedata.name(mark, "").split()  # as in GREEK SMALL LETTER MU
    if words[:1] == ["GREEK"] and "LETTER" in words:
        return words[-1].title() if "CAPITAL" in words else words[-1].lower()
    if mark in _PLAIN:
        return _PLAIN[mark]
    parts = [_PLAIN.get(part, part) for part in unicodedata.normalize("NFKD", mark)]
    code = ascii(mark).strip("'")
    return "".join(part for part in parts if part.isascii()) or code


def _spell(error: UnicodeError) -> tuple[str, int]:
    """A handler for `codecs`: what to write in place of the fault, and where to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    marks = error.object[error.start : error.end]
    return "".join(map(_spelt, marks)), error.end


def spell_what_cannot_be_shown() -> None:
    """From now on, on standard output and standard error."""
    codecs.register_error("ecoflux.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ecoflux.spell")
