"""Hand a file or an object to the reader of its format."""

import os
from pathlib import Path

from ecoflux import limits
from ecoflux.disk import read_start, read_text
from ecoflux.errors import EcofluxError, nearest
from ecoflux.tables import frames, netcdf, text_files, workbooks
from ecoflux.tables.options import TableOptions
from ecoflux.tables.sheets import Sheet

_SIGNATURE_BYTES = 8
_ENCODING_MEND = 'save it as UTF-8, or name its "encoding", such as cp1251'


def sheet_from_file(path: Path, options: TableOptions) -> Sheet:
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
        return netcdf.read_netcdf(path, start, options.where)
    text = read_text(path, limits.TABLE_BYTES, options.encoding, _ENCODING_MEND)
    return text_files.read_delimited(text)


def sheet_from_object(data: object, options: TableOptions) -> Sheet:
    """From pandas or xarray."""
    if hasattr(data, "dims") and hasattr(data, "isel"):
        return netcdf.from_xarray(data, options.where)
    return frames.from_pandas(data)
