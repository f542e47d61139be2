"""SBML's events mean what its specification says: by closed forms, and by libRoadRunner."""

import math
import random

import numpy as np
import pandas as pd
import pytest

import ecoflux

libsbml = pytest.importorskip("libsbml")


def math_of(formula):
    return libsbml.parseL3Formula(str(formula))


def event(trigger, initial=True, persistent=True, from_trigger=True, **assignments):
    return trigger, initial, persistent, from_trigger, assignments


def document(events, values, rates=(), rules=(), starts=(), level=(3, 2)):
    """`values` are those of parameters, but for `c`, a compartment, and `S`, a concentration in it."""
    made = libsbml.SBMLDocument(*level)
    model = made.createModel()
    for name, value in values.items():
        if name == "c":
            part = model.createCompartment()
            part.setSize(value)
        elif name == "S":
            part = model.createSpecies()
            part.setCompartment("c")
            part.setInitialConcentration(value)
            part.setHasOnlySubstanceUnits(False)
            part.setBoundaryCondition(False)
        else:
            part = model.createParameter()
            if value is not None:
                part.setValue(value)
        part.setId(name)
        part.setConstant(False)
    for formulas, create in ((rates, model.createRateRule), (rules, model.createAssignmentRule)):
        for name, formula in dict(formulas).items():
            rule = create()
            rule.setVariable(name)
            rule.setMath(math_of(formula))
    for name, formula in dict(starts).items():
        start = model.createInitialAssignment()
        start.setSymbol(name)
        start.setMath(math_of(formula))
    for formula, initial, persistent, from_trigger, assignments in events:
        part = model.createEvent()
        part.setUseValuesFromTriggerTime(from_trigger)
        trigger = part.createTrigger()
        trigger.setMath(math_of(formula))
        trigger.setInitialValue(initial)
        trigger.setPersistent(persistent)
        for name, value in assignments.items():
            assignment = part.createEventAssignment()
            assignment.setVariable(name)
            assignment.setMath(math_of(value))
    return made


@pytest.fixture
def load(tmp_path):
    def loaded(made):
        libsbml.writeSBMLToFile(made, str(tmp_path / "model.xml"))
        return ecoflux.load(tmp_path / "model.xml")

    return loaded


def last(result, name):
    return np.ravel(result[name].values)[-1]


def count(trigger, **options):
    return event(trigger, n="n + 1", **options)


