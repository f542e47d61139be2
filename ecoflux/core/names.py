"""Names inside a box or a species. In the entry `a.b`, `n` is `a.b.n`, else `a.n`, else `n`."""

from collections.abc import Iterator, Mapping

from ecoflux.core.places import KeyPath
from ecoflux.expressions.parser import spelling

VALUED = ("parameters", "forcings", "expressions")


def enclosing(name: str) -> list[str]:
    """`a.b.c`, `a.b` and `a`."""
    parts = name.split(".")
    return [".".join(parts[:end]) for end in range(len(parts), 0, -1)]


class Namespace(Mapping[str, str]):
    """From the spelling of a name, as the entry at `path` uses it, to the name that it means."""

    def __init__(
        self, spellings: Mapping[str, str], paths: Mapping[str, KeyPath], path: KeyPath
    ) -> None:
        self._spellings, self._paths = spellings, paths
        self._outer = enclosing(spelling(str(path[1]))) if len(path) > 1 else []
        # So that a box can say `mu: 2 * mu`.
        self._defined = path[1] if path[0] in VALUED and len(path) > 1 else None

    def __getitem__(self, name: str) -> str:
        known = self._spellings
        for outer in self._outer:
            if (
                name == "self"
                and name not in known
                and self._paths.get(known.get(outer, ""), ("",))[0] == "pools"
            ):
                return known[outer]
            for head in enclosing(name):  # `grazing.intake` is found by way of `grazing`
                found = known.get(f"{outer}.{head}")
                if found is not None and found != self._defined:
                    return found + name[len(head) :]
        return known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings)

    def __len__(self) -> int:
        return len(self._spellings)
