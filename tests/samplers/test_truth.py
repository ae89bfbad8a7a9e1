"""The tests' own solver and simulation, against tables that were made apart from them."""

import pytest

from tests.support.checks import FLEET_CASES, SERVICE_CASES, assert_mean, quick_only
from tests.support.generator import Solution
from tests.support.simulation import simulate

CASES = [(case["job"], case["exact"]) for case in FLEET_CASES + SERVICE_CASES]


@pytest.mark.parametrize(("job", "exact"), quick_only(CASES, 0, 11, 12, 21))
def test_the_solver_reproduces_the_tables(job, exact):
    found = Solution(job, cut=1e-8).figures()
    for name in exact.keys() - {"groups"}:
        assert found[name] == pytest.approx(exact[name], rel=2e-5, abs=2e-6), name
    for ours, theirs in zip(found["groups"], exact.get("groups", ()), strict=False):
        assert {name: ours[name] for name in theirs} == pytest.approx(theirs, rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("job", "exact"), CASES)
def test_the_simulation_reproduces_the_tables(job, exact):
    spans = simulate(job, 300_000)
    for name in exact.keys() & spans.keys():
        assert_mean(spans[name], exact[name])
