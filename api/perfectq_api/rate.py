"""The limit on how fast jobs are submitted."""

import math
from time import monotonic

from fastapi import HTTPException


class RateLimit:
    """A token bucket that holds a minute's worth. Call it from the event loop alone."""

    def __init__(self, per_minute: int) -> None:
        self._per_minute, self._tokens, self._filled_at = per_minute, float(per_minute), monotonic()

    def take(self) -> None:
        now, per_second = monotonic(), self._per_minute / 60
        self._tokens = min(self._per_minute, self._tokens + (now - self._filled_at) * per_second)
        self._filled_at = now
        if self._tokens < 1:
            raise HTTPException(
                429,
                f"over {self._per_minute} a minute (PERFECTQ_MAX_SUBMISSIONS_PER_MINUTE)",
                {"Retry-After": str(math.ceil((1 - self._tokens) / per_second))},
            )
        self._tokens -= 1
