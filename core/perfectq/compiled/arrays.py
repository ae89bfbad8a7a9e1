"""Whole-array steps that allocate nothing."""

from perfectq.compiled.jit import Ints, Longs, inline, raw
from perfectq.compiled.streams import below, word


@inline
def copy(target: Ints, source: Ints) -> None:
    to, of = raw(target), raw(source)
    for i in range(target.size):
        to[i] = of[i]


@inline
def fill(target: Ints, value: int) -> None:
    to = raw(target)
    for i in range(target.size):
        to[i] = value


@inline
def equal(first: Ints, second: Ints) -> bool:
    for i in range(first.size):  # noqa: SIM110 (numba has no generator expressions)
        if first[i] != second[i]:
            return False
    return True


@inline
def shuffle(target: Ints, source: Ints, key: int) -> None:
    """Deal `source` into `target` in a uniformly random order."""
    for i in range(target.size):
        place = below(word(key, i), i + 1)
        target[i] = target[place]
        target[place] = source[i]


@inline
def sort(values: Longs) -> None:
    """Shell's sort."""
    gap, cells = 1, raw(values)
    while 9 * gap < values.size:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, values.size):
            value, place = cells[i], i
            while place >= gap and cells[place - gap] > value:
                cells[place] = cells[place - gap]
                place -= gap
            cells[place] = value
        gap //= 3
