"""A model: the front that users touch."""

from __future__ import annotations

import operator
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import ecoflux.components  # noqa: F401  registers the built-in types
from ecoflux import limits
from ecoflux.checks.report import CheckReport, check
from ecoflux.checks.signs import negative_pools
from ecoflux.core.component import formula_text
from ecoflux.core.description import (
    Balance,
    Box,
    Description,
    Expression,
    Parameter,
    end_of_run,
    part_at,
)
from ecoflux.core.events import Event
from ecoflux.core.fluxes import FluxComponent
from ecoflux.core.forcing import Forcing
from ecoflux.core.places import Places, subject
from ecoflux.core.pools import Pool
from ecoflux.core.webs import Web
from ecoflux.disk import write_text
from ecoflux.equations.assemble import assemble
from ecoflux.equations.equations import Equations
from ecoflux.equations.new_values import with_values
from ecoflux.equations.values import Values, start_values
from ecoflux.errors import (
    EcofluxError,
    EcofluxWarning,
    Finding,
    ModelError,
    UnknownNameError,
    did_you_mean,
    listed,
    some_of,
)
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import symbol
from ecoflux.files.catalogue import catalogue
from ecoflux.files.model_files import Loaded, built, parse_model, read_model
from ecoflux.files.yaml_writer import to_yaml
from ecoflux.units.spelling import is_pint, parse_unit

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from ecoflux.dynamics.bifurcations import BifurcationDiagram, Threshold
    from ecoflux.dynamics.equilibria import Equilibria, Exponent, LimitCycle, Reduction
    from ecoflux.engine.outputs import Variable
    from ecoflux.engine.system import System
    from ecoflux.explain.balance_table import BalanceTable
    from ecoflux.explain.derivation import Dilution, EquationSheet
    from ecoflux.explain.differences import Difference
    from ecoflux.explain.flow_diagram import FlowDiagram
    from ecoflux.fitting.fit import Fit
    from ecoflux.results.result import Result

DEFAULT_UNTIL = 100
DEFAULT_POINTS = 1001


def load(source: str | os.PathLike[str]) -> Model:
    """A model from the catalogue, by name, or from a file in YAML or SBML."""
    model = Model._from(read_model(source))
    is_named = isinstance(source, str) and source in catalogue()
    vars(model)["_source"] = source if is_named else Path(source).expanduser().resolve()
    return model


def _listed_times(points: Any, until: Any) -> Any:
    times = np.asarray(points)
    if until is not None:
        raise EcofluxError("a list of points says where the run ends, so leave until out.")
    is_usable = times.dtype.kind in "iuf" and times.size and not is_pint(points)
    if not (is_usable and times.min() >= 0 and 0 < times.max() < np.inf):
        raise EcofluxError("points must be times from 0 on, as numbers in the model's time unit.")
    return np.unique(np.append(0.0, times))


def _field(name: str) -> Any:
    return property(lambda model: getattr(model._description, name))


