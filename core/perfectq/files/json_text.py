"""JSON, with bounded nesting and no key given twice."""

import json
import re
from typing import Any

import numpy as np

from perfectq.errors import refuse
from perfectq.files.text import MOST_NESTING, at, line_of
from perfectq.model.fields import shown

# An unclosed string runs to the end, so that no quote is ever scanned from twice.
_STRING = r'"(?:[^"\\]++|\\.?)*+"?'
_TOKEN = re.compile(rf"({_STRING})\s*+(:)?|[{{}}]", re.DOTALL)
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|((?://|#)[^\n]*|/\*.*?\*/)|/\*.*", re.DOTALL)


def parse_json(text: str, most_nesting: int = MOST_NESTING, limit_name: str = "") -> Any:
    if _nesting(text) > most_nesting:
        raise refuse("", f"the nesting is over the limit of {most_nesting} levels{limit_name}")

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            _report_repeated_key(text)
        return found

    try:
        return json.loads(text, object_pairs_hook=mapping, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise at(error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None


def without_comments(text: str) -> str:
    """Spaces in place of `//`, `#` and `/* */` comments, so that lines and columns stay put."""
    return _STRING_OR_COMMENT.sub(
        lambda found: re.sub(r"[^\n]", " ", found[1]) if found[1] else found[0], text
    )


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 100 else float(digits)


def _nesting(text: str) -> int:
    bare = re.sub(_STRING, "", text, flags=re.DOTALL).encode(errors="replace")
    brackets = np.frombuffer(bare.translate(None, bytes(set(range(256)) - set(b"[]{}"))), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32).max(initial=0))


def _report_repeated_key(text: str) -> None:
    """The parser has no positions to give, so find the key again."""
    open_mappings: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            open_mappings.append(set())
        elif token[0] == "}":
            open_mappings.pop()
        elif token[2]:
            if (key := json.loads(token[1])) in open_mappings[-1]:
                line = line_of(text, token.start())
                raise at(line, f"the key {shown(key)} is given twice")
            open_mappings[-1].add(key)
