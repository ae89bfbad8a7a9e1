"""Two choices when moving a task has a price: it moves only to gain two places or more."""

from collections.abc import Sequence

import perfectq


# Monotone: the task joins the lesser of lengths[j] and lengths[other] + 1, with ties to j. Any
# rule that takes the least of scores that each grow with one queue's length is.
@perfectq.routing_rule(monotone=True)
def sticky(lengths: Sequence[int], j: int, neighbours: Sequence[int], u: float) -> int:
    if len(neighbours) == 0:
        return j
    other = neighbours[int(u * len(neighbours))]
    return other if lengths[other] + 1 < lengths[j] else j


if __name__ == "__main__":
    job = {"servers": 50, "load": 0.8, "policies": [sticky, "JSQ(2)"], "seed": 1}
    print(perfectq.estimate(job))
