"""One slip in one parameter of a published model: a number that is suggested must be the right one."""

import random
import re

import pytest

import ecoflux
from ecoflux.expressions.parser import read_quantity
from ecoflux.units.spelling import parse_unit

SUGGESTION = re.compile(
    r"(?m)^(?P<name>[\w.]+)(?: is set on \S+(?: \d+)?\. It)? (?:is|has) [^\n]*: did you mean (?P<value>[^?]+)\?"
)
ELEMENT = re.compile(r"(?<=g )[CNP]\b|(?<=mol )[CNP]\b")


def respelt(number, unit, rng):
    """The same quantity with other prefixes, by mass or by moles, and per another time."""
    measure = rng.choice(["µg", "g", "µmol", "mmol"])
    other = re.sub(r"\b\w?(?:g|mol)(?= [CNP]\b)", measure, str(unit))
    other = other.replace("day", rng.choice(["day", "h"]))
    return unit.convert(float(number), parse_unit(other)), other.removeprefix("1")


def slips(number, unit):
    """Each leaves enough of the value to tell what was meant."""
    found = {}
    if elements := list(ELEMENT.finditer(unit)):
        first = elements[0]
        found["no element"] = f"{number!r} {unit[: first.start() - 1]}{unit[first.end() :]}"
        found["wrong element"] = f"{number!r} {unit[: first.start()]}Si{unit[first.end() :]}"
        if number:
            found["upside down"] = (parse_unit(unit) ** -1).with_value(repr(1 / number))
        if unit.endswith("/L"):
            found["no slash"] = f"{number!r} {unit.removesuffix('/L')} L"
        if not re.search("day|/h", unit):
            found["stray time"] = f"{number!r} {unit}/day"
    if unit.endswith("/day"):
        found["no time"] = f"{number!r} {unit.removesuffix('/day')}"
    return found


def cases(name, rng):
    model = ecoflux.load(name)
    for parameter, entry in model.parameters.items():
        quantity = read_quantity(entry.value)
        if quantity is not None and quantity[1].parts:
            for kind, text in slips(*respelt(*quantity, rng)).items():
                yield model, parameter, kind, text


def behaves_like(mended, model, blamed, parameter):
    """In `a * b` either may be given the missing unit. The rates must be the same all the same."""
    names = [parameter] if blamed == parameter else [*model.pools, *model.fluxes]
    values = [mended.value(name, model.unit(name)) for name in names]
    # A number that was inverted is rounded to 4 digits.
    return values == pytest.approx([model.value(name) for name in names], rel=1e-3)


def outcome(model, parameter, text):
    """What comes of following the advice: "mended", "accepted", "silent", or else what went wrong."""
    slipped = model.variant(parameters={parameter: text})
    messages = "\n".join(error.message for error in slipped.check().errors)
    if not messages:  # a C:P where a P:C is wanted
        return "accepted" if behaves_like(slipped, model, None, parameter) else text
    suggestions = {(x["name"], x["value"]) for x in SUGGESTION.finditer(messages)}
    for name, value in suggestions:
        mended = slipped.variant(parameters={name: value})
        if not mended.check().ok or not behaves_like(mended, model, name, parameter):
            return f"{parameter}: {text}\n{messages}"
    return "mended" if suggestions else "silent"


def test_following_the_advice_restores_the_value():
    rng = random.Random(14)
    every = [case for name in ecoflux.catalogue() for case in cases(name, rng)]
    outcomes = [outcome(model, name, text) for model, name, _, text in rng.sample(every, 80)]
    assert set(outcomes) <= {"mended", "accepted", "silent"}
    assert outcomes.count("mended") > len(outcomes) / 2
