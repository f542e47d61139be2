"""Names inside a box or a species. In the entry `a.b`, `n` is `a.b.n`, else `a.n`, else `n`."""

from collections.abc import Iterator, Mapping

from ecoflux.core.places import KeyPath
from ecoflux.expressions.parser import spelling

VALUED = ("parameters", "forcings", "expressions")  # the sections that only give a name a value


def enclosing(name: str) -> list[str]:
    """`a.b.c`, `a.b` and `a`."""
    parts = name.split(".")
    return [".".join(parts[:end]) for end in range(len(parts), 0, -1)]


class Namespace(Mapping[str, str]):
    """From the spelling of a name, as the entry at `path` uses it, to the name that it means."""

    def __init__(
        self, spellings: Mapping[str, str], paths: Mapping[str, KeyPath], path: KeyPath
    ) -> None:
        self._spellings = spellings
        self._paths = paths
        self._outer: list[str] = []  # the names around the entry, innermost first
        self._being_defined: str | int | None = None
        if len(path) > 1:
            section, entry, *_ = path
            self._outer = enclosing(spelling(str(entry)))
            if section in VALUED:  # it is passed over, so that a box can say `mu: 2 * mu`
                self._being_defined = entry

    def __getitem__(self, name: str) -> str:
        known = self._spellings
        means_own_pool = name == "self" and name not in known
        heads = enclosing(name)  # `grazing.intake` is found by way of `grazing`
        for outer in self._outer:
            if means_own_pool and self._is_pool(outer):
                return known[outer]
            for head in heads:
                found = known.get(f"{outer}.{head}")
                if found is not None and found != self._being_defined:
                    return found + name.removeprefix(head)
        return known[name]

    def _is_pool(self, spelt: str) -> bool:
        name = self._spellings.get(spelt)
        return name is not None and self._paths[name][0] == "pools"

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings)

    def __len__(self) -> int:
        return len(self._spellings)
