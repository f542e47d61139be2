"""Bind a component to a model: the text in its fields becomes expressions and stocks.

`Mortality(of="A", rate="m")` holds two strings. Its bound copy holds the stock A and the symbol m,
so its method can write `self.rate * self.of`. A rate law in a setting is replaced by its value.
"""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ecoflux.core.class_source import is_built_in
from ecoflux.core.component import RateLaw
from ecoflux.core.fields import FormulaText, PoolReference
from ecoflux.core.places import KeyPath
from ecoflux.core.records import Record
from ecoflux.core.scope import Scope, Unbound
from ecoflux.core.stocks import WiringError
from ecoflux.core.workspace import Bounds, Claim, Range, Workspace
from ecoflux.expressions.graph import Expr, as_expr


class BindingScope(Scope):
    """A scope, with what the assembly of equations does before and after a component uses it."""

    def __init__(self, workspace: Workspace, name: str, path: KeyPath) -> None:
        super().__init__(workspace, name, path)
        self._users_classes: list[type] = []  # of the components bound so far

    def bind(self, part: object) -> Any:
        """A copy of `part` with expressions for its settings and stocks for its pool names."""
        bound = self._bound(part, self._path)
        if self._has_failed:
            raise Unbound
        return bound

    @contextmanager
    def reporting_faults(self) -> Iterator[None]:
        """A fault of the model or of a user's component ends the block, and becomes a finding."""
        try:
            yield
        except WiringError as error:
            path = (*self._path, error.setting) if error.setting else self._path
            self._workspace.report(error.kind, path, str(error))
        except Unbound:
            pass
        except Exception as error:
            if not self._users_classes:
                raise  # a fault of ecoflux itself
            self._workspace.report("wiring", self._path, _explained(error, self._users_classes))

    def _bound(self, part: object, path: KeyPath) -> object:
        if isinstance(part, FormulaText):
            return self._read_formula(part, path)
        if isinstance(part, PoolReference):
            return self._find_stock(part, path)
        if isinstance(part, tuple):
            return tuple(self._bound(item, (*path, i)) for i, item in enumerate(part))
        if isinstance(part, Mapping):
            return {key: self._bound(item, (*path, key)) for key, item in part.items()}
        if not isinstance(part, Record):
            return part
        record = self._bound_record(part, path)
        if isinstance(record, RateLaw) and not self._has_failed:
            return self._value_of(record, path)
        return record

    def _bound_record(self, record: Record, path: KeyPath) -> Record:
        if not is_built_in(type(record)):
            self._users_classes.append(type(record))
        fields = {
            name: self._bound(getattr(record, name), (*path, key))
            for name, key in record.keys_in_yaml().items()
        }
        for name in record.not_negative:
            self._keep_within(fields[name], (*path, name), "not negative")
        for name in record.shares:
            self._keep_within(fields[name], (*path, name), "share")
        return record.model_copy(update=fields)

    def _value_of(self, law: RateLaw, path: KeyPath) -> Expr:
        value = as_expr(law.value(self))
        self._labels[value] = law.label()
        self._workspace.claims.append(Claim(value, path))
        return value

    def _keep_within(self, setting: object, path: KeyPath, bounds: Bounds) -> None:
        if isinstance(setting, Expr):
            self._workspace.ranges.append(Range(setting, path, bounds))
        elif isinstance(setting, dict):
            self._keep_within(tuple(setting.values()), path, bounds)
        elif isinstance(setting, tuple):
            for each in setting:
                self._keep_within(each, path, bounds)


def _explained(error: Exception, users_classes: list[type]) -> str:
    """An exception in a user's component: where in their code, what, and the likely mend."""
    modules = {cls.__module__ for cls in users_classes}
    places = [
        f"{frame.f_code.co_filename}:{line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") in modules
    ]
    where = f" ({places[-1]})" if places else ""
    reason = f"{users_classes[-1].__name__} failed{where}: {type(error).__name__}: {error}"
    if not isinstance(error, TypeError):
        return reason
    if not places:  # their code ran to its end, so the fault is in what it gave back
        return f"{reason}\nIts method must return the formula."
    return (
        f"{reason}\nSettings are formulas, not numbers: take minimum, maximum, where, exp, log and "
        "sqrt from ecoflux.authoring."
    )
