"""`Model`, the front that users touch. Each method documents its arguments and makes one call.

A capability's package is imported when it is first used, so that loading a model stays quick.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

from ecoflux.assembled import AssembledModel
from ecoflux.core.description import Description
from ecoflux.disk import write_text
from ecoflux.errors import some_of, warn
from ecoflux.files.loading import model_from_keys, model_from_text, variant_of
from ecoflux.files.sizes import write_model_text
from ecoflux.files.yaml_writer import model_text
from ecoflux.misuse import no_such_attribute, why_unchangeable, with_advice_on_keywords
from ecoflux.units import measures

if TYPE_CHECKING:
    from datetime import date

    import networkx as nx
    import pandas as pd
    import xarray as xr
    from distributed import Client
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from ecoflux.checks.report import CheckReport
    from ecoflux.core.component import RateLaw
    from ecoflux.core.description import Balance, Box, Expression, Parameter
    from ecoflux.core.events import Event
    from ecoflux.core.fluxes import FluxComponent
    from ecoflux.core.forcing import Forcing
    from ecoflux.core.pools import Pool
    from ecoflux.core.webs import Web
    from ecoflux.dynamics.bifurcations import BifurcationDiagram
    from ecoflux.dynamics.equilibria import Equilibria
    from ecoflux.dynamics.limit_cycles import LimitCycle
    from ecoflux.dynamics.lyapunov import Exponent
    from ecoflux.dynamics.reduction import Reduction
    from ecoflux.dynamics.thresholds import Threshold
    from ecoflux.engine.system import System
    from ecoflux.equations.equations import Equations
    from ecoflux.explain.balance_table import BalanceTable
    from ecoflux.explain.derivation import Dilution, EquationSheet
    from ecoflux.explain.differences import Difference
    from ecoflux.explain.flow_diagram import FlowDiagram
    from ecoflux.fitting.fit import Fit
    from ecoflux.hints import (
        Distribution,
        Entry,
        FilePath,
        Interval,
        Names,
        Quantities,
        Quantity,
        TableSource,
        Time,
        Times,
    )
    from ecoflux.results.result import Result


class _Unchanged:
    """The default of a key in a variant, where None has a meaning: it takes the key out."""

    def __repr__(self) -> str:
        return "<unchanged>"


_UNCHANGED: Any = _Unchanged()


@with_advice_on_keywords
class Model:
    """Pools and fluxes with their parameters. A model is a value: it never changes.

    Most models come from `ecoflux.load`. The methods to know first are `check`, `simulate`,
    `with_values`, `variant`, `sweep`, `equilibria` and `fit`.

    The arguments are the keys of a model file, and each can be read back as an attribute. An
    entry is written as it would be in YAML, or is an object from `ecoflux.components`.

    Parameters
    ----------
    name : str, optional
        The title of its plots and reports.
    about : str, optional
        A sentence or two on what it is.
    citation : str or list of str, optional
        The papers that it comes from.
    time_unit : str, default "day"
        The unit of time in its results, and of any time given as a bare number.
    start : str or date, optional
        The date of time 0. Tables and events can then use dates.
    until : float, quantity or date, optional
        How long a run is, where the call does not say.
    open : str or list of str, optional
        The elements that may cross the boundary. All others must be conserved.
    depth : quantity, optional
        A length that joins pools per volume to pools per area.
    boxes : dict, optional
        Well-mixed places by name, each with its size and its own entries or model.
    web : dict, optional
        A food web: species, diets, and a template of entries for each guild.
    parameters : dict, optional
        Constants by name, each with its unit: ``{"mu": "1.2 /day"}``.
    forcings : dict, optional
        Tables or formulas of time, by name.
    expressions : dict, optional
        Formulas or rate laws by name. They may depend on the pools.
    pools : dict
        Where matter is held, by name.
    fluxes : dict, optional
        How matter moves, by name.
    events : dict, optional
        Transfers and changes that take no time, by name.
    balances : dict, optional
        For a model typed as derivatives: the total of each element, to be proved.
    **other
        Any other key is refused, with the nearest one that exists.

    Examples
    --------
    >>> from ecoflux.components import Detritus, Nutrient, Remineralisation
    >>> model = ecoflux.Model(
    ...     pools={"D": Detritus(initial="1 mg P/L"), "R": Nutrient(initial="0 mg P/L")},
    ...     fluxes={"decay": Remineralisation(of="D", rate="0.1 /day", to="R")},
    ... )
    >>> model.check()
    units: consistent in every term
    P: proved: D + R is constant
    """

    _assembled: AssembledModel

    def __init__(
        self,
        *,
        name: str | None = None,
        about: str | None = None,
        citation: Names | None = None,
        time_unit: str | None = None,
        start: str | date | None = None,
        until: Time | None = None,
        open: Names | None = None,
        depth: Quantity | None = None,
        boxes: Mapping[str, Box | Entry | None] | None = None,
        web: Web | Entry | None = None,
        parameters: Mapping[str, Quantity | Parameter | Entry] | None = None,
        forcings: Mapping[str, str | pd.Series | Forcing | Entry] | None = None,
        expressions: Mapping[str, str | RateLaw | Expression | Entry] | None = None,
        pools: Mapping[str, Pool | Entry] | None = None,
        fluxes: Mapping[str, FluxComponent | Entry] | None = None,
        events: Mapping[str, Event | Entry] | None = None,
        balances: Mapping[str, str | Balance | Entry] | None = None,
        **other: object,
    ) -> None:
        keys = _keys_given(locals(), absent=None) | other
        vars(self)["_assembled"] = model_from_keys(_with_boxes_unwrapped(keys))

    # What was written

    @property
    def name(self) -> str:
        """Its title."""
        return self._assembled.description.name

    @property
    def about(self) -> str:
        """What it is, in a sentence or two."""
        return self._assembled.description.about

    @property
    def citation(self) -> tuple[str, ...]:
        """The papers that it comes from."""
        return self._assembled.description.citation

    @property
    def time_unit(self) -> str:
        """The unit of time in its results."""
        return self._assembled.description.time_unit

    @property
    def start(self) -> str | None:
        """The date of time 0, if it has one."""
        return self._assembled.description.start

    @property
    def until(self) -> str | None:
        """How long a run is by default, as it was written."""
        return self._assembled.description.until

    @property
    def open(self) -> tuple[str, ...]:
        """The elements that may cross the boundary."""
        return self._assembled.description.open

    @property
    def depth(self) -> str | None:
        """The length that joins pools per volume to pools per area, if it has one."""
        return self._assembled.description.depth

    @property
    def boxes(self) -> Mapping[str, Box]:
        """Its well-mixed places. What one holds is among the entries named ``BOX.name``."""
        return self._assembled.description.boxes

    @property
    def web(self) -> Web | None:
        """Its food web, if it has one: guilds, species and diets."""
        return self._assembled.description.web

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """Its constants, as they were written. `value` gives one as a number."""
        return self._assembled.description.parameters

    @property
    def forcings(self) -> Mapping[str, Forcing]:
        """Its tables and formulas of time."""
        return self._assembled.description.forcings

    @property
    def expressions(self) -> Mapping[str, Expression]:
        """Its named formulas."""
        return self._assembled.description.expressions

    @property
    def pools(self) -> Mapping[str, Pool]:
        """Where its matter is held."""
        return self._assembled.description.pools

    @property
    def fluxes(self) -> Mapping[str, FluxComponent]:
        """How its matter moves."""
        return self._assembled.description.fluxes

    @property
    def events(self) -> Mapping[str, Event]:
        """Its transfers and changes that take no time."""
        return self._assembled.description.events

    @property
    def balances(self) -> Mapping[str, Balance]:
        """The totals that it declares for its typed derivatives."""
        return self._assembled.description.balances

    def value(self, name: str, unit: str | None = None) -> float:
        """The value of a parameter, or of any pool, expression or flux at the start.

        Parameters
        ----------
        name : str
            Any name in the model.
        unit : str, optional
            The unit to give it in. By default its own. A difference of temperatures stays one,
            so 2 K of warming is 2 °C.

        Returns
        -------
        float
            The value alone, without its unit.

        Examples
        --------
        >>> ecoflux.load("lke").value("b", "1/week")
        8.4
        """
        return self._assembled.value(name, unit)

    def unit(self, name: str) -> str:
        """The unit that a name is given and reported in.

        Parameters
        ----------
        name : str
            Any name in the model.

        Returns
        -------
        str
            The unit, as a model file spells it.

        Examples
        --------
        >>> ecoflux.load("lke").unit("Q")
        'mg P/mg C'
        """
        return str(self._assembled.unit(name))

    # Files

    @classmethod
    def from_yaml(cls, text: str) -> Model:
        """Read a model from the text of a model file.

        Parameters
        ----------
        text : str
            YAML that begins with ``ecoflux: 1``. Files that it names are sought from the
            working folder.

        Returns
        -------
        Model
            It has been read, but not yet checked.

        Examples
        --------
        >>> ecoflux.Model.from_yaml("{ecoflux: 1, extends: lke, name: my lake}").name
        'my lake'
        """
        return cls._of(model_from_text(text))

    def to_yaml(self) -> str:
        """Write the model as the text of a model file that extends nothing.

        Returns
        -------
        str
            Text that reads back as an equal model.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> ecoflux.Model.from_yaml(model.to_yaml()) == model
        True
        """
        return model_text(self._assembled)

    def save(self, path: FilePath) -> None:
        """Write the model to a model file.

        Parameters
        ----------
        path : str or path
            The file. It is written whole or not at all.

        Examples
        --------
        >>> ecoflux.load("lke").with_values(K=1.5).save("rich.yaml")
        >>> ecoflux.load("rich.yaml").value("K")
        1.5
        """
        write_model_text(path, self.to_yaml())

    def export(self, path: FilePath, until: Time | None = None, *, check: bool = True) -> None:
        """Write the model for another tool.

        Parameters
        ----------
        path : str or path
            Its ending chooses the kind: ``.xml`` for SBML, ``.tex`` for LaTeX, ``.py`` for a
            SciPy script, or ``.R`` for a deSolve script.
        until : float, quantity or date, optional
            How long a script runs. A number is in the model's time unit. By default the
            model's own `until`.
        check : bool, default True
            Refuse a model that fails its checks.

        Examples
        --------
        >>> ecoflux.load("lke").export("lke.R", until=200)
        """
        from ecoflux.export.targets import export

        export(self._assembled, path, until, check)

    # Variants

    def with_values(
        self, values: Mapping[str, Quantity] | None = None, /, **by_name: Quantity
    ) -> Model:
        """Make the same model with other parameters or initial values.

        Parameters
        ----------
        values : dict, optional
            New values by name. Use this for names such as ``"lake.K"`` that Python cannot spell.
            An equilibrium's `state`, a fit's `estimates` or a row of a result will do as well.
        **by_name : float or quantity
            More of them. A bare number is in the unit that the name is declared in. A value
            from pint, xarray or a result keeps its own.

        Returns
        -------
        Model
            A new model. This one stays as it is.

        Examples
        --------
        >>> ecoflux.load("lke").with_values(K="1500 µg C/L", x=0.2).value("K")
        1.5
        """
        given = {} if values is None else measures.by_name(values)
        return Model._of(self._assembled.with_values(given | by_name))

    def variant(
        self,
        *,
        remove: Names = (),
        name: str | None = _UNCHANGED,
        about: str | None = _UNCHANGED,
        citation: Names | None = _UNCHANGED,
        time_unit: str | None = _UNCHANGED,
        start: str | date | None = _UNCHANGED,
        until: Time | None = _UNCHANGED,
        open: Names | None = _UNCHANGED,
        depth: Quantity | None = _UNCHANGED,
        boxes: Mapping[str, Box | Entry | None] | None = _UNCHANGED,
        web: Web | Entry | None = _UNCHANGED,
        parameters: Mapping[str, Quantity | Parameter | Entry | None] | None = _UNCHANGED,
        forcings: Mapping[str, str | pd.Series | Forcing | Entry | None] | None = _UNCHANGED,
        expressions: Mapping[str, str | RateLaw | Expression | Entry | None] | None = _UNCHANGED,
        pools: Mapping[str, Pool | Entry | None] | None = _UNCHANGED,
        fluxes: Mapping[str, FluxComponent | Entry | None] | None = _UNCHANGED,
        events: Mapping[str, Event | Entry | None] | None = _UNCHANGED,
        balances: Mapping[str, str | Balance | Entry | None] | None = _UNCHANGED,
        **changes: object,
    ) -> Model:
        """Make this model plus a difference, as ``extends`` does in a file.

        Parameters
        ----------
        remove : str or list of str, optional
            Names to take out: pools, fluxes, parameters, whole boxes or species.
        name, about, citation, time_unit, start, until, open, depth : optional
            As for `Model`. Each replaces the old one, and None takes it out.
        boxes, web, parameters, forcings, expressions, pools, fluxes, events, balances : dict
            Entries to add or to change, by name. A dict changes only the settings that it
            holds, and a component object replaces the old one.
        **changes
            Any other key is refused, with the nearest one that exists.

        Returns
        -------
        Model
            A new model. This one stays as it is.

        Examples
        --------
        >>> from ecoflux.components import Mortality
        >>> sinking = Mortality(of="x", rate="0.05 /day")
        >>> model = ecoflux.load("rosenzweig_macarthur").variant(fluxes={"sinking": sinking})
        >>> "sinking" in model.fluxes
        True
        """
        keys = _keys_given(locals(), absent=_UNCHANGED) | changes
        return Model._of(variant_of(self._assembled, _with_boxes_unwrapped(keys), remove))

    def diff(self, other: Model) -> Difference:
        """Find which parameters, components and terms of the equations differ in another model.

        Parameters
        ----------
        other : Model
            The model to compare with, such as a variant of this one.

        Returns
        -------
        Difference
            It prints as a table.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> len(model.diff(model.with_values(K=1.5)).changes)
        1
        """
        from ecoflux.explain.differences import difference

        old = self._assembled
        new = other._assembled
        return difference(old.description, old.equations, new.description, new.equations)

    # Checks and explanations

    def check(self) -> CheckReport:
        """Check wiring, units, starting values and signs, and prove each element's balance.

        Returns
        -------
        CheckReport
            All findings at once. Nothing is raised.

        Examples
        --------
        >>> report = ecoflux.load("wang2012").check()
        >>> report.ok, report.proofs["P"].status
        (True, 'proved')
        """
        return self._assembled.check()

    def equations(self, form: str = "quotas") -> EquationSheet:
        """Show the differential equations, as a textbook prints them.

        Parameters
        ----------
        form : {"quotas", "amounts"}, default "quotas"
            Whether a store is written as its quota Q, or as the amount Q·A that it holds.

        Returns
        -------
        EquationSheet
            It prints, shows in a notebook, and has `latex` and `terms`.

        Examples
        --------
        >>> print(ecoflux.load("rosenzweig_macarthur").equations())
        The rates of change are
          dx/dt  =  growth   [logistic_growth]
        ...
        """
        from ecoflux.explain.derivation import EquationSheet

        model = self._whole()
        return EquationSheet(model.description, model.equations, form)

    def balance(self, element: str) -> BalanceTable:
        """Show an element's balance, as a table of processes by pools whose rows cancel.

        Parameters
        ----------
        element : str
            Its symbol, such as "P".

        Returns
        -------
        BalanceTable
            It prints, shows in a notebook, and has `latex`.

        Examples
        --------
        >>> ecoflux.load("wang2012").balance("P").pools[:3]
        ('R', 'A', 'H')
        """
        from ecoflux.explain.balance_table import BalanceTable

        return BalanceTable(self._whole().equations, element)

    def dilution(self, quota: str) -> Dilution:
        """Show how the equation of a quota or reserve follows from the fluxes.

        Parameters
        ----------
        quota : str
            The name of the quota or reserve.

        Returns
        -------
        Dilution
            The derivation, step by step. It prints, and has `latex`.

        Examples
        --------
        >>> derivation = ecoflux.load("wang2012").dilution("Q_A")
        """
        from ecoflux.explain.derivation import Dilution

        return Dilution(self._whole().equations, quota)

    def diagram(self, element: str | None = None) -> FlowDiagram:
        """Draw the pools and fluxes. `Result.diagram` also gives the arrows their widths.

        Parameters
        ----------
        element : str, optional
            Show the flows of this element alone. By default all.

        Returns
        -------
        FlowDiagram
            It shows in a notebook, and can `save` itself.

        Examples
        --------
        >>> ecoflux.load("wang2012").diagram("P").save("phosphorus.svg")
        """
        from ecoflux.explain.flow_diagram import FlowDiagram

        model = self._whole()
        return FlowDiagram(model.description, model.equations, model.values, element, None)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """Pools, fluxes and ``outside`` as nodes, with an edge wherever matter flows."""
        from ecoflux.equations.graph import graph_of

        return graph_of(self._assembled.description, self._equations)

    @property
    def trophic_levels(self) -> dict[str, float]:
        """The level of each population: one more than the mean level of its prey."""
        from ecoflux.equations.trophic import trophic_levels

        return trophic_levels(self._assembled.description, self._equations)

    def report(self, path: FilePath, until: Time | None = None) -> None:
        """Write one HTML page that explains the model and shows a run, or else its findings.

        Parameters
        ----------
        path : str or path
            The page. It needs no network and no other file.
        until : float, quantity or date, optional
            How long the run is. A number is in the model's time unit. By default the model's
            own `until`.

        Examples
        --------
        >>> ecoflux.load("lke").report("lke.html")
        """
        from ecoflux.pages.report import report

        write_text(path, report(self._assembled, until))

    # Runs

    def simulate(
        self,
        until: Time | None = None,
        points: int | Times = 1001,
        *,
        solver: str = "auto",
        rtol: float | None = None,
        check: bool = True,
    ) -> Result[Model]:
        """Run the model from time 0.

        Parameters
        ----------
        until : float, quantity or date, optional
            When the run ends. A number is in the model's time unit. By default the model's own
            `until`, or else 100.
        points : int or list of times, default 1001
            How many evenly spaced times to keep, both ends included. A list gives the times
            themselves: numbers in the model's time unit, quantities or dates. Time 0 is always
            among them.
        solver : str, default "auto"
            ecoflux's own, or one of SciPy's such as "Radau", as a second opinion.
        rtol : float, default 1e-10
            The relative error allowed in each step.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        Result
            Every variable by time, with the budgets.

        Examples
        --------
        >>> result = ecoflux.load("lke").simulate(until="8 week", points=57)
        >>> float(result.time[-1]), result["x"].units
        (56.0, 'mg C/L')
        """
        from ecoflux.results.result import Result
        from ecoflux.results.run import simulate

        run = simulate(self._assembled, until, points, solver=solver, rtol=rtol, check=check)
        return Result(run, self._as_model)

    def compile(self, *, check: bool = True) -> System:
        """Compile the equations to machine code, for a solver of your own.

        Parameters
        ----------
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        System
            The right-hand side, its Jacobian and the initial state, in the declared units.
            Events are left out, with a warning.

        Examples
        --------
        >>> from scipy.integrate import solve_ivp
        >>> system = ecoflux.load("lke").compile()
        >>> solve_ivp(system.rhs, (0, 10), system.y0, rtol=1e-8).success
        True
        """
        from ecoflux.engine.system import System

        self._assembled.require_sound(check)
        if self.events:
            warn(f"the compiled system leaves out the events: {some_of(self.events)}.")
        return System(self._equations, self._assembled.values)

    def sweep(
        self,
        vary: Mapping[str, Quantities] | TableSource,
        until: Time | None = None,
        points: int | None = None,
        *,
        paired: bool = False,
        keep: Names | None = None,
        summary: bool = False,
        transient: Time | None = None,
        out: FilePath | None = None,
        workers: int | None = None,
        scheduler: Client | str | None = None,
        rtol: float | None = None,
        progress: bool | None = None,
        check: bool = True,
    ) -> xr.Dataset:
        """Run the model for many parameters or initial values, on all cores.

        Parameters
        ----------
        vary : dict, DataFrame or path
            Values by name: a list, or a range such as ``"0.25:2:100 mg C/L"``. Bare numbers are
            in the declared unit. A table, or its file, has a row for each run.
        until : float, quantity or date, optional
            When each run ends, as for `simulate`.
        points : int, optional
            How many times to keep. By default 201; with `summary`, none.
        paired : bool, default False
            Take the lists side by side, not as a grid.
        keep : str or list of str, optional
            What to record. By default the pools and quotas.
        summary : bool, default False
            Give each run's range, mean, period and survivors, after the `transient`.
        transient : float, quantity or date, optional
            The part of a run that its summary leaves out. By default the first half.
        out : str or path, optional
            A ``.nc`` or ``.csv`` file to write. An interrupted sweep then goes on where it was.
        workers : int, optional
            How many cores to use. By default all.
        scheduler : Dask client or address, optional
            Run on this cluster, not on this machine's cores.
        rtol : float, default 2e-7
            The relative error allowed in each step.
        progress : bool, optional
            Show a progress bar. By default only if the work takes a while.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        xarray.Dataset
            With a dimension for each varied name. A run that fails is marked under ``failed``,
            and the others go on.

        Examples
        --------
        >>> runs = ecoflux.load("lke").sweep({"K": "0.25:2:8"}, until=500, summary=True)
        >>> runs["y.mean"].dims, runs.sizes["K"]
        (('K',), 8)
        """
        from ecoflux.sweeps.sweep import sweep

        return sweep(
            self._assembled,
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

    # Dynamics

    def reduced(self, *, check: bool = True) -> Reduction:
        """Find the equations that are left when each conserved total gives one variable.

        Parameters
        ----------
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        Reduction
            The variables that are left, their equations and the totals.

        Examples
        --------
        >>> ecoflux.load("wang2012").reduced().fixes
        {'P_total': 'R'}
        """
        from ecoflux.dynamics.reduction import reduction

        return reduction(self._assembled, check)

    def equilibria(self, *, check: bool = True) -> Equilibria:
        """Find the equilibria, with and without each population.

        Parameters
        ----------
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        Equilibria
            Each has its state, eigenvalues, stability and limiting factors. Those with most
            populations come first.

        Examples
        --------
        >>> first = ecoflux.load("lke").with_values(K=0.25).equilibria()[0]
        >>> first.kind, round(first["x"], 4)
        ('stable node', 0.157)
        """
        from ecoflux.dynamics.equilibria import equilibria

        return equilibria(self._assembled, check)

    def cycles(self, *, check: bool = True) -> list[LimitCycle]:
        """Find the limit cycles that runs settle on, from the start and from unstable equilibria.

        Parameters
        ----------
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        list of LimitCycle
            One that lacks a population is unstable if that population can invade it.

        Examples
        --------
        >>> (cycle,) = ecoflux.load("lke").with_values(K=0.75).cycles()
        >>> cycle.stable
        True
        """
        from ecoflux.dynamics.limit_cycles import limit_cycles

        return limit_cycles(self._assembled, check)

    def lyapunov_exponent(self, until: Time | None = None, *, check: bool = True) -> Exponent:
        """Estimate the largest Lyapunov exponent. Above 0 means chaos.

        Parameters
        ----------
        until : float, quantity or date, optional
            How long to average for, after a transient. A number is in the model's time unit.
            By default 4,000 of the model's typical time scales.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        Exponent
            Its value and standard error, per unit of the model's time.

        Examples
        --------
        >>> ecoflux.load("lke").with_values(K=0.25).lyapunov_exponent(500).value < 0
        True
        """
        from ecoflux.dynamics.lyapunov import lyapunov_exponent

        return lyapunov_exponent(self._assembled, until, check)

    def invasion_rate(self, invader: str, *, check: bool = True) -> float:
        """Find a population's growth rate when it is rare and the others have settled without it.

        Parameters
        ----------
        invader : str
            The name of the population.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        float
            Per unit of the model's time. Above 0, it can invade.

        Examples
        --------
        >>> round(ecoflux.load("lke").with_values(K=0.25).invasion_rate("y"), 3)
        0.074
        """
        from ecoflux.dynamics.thresholds import invasion_rate

        return invasion_rate(self._assembled, invader, check)

    def threshold(
        self, invader: str, vary: Mapping[str, Interval], *, check: bool = True
    ) -> Threshold:
        """Find the values at which a population's invasion rate is zero.

        Parameters
        ----------
        invader : str
            The name of the population.
        vary : dict
            The range to search, such as ``{"X_H": (1.1, 3)}``. Bare numbers are in the declared
            unit. A second name, with a range or a list, gives the threshold along that.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        Threshold
            Its `points` are the thresholds. It prints, and has `plot`.

        Examples
        --------
        >>> found = ecoflux.load("lke").threshold("y", {"K": (0.05, 0.5)})
        >>> round(found.points[0].at["K"], 4)
        0.157
        """
        from ecoflux.dynamics.thresholds import threshold

        return threshold(self._assembled, invader, vary, check)

    def bifurcate(
        self, vary: Mapping[str, Interval], *, effort: float = 1, check: bool = True
    ) -> BifurcationDiagram:
        """Follow all equilibria and cycles over a range, and find their bifurcations.

        Parameters
        ----------
        vary : dict
            One range, such as ``{"K": (0.1, 2.2)}``. Bare numbers are in the declared unit.
            With two ranges, the bifurcation points are followed over the plane.
        effort : float, default 1
            Scales the work that cycles may take. With 0 they are left out.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        BifurcationDiagram
            Its `points` are the bifurcations. It prints, and has `plot`.

        Examples
        --------
        >>> diagram = ecoflux.load("lke").bifurcate({"K": (0.1, 0.7)}, effort=0)
        >>> "hopf" in [point.kind for point in diagram.points]
        True
        """
        from ecoflux.dynamics.bifurcations import bifurcate

        return bifurcate(self._assembled, vary, effort, check)

    def phase_plane(
        self,
        path: FilePath | None = None,
        *,
        names: Sequence[str] | None = None,
        limits: Mapping[str, Interval] | None = None,
        orbits: Mapping[str, Quantity] | Iterable[Mapping[str, Quantity]] = ({},),
        until: Time | None = None,
        check: bool = True,
    ) -> Figure:
        """Draw nullclines, equilibria, orbits, and which factor limits where.

        Parameters
        ----------
        path : str or path, optional
            A ``.png``, ``.svg`` or ``.pdf`` file to save to.
        names : two str, optional
            The pools or quotas across and up. By default the two populations.
        limits : dict, optional
            The range of an axis, by name: ``{"x": (0, 1)}``. By default all that is drawn.
        orbits : dict or list of dict, optional
            The initial values of each orbit. By default one, from the model's own start.
        until : float, quantity or date, optional
            How long each orbit is, as for `simulate`.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, to change further.

        Examples
        --------
        >>> figure = ecoflux.load("lke").phase_plane("plane.png", orbits=[{"x": 0.1}, {"x": 0.6}])
        """
        from ecoflux.dynamics.phase_plane import phase_plane

        return phase_plane(self._assembled, path, names, limits or {}, orbits, until, check)

    # Fitting and sensitivity

    def fit(
        self,
        data: TableSource | Sequence[TableSource] | Mapping[str, TableSource],
        free: Names | Mapping[str, Interval | None],
        *,
        observe: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        errors: str | Mapping[str, str] = "normal",
        separate: Names = (),
        conditions: Mapping[str, Mapping[str, Quantity]] | None = None,
        starts: int = 8,
        seed: int = 0,
        profile: bool = False,
        workers: int | None = None,
        rtol: float | None = None,
        progress: bool | None = None,
        check: bool = True,
        time: Names | None = None,
        experiment: str | None = None,
        window: tuple[Time | None, Time | None] | None = None,
        day_first: bool | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
        where: Mapping[str, object] | None = None,
        missing: str | float | Sequence[str | float] | None = None,
        below_detection: str | None = None,
        date_format: str | None = None,
        header: int | str | None = None,
        encoding: str | None = None,
        **reading: object,
    ) -> Fit[Model]:
        """Estimate parameters and initial values from measurements, by maximum likelihood.

        Parameters
        ----------
        data : DataFrame, path, or several of them
            A table with a column of time. A list or a dict has one for each experiment.
        free : str, list of str, or dict
            The names to estimate. A dict gives each its bounds, in the declared unit, or None.
        observe : dict, optional
            For a column, the name or formula that it measures: ``{"algae": "x"}``. By default
            columns match the model's names.
        units : dict, optional
            For a column whose heading has no unit, its unit. By default that of the model.
        errors : {"normal", "lognormal"} or dict, default "normal"
            The kind of measurement error, for all columns or by name.
        separate : str or list of str, optional
            Free names of which each experiment gets an estimate of its own.
        conditions : dict, optional
            By experiment, the values that it was run at: ``{"warm": {"T": "25 °C"}}``.
        starts : int, default 8
            How many starting guesses to optimise from.
        seed : int, default 0
            Of the random starts.
        profile : bool, default False
            Take the intervals from the profile likelihood, which is slower and surer.
        workers : int, optional
            How many cores to use. By default all.
        rtol : float, default 1e-8
            The relative error allowed in each step of a run.
        progress : bool, optional
            Show a progress bar. By default only if the work takes a while.
        check : bool, default True
            Refuse a model that fails its checks.
        time : str or list of str, optional
            The column of times or dates, or the columns of a date from the year down. By default
            they are found by their headings.
        experiment : str, optional
            A column that tells experiments apart.
        window : (first, last), optional
            The stretch to fit. The run begins with it, unless the model has a start, forcing
            or events.
        day_first : bool, optional
            Whether 01/02/2021 is in February. Needed only where the dates do not show it.
        decimal : {"point", "comma"}, optional
            The decimal mark. Needed only where the numbers do not show it.
        sheet : str, optional
            The name of the sheet in a workbook, or of the group in NetCDF.
        where : dict, optional
            By column, the value or values of the rows to keep: ``{"depth": 1}``.
        missing : str, float or list of them, optional
            What else stands for a gap, besides NA, -9999 and their like. "none" keeps -9999.
        below_detection : {"gap", "zero", "half", "limit"}, optional
            What to read a cell such as ``<0.5`` as. By default it is refused.
        date_format : str, optional
            Such as "YYMMDD"; "excel" or "unix"; or "elapsed" for numbers that are no dates.
        header : int or "none", optional
            The line of the header, from 1. By default it is found.
        encoding : str, optional
            The code page of a text file, such as "cp1251". By default UTF or Windows-1252.
        **reading
            Any other option is refused.

        Returns
        -------
        Fit
            Estimates with 95 % intervals, and the fitted `model`.

        Examples
        --------
        >>> model = ecoflux.load("lke")
        >>> measured = model.with_values(K=0.6).simulate(30, 16).to_pandas()[["x", "y"]]
        >>> round(model.fit(measured, free="K", starts=2)["K"].value, 3)
        0.6
        """
        from ecoflux.fitting.estimation import fit

        return fit(
            self._assembled,
            data,
            free,
            as_model=self._as_model,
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
            time=time,
            experiment=experiment,
            window=window,
            day_first=day_first,
            decimal=decimal,
            sheet=sheet,
            where=where,
            missing=missing,
            below_detection=below_detection,
            date_format=date_format,
            header=header,
            encoding=encoding,
            **reading,
        )

    def elasticities(
        self,
        to: Names | None = None,
        until: Time | None = None,
        points: int = 201,
        *,
        keep: Names | None = None,
        check: bool = True,
    ) -> xr.Dataset:
        """Find by how many per cent each variable changes, for one per cent of each parameter.

        Parameters
        ----------
        to : str or list of str, optional
            The parameters or initial values. By default all parameters that are plain numbers.
        until : float, quantity or date, optional
            When the run ends, as for `simulate`.
        points : int, default 201
            How many times to keep.
        keep : str or list of str, optional
            The variables. By default the pools and quotas.
        check : bool, default True
            Refuse a model that fails its checks.

        Returns
        -------
        xarray.Dataset
            d log x / d log p for each variable, by parameter and time. It has no unit.

        Examples
        --------
        >>> found = ecoflux.load("lke").elasticities(to=["K", "d"], until=50)
        >>> found["y"].dims
        ('parameter', 'time')
        """
        from ecoflux.fitting.elasticities import elasticities

        return elasticities(self._assembled, to, until, points, keep, check)

    def sensitivity(
        self,
        vary: Mapping[str, Interval | Distribution],
        of: str | Callable[[xr.Dataset], ArrayLike],
        until: Time | None = None,
        *,
        method: str = "sobol",
        samples: int | None = None,
        seed: int = 0,
        transient: Time | None = None,
        workers: int | None = None,
        scheduler: Client | str | None = None,
        rtol: float | None = None,
        progress: bool | None = None,
        check: bool = True,
        **options: Any,
    ) -> pd.DataFrame:
        """Rank uncertain values by how much they matter to one outcome.

        Parameters
        ----------
        vary : dict
            By name, a range or a SciPy distribution. Bare numbers are in the declared unit.
        of : str or function
            The outcome: a summary such as "x.mean", or a function that takes the sweep and
            gives one number for each run.
        until : float, quantity or date, optional
            When each run ends, as for `simulate`.
        method : {"sobol", "morris"}, default "sobol"
            Sobol's shares of the variance, or Morris's cheaper screening.
        samples : int, optional
            By default 1,024 base samples for Sobol, and 100 trajectories for Morris.
        seed : int, default 0
            Of the samples.
        transient, workers, scheduler, rtol, progress, check : optional
            As for `sweep`.
        **options
            Other arguments of `sweep`, such as `points` and `keep` for a function.

        Returns
        -------
        pandas.DataFrame
            A row for each name, with its indices and their 95 % errors.

        Examples
        --------
        >>> ranges = {"K": (0.2, 0.4), "d": (0.24, 0.26)}
        >>> indices = ecoflux.load("lke").sensitivity(ranges, "y.mean", until=200, samples=64)
        >>> indices["total"].idxmax()
        'K'
        """
        from ecoflux.fitting.indices import indices

        return indices(
            self._assembled,
            vary,
            of,
            method,
            samples,
            seed,
            until=until,
            transient=transient,
            workers=workers,
            scheduler=scheduler,
            rtol=rtol,
            progress=progress,
            check=check,
            **options,
        )

    def bands(
        self,
        vary: Mapping[str, Interval | Distribution],
        until: Time | None = None,
        points: int = 201,
        *,
        keep: Names | None = None,
        samples: int = 1000,
        seed: int = 0,
        workers: int | None = None,
        scheduler: Client | str | None = None,
        rtol: float | None = None,
        progress: bool | None = None,
        check: bool = True,
        **options: Any,
    ) -> xr.Dataset:
        """Find the median run, and the 50 % and 95 % bands, when values are uncertain.

        Parameters
        ----------
        vary : dict
            By name, a range or a SciPy distribution. Bare numbers are in the declared unit.
        until : float, quantity or date, optional
            When each run ends, as for `simulate`.
        points : int, default 201
            How many times to keep.
        keep : str or list of str, optional
            The variables. By default the pools and quotas.
        samples : int, default 1000
            How many runs, drawn as a Latin hypercube.
        seed : int, default 0
            Of the samples.
        workers, scheduler, rtol, progress, check : optional
            As for `sweep`.
        **options
            Other arguments of `sweep`.

        Returns
        -------
        xarray.Dataset
            Each variable by quantile and time. `ecoflux.plot_sweep` draws it.

        Examples
        --------
        >>> bands = ecoflux.load("lke").bands({"K": (0.2, 0.4)}, until=50, samples=100)
        >>> bands["quantile"].values.tolist()
        [0.025, 0.25, 0.5, 0.75, 0.975]
        """
        from ecoflux.fitting.bands import bands
        from ecoflux.fitting.sampling import latin_hypercube

        return bands(
            self._assembled,
            latin_hypercube(self._assembled, vary, samples, seed),
            until,
            points,
            keep,
            workers=workers,
            scheduler=scheduler,
            rtol=rtol,
            progress=progress,
            check=check,
            **options,
        )

    # Between the front and the packages below it

    @classmethod
    def _of(cls, assembled: AssembledModel) -> Model:
        model = cls.__new__(cls)
        vars(model)["_assembled"] = assembled
        return model

    def _as_model(self, assembled: AssembledModel) -> Model:
        """What a result or a fit of this model calls, to offer a `Model` to its user."""
        return self if assembled is self._assembled else Model._of(assembled)

    def _whole(self) -> AssembledModel:
        """A model that fails its checks can be explained, unless parts of it are missing."""
        self._assembled.require_sound(checked=False)
        return self._assembled

    @property
    def _equations(self) -> Equations:
        return self._assembled.equations

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(why_unchangeable(self._assembled.description, name, value))

    if not TYPE_CHECKING:  # or else an editor would take any name for an attribute

        def __getattr__(self, name: str) -> object:
            if name.startswith("_") or hasattr(type(self), name):
                return object.__getattribute__(self, name)  # which raises Python's own error
            raise no_such_attribute(self, self._assembled.description, name)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return False
        return self._assembled.description == other._assembled.description

    def __hash__(self) -> int:
        return hash(self._assembled.description)

    def __reduce__(self) -> tuple[Callable[[AssembledModel], Model], tuple[AssembledModel]]:
        return Model._of, (self._assembled,)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Model{name}: {len(self.pools)} pools, {len(self.fluxes)} fluxes>"

    def __str__(self) -> str:
        """Its pools, parameters and equations."""
        from ecoflux.explain.derivation import EquationSheet
        from ecoflux.explain.overview import show

        description = self._assembled.description
        sheet = EquationSheet(description, self._equations, "quotas")
        return f"{show(description, self._equations)}\n\n{sheet}"

    def _repr_html_(self) -> str:
        from ecoflux.pages.report import overview

        return overview(self._assembled)


def _keys_given(arguments: Mapping[str, object], absent: object) -> dict[str, object]:
    """Those of a method's `arguments` that are keys of a model file, and not `absent`."""
    return {
        key: value
        for key, value in arguments.items()
        if key in Description.model_fields and value is not absent
    }


def _with_boxes_unwrapped(keys: dict[str, object]) -> dict[str, object]:
    """A box can be given a `Model`, which the packages below know as an `AssembledModel`."""
    boxes = keys.get("boxes")
    if not isinstance(boxes, Mapping):
        return keys
    unwrapped = dict(boxes)
    for name, box in boxes.items():
        if isinstance(box, Mapping) and isinstance(box.get("model"), Model):
            unwrapped[name] = {**box, "model": box["model"]._assembled}
    return keys | {"boxes": unwrapped}
