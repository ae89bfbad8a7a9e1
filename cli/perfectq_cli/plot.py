"""A report's charts as an image file."""

import math
import warnings
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from perfectq.errors import refuse
from perfectq.reporting.charts import Chart, charts
from perfectq.reporting.report import Report

_DASHES = ("--", ":", "-.")
_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


def save_charts(report: Report, path: Path) -> None:
    found = charts(report)
    rows = math.ceil(len(found) / 2)
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(12, 5 * rows), layout="constrained")
        if report.name:
            figure.suptitle(report.name, fontweight="bold")
        for place, chart in enumerate(found, 1):
            _draw(figure.add_subplot(rows, 2, place), chart)
        try:
            figure.savefig(path, dpi=150)
        except OSError as error:
            raise refuse("--plot", f"{path} cannot be written: {error.strerror}") from None


def _draw(axes: Axes, chart: Chart) -> None:
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.bars:
        for series in chart.series:
            reach = [[series.y[0] - series.low[0]], [series.high[0] - series.y[0]]]
            axes.barh(series.x, series.y, 0.6, xerr=reach, color=f"C{series.colour}", capsize=4)
        axes.set(xlabel=chart.y_label, ylabel="")
        axes.invert_yaxis()
        return
    for place, series in enumerate(chart.series):
        if series.colour is None:
            axes.plot(series.x, series.y, _DASHES[place % len(_DASHES)], color="grey")
        else:
            colour = f"C{series.colour}"
            axes.plot(series.x, series.y, "o-", color=colour, markersize=3)
            axes.fill_between(series.x, series.low, series.high, color=colour, alpha=0.2, lw=0)
    names = [series.name for series in chart.series]
    axes.legend(
        axes.lines, names, frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.16)
    )
    axes.grid(alpha=0.2)
    if chart.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ScalarFormatter())
