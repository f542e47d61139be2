"""From pydantic's errors to findings in ecoflux's own words.

A validator raises `invalid(kind, message)`. The kind travels through pydantic in the error's type,
so that each problem comes out as a `Finding` of that kind, at the line where it was written.
"""

from collections.abc import Sequence
from typing import TypeVar, cast

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from ecoflux.core.places import KeyPath, Places
from ecoflux.errors import (
    Finding,
    Kind,
    ModelError,
    did_you_mean,
    nearest,
    shortened,
    without_repeats,
)

Validated = TypeVar("Validated", bound=BaseModel)
QUOTE_WIDTH = 60  # characters of a wrong input that a message repeats: enough to recognise it
_OURS = "ecoflux "  # begins the type of an error that is in our words already


def invalid(kind: Kind, message: str) -> PydanticCustomError:
    """The error for a validator to raise; `message` reaches the user as it is."""
    return PydanticCustomError(_OURS + kind, "{message}", {"message": message})


def invalid_at(path: KeyPath, kind: Kind, message: str) -> ValidationError:
    """Likewise, for a part of what is being validated."""
    problem: InitErrorDetails = {"type": invalid(kind, message), "loc": path, "input": None}
    return ValidationError.from_exception_data("", [problem])


def validated_as(
    cls: type[Validated], data: object, places: Places, start: KeyPath = ()
) -> Validated:
    """`data`, which stands at `start`, as a `cls`. Raises all of its faults at once, by line."""
    try:
        return cls.model_validate(data)
    except ValidationError as error:
        findings = sorted(findings_of(error, places, start), key=lambda each: each.line or 0)
        raise ModelError(without_repeats(findings)) from None


def findings_of(error: ValidationError, places: Places, start: KeyPath = ()) -> list[Finding]:
    """Every problem of a failed validation, each at its line."""
    return [
        places.finding(_kind(problem), (*start, *problem["loc"]), problem["msg"])
        for problem in error.errors(include_url=False)
    ]


def reworded(error: ValidationError, keys: Sequence[str]) -> list[InitErrorDetails]:
    """The problems of a record that has these `keys`, in our words."""
    problems = error.errors(include_url=False)
    unknown = [str(each["loc"][0]) for each in problems if each["type"] == "extra_forbidden"]
    misspelt = {nearest(key, keys) for key in unknown}
    details: list[InitErrorDetails] = []
    for problem in problems:
        path = problem["loc"]
        if problem["type"] == "missing" and path[-1] in misspelt:
            continue  # one slip, so one finding
        details.append({"type": _in_words(problem, keys), "loc": path, "input": problem["input"]})
    return details


def _kind(problem: ErrorDetails) -> Kind:
    return cast(Kind, problem["type"].removeprefix(_OURS))


def _in_words(problem: ErrorDetails, keys: Sequence[str]) -> PydanticCustomError:
    error_type = problem["type"]
    if error_type.startswith(_OURS):
        return invalid(_kind(problem), problem["msg"])
    path = problem["loc"]
    key = f'"{path[-1]}"' if path else "this"
    if error_type == "extra_forbidden":
        return invalid("name", f"unknown key {key}.{did_you_mean(str(path[-1]), keys)}")
    if error_type == "missing":
        return invalid("syntax", f"{key} is missing.")
    if error_type in ("model_type", "dict_type", "mapping_type"):
        given = problem["input"]
        found = "nothing" if given is None else shortened(str(given), QUOTE_WIDTH)
        return invalid("syntax", f"{key} must be like {{key: value}}, but it is {found}.")
    reason = problem["msg"].removeprefix("Value error, ")
    reason = reason.replace("Input should be", "must be").replace("a valid string", "text")
    return invalid("syntax", f"{key} {reason}." if reason.startswith("must") else reason)
