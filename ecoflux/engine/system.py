"""The compiled equations in their declared units, for use with any solver."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ecoflux.engine.field import VectorField
from ecoflux.engine.kernel import Vector
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.graph import substitute, symbol

_fields: WeakKeyDictionary[Equations, VectorField] = WeakKeyDictionary()


def _in_declared_units(equations: Equations) -> VectorField:
    if equations not in _fields:
        units = {symbol(name): equations.unit(name) for name in equations.states}
        factors = {x: equations.working.factor(unit) for x, unit in units.items()}
        working = {x: x * factors[x] + unit.offset for x, unit in units.items()}
        rates = substitute(equations.lower(equations.derivatives.values()), working)
        scaled = [rate / factors[x] for rate, x in zip(rates, units, strict=True)]
        _fields[equations] = VectorField(scaled, list(units))
    return _fields[equations]


class System:
    """dy/dt = rhs(t, y). Each variable is in its declared unit, and time in the model's.

    >>> solve_ivp(system.rhs, (0, 100), system.y0, jac=system.jacobian, method="Radau")
    """

    def __init__(self, equations: Equations, values: Values) -> None:
        self._field, self._values = _in_declared_units(equations), values
        self._constants = self._field.kernel.constants(values)
        self.names: list[str] = equations.states
        self.units: list[str] = [str(equations.unit(name)) for name in self.names]
        out_of = equations.working.out_of
        self.y0: Vector = np.array([out_of(values[n], equations.unit(n)) for n in self.names])

    def rhs(self, t: float, y: ArrayLike) -> Vector:
        return self._field.kernel(t, self._state(y), self._constants)

    def jacobian(self, t: float, y: ArrayLike) -> Vector:
        """The exact matrix of d(rhs[i])/d(y[j])."""
        return self._field.jacobian.dense(t, self._state(y), self._jacobian_constants)

    @cached_property
    def _jacobian_constants(self) -> Vector:
        return self._field.jacobian.kernel.constants(self._values)

    def _state(self, y: ArrayLike) -> Vector:
        state = np.ascontiguousarray(y, dtype=float)
        if state.shape != (len(self._field.state),):
            raise ValueError(f"y must have one value for each of {self.names}, not {state.shape}.")
        return state

    def __repr__(self) -> str:
        return f"<System of {', '.join(self.names)}>"
