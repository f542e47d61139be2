"""Spell out boxes: what a box holds becomes entries named `BOX.name`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ecoflux.core.data import merged
from ecoflux.core.description import NAMED, Description, Parameter
from ecoflux.core.names import VALUED
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.core.webs import with_stores_in
from ecoflux.errors import ModelError, did_you_mean
from ecoflux.expressions.parser import read_quantity

_FROM_THE_OTHERS = {"volume": "area * depth", "area": "volume / depth", "depth": "volume / area"}
_KEYS = ("model", *_FROM_THE_OTHERS, "about", "remove", *NAMED)


@dataclass(frozen=True)
class SubModel:
    description: Description
    places: Places


def spelt_out(
    data: Mapping[str, Any], places: Places, models: Mapping[str, SubModel], base: Description
) -> tuple[dict[str, Any], Places]:
    """`data` with only the prose of each box left under `boxes`. It is a change to `base`."""
    flat = _Flattening(data, places, base)
    for name, box in data["boxes"].items():
        flat.add(str(name), box, models.get(name))
    return flat.finished()


class _Flattening:
    def __init__(self, data: Mapping[str, Any], places: Places, base: Description) -> None:
        self.data, self.places, self.base = data, places, base
        self.flat: dict[str, Any] = {section: {} for section in ("boxes", *NAMED)}
        self.settings: dict[str, Any] = {}
        self.lines: dict[KeyPath, Place] = {}
        self.open: list[str] = []
        self.shared: dict[str, Parameter] = {}
        self.outer = {  # the sections of the names that the whole model gives a value
            name: section
            for section in VALUED
            for name in (*getattr(base, section), *_table(data.get(section)))
        }

    def refusal(self, path: KeyPath, reason: str) -> ModelError:
        return ModelError([self.places.finding("syntax", ("boxes", *path), reason)])

    def add(self, name: str, box: Any, model: SubModel | None) -> None:
        box = {} if box is None else box
        if not isinstance(box, Mapping):
            raise self.refusal(
                (name,), "expected keys with values, as in {model: FILE, volume: 1 m^3}."
            )
        for key, value in box.items():
            if key not in _KEYS:
                raise self.refusal(
                    (name, key), f'unknown key "{key}".{did_you_mean(str(key), _KEYS)}'
                )
            if key in NAMED and not isinstance(value, Mapping | None):
                raise self.refusal((name, key), f'expected names with values under "{key}".')
        self.flat["boxes"][name] = {"about": box["about"]} if "about" in box else {}
        if model is not None:
            self._add_model(name, model)
        self._remove(name, box.get("remove"), model)
        sizes = {key: box[key] for key in _FROM_THE_OTHERS if key in box}
        if len(sizes) == 3:
            raise self.refusal(
                (name,), 'give two of "volume", "area" and "depth": the third follows.'
            )
        given = {
            **dict.fromkeys(
                k for k in _FROM_THE_OTHERS if f"{name}.{k}" in self.flat["parameters"]
            ),
            **sizes,
        }
        if len(given) > 1 and (name not in self.base.boxes or model or len(sizes) == 2):
            third = [
                key for key in _FROM_THE_OTHERS if key not in (sizes if len(sizes) == 2 else given)
            ]
            sizes |= {key: _FROM_THE_OTHERS[key] for key in third}
        for key in sizes:
            self.lines["parameters", f"{name}.{key}"] = self.places.of(("boxes", name, key))
        for section in NAMED:
            entries = _table(box.get(section)) | (sizes if section == "parameters" else {})
            self._put(name, section, entries)
        self._move_lines(self.places, ("boxes", name), name)

    def _remove(self, box: str, names: Any, model: SubModel | None) -> None:
        for name in [names] if isinstance(names, str) else names or ():
            found = [self.flat[section].pop(f"{box}.{name}", None) for section in NAMED]
            if not any(found):
                known = dict(model.description.declarations()) if model else ()
                hint = (
                    did_you_mean(str(name), known) or f' At the top, write "remove: {box}.{name}".'
                )
                raise self.refusal((box, "remove"), f'its model has no "{name}" to remove.{hint}')

    def _put(self, box: str, section: str, entries: Mapping[str, Any]) -> None:
        for local, entry in entries.items():
            name = f"{box}.{local}"
            for other in VALUED if section in VALUED else ():
                if other != section:
                    self.flat[other].pop(name, None)
            entry = with_stores_in(box, entry) if section == "pools" else entry
            self.flat[section][name] = merged(self.flat[section].get(name), entry)

    def _add_model(self, box: str, model: SubModel) -> None:
        """Its plain parameters are the whole model's, and each box's own stands for that one."""
        inner, parameters = model.description, {}
        if inner.boxes:
            raise self.refusal((box, "model"), "its model has boxes of its own. List those here.")
        self._adopt_settings(box, inner)
        for name, parameter in inner.parameters.items():
            is_plain = read_quantity(parameter.value) is not None
            if name not in self.outer and is_plain and name not in self.shared:
                self.shared[name] = parameter
                self.lines["parameters", name] = model.places.of(("parameters", name))
            if self.outer.get(name) == "parameters" or self.shared.get(name) == parameter:
                parameters[name] = Parameter(value=name if name.isidentifier() else f"`{name}`")
            elif name not in self.outer:
                parameters[name] = parameter
        if inner.depth is not None and inner.depth != "depth":
            parameters["depth"] = Parameter(value=inner.depth)
        self._put(box, "parameters", parameters)
        self._put(box, "forcings", {n: x for n, x in inner.forcings.items() if n not in self.outer})
        for section in ("expressions", "pools", "fluxes", "events"):
            self._put(box, section, getattr(inner, section))
        self._move_lines(model.places, (), box)

    def _adopt_settings(self, box: str, inner: Description) -> None:
        self.open += inner.open
        for key in ("time_unit", "start", "until"):
            is_set = key in self.data or self.base.pools or key in self.settings
            if not is_set and (value := getattr(inner, key)) is not None:
                has_no_unit = (
                    key == "until" and (found := read_quantity(value)) and not found[1].parts
                )
                self.settings[key] = f"{value} {inner.time_unit}" if has_no_unit else value
        unit = self.settings.get("time_unit") or self.data.get("time_unit", self.base.time_unit)
        if unit != inner.time_unit and (
            inner.events or any(x.times for x in inner.forcings.values())
        ):
            reason = (
                f'its model has times in {inner.time_unit}, but "time_unit" here is {unit}. Make '
                "them the same."
            )
            raise self.refusal((box, "model"), reason)

    def _move_lines(self, places: Places, start: KeyPath, box: str) -> None:
        for path, place in places.lines.items():
            rest = list(path[len(start) :])
            if path[: len(start)] == start and len(rest) > 1 and rest[0] in NAMED:
                is_store = (
                    rest[0] == "pools" and len(rest) > 3 and rest[2] in ("quotas", "reserves")
                )
                for i in (1, 3) if is_store else (1,):
                    rest[i] = f"{box}.{rest[i]}"
                if len(rest) == 2 and rest[0] == "parameters":
                    self.lines[*rest, "value"] = place
                self.lines[tuple(rest)] = place

    def finished(self) -> tuple[dict[str, Any], Places]:
        data = {**self.data, **self.settings, "boxes": self.flat.pop("boxes")}
        self.flat["parameters"] = self.shared | self.flat["parameters"]
        for section, entries in self.flat.items():
            own = self.data.get(section)
            if entries:
                data[section] = (
                    entries
                    if own is None
                    else _before(own, entries)
                    if section in VALUED
                    else merged(entries, own)
                )
        if self.open:
            own = self.data.get("open", self.base.open) or ()
            data["open"] = list(
                dict.fromkeys([*([own] if isinstance(own, str) else own), *self.open])
            )
        return data, Places(self.lines | dict(self.places.lines))


def _table(data: Any) -> dict[str, Any]:
    return dict(data) if isinstance(data, Mapping) else {}


def _before(own: Any, entries: Mapping[str, Any]) -> Any:
    """`entries` as changed by `own`, with the model's own names first."""
    both = merged(entries, own)
    return (
        {name: both[name] for name in (*own, *entries) if name in both}
        if isinstance(own, Mapping)
        else own
    )
