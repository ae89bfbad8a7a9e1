"""What batches return and merges keep: sums over draws, in a fixed number of groups.

Draw i adds to group i modulo GROUPS. Groups are independent, so their spread gives an interval
for any smooth figure, paired differences included, in space that does not grow with the draws.
"""

import math
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

GROUPS = 256
_KINDS = ("<i8", "<i8", "<i8", "<i8", "<f8")


class Sums(NamedTuple):
    """One row's sums. See `observation.observe.Counts` for the last four."""

    draws: NDArray[np.int64]
    area: NDArray[np.int64]
    joins: NDArray[np.int64]
    longest: NDArray[np.int64]
    moments: NDArray[np.float64]


def merge(total: Sums, batch: Sums) -> Sums:
    """Add the batch that follows `total`. Its first group is that of its first draw."""
    done = int(total.draws.sum())
    groups = (done + np.arange(len(batch.draws))) % GROUPS
    height = min(GROUPS, done + int(batch.draws.sum()))

    def added(old: NDArray[np.int64], new: NDArray[np.int64]) -> NDArray[np.int64]:
        result = np.zeros((height, *map(max, old.shape[1:], new.shape[1:])), np.int64)
        result[tuple(map(slice, old.shape))] = old
        corner: Any = (groups, *map(slice, new.shape[1:]))
        result[corner] += new
        return result

    draws, area, joins, longest = map(added, total[:4], batch[:4])
    return Sums(draws, area, joins, longest, total.moments + batch.moments)


def pack(rows: Sequence[Sums]) -> bytes:
    """The stored form, under zlib: for each row, its groups, levels and queues, then its arrays."""
    parts = []
    for sums in rows:
        parts.append(np.array([*sums.area.shape, sums.moments.shape[1]], "<i8").tobytes())
        parts += [array.astype(kind).tobytes() for array, kind in zip(sums, _KINDS, strict=True)]
    return zlib.compress(b"".join(parts), 1)


def unpack(packed: bytes) -> tuple[Sums, ...]:
    content, offset, rows = zlib.decompress(packed), 0, []

    def take(kind: str, shape: tuple[int, ...]) -> Any:
        nonlocal offset
        array = np.frombuffer(content, kind, math.prod(shape), offset)
        offset += array.nbytes
        return array.reshape(shape)

    while offset < len(content):
        groups, levels, queues = take("<i8", (3,)).tolist()
        shapes = (groups,), (groups, levels), (groups, levels), (groups,), (2, queues)
        rows.append(Sums(*map(take, _KINDS, shapes)))
    return tuple(rows)
