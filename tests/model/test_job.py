import networkx
import numpy as np
import pytest

from perfectq import Job, JobError
from perfectq.model.graph import build_graph
from perfectq.model.job import parse_job

BASE = {"servers": 6, "load": 0.9, "policies": [{"routing": "jsq_d", "d": 2}]}


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"load": 1}, "load", "below 1"),
        ({"load": 90}, "load", "write 90%"),
        ({"load": float("nan")}, "load", "finite"),
        ({"load": "0,9"}, "load", "ambiguous"),
        ({"load": [0.5, 0.5]}, "load", "twice"),
        ({"load": None}, "load", "either"),
        ({"arrival_rate": 3}, "load", "either"),
        ({"load": None, "arrival_rate": 6}, "arrival_rate", "load 1 on 6"),
        ({"servers": 0}, "servers", "from 1"),
        ({"servers": True}, "servers", "number"),
        ({"servers": 2.5}, "servers", "whole"),
        ({"servers": []}, "servers", "empty"),
        ({"draws": "1.000"}, "draws", "ambiguous"),
        ({"draws": "1,000"}, "draws", "ambiguous"),
        ({"sevrers": 3}, "sevrers", "did you mean 'servers'"),
        ({"seed": 2**53}, "seed", "from 0"),
        ({"horizon": -1}, "horizon", "auto"),
        ({"draws": 10, "precision": 0.1}, "precision", "does not apply"),
        ({"name": "a\0b"}, "name", "control"),
        ({"algorithm": "sandwhich"}, "algorithm", "did you mean 'sandwich'"),
        ({"policies": []}, "policies", "short"),
        ({"policies": ["jsq", "iqg"]}, "policies[1].routing", "did you mean 'iqf'"),
        ({"policies": [{"routing": "os:system"}]}, "policies[0].routing", "unknown routing"),
        ({"policies": [{"routing": "iqf", "d": 2}]}, "policies[0].d", "does not apply"),
        ({"policies": [{"routing": "JSQ(2)", "d": 3}]}, "policies[0].d", "contradicts"),
        ({"policies": ["threshold"]}, "policies[0].threshold", "required"),
        ({"policies": ["ur+all"]}, "policies[0].stealing.victim", "unknown stealing"),
        ({"topology": {"kind": "edges", "edges": [[0, 6]]}}, "topology.edges[0]", "no server 6"),
        ({"topology": {"kind": "star", "radius": 2}}, "topology.radius", "does not apply"),
        ({"topology": {"kind": "torus", "rows": 4}}, "topology.rows", "does not hold"),
        ({"topology": {"file": "graph.csv"}}, "topology.file", "unknown key"),
        ({"topology": "hypercube"}, "servers", "power of 2"),
        ({"topology": {"kind": "random_regular", "degree": 6}}, "topology.degree", "below"),
    ],
)
def test_bad_input_names_its_field(change, field, words):
    for make in (parse_job, lambda data: Job(**data)):
        with pytest.raises(JobError) as caught:
            make(BASE | change)
        (problem,) = caught.value.problems
        assert problem.field == field
        assert words in problem.message


@pytest.mark.parametrize(
    "change",
    [
        {"load": "90%"},
        {"load": " 0.9 ", "servers": "6"},
        {"load": "9e-1", "servers": 6.0},
        {"load": np.float64(0.9), "servers": np.int32(6)},
        {"topology": "Complete", "algorithm": "AUTO", "name": None},
        *({"policies": [name]} for name in ("JSQ(2)", "jsq (2)", "jsq_d:2", {"routing": "Jsq(2)"})),
    ],
)
def test_spellings_of_one_job(change):
    assert Job(**BASE | change) == Job(**BASE)


def test_names_and_aliases():
    policies = ["JIQ", "i1f", "UR", "threshold:3", "jsq+Longest", "m/m/c"]
    job = Job(**BASE | {"policies": policies, "draws": "1e5"})
    names = ["IQF", "IOF", "UR", "Threshold(3)", "JSQ + stealing (longest)", "M/M/c"]
    assert [policy.name for policy in job.policies] == names
    assert job.draws == 100_000
    assert Job(**job.to_dict()) == job


def as_networkx(topology, servers):
    start, size, members = build_graph(
        Job(**BASE | {"servers": servers, "topology": topology}).topology, servers
    )
    assert members[start].tolist() == list(range(servers))
    lists = {j: members[start[j] + 1 : start[j] + size[j]].tolist() for j in range(servers)}
    assert all(len(set(near) - {j}) == len(near) for j, near in lists.items())
    return networkx.DiGraph(lists)


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("complete", networkx.complete_graph(5)),
        ("ring", networkx.cycle_graph(7)),
        ("ring", networkx.path_graph(2)),
        ({"kind": "ring", "radius": 2}, networkx.circulant_graph(7, [1, 2])),
        ({"kind": "ring", "radius": 99}, networkx.complete_graph(6)),
        ("star", networkx.star_graph(4)),
        ("torus", networkx.grid_2d_graph(3, 4, periodic=True)),
        ({"kind": "torus", "rows": 2}, networkx.grid_2d_graph(2, 6, periodic=True)),
        ("hypercube", networkx.hypercube_graph(3)),
        ({"kind": "edges", "edges": [[0, 1], [1, 0], [1, 1], [1, 2]]}, networkx.path_graph(3)),
        ({"kind": "edges", "edges": []}, networkx.empty_graph(3)),
        (networkx.DiGraph([("a", "b"), ("c", "b")]), networkx.DiGraph([(0, 1), (2, 1)])),
    ],
)
def test_topologies(topology, expected):
    assert networkx.is_isomorphic(as_networkx(topology, len(expected)), expected.to_directed())


@pytest.mark.parametrize("degree", [3, 17])
def test_random_regular_graphs_follow_their_seed(degree):
    a, b, again = (
        as_networkx({"kind": "random_regular", "degree": degree, "seed": s}, 20) for s in (1, 2, 1)
    )
    assert {count for _, count in a.out_degree} == {degree}
    assert set(a.edges) == set(again.edges) != set(b.edges)


def test_the_complete_graph_is_never_a_list_of_edges():
    assert build_graph(Job(**BASE).topology, 100_000).members.size == 200_000
