"""Comparing draws and figures with the truth, in standard errors."""

import json
from pathlib import Path

import numpy as np
from scipy.stats import chi2

from perfectq import Job
from perfectq.compiled.signals import StopFlag
from perfectq.planning.plan import make_plan
from perfectq.samplers.sampler import Tuning, sampler_for

# The suite makes about 2,000 such comparisons. At these levels a correct sampler would fail one of
# them for about one seed in fifty.
ERRORS = 4.5
LEVEL = 1e-5

# From solving each network's generator, with under 1e-7 of its mass cut off.
EXACT_CASES = json.loads((Path(__file__).parents[1] / "data" / "exact.json").read_text())

# Nearly every draw then needs several look-backs or blocks, and regenerates its marks.
AWKWARD = Tuning(fresh=2, block=3, lift=1, chunk=16)


def recipe_of(job):
    return make_plan(Job(**job)).points[0].recipes[0]


def draw(job, count, tuning=Tuning(), seed=1):  # noqa: B008
    return sampler_for(recipe_of(job), StopFlag(), tuning).starts(seed, 0, count).states


def assert_near(figure, exact, noise=1e-6):
    """`noise` is the standard error of `exact` itself, or its rounding."""
    error = np.hypot(figure.std_error, noise)
    assert abs(figure.estimate - exact) <= ERRORS * error, (figure, exact)


def assert_mean(values, exact):
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    assert abs(np.mean(values) - exact) <= ERRORS * error, (np.mean(values), error, exact)


def assert_counts(counts, probabilities, total):
    """Pearson's test, with the thin cells and whatever is not listed pooled into one."""
    expected = np.asarray(probabilities) * total
    kept = expected >= 10
    seen = np.append(counts[kept], total - counts[kept].sum())
    expected = np.append(expected[kept], max(total - expected[kept].sum(), 1))
    statistic = ((seen - expected) ** 2 / expected).sum()
    assert chi2.sf(statistic, len(seen) - 1) > LEVEL, (statistic, len(seen))


def assert_law(states, law):
    """The draws follow the law, state by state, with the queues told apart."""
    radix = (max(states.max(), law.states.max()) + 1) ** np.arange(states.shape[1], dtype=np.int64)
    codes, known = np.sort(states @ radix), law.states @ radix
    counts = np.searchsorted(codes, known, "right") - np.searchsorted(codes, known, "left")
    assert_counts(counts, law.p, len(states))
    assert_mean(states.mean(axis=1), law.mean_queue_length)


def erlang_wait(servers, load):
    """M/M/c's chance of waiting and mean wait, by Erlang's recursion."""
    blocking = 1.0
    for n in range(1, servers + 1):
        blocking = servers * load * blocking / (n + servers * load * blocking)
    waits = blocking / (1 - load + load * blocking)
    return waits, waits / (servers * (1 - load))
