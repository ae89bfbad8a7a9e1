"""A quick form of benchmarks/coverage.py."""

import math

import pytest

from tests.support.coverage import covered

SEEDS = 400


@pytest.mark.parametrize(
    "options", [{"draws": 1000, "horizon": 0}, {"draws": 200}, {"precision": 0.02}], ids=str
)
def test_intervals_cover_as_often_as_they_say(options):
    # 3.5 standard errors: intervals a quarter too narrow, or half again too wide, fall outside.
    slack = 3.5 * math.sqrt(0.95 * 0.05 / SEEDS)
    shares = {name: hits / SEEDS for name, hits in covered(0.5, options, range(SEEDS)).items()}
    assert len(shares) == 5
    assert all(abs(share - 0.95) < slack for share in shares.values()), shares
