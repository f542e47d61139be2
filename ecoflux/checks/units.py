"""Every term's unit must fit. A misfit is reported with its likely cause."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from ecoflux.core.places import KeyPath
from ecoflux.core.scope import Claim
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding, UnitError, listed
from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, names_in, walk
from ecoflux.expressions.inference import Misfit
from ecoflux.expressions.printing import brief, decimal
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit, currency_name


def check_units(equations: Equations) -> Iterator[Finding]:
    misfits, unit_of = equations.inference.misfits, equations.inference
    advisor = _Advisor(equations)
    seen: set[Expr] = set()
    faulty: set[KeyPath] = set()
    wrong: set[Expr] = set()  # limits and compositions, which components go on to use
    for claim in (*equations.formulas, *equations.claims):  # as typed first, for their lines
        nodes = walk([claim.expr], seen) if misfits else []
        seen.update(nodes)
        reasons = [advisor.misfit(misfits[x], claim.path) for x in nodes if x in misfits]
        unit = unit_of(claim.expr)
        is_wrong = unit and claim.unit and claim.expr is not ZERO and not unit.matches(claim.unit)
        if (claim.path in faulty and claim.what) or (wrong and wrong & set(walk([claim.expr]))):
            continue  # what a component derives from a faulty setting is not a second fault
        if unit and is_wrong:
            if claim.path[0] == "pools" and claim.path[-1] != "derivative":
                wrong.add(claim.expr)
            reasons.append(advisor.wrong_unit(claim, unit))
        for reason in reasons:
            faulty.add(claim.path)
            yield equations.places.finding("unit", claim.path, reason.strip())


def _unsigned(x: Expr) -> Expr:
    return x.args[0] if x.op == "neg" else x


class _Advisor:
    def __init__(self, equations: Equations) -> None:
        self.equations = equations

    @cached_property
    def uses(self) -> Counter[str]:
        return Counter(name for claim in self.equations.formulas for name in names_in(claim.expr))

    @cached_property
    def expected(self) -> dict[Expr, Unit]:
        return {claim.expr: claim.unit for claim in self.equations.claims if claim.unit}

    def unit(self, x: Expr) -> Unit:
        unit = self.equations.inference(x) or Unit()
        return unit.tidied(self.equations.time_unit) if _unsigned(x).args else unit

    def shown(self, x: Expr) -> str:
        return f"{brief(_unsigned(x))} ({self.unit(x).described()})"

    def wrong_unit(self, claim: Claim, unit: Unit) -> str:
        assert claim.unit is not None
        wanted = claim.unit.tidied(self.equations.time_unit)
        have = f"is in {self.unit(claim.expr)}" if unit.dimensions else "has no unit"
        need = f"be in {wanted}" if wanted.parts else "be a pure number"
        reason = f"{claim.what} {have}, but must {need}:  {brief(claim.expr)}"
        return f"{reason}\n{self.mend(claim.expr, wanted, claim.path)}"

    def misfit(self, misfit: Misfit, path: KeyPath) -> str:
        x, odd, usual = misfit.node, misfit.odd, misfit.usual
        if misfit.problem == "temperature":
            return f"in  {brief(x)}  {misfit.advice}"
        if misfit.problem == "power":
            return f"cannot raise {self.shown(odd)} to a power in  {brief(x)}\n{misfit.advice}"
        if usual is None:
            what = "an exponent" if x.op == "pow" else f"the argument of {x.op}"
            reason = f"{what} must be a pure number, but {self.shown(odd)} is not, in  {brief(x)}"
            if self.unit(odd).matches(Unit.of("K")):
                return f"{reason}\nDivide by a temperature difference, as in (T - T_ref) / (10 K)."
            return f"{reason}\n{self.mend(odd, Unit(), path)}"
        wanted = self.expected.get(x)
        if wanted is None:
            is_reversed = len(x.args) == 2 and self.doubt(usual) > self.doubt(odd)
        else:
            is_reversed = wanted.matches(self.unit(odd))
        if is_reversed:
            odd, usual = usual, odd
        verb, link = ("add", "to") if x.op == "add" else ("compare", "with")
        reason = f"cannot {verb} {self.shown(odd)} {link} {self.shown(usual)} in  {brief(x)}"
        return f"{reason}\n{self.mend(odd, self.unit(usual), path, usual)}"

    def doubt(self, x: Expr) -> float:
        """How likely `x` is to be the side of a sum that is at fault."""
        suspects = self.suspects(x)
        if _unsigned(x).op in ("number", "quantity"):
            return 0.1 if _unsigned(x) is ONE else 3
        lone = _unsigned(x).op == "symbol"
        return lone + 1 / self.uses[suspects[0][0]] if suspects else 0

    def factors(self, x: Expr, power: int = 1, depth: int = 0) -> list[tuple[str, int]]:
        """The names that `x` is a product of, with their powers."""
        if depth > 40:
            return []
        if x.op == "symbol":
            inner = self.equations.definitions.get(x.value, self.equations.parameters.get(x.value))
            if inner is None or not names_in(inner):
                return [(x.value, power)]
            return self.factors(inner, power, depth + 8)
        if x.op not in ("neg", "mul", "div", "share"):
            return []
        signs = (1, 1 if x.op == "mul" else -1)
        pairs = zip(x.args, signs, strict=False)
        return [f for arg, sign in pairs for f in self.factors(arg, power * sign, depth + 1)]

    def suspects(self, x: Expr) -> list[tuple[str, int]]:
        """Its parameters, likeliest first. One whose unit fits elsewhere is probably right."""
        found = [f for f in self.factors(x) if f[0] in self.equations.parameters]
        return sorted(found, key=lambda f: (self.uses[f[0]], bool(self.equations.unit(f[0]).parts)))

    def mend(self, x: Expr, wanted: Unit, path: KeyPath, usual: Expr | None = None) -> str:
        x, have = _unsigned(x), self.unit(x)
        if sized := self.by_size(have, wanted, path):
            return sized
        if x.op in ("number", "quantity"):
            value = x.value if x.op == "number" else x.value[0]
            return f"Did you mean {wanted.with_value(decimal(value))}?"
        written = self.equations.parameters.get(x.value, x) if x.op == "symbol" else x
        if written.op == "div" and [arg.op for arg in written.args] == ["number", "quantity"]:
            above, (below, unit) = written.args[0].value, written.args[1].value
            if unit.matches(wanted):
                fraction = f"{decimal(above)}/{decimal(below)}"
                return (
                    f"A unit goes with the number before it: write ({fraction}) * "
                    f"{unit.with_value(1)}."
                )
        try:
            lacking = (wanted / have).tidied(self.equations.time_unit)
            hints = [self.by_formula(have, wanted, usual) or self.by_pool(x, lacking, path)]
            suspects = self.suspects(x)
            if suspects and (not hints[0] or not self.equations.unit(suspects[0][0]).parts):
                hints.append(self.by_parameter(x, suspects[0], lacking, path, usual))
        except UnitError:  # powers too high to be worth a guess
            return ""
        return "\n".join(filter(None, hints))

    def by_size(self, have: Unit, wanted: Unit, path: KeyPath) -> str:
        """An amount where a concentration is due."""
        stocks = (s for s in self.equations.stocks.values() if s.size.op == "symbol")
        sizes = dict.fromkeys(s.size.value for s in stocks if path[0] in ("fluxes", "events"))
        fitting = [n for n in sizes if (wanted * self.equations.unit(n)).matches(have)]
        return f"Divide it by the size of the box: {listed(fitting[:4], 'or')}." if fitting else ""

    def by_formula(self, have: Unit, wanted: Unit, usual: Expr | None) -> str:
        for compound, element in ((have, wanted), (wanted, have)):
            held = compound.as_element(element.currency or "")
            if held and held[1].matches(element):
                factor = f"{decimal(held[0])} mol {element.currency}/mol {compound.currency}"
                return (
                    f"{compound.currency} is a compound and {element.currency} an element. "
                    f"To count the {element.currency} in it, multiply it by ({factor})."
                )
        substances = [base for base, _ in have.dimensions if chemistry.formula(base)]
        is_yield = len(substances) == len(have.dimensions) == 2
        if usual is ONE and is_yield and not all(map(chemistry.is_element, substances)):
            return f"A yield has a unit: write the 1 as the one-to-one yield, 1 {have}."
        return ""

    def by_pool(self, x: Expr, lacking: Unit, path: KeyPath) -> str:
        equations = self.equations
        present = {name for name, _ in self.factors(x)}
        involved = [
            stock.pool.name
            for booking in equations.bookings
            if path[:2] == ("fluxes", booking.flux)
            for stock, _ in booking.changes
        ]
        candidates = involved or ([str(path[1])] if path[0] == "pools" else [])
        fitting = [n for n in dict.fromkeys(candidates) if equations.unit(n).matches(lacking)]
        fitting = [name for name in fitting if name not in present] or fitting
        twice = [n for n, count in Counter(self.factors(x)).items() if count > 1 and n[1] == 1]
        for name, _ in twice:
            if name in involved and (equations.unit(name) * lacking).dimensionless:
                return f"{name} is a factor twice: the component multiplies its rate by it already."
        if not fitting:
            return ""
        return f"It looks like a per-capita rate: is a factor {listed(fitting, 'or')} missing?"

    def by_parameter(
        self, x: Expr, suspect: tuple[str, int], lacking: Unit, path: KeyPath, usual: Expr | None
    ) -> str:
        equations = self.equations
        name, power = suspect
        have = equations.unit(name)
        needed = (have * lacking**power).tidied(equations.time_unit)
        if usual is not None and x.value == name:
            needed = self.unit(usual)
        written = equations.parameters[name]
        value = written.value[0] if written.op == "quantity" else constant(written)
        if value and have.parts and needed.matches(have**-1):
            value, needed = float(f"{1 / float(value):.4g}"), have**-1
        elif value and have.dimensionless and not have.is_ratio:  # such as %
            value *= have.scale
        guess = needed.with_value(decimal(value)) if value is not None else f"it in {needed}"
        line = equations.places.mention(equations.paths[name], path)
        where = f"{name} is set on {line}. It" if line else name
        if not have.parts:
            return f"{where} has no unit: did you mean {guess}?"
        mine, theirs = have.currency, needed.currency
        if usual is not None and x.value == name and mine and theirs and mine != theirs:
            return (
                f"{where} is measured in {currency_name(mine)}, {brief(_unsigned(usual))} in "
                f"{currency_name(theirs)}: did you mean {guess}?"
            )
        return f"{where} is in {have}: did you mean {guess}?"
