"""Independent truth: a job's network, as a function from a state to its moves and their rates.

Written from the definitions of servers, policies and service times. It shares no code with
perfectq, and reads a job of one row as a plain dictionary.
"""

import math
import re
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import networkx

DROPPED = None


class Server(NamedTuple):
    group: int
    speed: float
    slots: int
    limit: float
    capacity: Fraction


class Phase(NamedTuple):
    """A service that has `stages` to go, each of this rate at speed 1."""

    rate: float
    stages: int


class State(NamedTuple):
    lengths: tuple
    phases: tuple
    """None at an idle server."""
    turn: int = 0


def neighbours_of(servers, edges=None, directed=False):
    if edges is None:
        return [[k for k in range(servers) if k != j] for j in range(servers)]
    pairs = {tuple(edge) for edge in edges} | (set() if directed else {(b, a) for a, b in edges})
    return [sorted(b for a, b in pairs if a == j and b != j) for j in range(servers)]


def _edges_of(topology, servers):
    match topology["kind"]:
        case "complete":
            return None
        case "ring":
            steps = range(1, topology.get("radius", 1) + 1)
            return [(j, (j + step) % servers) for j in range(servers) for step in steps]
        case "star":
            return [(0, j) for j in range(servers)]
        case "torus":
            squarest = max(n for n in range(1, math.isqrt(servers) + 1) if servers % n == 0)
            columns = servers // topology.get("rows", squarest)
            grid = networkx.grid_2d_graph(servers // columns, columns, periodic=True)
            return [(a * columns + b, c * columns + d) for (a, b), (c, d) in grid.edges]
        case "hypercube":
            everyone = range(servers)
            return [(a, b) for a in everyone for b in everyone if (a ^ b).bit_count() == 1]
        case "random_regular":
            degree, seed = topology["degree"], topology.get("seed", 0)
            return networkx.random_regular_graph(degree, servers, seed).edges
    return topology["edges"]


def _servers_of(job):
    fleet = job.get("fleet") or [{}]
    rest = job.get("servers", 0) - sum(group.get("count", 0) for group in fleet)
    servers = []
    for number, group in enumerate(fleet):
        facts = {"speed": 1, "slots": 1, "limit": None} | job | group
        speed, slots, limit = facts["speed"], facts["slots"], facts["limit"] or math.inf
        server = Server(number, speed, slots, limit, Fraction(str(speed)) * slots)
        servers += [server] * group.get("count", rest)
    return servers


def _policy_of(policy):
    if isinstance(policy, str):
        routing, _, victim = policy.partition("+")
        policy = {"routing": routing, "stealing": victim and {"victim": victim}}
    if named := re.fullmatch(r"jsq\((\d+)\)", str(policy["routing"])):
        return policy | {"routing": "jsq_d", "d": int(named[1])}
    return policy


def _service_of(shape, rate):
    """The chance that a service begins in each phase."""
    scv = shape.get("scv") or 1
    if "mixture" in shape:
        parts = [(part["share"], part["mean"], part.get("stages", 1)) for part in shape["mixture"]]
    elif scv > 1:
        p = (1 + math.sqrt((scv - 1) / (scv + 1))) / 2
        parts = [(p, 0.5 / p, 1), (1 - p, 0.5 / (1 - p), 1)]
    else:
        k = math.ceil(1 / scv)
        p = (k * scv - math.sqrt(k * (1 + scv) - k * k * scv)) / (1 + scv)
        parts = [(p, k - 1, k - 1), (1 - p, k, k)]
    overall, law = sum(share * mean for share, mean, _ in parts), Counter()
    for share, mean, stages in parts:
        if share > 1e-12:
            law[Phase(rate * overall * (stages / mean), stages)] += share
    return law


def _evenly(queues):
    return {queue: 1 / len(queues) for queue in queues}


def _with(values, place, value):
    return (*values[:place], value, *values[place + 1 :])


class Network:
    """A routing rule may be a function from (lengths, landing queue, neighbours) to a law."""

    def __init__(self, job):
        self.servers = servers = _servers_of(job)
        (self.policy,) = map(_policy_of, job["policies"])
        topology = job.get("topology") or "complete"
        topology = {"kind": topology} if isinstance(topology, str) else topology
        edges = _edges_of(topology, len(servers))
        self.neighbours = neighbours_of(len(servers), edges, topology.get("directed"))
        rate = job.get("service_rate", 1)
        self.service = _service_of(job.get("service_time") or {}, rate)
        self.capacity = rate * float(sum(server.capacity for server in servers))
        self.arrival_rate = job.get("arrival_rate") or job["load"] * self.capacity
        self.empty = State((0,) * len(servers), (None,) * len(servers))

        by_capacity, compare = self.policy.get("picks") == "capacity", self.policy.get("compare")
        self.weights = [float(server.capacity) if by_capacity else 1.0 for server in servers]
        self.threshold = {"iqf": 1, "iof": 2}.get(self.policy["routing"])
        self.threshold = self.threshold or self.policy.get("threshold") or math.inf
        # A score is (length + added) × scale, in whole numbers so that ties are exact.
        common = math.lcm(*(server.capacity.numerator for server in servers))
        divides = compare in ("load", "delay")
        self.scales = [int(common / server.capacity) if divides else 1 for server in servers]
        self.added = int(compare == "delay")
        self.candidates, self.routes = cache(self._candidates), cache(self._routes)

    def _candidates(self):
        """The chance of each (landing queue, set of the queues that the task looks at)."""
        law, policy, total = defaultdict(float), self.policy, sum(self.weights)
        for j, near in enumerate(self.neighbours):
            if policy["routing"] == "jsq_d":
                sets = {frozenset([j]): 1.0}
                for _ in range(policy.get("d", 2) - 1):
                    sets = self._pick_another(sets, {j, *near})
            else:
                sets = {frozenset([j] if policy["routing"] == "uniform" else [j, *near]): 1.0}
            for queues, chance in sets.items():
                law[j, queues] += chance * self.weights[j] / total
        return law

    def _pick_another(self, sets, neighbourhood):
        grown = defaultdict(float)
        for picked, chance in sets.items():
            pool = neighbourhood if self.policy.get("replacement") else neighbourhood - picked
            pool = pool or picked
            total = sum(self.weights[queue] for queue in pool)
            for queue in pool:
                grown[picked | {queue}] += chance * self.weights[queue] / total
        return grown

    def _routes(self, x, turn=0):
        """The law of the queue that the next task joins, or DROPPED."""
        routing = self.policy["routing"]
        has_room = [length < server.limit for length, server in zip(x, self.servers, strict=True)]
        if routing == "round_robin":
            return {turn if has_room[turn] else DROPPED: 1.0}
        scores = {
            q: (x[q] + self.added) * self.scales[q]
            for q, server in enumerate(self.servers)
            if has_room[q] and x[q] < server.slots + self.threshold - 1
        }
        law = defaultdict(float)
        for (j, queues), chance in self.candidates().items():
            if callable(routing):
                chosen = routing(x, j, self.neighbours[j])
            elif queues := queues & scores.keys():
                best = min(map(scores.get, queues))
                chosen = _evenly([q for q in queues if scores[q] == best])
            else:
                chosen = {j if has_room[j] else DROPPED: 1}
            for queue, share in chosen.items():
                law[queue] += chance * share
        return law

    def losers(self, x, j):
        """The law of the queue that loses a task when the busy server j completes one."""
        stealing, near = self.policy.get("stealing"), self.neighbours[j]
        if not stealing or (stealing.get("when", "idle") == "idle" and x[j] > 1):
            return {j: 1}
        if not (longer := [queue for queue in near if x[queue] > x[j]]):
            return {j: 1}
        if stealing["victim"] == "probe":
            return {j: 1 - len(longer) / len(near), **dict.fromkeys(longer, 1 / len(near))}
        most = max(x[queue] for queue in longer)
        return _evenly([q for q in longer if stealing["victim"] == "any" or x[q] == most])

    def begun(self, busy):
        """The law of a server's phase as it turns to its next task."""
        return self.service.items() if busy else [(None, 1)]

    def arrivals(self, state):
        """Each (state after, rate) that an arrival causes. A drop may change nothing."""
        x, phases, turn = state
        following = (turn + 1) % len(x) if self.policy["routing"] == "round_robin" else 0
        for q, chance in self.routes(x, turn).items():
            rate = self.arrival_rate * chance
            if q is DROPPED:
                yield State(x, phases, following), rate
                continue
            for phase, share in [(phases[q], 1)] if x[q] else self.begun(busy=True):
                yield State(_with(x, q, x[q] + 1), _with(phases, q, phase), following), rate * share

    def services(self, state):
        """Each (state after, rate) that the end of a stage causes."""
        x, phases, turn = state
        for j, (server, phase) in enumerate(zip(self.servers, phases, strict=True)):
            if not x[j]:
                continue
            rate = phase.rate * server.speed * min(x[j], server.slots)
            if phase.stages > 1:
                yield State(x, _with(phases, j, Phase(phase.rate, phase.stages - 1)), turn), rate
                continue
            for q, chance in self.losers(x, j).items():
                after = _with(x, q, x[q] - 1)
                for fresh, share in self.begun(busy=after[j]):
                    yield State(after, _with(phases, j, fresh), turn), rate * chance * share

    def moves(self, state):
        return [*self.arrivals(state), *self.services(state)]
