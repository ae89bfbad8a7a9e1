"""YAML, with its scalars left as text for the job's own fields to read.

YAML would turn `010` into 8, `1:30` into 90 and `no` into false, and leave `1e5` as text.
"""

from typing import Any

import yaml

from perfectq.errors import refuse
from perfectq.files.text import MOST_NESTING, at
from perfectq.model.fields import shown

_MOST_REPEATED = 100_000
"""How many values aliases may add. A few lines of them can otherwise stand for billions."""


def parse_yaml(text: str, lines: dict[str, int]) -> Any:
    """Also fills `lines` with the line of each field, such as `policies[0].d`."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        _check_nesting(yaml.parse(text, loader))
        documents = [node for node in yaml.compose_all(text, loader) if node.value != ""]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        tab = bool(mark) and "\t" in [*text.split("\n"), ""][mark.line if mark else 0]
        hint = " (indent with spaces, not tabs)" if tab else ""
        raise at(mark.line + 1 if mark else 1, f"not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise refuse("", f"not valid YAML: {' '.join(str(error).split())}") from None
    if len(documents) > 1:
        raise at(documents[1].start_mark.line + 1, "a second document; a file holds one job")
    return _Builder(lines).build(documents[0], "", 0) if documents else None


def _check_nesting(events: Any) -> None:
    depth = 0
    for event in events:
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_NESTING:
            raise at(event.start_mark.line + 1, f"the nesting is over {MOST_NESTING} levels")


class _Builder:
    def __init__(self, lines: dict[str, int]) -> None:
        self._lines, self._repeated = lines, 0
        self._seen: set[int] = set()

    def build(self, node: yaml.Node, field: str, depth: int) -> Any:
        line = node.start_mark.line + 1
        self._lines.setdefault(field, line)
        self._repeated += id(node) in self._seen
        self._seen.add(id(node))
        if self._repeated > _MOST_REPEATED or depth > MOST_NESTING:
            raise at(line, "aliases repeat this value too many times, or inside itself")
        if isinstance(node, yaml.SequenceNode):
            return [
                self.build(item, f"{field}[{i}]", depth + 1) for i, item in enumerate(node.value)
            ]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, field, depth)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, field: str, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise at(line, "a key must be a plain word")
            if key.value in own:
                raise at(line, f"the key {shown(key.value)} is given twice")
            path = f"{field}.{key.value}".removeprefix(".")
            self._lines[path] = line
            built = self.build(value, path, depth + 1)
            if not key.tag.endswith(":merge"):
                own[key.value] = built
                continue
            for source in built if isinstance(built, list) else [built]:
                if not isinstance(source, dict):
                    raise at(line, "only mappings can be merged with <<")
                merged = source | merged
        return merged | own
