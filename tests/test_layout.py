"""The shape of the package: imports point one way, and heavy ones wait."""

import ast
import graphlib
import subprocess
import sys

import pytest
from support import ROOT

import ecoflux

SHARED = ["_version", "limits", "errors", "hints", "naming", "disk"]
PIPELINE = ["units", "expressions", "core", "components", "equations", "checks", "engine"]
CAPABILITIES = ["tables", "files", "drawing", "explain", "results", "export", "sweeps", "dynamics", "fitting", "pages"]  # fmt: skip
FRONT = ["authoring", "misuse", "model", "functions", "__init__", "cli", "__main__"]
ORDER = [*SHARED, *PIPELINE, "assembled", *CAPABILITIES, *FRONT]
# These register the built-in components, document them, or offer their bases to authors.
KNOW_COMPONENTS = {"files.loading", "explain.reference"}

PACKAGE = ROOT / "ecoflux"
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def stage_of(module):
    return module.split(".")[0]


def imported_by(module):
    """The modules of ecoflux that it imports anywhere: in a function, or only for its types."""
    found = set()
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            root, *parts = name.split(".")
            homes = [parts, [*parts, "__init__"], parts[:-1], [*parts[:-1], "__init__"]]
            if root == "ecoflux":
                found.add(next(m for m in map(".".join, homes) if m in MODULES))
    return found


def test_every_package_has_its_place_in_the_order():
    assert set(map(stage_of, MODULES)) == set(ORDER)


@pytest.mark.parametrize("stage", ORDER)
def test_imports_point_to_earlier_stages(stage):
    allowed = ORDER[: ORDER.index(stage) + 1]
    for module in MODULES:
        if stage_of(module) == stage:
            assert not {x for x in imported_by(module) if stage_of(x) not in allowed}, module


def test_later_stages_know_no_component_by_name():
    for module in MODULES.keys() - KNOW_COMPONENTS:
        if stage_of(module) not in ("components", *FRONT):
            assert "components" not in map(stage_of, imported_by(module)), module


def test_nothing_below_the_front_uses_a_private_name_of_the_model():
    private = {name for name in [*vars(ecoflux.Model), "_assembled"] if name[0] == "_"}
    private = {name for name in private if not name.endswith("_")}
    for module, tree in MODULES.items():
        if stage_of(module) not in FRONT:
            used = {
                node.attr
                for node in ast.walk(tree)
                if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
            }
            assert not used & private, module


def test_heavy_imports_wait():
    code = (
        "import sys, ecoflux; ecoflux.load('wang2012').check();"
        "print(*{'sympy', 'llvmlite', 'scipy.integrate', 'xarray', 'pandas', 'matplotlib', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_public_name_exists():
    for module in (ecoflux, ecoflux.components, ecoflux.authoring):
        assert all(getattr(module, name) is not None for name in module.__all__)


def test_no_modules_import_each_other_in_a_circle():
    imports = {module: imported_by(module) - {module} for module in MODULES}
    graphlib.TopologicalSorter(imports).prepare()  # raises, and names the circle
