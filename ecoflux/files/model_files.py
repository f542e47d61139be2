"""Read a model file, with all that it names: its base, its boxes' models, its tables."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ecoflux import limits
from ecoflux.assembled import AssembledModel
from ecoflux.core.boxes import SubModel, spelt_out
from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.core.variants import varied
from ecoflux.disk import Origin, read_text
from ecoflux.errors import (
    EcofluxError,
    Finding,
    ModelError,
    UnitError,
    did_you_mean,
    missing_extra,
    shortened,
)
from ecoflux.expressions.memory import uncollected
from ecoflux.files import forcing_tables
from ecoflux.files.catalogue import FOLDER, catalogue
from ecoflux.files.webs import reading as web_tables
from ecoflux.files.yaml_reader import read_yaml
from ecoflux.files.yaml_writer import FORMAT


@dataclass(frozen=True)
class Loaded:
    description: Description
    places: Places = field(default_factory=Places)
    removed: Mapping[str, Place] = field(default_factory=dict)  # by a variant, and where


def read_model(
    source: str | os.PathLike[str], origin: Origin = Origin(), asked_at: Place = (None, None)
) -> Loaded:
    def refusal(reason: str) -> ModelError:
        return ModelError([Finding("error", "file", reason, *asked_at)])

    # A bare name is the catalogue's, so that what `extends: lke` means does not hang on a folder.
    if isinstance(source, str) and source in catalogue():
        path, shown = FOLDER / f"{source}.yaml", f"{source}.yaml"
    else:
        try:
            shown = str(path := origin.path(source))
        except EcofluxError as error:
            raise refusal(str(error)) from None
    if not os.path.exists(path):
        beside = [p.name for p in path.parent.glob("*.y*ml")] if os.path.isdir(path.parent) else []
        hint = did_you_mean(path.name, [*beside, *catalogue()])
        hint = hint if "mean" in hint else ' "ecoflux list" shows the catalogue.'
        raise refusal(f'"{shortened(str(source))}" is neither a file nor a catalogue model.{hint}')
    if path.resolve() in origin.chain or len(origin.chain) > limits.FILE_NESTING:
        names = " -> ".join(each.name for each in (*origin.chain, path))
        raise refusal(f"its files name each other in a circle, or too deeply: {shortened(names)}.")
    try:
        text = read_text(path)
    except EcofluxError as error:
        raise refusal(f"{shown}: {error}") from None
    if text.lstrip().startswith("<"):
        return _from_sbml(text, shown, origin)
    return parse_model(
        text, shown, replace(origin, folder=path.parent, chain=(*origin.chain, path.resolve()))
    )


def _from_sbml(text: str, file: str, origin: Origin) -> Loaded:
    try:
        from ecoflux.files.sbml.annotation import embedded_model, is_export_of
        from ecoflux.files.sbml.reading.document import read_sbml
    except ImportError:
        raise missing_extra("SBML", "sbml") from None
    with suppress(EcofluxError):
        own = parse_model(
            embedded_model(text) or "", None, replace(origin, root=origin.root or origin.folder)
        )
        if is_export_of(text, own.description):
            return Loaded(own.description, Places({(): (file, None)}))
    return Loaded(*read_sbml(text, file))


@uncollected()
def parse_model(text: str, file: str | None = None, origin: Origin = Origin()) -> Loaded:
    data, places = read_yaml(text, file)
    if not isinstance(data, dict):
        found = "it is empty" if data is None else 'it has no keys such as "pools:"'
        reason = f'this is not a model file: {found}. "ecoflux new" writes one to start from.'
        raise ModelError([Finding("error", "syntax", reason, file, 1)])
    version = data.pop("ecoflux", None)
    if version != str(FORMAT):
        reason = f'a model file begins with "ecoflux: {FORMAT}", the version of its format.'
        if (
            isinstance(version, str)
            and version.isdecimal()
            and len(version) < 6
            and int(version) > FORMAT
        ):
            reason = f"this file is in format {version}, which needs a newer ecoflux."
        raise ModelError(
            [Finding("error", "syntax", reason, file, places.of(("ecoflux",))[1] or 1)]
        )
    if "extends" not in data:
        if "remove" in data:
            reason = 'this needs "extends:", to say which model to remove from.'
            raise ModelError([places.finding("syntax", ("remove",), reason)])
        return built(data, places, origin)
    base = read_model(str(data.pop("extends")), origin, places.of(("extends",)))
    if origin.chain:  # it is no longer the model that its base's name says
        data.setdefault("name", origin.chain[-1].stem)
    remove = data.pop("remove", None) or []
    return built(data, places, origin, base, remove if isinstance(remove, list) else [remove])


def built(
    data: Mapping[str, Any],
    places: Places,
    origin: Origin = Origin(),
    base: Loaded | None = None,
    remove: Iterable[Any] = (),
) -> Loaded:
    """The model that `data` gives, alone or as a change to `base`. `places` are of `data`."""
    old, remove = base.description if base else Description(), list(remove)
    if isinstance(data.get("boxes"), Mapping):
        models = dict(_sub_models(data["boxes"], places, origin))
        data, places = spelt_out(data, places, models, old)
        remove += [name for name in models if name in old.boxes]
    data = _with_tables(data, places, origin, old)
    everywhere = base.places.overlaid(places, data) if base else places
    description, everywhere = varied(old if base else None, data, remove, everywhere)
    remaining = {*dict(description.declarations()), *description.boxes}
    lines = {name: places.of(("remove", i)) for i, name in enumerate(remove)}
    removed = {
        name: lines.get(name) or lines.get(path[1]) or places.of(("remove",) if remove else path)
        for name, path in (*old.declarations(), *((box, ("boxes", box)) for box in old.boxes))
        if name not in remaining
    }
    return Loaded(description, everywhere, removed)


def _sub_models(
    boxes: Mapping[str, Any], places: Places, origin: Origin
) -> Iterator[tuple[str, SubModel]]:
    for name, box in boxes.items():
        if not isinstance(box, Mapping) or (model := box.get("model")) is None:
            continue
        at: KeyPath = ("boxes", name, "model")
        if isinstance(model, Mapping):  # written in place
            inner = {path[3:]: x for path, x in places.lines.items() if path[:3] == at}
            loaded = built(model, Places(inner), origin)
        elif isinstance(model, AssembledModel):
            loaded = Loaded(model.description, model.places)
        else:
            source = model if isinstance(model, os.PathLike) else str(model)
            loaded = read_model(source, origin, places.of(at))
        yield name, SubModel(loaded.description, loaded.places)


def _with_tables(
    data: Mapping[str, Any], places: Places, origin: Origin, old: Description
) -> dict[str, Any]:
    data, findings = dict(data), []

    @contextmanager
    def reading(*path: str) -> Iterator[None]:
        try:
            yield
        except EcofluxError as error:
            kind: Any = "unit" if isinstance(error, UnitError) else "file"
            findings.append(places.finding(kind, path, str(error)))

    if isinstance(data.get("forcings"), Mapping):
        data["forcings"] = forcings = dict(data["forcings"])
        for name, given in forcings.items():
            if forcing_tables.needs_reading(given):
                with reading("forcings", name):
                    unit = old.forcings[name].unit if name in old.forcings else None
                    run = forcing_tables.planned_run(data, old)
                    forcings[name] = forcing_tables.read_forcing(name, given, origin, unit, run)
    if isinstance(web := data.get("web"), Mapping) and not web.keys().isdisjoint(web_tables.KEYS):
        with reading("web"):
            data["web"] = web_tables.read_web(web, origin)
    if findings:
        raise ModelError(findings)
    return data
