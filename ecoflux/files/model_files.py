"""Read a model file, with all that it names: its base, its boxes' models, its tables."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ecoflux import limits
from ecoflux.assembled import AssembledModel
from ecoflux.core.boxes import SubModel, spelt_out
from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.core.variants import varied
from ecoflux.disk import Origin
from ecoflux.errors import (
    EcofluxError,
    Finding,
    Kind,
    ModelError,
    UnitError,
    did_you_mean,
    missing_extra,
    shortened,
)
from ecoflux.files import forcing_tables
from ecoflux.files.catalogue import FOLDER, catalogue
from ecoflux.files.clocks import on_one_clock
from ecoflux.files.sizes import read_model_text
from ecoflux.files.webs.options import KEYS as WEB_TABLE_KEYS
from ecoflux.files.webs.reading import read_web
from ecoflux.files.yaml_reader import read_yaml
from ecoflux.files.yaml_writer import FORMAT
from ecoflux.hints import Entry, FilePath

_MOST_DIGITS = 5  # in the version of a format; a longer number is a slip


@dataclass(frozen=True)
class Loaded:
    """A model as it was read, with where each of its parts was written."""

    description: Description
    places: Places = field(default_factory=Places)
    removed: Mapping[str, Place] = field(default_factory=dict)  # by a variant, and where


def read_model(
    source: FilePath, origin: Origin = Origin(), asked_at: Place = (None, None)
) -> Loaded:
    """Read a catalogue model, a model file or SBML. `asked_at` is where another file names it."""
    try:
        path, shown = _located(source, origin)
        text = _text_of(path, shown)
    except EcofluxError as error:
        raise ModelError([Finding("error", "file", str(error), *asked_at)]) from None
    if text.lstrip().startswith("<"):
        return _from_sbml(text, shown, origin)
    within = replace(origin, folder=path.parent, chain=(*origin.chain, path.resolve()))
    return parse_model(text, shown, within)


def _located(source: FilePath, origin: Origin) -> tuple[Path, str]:
    """The file that `source` means, and its name in findings."""
    # A bare name is the catalogue's, so that what `extends: lke` means does not hang on a folder.
    if isinstance(source, str) and source in catalogue():
        path = FOLDER / f"{source}.yaml"
        shown = path.name
    else:
        path = origin.path(source)
        shown = str(path)
    if not os.path.exists(path):
        name = shortened(str(source))
        raise EcofluxError(f'"{name}" is neither a file nor a catalogue model.{_hint_for(path)}')
    if path.resolve() in origin.chain or len(origin.chain) > limits.FILE_NESTING:
        names = shortened(" -> ".join(each.name for each in (*origin.chain, path)))
        raise EcofluxError(f"its files name each other in a circle, or too deeply: {names}.")
    return path, shown


def _hint_for(missing: Path) -> str:
    """The model with the nearest name, in the same folder or in the catalogue."""
    beside = []
    if os.path.isdir(missing.parent):
        beside = [path.name for path in missing.parent.glob("*.y*ml")]
    hint = did_you_mean(missing.name, [*beside, *catalogue()])
    return hint if "mean" in hint else ' "ecoflux list" shows the catalogue.'


def _text_of(path: Path, shown: str) -> str:
    try:
        return read_model_text(path)
    except EcofluxError as error:
        raise EcofluxError(f"{shown}: {error}") from None


def _from_sbml(text: str, file: str, origin: Origin) -> Loaded:
    """An export of ecoflux holds its model file, which is used unless the SBML was changed."""
    try:
        from ecoflux.files.sbml.annotation import embedded_model, is_export_of
        from ecoflux.files.sbml.reading.document import read_sbml
    except ImportError:
        raise missing_extra("SBML", "sbml") from None
    confined = replace(origin, root=origin.root or origin.folder)
    with suppress(EcofluxError):
        own = parse_model(embedded_model(text) or "", None, confined)
        if is_export_of(text, own.description):
            return Loaded(own.description, Places({(): (file, None)}))
    return Loaded(*read_sbml(text, file))


def parse_model(text: str, file: str | None = None, origin: Origin = Origin()) -> Loaded:
    """Read the text of a model file. `file` names it in findings."""
    data, places = read_yaml(text, file)
    if not isinstance(data, dict):
        found = "it is empty" if data is None else 'it has no keys such as "pools:"'
        reason = f'this is not a model file: {found}. "ecoflux new" writes one to start from.'
        raise ModelError([Finding("error", "syntax", reason, file, 1)])
    _check_format(data.pop("ecoflux", None), places, file)
    if "extends" not in data:
        if "remove" in data:
            reason = 'this needs "extends:", to say which model to remove from.'
            raise ModelError([places.finding("syntax", ("remove",), reason)])
        return built(data, places, origin)
    base = read_model(str(data.pop("extends")), origin, places.of(("extends",)))
    if origin.chain:  # it is no longer the model that its base's name says
        data.setdefault("name", origin.chain[-1].stem)
    remove = data.pop("remove", None) or []
    if not isinstance(remove, list):
        remove = [remove]
    return built(data, places, origin, base, remove)


def _check_format(version: object, places: Places, file: str | None) -> None:
    if version == str(FORMAT):
        return
    reason = f'a model file begins with "ecoflux: {FORMAT}", the version of its format.'
    is_number = isinstance(version, str) and version.isdecimal() and len(version) <= _MOST_DIGITS
    if is_number and int(str(version)) > FORMAT:
        reason = f"this file is in format {version}, which needs a newer ecoflux."
    _, line = places.of(("ecoflux",))
    raise ModelError([Finding("error", "syntax", reason, file, line or 1)])


def built(
    data: Entry,
    places: Places,
    origin: Origin = Origin(),
    base: Loaded | None = None,
    remove: Iterable[object] = (),
) -> Loaded:
    """The model that `data` gives, alone or as a change to `base`. `places` are of `data`."""
    old = base.description if base else Description()
    remove = list(remove)
    if isinstance(data.get("boxes"), Mapping):
        models = dict(_sub_models(data["boxes"], places, origin))
        data, places = spelt_out(data, places, models, old)
        remove += [name for name in models if name in old.boxes]  # a new model replaces the old
    data = _with_tables(data, places, origin, old)
    if base is None:
        description, everywhere = varied(None, data, remove, places)
    else:
        description, everywhere = varied(old, data, remove, base.places.overlaid(places, data))
    return Loaded(description, everywhere, _removals(old, description, remove, places))


def _removals(
    old: Description, new: Description, remove: list[object], places: Places
) -> dict[str, Place]:
    """Each name that `new` has lost, with the line that best explains why."""
    remaining = {*dict(new.declarations()), *new.boxes}
    listed_at = {name: places.of(("remove", i)) for i, name in enumerate(remove)}
    boxes = [(box, ("boxes", box)) for box in old.boxes]
    removed = {}
    for name, path in (*old.declarations(), *boxes):
        if name in remaining:
            continue
        owner = path[1]  # a quota goes with its pool
        otherwise = places.of(("remove",) if remove else path)
        removed[name] = listed_at.get(name) or listed_at.get(owner) or otherwise
    return removed


def _sub_models(boxes: Entry, places: Places, origin: Origin) -> Iterator[tuple[str, SubModel]]:
    """The model of each box that has one."""
    for name, box in boxes.items():
        if isinstance(box, Mapping) and box.get("model") is not None:
            loaded = _sub_model(box["model"], ("boxes", name, "model"), places, origin)
            yield name, SubModel(loaded.description, loaded.places)


def _sub_model(model: object, at: KeyPath, places: Places, origin: Origin) -> Loaded:
    if isinstance(model, Mapping):  # written in place
        depth = len(at)
        inner = {path[depth:]: x for path, x in places.lines.items() if path[:depth] == at}
        return built(model, Places(inner), origin)
    if isinstance(model, AssembledModel):
        return Loaded(model.description, model.places)
    source = model if isinstance(model, os.PathLike) else str(model)
    return read_model(source, origin, places.of(at))


def _with_tables(data: Entry, places: Places, origin: Origin, old: Description) -> dict[str, Any]:
    """`data` with the contents of its tables in place of their names. All faults come at once."""
    data, clock = on_one_clock(data)
    findings = []

    @contextmanager
    def reading(*path: str) -> Iterator[None]:
        try:
            yield
        except EcofluxError as error:
            kind: Kind = "unit" if isinstance(error, UnitError) else "file"
            findings.append(places.finding(kind, path, str(error)))

    if isinstance(data.get("forcings"), Mapping):
        forcings = dict(data["forcings"])
        data["forcings"] = forcings
        for name, given in forcings.items():
            if forcing_tables.needs_reading(given):
                with reading("forcings", name):
                    unit = old.forcings[name].unit if name in old.forcings else None
                    run = forcing_tables.planned_run(data, old, clock)
                    forcings[name] = forcing_tables.read_forcing(name, given, origin, unit, run)
    web = data.get("web")
    if isinstance(web, Mapping) and not web.keys().isdisjoint(WEB_TABLE_KEYS):
        with reading("web"):
            data["web"] = read_web(web, origin, old.web.guilds if old.web else ())
    if findings:
        raise ModelError(findings)
    return data
