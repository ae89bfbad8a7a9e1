from collections import Counter

import pytest

import perfectq
from examples.own_rule.sticky import sticky
from perfectq import DrawError, JobError, routing_rule, stealing_rule, uniform
from tests.support.checks import AWKWARD, assert_law, assert_near, draw, quick_only
from tests.support.generator import Law, neighbours_of

PATH = [[0, 1], [1, 2]]
SMALL = {"servers": 3, "load": 0.5, "draws": 2000, "horizon": 0, "seed": 1}


def sticky_law(x, j, neighbours):
    moves = Counter(other if x[other] + 1 < x[j] else j for other in neighbours)
    return {queue: count / len(neighbours) for queue, count in moves.items()}


@pytest.mark.parametrize("edges", quick_only([None, PATH], 1))
def test_the_worked_example_has_its_exact_law(edges):
    law = Law(0.5, {"routing": sticky_law}, neighbours_of(3, edges), 25)
    job = SMALL | {"policies": [sticky], "topology": edges and {"kind": "edges", "edges": edges}}
    assert_law(draw(job | {"algorithm": "empty"}, 60_000), law)
    assert_law(draw(job | {"algorithm": "envelope"}, 60_000, AWKWARD), law)
    found = perfectq.estimate(job | {"horizon": 100}).results[0].metrics
    assert_near(found.mean_queue_length, law.mean_queue_length)
    assert_near(found.response_time_p95, law.response_percentile(0.95))


@stealing_rule(monotone=True)
def own_probe(lengths, j, neighbours, u):
    other = neighbours[int(uniform(u, 1) * len(neighbours))]
    return other if lengths[other] > lengths[j] else j


@pytest.mark.parametrize(("when", "algorithm"), [("idle", "envelope"), ("always", "empty")])
@pytest.mark.slow
def test_a_stealing_rule_has_the_law_of_its_built_in_twin(when, algorithm):
    twin = {"routing": "uniform", "stealing": {"victim": "probe", "when": when}}
    policy = twin | {"stealing": {"victim": own_probe, "when": when}}
    states = draw(SMALL | {"policies": [policy], "algorithm": algorithm}, 60_000, AWKWARD)
    assert_law(states, Law(0.5, twin, neighbours_of(3), 25))


def test_a_monotone_rule_reaches_real_sizes():
    job = SMALL | {"servers": 100, "load": 0.8, "draws": 200}
    (row,) = perfectq.estimate(job | {"policies": [sticky]}).results
    assert (row.policy, row.algorithm) == ("sticky", "envelope")
    assert_near(row.metrics.queue_tail[1], 0.8)


def leaves_only_odd_queues(lengths, j, neighbours, u):
    other = neighbours[0]
    return other if lengths[j] % 2 and lengths[other] <= lengths[j] else j


def test_an_undeclared_rule_runs_under_empty_alone():
    job = SMALL | {"policies": [routing_rule(leaves_only_odd_queues)]}
    assert perfectq.estimate(job).results[0].algorithm == "empty"
    with pytest.raises(JobError, match="not declared monotone"):
        perfectq.estimate(job | {"algorithm": "envelope"})


def robs_only_three(lengths, j, neighbours, u):
    return neighbours[0] if lengths[neighbours[0]] == 3 else j


@pytest.mark.parametrize(
    "policy",
    [
        routing_rule(monotone=True)(leaves_only_odd_queues),
        {"routing": "uniform", "stealing": stealing_rule(monotone=True)(robs_only_three)},
    ],
)
def test_a_false_claim_of_monotony_is_caught_beforehand_and_while_running(policy):
    job = SMALL | {"policies": [policy], "algorithm": "envelope"}
    with pytest.raises(DrawError, match="declared monotone but is not"):
        perfectq.estimate(job | {"draws": 2})
    with pytest.raises(DrawError, match="declared monotone but is not"):
        draw(job, 20_000, AWKWARD)  # A given tuning skips the pilots and their check.


def changes_its_arrays(lengths, j, neighbours, u):
    lengths[j] = 0
    return j


@pytest.mark.parametrize(
    ("mark", "function", "message"),
    quick_only(
        [
            (routing_rule, lambda x, j, near, u: near[0], r"breaks Rule 2.*longer queue"),
            (stealing_rule, lambda x, j, near, u: near[0], r"breaks Rule 4.*shorter queue"),
            (
                routing_rule,
                lambda x, j, near, u: 2 if j == 0 else j,
                "neither queue 0 nor a neighbour",
            ),
            (routing_rule, lambda x, j, near, u: -1, "chose -1"),
            (routing_rule, lambda x, j, near, u: near[7], "raised an error"),
            (routing_rule, lambda x, j, near, u: u, "must always return a queue's index"),
            (routing_rule, lambda x, j: j, "does not compile"),
            (routing_rule, changes_its_arrays, "does not compile"),
        ],
        0,
        6,
    ),
)
def test_a_breach_is_a_clear_error(mark, function, message):
    rule = mark(function)
    policy = rule if mark is routing_rule else {"routing": "uniform", "stealing": rule}
    job = SMALL | {"policies": [policy], "topology": {"kind": "edges", "edges": PATH}}
    with pytest.raises(DrawError, match=message):
        perfectq.estimate(job)
