"""A server a line, followed by its neighbours, and networkx's form with a neighbour a line."""

import re
from itertools import islice

from perfectq.errors import refuse
from perfectq.files.graphs.found import Found, Hints
from perfectq.files.graphs.numbering import number_servers
from perfectq.files.graphs.statements import read_statements
from perfectq.files.graphs.table import Row, Table, words
from perfectq.model.fields import shown

_HEAD = re.compile(r"[^\s:]+:(?!\S*:)(?:\s|$)")


def is_adjacency_list(table: Table) -> bool:
    """Whether the text says so, with networkx's heading or with a colon after each server."""
    is_multiline = table.has_edge_data and any(len(row.cells) == 1 for row in table.rows[:1000])
    return is_multiline or _is_from_networkx(table) or _has_colons(table)


def _is_from_networkx(table: Table) -> bool:
    return any(line == 2 and text.startswith("# GMT ") for line, text in table.comments[:2])


def _has_colons(table: Table) -> bool:
    return bool(table.rows) and all(_HEAD.match(" ".join(row.cells)) for row in table.rows)


def read_adjacency_list(table: Table, hints: Hints) -> Found:
    if not table.rows:
        raise refuse("", "holds no edges")
    if table.has_edge_data:
        table.rows = _gathered(table)
    elif _has_colons(table):
        table.rows = [Row(n, words(" ".join(c).replace(":", " ", 1))) for n, c in table.rows]
    elif _is_from_networkx(table) and all(row.cells[1:] == ["0"] for row in table.rows):
        message = "this may be a server and its neighbour, or its count of neighbours. Save the "
        raise table.at(table.rows[0].line, message + "graph with write_graphml")
    for line, cells in table.rows:
        if not cells[0]:
            raise table.at(line, "the line must start with a server")
    heads = [row.cells[0] for row in table.rows]
    pairs = [(cells[0], cell) for _, cells in table.rows for cell in cells[1:] if cell]
    listed, stated = set(heads), read_statements(table)
    is_complete = all(neighbour in listed for _, neighbour in pairs)
    if not hints.format or _is_from_networkx(table):
        _check_complete(table, listed)
    servers = stated.servers or (len(listed) if is_complete else hints.servers)
    found = number_servers(table, pairs, servers, listed=heads)
    return found._replace(directed=stated.directed, weighted=table.weighted)


def _check_complete(table: Table, listed: set[str]) -> None:
    seen: set[str] = set()
    for line, (head, *neighbours) in table.rows:
        odd = head if head in seen else next((n for n in neighbours if n and n not in listed), None)
        if odd:
            raise table.at(
                line,
                f"{shown(odd)} starts {'two lines' if odd in seen else 'no line'}. Give each "
                "server one line, and put a name with a space in double quotes",
            )
        seen.add(head)


def _gathered(table: Table) -> list[Row]:
    """A line has a server and its count of neighbours, and each of those has its own line."""
    rows, gathered = iter(table.rows), []
    for line, cells in rows:
        is_count = len(cells) == 2 and cells[1].isdecimal() and len(cells[1]) < 10
        below = [row.cells for row in islice(rows, int(cells[1]))] if is_count else []
        if not is_count or len(below) < int(cells[1]) or any(len(each) != 1 for each in below):
            message = "expected a server and its count of neighbours, then each on its own line"
            raise table.at(line, message)
        gathered.append(Row(line, [cells[0], *(each[0] for each in below)]))
    return gathered
