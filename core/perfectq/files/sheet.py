"""Measurements as rows of cells under a header, with any common separator."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from perfectq.errors import refuse
from perfectq.files.durations import MISSING, UNIT, is_duration
from perfectq.files.text import at

Row = tuple[int, list[str]]
"""Its line, and its cells."""

_SKIPPED = re.compile(r'(?mi)^(?:"?(?:#(?!n/a|[a-z/0]+[!?]|[\d,;|\t])|//|%).*|sep=.|[-=+|: ]{3,})$')
_BROKEN = re.compile(r"[-+]?inf(?:inity)?|#[a-z/0]+[!?]|[~<>≈].*")
_QUALIFIED = re.compile(r"\w+\.? \d[\d.,]*")
_SAMPLE = 1000
_MOST_LINES_ABOVE = 10


class Sheet(NamedTuple):
    header: list[str]
    """Empty if there is none."""
    rows: list[Row]
    skipped: list[int]
    """The lines of a title."""


def read_sheet(text: str, decimal: str | None) -> Sheet:
    text = _SKIPPED.sub("", text)
    separator = _separator(text, decimal)
    rows = [(line, cells) for line, cells in _rows(text, separator) if any(cells)]
    if len(rows) == 1 and all(map(is_duration, rows[0][1])):
        return Sheet([], [(rows[0][0], [cell]) for cell in rows[0][1]], [])
    width = Counter(len(cells) for _, cells in rows[-_SAMPLE:]).most_common(1)[0][0] if rows else 0
    start = _first_measurement(rows, width)
    above, header = rows[:start], []
    if above and (separator != " " or width == 1 or len(above[-1][1]) == width):
        header = above.pop()[1]
        header = [" ".join(header)] if separator == " " and width == 1 else header
    rows = [(line, cells) for line, cells in rows[start:] if cells != header]
    for line, cells in rows:
        # A cell too many, or one too few between spaces, shifts the others into wrong columns.
        most = len(header) or width
        if any(cells[most:]) or (separator == " " and len(cells) != width):
            raise at(
                line,
                f"{len(cells)} cells in a table of {most} columns. Give each column a title, and "
                "put a cell that holds the separator in double quotes",
            )
    return Sheet(header, rows, [line for line, _ in above])


def _first_measurement(rows: list[Row], width: int) -> int:
    """The first row with a time in a column where most rows have one."""
    sample = [cells for _, cells in rows[:_SAMPLE]]
    times = [{n for n, cell in enumerate(cells) if is_duration(cell)} for cells in sample]
    counts = Counter(column for found in times for column in found)
    if not counts:
        raise refuse("", "holds no times")
    usual = {column for column, count in counts.items() if 2 * count > max(counts.values())}
    for place, cells in enumerate(sample[: _MOST_LINES_ABOVE + 1]):
        is_frame_header = place == 0 and cells == ["", *map(str, range(width - 1))]
        is_title = width > 2 * len(cells)
        if usual & times[place] and not (is_frame_header or is_title):
            while place and all(_is_failed(sample[place - 1], n, place > 1) for n in usual):
                place -= 1
            return place
    raise at(rows[0][0], f"no time follows within {_MOST_LINES_ABOVE} lines. Keep only the table")


def _is_failed(cells: list[str], column: int, is_below_a_line: bool) -> bool:
    """Whether a cell above the first time is a measurement gone wrong, and no title."""
    cell = cells[column].lower() if column < len(cells) else ""
    if not is_below_a_line:
        return bool(cell) and (cell in MISSING or bool(_BROKEN.fullmatch(cell)))
    return cell in MISSING or bool(_BROKEN.fullmatch(cell) or _QUALIFIED.fullmatch(cell))


def _separator(text: str, decimal: str | None) -> str | None:
    """The one that most lines have. None for a single column."""
    lines = [
        re.sub(r'"[^"]*+"', "_", line).strip(" ") for line in text.split("\n", _SAMPLE)[:_SAMPLE]
    ]
    lines = [line for line in lines if line.strip(" \t,;|")]
    for separator in "\t;|, ":
        if 2 * sum(separator in line for line in lines) > len(lines):
            if separator == "," and _are_commas_in_numbers(lines, decimal):
                continue
            return separator
    return None


def _are_commas_in_numbers(lines: list[str], decimal: str | None) -> bool:
    """Whether `1,5` is one number. Below a header, it is if the header has one cell."""
    start = next((n for n, line in enumerate(lines) if line[0].isdigit()), 0)
    if start:
        return (decimal == "," or "," not in lines[start - 1]) and is_duration(lines[start])
    return decimal == "," or (all(map(is_duration, lines)) and not all("," in x for x in lines))


def _rows(text: str, separator: str | None) -> list[Row]:
    if separator == " ":
        text = re.sub(rf"(?i)(?<=\d) (?=(?:{UNIT})\b)", "", text)
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\0", skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise at(line, f"{error}; a quote may not be closed") from None
    if rows and rows[-1][1] and rows[-1][1][-1].count("\n") and text.count('"') % 2:
        raise at(rows[-1][0], "a quote is not closed")
    return rows
