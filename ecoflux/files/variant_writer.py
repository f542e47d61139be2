"""Write a model that differs from a file only in its values as a variant of that file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecoflux.core.data import to_data
from ecoflux.core.description import Description, part_at
from ecoflux.disk import Origin, check_writable, seen_from, write_text
from ecoflux.errors import ModelError
from ecoflux.files.model_files import parse_model, read_model
from ecoflux.files.yaml_writer import FORMAT, as_yaml, to_yaml

_PROSE = ("name", "source")


def variant_text(
    description: Description, base: str | Path | None, folder: Path, sources: Mapping[str, str]
) -> str:
    """`base` is a catalogue name or a path. If the model is not that plus values, it is in full."""
    if base is None:
        return to_yaml(description)
    try:
        old = read_model(base).description
        data: dict[str, Any] = {
            "ecoflux": str(FORMAT),
            "extends": base if isinstance(base, str) else seen_from(folder, base),
        }
        before = old.value_paths()
        for name, path in description.value_paths().items():
            if (value := part_at(description, path)) != (
                name in before and part_at(old, before[name])
            ):
                entry = data
                for key in path[:-1]:
                    entry = entry.setdefault(str(key), {})
                entry[str(path[-1])] = str(value)
                entry |= (
                    {"source": sources[name]} if path[0] == "parameters" and name in sources else {}
                )
        again = parse_model(text := as_yaml(data), None, Origin(folder)).description
    except ModelError:  # its file has gone, or has changed
        return to_yaml(description)
    return text if to_data(again, _PROSE) == to_data(description, _PROSE) else to_yaml(description)


def write_variant(
    path: str | os.PathLike[str],
    description: Description,
    base: str | Path | None,
    sources: Mapping[str, str],
) -> None:
    target = check_writable(path)
    base = None if base == target.resolve() else base  # a file cannot extend itself
    write_text(target, variant_text(description, base, target.parent, sources))
