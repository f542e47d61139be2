"""What the component classes say of themselves: for `ecoflux list`, `show` and the manual."""

import inspect

from ecoflux.components.release import ReleaseRule
from ecoflux.core.component import Component, RateLaw, component_types
from ecoflux.core.fluxes import FluxComponent
from ecoflux.core.pools import Pool
from ecoflux.core.records import Record, meanings_of
from ecoflux.drawing.text_tables import table

_FAMILIES: dict[str, type[Component]] = {
    "Pools": Pool,
    "Fluxes": FluxComponent,
    "Rate laws": RateLaw,
    "Release rules": ReleaseRule,
}


def components_by_family() -> dict[str, dict[str, type[Component]]]:
    return {title: dict(sorted(component_types(base).items())) for title, base in _FAMILIES.items()}


def summary(cls: type[Record]) -> str:
    return inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]


def settings_of(cls: type[Record]) -> list[tuple[str, str, str]]:
    """Key, default and meaning of each setting."""
    meanings = meanings_of(cls)
    rows = []
    for name, key in cls.keys_in_yaml().items():
        info = cls.model_fields[name]
        default = "required" if info.is_required() else str(info.default or "optional")
        if name != "about":
            rows.append((key, default, meanings.get(name, info.description or "")))
    return rows


def component_as_text(name: str) -> str | None:
    """The docstring and settings of the component of this type, if there is one."""
    cls = component_types(Component).get(name)
    if cls is None:
        return None
    about = inspect.cleandoc(cls.__doc__ or "")
    return f"{name} ({cls.family})\n\n{about}\n\n{table(settings_of(cls))}"
