"""Random words as pure functions of a key and a position.

Nothing here has state, so any event's randomness can be had again, in any order. Draw i's
key depends on the seed and i alone.
"""

import numpy as np

from perfectq.compiled.jit import fold, inline

# The independent streams of one draw. `word(key, STREAM)` is the stream's own key.
START, FRESH, NOISE, BACK, BACK_RANK, SHUFFLE, AHEAD, AHEAD_NOISE, PROBE = range(9)

PILOT_SEED = -1
"""No job has this seed, so pilot draws share nothing with the draws that they tune."""

_LOW = 0xFFFFFFFF


@inline
def word(key: int, position: int) -> int:
    """Wang Yi's wyrand generator, started at `key`: one multiplication a word."""
    state = np.uint64(key) + np.uint64(position + 1) * np.uint64(0xA0761D6478BD642F)
    return fold(state, state ^ np.uint64(0xE7037ED1A0B428DB))


@inline
def scramble(key: int, position: int) -> int:
    """SplitMix64 (Steele, Lea and Flood, 2014): one to one, and well mixed on small keys too.

    Unlike `word`, a loop over it is vectorised.
    """
    z = np.uint64(key) + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@inline
def draw_key(seed: int, index: int) -> int:
    return scramble(scramble(seed, 0), index)


@inline
def below(random: int, count: int) -> int:
    """Uniform on 0 to count − 1, from the word's high half."""
    return (((random >> 32) & _LOW) * (count & _LOW)) >> 32


@inline
def chance(random: int, cut: int) -> int:
    """1 with probability cut / 2^32, from the word's low half."""
    return 1 if (random & _LOW) < cut else 0


@inline
def unit(random: int) -> float:
    """Uniform on [0, 1)."""
    return ((random >> 11) & 0x1FFFFFFFFFFFFF) * 2.0**-53
