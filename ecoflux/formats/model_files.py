"""Find a model file, read it, and follow its `extends`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ecoflux import limits
from ecoflux.core.description import Description
from ecoflux.core.places import Place, Places
from ecoflux.core.records import findings_of
from ecoflux.core.variants import varied
from ecoflux.errors import EcofluxError, Finding, ModelError, did_you_mean, shortened
from ecoflux.formats.catalogue import FOLDER, catalogue
from ecoflux.formats.files import read_text
from ecoflux.formats.yaml_reader import read_yaml
from ecoflux.formats.yaml_writer import FORMAT


@dataclass(frozen=True)
class Loaded:
    description: Description
    places: Places = field(default_factory=Places)
    removed: Mapping[str, Place] = field(default_factory=dict)  # by a variant, and where


def read_model(source: str | os.PathLike[str]) -> Loaded:
    return _from_file(source, Path(), (None, None), ())


def _from_file(
    source: str | os.PathLike[str], folder: Path, asked_at: Place, chain: tuple[Path, ...]
) -> Loaded:
    def refusal(reason: str) -> ModelError:
        return ModelError([Finding("error", "file", reason, *asked_at)])

    # A bare name is the catalogue's, so that what `extends: lke` means does not hang on a folder.
    if isinstance(source, str) and source in catalogue():
        path, shown = FOLDER / f"{source}.yaml", f"{source}.yaml"
    else:
        path = folder / os.path.expanduser(source)
        shown = str(path)
    if not os.path.exists(path):
        beside = [p.name for p in path.parent.glob("*.y*ml")] if os.path.isdir(path.parent) else []
        hint = did_you_mean(path.name, [*beside, *catalogue()])
        hint = hint if "mean" in hint else ' "ecoflux list" shows the catalogue.'
        raise refusal(f'"{shortened(str(source))}" is neither a file nor a catalogue model.{hint}')
    if path.resolve() in chain or len(chain) > limits.FILE_NESTING:
        names = " -> ".join(each.name for each in (*chain, path))
        raise refusal(f'"extends" goes round in a circle, or on too long: {shortened(names)}.')
    try:
        text = read_text(path)
    except EcofluxError as error:
        raise refusal(f"{shown}: {error}") from None
    return parse_model(text, shown, path.parent, (*chain, path.resolve()))


def parse_model(
    text: str, file: str | None = None, folder: Path = Path(), chain: tuple[Path, ...] = ()
) -> Loaded:
    data, places = read_yaml(text, file)
    if not isinstance(data, dict):
        found = "it is empty" if data is None else 'it has no keys such as "pools:"'
        reason = f'this is not a model file: {found}. "ecoflux new" writes one to start from.'
        raise ModelError([Finding("error", "syntax", reason, file, 1)])
    version = data.pop("ecoflux", None)
    if version != str(FORMAT):
        reason = f'a model file begins with "ecoflux: {FORMAT}", the version of its format.'
        if str(version).isdigit() and len(version) < 6 and int(version) > FORMAT:
            reason = f"this file is in format {version}, which needs a newer ecoflux."
        raise ModelError(
            [Finding("error", "syntax", reason, file, places.of(("ecoflux",))[1] or 1)]
        )
    if "extends" not in data:
        if "remove" in data:
            reason = 'this needs "extends:", to say which model to remove from.'
            raise ModelError([places.finding("syntax", ("remove",), reason)])
        return Loaded(validated(data, places), places)
    base = _from_file(str(data.pop("extends")), folder, places.of(("extends",)), chain)
    if chain:  # it is no longer the model that its base's name says
        data.setdefault("name", chain[-1].stem)
    remove = data.pop("remove", None) or []
    return variant_of(base, data, remove if isinstance(remove, list) else [remove], places)


def variant_of(
    base: Loaded, changes: Mapping[str, Any], remove: Iterable[Any], places: Places
) -> Loaded:
    """`places` are those of `changes` and `remove`."""
    remove = list(remove)
    everywhere = base.places.overlaid(places, changes)
    description = validated(varied(base.description, changes, remove, places), everywhere)
    remaining = {name for name, _ in description.declarations()}
    lines = {name: places.of(("remove", i)) for i, name in enumerate(remove)}
    removed = {
        name: lines.get(name) or lines.get(path[1]) or places.of(path)
        for name, path in base.description.declarations()
        if name not in remaining
    }
    return Loaded(description, everywhere, removed)


def validated(data: Mapping[str, Any], places: Places) -> Description:
    try:
        return Description.model_validate(data)
    except ValidationError as error:
        findings = sorted(findings_of(error, places), key=lambda finding: finding.line or 0)
        raise ModelError(findings) from None
