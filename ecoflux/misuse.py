"""Calls that other libraries accept and a `Model` does not, answered with the call that works.

The errors keep the types that Python gives them, so `hasattr`, `copy` and `pickle` are unaffected.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar

from ecoflux.core.description import Description
from ecoflux.errors import Finding, ModelError, nearest, shortened

Class = TypeVar("Class", bound=type)

_QUOTED = 40  # characters of a user's value that a message repeats

# What other libraries call things.
_RUNNING = ("run", "solve", "integrate", "sim", "ode", "odeint", "solve_ivp", "timecourse")
_SETTING = (
    *("set", "update", "set_value", "set_values", "set_parameter", "set_parameters"),
    *("set_param", "set_params", "set_initial", "update_parameters", "with_parameters"),
)
_ADDING = ("add", "add_pool", "add_flux", "add_parameter", "add_event", "remove")
_OF_RESULTS = ("plot", "result", "results", "budget", "to_pandas", "to_csv", "to_netcdf")
_ENDS = ("t", "time", "t_end", "tend", "t_max", "tmax", "t_span", "end", "stop", "duration", "days")
_TIMES = ("times", "t_eval", "steps", "n")
_TABLES_OF_VALUES = ("parameters", "params", "parms", "values", "initial", "y0", "set")


def no_such_attribute(model: object, description: Description, name: str) -> AttributeError:
    """For `model.run` or `model.K`."""
    reason = f"'{type(model).__name__}' object has no attribute '{name}'"
    if name in description.value_paths():
        mend = f'For its value use model.value("{name}"), and for another {_setting(name, "...")}.'
    elif name in dict(description.declarations()):
        mend = f'Use model.value("{name}") for its start, and model.simulate()["{name}"] for a run.'
    elif name in _RUNNING:
        mend = "To run a model, use model.simulate(until=...)."
    elif name in _SETTING:
        mend = "A model does not change: model.with_values(NAME=VALUE) gives a new one."
    elif name in _ADDING:
        mend = "A model does not change: model.variant(...) gives a new one."
    elif name in _OF_RESULTS:
        mend = "Run the model first: result = model.simulate(until=...)."
    else:
        return AttributeError(reason, name=name, obj=model)  # Python suggests a near name
    return AttributeError(f"{reason}. {mend}")


def why_unchangeable(description: Description, name: str, value: object) -> str:
    """For `model.K = 2`."""
    if name in description.value_paths():
        call = _setting(name, _quoted(value))
        return f"a model does not change: use {call} for a new one."
    return "a model does not change: use with_values() or variant() for a new one."


def with_advice_on_keywords(cls: Class) -> Class:
    """Have each public method explain a keyword that it does not take. Signatures are kept."""
    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and not name.startswith("_") and name != "with_values":
            setattr(cls, name, _advising(method))
    return cls


def _advising(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def advising(model: Any, /, *args: object, **keywords: object) -> Any:
        try:
            return method(model, *args, **keywords)
        except (TypeError, ModelError) as error:
            mend = _mend(method, model._assembled.description, keywords, str(error))
            if not mend:
                raise
            if isinstance(error, TypeError):
                raise TypeError(f"{error}. {mend}") from None
            raise ModelError([*error.findings, Finding("info", "name", mend)]) from None

    return advising


def _mend(
    method: Callable[..., Any], description: Description, keywords: Mapping[str, object], error: str
) -> str:
    """Nothing if the `error` is not about a keyword that the method lacks."""
    own = inspect.signature(method).parameters
    strays = {key: value for key, value in keywords.items() if key not in own}
    is_named = any(f"argument '{key}'" in error or f'key "{key}"' in error for key in strays)
    lacks_vary = "required positional" in error and "'vary'" in error
    if not strays or not (is_named or lacks_vary):
        return ""
    name = method.__name__
    values = {key: _quoted(x) for key, x in strays.items() if key in description.value_paths()}
    has_several = any(
        isinstance(strays[key], str | tuple) or _is_list(strays[key]) for key in values
    )
    if values and "vary" in own and has_several:
        table = ", ".join(f'"{key}": {value}' for key, value in values.items())
        return f"Name what varies in a dict: model.{name}(vary={{{table}}}, ...)."
    if values:
        arguments = ", ".join(_argument(key, value) for key, value in values.items())
        then = "" if name == "variant" else f".{name}(...)"
        return f"To change a value, use model.with_values({arguments}){then}."
    return _for_other_keyword(next(iter(strays)), name, list(own)[1:])


def _for_other_keyword(key: str, method: str, own: list[str]) -> str:
    if method == "variant":  # its own message names the nearest key
        return ""
    if key in _TABLES_OF_VALUES:
        return f"To change values, use model.with_values(...).{method}(...)."
    if key in _ENDS and "until" in own:
        return 'The end of a run is "until".'
    if key in _TIMES and "points" in own:
        return 'The times to keep are "points".'
    match = nearest(key, own)
    return f'Did you mean "{match}"?' if match else ""


def _is_list(value: object) -> bool:
    """Or an array or a range."""
    return isinstance(value, list | range) or bool(getattr(value, "shape", ()))


def _setting(name: str, value: str) -> str:
    return f"model.with_values({_argument(name, value)})"


def _argument(name: str, value: str) -> str:
    """A name such as `lake.K` cannot be a keyword."""
    return f"{name}={value}" if name.isidentifier() else f'**{{"{name}": {value}}}'


def _quoted(value: object) -> str:
    """`value` as Python, or "..." if that is long."""
    text = repr(value)
    return text if shortened(text, _QUOTED) == text and "\n" not in text else "..."
