"""Expression graph to LLVM IR.

There are two functions, whose arguments but the first are arrays of doubles:

    void prepare(unused, parameters, unused, unused, constants, scratch)     once for each run
    void kernel(double t, state, held, constants, out, scratch)

The graph has no common subexpressions left, so no optimisation pass is run. A long function is
cut into chunks, which pass values through `scratch`: LLVM's time grows faster than length.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from ecoflux.expressions import roots
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.evaluate import as_float
from ecoflux.expressions.functions import TINY, UNARY
from ecoflux.expressions.graph import TIME, Expr, constant, walk

Places = dict[Expr, tuple[str, int]]  # the array and index at which a value is found

_CHUNK = 400  # operations
_ARGUMENTS = "double %t" + "".join(f", ptr noalias %{a}" for a in ("y", "h", "c", "out", "s"))
_LIBRARY = {name: name for name in UNARY} | {
    "sqrt": "llvm.sqrt.f64",
    "abs": "llvm.fabs.f64",
    "factorial": "tgamma",
}
_DECLARATIONS = [f"declare double @{name}(double) nounwind readnone" for name in _LIBRARY.values()]
_DECLARATIONS.append("declare double @pow(double, double) nounwind readnone")

_ROOT_COST = 200  # operations, roughly
_NEWTON = """
define double @{name}(double %low0, double %high0{slots}) nounwind {{
entry:
  %sum0 = fadd double %low0, %high0
  %x0 = fmul double %sum0, 0.5
  br label %loop
loop:
  %x = phi double [%x0, %entry], [%next, %loop]
  %low = phi double [%low0, %entry], [%low1, %loop]
  %high = phi double [%high0, %entry], [%high1, %loop]
  %count = phi i32 [1, %entry], [%count1, %loop]
  {body}
  %below = fcmp olt double {f}, 0.0
  %low1 = select i1 %below, double %x, double %low
  %high1 = select i1 %below, double %high, double %x
  %step = fdiv double {f}, {slope}
  %newton = fsub double %x, %step
  %above_low = fcmp ole double %low1, %newton
  %below_high = fcmp ole double %newton, %high1
  %inside = and i1 %above_low, %below_high
  %sum = fadd double %low1, %high1
  %middle = fmul double %sum, 0.5
  %next = select i1 %inside, double %newton, double %middle
  %change = fsub double %next, %x
  %moved = call double @llvm.fabs.f64(double %change)
  %size = call double @llvm.fabs.f64(double %next)
  %enough = fmul double %size, {precision}
  %unsettled = fcmp ogt double %moved, %enough
  %count1 = add i32 %count, 1
  %has_time = icmp slt i32 %count, {most}
  %again = and i1 %unsettled, %has_time
  br i1 %again, label %loop, label %done
done:
  ret double %next
}}
"""


@dataclass(frozen=True)
class Source:
    ir: str
    outputs: int  # this and the next two are lengths of arrays
    constants: int
    scratch: int
    operations: int


def generate(
    outputs: Sequence[Expr], state: Sequence[Expr], held: Sequence[Expr], parameters: Sequence[Expr]
) -> Source:
    """Parts that depend on parameters alone become constants, which `prepare` computes."""
    varying = {*state, *held, TIME}
    steps = []
    for x in walk(outputs):
        if x.args and any(arg in varying for arg in x.args):
            varying.add(x)
            steps.append(x)
    used = dict.fromkeys((*(arg for x in steps for arg in x.args), *outputs))
    constants = [x for x in used if x not in varying and constant(x) is None]
    solvers: dict[Expr, str] = {}
    places = _places(y=state, h=held, c=constants)
    kernel, scratch = _routine("kernel", outputs, steps, places, solvers)
    once = [x for x in walk(constants) if x.args]
    prepare, more = _routine("prepare", constants, once, _places(y=parameters), solvers)
    return Source(
        "\n".join((*_DECLARATIONS, *solvers.values(), *kernel, *prepare)),
        len(outputs),
        len(constants),
        max(scratch, more),
        sum(_ROOT_COST if x.op == "root" else len(x.args) - 1 or 1 for x in steps),
    )


def _places(**arrays: Sequence[Expr]) -> Places:
    return {x: (array, i) for array, each in arrays.items() for i, x in enumerate(each)}


def _routine(
    name: str, outputs: Sequence[Expr], steps: list[Expr], places: Places, solvers: dict[Expr, str]
) -> tuple[list[str], int]:
    """A function with its chunks, and the length of scratch that they need."""
    chunks = [steps[start : start + _CHUNK] for start in range(0, len(steps), _CHUNK)] or [[]]
    home = {x: n for n, chunk in enumerate(chunks) for x in chunk}
    shared = dict.fromkeys(a for x in steps for a in x.args if home.get(a, home[x]) != home[x])
    places |= _places(s=list(shared))
    slots: dict[Expr, list[int]] = {}
    for i, x in enumerate(outputs):
        slots.setdefault(x, []).append(i)
    bodies, block = list[str](), _Block(places, solvers)

    def next_block() -> _Block:
        """Finished ones are kept as text: a large web's would take a gigabyte as objects."""
        bodies.append("\n".join(block.lines))
        return _Block(places, solvers)

    for n, chunk in enumerate(chunks):
        block = next_block() if n else block
        for x in chunk:
            block.compute(x)
            if x in shared:
                block.store(x, *places[x])
            for i in slots.pop(x, ()):
                block.store(x, "out", i)
    for x, indices in slots.items():  # outputs that are inputs, or plain numbers
        if len(block.lines) > 4 * _CHUNK:
            block = next_block()
        for i in indices:
            block.store(x, "out", i)
    if not bodies:
        return [_function(name, block.lines)], len(shared)
    next_block()
    passed = _ARGUMENTS.replace(" noalias", "")
    calls = [f"call void @{name}{n}({passed})" for n in range(len(bodies))]
    functions = [_function(f"{name}{n}", [body]) for n, body in enumerate(bodies)]
    return [*functions, _function(name, calls)], len(shared)