RISING = {"values": {"x": 0, "n": 0, "k": 2}, "rates": {"x": 1}}
FLAGS = {"values": {"a": 0, "b": 0, "n": 0}}
# The events, the rest of the model, and some values at time 10.
CASES = {
    "sawtooth": ([event("x > 3", x=0, n="n + 1")], RISING, {"x": 1, "n": 3}),
    "swap": ([event("time > 1", k="n", n="k")], RISING, {"k": 0, "n": 2}),
    "true before the start": ([count("x < 5")], RISING, {"n": 0}),
    "false before the start": ([count("x < 5", initial=False)], RISING, {"n": 1}),
    "true again": ([count("x < 1 || x > 5")], RISING, {"n": 1}),
    "just after the start": ([count("time > 0")], RISING, {"n": 1}),
    "from the start": ([count("time >= 0")], RISING, {"n": 0}),
    "set off at the start": ([count("a > 0"), event("true", initial=False, a=1)], FLAGS, {"n": 1}),
    "not set off at the start": ([count("a < 5"), event("true", initial=False, a=1)], FLAGS, {"n": 0}),
    "and": ([event("x > 2 && time < 7 && k > 1", n="time")], RISING, {"n": 2}),
    "not": ([event("!(x < 2 || k > 5)", n="time")], RISING, {"n": 2}),
    "xor": ([count("xor(x > 2, x > 4, x > 6)")], RISING, {"n": 2}),
    "and of ors": ([count("(x < 1 || x > 3) && (x < 5 || x > 7)")], RISING, {"n": 2}),
    "a number as a trigger": ([event("floor(x / 4)", n="time")], RISING, {"n": 4}),
    "a wave": ([count("sin(3 * time) > 0.5")], RISING, {"n": 5}),
    "a moving time": ([event("time >= k", k="k + 2.5", n="n + 1")], RISING, {"n": 4}),
    "a rate": ([event("rateOf(x) > 3", n="time")], RISING | {"rates": {"x": "time"}}, {"n": 3}),
    "equal to a count": ([event("x > 2.9", x=0, n="n + 1"), event("n == 2", k="time")], RISING, {"k": 5.8}),
    "a chain": ([event("b > 0", n="time"), event("a > 0", b=1), event("time > 3", a=1)], FLAGS, {"n": 3}),
    "values from the trigger": ([event("time >= 1", a="b + 1"), event("time >= 1", b="a + 1")], FLAGS, {"a": 1, "b": 1}),
    "values as they are found": ([count("x > 1", from_trigger=False)] * 3, RISING, {"n": 3}),
    "persistent": ([event("time > 1 && a < 1", from_trigger=False, a="a + 1")] * 2, FLAGS, {"a": 2}),
    "not persistent": ([event("time > 1 && a < 1", persistent=False, from_trigger=False, a="a + 1")] * 2, FLAGS, {"a": 1}),
    "true in between": ([event("time > 1", a=1), event("time > 1", b=1), count("xor(a > 0, b > 0)")], FLAGS, {"n": 1}),
    "an initial assignment is made once": (
        [event("time > 1", a=5)], FLAGS | {"starts": {"b": "a + 2", "n": "2 * b"}}, {"a": 5, "b": 2, "n": 4}
    ),
    "a rule follows": ([event("time > 1", a=5)], FLAGS | {"rules": {"b": "a + 2"}}, {"b": 7}),
    "infinite until set": ([event("x > 3", k="time + 1"), event("time > k", n="time")], RISING | {"values": {"x": 0, "n": 0, "k": math.inf}}, {"n": 4}),
    "a size": ([event("time > 1", c=8)], {"values": {"c": 2, "S": 3}}, {"c": 8, "S": 0.75}),
    "a size, then a concentration": ([event("time > 1", c=8), event("S < 1", S=5)], {"values": {"c": 2, "S": 3}}, {"S": 5}),
    "a size by a rule": ([event("time > 1", k=4)], {"values": {"c": 2, "S": 3, "k": 1}, "rules": {"c": "2 * k"}}, {"S": 0.75}),
    "a rising concentration": ([event("time > 1", S=0)], {"values": {"c": 2, "S": 3}, "rates": {"S": 1}}, {"S": 9}),
}  # fmt: skip
# What libRoadRunner does otherwise, or cannot find by sampling.
BY_SPECIFICATION = {
    "equal in passing": ([event("x^2 == 2", n="n + time")], RISING, {"n": math.sqrt(2)}),
    "equal from either side": ([count("sin(x) == 0")], RISING, {"n": 3}),
    "equal to a moving time": ([event("time == k", k="k + 2.1", n="n + 1")], RISING, {"n": 4}),
    "equal to a time": ([count("time == 3.3"), event("3 * time == k", x=0)], RISING, {"n": 1, "x": 10 - 2 / 3}),
    "unequal again": ([event("x != 2.5", n="n + time")], RISING, {"n": 2.5}),
    "jumping past is not equal": ([event("time > 1", x=20), count("x == 5")], RISING, {"n": 0}),
    "a brief time": ([count("time >= 3.0001 && time < 3.0002")], RISING, {"n": 1}),
    "a size and a concentration at once": ([event("time > 1", c=8, S=1)], {"values": {"c": 2, "S": 3}}, {"S": 0.25}),
    "a size under a rate rule": ([event("time > 1", c=8)], {"values": {"c": 2, "S": 3}, "rates": {"S": 1}}, {"S": 10}),
    "a species is exactly what it is set to": (
        [event("time > 1", S=3), event("S == 3", a=1), event("S > 3 || S < 3 && time > 2", b=1)],
        {"values": {"c": 1, "S": 0.1, "a": 0, "b": 0}}, {"a": 1, "b": 0},
    ),
    "set to far less": ([event("time >= 10", x=1e-30)], RISING, {"x": 1e-30}),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES | BY_SPECIFICATION)
