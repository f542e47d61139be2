"""The example in each docstring runs, and prints what it says."""

import doctest
import importlib

import pytest
from support import ROOT

import ecoflux

MODULES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "ecoflux").rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", MODULES)
def test_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(name)
    # An example sees what a user has after `import ecoflux`, and nothing of its own module.
    outcome = doctest.testmod(module, globs={"ecoflux": ecoflux}, optionflags=doctest.ELLIPSIS)
    assert outcome.attempted
    assert not outcome.failed
