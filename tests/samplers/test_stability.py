"""ρ* against every subset of the servers, and the rows that it makes unstable."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import perfectq
from perfectq import JobError
from tests.support.network import Network
from tests.support.variety import GRAPHS, fleet_jobs, system_of


def strains(job):
    """[subset, as bits]: the rate of tasks with every candidate in it, over its capacity."""
    network = Network(job)
    servers, subsets = network.servers, np.arange(1, 2 ** len(network.servers))
    if network.policy["routing"] == "round_robin":
        sets = [(1 << j, 1 / len(servers)) for j in range(len(servers))]
    else:
        sets = [(sum(1 << q for q in seen), p) for (_, seen), p in network.candidates().items()]
    inside = sum(p * (subsets & bits == bits) for bits, p in sets)
    capacity = sum(float(s.capacity) * (subsets >> j & 1) for j, s in enumerate(servers))
    return np.append(0, network.arrival_rate * inside / capacity)


def assert_strain(job):
    system, policy = system_of(job), job["policies"][0]
    strain, load = system.strain, job["load"]
    if system.policy.cutoff:  # Where every queue is long a task stays, as under uniform routing.
        blind = {"routing": "uniform", "picks": policy.get("picks")}
        assert system.peak == pytest.approx(strains(job | {"policies": [blind]}).max()), job
        assert strain.least == 1
        return
    truth = strains(job)
    assert load * strain.least <= truth.max() * (1 + 1e-12) <= system.peak * (1 + 1e-11), job
    if job["topology"] == "complete" or policy.get("d", 2) == 2:
        # A flow rounds each candidate set to 2^−29 of the largest share, and the least feels it.
        capacities = system.by_server(lambda group: group.capacity)
        rounding = 2**-29 * len(capacities) ** 2 * capacities.max() / capacities.min()
        rounding = 1e-12 if job["topology"] == "complete" else rounding
        assert load * strain.least == pytest.approx(system.peak, rel=rounding), job
    if strain.least > 1 + 1e-9:
        ends = zip(strain.servers[::2], strain.servers[1::2], strict=True)
        at_fault = sum(2**end - 2**first for first, end in ends)
        assert truth[at_fault] == pytest.approx(load * strain.least), job


@pytest.mark.parametrize("graph", GRAPHS)
def test_every_kind_of_graph(graph):
    for job in fleet_jobs(graph):
        if "fleet" in job and job["policies"][0].get("compare", "length") == "length":
            assert_strain(job)


@st.composite
def networks(draw):
    speed = st.sampled_from([0.0001, 0.05, 0.3, 1, 1.000001, 2.5, 10_000])
    group = st.builds(dict, count=st.integers(1, 2), speed=speed, slots=st.integers(1, 2))
    fleet = draw(st.lists(group, min_size=2, max_size=5))
    server = st.integers(0, sum(group["count"] for group in fleet) - 1)
    edges = st.lists(st.tuples(server, server), max_size=25)
    listed = st.builds(dict, kind=st.just("edges"), edges=edges, directed=st.booleans())
    choices = st.builds(
        dict, routing=st.just("jsq_d"), d=st.integers(1, 4), replacement=st.booleans()
    )
    policy = draw(choices | st.just({"routing": "jsq"}))
    topology = draw(listed | st.just("complete"))
    return {"fleet": fleet, "load": 0.5, "topology": topology, "policies": [policy]}


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(networks())
def test_any_fleet_on_any_graph(job):
    assert_strain(job)


SLOW_PAIR = {
    "fleet": [{"name": "fast", "count": 2}, {"name": "slow", "count": 2, "speed": 0.1}],
    "draws": 50,
    "horizon": 0,
    "seed": 1,
}


def test_unstable_rows_are_listed_and_the_others_run():
    # The capacity is 2.2. A quarter of the tasks land on a slow server, and a sixth pick both.
    policies = ["uniform", "round_robin", "jsq(2)", "jsq"]
    report = perfectq.estimate(SLOW_PAIR | {"load": [0.15, 0.5, 0.6], "policies": policies})
    blind, two = 0.1 * 4 / 2.2, 0.2 * 6 / 2.2
    assert {(row.load, row.policy): row.highest_load for row in report.unstable} == pytest.approx(
        {(load, name): blind for load in (0.5, 0.6) for name in ("UR", "Round robin")}
        | {(0.6, "JSQ(2)"): two}
    )
    assert all("servers 2 to 3 (slow)" in row.reason for row in report.unstable)
    assert [row.policy for row in report.results if row.load > 0.15] == ["JSQ(2)", "JSQ", "JSQ"]
    assert len(report.results) == 7


def test_a_job_with_no_stable_row_is_refused_with_the_same_facts():
    with pytest.raises(JobError, match=r"^load: .*servers 2 to 3 \(slow\).*below load 0\.5455"):
        perfectq.estimate(SLOW_PAIR | {"load": 0.6, "policies": ["jsq(2)"]})


@pytest.mark.parametrize("topology", ["complete", "ring"])
def test_a_strain_of_exactly_1_is_unstable(topology):
    fleet = [{"count": 2, "speed": 0.1}, {"count": 1, "speed": 0.4}]
    job = {"fleet": fleet, "load": 0.5, "topology": topology}
    assert system_of(job | {"policies": ["uniform"]}).stability == "unstable"
    assert system_of(job | {"policies": ["jsq(2)"]}).stability == "stable"


def test_a_limit_makes_any_row_stable():
    report = perfectq.estimate(SLOW_PAIR | {"load": 0.6, "policies": ["uniform"], "limit": 5})
    assert (len(report.results), report.unstable) == (1, [])


def test_an_unproved_row_says_so():
    (row,) = perfectq.estimate(SLOW_PAIR | {"load": 0.3, "policies": ["iqf"]}).results
    assert row.guarantee == "unbiased"
    assert any("prove" in note for note in row.notes)