@pytest.mark.parametrize("solver", ["auto", "DOP853"])
def test_what_events_do(name, solver, load):
    events, rest, expected = (CASES | BY_SPECIFICATION)[name]
    model = load(document(events, **rest))
    assert ecoflux.Model.from_yaml(model.to_yaml()) == model
    result = model.simulate(10, 2, solver=solver)
    assert {x: last(result, x) for x in expected} == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("name", CASES)
def test_libroadrunner_agrees(name):
    roadrunner = pytest.importorskip("roadrunner")
    events, rest, expected = CASES[name]
    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document(events, **rest)))
    runner.integrator.setValue("maximum_time_step", 0.01)
    found = runner.simulate(0, 10, 2, ["[S]" if x == "S" else x for x in expected])[-1]
    assert list(found) == pytest.approx(list(expected.values()), rel=1e-5)


@pytest.mark.parametrize("level", [(2, 1), (2, 4)])
def test_level_2_has_no_event_at_the_start(level, load):
    result = load(document([count("x < 1 || x > 5.5")], **RISING, level=level)).simulate(10, 11)
    assert list(result["n"].values) == [0] * 6 + [1] * 5


@pytest.mark.parametrize(
    ("trigger", "first"), [("time >= 3", 3), ("time > 3", 4), ("time >= k", 2), ("time > k", 3)]
)
def test_an_output_at_the_very_time_shows_whether_the_trigger_holds(trigger, first, load):
    result = load(document([event(trigger, n=1, k=-1)], **RISING)).simulate(5, 6)
    assert np.argmax(result["n"].values) == first


def test_the_start_is_judged_by_the_values_that_a_run_has(load):
    model = load(document([count("x < k || x > 5")], **RISING))
    assert last(model.with_values(k=20).simulate(10), "n") == 0
    assert last(model.with_values(k=-1).simulate(10), "n") == 1


def test_parts_without_a_formula_do_nothing(load):
    made = document([count("x > 1"), count("x > 2"), event("x > 3", n=7, k=9)], **RISING)
    first, second, third = made.getModel().getListOfEvents()
    first.unsetTrigger()
    second.getTrigger().setMath(None)
    third.getEventAssignment("k").setMath(None)
    third.createPriority()
    third.createDelay().setMath(math_of(0))
    result = load(made).simulate(10, 11)
    assert (list(result["n"].values[[2, 4]]), last(result, "k")) == ([0, 7], 2)


def test_names_that_are_words_of_a_condition(load):
    made = document([count("x > k")], **RISING)
    text = libsbml.writeSBMLToString(made).replace('"k"', '"or"').replace("> k <", "> or <")
    assert last(load(libsbml.readSBMLFromString(text)).simulate(10), "n") == 1


@pytest.mark.parametrize(("limit_unit", "kept"), [("mole", "mol"), ("milli", "1")])
def test_units_are_kept_unless_they_would_move_an_event(limit_unit, kept, load):
    values = {"x": 0, "r": 1, "k": 2000}
    made = document([event("x > k || x > 3", x=1)], values, rates={"x": "r"})
    model = made.getModel()
    model.setTimeUnits("second")
    definitions = {"mole_": [("mole", 1, 0)], "milli": [("mole", 1, -3)]}
    definitions["flow"] = [("mole", 1, 0), ("second", -1, 0)]
    for name, parts in definitions.items():
        definition = model.createUnitDefinition()
        definition.setId(name)
        for kind, exponent, scale in parts:
            unit = definition.createUnit()
            unit.initDefaults()
            unit.setKind(libsbml.UnitKind_forName(kind))
            unit.setExponent(exponent)
            unit.setScale(scale)
    for name, unit in {"x": "mole", "r": "flow", "k": limit_unit}.items():
        model.getParameter(name).setUnits(unit)
    loaded = load(made)
    assert loaded.unit("x") == kept
    assert last(loaded.simulate(3.5, 2), "x") == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("assigned", "phrase"), [("y", '"y", which is no species'), ("k", "an assignment rule gives")]
)
def test_what_cannot_be_assigned_is_refused(assigned, phrase, load):
    with pytest.raises(ecoflux.ModelError, match=phrase):
        load(document([event("x > 1", **{assigned: 1})], **RISING, rules={"k": "2 * x"}))


