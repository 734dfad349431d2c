"""A quick fingerprint of each audit job's behaviour, to tell whether its recorded figures hold.

A job is run on its first few seeded samples alone. Its fingerprint sums up every number that came
back, with the number of samples that the whole job asks for. An edit that moves none of those
numbers leaves the figures standing. A change that shows only on rare samples can slip through, so
rerun by name any job that such a change is aimed at.
"""

import itertools
import warnings

import numpy as np

SAMPLES = 3
SUMS = 3  # each with its own random weights, so that two changes are most unlikely to cancel
# Iterative fits stop within about 1e-8 of their answer, and a simulated p-value moves in steps of
# 1e-4 or more. The tolerance, for one number, lies between the two.
TOLERANCE = 1e-6

_witnessed = None


def witness(*values):
    """Add the figures behind a trial's yes or no, which alone would seldom show a change."""
    if _witnessed is not None:
        _witnessed.extend(_numbers(values))


class Probe:
    """It stands in for the pool of processes, and repeats its few answers to make up the rest."""

    def map(self, function, items, chunksize=1):
        items = list(items)
        answers = [function(item) for item in items[:SAMPLES]]
        witness(len(items), answers)
        return itertools.islice(itertools.cycle(answers), len(items))


def few_if_probing(pool, count):
    return SAMPLES if isinstance(pool, Probe) else count


def fingerprint(run):
    """How many numbers the job gave, how many were not finite, and weighted sums of the others."""
    global _witnessed
    _witnessed = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # so few samples leave some of the job's means empty
        run(Probe())
    values, _witnessed = np.array(_witnessed), None
    finite = np.arcsinh(values[np.isfinite(values)])  # so that large numbers count by their ratio
    weights = np.random.default_rng(0).uniform(-1, 1, (SUMS, len(finite)))
    return [len(values), len(values) - len(finite), *(weights @ finite).round(9).tolist()]


def agree(first, second):
    error = TOLERANCE * first[0] ** 0.5
    return first[:2] == second[:2] and np.allclose(first[2:], second[2:], rtol=0, atol=error)


def _numbers(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [number for each in value for number in _numbers(each)]
    return np.asarray(value, dtype=float).ravel().tolist()
