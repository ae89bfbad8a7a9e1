"""A column of measured times, from a file as people save it."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from perfectq.errors import refuse
from perfectq.files.durations import MISSING, is_duration, read_durations
from perfectq.files.job_file import inside
from perfectq.files.pasted import unfenced
from perfectq.files.sheet import Sheet, read_sheet
from perfectq.files.text import at, decode
from perfectq.model.fields import shown

_SUMMARY = re.compile(r"(?i)(?:grand |sub)?(?:total|sum|mean|average|avg|median)s?:?")
_SAMPLE = 1000


class Times(NamedTuple):
    values: list[float]
    column: str
    """Its title, or else its number from 1."""
    unit: str | None
    """If the cells have one."""
    notes: list[str]

    def source(self) -> dict[str, object]:
        return {"column": self.column, "unit": self.unit, "notes": self.notes}


def read_times(
    content: bytes, name: str, *, column: str | None = None, decimal: str | None = None
) -> Times:
    """`column` is a title or a number from 1. `decimal` is the decimal mark."""
    if decimal not in (None, ".", ","):
        raise refuse("decimal", f"must be . or , and not {shown(decimal)}")
    with inside(name):
        sheet = read_sheet(unfenced(decode(content, names_matter=False)), decimal)
        width = max([len(sheet.header), *(len(cells) for _, cells in sheet.rows)])
        titles = [_cell(sheet.header, n) or str(n + 1) for n in range(width)]
        place = _only_column(sheet, titles) if column is None else _named_column(column, titles)
        cells = [(line, _cell(cells, place)) for line, cells in sheet.rows]
        present = [(line, cell) for line, cell in cells if cell.lower() not in MISSING]
        values, unit = read_durations(present, decimal)
        if not values:
            raise refuse("", f"the column {shown(titles[place])} holds no times")
        _refuse_summary(sheet, values, present[-1][0])
    notes = [f"Line {line} was taken for a heading." for line in sheet.skipped]
    if missing := len(cells) - len(present):
        line = next(line for line, cell in cells if cell.lower() in MISSING)
        notes.append(f"Rows with no time were left out: {missing:,}, the first on line {line}.")
    return Times(values, titles[place], unit, notes)


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _named_column(column: str, titles: list[str]) -> int:
    wanted = column.strip().casefold()
    places = [place for place, title in enumerate(titles) if title.casefold() == wanted]
    if len(places) > 1:
        raise refuse("", f"several columns are called {shown(column)}. Give its number, from 1")
    if not places and wanted not in map(str, range(1, len(titles) + 1)):
        raise refuse("", f"has no column {shown(column)}. It has {_listed(titles)}")
    return places[0] if places else int(wanted) - 1


def _only_column(sheet: Sheet, titles: list[str]) -> int:
    """The one column of numbers that does not merely count the rows."""
    places = []
    for place in range(len(titles)):
        cells = [_cell(cells, place) for _, cells in sheet.rows[:_SAMPLE]]
        cells = [cell for cell in cells if cell.lower() not in MISSING]
        if len(titles) == 1 or (
            2 * sum(map(is_duration, cells)) > len(cells) and not _counts_rows(cells)
        ):
            places.append(place)
    if len(places) == 1:
        return places[0]
    if not places:
        raise refuse("", f"no column holds times. It has {_listed(titles)}")
    hint = "" if sheet.header else ". If 1,5 is one number, give --decimal , instead"
    found = _listed([titles[place] for place in places])
    raise refuse("", f"several columns hold numbers: {found}. Choose one with --column{hint}")


def _counts_rows(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    return len(numbers) == len(cells) > 2 and all(b == a + 1 for a, b in pairwise(numbers))


def _listed(titles: list[str]) -> str:
    return ", ".join(map(shown, titles[:20])) + ", …" * (len(titles) > 20)


def _refuse_summary(sheet: Sheet, values: list[float], last_line: int) -> None:
    """A total at the foot of a spreadsheet would pass for one very long service."""
    lines = [line for line, cells in sheet.rows if any(map(_SUMMARY.fullmatch, cells))]
    is_sum = len(values) > 5 and math.isclose(values[-1], math.fsum(values[:-1]), rel_tol=1e-3)
    if lines and lines[0] >= sheet.rows[-min(5, len(sheet.rows))][0]:
        last_line = lines[0]
    elif not (is_sum and values[-1]):
        return
    raise at(last_line, "this looks like a total or an average, not a measurement. Remove the row")
