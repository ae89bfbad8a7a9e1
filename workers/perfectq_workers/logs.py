"""Logging that stays readable through an outage."""

import logging
from time import monotonic

_QUIET_SECONDS = 30


class Sparingly(logging.Filter):
    """Lets a warning through at most twice a minute, and as one line."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: dict[str, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        text, now = " ".join(record.getMessage().split()), monotonic()
        if record.exc_info:
            text += f" ({record.exc_info[1]!r})"
        record.msg, record.args, record.exc_info = text, (), None
        self._shown = {key: at for key, at in self._shown.items() if at > now - _QUIET_SECONDS}
        if text in self._shown:
            return False
        self._shown[text] = now
        return True


outages = logging.getLogger("perfectq.outage")
"""For what goes wrong at every try, until an operator mends it."""
outages.addFilter(Sparingly())
