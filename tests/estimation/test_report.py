import csv
import io
import subprocess
import sys

import networkx
import pandas
import pytest

import perfectq
from perfectq.reporting.charts import charts
from perfectq.reporting.fields import Figure
from perfectq.reporting.tables import rounded


@pytest.fixture(scope="module")
def report():
    policies = [{"routing": "jsq", "label": "=SUM(A1)"}, {"routing": "iqf", "label": "<b>x</b>"}]
    graph = networkx.Graph([("Zürich", "@home"), ("@home", "a,b")])
    return perfectq.estimate(
        {"load": 0.6, "policies": policies, "topology": graph, "draws": 200, "seed": 1}
    )


def test_pandas_takes_the_rows(report):
    frame = pandas.DataFrame(report.to_rows())
    means = frame.query("metric == 'queue_means' and policy == '=SUM(A1)'")
    assert list(means.queue) == ["Zürich", "@home", "a,b"]
    assert list(means.estimate) == [
        figure.estimate for figure in report.results[0].metrics.queue_means
    ]


def test_csv_keeps_every_digit_and_has_no_formulas(report):
    rows = list(csv.DictReader(io.StringIO(report.to_csv())))
    assert [float(row["estimate"]) for row in rows] == [row["estimate"] for row in report.to_rows()]
    assert {row["policy"] for row in rows} == {"'=SUM(A1)", "<b>x</b>"}
    assert {row["queue"] for row in rows} == {"", "Zürich", "'@home", "a,b"}


def test_tables(report):
    assert report.comparisons[0].verdict in str(report)
    assert "&lt;b&gt;x" in report._repr_html_()
    assert "<b>" not in report._repr_html_()


def test_json_round_trips(report):
    assert perfectq.Report.model_validate_json(report.to_json()) == report


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((3.31234, 3.30111, 3.32357), "3.312 ± 0.011"),
        ((1234.5, 1111, 1358), "1234 ± 124"),
        ((0.002, 0.001, 0.006), "0.0020 [0.0010, 0.0060]"),
        ((0, 0, 3.69e-6), "< 3.7e-06"),
        ((1e-7, 3e-9, 3e-6), "< 3e-06"),
    ],
)
def test_rounding(numbers, text):
    assert (
        rounded(Figure(**dict(zip(("estimate", "low", "high"), numbers, strict=True)), std_error=1))
        == text
    )


@pytest.mark.parametrize(
    ("sweep", "axes"),
    [
        ({"servers": [4, 8], "load": 0.5}, ["servers"]),
        ({"servers": [4, 8], "arrival_rate": 2}, ["servers"]),
        ({"servers": 4, "load": [0.5, 0.6]}, ["load"]),
        ({"servers": [4, 8], "load": [0.4, 0.5, 0.6]}, ["load", "load"]),
    ],
)
def test_sweeps_are_charted_along_their_longer_axis(sweep, axes):
    found = charts(perfectq.estimate(sweep | {"policies": ["jsq"], "draws": 20, "seed": 1}))
    assert [chart.x_label for chart in found if chart.title.startswith("Mean")] == axes


def test_the_library_imports_no_service():
    code = "import sys, perfectq; perfectq.estimate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "perfectq.local" in loaded
    assert not {"celery", "fastapi", "sqlalchemy", "httpx"} & set(loaded)
