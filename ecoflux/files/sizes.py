"""The size of a model file. A saved model holds its tables, so those have a limit of their own."""

import os
import re
from pathlib import Path

from ecoflux import limits
from ecoflux.disk import read_text, write_text
from ecoflux.errors import EcofluxError, warn
from ecoflux.hints import FilePath

# A long run of numbers or dates. They are one value to YAML, and so cost little to read.
_IN_A_COLUMN = r"[-+0-9.e:, \n]"
_COLUMN = re.compile(rf"(?<!{_IN_A_COLUMN}){_IN_A_COLUMN}{{1000,}}")
_MEGABYTE = 1_000_000


def read_model_text(path: Path) -> str:
    """The text of a model file that is within the limits."""
    size = os.path.getsize(path) if path.is_file() else 0  # that of a pipe is not known
    if size > limits.FILE_BYTES_WITH_TABLES:
        raise EcofluxError(_too_large(limits.FILE_BYTES_WITH_TABLES))
    text = read_text(path, max(size, limits.FILE_BYTES))
    if fault := _fault_in_size(text):
        raise EcofluxError(fault)
    return text


def write_model_text(path: FilePath, text: str) -> None:
    """Write a model file, and say so if it will not open again."""
    write_text(path, text)
    if fault := _fault_in_size(text):
        warn(f"{path} is written, but ecoflux will not read it: {fault}")


def _fault_in_size(text: str) -> str | None:
    if len(text) <= limits.FILE_BYTES:
        return None
    if len(text) > limits.FILE_BYTES_WITH_TABLES:
        return _too_large(limits.FILE_BYTES_WITH_TABLES)
    in_columns = sum(column.end() - column.start() for column in _COLUMN.finditer(text))
    if len(text) - in_columns > limits.FILE_BYTES:
        return f"apart from any tables, {_too_large(limits.FILE_BYTES)}"
    return None


def _too_large(limit: int) -> str:
    return f"it is larger than the limit of {limit // _MEGABYTE:,} MB."
