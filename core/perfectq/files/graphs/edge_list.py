"""Edge lists as people, spreadsheets and collections of graphs save them."""

import re

from perfectq.errors import JobError, refuse
from perfectq.files.graphs.found import Found, Hints, with_ways_back
from perfectq.files.graphs.headers import ADD_HEADER, Body, find_body
from perfectq.files.graphs.numbering import as_number, as_real, number_servers
from perfectq.files.graphs.statements import Statements, bipartite, read_statements
from perfectq.files.graphs.table import ARROW, Row, Table, words
from perfectq.model.fields import shown

_OR_ADJACENCY = (
    "If each line is a server and then its neighbours, give --graph-format adjacency_list"
)
_TWO_WAY = {
    "type": {"directed": False, "undirected": True, "mutual": True},
    "directed": {"true": False, "yes": False, "1": False, "false": True, "no": True, "0": True},
}
"""The columns that give an edge's direction, and whether each value means both ways."""
_REMARK = re.compile(r"\s(?:#|//|%)")
_REMARK_AFTER_ARROW = re.compile(r"\s(?:#|//|%|[-+\d.(:])|:\s|=")


def read_edge_list(table: Table, hints: Hints) -> Found:
    stated = read_statements(table)
    body = find_body(table) if table.rows else None
    if not (body and body.rows):
        raise refuse("", "holds no edges")
    if body.header:
        _check_against_header(table, body)
        weighted = any("weight" in word for word in body.header) or "2" in body.header
    else:
        if not (stated.servers or table.has_edge_data or table.separator == ARROW):
            _check_first_row(table, body.rows)
        is_sure = hints.format == "edge_list" or stated.is_konect or bool(stated.edges)
        weighted = _has_weights(table, body.rows, is_sure)
    pairs = [_pair(table, row, body.ends) for row in body.rows]
    _check_comments(table, pairs)
    if stated.bipartite_line and {a for a, _ in pairs} & {b for _, b in pairs}:
        raise bipartite(table, stated.bipartite_line)
    directed = stated.directed
    if two_way := _two_way(table, body):
        pairs, directed = with_ways_back(pairs, two_way), not all(two_way)
    first = int(stated.is_konect) if stated.servers else None
    found = number_servers(table, pairs, stated.servers or hints.servers, first=first)
    _check_counts(table, stated, len(found.names), len(body.rows))
    notes = tuple(
        f"{table.unit.capitalize()} {line}, {shown(' '.join(cells))}, was taken for a heading."
        for line, cells in body.skipped
    )
    return found._replace(directed=directed, weighted=weighted or table.weighted, notes=notes)


def _pair(table: Table, row: Row, ends: tuple[int, int]) -> tuple[str, str]:
    cells, (a, b) = row.cells, ends
    if len(cells) > max(a, b) and cells[a] and cells[b]:
        return cells[a], cells[b]
    text = " ".join(cells).strip()
    is_spaced = len(cells) == 1 and len(words(text)) > 1
    advice = "Use one separator throughout" if is_spaced else _OR_ADJACENCY
    raise table.at(row.line, f"an edge needs two servers, and this has {shown(text)}. {advice}")


def _check_against_header(table: Table, body: Body) -> None:
    """Cells past the header's may be weights or remarks, but not servers or parts of names."""
    width = len(body.header)
    wider = [row for row in body.rows if len(row.cells) > width]
    if not wider:
        return
    numbers = [as_number(row.cells[0]) for row in wider]
    is_indexed = numbers in (list(range(len(body.rows))), list(range(1, len(body.rows) + 1)))
    names = {row.cells[end] for row in body.rows for end in body.ends if end < len(row.cells)}
    for line, cells in wider:
        is_word = any(as_real(cell) is None for cell in cells[width:])
        if is_indexed or (
            (is_word and table.separator == " ")
            or not names.isdisjoint(cells[width:])
            or (table.separator == " " and len(cells) > width + 1)
        ):
            raise table.at(
                line,
                f"{len(cells)} columns under a header of {width}. Name every column in the header, "
                "and put a name that holds the separator in double quotes",
            )
    table.weighted |= any(as_real(row.cells[width]) is not None for row in wider)


