"""The compiled equations in their declared units, for use with any solver."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ecoflux.engine.layout import RELATIVE
from ecoflux.engine.program import Dynamics, Program
from ecoflux.engine.stops import require_covered
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.graph import substitute, symbol
from ecoflux.hints import Array


def _in_declared_units(equations: Equations) -> Program:
    if "system" not in equations.memo:
        units = {symbol(name): equations.unit(name) for name in equations.states}
        factors = {x: equations.working.factor(unit) for x, unit in units.items()}
        working = {x: x * factors[x] + unit.offset for x, unit in units.items()}
        rates = substitute(equations.lower(equations.derivatives.values()), working)
        scaled = [rate / factors[x] for rate, x in zip(rates, units, strict=True)]
        parameters, held = (
            list(map(symbol, x)) for x in (equations.parameters, equations.forcings)
        )
        equations.memo["system"] = Program(
            Dynamics(list(units), scaled, [RELATIVE] * len(units), len(units), parameters, held)
        )
    return equations.memo["system"]


class System:
    """A model's equations as dy/dt = rhs(t, y), for any solver. `Model.compile` gives one.

    Each variable is in its declared unit, and time is in the model's.

    Attributes
    ----------
    names : list of str
        The variables, in the order that they have in `y`.
    units : list of str
        The unit of each.
    y0 : numpy.ndarray
        The initial state.

    Examples
    --------
    >>> from scipy.integrate import solve_ivp
    >>> system = ecoflux.load("lke").compile()
    >>> run = solve_ivp(system.rhs, (0, 100), system.y0, jac=system.jacobian, method="Radau")
    >>> system.names, run.success
    (['x', 'y'], True)
    """

    def __init__(self, equations: Equations, values: Values) -> None:
        self._equations, self._program = equations, _in_declared_units(equations)
        self._parameters = [values[name] for name in equations.parameters]
        self._rates = self._program.rates
        self._constants = self._rates.constants(self._parameters)
        self.names: list[str] = equations.states
        self.units: list[str] = [str(equations.unit(name)) for name in self.names]
        out_of = equations.working.out_of
        self.y0: Array = np.array([out_of(values[n], equations.unit(n)) for n in self.names])

    def rhs(self, t: float, y: ArrayLike) -> Array:
        """Compute the rates of change.

        Parameters
        ----------
        t : float
            The time, in the model's time unit.
        y : array_like
            A value for each of `names`, in `units`.

        Returns
        -------
        numpy.ndarray
            dy/dt, in `units` per unit of time.

        Examples
        --------
        >>> system = ecoflux.load("lke").compile()
        >>> system.rhs(0, system.y0).shape
        (2,)
        """
        return self._rates(t, self._state(y), self._constants, self._held(t))[: len(self.names)]

    def jacobian(self, t: float, y: ArrayLike) -> Array:
        """Compute the exact derivatives of the rates by the variables.

        Parameters
        ----------
        t : float
            The time, in the model's time unit.
        y : array_like
            A value for each of `names`, in `units`.

        Returns
        -------
        numpy.ndarray
            A square matrix, with d(rhs[i])/d(y[j]) in row i and column j.

        Examples
        --------
        >>> system = ecoflux.load("lke").compile()
        >>> system.jacobian(0, system.y0).shape
        (2, 2)
        """
        jacobian = self._program.jacobian.get()
        return jacobian.dense(t, self._state(y), self._jacobian_constants, self._held(t))

    @cached_property
    def _jacobian_constants(self) -> Array:
        return self._program.jacobian.get().kernel.constants(self._parameters)

    def _held(self, t: float) -> Array:
        """The forcings. The pins after them stay 0, so that each switch takes its true branch."""
        held = np.zeros(self._program.held)
        if forcings := self._equations.forcings:
            require_covered(self._equations, t)
            held[: len(forcings)] = [series.at(t) for series in forcings.values()]
        return held

    def _state(self, y: ArrayLike) -> Array:
        state = np.ascontiguousarray(y, dtype=float)
        if state.shape != (self._program.coupled,):
            raise ValueError(f"y must have one value for each of {self.names}, not {state.shape}.")
        return state

    def __repr__(self) -> str:
        return f"<System of {', '.join(self.names)}>"
