"""Random numbers keyed by seed, year, process and region, so that no result depends on who computed it.

The generator is SplitMix64 (Steele, Lea and Flood 2014), whose whole state is one counter a region.
"""

from functools import lru_cache
from hashlib import blake2b

import numpy as np

from spatialpop.compiled import brief_kernel, kernel

KEY_BITS = 24
_ONE = 2**32  # chances are added in these parts
_STEP = np.uint64(0x9E3779B97F4A7C15)


@kernel
def scrambled(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def next_uniform(state: np.ndarray, stream: int) -> float:
    state[stream] += _STEP
    return float(np.int64(scrambled(state[stream]) >> np.uint64(11))) * 2.0**-53


@kernel
def _states(key: np.uint64, streams: np.ndarray) -> np.ndarray:
    state = np.empty(len(streams), np.uint64)
    for at in range(len(streams)):
        state[at] = scrambled(key + np.uint64(streams[at]) * _STEP)
    return state


@brief_kernel
def _consecutive_states(key: np.uint64, first: int, end: int) -> np.ndarray:
    return _states(key, np.arange(first, end))


@kernel
def _uniforms(state: np.ndarray, stream: np.ndarray) -> np.ndarray:
    out = np.empty(len(stream))
    for at in range(len(stream)):
        out[at] = next_uniform(state, stream[at])
    return out


@kernel
def next_key(state: np.ndarray, stream: int) -> int:
    """A household's key."""
    return int(next_uniform(state, stream) * 2**KEY_BITS)


@kernel
def next_category(state: np.ndarray, stream: int, shares: np.ndarray) -> int:
    """A column of shares [stream, category]."""
    luck, category = next_uniform(state, stream), 0
    for column in range(shares.shape[1] - 1):
        luck -= shares[stream, column]
        category += luck >= 0
    return category


@kernel
def among(
    state: np.ndarray, region: np.ndarray, rows: np.ndarray | None, chance: np.ndarray | float
) -> np.ndarray:
    """Some of the rows, or of all: each has its chance, and a region's count is its expectation, rounded.

    A region's chances are added up from a random start, with a hit at each whole number.
    """
    running = np.empty(len(state), np.int64)
    for place in range(len(state)):
        running[place] = next_uniform(state, place) * _ONE
    candidates = len(region) if rows is None else len(rows)
    hits = np.empty(candidates + 1, np.uint32)
    place, total = 0, running[0]  # the hits so far, and the fraction of the region in hand
    for at in range(candidates):
        row = at if rows is None else rows[at]
        if region[row] != place:
            running[place], place = total % _ONE, int(region[row])
            total += running[place] - total % _ONE
        hits[np.uint64(total >> 32)] = row
        own = chance if isinstance(chance, float) else chance[at]
        total += max(min(int(own * np.float32(_ONE)), _ONE), 0)
    return hits[: total >> 32]


@kernel
def _fill(state: np.ndarray, region: np.ndarray, size: np.ndarray, share: np.ndarray) -> np.ndarray:
    owed = np.zeros(len(state))
    hit = np.zeros(len(region), np.bool_)
    for at in range(len(region)):
        luck = next_uniform(state, region[at])
        if 0 < share[at] < 1:
            hit[at] = luck * size[at] < share[at] * size[at] + owed[region[at]] or (
                not size[at] and luck < share[at]
            )
            owed[region[at]] += (share[at] - hit[at]) * size[at]
        else:
            hit[at] = share[at] >= 1
    return hit


@lru_cache(maxsize=256)
def _digest(*key: object) -> np.uint64:
    return np.frombuffer(blake2b("/".join(map(str, key)).encode(), digest_size=8).digest(), "<u8")[0]


class Draws:
    """One stream for each of the given regions. Methods take each draw's region, counted from the first."""

    def __init__(self, regions: range | np.ndarray, *key: object) -> None:
        self._regions, self._key = regions, key
        if isinstance(regions, range):
            self.state = _consecutive_states(_digest(*key), regions.start, regions.stop)
        else:
            self.state = _states(_digest(*key), regions.astype(np.int64))

    def branch(self, name: str) -> "Draws":
        """Streams of their own, for work that a block may skip without shifting its regions' later draws."""
        return Draws(self._regions, *self._key, name)

    def uniform(self, region: np.ndarray) -> np.ndarray:
        return _uniforms(self.state, region)

    def each(self) -> np.ndarray:
        """One number for every stream."""
        return _uniforms(self.state, np.arange(len(self.state)))

    def keys(self, region: np.ndarray) -> np.ndarray:
        return (self.uniform(region) * 2**KEY_BITS).astype(np.int32)

    def among(self, rows: np.ndarray, region: np.ndarray, chance: np.ndarray | float) -> np.ndarray:
        """`chance` is one number, or one for each row."""
        chances = np.ascontiguousarray(chance, np.float32)
        rows = np.ascontiguousarray(rows, np.uint32)
        return among(self.state, region, rows, chances.item() if chances.size == 1 else chances)

    def happens(self, region: np.ndarray, chance: np.ndarray | float) -> np.ndarray:
        """`among` over all entries, as a mask."""
        mask = np.zeros(len(region), dtype=bool)
        mask[self.among(np.arange(len(region)), region, chance)] = True
        return mask

    def fill(self, region: np.ndarray, size: np.ndarray, share: np.ndarray) -> np.ndarray:
        """A mask over groups, such as households, that takes in this share of each region's members."""
        return _fill(self.state, region, size.astype(np.int64), share.astype(np.float64))