def _check_first_row(table: Table, rows: list[Row]) -> None:
    line, cells = rows[0]
    counts = [as_number(cell) for cell in cells]
    if None in counts or len(rows) < 2:
        return
    servers = counts[0] or 0
    are_counts = counts in ([servers], [servers, len(rows) - 1], [servers, servers, len(rows) - 1])
    if are_counts and _fits(rows[1:], servers):
        raise table.at(
            line,
            f"{shown(' '.join(cells))} may be counts of servers and edges, or an edge. If counts, "
            f"replace the line with '# Nodes: {servers}'; if an edge, {ADD_HEADER}",
        )
    if counts == [0, 1, 2] and not any(row.cells[-1].isdecimal() for row in rows[1:]):
        message = "this may be a header or an edge. Replace it with, or put above it, the header "
        raise table.at(line, message + "source,target,weight")


def _fits(rows: list[Row], servers: int) -> bool:
    cells = {cell for row in rows for cell in row.cells[:2]}
    return len(cells) <= servers and all((as_number(cell) or 0) <= servers for cell in cells)


def _has_weights(table: Table, rows: list[Row], is_sure: bool) -> bool:
    """With no header, a third column is weights only if it cannot be neighbours."""
    wider = [row for row in rows if len(row.cells) > 2]
    for row in wider:
        is_numeric = all(as_real(cell) is not None for cell in row.cells[2:])
        if not (is_numeric or (is_sure and table.separator != " ")):
            raise _unclear_columns(table, row)
        if table.has_edge_data or (len(row.cells) > 3 and not is_sure):
            raise _unclear_columns(table, row)
    could_be_neighbours = all(cell.isdecimal() for row in wider for cell in row.cells)
    if wider and could_be_neighbours and not is_sure:
        is_ragged = len(wider) < len(rows)
        if is_ragged or len({row.cells[0] for row in rows}) == len(rows):
            raise _unclear_columns(table, wider[0])
    return bool(wider)


def _unclear_columns(table: Table, row: Row) -> JobError:
    return table.at(
        row.line,
        f"{len(row.cells)} columns, so it is unclear which two are the edge. Name every column in "
        f"a header, such as source,target,weight, and quote names with spaces. {_OR_ADJACENCY}; "
        "if it is a matrix, keep only the square and its names",
    )


def _check_comments(table: Table, pairs: list[tuple[str, str]]) -> None:
    """Refuse a remark that would become part of a name, and an edge that would be a comment."""
    sources, targets = {a for a, _ in pairs}, {b for _, b in pairs}
    remark = _REMARK_AFTER_ARROW if table.separator == ARROW else _REMARK
    odd = {name for name in targets - table.quoted if remark.search(name)}
    if odd and not any(map(remark.search, sources)):
        line, name = next((n, cell) for n, cells in table.rows for cell in cells if cell in odd)
        raise table.at(
            line,
            f"{shown(name)} may be a name, or a name and a remark. Put the name in double quotes, "
            "or remove the remark",
        )
    for line, comment in table.comments:
        cells = comment.split(None if table.separator == " " else table.separator)
        if len(cells) < 2 or not re.match(r"[#%]\w", name := cells[0].strip()):
            continue
        other = cells[1].strip()
        is_known = other in sources or other in targets or re.match(r"[#%]\w", other)
        is_struck_out = name[1:] in sources or name[1:] in targets or name[1:].isdecimal()
        if name in targets or (is_known and not is_struck_out and not other.isdecimal()):
            raise table.at(
                line,
                f"this may be a comment, or an edge from {shown(name)}. Put a space after the "
                f"{name[0]}, or put the name in double quotes",
            )


def _two_way(table: Table, body: Body) -> list[bool]:
    """For each row, whether it goes both ways. Empty if the rows do not say."""
    if table.separator == ARROW:
        found = [row.line in table.two_way for row in body.rows]
        return [] if all(found) else found
    for column, title in enumerate(body.header):
        meanings = _TWO_WAY.get(title, {})
        values = ["".join(cells[column : column + 1]).lower() for _, cells in body.rows]
        if not meanings.keys().isdisjoint(values):
            for row, value in zip(body.rows, values, strict=True):
                if value not in meanings:
                    message = f"the {title} {shown(value)} is none of {', '.join(meanings)}"
                    raise table.at(row.line, message)
            return [meanings[value] for value in values]
    return []


def _check_counts(table: Table, stated: Statements, servers: int, edges: int) -> None:
    if stated.servers not in (None, servers):
        found = f"{stated.servers:,} nodes, but the edges name {servers:,}"
    elif stated.edges and edges < stated.edges != 2 * edges:
        found = f"{stated.edges:,} edges, but {edges:,} follow, so the file may be cut short"
    else:
        return
    raise table.at(stated.counts_line, f"this states {found}. Correct the line, or remove it")
