import pytest

import perfectq
from perfectq.reporting.packing import packed_figures
from perfectq.reporting.rows import csv_parts
from perfectq_store.packed_report import PackedReport
from tests.support.jobs import VARIED

AWKWARD = '"results":[}, é'


@pytest.fixture(scope="module")
def report():
    policies = [{"routing": "jsq", "label": AWKWARD}, "iqf"]
    job = VARIED | {"name": AWKWARD, "policies": policies, "precision": None, "draws": 20}
    return perfectq.estimate(job)


@pytest.mark.parametrize("rows", [0, 1, 4])
def test_packing_changes_no_byte(report, rows):
    report = report.model_copy(update={"results": report.results[:rows]})
    text = report.model_dump_json()
    for packed in (PackedReport.of(report), PackedReport.from_json(text)):
        assert b"".join(packed.json_chunks()).decode() == text
        assert packed.outline().model_copy(update={"results": list(packed.results())}) == report
        assert "".join(csv_parts(packed.results())) == report.to_csv()


def test_packed_figures_read_like_lists(report):
    with packed_figures():
        packed = perfectq.Report.model_validate(report.to_dict())
    means, listed = (found.results[0].metrics.queue_means for found in (packed, report))
    assert (isinstance(means, list), isinstance(listed, list)) == (False, True)
    assert (list(means), means[-1], means[1:3]) == (listed, listed[-1], listed[1:3])
    assert (packed.to_json(), packed.to_csv()) == (report.to_json(), report.to_csv())
    schema = perfectq.Report.model_json_schema(mode="serialization")
    assert schema["$defs"]["Metrics"]["properties"]["queue_tail"]["type"] == "array"
