"""Everything public explains itself: its arguments, what it returns, and an example."""

import inspect
import pkgutil
import re

import pytest
from support import ROOT

import ecoflux
from ecoflux.core.records import Record

griffe = pytest.importorskip("griffe")

REFERENCE = (ROOT / "docs/python.md").read_text(encoding="utf-8")
LISTED = re.findall(r"^::: (\S+)", REFERENCE, re.M)


def resolved(path):
    return pkgutil.resolve_name(path)


def functions():
    """Those in the manual's reference, with the methods of its classes, and those for authors."""
    things = [resolved(path) for path in LISTED]
    things += [getattr(ecoflux.authoring, name) for name in ecoflux.authoring.__all__]
    for thing in dict.fromkeys(x for x in things if inspect.isfunction(x) or inspect.isclass(x)):
        if inspect.isfunction(thing):
            yield thing
        elif thing.__name__ not in ecoflux.authoring.__all__ and not issubclass(thing, Record):
            for name, member in inspect.getmembers(thing, inspect.isroutine):
                if name[0] != "_" and (getattr(member, "__module__", "") or "").startswith(
                    "ecoflux"
                ):
                    yield member


def sections(thing):
    parsed = griffe.Docstring(inspect.getdoc(thing) or "").parse("numpy")
    return {section.kind.value: section.value for section in parsed}


def arguments_of(thing):
    return [name for name in inspect.signature(thing).parameters if name != "self"]


@pytest.mark.parametrize("function", [*functions(), ecoflux.Model], ids=lambda x: x.__qualname__)
def test_it_explains_each_argument_and_has_an_example(function):
    found = sections(function)
    explained = [each.name.lstrip("*") for each in found.get("parameters", []) if each.description]
    assert sorted(explained) == sorted(arguments_of(function))
    assert "examples" in found
    returned = inspect.signature(function).return_annotation
    assert returned in (None, "None") or "returns" in found


def test_the_reference_has_every_public_name_and_all_that_a_model_returns():
    listed = {path.rpartition(".")[2] for path in LISTED}
    assert set(ecoflux.__all__) - listed == {"__version__", "authoring", "components"}
    returned = {
        word
        for _, method in inspect.getmembers(ecoflux.Model, inspect.isfunction)
        if method.__name__[0] != "_"
        for word in re.findall(r"(?<![.\w])[A-Z]\w+", method.__annotations__["return"])
    }
    assert returned - listed == {"None", "Figure"}


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_result_completes_its_names():
    shell = pytest.importorskip("IPython").InteractiveShell()
    shell.user_ns["result"] = ecoflux.load("wang2012").simulate(1, 2)
    _, matches = shell.complete(None, 'result["Q_')
    assert {"Q_A", "Q_H", "Q_A_min"} <= set(matches)
