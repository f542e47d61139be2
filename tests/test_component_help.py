"""`help()`, Shift-Tab and the manual say what each component takes, from its fields alone."""

import doctest
import inspect
import linecache
import pydoc
import re
import subprocess
import sys
from typing import Literal

import pytest
from pydantic import Field
from support import ROOT

import ecoflux
from ecoflux import authoring, components
from ecoflux.authoring import ByName, PoolNames, RateLaw, Setting, Transfer
from ecoflux.core.class_source import meanings_of
from ecoflux.core.records import Record
from ecoflux.explain.reference import component_as_text
from ecoflux.files.schema import schema

BUILT_IN = [getattr(components, name) for name in components.__all__]
EXPORTED = [getattr(authoring, name) for name in authoring.__all__]
BASES = [x for x in EXPORTED if inspect.isclass(x) and issubclass(x, Record)]
FOR_AUTHORS = [
    *((base, name) for base in BASES for name in base.__abstractmethods__),
    *((authoring.Scope, name) for name in ("rate", "define", "limited_by", "pools")),
    *((authoring.Stock, name) for name in ("structure", "store_of", "composition", "limit")),
]


def page_of(thing):
    return pydoc.render_doc(thing, renderer=pydoc.plaintext)


def documented_parameters(docstring):
    """The text under each name in the Parameters section."""
    section = docstring.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^(\w+) : .+((?:\n    .+)*)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in entries}


