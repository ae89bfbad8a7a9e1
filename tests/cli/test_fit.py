import json

import httpx
import numpy as np
import pytest

from perfectq.files.job_file import parse_job_file
from perfectq.model.service_time import ServiceTime
from tests.support.processes import perfectq

pytestmark = pytest.mark.xdist_group("shared service")
TIMES = np.random.default_rng(1).lognormal(3, 1, 2000).round(2)
TEXT = "status,took\n" + "".join(f"200,{time}\n" for time in TIMES)


def test_the_text_the_json_and_the_route_give_one_fit(api, tmp_path):
    (tmp_path / "times.csv").write_text(TEXT, encoding="utf-16")
    printed = perfectq("fit", tmp_path / "times.csv", "--column", "took")
    found = json.loads(perfectq("fit", "-", "--column", 2, "--json", stdin=TEXT).stdout)
    pasted = parse_job_file(printed.stdout.encode(), "job.yaml")
    assert pasted.keys() == {"service_rate", "service_time"}
    assert ServiceTime(**pasted["service_time"]) == ServiceTime(**found["service_time"])
    assert float(pasted["service_rate"]) == pytest.approx(1 / TIMES.mean(), rel=1e-9)
    assert f"{np.quantile(TIMES, 0.99):.4g}" in printed.stdout

    route = f"{api.url}/dashboard/service-times?name=times.csv"
    assert httpx.post(f"{route}&column=took", content=TEXT).json() == found
    refused = httpx.post(route, content=TEXT)
    assert refused.status_code == 422
    assert "times.csv: several columns" in refused.json()["detail"]


def test_a_poor_fit_warns_on_standard_error():
    run = perfectq("fit", "-", stdin="5\n" * 200)
    assert (run.returncode, run.stderr[:25]) == (0, "Warning: The fit is poor:")
