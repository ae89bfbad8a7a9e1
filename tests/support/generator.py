"""Independent truth: the stationary law of a small network, by solving its generator.

Written from the definitions of the policies, and sharing no code with perfectq.
"""

from collections import Counter
from itertools import combinations, product

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve
from scipy.stats import gamma


def neighbours_of(servers, edges=None, directed=False):
    if edges is None:
        return [[k for k in range(servers) if k != j] for j in range(servers)]
    pairs = {tuple(edge) for edge in edges} | (set() if directed else {(b, a) for a, b in edges})
    return [sorted(b for a, b in pairs if a == j and b != j) for j in range(servers)]


def _evenly(queues):
    return {queue: 1 / len(queues) for queue in queues}


def _shortest(x, queues):
    least = min(x[queue] for queue in queues)
    return _evenly({queue for queue in queues if x[queue] == least})


def routed(policy, x, j, neighbours):
    """The law of the queue joined."""
    routing = policy["routing"]
    if callable(routing):
        return routing(x, j, neighbours)
    if routing == "uniform":
        return {j: 1}
    if routing == "jsq_d":
        more = policy["d"] - 1
        if policy.get("replacement"):
            picks = list(product([j, *neighbours], repeat=more))
        else:
            picks = list(combinations(neighbours, min(more, len(neighbours))))
        law = Counter()
        for pick in picks:
            law.update({q: p / len(picks) for q, p in _shortest(x, [j, *pick]).items()})
        return law
    limit = {"jsq": np.inf, "iqf": 1, "iof": 2}.get(routing) or policy["threshold"]
    law = _shortest(x, [j, *neighbours])
    return law if x[next(iter(law))] < limit else {j: 1}


def served(policy, x, j, neighbours):
    """The law of the queue that loses a task when the busy server j completes one."""
    stealing = policy.get("stealing")
    longer = [queue for queue in neighbours if x[queue] > x[j]]
    if not stealing or not longer or (stealing.get("when", "idle") == "idle" and x[j] > 1):
        return {j: 1}
    if stealing["victim"] == "probe":
        share = 1 / len(neighbours)
        return {j: 1 - share * len(longer), **dict.fromkeys(longer, share)}
    most = max(x[queue] for queue in longer)
    return _evenly([q for q in longer if stealing["victim"] == "any" or x[q] == most])


class Law:
    """Arrivals are cut off at `cap` tasks in all."""

    def __init__(self, load, policy, neighbours, cap):
        servers = len(neighbours)
        states, number, moves, joins = [(0,) * servers], {(0,) * servers: 0}, [], []
        for source, x in enumerate(states):
            for j in range(servers):
                steps = [(q, 1, load * p) for q, p in routed(policy, x, j, neighbours[j]).items()]
                joins += [(source, x[q], rate / load / servers) for q, _, rate in steps]
                steps = steps if sum(x) < cap else []
                if x[j]:
                    steps += [(q, -1, p) for q, p in served(policy, x, j, neighbours[j]).items()]
                for queue, change, rate in steps:
                    after = (*x[:queue], x[queue] + change, *x[queue + 1 :])
                    if rate > 1e-12 and number.setdefault(after, len(states)) == len(states):
                        states.append(after)
                    if rate > 1e-12:
                        moves.append((number[after], source, rate))
        self.states, self.p = np.array(states), _solve(moves, len(states), servers)
        assert self.p[self.states.sum(axis=1) == cap].sum() < 2e-6, "the cap is too low"
        source, length, share = map(np.array, zip(*joins, strict=True))
        self.joined = np.bincount(length, self.p[source] * share)

    @property
    def mean_queue_length(self):
        return self.p @ self.states.mean(axis=1)

    def tail(self, level):
        return self.p @ (self.states >= level).mean(axis=1)

    def response_percentile(self, level):
        stages = np.arange(1, len(self.joined) + 1)
        return brentq(lambda time: self.joined @ gamma.cdf(time, stages) - level, 0, 1e4)


def _solve(moves, size, servers):
    targets, sources, rates = zip(*moves, strict=True)
    flow = sparse.csc_array((rates, (targets, sources)), shape=(size, size))
    generator = flow - sparse.diags_array(flow.sum(axis=0))
    if servers == 2:
        p = np.append(1, spsolve(generator[1:, 1:], -generator[1:, [0]].toarray().ravel()))
        return p / p.sum()
    p = np.eye(1, size).ravel()  # In more dimensions a direct solve fills in too much.
    while abs(drift := generator @ p).sum() > 1e-11:
        p = p + drift / (2 * servers)
    return p