def run_example(docstring):
    """The names that the example leaves behind."""
    names = {"ecoflux": ecoflux, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(docstring, names, "example", None, None)
    outcome = doctest.DocTestRunner().run(example, clear_globs=False)
    assert outcome.attempted
    assert not outcome.failed
    return example.globs


def test_a_signature_as_a_user_reads_it():
    assert str(inspect.signature(components.Mortality)) == (
        "(*, of: str, rate: str | float | RateLaw, to: str | list[str] = (), "
        "reserves_to: dict[str, str] = {}, about: str = '')"
    )


@pytest.mark.parametrize("cls", [*BUILT_IN, *BASES], ids=lambda cls: cls.__name__)
def test_every_field_is_a_documented_keyword(cls):
    cls.model_rebuild(force=True)  # pydantic then sets a signature of its own
    signature = inspect.signature(cls)
    assert set(signature.parameters) == set(cls.model_fields)
    for name, field in cls.model_fields.items():
        parameter = signature.parameters[name]
        assert parameter.kind is parameter.KEYWORD_ONLY
        assert parameter.default == (parameter.empty if field.is_required() else field.default)
    assert not re.search(r"Any|Annotated|Validator|ecoflux\.", str(signature))
    documented = documented_parameters(inspect.getdoc(cls))
    assert list(documented) == list(signature.parameters)
    assert all(documented.values())


@pytest.mark.parametrize("cls", BUILT_IN, ids=lambda cls: cls.__name__)
def test_help_is_a_short_page_about_the_component(cls):
    page = page_of(cls)
    assert page.count("Parameters\n") == page.count("Examples\n") == 1
    assert not re.search("model_dump|model_validate|model_config|__pydantic|__init__", page)
    assert len(page.splitlines()) < 90


@pytest.mark.parametrize("cls", BUILT_IN, ids=lambda cls: cls.__name__)
def test_each_example_uses_its_class_in_a_sound_model(cls):
    docstring = inspect.getdoc(cls)
    assert f"{cls.__name__}(" in docstring
    assert not run_example(docstring)["model"].check().errors


@pytest.mark.parametrize(("cls", "name"), FOR_AUTHORS)
def test_what_authors_use_is_documented_with_an_example(cls, name):
    member = getattr(cls, name)
    docstring = inspect.getdoc(member)
    if inspect.isfunction(member):
        arguments = list(inspect.signature(member).parameters)[1:]
        assert list(documented_parameters(docstring)) == arguments
    assert re.search(r"^(Returns|Yields)\n---", docstring, re.MULTILINE)
    assert docstring.splitlines()[0] in page_of(cls)
    run_example(docstring)


class Seepage(Transfer):
    """Slow loss through the bed.

    References
    ----------
    Darcy 1856.

    Examples
    --------
    >>> Seepage(from_="a", to="b", head="1 m")  # doctest: +SKIP
    """

    conductivity: Setting = "0.5 m/day"
    """Length per time."""
    head: Setting
    """The difference in level."""
    layers: ByName[Setting] | None = None
    bed: Literal["sand", "clay"] = Field("sand", description="What it seeps through.")
    past: PoolNames = Field(default_factory=tuple)

    def flow(self, scope):
        """Darcy's law."""
        return self.conductivity / self.head * self.from_


def test_a_users_own_class():
    parameters = inspect.signature(Seepage).parameters
    assert list(parameters)[:3] == ["from_", "to", "head"]
    assert str(parameters["conductivity"]) == "conductivity: str | float | RateLaw = '0.5 m/day'"
    assert str(parameters["layers"]) == "layers: dict[str, str | float | RateLaw] | None = None"
    documented = documented_parameters(Seepage.__doc__)
    assert documented["head"] == "The difference in level."
    assert documented["bed"] == "What it seeps through."
    assert documented["to"] == "The receiver, or `outside`."
    assert "bed : {'sand', 'clay'}, default 'sand'" in Seepage.__doc__
    titles = re.findall(r"^(\w+)\n---", Seepage.__doc__, re.MULTILINE)
    assert titles == ["Parameters", "References", "Examples"]
    assert "Darcy's law." in page_of(Seepage)
    assert "model_dump" not in page_of(Seepage)


def test_a_class_from_a_notebook(monkeypatch):
    """Its cell is no file, and is known only to `linecache`."""
    cell = "class FromCell(RateLaw):\n  of: Setting\n  'In mg C/L.'\n  def value(self, scope): return self.of\n"
    monkeypatch.setitem(linecache.cache, "<cell>", (1, None, cell.splitlines(True), "<cell>"))
    names = {"__name__": "notebook", "RateLaw": RateLaw, "Setting": Setting}
    exec(compile(cell, "<cell>", "exec"), names)
    assert documented_parameters(names["FromCell"].__doc__)["of"] == "In mg C/L."
    types = schema()["definitions"]["RateLaw"]["properties"]["type"]["anyOf"]
    assert {"const": "from_cell", "description": ""} in types


def test_a_parameters_section_of_its_own_is_kept():
    class _Described(RateLaw):
        of: Setting

    _Described.__doc__ = "Mine.\n\nParameters\n----------\nof : str\n    In my words."
    assert _Described.__doc__.count("Parameters") == 1
    assert documented_parameters(_Described.__doc__) == {"of": "In my words."}


def test_the_manual_and_show_have_one_table_and_no_python():
    shown = component_as_text("seepage")
    assert "Darcy 1856." in shown
    assert shown.count("The difference in level.") == 1
    assert component_as_text("mortality").count(meanings_of(components.Mortality)["of"]) == 1
    manual = (ROOT / "docs" / "components.md").read_text(encoding="utf-8")
    for text in (shown, component_as_text("mortality"), manual):
        assert not re.search(">>>|Parameters\n|Examples\n", text)


def test_no_source_is_read_until_help_is_asked_for():
    code = (
        "import ecoflux; from ecoflux.core.class_source import _strings_under_fields as read;"
        "ecoflux.load('lke').check(); print(read.cache_info().misses);"
        "ecoflux.components.Mortality.__doc__; print(read.cache_info().misses > 0)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["0", "True"]


def test_an_editor_completes_the_fields():
    jedi = pytest.importorskip("jedi")
    shell = jedi.Interpreter("Flux(", [{"Flux": components.Flux}])
    assert {"from_=", "to=", "rate="} <= {each.name for each in shell.complete()}
