"""A report as it is stored: its JSON under gzip, with each of its results on a line of its own.

It is written and read a result at a time, so no process needs room for all of it unpacked.
"""

import gzip
import io
import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

from perfectq.reporting.fields import Result
from perfectq.reporting.report import Report

_RESULTS = '"results":['
"""No string in JSON has this in it, since its quotes would be escaped."""
_CHUNK_BYTES = 2**20


class PackedReport(NamedTuple):
    content: bytes

    @classmethod
    def of(cls, report: Report) -> Self:
        outline = report.model_copy(update={"results": []}).model_dump_json()
        head, _, tail = outline.partition(_RESULTS)
        return cls._pack(head, (result.model_dump_json() for result in report.results), tail)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """For the compact JSON that was stored before schema 0002."""
        start = text.index(_RESULTS)
        spans, at = [], start + len(_RESULTS)
        while text[at] != "]":
            end = json.JSONDecoder().raw_decode(text, at)[1]
            spans.append(slice(at, end))
            at = end + (text[end] == ",")
        return cls._pack(text[:start], (text[span] for span in spans), text[at:])

    @classmethod
    def _pack(cls, head: str, results: Iterable[str], tail: str) -> Self:
        content = io.BytesIO()
        with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=1, mtime=0) as file:
            file.write(f"{head}{_RESULTS}".encode())
            for index, result in enumerate(results):
                file.write(b",\n" if index else b"\n")
                file.write(result.encode())
            file.write(f"\n{tail}".encode())
        return cls(content.getvalue())

    def json_chunks(self) -> Iterator[bytes]:
        """Together, exactly the report's `model_dump_json`."""
        with gzip.open(io.BytesIO(self.content)) as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk.replace(b"\n", b"")

    def results(self) -> Iterator[Result]:
        for line in self._lines():
            if _is_result(line):
                yield Result.model_validate_json(line.rstrip(b",\n"))

    def outline(self) -> Report:
        """The report with no results."""
        lines = (line for line in self._lines() if not _is_result(line))
        return Report.model_validate_json(b"".join(lines))

    def _lines(self) -> Iterator[bytes]:
        with gzip.open(io.BytesIO(self.content)) as file:
            yield from file


def _is_result(line: bytes) -> bool:
    return line.endswith((b"}\n", b"},\n"))
