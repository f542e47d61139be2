"""Write a model that differs from a file only in its values as a variant of that file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ecoflux.core.data import to_data
from ecoflux.core.description import Description, part_at
from ecoflux.disk import Origin, check_writable, seen_from
from ecoflux.errors import ModelError
from ecoflux.files.model_files import parse_model, read_model
from ecoflux.files.sizes import write_model_text
from ecoflux.files.yaml_writer import FORMAT, as_yaml, to_yaml
from ecoflux.hints import FilePath

_PROSE = ("name", "source")  # in which a variant may differ from the model that it stands for


def variant_text(
    description: Description, base: str | Path | None, folder: Path, sources: Mapping[str, str]
) -> str:
    """`base` is a catalogue name or a path. If the model is not that plus values, it is in full."""
    if base is None:
        return to_yaml(description)
    extends = base if isinstance(base, str) else seen_from(folder, base)
    try:
        changes = _changed_values(read_model(base).description, description, sources)
        text = as_yaml({"ecoflux": str(FORMAT), "extends": extends, **changes})
        read_back = parse_model(text, None, Origin(folder)).description
    except ModelError:  # its file has gone, or has changed
        return to_yaml(description)
    is_same = to_data(read_back, _PROSE) == to_data(description, _PROSE)
    return text if is_same else to_yaml(description)


def _changed_values(
    old: Description, new: Description, sources: Mapping[str, str]
) -> dict[str, Any]:
    """The values of `new` that `old` lacks, under their keys in a model file."""
    old_paths = old.value_paths()
    changes: dict[str, Any] = {}
    for name, path in new.value_paths().items():
        value = part_at(new, path)
        if name in old_paths and value == part_at(old, old_paths[name]):
            continue
        *outer_keys, last_key = map(str, path)
        entry = changes
        for key in outer_keys:
            entry = entry.setdefault(key, {})
        entry[last_key] = str(value)
        if path[0] == "parameters" and name in sources:
            entry["source"] = sources[name]
    return changes


def write_variant(
    path: FilePath, description: Description, base: str | Path | None, sources: Mapping[str, str]
) -> None:
    """Write `variant_text` to a file. `sources` says where each changed parameter comes from."""
    target = check_writable(path)
    if base == target.resolve():  # a file cannot extend itself
        base = None
    write_model_text(target, variant_text(description, base, target.parent, sources))
