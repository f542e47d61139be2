import math
import random

import numpy as np
import pytest
from scipy.optimize import brentq
from support import model

from ecoflux.engine.kernel import Kernel
from ecoflux.errors import EcofluxError
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.functions import UNARY, exp
from ecoflux.expressions.graph import symbol, total
from ecoflux.expressions.parser import parse
from ecoflux.expressions.printing import text
from ecoflux.expressions.roots import root

NAMES = {name: name for name in ("d", "h", "m", "K", "L", "x", "y")}
X, Y = symbol("x"), symbol("y")


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 + 2 * 3", 7),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("-2^2", -4),
        ("8 / 4 / 2", 1),
        ("1 - 2 - 3", -4),
        ("1e-3 + .5", 0.501),
        ("3 × 2 − 1", 5),
        ("min(3, 1, 2) + max(1, 5)", 6),
        ("ln(exp(2)) + log(exp(1)) + log10(100)", 5),
        ("share(0, 0)", 0),
        ("cos(pi)", -1),
    ],
)
def test_arithmetic(formula, value):
    assert evaluate([parse(formula)], {})[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "read"),
    [
        ("0.25 /d", "0.25 /d"),
        ("0.25 d-1", "0.25 /d"),
        ("0.25/day", "0.25 /day"),
        ("2 d", "2 d"),
        ("d * y", "d * y"),
        ("0.5 mg C/L", "0.5 mg C/L"),
        ("0.1 /d * m", "(0.1 /d) * m"),
        ("x / (0.5 mg C/L + x)", "x / (0.5 mg C/L + x)"),
        ("1 - x/K", "1 - x / K"),
        ("1/h * x", "1 / h * x"),
        ("1/(d)", "1 / d"),
        ("x^2 /K", "x^2 / K"),
        ("10^6 cells/L", "10^6 * (1 cells/L)"),
    ],
)
def test_units_and_names_are_kept_apart(formula, read):
    assert text(parse(formula, NAMES)) == read


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("1/d", "two ways"),
        ("2 / h", "two ways"),
        ("5 mg P / L", "two ways"),
        ("2 x", r"\* x"),
        ("0,5", "decimal point"),
        ("(x + 1", "missing"),
        ("x +", "ends where"),
        ("x y", "operator"),
        ("mni(x, y)", '"min"'),
        ("exp(x, y)", "takes 1"),
        ("__import__('os')", "not a function"),
        ("x; y", "not expected"),
        ("1e999", "too large"),
        (".nan", "not a finite number"),
        ("(" * 500 + "x" + ")" * 500, "may nest"),
        ("-" * 5000 + "x", "may nest"),
        ("x+" * 60_000 + "x", "characters"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_expression(formula, advice):
    with pytest.raises(EcofluxError, match=advice):
        parse(formula, NAMES)


def test_names_that_other_tools_reserve():
    names = ["S", "N", "E", "I", "Q", "beta", "gamma", "lambda", "NO", "on", "t", "pi", "µ", "exp"]
    values = ", ".join(f"{name}: {i}" for i, name in enumerate(names))
    sum_of_all = model(f"""
        parameters: {{{values}, s: {" + ".join(names).replace("µ", "μ")}}}
        pools: {{x: {{initial: s * (1 mg C)}}}}
    """)
    assert sum_of_all.value("x") == sum(range(len(names)))


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "x", "1.5", "0.3"])
    a, b = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    smooth = rng.choice([*sorted(UNARY.keys() - {"floor", "ceil", "factorial", "acosh"}), "sqrt"])
    return rng.choice(
        [
            f"({a} + {b})",
            f"({a} - {b})",
            f"({a} * {b})",
            f"({a} / (1 + abs({b})))",
            f"share({a}, 2 + ({b})^2)",
            f"min({a}, {b}, 2)",
            f"max({a}, {b})",
            f"(1 + abs({a}))^tanh({b})",
            f"{smooth}(0.1 + 0.8 * tanh({a})^2)",
            f"acosh(1.5 + ({a})^2)",
            f"(-({a})^3)",
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_python_numpy_machine_code_and_differences_agree(seed):
    rng = random.Random(seed)
    formula = random_formula(rng, 4)
    x, y = rng.uniform(0.2, 2), rng.uniform(0.2, 2)

    def in_python(x):
        names = vars(math) | {"x": x, "y": y, "share": lambda a, b: a / b}
        return eval(formula.replace("^", "**"), names)

    parsed = parse(formula, NAMES)
    wanted = [parsed, parse(text(parsed), NAMES), derivative(parsed, X)]
    expected = [in_python(x), in_python(x), (in_python(x + 1e-6) - in_python(x - 1e-6)) / 2e-6]
    kernel = Kernel.of(wanted, [X], parameters=[Y])
    compiled = kernel(0.0, np.array([x]), kernel.constants([y]))
    assert compiled == pytest.approx(expected, rel=1e-6, abs=1e-8)
    assert evaluate(wanted, {"x": x, "y": y}) == pytest.approx(compiled, rel=1e-12, abs=1e-14)


def test_a_function_of_many_chunks():
    shared = [exp(X / k) for k in range(1, 1500)]
    kernel = Kernel.of([total(shared), total(term * Y for term in shared), Y, shared[0]], [X, Y])
    expected = sum(math.exp(0.5 / k) for k in range(1, 1500))
    out = kernel(0.0, np.array([0.5, 3.0]), kernel.constants([]))
    assert out == pytest.approx([expected, 3 * expected, 3, math.exp(0.5)])


@pytest.mark.parametrize("x", [1e-9, 0.3, 40.0])
def test_an_implicit_equation_and_its_derivative(x):
    lambert = root(lambda w: w * exp(w) - X, 0, X)
    w = brentq(lambda w: w * math.exp(w) - x, 0, x, xtol=1e-300, rtol=1e-15)
    wanted, expected = [lambert, derivative(lambert, X)], [w, w / (x * (1 + w))]
    kernel = Kernel.of(wanted, [X], parameters=[Y])
    assert kernel(0.0, np.array([x]), kernel.constants([1.0])) == pytest.approx(expected, rel=1e-13)
    assert evaluate(wanted, {"x": x}) == pytest.approx(expected, rel=1e-13)


def test_a_long_chain_of_definitions():
    chain = "".join(f"\n  e{i}: e{i - 1} + 1" for i in range(3000, 0, -1))
    long = model(f"""
expressions:{chain}
  e0: x / (1 mg C)
pools:
  x: {{initial: 1 mg C, derivative: e3000 * (1 mg C/day)}}""")
    assert long.check().ok
    assert long.compile().rhs(0, [1.0]) == [3001]
