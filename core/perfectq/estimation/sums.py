"""What batches return and merges keep: sums over draws, in a fixed number of groups.

Draw i adds to group i modulo GROUPS. Groups are independent, so their spread gives an interval
for any smooth figure, paired differences included, in space that does not grow with the draws.
"""

import io
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

GROUPS = 256


class Sums(NamedTuple):
    """One row's sums. See `samplers.observe.Counts` for the last four."""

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
    """The stored form: each row's arrays in turn as .npy files, compressed together by zlib."""
    buffer = io.BytesIO()
    for sums in rows:
        for array in sums:
            np.save(buffer, array)
    return zlib.compress(buffer.getvalue(), 1)


def unpack(packed: bytes) -> tuple[Sums, ...]:
    content = zlib.decompress(packed)
    buffer, rows = io.BytesIO(content), []
    while buffer.tell() < len(content):
        arrays: list[Any] = [np.load(buffer) for _ in Sums._fields]
        rows.append(Sums(*arrays))
    return tuple(rows)
