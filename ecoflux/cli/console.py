"""Output on a console that lacks some of Unicode: `mu` and `+/-` in place of an error."""

import codecs
import io
import sys
import unicodedata
from typing import Any

_PLAIN = dict(
    zip("µ−–·×°±≤≥→", ["u", "-", "-", "*", "x", "deg", "+/-", "<=", ">=", "->"], strict=True)
)


def _spelt(mark: str) -> str:
    name = unicodedata.name(mark, "").split()
    if name[:1] == ["GREEK"] and "LETTER" in name:
        return name[-1].title() if "CAPITAL" in name else name[-1].lower()
    parts = (_PLAIN.get(x, x) for x in _PLAIN.get(mark) or unicodedata.normalize("NFKD", mark))
    return "".join(filter(str.isascii, parts)) or ascii(mark)[1:-1]


def _spell(error: Any) -> tuple[str, int]:
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


def spell_what_cannot_be_shown() -> None:
    codecs.register_error("ecoflux.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ecoflux.spell")
