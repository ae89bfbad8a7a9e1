"""Adjacency matrices as text. An entry other than 0 links its row's server to its column's."""

from typing import NamedTuple

from perfectq.errors import refuse
from perfectq.files.graphs.found import Found, Hints
from perfectq.files.graphs.headers import names_the_ends
from perfectq.files.graphs.numbering import as_real, check_names
from perfectq.files.graphs.statements import read_statements
from perfectq.files.graphs.table import Row, Table
from perfectq.model.fields import shown

_WORDS = {"": 0.0, "false": 0.0, "true": 1.0}


class _Square(NamedTuple):
    rows: list[Row]
    """The entries alone, in the order of the columns."""
    names: list[str]
    has_row_names: bool = False


def is_matrix(table: Table) -> bool:
    """Whether it can only be a matrix. A table that could be a list as well is refused."""
    square = _square(table)
    if not square or (size := len(square.rows)) < 2:
        return False
    if names_the_ends(square.names) and not square.has_row_names:
        return False
    has_own_names = square.names != list(map(str, range(size)))
    if square.has_row_names and (size > 3 or has_own_names):
        return True
    cells = [cell for row in square.rows for cell in row.cells]
    if any(_entry(cell) is None for cell in cells):
        return False
    is_binary = all(_entry(cell) in (0, 1) for cell in cells)
    has_no_loops = not any(_entry("".join(r.cells[n : n + 1])) for n, r in enumerate(square.rows))
    are_decimals = not any(cell.isdecimal() for cell in cells)
    if size == 2 and not (square.has_row_names or (are_decimals and (is_binary or has_no_loops))):
        return False
    if is_binary or has_no_loops:
        if (square.has_row_names and are_decimals) or size > (2 if is_binary else 3):
            return True
    elif not are_decimals:
        has_weights = size == 3 and not any(row.cells[-1].isdecimal() for row in square.rows)
        if size == 2 or has_weights or not (square.has_row_names or size == len(table.rows)):
            return False
    raise table.at(
        table.rows[0].line,
        "this may be an adjacency matrix, or a list. Give --graph-format matrix, edge_list or "
        "adjacency_list",
    )


def read_matrix(table: Table, hints: Hints) -> Found:
    square = _square(table)
    if not square:
        raise refuse(
            "",
            "not a square matrix. It needs a row and a column for each server, and the same names, "
            "if any, on both",
        )
    check_names(table, square.names)
    entries: dict[tuple[int, int], float] = {}
    for source, (line, cells) in enumerate(square.rows):
        for target, cell in enumerate(cells):
            if (entry := _entry(cell)) is None:
                raise table.at(line, f"{shown(cell)} is not a finite number. Write 0 for no link")
            if entry:
                entries[source, target] = entry
    stated = read_statements(table).directed
    found = Found(square.names, list(entries), stated, any(v != 1 for v in entries.values()))
    if any((target, source) not in entries for source, target in entries):
        if stated is None and hints.directed is None:
            note = "The matrix is not symmetric, so each link goes from its row to its column."
            return found._replace(directed=True, notes=(note,))
    elif not (stated or hints.directed):
        return found._replace(edges=[(a, b) for a, b in entries if a <= b])
    return found


def _entry(cell: str) -> float | None:
    number = _WORDS.get(cell.lower(), as_real(cell))
    return number if number is not None and abs(number) < float("inf") else None


def _square(table: Table) -> _Square | None:
    if table.has_edge_data or not table.rows:
        return None
    rows, (header, *below) = table.rows, table.rows
    width, names = len(header.cells), header.cells[1:]
    if (
        width == len(rows)
        and as_real(header.cells[0]) is None
        and len(set(names)) == len(names)
        and sorted(names) == sorted(row.cells[0] for row in below)
        and all(len(row.cells) <= width for row in below)
    ):
        by_name = {cells[0]: Row(line, cells[1:]) for line, cells in below}
        return _Square([by_name[name] for name in names], names, has_row_names=True)
    if len(rows) not in (width, width + 1) or any(len(row.cells) != width for row in rows):
        return None
    if "" in header.cells:
        return None
    if len(rows) == width:
        return _Square(rows, list(map(str, range(width))))
    return _Square(below, header.cells) if len(set(header.cells)) == width else None
