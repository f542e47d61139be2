"""The operations against NumPy; other processors; the cache; and the rest of the process."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import llvmlite.binding as llvm
import numpy as np
import pytest
from support import cli

from ecoflux.engine.compiler.machine import Target, object_code
from ecoflux.engine.compiler.translator import translated
from ecoflux.engine.kernel import Kernel, Use
from ecoflux.engine.kernels.code import player_ir
from ecoflux.engine.steppers.driver import advance
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.functions import UNARY, share, where
from ecoflux.expressions.graph import node, number, symbol, total

X = symbol("x")
Y = symbol("y")
SPECIAL = [0.0, -0.0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, 10, np.inf, -np.inf, np.nan]
SPECIAL += [5e-324, 1e-310, 1e308, -1e308, 709.7, 709.8, -745, -746, 1e7, 2.0**53]


def compiled(outputs, x, y, use=Use.AT_STEPS):
    kernel = Kernel.of(outputs, [X, Y], use=use)
    return kernel.rows(np.column_stack([x, y]), kernel.constants([]), np.zeros((len(x), 0))).T


def units_in_last_place(found, expected):
    with np.errstate(all="ignore"):
        is_same = (found == expected) | (np.isnan(found) & np.isnan(expected))
        return np.where(is_same, 0, abs(found - expected) / np.spacing(abs(expected))).max()


@pytest.mark.parametrize("name", ["exp", "log", "pow", "sin", "cos"])
def test_our_own_functions_against_numpys(name):
    random = np.random.default_rng(0)
    spans = [
        (random.uniform(-750, 750, 10_000), random.integers(-5, 6, 10_000)),
        (np.exp(random.uniform(-745, 709, 10_000)), random.uniform(-1, 1, 10_000)),
        (random.uniform(0.5, 2, 10_000), random.uniform(-1000, 1000, 10_000)),
        (1 + random.normal(0, 1e-9, 10_000), random.normal(0, 1e11, 10_000)),
        (np.pi / 2 * random.integers(0, 600_000, 10_000), random.uniform(-9, 9, 10_000)),
        np.transpose(list(product(SPECIAL, SPECIAL))),
    ]
    x, y = np.hstack(spans)
    formula = node(name, X, Y) if name == "pow" else node(name, X)
    (expected,) = evaluate([formula], {"x": x, "y": y})
    assert units_in_last_place(compiled([formula], x, y)[0], expected) <= 2


def test_whole_powers_of_whole_numbers_are_exact():
    x, y = np.transpose(list(product(range(-12, 13), range(15))))
    np.testing.assert_array_equal(compiled([X**Y], x, y)[0], x**y)


@pytest.mark.parametrize("use", [Use.AT_STEPS, Use.SELDOM])
def test_every_operation_means_what_evaluate_says(use):
    exact = [share(X, Y), where(X, Y, 1, 2), X / Y, X * Y - 1, -X, total([X, -Y, 3 * X, X * Y, -1])]
    exact += [node(op, *args) for op in ("min", "max") for args in ((X, Y), (X, number(1)), (X, Y, -X))]  # fmt: skip
    exact += [node(op, X) for op in ("abs", "sqrt", "floor", "ceil")]
    rounded = [X**2, X**3, X**4, *(node(op, X) for op in UNARY if op != "factorial")]
    x, y = np.transpose(list(product(SPECIAL, SPECIAL)))
    np.testing.assert_array_equal(compiled(exact, x, y, use), evaluate(exact, {"x": x, "y": y}))
    np.testing.assert_allclose(compiled(rounded, x, y, use), evaluate(rounded, {"x": x}), 1e-15)


@pytest.mark.parametrize(
    ("target", "start"),
    [
        (Target("aarch64-unknown-linux-gnu", "generic", "", 4), b"\x7fELF"),
        (Target("arm64-apple-darwin", "apple-m1", "", 4), b"\xcf\xfa\xed\xfe"),
        (Target("x86_64-pc-windows-msvc-elf", "haswell", "", 8), b"\x7fELF"),
        (Target("wasm32-unknown-unknown", "generic", "+simd128", 2), b"\0asm"),
    ],
    ids=["arm64", "Apple", "Windows", "WebAssembly"],
)
def test_it_compiles_for_other_machines(target, start):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    for ir in (translated(advance, target.lanes), player_ir((), target.lanes)):
        assert object_code(ir, target).startswith(start)


def run_with_cache(folder):
    done = cli("run", "lke", env=os.environ | {"ECOFLUX_CACHE_DIR": str(folder)})
    assert done.returncode == 0 and "warning" not in done.stderr
    return done.stdout


def test_a_shared_damaged_or_impossible_cache_costs_only_time(tmp_path):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(run_with_cache, [tmp_path] * 2)
    stored = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert first == second and len(stored) == 2

    written = [file.stat().st_mtime_ns for file in stored]
    assert run_with_cache(tmp_path) == first
    assert [file.stat().st_mtime_ns for file in stored] == written

    one, other = stored
    one.write_bytes(stored[other])  # whole, but not its own
    other.write_bytes(stored[other][:-100] + bytes(100))
    assert run_with_cache(tmp_path) == first
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == stored

    assert run_with_cache(one / "a file is in the way") == first


def output_of(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_models_that_are_collected_late():
    """More of them than any cache of machine code holds."""
    code = """
import gc, ecoflux
from ecoflux.engine.kernels.code import compiled_listing
gc.disable()
for i in range(12):
    study = [ecoflux.Model(pools={"x": {"initial": 1, "derivative": f"-x * {i} * sin(x) / (1 day)"}})]
    study += [study, study[0].simulate(1, 2)]
compiled_listing.cache_clear()
del study
gc.collect()
print(ecoflux.load("lke").simulate(1, 2).time.size)
"""
    assert output_of(code) == "2"


def test_other_peoples_numba():
    pytest.importorskip("numba")
    code = """
import numba, sympy, ecoflux
ecoflux.load("lke").simulate(1)
x = sympy.Symbol("x")
print(numba.njit(sympy.lambdify(x, x**3))(3.0))
"""
    assert output_of(code) == "27.0"


def test_the_garbage_collector_is_left_alone():
    code = """
import gc, sys
def refuse(*arguments):
    if "ecoflux" in sys._getframe(1).f_globals["__name__"]:
        raise AssertionError("ecoflux changed the collector")
gc.disable = gc.enable = gc.freeze = gc.set_threshold = refuse
import ecoflux, ecoflux.cli
ecoflux.load("lke").sweep({"K": [1, 2]}, 1)
ecoflux.load("lke").elasticities(until=1)
sys.argv = ["ecoflux", "run", "lke"]
ecoflux.cli.main()
"""
    assert "1001 times" in output_of(code)
