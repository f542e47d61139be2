"""SBML's packages. Some change what a model means; the rest, such as drawings, can be left out."""

import re
from collections.abc import Iterator
from xml.parsers import expat

import libsbml

_LEVEL_3_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_LEVEL_2_DRAWING = re.compile(r"http://projects\.eml\.org/bcb/sbml/(render/)?level2")
# A file that calls one of these optional is mistaken, so their errors count.
_NEVER_OPTIONAL = ("arrays", "comp", "distrib", "dyn", "fbc", "multi", "qual", "spatial")
# Drawings, which libSBML calls required if the file does not say; and a part of the core.
_NEVER_NEEDED = ("layout", "render", "l3v2extendedmath")


def needed_packages(document: libsbml.SBMLDocument) -> Iterator[str]:
    """Those without which the model would mean something else."""
    if document.getLevel() < 3:
        return
    for i in range(document.getNumPlugins()):
        name = document.getPlugin(i).getPackageName()
        if name in _NEVER_NEEDED:
            continue
        if document.getPackageRequired(name) or name == "fbc":  # flux balance has no rate laws
            yield name
    for i in range(document.getNumUnknownPackages()):
        if document.getPackageRequired(document.getUnknownPackageURI(i)):
            yield document.getUnknownPackagePrefix(i)


def is_in_optional_package(error: libsbml.SBMLError) -> bool:
    """For a document that has no `needed_packages`."""
    return error.getPackage() not in ("", "core", *_NEVER_OPTIONAL)


def without_optional_packages(xml: str) -> str:
    """The text of a document that has no `needed_packages`, less their elements, line for line.

    libSBML lays some faults inside a package at the door of the core, so to pass over the errors
    that it ascribes to packages is not enough.
    """
    data = xml.encode()
    try:
        spans = _OptionalElements(data).spans
    except expat.ExpatError:  # libSBML says what is wrong
        return xml
    kept = []
    position = 0
    for start, end in spans:
        kept.append(data[position:start])
        kept.append(b"\n" * data.count(b"\n", start, end))
        position = end
    kept.append(data[position:])
    return b"".join(kept).decode()


def _is_optional(namespace: str) -> bool:
    if package := _LEVEL_3_PACKAGE.fullmatch(namespace):
        return package[1] not in _NEVER_OPTIONAL
    return bool(_LEVEL_2_DRAWING.fullmatch(namespace))


class _OptionalElements:
    """Finds the bytes at which each outermost element of an optional package starts and ends."""

    def __init__(self, data: bytes) -> None:
        self.spans: list[tuple[int, int]] = []
        self._start: int | None = None
        self._depth = 0  # within such an element
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._parser.CharacterDataHandler = lambda text: self._end_span()
        self._parser.Parse(data, True)

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        self._end_span()
        if self._depth:
            self._depth += 1
        elif _is_optional(name.partition(" ")[0]):
            self._start = self._parser.CurrentByteIndex
            self._depth = 1

    def _close(self, name: str) -> None:
        self._end_span()
        if self._depth:
            self._depth -= 1

    def _end_span(self) -> None:
        """Expat tells only where things start, so an element ends where the next thing does."""
        if self._start is not None and not self._depth:
            self.spans.append((self._start, self._parser.CurrentByteIndex))
            self._start = None
