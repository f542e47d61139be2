"""Spell out boxes: what a box holds becomes entries named `BOX.name`.

    boxes:                                  parameters:
      top:                                    top.volume: 2 m^3
        volume: 2 m^3             ->        pools:
        pools: {A: {initial: A0}}             top.A: {initial: A0}

Formulas are left as they are: `names.Namespace` later finds `top.A0` for `A0`, if there is one.
A box can start from a whole model, whose entries its own then change.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ecoflux.core.data import merged, table_in
from ecoflux.core.description import NAMED, Description, Parameter
from ecoflux.core.names import VALUED
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.core.pools import STORE_KEYS, with_stores_in
from ecoflux.errors import ModelError, did_you_mean
from ecoflux.expressions.parser import read_quantity
from ecoflux.hints import Entry

# The three measures of a box, each as it follows from the other two.
_SIZES = {"volume": "area * depth", "area": "volume / depth", "depth": "volume / area"}
_KEYS = ("model", *_SIZES, "about", "remove", *NAMED)


@dataclass(frozen=True)
class SubModel:
    """The model that a box starts from."""

    description: Description
    places: Places


def spelt_out(
    data: Entry, places: Places, models: Mapping[str, SubModel], base: Description
) -> tuple[dict[str, Any], Places]:
    """`data` with only the prose of each box left under `boxes`. It is a change to `base`."""
    flattening = _Flattening(data, places, base)
    for name, box in data["boxes"].items():
        flattening.add_box(str(name), box, models.get(name))
    return flattening.finished()


class _Flattening:
    """Collects the entries of one box after another."""

    def __init__(self, data: Entry, places: Places, base: Description) -> None:
        self.data = data
        self.places = places
        self.base = base
        self.boxes: dict[str, Entry] = {}  # the prose of each
        self.entries: dict[str, dict[str, object]] = {section: {} for section in NAMED}
        self.lines: dict[KeyPath, Place] = {}  # where those were written
        # What the whole model takes over from the models of its boxes.
        self.settings: dict[str, str] = {}
        self.open: list[str] = []
        self.shared: dict[str, Parameter] = {}
        # The names that the whole model gives a value itself, each with its section.
        self.outer = {
            name: section
            for section in VALUED
            for name in (*getattr(base, section), *table_in(data, section))
        }

    def add_box(self, name: str, given: object, model: SubModel | None) -> None:
        """Its model comes first, then what it removes from that, then its own entries."""
        box = self._checked(name, given)
        self.boxes[name] = {"about": box["about"]} if "about" in box else {}
        if model is not None:
            self._add_model(name, model)
        self._remove(name, box.get("remove"), model)
        sizes = self._sizes(name, box, is_new=model is not None or name not in self.base.boxes)
        for key in sizes:
            self.lines["parameters", f"{name}.{key}"] = self.places.of(("boxes", name, key))
        for section in NAMED:
            entries = dict(table_in(box, section))
            if section == "parameters":
                entries |= sizes
            self._put(name, section, entries)
        self._move_lines(self.places, ("boxes", name), name)

    def finished(self) -> tuple[dict[str, Any], Places]:
        """The whole model's data with the entries of its boxes, which its own can change."""
        data = {**self.data, **self.settings, "boxes": self.boxes}
        self.entries["parameters"] = {**self.shared, **self.entries["parameters"]}
        for section, entries in self.entries.items():
            if entries:
                data[section] = _with_own(entries, self.data.get(section), section)
        if self.open:
            own = _names(self.data.get("open", self.base.open) or ())
            data["open"] = list(dict.fromkeys([*own, *self.open]))
        return data, Places(self.lines | dict(self.places.lines))

    def _refusal(self, path: KeyPath, reason: str) -> ModelError:
        return ModelError([self.places.finding("syntax", ("boxes", *path), reason)])

    def _checked(self, name: str, box: object) -> Entry:
        if box is None:
            return {}
        if not isinstance(box, Mapping):
            reason = "expected keys with values, as in {model: FILE, volume: 1 m^3}."
            raise self._refusal((name,), reason)
        for key, value in box.items():
            if key not in _KEYS:
                hint = did_you_mean(str(key), _KEYS)
                raise self._refusal((name, key), f'unknown key "{key}".{hint}')
            if key in NAMED and not isinstance(value, Mapping | None):
                raise self._refusal((name, key), f'expected names with values under "{key}".')
        return box

    def _sizes(self, name: str, box: Entry, is_new: bool) -> dict[str, object]:
        """The measures that a box states, and the third where two are known."""
        stated = {key: box[key] for key in _SIZES if key in box}
        if len(stated) == len(_SIZES):
            reason = 'give two of "volume", "area" and "depth": the third follows.'
            raise self._refusal((name,), reason)
        known = set(stated)
        # A variant that changes one measure of a box keeps the formulas of the others.
        if len(stated) < 2 and is_new:
            known |= {key for key in _SIZES if f"{name}.{key}" in self.entries["parameters"]}
        if len(known) < 2:
            return stated
        return stated | {key: formula for key, formula in _SIZES.items() if key not in known}

    def _remove(self, box: str, names: str | Iterable[str] | None, model: SubModel | None) -> None:
        for name in _names(names):
            removed = [entries.pop(f"{box}.{name}", None) for entries in self.entries.values()]
            if not any(removed):
                known = dict(model.description.declarations()) if model else {}
                hint = did_you_mean(str(name), known)
                hint = hint or f' At the top, write "remove: {box}.{name}".'
                raise self._refusal((box, "remove"), f'its model has no "{name}" to remove.{hint}')

    def _put(self, box: str, section: str, entries: Mapping[str, object]) -> None:
        """Add `entries` under their full names, as changes to any that are there."""
        for local_name, entry in entries.items():
            name = f"{box}.{local_name}"
            if section in VALUED:  # a parameter can become a forcing, and so on
                for other in set(VALUED) - {section}:
                    self.entries[other].pop(name, None)
            elif section == "pools":
                entry = with_stores_in(box, entry)
            self.entries[section][name] = merged(self.entries[section].get(name), entry)

    def _add_model(self, box: str, model: SubModel) -> None:
        inner = model.description
        if inner.boxes:
            raise self._refusal((box, "model"), "its model has boxes of its own. List those here.")
        self._adopt_settings(inner)
        self._require_same_time_unit(box, inner)
        self._share_parameters(model)
        self._put(box, "parameters", self._parameters_in_box(inner))
        forcings = {name: x for name, x in inner.forcings.items() if name not in self.outer}
        self._put(box, "forcings", forcings)
        for section in ("expressions", "pools", "fluxes", "events"):
            self._put(box, section, getattr(inner, section))
        self._move_lines(model.places, (), box)

    def _share_parameters(self, model: SubModel) -> None:
        """Its plain parameters become the whole model's, so that one value sets all boxes."""
        for name, parameter in model.description.parameters.items():
            is_plain = read_quantity(parameter.value) is not None
            if is_plain and name not in self.outer and name not in self.shared:
                self.shared[name] = parameter
                self.lines["parameters", name] = model.places.of(("parameters", name))

    def _parameters_in_box(self, inner: Description) -> dict[str, Parameter]:
        """Each stands for the whole model's where that has it, as in `top.mu: mu`."""
        parameters = {}
        for name, parameter in inner.parameters.items():
            if self.outer.get(name) == "parameters" or self.shared.get(name) == parameter:
                parameters[name] = Parameter(value=name if name.isidentifier() else f"`{name}`")
            elif name not in self.outer:
                parameters[name] = parameter
        if inner.depth is not None and inner.depth != "depth":
            parameters["depth"] = Parameter(value=inner.depth)
        return parameters

    def _adopt_settings(self, inner: Description) -> None:
        """What the whole model leaves unsaid, it takes from the first box's model that says it."""
        self.open += inner.open
        if self.base.pools:  # a variant keeps the settings of its base
            return
        for key in ("time_unit", "start", "until"):
            value = getattr(inner, key)
            if value is None or key in self.data or key in self.settings:
                continue
            if key == "until" and _is_bare_number(value):
                value = f"{value} {inner.time_unit}"
            self.settings[key] = value

    def _require_same_time_unit(self, box: str, inner: Description) -> None:
        """Events and tables can hold times as bare numbers, which would change their meaning."""
        unit = self.settings.get("time_unit") or self.data.get("time_unit", self.base.time_unit)
        has_times = inner.events or any(forcing.times for forcing in inner.forcings.values())
        if has_times and unit != inner.time_unit:
            reason = f'its model has times in {inner.time_unit}, but "time_unit" here is {unit}.'
            raise self._refusal((box, "model"), f"{reason} Make them the same.")

    def _move_lines(self, places: Places, start: KeyPath, box: str) -> None:
        """Have findings about the new entries point at where they were written, under `start`."""
        for path, place in places.lines.items():
            inner = path[len(start) :]
            if path[: len(start)] != start or len(inner) < 2 or inner[0] not in NAMED:
                continue
            moved = _path_in_box(inner, box)
            if len(moved) == 2 and moved[0] == "parameters":
                self.lines[*moved, "value"] = place
            self.lines[moved] = place


def _path_in_box(path: KeyPath, box: str) -> KeyPath:
    """`pools, A, quotas, Q, min` becomes `pools, top.A, quotas, top.Q, min`."""
    section, name, *keys = path
    if section == "pools" and len(keys) > 1 and keys[0] in STORE_KEYS:
        keys[1] = f"{box}.{keys[1]}"
    return (section, f"{box}.{name}", *keys)


def _names(given: str | Iterable[str] | None) -> Iterable[str]:
    if isinstance(given, str):
        return [given]
    return given or ()


def _is_bare_number(text: str) -> bool:
    found = read_quantity(text)
    return found is not None and not found[1].parts


def _with_own(entries: Mapping[str, object], own: object, section: str) -> object:
    """The entries of the boxes, as changed by what the whole model has in the same section."""
    if own is None:
        return entries
    both = merged(entries, own)
    if section in VALUED and isinstance(own, Mapping):  # the model's own values are listed first
        return {name: both[name] for name in (*own, *entries) if name in both}
    return both
