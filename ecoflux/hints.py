"""Type hints that several packages share."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FilePath: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Iterable[str]  # one name, or several
Entry: TypeAlias = Mapping[str, Any]  # a part of a model, with the keys that it has in YAML
# The `Model` that a result or a fit offers. Only the front knows that class.
ModelT = TypeVar("ModelT")

Array: TypeAlias = NDArray[np.float64]
Eigenvalues: TypeAlias = NDArray[Any]  # NumPy gives real numbers if none is complex
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.integer[Any]]
Dates: TypeAlias = NDArray[np.datetime64]
Numbers: TypeAlias = float | Array  # one number, or one for each run or time


class PintQuantity(Protocol):
    """A quantity from any pint registry."""

    @property
    def magnitude(self) -> Any: ...

    def unit_items(self) -> Iterable[tuple[str, Any]]: ...


class Estimated(Protocol):
    """A result that is one number with its unit, such as the estimate of a fit."""

    @property
    def value(self) -> float: ...

    @property
    def unit(self) -> str: ...


class Distribution(Protocol):
    """A frozen distribution from `scipy.stats`."""

    def ppf(self, shares: Array, /) -> Array: ...


# "0.5 mg C/L", a number in the declared unit, or an object that has a unit of its own.
Quantity: TypeAlias = Union[str, float, PintQuantity, Estimated, timedelta, "xr.DataArray"]
# A length of time such as "200 day", a number in the model's time unit, or a date.
Time: TypeAlias = Quantity | date
Times: TypeAlias = Union[
    Sequence[Time], Array, PintQuantity, "xr.DataArray", "pd.Series", "pd.Index"
]
# Several values: "0.25:2:100 mg C/L", a list, or an array.
Quantities: TypeAlias = Union[Quantity, Sequence[Quantity], Array, "pd.Series"]
# Two ends: "0.1:2.2 mg C/L", or (0.1, 2.2).
Interval: TypeAlias = str | Sequence[Quantity] | Array
# A table: its file, or an object that holds one.
TableSource: TypeAlias = Union[FilePath, "pd.DataFrame", "pd.Series", "xr.Dataset", "xr.DataArray"]
