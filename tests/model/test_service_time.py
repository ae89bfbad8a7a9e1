import math
import subprocess
import sys

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from perfectq.model.service_time import Branch, ServiceTime
from perfectq.model.spec import job_error


def mixture(*parts):
    return {"mixture": [dict(zip(("share", "mean", "stages"), p, strict=False)) for p in parts]}


def moment(law, order):
    return sum(p * stats.gamma(k, scale=1 / rate).moment(order) for p, k, rate in law.branches)


@pytest.mark.parametrize("scv", [0.05, 0.051, 0.1, 0.25, 0.3, 1 / 3, 0.3333, 0.5, 0.99, 1, 4, 100])
def test_an_scv_gives_a_law_with_those_moments(scv):
    law = ServiceTime(scv=scv)
    assert [moment(law, 0), moment(law, 1), moment(law, 2) - 1] == pytest.approx([1, 1, scv])
    assert all(branch.share > 0 and branch.stages <= 20 for branch in law.branches)
    assert (law.variability, law.is_exponential) == (scv, scv == 1)


def test_the_forms_of_an_scv():
    assert ServiceTime().branches == (Branch(1, 1, 1),)
    assert ServiceTime(scv=0.2).branches == (Branch(1, 5, 5),)
    short, long = ServiceTime(scv=0.3).branches
    assert (short.stages, long.stages, short.rate) == (3, 4, long.rate)
    assert [b.share / b.rate for b in ServiceTime(scv=4).branches] == pytest.approx([0.5, 0.5])


def test_a_mixture_is_scaled_to_a_mean_of_one():
    law = ServiceTime(**mixture(("90%", 1, 2), (0, 1e9), (0.1, 6)))
    assert np.array(law.branches) == pytest.approx(np.array([(0.9, 2, 3), (0.1, 1, 0.25)]))
    assert law.variability == pytest.approx(moment(law, 2) - 1)
    assert law.in_words() == "service times from a mixture of 2 Erlang laws with scv 2.8"
    assert hash(law) == hash(ServiceTime(**law.model_dump(mode="json")))
    assert ServiceTime(**mixture(*[(0.333, 7)] * 3)).is_exponential


@pytest.mark.parametrize("data", [{}, {"scv": 0.06}, {"scv": 100}, mixture((0.7, 1, 20), (0.3, 9))])
def test_survival_and_quantiles_agree_with_scipy(data):
    law = ServiceTime(**data)
    for level in (0, 0.01, 0.5, 0.99, 0.999999):
        t = law.quantile(level)
        truth = sum(p * stats.gamma.sf(t, k, scale=1 / rate) for p, k, rate in law.branches)
        assert [law.survival(t), truth] == pytest.approx([1 - level] * 2, rel=1e-9)
    assert law.survival(math.inf) == 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"scv": 0.04}, "scv: must be from 0.05 to 100"),
        ({"scv": 101}, "scv: must be from"),
        ({"scv": 2} | mixture((1, 1)), "scv: does not apply to a mixture"),
        ({"mixture": []}, "mixture: the list is too short"),
        (mixture((1, 1, 21)), "mixture[0].stages: must be from 1 to 20"),
        (mixture((1, 0)), "mixture[0].mean: must be from"),
        (mixture((0.5, 1), (0.4, 2)), "mixture: the shares add up to 0.9"),
        (mixture(*[(0.1, n) for n in range(1, 11)]), "mixture: has 10 parts"),
        (mixture((0.5, 1, 20), (0.5, 2, 13)), "mixture: has 33 stages"),
        (mixture((0.5, 1, 2), (0.5, 501)), "mixture: its fastest stage is 1,002 times"),
        (mixture((0.999, 1), (0.001, 1000)), "mixture: has an scv of 500"),
    ],
)
def test_limits_name_the_field(data, message):
    with pytest.raises(ValidationError) as caught:
        ServiceTime(**data)
    assert str(job_error(caught.value)).startswith(message)


def test_it_loads_neither_scipy_nor_numba():
    code = "import sys, perfectq.model.service_time; print({'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
