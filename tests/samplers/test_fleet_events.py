"""One event in a fleet has the generator's law, and keeps two copies in order."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.checks import assert_counts
from tests.support.network import Network
from tests.support.stepping import walk
from tests.support.variety import (
    GRAPHS,
    ROUTINGS,
    encoded,
    fleet_jobs,
    phase_numbers,
    random_state,
    system_of,
)


def assert_one_event(job, random, count=8000):
    system, network = system_of(job), Network(job)
    numbers, state = phase_numbers(network, system), random_state(network, random)
    ends = np.cumsum([group.servers for group in system.groups])[:-1]

    def relabelled(states):
        """On the complete graph a kernel may sort each group."""
        if job["topology"] != "complete" or not system.is_monotone:
            return states
        return np.hstack([np.sort(group) for group in np.split(states, ends, axis=1)])

    moves = network.moves(state)
    moves.append((state, system.event_rate - sum(rate for _, rate in moves)))
    known = np.array([encoded(after, system, numbers) for after, _ in moves])
    mix, law = random.integers(2**40, size=known.shape[1]), Counter()
    for code, (_, rate) in zip(relabelled(known) @ mix, moves, strict=True):
        law[code] += rate / system.event_rate
    seen = relabelled(walk(system, np.tile(known[-1], (count, 1)), 1)[:, 0]) @ mix
    counts = np.array([np.count_nonzero(seen == code) for code in law])
    assert counts.sum() == count, (job, state)
    assert_counts(counts, list(law.values()), count)


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("every", [41, pytest.param(4, marks=pytest.mark.slow)])
def test_an_event_has_the_law_of_the_generators_row(graph, every):
    random, jobs = np.random.default_rng(1), fleet_jobs(graph)
    # The complete graph has several kernels of its own.
    for job in jobs[:: every // 4 if graph == "complete" else every]:
        assert_one_event(job, random)


def assert_monotone(job, random, pairs):
    system, servers = system_of(job), Network(job).servers
    most = [min(server.limit, server.slots + 2) for server in servers]
    upper = random.integers(np.add(most, 1), size=(pairs, len(servers)))
    # Copies that differ in a task or two are the likeliest to break a tie differently.
    lower = np.maximum(upper - (random.random(upper.shape) < 0.25), 0)
    assert (walk(system, lower, 12) <= walk(system, upper, 12)).all(), job


@st.composite
def fleets(draw):
    limited, fleet = draw(st.booleans()), []
    for _ in range(draw(st.integers(1, 5))):
        slots = draw(st.integers(1, 3))
        group = {"count": draw(st.integers(1, 3)), "slots": slots}
        group["speed"] = draw(st.sampled_from([0.1, 0.3, 0.5, 1.5, 2]))
        fleet.append(group | {"limit": slots + draw(st.integers(0, 3)) if limited else None})
    servers, policy = sum(group["count"] for group in fleet), dict(draw(st.sampled_from(ROUTINGS)))
    policy["picks"] = draw(st.sampled_from(["uniform", "capacity"]))
    if policy["routing"] != "uniform":
        policy["compare"] = draw(st.sampled_from(["length", "load", "delay"]))
    edges = st.lists(st.tuples(*[st.integers(0, servers - 1)] * 2), max_size=20)
    listed = st.builds(dict, kind=st.just("edges"), edges=edges, directed=st.booleans())
    topology = draw(st.sampled_from(["complete", "complete", "ring", "star"]) | listed)
    return {"fleet": fleet, "load": 0.9, "topology": topology, "policies": [policy]}


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(fleets())
def test_every_rule_is_monotone_at_any_speeds_slots_and_limits(job):
    assert_monotone(job, np.random.default_rng(1), 200)


@pytest.mark.parametrize(
    "counts", [(5,), (3, 2), (1, 4), (3, 1, 3), (2, 3, 2, 3), (2,) * 7], ids=str
)
@pytest.mark.parametrize("routing", ["jsq", "iqf", "iof", "jsq(2)", "jsq(3)"])
def test_ties_among_any_number_of_groups_are_monotone(counts, routing):
    fleet = [{"count": count, "speed": 1 + group % 2} for group, count in enumerate(counts)]
    job = {"fleet": fleet, "limit": 2, "load": 3, "policies": [routing]}
    assert_monotone(job, np.random.default_rng(1), 3000)


@pytest.mark.parametrize("topology", ["complete", "ring"])
@pytest.mark.parametrize(("compare", "state"), [("load", (3, 1)), ("delay", (2, 0))])
def test_3_over_three_tenths_ties_with_1_over_one_tenth(topology, compare, state):
    fleet = [{"count": 1, "speed": 0.3}, {"count": 1, "speed": 0.1}]
    policy = {"routing": "jsq", "compare": compare}
    system = system_of({"fleet": fleet, "load": 0.9, "topology": topology, "policies": [policy]})
    joined = (walk(system, [state] * 4000, 1)[:, 0] > state).sum(axis=0)
    assert_counts(joined, [0.5, 0.5], joined.sum())
