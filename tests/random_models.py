"""Random models, typed or of components, for playing the prover against the engine.

Many are wrong on purpose, or right only while some pool is not empty. Each seed gives one model.
"""

import random

import ecoflux
from ecoflux.expressions.functions import CALLS

UNTIL = 6  # days
PARAMETERS = {
    "k": "0.7 /day",
    "K": "0.8 mg P/L",
    "a": 0.3,
    "b": "1 - a",
    "n": 1.5,
    "flag": 0,
    "theta": "0.03 mg P/mg C",
}
FORCINGS = {
    "steps": {"times": [0, 1, 2.5, 9], "values": [1, 0, 2, 2], "unit": "1", "interpolate": "step"},
    "ramp": {"times": [0, 2, 3, 9], "values": [0, 1, 0, 1], "unit": "1"},
    "wave": "1 + sin(2 * pi * t / (2 day))",
}
# What keeps the argument of a function where that is defined and moderate.
ARGUMENTS = {
    **dict.fromkeys(("log", "ln", "log10", "log2", "acosh"), "2 + abs({})"),
    **dict.fromkeys(("log1p", "sqrt"), "abs({})"),
    **dict.fromkeys(("asin", "acos", "atanh", "tan"), "0.9 * tanh({})"),
    **dict.fromkeys(("exp", "expm1", "sinh", "cosh"), "tanh({})"),
    "factorial": "floor(2 + tanh({}))",
}
# Other ways to write the pure number {f}, with {u} and {v} any others and {x} and {y} pools over K.
ALWAYS_EQUAL = [
    "a * {f} + b * {f}",
    "{f} * where({u}, {v}, 1, 0) + where({u}, {v}, 0, {f})",
    "where({u}, {v}, 2 * {f}, 3 * {f}) - {f} * where({u} - {v}, 0, 1, 2)",
    "min({f}, {u}) + max(0, {f} - {u})",
    "{f} * (sin({x})^2 + cos({x})^2)",
    "{f} * share({u}, 1 + {x}^2) + {f} - share({f} * {u}, 1 + {x}^2)",
    "{f} * exp({x} + a) / (exp({x}) * exp(a))",
]
SOMETIMES_EQUAL = [
    "{f} * share({x}, {x} + {y}) + {f} * share({y}, {x} + {y})",
    "{f} * {x} / ({x} + {y}) + {f} * {y} / ({x} + {y})",
    "share({f} * {u}, {u})",
    "{f} * share(max(0, {u}), max(0, {u}))",
    "{f} * where({u}, {v}, 1, 0) + {f} * where({v}, {u}, 1, 0)",
    "{f} + max({x}, 0) - {x}",
    "{f} + abs({x}) - {x}",
    "{f} + sqrt({x}^2) - {x}",
    "{f} + {x} * min(1, {y}) - min({x}, {x} * {y})",
    "{f} + ceil({u}) - floor({u}) - 1",
    "{f} * (1 + flag)",
    "{f} * (0.3 + b)",
]
# What a total can weigh a pool by. All but the first two change during a run.
WEIGHTS = [
    "2",
    "(1 + a)",
    "(1 + flag)",
    "(1 + steps)",
    "(1 + ramp)",
    "where(t, 2 day, 1, 2)",
    "where(steps, 0.5, 1, 2)",
    "where({x}, 0.5, 1, 2)",
    "(1 + floor(t / (2 day)))",
    "(1 + ceil({x}))",
    "(1 + share({x}, {x}))",
    "factorial(1 + tanh({x}))",
]


class Drawer(random.Random):
    def chance(self, p):
        return self.random() < p

    def start(self, unit, empty=0.25):
        return f"{0 if self.chance(empty) else round(self.uniform(0.1, 2), 2)} {unit}"

    def formula(self, leaves, depth=2):
        """A pure number, from any function that a model can type."""
        if not depth or self.chance(0.25):
            return self.choice(
                [*leaves, *leaves, "a", "n", "0.5", "flag", "k * t", *FORCINGS]
            ).join("()")
        u, v, w, z = (self.formula(leaves, depth - 1) for _ in range(4))
        if self.chance(0.35):
            forms = [f"{u} + {v}", f"{u} - {v}", f"{u} * {v}", f"{u} / (1 + {v}^2)", f"abs({u})^n"]
            return self.choice(forms).join("()")
        name = self.choice([*CALLS, *["where", "share", "min", "max", "floor"] * 4])
        arguments = {"where": [u, v, w, z], "min": [u, v], "max": [u, v], "share": [f"abs({u})", f"abs({u}) + abs({v})"]}  # fmt: skip
        return f"{name}({', '.join(arguments.get(name, [ARGUMENTS.get(name, '{}').format(u)]))})"

    def factor(self, leaves):
        """Likewise, between 0 and 2, and often exactly 0 for a time."""
        u = self.formula(leaves)
        return self.choice(
            [f"(1 + tanh({u}))", f"min(2, max(0, {u}))", f"where({u}, 0.5, 0, 1)", "1"]
        )

    def trigger(self, pool, unit):
        timed = [{"at": self.choice([0, 1, 2.5])}, {"every": self.choice([0.7, 2])}]
        return self.choice([*timed, {"when": f"{pool} {self.choice('<>')} 0.6 {unit}"}])


