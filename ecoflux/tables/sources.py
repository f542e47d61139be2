"""Hand a file or an object to the reader of its format."""

import os
from pathlib import Path

import numpy as np

from ecoflux import limits
from ecoflux.disk import Origin, read_start, read_text
from ecoflux.errors import EcofluxError, nearest, shortened
from ecoflux.tables import frames, netcdf, text_files, workbooks
from ecoflux.tables.options import TableOptions
from ecoflux.tables.sheets import Sheet, tidy_rows

_SIGNATURE_BYTES = 8
_ENCODING_MEND = 'save it as UTF-8, or name its "encoding", such as cp1251'


def open_sheet(
    source: object, options: TableOptions, origin: Origin, has_columns: bool = False
) -> tuple[str, Sheet]:
    """What messages call a source, and its cells. `has_columns` says that it has several."""
    path = origin.path(source) if isinstance(source, str | os.PathLike) else None
    if path is None and not hasattr(source, "attrs") and getattr(source, "ndim", None) != 2:
        raise EcofluxError(f"expected a file or a pandas table, not {shortened(repr(source), 60)}.")
    label = str(path or "the table")
    try:
        sheet = _from_file(path, options, has_columns) if path else _from_object(source, options)
    except EcofluxError as error:
        raise EcofluxError(f"{label}: {error}") from None
    if not sheet.rows:
        raise EcofluxError(f"{label} is empty.")
    return label, sheet


def _from_file(path: Path, options: TableOptions, has_columns: bool) -> Sheet:
    """A file is known by its first bytes, since its name often misleads."""
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        match = nearest(path.name, beside)
        hint = f' Did you mean "{match}"?' if match else ""
        raise EcofluxError(f"there is no such file.{hint}")
    start = read_start(path, _SIGNATURE_BYTES)
    if start.startswith(workbooks.SIGNATURES):
        return workbooks.read_workbook(path, start, options.sheet)
    if start.startswith(tuple(netcdf.ENGINES)):
        return netcdf.read_netcdf(path, start, options.sheet, options.where)
    text = read_text(path, limits.TABLE_BYTES, options.encoding, _ENCODING_MEND)
    return text_files.read_delimited(text, has_columns)


def _from_object(data: object, options: TableOptions) -> Sheet:
    """From NumPy, xarray or pandas."""
    if isinstance(data, np.ndarray):
        return Sheet(tidy_rows(enumerate(data.tolist(), 1)))
    if hasattr(data, "dims") and hasattr(data, "isel"):
        return netcdf.from_xarray(data, options.where)
    return frames.from_pandas(data)