@pytest.mark.parametrize(
    "events",
    [
        [event("x > k", x=1.5)],
        [event("x == k", x=1.5)],
        [event("(x > k || n > 9) && (x > 1 || n > 9)", x=1.5)],
        [event("x > k", n=1), event("n > 0.5", x=1.5, n=0)],
        [event("x > k", x=1), event("x > k", x="1.5 * x", from_trigger=False)],
        [event("x > k", n=0), event("x > k", x="1.5 + n")],
    ],
    ids=["alone", "equal", "nested", "cascade", "together", "queued"],
)
def test_a_fit_finds_the_level_of_a_trigger(events, load):
    model = load(document(events, {"x": 1, "n": 0, "k": 3.01}, rates={"x": "0.3 * x"}))
    times = np.linspace(0, 10, 21)
    resets = np.maximum(np.floor((0.3 * times - math.log(3)) / math.log(2)) + 1, 0)
    noise = 1 + 1e-4 * (-1) ** np.arange(len(times))
    measured = pd.DataFrame({"time": times, "x": noise * np.exp(0.3 * times) / 2**resets})
    assert model.fit(measured, ["k"]).model.value("k") == pytest.approx(3, rel=1e-4)


def test_a_second_set_of_values_from_a_trigger_fails_the_run(load):
    events = [
        event("time > 1", a=1),
        event("a > 0.5", a=0, b=1),  # the last event waits, and its trigger turns false
        event("b > 0.5", a=0.3, n=5),  # and true again
        event("a > 0.2", n="n + 1"),
    ]
    with pytest.raises(ecoflux.SimulationError, match="without a value"):
        load(document(events, **FLAGS)).simulate(2)


def test_a_long_piecewise_rule(load):
    pieces = ", ".join(f"{day}, time < {day}" for day in range(1, 201))
    model = load(document([], {"x": 0}, rates={"x": f"piecewise({pieces}, 0)"}))
    assert last(model.simulate(200, 2), "x") == pytest.approx(200 * 201 / 2)


# Random events that are all set off at one instant, against every order that SBML allows.
NAMES = ("a", "b", "n")
LONGEST_CASCADE = 8


def random_events(seed):
    draw = random.Random(seed)
    events = []
    for _ in range(draw.randint(2, 4)):
        comparison = f"{draw.choice(NAMES)} {draw.choice(['<', '>', '=='])} {draw.randint(0, 2)}"
        trigger = draw.choice(["time >= 1", comparison, f"time >= 1 && {comparison}"])
        value = draw.choice(["0", "1", f"{draw.choice(NAMES)} + 1"])
        flags = [draw.random() < share for share in (0.8, 0.5, 0.5)]
        events.append(event(trigger, *flags, **{draw.choice(NAMES): value}))
    return events


def outcomes(events, state, held, waiting=(), depth=0):
    """Each end of one instant, as the state and the triggers. Raises if some order goes on and on."""
    if depth > LONGEST_CASCADE:
        raise RecursionError

    def value(formula):
        return eval(formula.replace("&&", "and"), {}, state)

    holds = tuple(value(trigger) for trigger, *_ in events)
    waiting = [(i, kept) for i, kept in waiting if holds[i] or events[i][2]]
    for i, (*_, assignments) in enumerate(events):
        if holds[i] and not held[i]:
            waiting.append((i, {name: value(x) for name, x in assignments.items()}))
    if not waiting:
        yield state, holds
    for place, (i, kept) in enumerate(waiting):
        *_, from_trigger, assignments = events[i]
        new = kept if from_trigger else {name: value(x) for name, x in assignments.items()}
        rest = waiting[:place] + waiting[place + 1 :]
        yield from outcomes(events, state | new, holds, rest, depth + 1)


def allowed_ends(events):
    start = dict.fromkeys((*NAMES, "time"), 0)
    return {
        tuple(end[name] for name in NAMES)
        for state, held in outcomes(events, start, [initial for _, initial, *_ in events])
        for end, _ in outcomes(events, state | {"time": 1}, held)
    }


def test_events_at_one_instant_end_as_some_order_would(load):
    tried = 0
    for seed in range(60):
        events = random_events(seed)
        try:
            allowed = allowed_ends(events)
        except RecursionError:
            continue
        result = load(document(events, **FLAGS)).simulate(2, 2)
        assert tuple(last(result, name) for name in NAMES) in allowed, events
        tried += 1
    assert tried > 50
