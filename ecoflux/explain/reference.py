"""What the component classes say of themselves: for `ecoflux list`, `show` and the manual."""

from ecoflux.components.release import ReleaseRule
from ecoflux.core.class_help import prose_of, summary
from ecoflux.core.class_source import meanings_of
from ecoflux.core.component import Component, RateLaw, component_types
from ecoflux.core.fluxes import FluxComponent
from ecoflux.core.pools import Pool
from ecoflux.core.records import Record
from ecoflux.drawing.text_tables import table

__all__ = ["component_as_text", "components_by_family", "prose_of", "settings_of", "summary"]

_FAMILIES: dict[str, type[Component]] = {
    "Pools": Pool,
    "Fluxes": FluxComponent,
    "Rate laws": RateLaw,
    "Release rules": ReleaseRule,
}


def components_by_family() -> dict[str, dict[str, type[Component]]]:
    """Every registered component, by the title of its family and by its type."""
    return {title: dict(sorted(component_types(base).items())) for title, base in _FAMILIES.items()}


def settings_of(cls: type[Record]) -> list[tuple[str, str, str]]:
    """Key, default and meaning of each setting."""
    meanings = meanings_of(cls)
    rows = []
    for name, key in cls.keys_in_yaml().items():
        if name == "about":  # every component has it
            continue
        field = cls.model_fields[name]
        default = "required" if field.is_required() else str(field.default or "optional")
        rows.append((key, default, meanings.get(name, "")))
    return rows


def component_as_text(name: str) -> str | None:
    """The docstring and settings of the component of this type, if there is one."""
    cls = component_types(Component).get(name)
    if cls is None:
        return None
    return f"{name} ({cls.family})\n\n{prose_of(cls)}\n\n{table(settings_of(cls))}"
