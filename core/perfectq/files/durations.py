"""Times as people write them in a column: with either decimal mark, and perhaps a unit."""

import re
import unicodedata
from typing import NamedTuple

from perfectq.files.text import at
from perfectq.model.fields import shown

MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_SPELLINGS = {"us": "µs", "μs": "µs", "msec": "ms", "sec": "s", "seconds": "s", "minutes": "min"}
UNIT = "|".join([*_SECONDS, *_SPELLINGS])
_DURATION = re.compile(
    rf"(?:(\d{{1,9}}):([0-5]\d):(?=[0-5]\d(?!\d)))?([-+]?(?=[.,]?\d)[\d.,' ]*+(?:e[-+]?\d{{1,3}})?)"
    rf" ?({UNIT})?",
    re.ASCII | re.IGNORECASE,
)
_NUMBERS = {
    point: re.compile(
        rf"[-+]?(?:\d*+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})++)(?:[{point}]\d*+)?(?:e[-+]?\d+)?"
    )
    for point, other in (".,", ",.")
}


class _Written(NamedTuple):
    number: str
    unit: str | None
    clock_seconds: int


def _written(cell: str) -> _Written | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    if not (found := _DURATION.fullmatch(cell)):
        return None
    hours, minutes, number, unit = found.groups()
    if hours:
        return None if unit else _Written(number, "s", 3600 * int(hours) + 60 * int(minutes))
    unit = unit and unit.lower()
    return _Written(number.strip().lower(), _SPELLINGS.get(unit, unit), 0)


def is_duration(cell: str) -> bool:
    written = _written(cell)
    return bool(written and any(form.fullmatch(written.number) for form in _NUMBERS.values()))


def read_durations(
    cells: list[tuple[int, str]], decimal: str | None
) -> tuple[list[float], str | None]:
    """The values of cells with their lines, and their unit. Mixed units become seconds."""
    column = []
    for line, cell in cells:
        if not (written := _written(cell)):
            raise at(line, f"{shown(cell)} is not a time. Correct the cell, or leave it empty")
        column.append(written)
    units = {written.unit for written in column}
    point, values = decimal or _decimal_mark(cells, column), []
    digits = str.maketrans(point, ".", ".,' ".replace(point, ""))
    for (line, cell), (number, unit, clock_seconds) in zip(cells, column, strict=True):
        if not _NUMBERS[point].fullmatch(number):
            raise at(line, f"{shown(cell)} is not a number with {point!r} for its decimal mark")
        if unit is None and len(units) > 1:
            raise at(line, f"{shown(cell)} has no unit, and other times have")
        value = float(number.translate(digits)) + clock_seconds
        if not 0 <= value < float("inf"):
            raise at(line, f"a time must be finite and not negative, and this is {shown(cell)}")
        values.append(value * _SECONDS[unit] if unit and len(units) > 1 else value)
    return values, "s" if len(units) > 1 else next(iter(units), None)


def _decimal_mark(cells: list[tuple[int, str]], column: list[_Written]) -> str:
    """That of the first number which only one mark explains. `1,234` has two readings."""
    marked = [n for n, written in enumerate(column) if re.search("[.,]", written.number)]
    for n in marked:
        points = [point for point, form in _NUMBERS.items() if form.fullmatch(column[n].number)]
        if len(points) == 1:
            return points[0]
    # Points in every cell are three decimals. Points in some may separate thousands.
    is_plain = len(marked) == len(column) and not any("," in each.number for each in column)
    if not marked or is_plain:
        return "."
    line, cell = cells[marked[0]]
    raise at(
        line,
        f"the mark in {shown(cell)} may be decimal, or may separate thousands. Give the decimal "
        "mark with --decimal . or --decimal ,",
    )
