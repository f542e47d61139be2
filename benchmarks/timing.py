"""Find each program's quickest setting that is exact enough, and time two programs in turns."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

# So that caches are warm, as they are in an installed package.
_ENVIRONMENT = {k: x for k, x in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}


class Entry(NamedTuple):
    seconds: Callable[[], float]  # does the work once
    error: float | None = None
    label: str = ""


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def entry(call, *about):
    return Entry(partial(seconds, call), *about)


def on_one_core(call):
    """Where the system allows: else a sweep's main thread would help from a second core."""
    if not hasattr(os, "sched_setaffinity"):
        return call()
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        return call()
    finally:
        os.sched_setaffinity(0, cores)


def error(values, reference):
    """The largest deviation, as a share of each variable's peak."""
    found = np.max(abs(values - reference) / np.max(abs(reference), axis=-1, keepdims=True))
    return np.inf if np.isnan(found) else found


def quickest(ladders, reference, allowed):
    """Of each ladder's first call that is exact enough, the quickest."""
    found = []
    for ladder in ladders:
        for label, call in ladder:
            if (its_error := error(call(), reference)) < allowed:
                found.append(entry(call, its_error, label))
                break
    return min(found, key=lambda each: min(each.seconds() for _ in range(3)))


def report(title, ours, peer="", theirs=None, turns=7):
    """The least time of each. They take turns, so that a slow spell of the machine hits both."""
    entries = [ours, theirs] if theirs else [ours]
    times = np.min([[each.seconds() for each in entries] for _ in range(turns)], axis=0)
    cells = []
    for each, least in zip(entries, times, strict=True):
        details = ", ".join(filter(None, (each.error and f"error {each.error:.0e}", each.label)))
        cells.append(f"{least:.3g} s" + f" ({details})" * bool(details))
    beside = f"{peer}: {cells[1]} | {times[1] / times[0]:.3g}" if theirs else "|"
    print(f"| {title} | {cells[0]} | {beside} |", flush=True)


def process(arguments, folder=None, **variables):
    command = [sys.executable, *arguments]
    options = {
        "capture_output": True,
        "check": True,
        "cwd": folder,
        "env": _ENVIRONMENT | variables,
    }
    return subprocess.run(command, **options).stdout


def fresh(code):
    """What `code` leaves in `found`, from a new process with its imports and solvers warm."""
    start = "import ecoflux, json, time, xarray; ecoflux.load('wang2012').simulate(9)\n"
    return json.loads(process(["-c", f"{start}{code}\nprint(json.dumps(found))"]))


def seconds_in_fresh(code, imports="pass"):
    return fresh(
        f"{imports}; start = time.perf_counter(); {code}; found = time.perf_counter() - start"
    )
