"""Where a point's batches begin and end."""

from bisect import bisect_left
from dataclasses import dataclass

_FULL_SECONDS = 0.4
"""Long enough to hide a task's overhead, and short enough for a small job to get a turn."""


@dataclass(frozen=True)
class Batches:
    """Batches start small and grow by a fifth, so a short job spreads over workers too."""

    ramp: tuple[int, ...]
    """The first draws of the growing batches, and of the first full one."""
    full: int
    draws: int

    @classmethod
    def sized_for(cls, seconds_per_draw: float, draws: int) -> "Batches":
        full = max(1, int(_FULL_SECONDS / seconds_per_draw))
        ramp = [0]
        while (size := max(1, full // 12, ramp[-1] // 5)) < full:
            ramp.append(ramp[-1] + size)
        return cls(tuple(ramp), full, draws)

    def start(self, batch: int) -> int:
        """The batch's first draw, which is also the number of draws before it."""
        last = len(self.ramp) - 1
        start = self.ramp[min(batch, last)] + self.full * max(0, batch - last)
        return min(start, self.draws)

    def covering(self, draws: int) -> int:
        """The fewest batches that hold this many draws, or all of them."""
        draws = min(draws, self.draws)
        if draws <= self.ramp[-1]:
            return bisect_left(self.ramp, draws)
        return len(self.ramp) - 1 - (self.ramp[-1] - draws) // self.full
