"""Bytes to text, and errors that say where in a file they are."""

import codecs
import re

from perfectq.errors import JobError, refuse

MOST_NESTING = 16
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|[\x80-\xff]{4}")
"""A UTF-8 letter, or more accented letters in a row than a Western word has."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def at(line: int, message: str) -> JobError:
    return refuse("", f"line {line}: {message}")


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a mark, or else Windows-1252. Lines end in \\n."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        odd, even = content[1:200:2].count(0), content[0:200:2].count(0)
        encodings = ["utf-16-le" if odd > even else "utf-16-be"]
    try:
        text = content.decode(encodings[0]) if encodings else _unmarked(content)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise refuse("", "this is not text in UTF-8, UTF-16 or Windows-1252")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(content) and b"\0" not in content:
            line = content.count(b"\n", 0, error.start) + 1
            raise at(line, "neither UTF-8 nor Windows-1252: save the file as UTF-8") from None
    return content.decode("cp1252")
