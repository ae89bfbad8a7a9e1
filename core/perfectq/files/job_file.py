"""A job file in JSON, YAML or TOML."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from perfectq.errors import JobError, Problem, refuse
from perfectq.files.json_text import parse_json, without_comments
from perfectq.files.pasted import tidied
from perfectq.files.text import decode, line_of
from perfectq.files.yaml_text import parse_yaml


@contextmanager
def inside(name: str, lines: dict[str, int] | None = None) -> Iterator[None]:
    """Put the file's name, and the field's line if it is known, before each problem."""
    try:
        yield
    except JobError as error:
        found = (Problem("", f"{name}: {_line(p.field, lines or {})}{p}") for p in error.problems)
        raise JobError(*found) from None


def _line(field: str, lines: dict[str, int]) -> str:
    while field and field not in lines:
        field = field[: max(0, field.rfind("."), field.rfind("["))]
    return f"line {lines[field]}: " if field else ""


def parse_job_file(
    content: bytes, name: str, lines: dict[str, int] | None = None
) -> dict[str, Any]:
    """The file's data, not yet validated. Fills `lines` for use with `inside`."""
    lines = {} if lines is None else lines
    with inside(name):
        text = tidied(decode(content))
        kind = _format(text, name)
        text = without_comments(text) if kind == "json" else text
        data = parse_yaml(text, lines) if kind == "yaml" else _PARSERS[kind](text)
        if not isinstance(data, dict) or not data:
            raise refuse("", "holds no job: expected keys such as servers, load and policies")
    if kind != "yaml":
        for key in data:
            if found := re.search(
                rf'^[ \t{{\[]*"?{re.escape(key)}"?[ \t]*[:=\]]', text, re.MULTILINE
            ):
                lines[key] = line_of(text, found.start())
    return data


def _format(text: str, name: str) -> str:
    suffix = name.rpartition(".")[2].lower()
    if suffix in ("json", "toml", "yaml", "yml"):
        return "yaml" if suffix == "yml" else suffix
    if re.match(r'\s*\{\s*"', without_comments(text)):
        return "json"
    return "toml" if re.search(r"^\w+ *=", text, re.MULTILINE) else "yaml"


def _parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = str(error).replace("Cannot overwrite a value", "a key is given twice")
        raise refuse("", f"not valid TOML: {cause}") from None


_PARSERS = {"json": parse_json, "toml": _parse_toml}
