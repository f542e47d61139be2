"""The part of Python that the steppers are written in.

Code is written for one run. The translator gives each run a lane of the processor's vectors, as
ISPC does (Pharr & Mark 2012): where lanes disagree about an `if` or a `while`, both ways are
taken, and each lane keeps only what its own way wrote. The rules are these.

- Values are floats, integers and truth values, and the arrays and records of `records.py`.
  Any other Python object is a constant, which is used up during translation.
- The statements are assignment, `if`, `while`, `for` and `return`. There is no `break`, and a
  loop cannot return. A `for` over constants is unrolled; any other is over a `range`.
- A name lasts until the end of the block in which it was first set.
- `and`, `or` and `x if c else y` work out all their parts, unless a constant decides them.
- A function is inlined where it is called, unless it is marked as a `routine`.
- Nothing is raised: 1 / 0 is infinite. `abs`, `min`, `max`, `len` and `sum` are Python's.
- Each operation is rounded by itself, as IEEE 754 says. So a run's numbers are the same in any
  lane, for any count of lanes, and on any processor.

The functions of this module are built into the translator, and cannot be called from Python.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])

ROUTINES: set[Callable[..., object]] = set()


def routine(function: _Function) -> _Function:
    """Compile it once, and call it. Its arguments are records, numbers and constants."""
    ROUTINES.add(function)
    return function


def sqrt(x: float) -> float:
    raise NotImplementedError


def floor(x: float) -> float:
    raise NotImplementedError


def bits_of(x: float) -> int:
    """The 64 bits of a double. Integers wrap round, and `>>` shifts in zeros."""
    raise NotImplementedError


def from_bits(bits: int) -> float:
    raise NotImplementedError


def from_c(name: str, x: float) -> float:
    """A function of the C library, which takes the lanes one at a time."""
    raise NotImplementedError


def in_any_lane(condition: bool) -> bool:
    raise NotImplementedError


def each_lane() -> Iterable[None]:
    """For a loop whose body the lanes go through one after another, to share something out."""
    raise NotImplementedError


def every_lane() -> Iterable[None]:
    """For a loop of one turn, which even the lanes that did not come this way go through.

    That spares it the masks. It must write only what those lanes have no more use for.
    """
    raise NotImplementedError


def call_address(address: int, *arguments: object) -> None:
    """Call other machine code. It gets the address of each argument, then a bit for each lane."""
    raise NotImplementedError
