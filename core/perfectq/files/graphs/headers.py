"""The title and header above an edge list. A line that could be an edge is never one of them."""

import re
from itertools import islice
from typing import NamedTuple

from perfectq.files.graphs.numbering import as_number, as_real
from perfectq.files.graphs.table import ARROW, Row, Table, words
from perfectq.model.fields import shown

_NOUN = r"(?:node|server|queue|vertex|host)"
_SOURCE = re.compile(rf"(?:source|src|from|origin|tail|start)(?:{_NOUN})?(?:id)?")
_TARGET = re.compile(rf"(?:target|dst|dest|destination|to|head|end|neighbou?r)(?:{_NOUN})?(?:id)?")
_EITHER = re.compile(rf"{_NOUN}[12ab]?|[abuvij]")
_MOST_LINES_ABOVE = 5
ADD_HEADER = "put the header source,target above it"


class Body(NamedTuple):
    rows: list[Row]
    header: list[str]
    """Its cells as plain words, if it says which columns are the edge."""
    ends: tuple[int, int]
    skipped: list[Row]
    """Taken for a title, or for a header that says nothing of its columns."""


def find_body(table: Table) -> Body:
    rows = table.rows
    for place, row in enumerate(rows[:_MOST_LINES_ABOVE]):
        if _is_numeric(row) and not (place == 0 and _is_indexed(rows)):
            break
        header = [_word(cell) for cell in (row.cells if row.cells[1:] else _words(row))]
        ends = _ends(header) or _ends_after_index(rows[place:])
        if _names_a_server(row, rows[place + 1 :], ends or (0, 1)):
            if header in (["source", "target"], ["from", "to"]):
                message = "this may be a header, or an edge, since it names a server. Replace it "
                raise table.at(row.line, message + "with, or put above it, the header src,dst")
            break
        if ends:
            below = [other for other in rows[place + 1 :] if other.cells != row.cells]
            return Body(below, header, ends, rows[:place])
    start = _count_unnamed_lines(table)
    return Body(rows[start:], [], (0, 1), rows[:start])


def names_the_ends(cells: list[str]) -> bool:
    return _ends([_word(cell) for cell in cells]) is not None


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _words(row: Row) -> list[str]:
    return words(" ".join(row.cells))


def _is_numeric(row: Row) -> bool:
    return any(as_number(cell) is not None for cell in row.cells[:2])


def _ends(header: list[str]) -> tuple[int, int] | None:
    sources = [i for i, word in enumerate(header) if _SOURCE.fullmatch(word)]
    targets = [i for i, word in enumerate(header) if _TARGET.fullmatch(word)]
    return (sources[0], targets[0]) if sources and targets else None


def _is_indexed(rows: list[Row]) -> bool:
    """As pandas and R save a data frame: an untitled first column of row numbers."""
    return rows[0].cells[:1] == [""] and all(
        row.cells and row.cells[0].isdecimal() for row in islice(rows, 1, None)
    )


def _ends_after_index(rows: list[Row]) -> tuple[int, int] | None:
    titles = rows[0].cells[1:]
    are_words = all(as_real(title) is None for title in titles)
    is_edge = titles in (["0", "1"], ["0", "1", "2"]) or (len(titles) == 2 and are_words)
    return (1, 2) if is_edge and _is_indexed(rows) else None


def _names_a_server(row: Row, below: list[Row], ends: tuple[int, int]) -> bool:
    if row.cells[:1] == [""] and _is_numeric(row):
        return False
    cells = {row.cells[end] for end in ends if end < len(row.cells)} - {""}
    return any(not cells.isdisjoint(other.cells) and other.cells != row.cells for other in below)


def _count_unnamed_lines(table: Table) -> int:
    rows = table.rows
    start = next((place for place, row in enumerate(rows) if _is_numeric(row)), len(rows))
    if start < min(_MOST_LINES_ABOVE + 1, len(rows)) and all(map(_is_numeric, rows[start:])):
        for row in rows[:start]:
            if sum(as_number(word) is not None for word in _words(row)[:2]) == 2:
                return rows.index(row)  # An edge with another separator.
        return start
    if all(len(row.cells) < 2 for row in rows):
        return 0
    for start, row in enumerate(rows[: min(_MOST_LINES_ABOVE, len(rows) - 1)]):
        others = {cell for other in islice(rows, start + 1, None) for cell in other.cells[:2]}
        if table.has_edge_data or others & {*row.cells[:2], *_words(row)[:2]}:
            return start
        if _is_title(row, table.separator):
            continue
        if (
            len(row.cells) > 1
            and all(_EITHER.fullmatch(_word(cell)) and len(cell) > 1 for cell in row.cells[:2])
            and not any(re.match(_NOUN, _word(cell)) for cell in others)
        ):
            return start + 1
        if table.separator == ARROW and len(row.cells) > 1:
            return start
        raise table.at(
            row.line,
            f"{' and '.join(map(shown, (row.cells if row.cells[1:] else _words(row))[:2]))} appear "
            f"nowhere else, so this may be a header or an edge. If an edge, {ADD_HEADER}; if not, "
            "remove the line",
        )
    return min(_MOST_LINES_ABOVE, len(rows) - 1)


def _is_title(row: Row, separator: str) -> bool:
    """Whether it has too few or too many words for an edge, under this separator or another."""
    found = _words(row)
    if separator == " ":
        return len(found) == 1 or len(found) > 4
    is_weighted = len(found) == 3 and as_real(found[2]) is not None
    is_edge = len(found) == 2 or is_weighted or re.search(r"[^\s,;|][,;|\t]\S", row.cells[0])
    return len(row.cells) == 1 and not is_edge