class Model:
    """Pools and fluxes with their parameters. A model is a value: it never changes.

    The arguments are the keys of a model file. Each pool or flux is a component from
    `ecoflux.components`, or a dict as it would be in YAML.
    """

    name: str = _field("name")
    about: str = _field("about")
    citation: tuple[str, ...] = _field("citation")
    time_unit: str = _field("time_unit")
    start: str | None = _field("start")
    until: str | None = _field("until")
    open: tuple[str, ...] = _field("open")
    depth: str | None = _field("depth")
    boxes: Mapping[str, Box] = _field("boxes")
    web: Web | None = _field("web")
    parameters: Mapping[str, Parameter] = _field("parameters")
    forcings: Mapping[str, Forcing] = _field("forcings")
    expressions: Mapping[str, Expression] = _field("expressions")
    pools: Mapping[str, Pool] = _field("pools")
    fluxes: Mapping[str, FluxComponent] = _field("fluxes")
    events: Mapping[str, Event] = _field("events")
    balances: Mapping[str, Balance] = _field("balances")

    _description: Description
    _places: Places
    _source: str | Path | None = None  # the catalogue name or file that it has its equations from
    _overrides: Mapping[
        str, float
    ]  # values that differ from those that `_equations` was built with

    def __init__(self, **fields: Any) -> None:
        loaded = built(fields, Places())
        vars(self).update(_description=loaded.description, _places=loaded.places, _overrides={})

    @classmethod
    def _from(cls, loaded: Loaded) -> Model:
        model = cls.__new__(cls)
        vars(model).update(_description=loaded.description, _places=loaded.places, _overrides={})
        users: dict[str, list[str]] = {}
        for name, path in model._equations.missing if loaded.removed else ():
            if name in loaded.removed:
                file, line = loaded.places.of(path)
                users.setdefault(name, []).append(
                    subject(path) + (f" ({file}:{line})" if line else "")
                )
        if users:
            raise ModelError(
                Finding(
                    "error",
                    "wiring",
                    f'cannot remove "{name}": it is still used by {listed(dict.fromkeys(each))}.\n'
                    "Remove or change those too.",
                    *loaded.removed[name],
                )
                for name, each in users.items()
            )
        return model

    @property
    def _loaded(self) -> Loaded:
        return Loaded(self._description, self._places)

    @classmethod
    def from_yaml(cls, text: str) -> Model:
        """A model from the text of a model file."""
        return cls._from(parse_model(text))

    def to_yaml(self) -> str:
        """The text of a model file that gives an equal model, and extends nothing."""
        return self._yaml

    @cached_property
    def _yaml(self) -> str:
        return to_yaml(self._description)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write that text to a file."""
        write_text(path, self.to_yaml())

    def with_values(self, values: Mapping[str, Any] | None = None, /, **by_name: Any) -> Model:
        """Other parameters or initial values. A bare number is in the declared unit."""
        given = {**(values or {}), **by_name}
        description, overrides = with_values(self._description, self._equations, given)
        model = Model._from(Loaded(description, self._places))
        vars(model)["_source"] = self._source
        if overrides is not None:  # only numbers changed: no new proof and no new code
            vars(model).update(
                _equations=self._equations, _overrides={**self._overrides, **overrides}
            )
        elif not self._faults() and (faults := model._faults()):
            raise ModelError(faults)
        return model

    @cached_property
    def _errors(self) -> tuple[Finding, ...]:
        return check(self._equations, self._values, thorough=False).errors

    def _faults(self) -> list[Finding]:
        return [error for error in self._errors if error.kind not in ("value", "conservation")]

    def variant(self, *, remove: str | Iterable[str] = (), **changes: Any) -> Model:
        """This model plus a difference, as `extends` makes it in a file.

        `remove` takes names out. The other arguments are the keys of a model file: a dict
        changes only the settings that it holds, a component object replaces the old one.
        """
        names = [remove] if isinstance(remove, str) else remove
        return Model._from(built(changes, Places(), base=self._loaded, remove=names))

    def diff(self, other: Model) -> Difference:
        """Which parameters, components and terms of the equations differ in `other`."""
        from ecoflux.explain.differences import difference

        return difference(self._description, self._equations, other._description, other._equations)

    @cached_property
    def _equations(self) -> Equations:
        return assemble(self._description, self._places)

    @cached_property
    def _values(self) -> Values:
        return start_values(self._equations, self._overrides)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """Pools, fluxes and `outside` as nodes, with an edge wherever matter flows."""
        from ecoflux.equations.graph import graph_of

        return graph_of(self._description, self._equations)

    @property
    def trophic_levels(self) -> dict[str, float]:
        """Of each population: one more than the mean level of its prey."""
        from ecoflux.equations.trophic import trophic_levels

        return trophic_levels(self._description, self._equations)

    def check(self) -> CheckReport:
        """Check wiring, units, starting values and signs, and prove each element's balance."""
        return check(self._equations, self._values)

    def _require_sound(self, checked: bool = True) -> None:
        errors = self._errors
        if not checked:  # equations with parts missing cannot run, however firmly one asks
            errors = tuple(f for f in self._equations.findings if f.severity == "error")
        if errors:
            raise ModelError(errors)

    def value(self, name: str, unit: str | None = None) -> float:
        """A parameter, or any pool, expression or flux at the start; in `unit` if given."""
        equations, declared = self._equations, parse_unit(self.unit(name))
        self._require_sound(checked=False)
        (value,) = evaluate([equations.lower.one(symbol(name))], self._values | {"time": 0.0})
        value = equations.working.out_of(value, declared)
        return float(value if unit is None else declared.convert(value, parse_unit(unit)))

    def unit(self, name: str) -> str:
        """The unit that a name is given and reported in."""
        if name not in self._equations.paths:
            hint = did_you_mean(name, self._equations.paths)
            raise UnknownNameError(f'the model has no "{name}".{hint}')
        return str(self._equations.unit(name))

    def equations(self, form: str = "quotas") -> EquationSheet:
        """As a textbook prints them, for "quotas" or "amounts". They have `latex` and `terms`."""
        from ecoflux.explain.derivation import EquationSheet

        self._require_sound(checked=False)
        return EquationSheet(self._description, self._equations, form)

    def balance(self, element: str) -> BalanceTable:
        """An element's balance, as a table of processes by pools whose rows cancel."""
        from ecoflux.explain.balance_table import BalanceTable

        self._require_sound(checked=False)
        return BalanceTable(self._equations, element)

    def dilution(self, quota: str) -> Dilution:
        """How the equation of a quota or reserve follows from the fluxes."""
        from ecoflux.explain.derivation import Dilution

        self._require_sound(checked=False)
        return Dilution(self._equations, quota)

    def diagram(self, element: str | None = None) -> FlowDiagram:
        """The flow diagram, whole or for one element. `Result.diagram` adds the arrows' widths."""
        from ecoflux.explain.flow_diagram import FlowDiagram

        self._require_sound(checked=False)
        return FlowDiagram(self._description, self._equations, self._values, element, None)

    def report(self, path: str | os.PathLike[str], until: Any = None) -> None:
        """Write one HTML page that explains the model and shows a run, or else its findings."""
        from ecoflux.pages.report import report

        write_text(path, report(self, until))

    def export(
        self, path: str | os.PathLike[str], until: Any = None, *, check: bool = True
    ) -> None:
        """Write SBML (.xml), LaTeX (.tex), or a script for SciPy (.py) or deSolve (.R)."""
        from ecoflux.export.targets import export

        self._require_sound(check)
        export(self, path, until)

    def compile(self, *, check: bool = True) -> System:
        """The equations in machine code, ready for `scipy.integrate.solve_ivp`."""
        from ecoflux.engine.system import System

        self._require_sound(check)
        if self.events:
            message = f"the compiled system leaves out the events: {some_of(self.events)}."
            warnings.warn(message, EcofluxWarning, stacklevel=2)
        return System(self._equations, self._values)

    def simulate(
        self,
        until: Any = None,
        points: int | Sequence[float] = DEFAULT_POINTS,
        *,
        solver: str = "auto",
        rtol: float | None = None,
        check: bool = True,
    ) -> Result:
        """Run from time 0 to `until`, and keep `points` evenly spaced times, both ends included.

        `until` is a number in the model's time unit, or a quantity; by default the model's own.
        `points` can instead list the times to keep; time 0 is always among them.
        `solver` can name one of SciPy's, such as "Radau". `rtol` is the relative error allowed
        in each step. A model that fails its checks is refused, unless `check` is False.
        """
        from ecoflux.engine.outputs import Outputs
        from ecoflux.engine.solve import solve
        from ecoflux.results.result import Result

        self._require_sound(check)
        equations = self._equations
        variables = self._variables
        columns = sum(v.role != "parameter" for v in variables.values())
        times = (
            _listed_times(points, until) if np.ndim(points) else self._times(until, points, columns)
        )
        trajectory = solve(equations, self._values, times, solver, rtol)
        for message in negative_pools(equations, times, trajectory.states):
            warnings.warn(message, EcofluxWarning, stacklevel=2)
        outputs = Outputs(equations, variables, self._values, trajectory)
        return Result(self, variables, outputs, trajectory.statistics, self.start)

    def sweep(
        self,
        vary: Any,
        until: Any = None,
        points: int | None = None,
        *,
        paired: bool = False,
        keep: str | Iterable[str] | None = None,
        summary: bool = False,
        transient: Any = None,
        out: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        scheduler: Any = None,
        rtol: float | None = None,
        progress: bool | None = None,
        check: bool = True,
    ) -> xr.Dataset:
        """Run the model for many parameters or initial values, on all cores.

        `vary` has values by name, and gives their grid, or with `paired` takes them side by side.
        It can also be a table, or a table's file, with a row for each run.
        `keep` names what to record: by default the pools and quotas, at 201 `points`.
        `summary` gives each run's range, mean, period and survivors after a `transient`, by
        default half of the run, and then series only if `points` is given.
        `out` is a `.nc` or `.csv` file; a sweep that was interrupted goes on from where it was.
        `scheduler` is a Dask client or address. A run that fails is marked, and the rest go on.
        """
        from ecoflux.sweeps.sweep import sweep

        return sweep(
            self,
            vary,
            until,
            points,
            paired=paired,
            keep=keep,
            summary=summary,
            transient=transient,
            out=out,
            workers=workers,
            scheduler=scheduler,
            rtol=rtol,
            progress=progress,
            check=check,
        )

    def reduced(self, *, check: bool = True) -> Reduction:
        """The equations that are left when each conserved total gives one variable."""
        from ecoflux.dynamics.equilibria import Setting, reduction

        return reduction(Setting(self, {}, check, timed=True))

    def equilibria(self, *, check: bool = True) -> Equilibria:
        """Boundary and interior equilibria, with eigenvalues, stability and limiting factors."""
        from ecoflux.dynamics.equilibria import Setting, equilibria

        return equilibria(Setting(self, {}, check))

    def cycles(self, *, check: bool = True) -> list[LimitCycle]:
        """The limit cycles that runs settle on, from the start and from unstable equilibria.

        One that lacks a population is unstable if that can invade it.
        """
        from ecoflux.dynamics.equilibria import Setting, cycles

        return list(cycles(Setting(self, {}, check)))

    def lyapunov_exponent(self, until: Any = None, *, check: bool = True) -> Exponent:
        """The largest one, as a mean over `until` after a transient. Above 0 is chaos."""
        from ecoflux.dynamics.equilibria import Setting, lyapunov_exponent

        setting = Setting(self, {}, check, timed=True)
        return lyapunov_exponent(setting, None if until is None else self._times(until, 2, 1)[-1])

    def invasion_rate(self, invader: str, *, check: bool = True) -> float:
        """A population's growth rate when it is rare and the others have settled without it."""
        from ecoflux.dynamics.bifurcations import invasion_rate

        return invasion_rate(self, invader, check)

    def threshold(self, invader: str, vary: Mapping[str, Any], *, check: bool = True) -> Threshold:
        """Where that rate is zero, in a range such as `{"X_H": (1.1, 3)}`.

        A second name in `vary`, with a range or a list, gives the threshold along that.
        """
        from ecoflux.dynamics.bifurcations import threshold

        return threshold(self, invader, vary, check)

    def bifurcate(
        self, vary: Mapping[str, Any], *, effort: float = 1, check: bool = True
    ) -> BifurcationDiagram:
        """Follow all equilibria and cycles over a range, such as `{"K": (0.1, 2.2)}`.

        With two ranges, follow their special points. `effort` scales the work that cycles may
        take; with 0 they are left out.
        """
        from ecoflux.dynamics.bifurcations import bifurcate

        return bifurcate(self, vary, effort, check)

    def phase_plane(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        names: Sequence[str] | None = None,
        limits: Mapping[str, Any] | None = None,
        orbits: Mapping[str, Any] | Iterable[Any] = ({},),
        until: Any = None,
        check: bool = True,
    ) -> Figure:
        """Draw nullclines, equilibria, what limits where, and `orbits`, given by their starts."""
        from ecoflux.dynamics.phase_plane import Setting, phase_plane

        starts: list[Any] = [{}, *([orbits] if isinstance(orbits, Mapping) else orbits)]
        settings = [Setting(self.with_values(x), {}, check, timed=True) for x in starts]
        length = self._times(until or self.until or DEFAULT_UNTIL, 2, 1)[-1]
        return phase_plane(settings[0], path, names, limits or {}, settings[1:], length)

    def fit(
        self,
        data: Any,
        free: str | Iterable[str] | Mapping[str, Any],
        *,
        observe: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        errors: str | Mapping[str, str] = "normal",
        separate: str | Iterable[str] = (),
        conditions: Mapping[str, Mapping[str, Any]] | None = None,
        starts: int = 8,
        seed: int = 0,
        profile: bool = False,
        workers: int | None = None,
        rtol: float | None = None,
        progress: bool | None = None,
        check: bool = True,
        **reading: Any,
    ) -> Fit:
        """Estimate the `free` parameters and initial values, which may have bounds, from `data`.

        `data` is a table or its file, or several by experiment. Columns match the model's names,
        or as `observe` says. The options for `reading` are time, experiment, window, day_first,
        decimal and sheet. docs/fitting.md explains each.
        """
        from ecoflux.fitting.estimation import fit

        return fit(
            self,
            data,
            free,
            observe=observe,
            units=units,
            errors=errors,
            separate=separate,
            conditions=conditions,
            starts=starts,
            seed=seed,
            profile=profile,
            workers=workers,
            rtol=rtol,
            progress=progress,
            check=check,
            **reading,
        )

    def elasticities(
        self,
        to: str | Iterable[str] | None = None,
        until: Any = None,
        points: int = 201,
        *,
        keep: str | Iterable[str] | None = None,
        check: bool = True,
    ) -> xr.Dataset:
        """d log x / d log p along a run, `to` the named values or all plain parameters."""
        from ecoflux.fitting.sensitivity import elasticities

        return elasticities(self, to, until, points, keep, check)

    def sensitivity(
        self,
        vary: Mapping[str, Any],
        of: Any,
        until: Any = None,
        *,
        method: str = "sobol",
        samples: int | None = None,
        seed: int = 0,
        **options: Any,
    ) -> pd.DataFrame:
        """Sobol or Morris indices `of` a summary such as "x.mean", or of a function of a sweep.

        `vary` has a range or a SciPy distribution by name. The `options` are those of `sweep`.
        """
        from ecoflux.fitting.sensitivity import indices

        return indices(self, vary, of, method, samples, seed, until=until, **options)

    def bands(
        self,
        vary: Mapping[str, Any],
        until: Any = None,
        points: int = 201,
        *,
        keep: str | Iterable[str] | None = None,
        samples: int = 1000,
        seed: int = 0,
        **options: Any,
    ) -> xr.Dataset:
        """The median and the 50 % and 95 % bands, when `vary` has ranges or distributions."""
        from ecoflux.fitting.sensitivity import bands, sampled

        return bands(self, sampled(self, vary, samples, seed), until, points, keep, **options)

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        from ecoflux.engine.outputs import variables_of

        declared = self._description.declarations()
        about = {name: part_at(self._description, path).about for name, path in declared}
        return variables_of(self._equations, about)

    def _times(self, until: Any, points: Any, columns: int) -> Any:
        time_unit = self._equations.time_unit
        if until is None and self.until is None:
            length = time_unit.with_value(DEFAULT_UNTIL)
            warnings.warn(
                f'no "until" is set, so this run is {length} long.', EcofluxWarning, stacklevel=3
            )
        end = next(each for each in (until, self.until, DEFAULT_UNTIL) if each is not None)
        try:
            end, count = formula_text(end), operator.index(points)
        except (ValueError, TypeError):
            raise EcofluxError(
                "until must be a length of time, and points a whole number."
            ) from None
        if count < 2:
            raise EcofluxError(
                f"a run needs at least 2 points, its start and its end, not {count}."
            )
        if count * columns > limits.OUTPUT_VALUES:
            raise EcofluxError(
                f"{count:,} points of {columns:,} variables are more than the limit of "
                f"{limits.OUTPUT_VALUES:,} values. Ask for fewer points."
            )
        return np.linspace(0, end_of_run(end, time_unit, self.start), count)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            "a model does not change: use with_values() or variant() for a new one."
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._description == other._description

    def __hash__(self) -> int:
        return hash(self._description)

    def __reduce__(self) -> Any:
        return Model._from, (self._loaded,)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Model{name}: {len(self.pools)} pools, {len(self.fluxes)} fluxes>"

    def __str__(self) -> str:
        """Its pools, parameters and equations."""
        from ecoflux.explain.derivation import EquationSheet
        from ecoflux.explain.overview import show

        sheet = EquationSheet(self._description, self._equations, "quotas")
        return f"{show(self._description, self._equations)}\n\n{sheet}"

    def _repr_html_(self) -> str:
        from ecoflux.pages.report import overview

        return overview(self)
