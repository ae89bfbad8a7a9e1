"""Where a point's batches begin and end."""

import math
from bisect import bisect_left
from dataclasses import dataclass

_SHORTEST_SECONDS = 0.04
"""Enough to hide much of a task's overhead."""
_SECONDS_PER_SUM = 5e-7
"""Storing a batch rewrites every sum. This is about five times what that costs."""
_LONGEST_SECONDS = 1.0
"""Short enough for a small job to get a turn."""


@dataclass(frozen=True)
class Batches:
    """Batches start small and grow by a tenth, so a short job spreads over workers too."""

    ramp: tuple[int, ...]
    """The first draws of the growing batches, and of the first full one."""
    full: int
    draws: int

    @classmethod
    def sized_for(
        cls, seconds_per_draw: float, first_look: int, draws: int, sums: float = 0
    ) -> "Batches":
        """`sums` is how many numbers the point's sums hold."""
        shortest = max(_SHORTEST_SECONDS, min(sums * _SECONDS_PER_SUM, 2 * _LONGEST_SECONDS))
        first = max(1, int(shortest / seconds_per_draw))
        if first < first_look:  # Most runs end there, so no batch should reach far past it.
            first = math.ceil(first_look / math.ceil(first_look / first))
        # A long last batch would leave the other workers idle.
        full = max(first, min(int(_LONGEST_SECONDS / seconds_per_draw), draws // 64))
        ramp = [0]
        while (size := max(first, ramp[-1] // 10)) < full:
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
