"""`Model.equilibria`: those at a model's own values, with their stability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.text_tables import table
from ecoflux.dynamics.analysis import NOTHING_FREE, Analysis
from ecoflux.dynamics.search import FixedPoint, search, sets_of_populations, starts_per_set
from ecoflux.errors import listed, shortened, some_of
from ecoflux.units.measures import bare

if TYPE_CHECKING:
    import pandas as pd

_STARTS = 300  # for each set of populations; a large model gets fewer
_NEUTRAL = 1e-10  # of the largest eigenvalue; a smaller real part is rounding, and has no sign
_MOST_PRINTED = 20
_MOST_PRINTED_EIGENVALUES = 12


@dataclass(frozen=True)
class Equilibrium:
    """A state at which nothing changes. ``equilibrium["x"]`` is short for its ``state["x"]``.

    Attributes
    ----------
    state : dict of float
        Each pool and quota, in its declared unit.
    absent : tuple of str
        The populations that are 0.
    eigenvalues : tuple of complex
        Of the Jacobian with the conserved totals held, per unit of the model's time. The largest
        real part comes first.
    stable : bool
        Whether every small disturbance dies away, an invasion included.
    kind : str
        "stable" or "unstable" with "node" or "focus"; "saddle" or "saddle-focus"; "neutral"; or
        "one of a continuum".
    limitation : dict of str
        For each rate that is a minimum of factors, the one that limits it here.

    Examples
    --------
    >>> equilibrium = ecoflux.load("lke").with_values(K=0.25).equilibria()[0]
    >>> equilibrium.kind, equilibrium.absent, round(equilibrium["x"], 3)
    ('stable node', (), 0.157)
    """

    state: Mapping[str, float]
    absent: tuple[str, ...]
    eigenvalues: tuple[complex, ...]
    stable: bool
    kind: str
    limitation: Mapping[str, str]

    def __getitem__(self, name: str) -> float:
        return self.state[name]


@dataclass(frozen=True, repr=False)
class Equilibria(Sequence[Equilibrium]):
    """The equilibria that were found, as a sequence. Those with most populations come first.

    Attributes
    ----------
    found : tuple of Equilibrium
        The sequence itself.
    units : dict of str
        The unit of each pool and quota.
    search : str
        How they were sought, and so what may have been missed.

    Examples
    --------
    >>> equilibria = ecoflux.load("lke").with_values(K=0.25).equilibria()
    >>> [each.absent for each in equilibria if each.stable]
    [()]
    """

    found: tuple[Equilibrium, ...]
    units: Mapping[str, str]
    search: str

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Equilibrium, ...]: ...

    def __getitem__(self, index: int | slice) -> Equilibrium | tuple[Equilibrium, ...]:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    def to_dict(self) -> dict[str, Any]:
        """Give them as plain data, ready for JSON.

        Returns
        -------
        dict
            With "equilibria", "units" and "search". An eigenvalue has a "real" and an "imag".

        Examples
        --------
        >>> found = ecoflux.load("lke").with_values(K=0.25).equilibria().to_dict()
        >>> found["equilibria"][0]["kind"]
        'stable node'
        """
        records = []
        for each in self.found:
            eigenvalues = [{"real": z.real, "imag": z.imag} for z in each.eigenvalues]
            records.append(vars(each) | {"state": bare(each.state), "eigenvalues": eigenvalues})
        return {"equilibria": records, "units": self.units, "search": self.search}

    def to_pandas(self) -> pd.DataFrame:
        """Tabulate them.

        Returns
        -------
        pandas.DataFrame
            A row for each, with its kind, state and limiting factors. ``.attrs["units"]`` has
            the units.

        Examples
        --------
        >>> list(ecoflux.load("lke").equilibria().to_pandas())[:5]
        ['kind', 'stable', 'x', 'Q', 'y']
        """
        import pandas as pd

        rows = []
        for each in self.found:
            limits = {f"limitation.{rate}": factor for rate, factor in each.limitation.items()}
            rows.append({"kind": each.kind, "stable": each.stable, **each.state, **limits})
        frame = pd.DataFrame(rows)
        frame.attrs["units"] = dict(self.units)
        return frame

    def __repr__(self) -> str:
        parts = [_described(each, self.units) for each in self.found[:_MOST_PRINTED]]
        if len(self) > _MOST_PRINTED:
            parts.append(f"and {len(self) - _MOST_PRINTED} more")
        if not parts:
            parts.append("No equilibrium was found.")
        parts.append(table([(self.search,)], indent=""))
        return "\n\n".join(parts)


def _described(equilibrium: Equilibrium, units: Mapping[str, str]) -> str:
    heading = equilibrium.kind
    if equilibrium.absent:
        heading += f", without {some_of(equilibrium.absent, 80)}"
    rows = []
    for name, value in equilibrium.state.items():
        unit = "" if units[name] == "1" else f" {units[name]}"
        rows.append((name, f"{value:.7g}{unit}"))
    rows.append(("eigenvalues", _eigenvalues_as_text(equilibrium.eigenvalues)))
    limits = [f"{rate} by {factor}" for rate, factor in equilibrium.limitation.items()]
    if limits:
        rows.append(("limited", shortened(", ".join(limits), 400)))
    return f"{heading}\n{table(rows)}"


def _eigenvalues_as_text(eigenvalues: Sequence[complex]) -> str:
    """A conjugate pair is written once."""
    texts = []
    for z in eigenvalues[:_MOST_PRINTED_EIGENVALUES]:
        if z.imag > 0:
            texts.append(f"{z.real:.4g} ± {z.imag:.4g}i")
        elif z.imag == 0:
            texts.append(f"{z.real:.4g}")
    return ", ".join(texts)


def equilibria(model: AssembledModel, check: bool) -> Equilibria:
    analysis = Analysis(model, {}, check)
    found = tuple(_in_model_terms(analysis, each) for each in fixed_points(analysis))
    units = {name: str(unit) for name, unit in analysis.units.items()}
    starts = starts_per_set(analysis.field, levels=1, wanted=_STARTS)
    return Equilibria(found, units, how_searched(analysis, starts))


def fixed_points(analysis: Analysis) -> list[FixedPoint]:
    """At the model's own values, those with most populations first."""

    def order(each: FixedPoint) -> tuple[int, list[bool], list[float]]:
        is_absent = ~each.present
        return int(is_absent.sum()), is_absent.tolist(), each.state.tolist()

    found = search(analysis.field, analysis.integrator, NOTHING_FREE[None], _STARTS)
    return sorted(found, key=order)