def _solver(x: Expr, solvers: dict[Expr, str]) -> str:
    """The name of a function that solves the root `x`, as `expressions.evaluate` does."""
    if x.value not in solvers:
        solvers[x.value], slots = "", [f"%p{i}" for i in range(len(x.args) - 2)]
        name = f"root{len(solvers) - 1}"
        known = {roots.slot(i): slot for i, slot in enumerate(slots)} | {roots.UNKNOWN: "%x"}
        block, wanted = _Block({}, solvers, known), [x.value, derivative(x.value, roots.UNKNOWN)]
        for each in walk(wanted, known):
            if each.args:
                block.compute(each)
        f, slope = map(block.value, wanted)
        solvers[x.value] = _NEWTON.format(
            name=name,
            slots="".join(f", double {slot}" for slot in slots),
            body="\n".join(block.lines),
            f=f,
            slope=slope,
            precision=_literal(roots.PRECISION),
            most=roots.MOST_ITERATIONS,
        )
    return f"root{list(solvers).index(x.value)}"


def _function(name: str, lines: list[str]) -> str:
    return "\n".join(
        (f"define void @{name}({_ARGUMENTS}) nounwind {{", "entry:", *lines, "ret void", "}")
    )


def _literal(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


class _Block:
    """Straight-line code. Each value is loaded or computed once."""

    def __init__(
        self,
        places: Places,
        solvers: dict[Expr, str],
        known: dict[Expr, str] | None = None,
    ) -> None:
        self.lines: list[str] = []
        self._places, self._solvers = places, solvers
        self._registers = dict(known or {TIME: "%t"})
        self._unsigned: dict[Expr, str] = {}
        self._numbers = count()

    def emit(self, instruction: str) -> str:
        register = f"%{next(self._numbers)}"  # LLVM reads numbers more quickly than names
        self.lines.append(f"{register} = {instruction}")
        return register

    def _address(self, array: str, index: int) -> str:
        return self.emit(f"getelementptr double, ptr %{array}, i64 {index}")

    def value(self, x: Expr) -> str:
        if x not in self._registers:
            if x in self._unsigned:
                self._registers[x] = self.emit(f"fneg double {self._unsigned[x]}")
            elif x in self._places:
                self._registers[x] = self.emit(
                    f"load double, ptr {self._address(*self._places[x])}"
                )
            else:
                self._registers[x] = _literal(as_float(constant(x)))
        return self._registers[x]

    def store(self, x: Expr, array: str, index: int) -> None:
        self.lines.append(f"store double {self.value(x)}, ptr {self._address(array, index)}")

    def compute(self, x: Expr) -> None:
        if x.op == "add":
            self._registers[x] = self._sum(*x.args)
        elif x.op == "neg":
            self._unsigned[x] = self.value(x.args[0])  # most often, a sum will subtract that
        else:
            self._registers[x] = self._operation(x, [self.value(arg) for arg in x.args])

    def _sum(self, first: Expr, *others: Expr) -> str:
        result = self.value(first)
        for x in others:
            if x in self._unsigned:
                result = self.emit(f"fsub double {result}, {self._unsigned[x]}")
            else:
                result = self.emit(f"fadd double {result}, {self.value(x)}")
        return result

    def _choose(self, test: str, a: str, b: str, if_so: str, otherwise: str) -> str:
        holds = self.emit(f"fcmp {test} double {a}, {b}")
        return self.emit(f"select i1 {holds}, double {if_so}, double {otherwise}")

    def _operation(self, x: Expr, a: list[str]) -> str:
        result = a[0]
        match x.op:
            case "mul" | "div":
                result = self.emit(f"f{x.op} double {a[0]}, {a[1]}")
            case "share":
                whole = self.emit(f"fadd double {a[1]}, {_literal(TINY)}")
                result = self.emit(f"fdiv double {a[0]}, {whole}")
            case "min" | "max":  # NaN in either argument comes through, as in NumPy
                for other, arg in zip(a[1:], x.args[1:], strict=True):
                    if constant(arg) is not None:  # one instruction
                        result = self._choose(
                            "ogt" if x.op == "min" else "olt", result, other, other, result
                        )
                        continue
                    best = self._choose(
                        "olt" if x.op == "min" else "ogt", result, other, result, other
                    )
                    result = self._choose("uno", result, result, result, best)
            case "where":
                result = self._choose("olt", *a)
            case "pow" if (power := constant(x.args[1])) in (2, 3, 4):
                for _ in range(int(power) - 1):
                    result = self.emit(f"fmul double {result}, {a[0]}")
            case "factorial":
                result = self.emit(
                    f"call double @tgamma(double {self.emit(f'fadd double {a[0]}, 1.0')})"
                )
            case "root":
                passed = ", ".join(f"double {value}" for value in a)
                result = self.emit(f"call double @{_solver(x, self._solvers)}({passed})")
            case "pow":
                result = self.emit(f"call double @pow(double {a[0]}, double {a[1]})")
            case _:
                result = self.emit(f"call double @{_LIBRARY[x.op]}(double {a[0]})")
        return result
