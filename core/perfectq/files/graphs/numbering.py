"""From the cells that name servers to their numbers, refusing cells that name none."""

import re
import unicodedata
from collections.abc import Iterable

from perfectq.errors import JobError, refuse
from perfectq.files.graphs.found import MOST_SERVERS, Found, check_servers
from perfectq.files.graphs.table import ARROW, Table
from perfectq.model.fields import shown, whole

_SYNTAX = re.compile(
    r"->|<-|\s--\s|\s\s|\s[\[{]|^[{\"]|[,;\"]$|[^:]:$|[\x00-\x1f\x7f-\x9f]"
    r"|^[!-/:-@\[-`{-~ ]+$"  # Punctuation alone.
    r"|^[\d.]++(?:[\s,;|]++[\d.]++){2,}$|^\d++[\s;|]++\d++$"  # Numbers with another separator.
)
_TUPLE = re.compile(r"\([^()]*\)")
_INVISIBLE = dict.fromkeys(map(ord, "\xad\u200b\u200e\u200f\u2060\ufeff"))


def as_number(cell: str) -> int | None:
    """As a spreadsheet may write it: 3, 3.0, 3,0 or 3E+00."""
    if cell.isdecimal() and len(cell) <= 18:
        return int(cell)
    try:
        number = whole(re.sub(r",(?=0{1,2}$)", ".", unicodedata.normalize("NFKC", cell)))
    except ValueError:
        return None
    return number if 0 <= number < 10**18 else None


def as_real(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def number_servers(
    table: Table,
    pairs: list[tuple[str, str]],
    servers: int | None,
    *,
    listed: Iterable[str] = (),
    first: int | None = None,
) -> Found:
    """`listed` names servers that may have no edge. `first` is where the format's numbers start."""
    cells = dict.fromkeys(listed) | dict.fromkeys(cell for pair in pairs for cell in pair)
    check_servers(len(cells))
    numbers = {cell: number for cell in cells if (number := as_number(cell)) is not None}
    if len(numbers) == len(cells):
        labels = _labels(sorted(set(numbers.values())), servers, first)
        place = {label: place for place, label in enumerate(labels)}
        index, names = {cell: place[n] for cell, n in numbers.items()}, list(map(str, labels))
    else:
        names = list(cells)
        if 4 * len(numbers) > len(cells) or (pairs and all(b in numbers for _, b in pairs)):
            odd = next(cell for cell in cells if cell not in numbers)
            if odd not in table.quoted or not numbers.keys() <= table.quoted:
                message = "is not a server's number, as others are. Correct it, or quote every name"
                raise _blame(table, odd, message)
        check_names(table, names)
        index = {name: place for place, name in enumerate(names)}
    return Found(names, [(index[a], index[b]) for a, b in pairs])


def check_names(table: Table, names: list[str]) -> None:
    folded: dict[str, str] = {}
    for name in names:
        if name not in table.quoted and _is_syntax(name, table.separator):
            message = (
                "does not look like a server's name. Use one separator throughout, with nothing "
                "else on the line, or put the name in double quotes"
            )
            raise _blame(table, name, message)
        plain = unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold().rstrip(".")
        if (twin := folded.setdefault(plain, name)) != name:
            message = f"and {shown(twin)} differ only in letter case or form. Make them the same, "
            raise _blame(table, name, message + "or more different")


def _is_syntax(name: str, separator: str) -> bool:
    if name.isalnum() or _TUPLE.fullmatch(name):
        return False
    unbalanced = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    has_separator = separator in (" ", ARROW) and any(mark in name for mark in ",;|")
    return unbalanced or has_separator or bool(_SYNTAX.search(name))


def _blame(table: Table, cell: str, message: str) -> JobError:
    line = next((row.line for row in table.rows if cell in row.cells), table.rows[0].line)
    return table.at(line, f"{shown(cell)} {message}")


def _labels(used: list[int], servers: int | None, first: int | None) -> range | list[int]:
    """Numbers run from 0 or from 1. A number that is skipped is a server with no edges."""
    if servers and servers != len(used) and used[-1] <= servers <= MOST_SERVERS:
        if used[0] == 0 and used[-1] == servers:
            raise refuse("", f"has servers 0 and {servers}, which is more than {servers}")
        if used[0] == 0 or used[-1] == servers:
            first = min(used[0], 1)
        elif first is None:
            raise refuse(
                "",
                f"neither 0 nor {servers} appears, so the numbers may start at 0 or 1. Add an edge "
                "from the first server to itself, which names it and links nothing",
            )
        return range(first, first + servers)
    if not servers and used[-1] - used[0] >= len(used):
        missing = next(n for n, found in enumerate(used, used[0]) if n != found)
        raise refuse(
            "",
            f"no edge has server {missing}, which may be isolated or may not exist. Give the "
            f"number of servers ({len(used)} are listed)",
        )
    return used
