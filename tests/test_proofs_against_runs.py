"""The prover against the engine: whenever a balance is proved, the run closes it.

The suite tries a few seeds. For a long search, give the minutes and the first seed:

    python tests/test_proofs_against_runs.py 60 1000
"""

import multiprocessing
import sys
import time
import warnings
from collections import Counter

import numpy as np
from random_models import random_model

import ecoflux

CLOSES = 1e-6  # of all that there was; the default tolerance is 1e-10 a step
LEAKS = 1e-3
SECONDS_FOR_A_MODEL = 20
# Pools that fill late or never, amounts that turn negative, and formulas that swamp SymPy.
HARD = [500069, 501037, 100190, 101236, 102242, 200076, 200636, 500342, 500472, 502265, 502310]


def drift(budget):
    """From the result's own series, which the check after a run does not use."""
    size = (abs(budget.stocks).sum("pool") + abs(budget.exchanges).sum("flux")).max()
    return float(abs(budget.residual).max(skipna=False) / size) if size else 0.0


def outcome(seed):
    """What became of one model. An outcome in capitals is a fault of ecoflux's."""
    model = random_model(seed)
    report = model.check()
    if any(error.kind != "conservation" for error in report.errors):
        return "not a sound model"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = model.simulate(points=25, check=False)
        except (ecoflux.SimulationError, ecoflux.ModelError):
            return "the run was refused"
        with np.errstate(all="ignore"):
            drifts = {element: drift(budget) for element, budget in result.budgets.items()}
    was_loud = any(each.category is ecoflux.BudgetWarning for each in caught)
    proved = [element for element in drifts if report.proofs[element].status == "proved"]
    if not all(drifts[element] < CLOSES for element in proved):
        return "PROVED, BUT LEAKS" + (", AND SAYS SO" if was_loud else "")
    if len(proved) == len(drifts):
        return "CLOSES, BUT WARNS" if was_loud else "proved, and closes"
    if all(each < LEAKS for each in drifts.values()):
        return "not proved, and closes"
    if report.ok and not was_loud:
        return "LEAKS IN SILENCE"
    return "not proved, and leaks"


def test_whenever_a_balance_is_proved_the_run_closes_it():
    outcomes = {seed: outcome(seed) for seed in [*range(80), *HARD]}
    assert not {seed: each for seed, each in outcomes.items() if each.isupper()}
    counts = Counter(outcomes.values())
    assert counts["proved, and closes"] >= 25, "the prover must not win by proving nothing"
    assert counts["not proved, and leaks"] >= 10, "the models must be able to catch it out"


def search(minutes, seed):
    counts = Counter()
    end = time.monotonic() + 60 * minutes
    pool = multiprocessing.Pool(1, maxtasksperchild=500)
    while time.monotonic() < end:
        try:
            found = pool.apply_async(outcome, [seed]).get(SECONDS_FOR_A_MODEL)
        except multiprocessing.TimeoutError:
            found = "TOOK TOO LONG"
            pool.terminate()
            pool = multiprocessing.Pool(1, maxtasksperchild=500)
        except Exception as error:
            found = f"RAISED {type(error).__name__.upper()}"
        if found.isupper():
            print(seed, found, flush=True)
        counts[found] += 1
        seed += 1
    pool.terminate()
    print(f"up to seed {seed}:", dict(counts))


if __name__ == "__main__":
    search(float(sys.argv[1]), int(sys.argv[2]))
