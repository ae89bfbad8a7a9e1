"""A report as tidy rows, one figure each."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from perfectq.reporting.fields import Findings

_ROW = ("servers", "load", "policy", "algorithm", "draws", "horizon")
COLUMNS = (*_ROW, "metric", "index", "queue", "estimate", "low", "high", "std_error")


def tidy(report: Findings) -> Iterator[dict[str, Any]]:
    """`index` is the entry of a list, and `queue` the name of a queue in `queue_means`."""
    for result in report.results:
        row = {column: getattr(result, column) for column in _ROW}
        for metric, value in result.metrics:
            names = result.queue_names if metric == "queue_means" else None
            entries = enumerate(value) if isinstance(value, list) else [(None, value)]
            for index, figure in entries:
                if figure is not None:
                    queue = names[index] if names and index is not None else None
                    yield {**row, "metric": metric, "index": index, "queue": queue, **dict(figure)}


def as_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def as_csv(report: Findings) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows([as_cell(row[column]) for column in COLUMNS] for row in tidy(report))
    return text.getvalue()
