"""Independent truth: the stationary law of a small network, by solving its generator.

`Solution(job).figures()` has every figure of a row, under the report's names.
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu
from scipy.stats import poisson

from tests.support.network import DROPPED, Network, Phase, neighbours_of

__all__ = ["Law", "Solution", "neighbours_of"]


class Solution:
    """Arrivals are cut off at `cap` tasks in all. By default it rises until `cut` is left there."""

    def __init__(self, job, cap=None, cut=1e-9):
        self.network = network = Network(job)
        room = sum(server.limit for server in network.servers)
        self._rows, top = {}, cap or min(room, 12 + sum(s.slots for s in network.servers))
        while True:
            self._solve(top)
            by_total = np.bincount(self.states.sum(axis=1), self.p)
            if top >= room or by_total[-1] < (2e-6 if cap else cut):
                break
            assert cap is None, "the cap is too low"
            decay = min(by_total[-3] / by_total[-4], 0.99)
            top += min(3 * top, 1 + math.ceil(math.log(cut / by_total[-1], decay)))

    def _solve(self, cap):
        network = self.network
        states, number, moves = [network.empty], {network.empty: 0}, []
        for source, state in enumerate(states):
            if state not in self._rows:
                self._rows[state] = network.moves(state)
            for after, rate in self._rows[state]:
                if rate > 0 and sum(after.lengths) <= cap:
                    if number.setdefault(after, len(states)) == len(states):
                        states.append(after)
                    moves.append((number[after], source, rate))
        # In more dimensions a direct solve fills in too much.
        is_thin = len(network.servers) <= 2 or len(states) < 1000
        self._whole = dict(zip(states, _stationary(moves, len(states), is_thin), strict=True))
        by_lengths = defaultdict(float)
        for state, p in self._whole.items():
            by_lengths[state.lengths] += p
        self.states, self.p = np.array(list(by_lengths)), np.array(list(by_lengths.values()))

    @cached_property
    def _joins(self):
        """The chance that a task joins each (server, length, phase)."""
        law = defaultdict(float)
        for (x, phases, turn), p in self._whole.items():
            for q, chance in self.network.routes(x, turn).items():
                key = DROPPED if q is DROPPED else (self.network.servers[q], x[q], phases[q])
                law[key] += p * chance
        return law

    @cached_property
    def _admitted(self):
        joins = {key: p for key, p in self._joins.items() if key is not DROPPED}
        total = sum(joins.values())
        return {key: p / total for key, p in joins.items()}

    @property
    def joined(self):
        """The law of the length that an admitted task finds."""
        return np.bincount([key[1] for key in self._admitted], list(self._admitted.values()))

    @property
    def mean_queue_length(self):
        return self.p @ self.states.mean(axis=1)

    def tail(self, level):
        return self.p @ (self.states >= level).mean(axis=1)

    @cached_property
    def _journey(self):
        """One task's chain, in steps at a constant pace: (pace, P(still there), P(still waits))."""
        begun, start = self.network.begun(busy=True), defaultdict(float)
        for (server, length, phase), p in self._admitted.items():
            ahead = max(0, length - server.slots + 1)
            for current, share in [(phase, 1)] if ahead else begun:
                start[server, ahead, current] += p * share
        places, number, moves, rates = list(start), {at: n for n, at in enumerate(start)}, [], []
        for source, (server, ahead, (rate, stages)) in enumerate(places):
            rates.append(rate * server.speed * (server.slots if ahead else 1))
            if stages > 1:
                following = [((server, ahead, Phase(rate, stages - 1)), 1)]
            else:
                following = [((server, ahead - 1, fresh), p) for fresh, p in begun if ahead]
            for place, share in following:
                if number.setdefault(place, len(places)) == len(places):
                    places.append(place)
                moves.append((number[place], source, rates[-1] * share))
        pace, waits = max(rates), np.array([ahead > 0 for _, ahead, _ in places])
        step = _matrix(moves, len(places)) / pace + sparse.diags_array(1 - np.array(rates) / pace)
        mass, left = np.array([start.get(place, 0) for place in places]), []
        while mass.sum() > 1e-13:
            left.append((mass.sum(), mass @ waits))
            mass = step @ mass
        return pace, *np.transpose(left)

    def _percentile(self, level, left):
        steps = np.arange(len(left))
        if left[0] <= 1 - level:
            return 0.0
        most = 2 * len(left) + 60
        found = brentq(lambda mean: poisson.pmf(steps, mean) @ left - 1 + level, 0, most)
        return found / self._journey[0]

    def response_percentile(self, level):
        return self._percentile(level, self._journey[1])

    def waiting_percentile(self, level):
        return self._percentile(level, self._journey[2])

    def figures(self, percentiles=(50, 95, 99, 99.9)):
        """Stealing moves tasks after they join, so it has no percentiles."""
        servers, x, p = self.network.servers, self.states, self.p
        slots, groups = (np.array([getattr(s, n) for s in servers]) for n in ("slots", "group"))
        means, used = p @ x, p @ np.minimum(x, slots)
        dropped, admitted = self._joins.get(DROPPED, 0.0), self._admitted
        rate = self.network.arrival_rate * (1 - dropped)
        shares = np.bincount([s.group for s, *_ in admitted], list(admitted.values()))
        levels = range(x.max() + 2)
        found = {
            "mean_queue_length": means.mean(),
            "max_queue_length": p @ x.max(axis=1),
            "mean_response_time": means.sum() / rate,
            "mean_waiting_time": (means - used).sum() / rate,
            "wait_probability": sum(w for (s, n, _), w in admitted.items() if n >= s.slots),
            "drop_probability": dropped,
            "queue_tail": [self.tail(n) for n in levels],
            "excess_tasks": [p @ np.maximum(x - n, 0).sum(axis=1) for n in levels],
            "queue_means": list(means),
            "queue_utilisation": list(used / slots),
            "groups": [
                {
                    "task_share": share,
                    "utilisation": (used / slots)[groups == group].mean(),
                    "mean_queue_length": means[groups == group].mean(),
                    "mean_response_time": means[groups == group].sum() / (rate * share),
                }
                for group, share in enumerate(shares)
            ],
        }
        if not self.network.policy.get("stealing"):
            for name in ("response", "waiting"):
                at = getattr(self, f"{name}_percentile")
                by_level = {f"{level:g}": at(level / 100) for level in percentiles}
                found[f"{name}_time_percentiles"] = by_level
                found |= {f"{name}_time_p{level}": time for level, time in by_level.items()}
        return found


class Law(Solution):
    """Of identical one-slot servers."""

    def __init__(self, load, policy, neighbours, cap):
        edges = [(j, other) for j, near in enumerate(neighbours) for other in near]
        job = {"servers": len(neighbours), "load": load, "policies": [policy]}
        super().__init__(
            job | {"topology": {"kind": "edges", "edges": edges, "directed": True}}, cap
        )


def _matrix(moves, size):
    targets, sources, rates = zip(*moves or [(0, 0, 0.0)], strict=True)
    return sparse.csr_array((rates, (targets, sources)), shape=(size, size))


def _stationary(moves, size, directly):
    flow = _matrix(moves, size)
    leaving = flow.sum(axis=0)
    generator = flow - sparse.diags_array(leaving)
    if directly:
        # Inverse iteration. Fixing one state's chance would overflow where that state is rare.
        factors, p = splu((1e-10 * leaving.max() * sparse.eye_array(size) - generator).tocsc()), 1
        for _ in range(5):
            p = factors.solve(p * np.ones(size))
            p /= p.sum()
        return p
    p = np.eye(1, size).ravel()
    while abs(drift := generator @ p).sum() > 1e-12 * leaving.max() * p.sum():
        p = p + 0.9 * drift / leaving
    return p / p.sum()
