"""Memory that Python lays out and compiled code works on.

A record is a class with typed fields: numbers, arrays and other records. It is stored as 8-byte
words. A number in a `PerLane` record, or in one of its arrays, has a word for each lane.
"""

from __future__ import annotations

import ctypes
import math
import struct
from typing import Annotated, ClassVar, NamedTuple, Protocol, TypeAlias, TypeVar, get_type_hints
from typing import get_args as arguments_of
from typing import get_origin as origin_of

import numpy as np
from numpy.typing import NDArray

WORD = 8  # bytes
_CACHE_LINE = 8  # words; vectors load fastest from the start of one, and threads must not share one

_Element = TypeVar("_Element")


class Block(Protocol[_Element]):
    """An array, as compiled code sees it."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> _Element: ...

    def __setitem__(self, index: int, value: _Element, /) -> None: ...


ShortInt: TypeAlias = Annotated[int, np.int32]  # for long tables of a `Shared` record
Vector: TypeAlias = Block[float]
Matrix: TypeAlias = Block[Vector]
Integers: TypeAlias = Block[int]
Flags: TypeAlias = Block[bool]
Positions: TypeAlias = Block[ShortInt]

_DTYPES: dict[object, type] = {float: np.float64, int: np.int64, bool: np.int64, ShortInt: np.int32}


class Field(NamedTuple):
    """An array is stored as its address and then its lengths; a record, as its address."""

    word: int  # where it starts
    kind: type  # of the field, or of an array's elements
    dimensions: int  # 0 unless it is an array

    @property
    def is_record(self) -> bool:
        return self.kind not in _DTYPES


class Layout(NamedTuple):
    fields: dict[str, Field]
    words: int
    packer: struct.Struct  # of a `Shared` record


_layouts: dict[tuple[type[Record], int], Layout] = {}


def layout_of(record: type[Record], lanes: int) -> Layout:
    if (record, lanes) not in _layouts:
        _layouts[record, lanes] = _lay_out(record, lanes)
    return _layouts[record, lanes]


def _lay_out(record: type[Record], lanes: int) -> Layout:
    """Numbers come first, so that those with lanes are aligned."""
    numbers = {}
    others = {}
    for name, kind in get_type_hints(record, include_extras=True).items():
        if kind in _DTYPES:
            numbers[name] = kind
        elif origin_of(kind) is not ClassVar:
            others[name] = kind
    fields = {}
    word = 0
    for name, kind in numbers.items():
        fields[name] = Field(word, kind, 0)
        word += lanes if record.has_lanes else 1
    for name, kind in others.items():
        dimensions = 0
        while origin_of(kind) is Block:
            (kind,) = arguments_of(kind)
            dimensions += 1
        fields[name] = Field(word, kind, dimensions)
        word += 1 + dimensions
    formats = ["d" if kind is float else "q" for kind in numbers.values()]
    return Layout(fields, word, struct.Struct("".join(formats).ljust(word, "q")))


def address_of(array: NDArray[np.generic]) -> int:
    if array.size and array.flags.writeable:  # this way takes a third of the time
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data


class Record:
    """It keeps alive all that it points to."""

    has_lanes: ClassVar[bool]

    def __init__(self, words: NDArray[np.int64], parts: object) -> None:
        self._words = words
        self._parts = parts
        self.location = address_of(words)


class Shared(Record):
    """The same for all lanes. Compiled code may write to its arrays, but not to its numbers."""

    has_lanes = False

    def __init__(self, **values: object) -> None:
        """A contiguous array of the right type is used in place; any other is copied."""
        words: list[object] = []
        parts: list[object] = []
        layout = layout_of(type(self), 1)
        for name, field in layout.fields.items():
            value = values[name]
            if field.dimensions:
                array: NDArray[np.generic] = np.ascontiguousarray(value, _DTYPES[field.kind])
                parts.append(array)
                words += (address_of(array), *array.shape)
            elif isinstance(value, Record):
                parts.append(value)
                words.append(value.location)
            else:
                words.append(value)
        super().__init__(np.frombuffer(bytearray(layout.packer.pack(*words)), np.int64), parts)

    def change(self, name: str, value: int) -> None:
        """Code that is running may go on with the old integer."""
        self._words[layout_of(type(self), 1).fields[name].word] = value


class PerLane(Record):
    """Each lane has its own numbers and arrays, which start as zeros."""

    has_lanes = True

    def __init__(
        self, lanes: int, length: int = 0, **given: Record | int | tuple[int, ...]
    ) -> None:
        """Each record is given, and the shape of each array that has not the usual `length`."""
        self._lanes = lanes
        self._layout = layout = layout_of(type(self), lanes)
        words = [0] * layout.words
        arrays = []
        end = _whole_lines(layout.words)
        for name, (word, _, dimensions) in layout.fields.items():
            value = given.get(name, length)
            if isinstance(value, Record):
                words[word] = value.location
            elif dimensions:
                shape = value if isinstance(value, tuple) else (value,)
                words[word : word + 1 + len(shape)] = [end * WORD, *shape]
                arrays.append(word)
                end += _whole_lines(lanes * math.prod(shape))
        memory = np.zeros(end + 2 * _CACHE_LINE, np.int64)
        super().__init__(memory[-address_of(memory) // WORD % _CACHE_LINE :], given)
        for word in arrays:
            words[word] += self.location
        self._words[: layout.words] = words

    def integers(self, name: str) -> NDArray[np.int64]:
        """A field that is an integer or a truth value, by lane."""
        word = self._layout.fields[name].word
        return self._words[word : word + self._lanes]


def _whole_lines(words: int) -> int:
    return -(-words // _CACHE_LINE) * _CACHE_LINE
