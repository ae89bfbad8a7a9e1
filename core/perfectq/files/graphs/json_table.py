"""JSON that stands for a table: lists of rows, lists of neighbours, and pandas' data frames."""

from typing import Any

from perfectq.errors import refuse
from perfectq.files.graphs.node_link import name_of
from perfectq.files.graphs.table import Row, Table


def json_table(data: Any) -> tuple[Table, str | None]:
    """The table, and its format if the JSON's shape gives it."""
    rows, format = _rows(data)
    cells = [["" if value is None else name_of(value) for value in row] for row in rows]
    numbered = [Row(number, row) for number, row in enumerate(cells, 1) if any(row)]
    names = {cell for row in cells for cell in row}
    return Table(numbered, quoted=names, unit="row"), format


def is_by_column(data: Any) -> bool:
    """As pandas writes a frame. A mapping of rows looks the same."""
    return isinstance(data, dict) and _are(dict, data.values())


def _are(kind: type, values: Any) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _rows(data: Any) -> tuple[list[list[Any]], str | None]:
    if isinstance(data, list) and _are(list, data):
        return data, None
    if isinstance(data, list) and _are(dict, data) and {"source", "target"} <= data[0].keys():
        return [list(data[0]), *([row.get(key) for key in data[0]] for row in data)], None
    if is_by_column(data):
        cells = [cell for column in data.values() for cell in column.values()]
        if all(isinstance(cell, dict) for cell in cells):  # networkx's dict of dicts.
            return [[name, *neighbours] for name, neighbours in data.items()], "adjacency_list"
        index = next(iter(data.values())).keys()
        if all(column.keys() == index for column in data.values()):
            below = ([key, *(column[key] for column in data.values())] for key in index)
            return [["", *data], *below], None
    elif isinstance(data, dict) and _are(list, data.values()):
        if all(name_of(end) in data for neighbours in data.values() for end in neighbours):
            return [[name, *neighbours] for name, neighbours in data.items()], "adjacency_list"
        if {"source", "target"} <= data.keys() and len(set(map(len, data.values()))) == 1:
            return [list(data), *map(list, zip(*data.values(), strict=True))], None
    raise refuse(
        "",
        'this JSON is no graph that is read. Write {"nodes": [{"id": "a"}, {"id": "b"}], '
        '"edges": [{"source": "a", "target": "b"}]}',
    )
