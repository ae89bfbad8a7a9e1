"""What a file picks up when it is copied from a web page, a chat or a word processor."""

import re

from perfectq.files.text import at, line_of

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_ODD_SPACES = re.compile(r"[\xa0\u2000-\u200a\u202f\u205f\u3000]+")
_ZERO_WIDTH = re.compile(r"[\u200b\u2060\ufeff]+")
_FENCE = re.compile(r"^[ \t]*+(?:```|~~~).*", re.MULTILINE)


def tidied(text: str) -> str:
    """With plain spaces and no Markdown fence. Every line keeps its number."""
    if control := _CONTROL.search(text):
        message = f"has the control character U+{ord(control[0]):04X}. Remove it"
        raise at(line_of(text, control.start()), message)
    text = _ZERO_WIDTH.sub(lambda found: found[0] if _is_in_a_name(found) else "", text)
    text = _ODD_SPACES.sub(
        lambda found: found[0] if _is_in_a_name(found) else " " * len(found[0]), text
    )
    return unfenced(text)


def unfenced(text: str) -> str:
    """With blank lines for a Markdown fence around it."""
    if "```" not in text and "~~~" not in text:
        return text
    fences = list(_FENCE.finditer(text))
    for fence in fences:
        is_first = fence is fences[0] and not text[: fence.start()].strip()
        if not is_first and (fence is not fences[-1] or text[fence.end() :].strip()):
            message = "a Markdown fence, with text outside it. Keep only what is inside"
            raise at(line_of(text, fence.start()), message)
    return _FENCE.sub("", text)


def _is_in_a_name(found: re.Match[str]) -> bool:
    """Between two letters it is no part of the syntax, and may be part of a path."""
    text, (start, end) = found.string, found.span()
    return text[start - 1 : start].isalnum() and text[end : end + 1].isalnum()
