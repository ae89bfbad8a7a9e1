"""Rows of cells from text with any common separator, less its comments and blanks."""

import csv
import re
import unicodedata
from bisect import bisect_left
from typing import NamedTuple

from perfectq.files.text import at

_SEPARATORS = ("\t", ";", "|", "->", ",", " -- ", " ")
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//)')  # But #REF! is a broken cell.
_LONGEST_LINE = 2000


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(text: str) -> tuple[list[Row], str]:
    """The rows, and the separator that most of them have."""
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _LONGEST_LINE:
            raise at(number, f"over {_LONGEST_LINE:,} characters; expected one edge a line")
    lines = [
        (number, re.sub(r"\s#(\s.*)?$", "", line).replace("\xa0", " ").rstrip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"')
        and not _COMMENT.match(line)
        and not line.lower().startswith("sep=")
    ]
    if not lines:
        return [], " "
    separator = next(
        (s for s in _SEPARATORS if 2 * sum(s in line for _, line in lines) > len(lines)), None
    ) or next((s for s in _SEPARATORS if s in lines[-1][1]), " ")
    rows = [Row(number, _cells(number, line, separator)) for number, line in lines]
    filled = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    rows = [
        Row(line, [cells[n] for n in filled[: bisect_left(filled, len(cells))]])
        for line, cells in rows
    ]
    return rows, separator


def _cells(number: int, line: str, separator: str) -> list[str]:
    if len(separator) > 1:
        line, separator = line.replace(separator, "\t"), "\t"
    if separator == " ":
        line = re.sub(r" \{.*\}$", "", line.strip().replace("\t", " "))  # networkx's edge data.
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise at(number, str(error)) from None
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
