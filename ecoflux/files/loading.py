"""The ways to come by a model: from a file, from text, from keys, or as a variant."""

from collections.abc import Mapping
from pathlib import Path

import ecoflux.components  # noqa: F401  registers the built-in types
from ecoflux.assembled import AssembledModel
from ecoflux.core.places import Places, subject
from ecoflux.disk import Origin
from ecoflux.errors import Finding, ModelError, listed
from ecoflux.files.catalogue import catalogue
from ecoflux.files.model_files import Loaded, built, parse_model, read_model
from ecoflux.hints import FilePath, Names


def model_from_file(source: FilePath) -> AssembledModel:
    """`source` is a name in the catalogue, or a file in YAML or SBML."""
    loaded = read_model(source)
    if isinstance(source, str) and source in catalogue():
        return _assembled(loaded, source)
    return _assembled(loaded, Path(source).expanduser().resolve())


def model_from_text(
    text: str, file: str | None = None, origin: Origin = Origin()
) -> AssembledModel:
    """`file` is what findings call the text, and `origin` where the files that it names are."""
    return _assembled(parse_model(text, file, origin))


def model_from_keys(keys: Mapping[str, object]) -> AssembledModel:
    """`keys` are those of a model file."""
    return _assembled(built(keys, Places()))


def variant_of(
    model: AssembledModel, changes: Mapping[str, object], remove: Names = ()
) -> AssembledModel:
    """`model` with the names in `remove` taken out, and then `changes` made."""
    names = [remove] if isinstance(remove, str) else remove
    base = Loaded(model.description, model.places)
    return _assembled(built(changes, Places(), base=base, remove=names))


def _assembled(loaded: Loaded, source: str | Path | None = None) -> AssembledModel:
    model = AssembledModel(loaded.description, loaded.places, source)
    if loaded.removed:
        _require_unused(loaded, model)
    return model


def _require_unused(loaded: Loaded, model: AssembledModel) -> None:
    """Refuse a variant that removes what it still needs, at the line that removes it."""
    users: dict[str, list[str]] = {}
    for name, path in model.equations.missing:
        if name in loaded.removed:
            file, line = loaded.places.of(path)
            user = f"{subject(path)} ({file}:{line})" if line else subject(path)
            users.setdefault(name, []).append(user)
    findings = []
    for name, used_by in users.items():
        reason = (
            f'cannot remove "{name}": it is still used by {listed(dict.fromkeys(used_by))}.\n'
            "Remove or change those too."
        )
        findings.append(Finding("error", "wiring", reason, *loaded.removed[name]))
    if findings:
        raise ModelError(findings)