def typed_model(draw):
    pools = [f"x{i}" for i in range(draw.randint(2, 4))]
    leaves = [f"({name} / K)" for name in pools]
    weights = dict.fromkeys(pools, "1")
    if draw.chance(0.25):
        weights[draw.choice(pools)] = draw.choice(WEIGHTS).format(x=draw.choice(leaves))
    terms = {name: ["0 mg P/L/day"] * draw.chance(0.2) for name in pools}
    expressions, exchanges = {}, []
    for i in range(draw.randint(1, 4)):
        donor, receiver, other = *draw.sample(pools, 2), draw.choice(pools)
        size = draw.choice([f"({donor} / K)"] * 4 + ["0.2", f"sqrt(max(0, {donor} / K))"])
        loss = gain = f"({size} * {draw.factor(leaves)})"
        if draw.chance(0.3):
            expressions[f"f{i}"] = loss
            loss = gain = f"f{i}"
        if draw.chance(0.6):
            form = draw.choice(SOMETIMES_EQUAL if draw.chance(0.5) else ALWAYS_EQUAL)
            u, v = draw.formula(leaves, 1), draw.formula(leaves, 1)
            gain = form.format(f=loss, u=u, v=v, x=f"({receiver} / K)", y=f"({other} / K)")
        elif draw.chance(0.2):  # shared out, each pool in proportion to its size
            whole = f"{receiver} + {other}"
            part = draw.choice(["share({}, {})", "({} / ({}))"])
            terms[other].append(f"k * K * {loss} * {part.format(other, whole)} / {weights[other]}")
            gain = f"{loss} * {part.format(receiver, whole)}"
        terms[donor].append(f"-k * K * {loss} / {weights[donor]}")
        if draw.chance(0.15):
            exchanges.append(f"-k * K * ({gain})")
        else:
            terms[receiver].append(f"k * K * ({gain}) / {weights[receiver]}")
    events = {}
    for i in range(draw.choice([0, 0, 1, 2])):
        one, another = draw.sample(pools, 2)
        action = draw.choice(
            [
                {"from": one, "to": another, "share": draw.choice([0.5, 1])},
                {"from": one, "to": another, "amount": "0.7 mg P/L"},
                {"from": one, "to": "outside", "share": 1},
                {"dilute": draw.choice([0.5, 1]), "supply": {one: "1 mg P/L"}},
                {"set": {"flag": 1}},
                {"set": {"a": 0.6}},
                {"set": {one: draw.choice(["0 mg P/L", "K"])}},
            ]
        )
        events[f"e{i}"] = draw.trigger(one, "mg P/L") | action
    balance = {"total": " + ".join(f"{w} * {name}" for name, w in weights.items())}
    return {
        "open": ["P"] if exchanges or draw.chance(0.5) else [],
        "expressions": expressions,
        "pools": {
            name: {"initial": draw.start("mg P/L"), "derivative": " + ".join(each) or "0"}
            for name, each in terms.items()
        },
        "events": events,
        "balances": {"P": balance | ({"exchange": " + ".join(exchanges)} if exchanges else {})},
    }


