"""The shape of the package: imports point one way, and heavy ones wait."""

import ast
import subprocess
import sys

import pytest
from support import ROOT

import ecoflux

STAGES = [
    "units",
    "expressions",
    "core",
    "components",
    "equations",
    "checks",
    "engine",
    "analysis",
    "formats",
    "views",
    "studies",
]
SHARED = ["errors", "limits", "_version"]


@pytest.mark.parametrize("stage", STAGES)
def test_imports_point_to_earlier_stages(stage):
    allowed = {*SHARED, *STAGES[: STAGES.index(stage) + 1]}
    if stage == "studies":
        allowed |= {"model", "result", "budget"}  # a study takes a model, and may run it
    if stage not in ("views", "components"):
        allowed.discard("components")  # later stages know no component by name
    for path in (ROOT / "ecoflux" / stage).rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ecoflux"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert allowed.issuperset(used), (path, used)


def test_heavy_imports_wait():
    code = (
        "import sys, ecoflux; ecoflux.load('wang2012').check();"
        "print(*{'sympy', 'numba', 'scipy.integrate', 'xarray', 'pandas', 'matplotlib', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_public_name_exists():
    for module in (ecoflux, ecoflux.components, ecoflux.authoring):
        assert all(getattr(module, name) is not None for name in module.__all__)