def _in_model_terms(analysis: Analysis, point: FixedPoint) -> Equilibrium:
    kind = _kind(point)
    limiting = analysis.limiting_factors(point.state)
    return Equilibrium(
        state=analysis.state_values(point.state),
        absent=analysis.absent(point.present),
        eigenvalues=tuple(point.eigenvalues.tolist()),
        stable=kind.startswith("stable"),
        kind=kind,
        limitation={rate: str(factor) for rate, factor in limiting.items()},
    )


def _kind(point: FixedPoint) -> str:
    """By the eigenvalues. The leading one decides between a node and a focus."""
    if not point.is_isolated:
        return "one of a continuum"
    leading = point.eigenvalues[0]
    if abs(leading.real) <= _NEUTRAL * abs(point.eigenvalues).max():
        return "neutral"
    if leading.real > 0 > point.eigenvalues[-1].real:
        return "saddle-focus" if leading.imag else "saddle"
    stability = "stable" if leading.real < 0 else "unstable"
    shape = "focus" if leading.imag else "node"
    return f"{stability} {shape}"


def how_searched(analysis: Analysis, starts: int) -> str:
    """What was tried and what was assumed, in sentences that go with the answer."""
    field = analysis.field
    tried = len(sets_of_populations(field))
    possible = 2 ** int(field.can_be_absent.sum())
    among = ""
    if possible > 1:
        how_many = "each" if tried == possible else tried
        among = f", for {how_many} of the {possible:,} sets of populations"
    sentences = [
        f"Equilibria were sought by Newton's method from {starts} starts{among}, some random "
        "and some from runs. No amount may be negative."
    ]
    sentences += [f"{each.name} is held, which fixes {each.variable}." for each in field.totals]
    needed = [field.names[i] for i in np.flatnonzero(field.is_population & ~field.can_be_absent)]
    if needed:
        sentences.append(f"{listed(needed)} cannot be 0, as it holds the remainder of a total.")
    return " ".join(sentences)
