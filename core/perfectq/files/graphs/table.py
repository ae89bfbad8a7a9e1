"""Rows of cells from text with any common separator, apart from its comments and blanks."""

import csv
import re
import unicodedata
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from perfectq.errors import JobError, refuse
from perfectq.files.text import at

ARROW = "->"
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE = 1000
"""The lines that choose the separator."""
_COMMENT = re.compile(
    r"\s*+(?:#(?!N/A|[A-Z/0]+[!?])|%|//"  # But #REF! is a broken cell.
    r'|"(?:#|%|//)(?![^"]*+"[\s,;|]++[^\s,;|]))'  # A spreadsheet quotes a comment that has a comma.
)
_REMARK = re.compile(r"\s#(?:\s|$)")
_EDGE_DATA = re.compile(r"[\s,;|]\{(?=['}])")
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_TUPLE = r"\([^(),]*+,[^()]*+\)"
_WORD = re.compile(rf'(?:"(?:[^"]|"")*+"|{_TUPLE})(?!\S)|\S+')
_WHOLE_CELL = re.compile(rf'"[^"]*+"|{_TUPLE}')
_ARROWS = r"<-{1,3}>|↔|<=>|-{1,3}>|=>|→|<-{1,3}|←|(?<=\s)-{2,3}(?=\s)"
_ARROW_OR_QUOTE = re.compile(rf'"[^"]*+"|({_ARROWS})')
_HAS_ARROW = re.compile(rf"\s*+[^,;|\t]{{1,200}}?\t?(?:{_ARROWS})")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Table:
    rows: list[Row]
    separator: str = ","
    comments: list[tuple[int, str]] = field(default_factory=list)
    quoted: set[str] = field(default_factory=set)
    """Cells that are names whatever they hold."""
    two_way: set[int] = field(default_factory=set)
    """Under arrows, the lines whose edges have no one direction."""
    has_edge_data: bool = False
    weighted: bool = False
    unit: str = "line"

    def at(self, line: int, message: str) -> JobError:
        return refuse("", f"{self.unit} {line}: {message}")


def words(text: str) -> list[str]:
    """The cells that a line would have under any separator."""
    return re.findall(r"[^\s,;|]+", text)


def read_table(text: str) -> Table:
    table, lines = Table([]), []
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    for number, line in enumerate(text.split("\n"), 1):
        if _COMMENT.match(line):
            table.comments.append((number, line.strip(' \t,;"')))
        elif line.strip(' \t,;|"-:=+') and line[:4].lower() != "sep=":
            lines.append((number, _without_remarks(line, table)))
    table.separator = _separator([line for _, line in lines[:_SAMPLE]])
    for number, line in lines:
        if '"' in line:
            table.quoted.update(cell.replace('""', '"').strip() for cell in _QUOTED.findall(line))
        if table.separator == ARROW:
            table.rows += _arrow_rows(number, line, table)
        else:
            table.rows.append(Row(number, _cells(number, line, table.separator)))
    if table.separator == "\t":
        _split_spaced_rows(table.rows)
    elif table.separator == " " and len(lines) > 1 and lines[0][1].startswith(" "):
        header, below = table.rows[0].cells, table.rows[1:]
        if all(len(row.cells) == len(header) + 1 for row in below):
            header.insert(0, "")  # A printed data frame, whose index has no title.
    _drop_empty_columns(table.rows)
    return table


def _without_remarks(line: str, table: Table) -> str:
    """Less a comment at its end, and less the attributes that networkx puts there."""
    if "#" in line:
        masked = _QUOTED.sub(lambda found: "_" * len(found[0]), line)
        if remark := _REMARK.search(masked):
            line = line[: remark.start()]
    line = line.rstrip(" ")
    if line.endswith("}") and (data := _EDGE_DATA.search(line)):
        table.has_edge_data = True
        table.weighted |= "'weight'" in line[data.start() :]
        return line[: data.start()]
    return line


def _separator(lines: list[str]) -> str:
    """The one that most lines have, or else the last line that has any."""
    lines = [_WHOLE_CELL.sub("_", line).strip(" ") for line in lines]
    if 2 * sum(bool(_HAS_ARROW.match(line)) for line in lines) >= len(lines):
        return ARROW
    common = [s for s in _SEPARATORS if 2 * sum(s in line for line in lines) > len(lines)]
    return next(iter(common or (s for line in lines[::-1] for s in _SEPARATORS if s in line)), " ")


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if _QUOTED.fullmatch(cell) else cell


def _cells(number: int, line: str, separator: str) -> list[str]:
    if separator == " ":
        plain = '"' not in line and "(" not in line
        return line.split() if plain else [_unquoted(word) for word in _WORD.findall(line)]
    cells = line.split(separator)
    if '"' in line:
        try:
            reader = csv.reader([line, ""], delimiter=separator, skipinitialspace=True)
            cells = next(reader)
        except csv.Error as error:
            raise at(number, str(error)) from None
        if reader.line_num > 1:
            raise at(number, "a quote is not closed. Keep each row on one line")
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _arrow_rows(number: int, line: str, table: Table) -> list[Row]:
    """A row for each arrow of `a -> b -> c [weight=2];`, from its tail to its head."""
    line = line.rstrip(" \t;,")
    before, bracket, attributes = line.rpartition("[")
    if bracket and line.endswith("]") and "=" in attributes:
        if re.search(r"\bdir\b", attributes):
            raise at(number, "dir is read only in DOT. Put the lines between digraph { and }")
        line, table.weighted = before, table.weighted or "weight" in attributes
    arrows = [found for found in _ARROW_OR_QUOTE.finditer(line) if found[1]]
    cuts = [0, *(end for arrow in arrows for end in arrow.span()), len(line)]
    names = [_unquoted(line[start:end]) for start, end in zip(cuts[::2], cuts[1::2], strict=True)]
    rows, two_way = [], set()
    for arrow, (left, right) in zip(arrows, pairwise(names), strict=True):
        to_left, to_right = arrow[1][0] in "<←↔", arrow[1][-1] in ">→↔"
        two_way.add(to_left == to_right)
        rows.append(Row(number, [right, left] if to_left and not to_right else [left, right]))
    if len(two_way) > 1:
        raise at(number, "has arrows of two kinds. Give each edge its own line")
    if True in two_way:
        table.two_way.add(number)
    return rows or [Row(number, names)]


def _split_spaced_rows(rows: list[Row]) -> None:
    """Among tabs, spaces separate too, if no name has one and the words look like servers."""
    cells = {cell for row in rows if len(row.cells) > 1 for cell in row.cells[:2]}
    spaced = [row for row in rows if len(row.cells) == 1 and len(row.cells[0].split()) > 1]
    if not spaced or any(" " in cell for cell in cells):
        return
    for row in spaced:
        ends = row.cells[0].split()[:2]
        if all(map(str.isdecimal, ends)) or cells.intersection(ends):
            row.cells[:] = row.cells[0].split()


def _drop_empty_columns(rows: list[Row]) -> None:
    if not any("" in row.cells for row in rows):
        return
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    for row in rows:
        row.cells[:] = [cell for column, cell in enumerate(row.cells) if column in filled]
