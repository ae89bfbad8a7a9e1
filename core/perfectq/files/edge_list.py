"""Edge lists as people and spreadsheets save them."""

import re
import unicodedata
from collections import Counter
from typing import Any

from perfectq.errors import refuse
from perfectq.files.delimited import Row, read_rows
from perfectq.files.text import at
from perfectq.model.fields import shown, whole

_NOUN = r"(?:node|server|queue|vertex|host)"
_SOURCE = re.compile(rf"(?:source|src|from|origin|tail|start)(?:{_NOUN})?(?:id)?")
_TARGET = re.compile(rf"(?:target|dst|dest|destination|to|head|end|neighbou?r)(?:{_NOUN})?(?:id)?")
_EITHER = re.compile(rf"{_NOUN}[12ab]?|[abuvij]")


def parse_edge_list(text: str, servers: int | None) -> dict[str, Any]:
    rows, separator = read_rows(text)
    if not rows:
        raise refuse("", "holds no edges")
    pairs = _pairs(*_body(rows))
    return {
        "kind": "edges",
        **_number(pairs, servers),
        **({"directed": True} if separator == "->" else {}),
    }


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _named_columns(row: Row) -> tuple[int, int] | None:
    words = [_word(cell) for cell in row.cells]
    sources = [i for i, word in enumerate(words) if _SOURCE.fullmatch(word)]
    targets = [i for i, word in enumerate(words) if _TARGET.fullmatch(word)]
    return (sources[0], targets[0]) if sources and targets else None


def _body(rows: list[Row]) -> tuple[list[Row], tuple[int, int] | None]:
    """The rows below any title and header, and the two columns if a header names them."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    start = 0
    for place, row in enumerate(rows[:5]):
        later = [other for other in rows[place + 1 :] if other.cells != row.cells]
        if _is_numeric(row) or any(set(row.cells[:2]) & set(other.cells) for other in later):
            break  # It names a server, so it is an edge, whatever it looks like.
        if columns := _named_columns(row):
            return later, columns
        if place == start and len(row.cells) != width:
            start += 1
    rows = rows[start:]
    return rows[_count_header_rows(rows) :], None


def _as_number(cell: str) -> int | None:
    """As a spreadsheet may write it: 3, 3.0, 3,0 or 3E+00."""
    try:
        number = whole(re.sub(r",(?=0{1,2}$)", ".", unicodedata.normalize("NFKC", cell)))
    except ValueError:
        return None
    return number if 0 <= number < 10**18 else None


def _is_numeric(row: Row) -> bool:
    return any(_as_number(cell) is not None for cell in row.cells[:2])


def _count_header_rows(rows: list[Row]) -> int:
    words = next((place for place, row in enumerate(rows) if _is_numeric(row)), len(rows))
    if words < min(4, len(rows)) and all(_is_numeric(row) for row in rows[words:]):
        return words
    first, others = rows[0], {cell for row in rows[1:] for cell in row.cells[:2]}
    if len(rows) == 1 or others & set(first.cells[:2]):
        return 0
    if all(
        _EITHER.fullmatch(_word(cell)) and len(cell) > 1 for cell in first.cells[:2]
    ) and not any(re.match(_NOUN, _word(cell)) for cell in others):
        return 1
    raise at(
        first.line,
        f"{' and '.join(map(shown, first.cells[:2]))} appear nowhere else, so this may be a header "
        "or an edge. Start the file with the header source,target, or remove the line",
    )


def _pairs(rows: list[Row], columns: tuple[int, int] | None) -> list[tuple[int, str, str]]:
    if not rows:
        raise refuse("", "holds no edges")
    a, b = columns or (0, 1)
    pairs = []
    for line, cells in rows:
        if len(cells) <= max(a, b) or not (cells[a] and cells[b]):
            raise at(line, f"an edge needs two servers, and this has {shown(' '.join(cells))}")
        if columns is None and len(cells) > b + 1:
            raise at(
                line,
                f"{len(cells)} columns, so it is unclear which two are the edge. Name them "
                "source and target in a header; edges carry no weights",
            )
        pairs.append((line, cells[a], cells[b]))
    return pairs


def _number(pairs: list[tuple[int, str, str]], servers: int | None) -> dict[str, Any]:
    cells = {cell: line for line, *ends in reversed(pairs) for cell in ends}
    numbers = {cell: number for cell in cells if (number := _as_number(cell)) is not None}
    if len(numbers) == len(cells):
        return _by_number([(numbers[a], numbers[b]) for _, a, b in pairs], servers)
    if 4 * len(numbers) > len(cells):
        odd = min(cells.keys() - numbers.keys(), key=cells.__getitem__)
        raise at(cells[odd], f"{shown(odd)} is not a server's number, as others are")
    names = list(dict.fromkeys(cell for _, *ends in pairs for cell in ends))
    folded: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (twin := folded.setdefault(plain, name)) != name:
            raise at(
                cells[name], f"{shown(name)} and {shown(twin)} differ only in letter case or form"
            )
    index = {name: place for place, name in enumerate(names)}
    return {"edges": [(index[a], index[b]) for _, a, b in pairs], "names": names}


def _by_number(edges: list[tuple[int, int]], servers: int | None) -> dict[str, Any]:
    """Numbers run from 0 or from 1. A number that is skipped is a server with no edges."""
    used = sorted({end for edge in edges for end in edge})
    labels: range | list[int] = used
    if servers and servers != len(used) and used[-1] <= servers <= 1_000_000:
        if used[0] > 0 and used[-1] < servers:
            raise refuse("", f"neither 0 nor {servers} appears, so the numbers may start at 0 or 1")
        labels = range(used[0] > 0, servers + (used[0] > 0))
    elif not servers and used[-1] - used[0] >= len(used):
        missing = next(n for n, found in enumerate(used, used[0]) if n != found)
        raise refuse(
            "",
            f"no edge has server {missing}, which may be isolated or may not exist. Give the "
            f"number of servers ({len(used)} are listed)",
        )
    index = {label: place for place, label in enumerate(labels)}
    if not index.keys() >= set(used):
        raise refuse("", f"has servers 0 and {used[-1]}, which is more than {servers}")
    return {"edges": [(index[a], index[b]) for a, b in edges], "names": list(map(str, labels))}
