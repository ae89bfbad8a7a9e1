"""What a job returns."""

from typing import Any

from perfectq.reporting import rows, tables
from perfectq.reporting.fields import Findings


class Report(Findings):
    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_json(self) -> str:
        return self.model_dump_json(indent=2)

    def to_rows(self) -> list[dict[str, Any]]:
        """One figure a row: `pandas.DataFrame(report.to_rows())`."""
        return list(rows.tidy(self))

    def to_csv(self) -> str:
        return rows.as_csv(self)

    def __str__(self) -> str:
        return tables.as_text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return tables.as_html(self)
