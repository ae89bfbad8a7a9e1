"""What every graph reader is given, and what it gives back."""

from typing import NamedTuple

from perfectq.errors import refuse

MOST_SERVERS = 1_000_000
Edge = tuple[int, int]


class Hints(NamedTuple):
    """What the user says of a file, to settle what it leaves open."""

    servers: int | None = None
    directed: bool | None = None
    format: str | None = None


class Found(NamedTuple):
    names: list[str]
    edges: list[Edge]
    """Places in `names`, from source to target."""
    directed: bool | None = None
    """As the file states it, if it does."""
    weighted: bool = False
    notes: tuple[str, ...] = ()


def check_servers(count: int) -> None:
    """Call it on a count that a file states, before making room for that many."""
    if count > MOST_SERVERS:
        raise refuse("", f"has {count:,} servers, and the limit is {MOST_SERVERS:,}")


def with_ways_back(pairs: list[tuple[str, str]], two_way: list[bool]) -> list[tuple[str, str]]:
    """Where some edges are one-way, each of the others becomes two."""
    if all(two_way):
        return pairs
    return pairs + [(b, a) for (a, b), both in zip(pairs, two_way, strict=True) if both]
