"""Independent truth at size: tasks followed one by one, each with a service time drawn for it.

There is no chain of events here and no phase, only clocks. It does not steal.
"""

import numba
import numpy as np

from tests.support.network import Network

_SPANS, _ROOM = 32, 4096
_STAYS, _PICKS, _LOOKS_AROUND, _TAKES_TURNS = range(4)


@numba.njit(cache=True)
def _pick(cumulative):
    return np.searchsorted(cumulative, np.random.random() * cumulative[-1], side="right")


@numba.njit(cache=True)
def _run(arrival_rate, servers, graph, rule, service, tasks):
    """Each task's (server or −1, wait, response)."""
    (speed, slots, limit, scale), (landing, members, weights, size) = servers, graph
    (routing, d, replacement, threshold, added), (shares, stages, rates) = rule, service
    np.random.seed(1)
    count = len(speed)
    leaves, x = np.zeros((count, _ROOM)), np.zeros(count, np.int64)
    soonest, free = np.full(count, np.inf), np.zeros((count, slots.max()))
    looked, found, now = np.zeros(count + d, np.int64), np.zeros((tasks, 3)), 0.0
    for task in range(tasks):
        now += np.random.exponential(1 / arrival_rate)
        j = task % count if routing == _TAKES_TURNS else _pick(landing)
        looked[0], seen = j, 1
        if routing == _LOOKS_AROUND:
            for seen in range(2, size[j] + 1):
                looked[seen - 1] = members[j, seen - 1]
        elif routing == _PICKS:
            picks = 1
            while picks < (d if replacement else min(d, size[j])):
                other, is_new = members[j, _pick(weights[j])], True
                for earlier in looked[:seen]:
                    is_new &= other != earlier
                looked[seen] = other
                seen += is_new
                picks += is_new or replacement > 0
        best, least, ties = j, np.inf, 0
        for q in looked[:seen]:
            if soonest[q] <= now:
                kept, soonest[q] = 0, np.inf
                for time in leaves[q, : x[q]]:
                    if time > now:
                        leaves[q, kept], soonest[q], kept = time, min(soonest[q], time), kept + 1
                x[q] = kept
            score = (x[q] + added) * scale[q]
            if x[q] < min(limit[q], slots[q] + threshold - 1) and score <= least:
                ties = ties + 1 if score == least else 1
                least = score
                if np.random.random() * ties < 1:
                    best = q
        if x[best] >= limit[best]:
            found[task, 0] = -1
            continue
        assert x[best] < _ROOM
        slot, part = 0, _pick(shares)
        for other in range(slots[best]):
            slot = other if free[best, other] < free[best, slot] else slot
        begins = max(now, free[best, slot])
        ends = begins + np.random.gamma(stages[part], 1 / rates[part]) / speed[best]
        free[best, slot] = leaves[best, x[best]] = ends
        x[best], soonest[best] = x[best] + 1, min(soonest[best], ends)
        found[task, 0], found[task, 1], found[task, 2] = best, begins - now, ends - now
    return found


def _arguments(network):
    servers, policy, count = network.servers, network.policy, len(network.servers)
    facts = (
        np.array([server.speed for server in servers], float),
        np.array([server.slots for server in servers]),
        np.array([server.limit for server in servers], float),
        np.array(network.scales, float),
    )
    members, weights = np.zeros((count, count), np.int64), np.zeros((count, count))
    for j, near in enumerate(network.neighbours):
        members[j, : len(near) + 1] = j, *near
        weights[j, : len(near) + 1] = [network.weights[q] for q in (j, *near)]
    sizes = np.array([len(near) + 1 for near in network.neighbours])
    graph = np.cumsum(network.weights), members, weights.cumsum(axis=1), sizes
    kinds = {"uniform": _STAYS, "jsq_d": _PICKS, "round_robin": _TAKES_TURNS}
    rule = (
        kinds.get(policy["routing"], _LOOKS_AROUND),
        policy.get("d", 2),
        int(policy.get("replacement", False)),
        min(network.threshold, 2 * _ROOM),
        network.added,
    )
    rates, stages = np.array(list(network.service), float).T.copy()
    service = np.cumsum(list(network.service.values())), stages, rates
    return network.arrival_rate, facts, graph, rule, service


def simulate(job, tasks):
    """Each figure in each of 32 spans of one run, after two spans that are left out.

    The keys are the report's names, and (group, name) for a group's figures.
    """
    network = Network(job)
    groups = np.array([server.group for server in network.servers])
    spans = _run(*_arguments(network), tasks // _SPANS * (_SPANS + 2)).reshape(_SPANS + 2, -1, 3)
    rows = []
    for span in spans[2:]:
        server, wait, response = span[span[:, 0] >= 0].T
        row = {
            "drop_probability": 1 - len(server) / len(span),
            "mean_queue_length": network.arrival_rate * response.sum() / len(span) / len(groups),
            "mean_response_time": response.mean(),
            "mean_waiting_time": wait.mean(),
            "wait_probability": np.mean(wait > 0),
            "response_time_p50": np.quantile(response, 0.5),
            "response_time_p99": np.quantile(response, 0.99),
        }
        for group in range(groups.max() + 1):
            chosen = groups[server.astype(int)] == group
            row[group, "task_share"] = chosen.mean()
            row[group, "mean_response_time"] = response[chosen].mean()
        rows.append(row)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
