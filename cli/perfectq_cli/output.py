"""A report in the form that the options ask for."""

import sys
from dataclasses import dataclass
from pathlib import Path

from perfectq.errors import refuse
from perfectq.reporting import tables
from perfectq.reporting.report import Report

_PLOT_FORMATS = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Output:
    """Made before the job runs, so that a bad choice costs no work."""

    json: bool
    csv: bool
    plot: Path | None

    def __post_init__(self) -> None:
        if self.json and self.csv:
            raise refuse("", "give --json or --csv, not both")
        if self.plot and self.plot.suffix.lower() not in _PLOT_FORMATS:
            raise refuse("--plot", f"the name must end in one of {', '.join(_PLOT_FORMATS)}")
        if self.plot and not self.plot.parent.is_dir():
            raise refuse("--plot", f"there is no folder {self.plot.parent}")

    def show(self, report: Report) -> None:
        if self.json or self.csv:
            sys.stdout.write(report.to_json() + "\n" if self.json else report.to_csv())
            for line in tables.warning_lines(report):
                print(line, file=sys.stderr)
        elif sys.stdout.isatty():
            from perfectq_cli.terminal import print_report

            print_report(report)
        else:
            print(report)
        self.save_plot(report)

    def save_plot(self, report: Report) -> None:
        if self.plot:
            from perfectq_cli.plot import save_charts  # matplotlib is slow to import.

            save_charts(report, self.plot)
