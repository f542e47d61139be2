"""What only the source of a class can tell: the string that stands under each field.

Python throws those strings away, so the source is parsed. That is slow, and waits for a question.
"""

import ast
import inspect
import linecache
import textwrap
from functools import cache, lru_cache
from itertools import pairwise
from types import CodeType

from pydantic import BaseModel


def is_built_in(cls: type) -> bool:
    """Whether it comes with ecoflux, and not from a user or another package."""
    return cls.__module__.startswith("ecoflux.")


def lineage(cls: type[BaseModel]) -> list[type]:
    """`cls` and its bases, without pydantic's and without `Record`, which is built on those."""
    return [
        base
        for base in cls.__mro__
        if base not in BaseModel.__mro__ and BaseModel not in base.__bases__
    ]


def meanings_of(cls: type[BaseModel]) -> dict[str, str]:
    """What each field means, for those that say: the string under it, or its description."""
    fields = cls.model_fields.items()
    meanings = {name: field.description for name, field in fields if field.description}
    for base in reversed(lineage(cls)):
        meanings |= _strings_under_fields(base)
    return meanings


@cache
def _strings_under_fields(cls: type) -> dict[str, str]:
    definition = _definition(cls)
    if definition is None:
        return {}
    strings = {}
    for statement, below in pairwise(definition.body):
        match statement, below:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                strings[name] = " ".join(text.split())
    return strings


def _definition(cls: type) -> ast.ClassDef | None:
    """The statement that made `cls`, if its source was kept."""
    # A class from a notebook has no file, but each of its methods knows its cell.
    for method in filter(inspect.isfunction, vars(cls).values()):
        if definition := _class_around(method.__code__, cls.__name__):
            return definition
    try:
        source = textwrap.dedent(inspect.getsource(cls))
    except (OSError, TypeError):
        return None
    return next(iter(_classes_in(source)), None)


def _class_around(code: CodeType, name: str) -> ast.ClassDef | None:
    source = "".join(linecache.getlines(code.co_filename))
    for definition in _classes_in(source):
        last_line = definition.end_lineno or definition.lineno
        if definition.name == name and definition.lineno <= code.co_firstlineno <= last_line:
            return definition
    return None


@lru_cache
def _classes_in(source: str) -> list[ast.ClassDef]:
    """Outer ones first."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []
    return [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
