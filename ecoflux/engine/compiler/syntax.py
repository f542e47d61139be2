"""The syntax tree of a function, made ready for translation."""

import ast
import inspect
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import NamedTuple

# Calls that cost less than a branch round them does.
_CHEAP_CALLS = {"abs", "min", "max", "len"}


class Definition(NamedTuple):
    parameters: list[str]
    body: list[ast.stmt]  # in which nothing follows a `return`
    variables: set[str]  # the names that are set more than once


@cache
def _functions_in(module: ModuleType) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(module))
    return {each.name: each for each in tree.body if isinstance(each, ast.FunctionDef)}


@cache
def definition_of(function: Callable[..., object]) -> Definition:
    module = inspect.getmodule(function)
    assert module is not None
    tree = _functions_in(module)[function.__name__]
    parameters = [each.arg for each in tree.args.args]
    variables = _set_again(tree.body, set(parameters))
    return Definition(parameters, _returning_last(tree.body), variables)


def _set_again(block: list[ast.stmt], known: set[str]) -> set[str]:
    """The names that `block` sets while they already have a value."""
    known = set(known)
    found = set()
    for statement in block:
        if isinstance(statement, ast.If | ast.For | ast.While):
            found |= _set_again(statement.body, known) | _set_again(statement.orelse, known)
        elif isinstance(statement, ast.Assign | ast.AugAssign):
            names = (each for each in ast.walk(statement) if isinstance(each, ast.Name))
            targets = {each.id for each in names if isinstance(each.ctx, ast.Store)}
            found |= targets & known
            known |= targets
    return found


def _returning_last(block: list[ast.stmt]) -> list[ast.stmt]:
    """What follows an `if` that returns becomes its `else`."""
    for i, statement in enumerate(block):
        if not any(isinstance(each, ast.Return) for each in ast.walk(statement)):
            continue
        if isinstance(statement, ast.Return):
            return block[: i + 1]
        if not isinstance(statement, ast.If) or not isinstance(statement.body[-1], ast.Return):
            raise SyntaxError(f"line {statement.lineno}: only an `if` can end a function early")
        otherwise = _returning_last([*statement.orelse, *block[i + 1 :]])
        nested = ast.If(statement.test, _returning_last(statement.body), otherwise)
        return [*block[:i], ast.copy_location(nested, statement)]
    return block


def is_cheap(block: list[ast.stmt]) -> bool:
    """Whether it is quicker to do this for no lane than to ask if any lane wants it."""
    for each in (part for statement in block for part in ast.walk(statement)):
        if isinstance(each, ast.For | ast.While):
            return False
        if isinstance(each, ast.Call) and ast.unparse(each.func) not in _CHEAP_CALLS:
            return False
    return True