def community(draw, is_open):
    """The pools, fluxes and events of one box."""
    leaves = ["(R / K)", "(A / (1 mg C/L))", "(Z / (1 mg C/L))", "(Q / theta)"]
    content = (
        "theta" if draw.chance(0.85) else f"theta * {draw.choice(WEIGHTS).format(x=leaves[0])}"
    )
    quota = {"min": "0.004 mg P/mg C", "max": "0.05 mg P/mg C", "initial": "0.01 mg P/mg C"}
    pools = {
        "R": {"type": "nutrient", "initial": draw.start(draw.choice(["mg P/L", "µM P"]))},
        "A": {"type": "population", "initial": draw.start("mg C/L"), "quotas": {"Q": quota}},
        "Z": {"type": "population", "initial": draw.start("mg C/L"), "composition": {"P": content}},
        "D": {"type": "detritus", "initial": draw.start("mg C/L", 0.5), "quotas": {"q": "0.02 mg P/mg C"}},
    }  # fmt: skip

    def rate():
        return f"k * {draw.factor(leaves)}"

    release = {"type": "homeostatic_release", "efficiency": draw.choice([0.6, 1]), "to": draw.choice(["R", "D"]), "combine": draw.choice(["liebig", "synthesizing_unit"])}  # fmt: skip
    grazing = {"type": "holling_grazing", "from": draw.choice(["A", ["A", "D"]]), "to": "Z", "max_rate": rate(), "half_saturation": "0.5 mg C/L", "release": release}  # fmt: skip
    fluxes = [
        {"type": "holling_uptake", "from": "R", "to": "A", "max_rate": f"theta * {rate()}", "half_saturation": "K"},
        {"type": "droop_growth", "of": "A", "max_rate": rate()},
        grazing | ({"switching": 2} if draw.chance(0.3) else {}),
        {"type": "mortality", "of": "A", "rate": rate(), "to": draw.choice(["R", "D"])},
        {"type": "mortality", "of": "Z", "rate": rate(), "to": draw.choice(["R", "D"])},
        {"from": "D", "to": "R", "rate": f"{rate()} * {draw.choice(['D', 'D', 'sqrt(max(0, D) * (1 mg C/L))'])}"},
        {"from": "R", "to": draw.choice(["q", "Q"]), "rate": f"0.01 * {rate()} * R"},
        {"from": "q", "to": "R", "rate": f"{rate()} * q * D"},
    ]  # fmt: skip
    if is_open:
        fluxes += [
            {"type": "chemostat", "rate": f"0.2 * {rate()}", "supply": {"R": "K"}},
            {"from": "outside", "to": draw.choice(["D", "A"]), "rate": f"{rate()} * (0.1 mg C/L)"},
        ]
    actions = [
        {"from": draw.choice("AZ"), "to": draw.choice("RD"), "share": draw.choice([0.5, 1])},
        {"from": "D", "to": "R", "amount": "0.7 mg C/L"},
        {"from": "D", "to": "R", "share": 1},
        {"from": "R", "to": draw.choice(["q", "Q"]), "share": 0.01},
        {"set": {"flag": 1}},
        {"set": {"theta": "0.02 mg P/mg C"}},
    ]
    if is_open:
        actions += [
            {"dilute": draw.choice([0.5, 1]), "supply": {"R": "K"}},
            {"from": "outside", "to": draw.choice("AZD"), "amount": "0.3 mg C/L"},
            {"set": draw.choice([{"A": "0 mg C/L"}, {"Z": "1 mg C/L"}, {"Q": "0.03 mg P/mg C"}])},
        ]
    return {
        "pools": pools,
        "fluxes": {f"f{i}": flux for i, flux in enumerate(fluxes) if draw.chance(0.55)},
        "events": {
            f"e{i}": draw.trigger("A", "mg C/L") | draw.choice(actions)
            for i in range(draw.choice([0, 0, 1, 2]))
        },
    }


def component_model(draw):
    is_open = draw.chance(0.4)
    keys = {"open": ["C", "P"] if is_open else ["C"]}
    if draw.chance(0.7):
        return keys | community(draw, is_open)
    boxes = {name: {"volume": f"{draw.randint(1, 5)} m^3"} | community(draw, is_open) for name in ("up", "down")}  # fmt: skip
    water = f"1 m^3/day * {draw.factor(['(up.R / K)'])}"
    fluxes = {"mix": {"type": "mixing", "between": list(boxes), "rate": water}}
    if is_open and draw.chance(0.5):
        fluxes["river"] = {
            "type": "flow",
            "through": list(boxes),
            "rate": water,
            "supply": {"R": "K"},
        }
    events = {"flood": {"at": 2, "set": {"up.volume": "9 m^3"}}} if draw.chance(0.15) else {}
    return keys | {"boxes": boxes, "fluxes": fluxes, "events": events}


def random_model(seed):
    draw = Drawer(seed)
    keys = typed_model(draw) if seed % 2 else component_model(draw)
    return ecoflux.Model(until=UNTIL, parameters=PARAMETERS, forcings=FORCINGS, **keys)
