"""Finding rows, sorting them and copying them, several times faster than NumPy does for narrow columns.

Rows are unsigned, since a kernel must test every signed index for counting from the end.
"""

import numpy as np

from spatialpop.agents.intrinsics import CHUNK, copy_chunk, prefetch, store_shifted
from spatialpop.compiled import kernel

AHEAD = 256  # how many steps in advance to ask for what may be far away in memory
# For each byte, the places of its set bits, and how many there are.
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_PLACES = np.argsort(1 - _BITS, axis=1, kind="stable").astype(np.uint32)
_COUNTS = _BITS.sum(axis=1, dtype=np.uint8)
_GATHER_LOW_BITS = np.uint64(0x0102040810204080)
_UNSIGNED = {size: np.dtype(f"u{size}") for size in (1, 2, 4, 8)}


@kernel
def where(mask: np.ndarray) -> np.ndarray:
    """As np.flatnonzero. Eight rows are looked up at once, and the next eight overwrite the unused places."""
    whole = len(mask) // 8 * 8
    words = mask[:whole].view(np.uint64)
    rows, found = np.empty(len(mask) + 8, np.uint32), np.uint64(0)
    for at in range(len(words)):
        byte = words[at] * _GATHER_LOW_BITS >> np.uint64(56)
        store_shifted(rows, found, _PLACES, byte, 8 * at)
        found += _COUNTS[byte]
    for row in range(whole, len(mask)):
        rows[found] = row
        found += np.uint64(mask[row])
    return rows[:found]


@kernel
def flags(like: np.ndarray) -> np.ndarray:
    """An unfilled mask. A plain loop that fills one is ten times quicker than a kernel's array expression."""
    return np.empty(len(like), np.bool_)


@kernel
def put(column: np.ndarray, rows: np.ndarray, values: np.ndarray) -> None:
    """column[rows] = values, which as it stands would take seconds to compile."""
    for at in range(len(rows)):
        column[rows[at]] = values[at]


@kernel
def runs(region: np.ndarray) -> list[tuple[np.uint64, np.uint64]]:
    """The first row and the end of each stretch of rows that share a region."""
    ends = np.ones(len(region), np.bool_)
    before, after = region[:-1], region[1:]
    for row in range(len(after)):
        ends[row] = before[row] != after[row]
    lasts = where(ends)
    return [(np.uint64(lasts[at - 1] + 1 if at else 0), np.uint64(lasts[at] + 1)) for at in range(len(lasts))]


@kernel
def sorted_by(order: np.ndarray, key: np.ndarray, keys: int) -> np.ndarray:
    """`order`, stably sorted by key[order]. Keys are from 0 to `keys` - 1."""
    next_place = np.zeros(keys, np.uint32)
    for at in order:
        next_place[np.uint32(key[at])] += 1
    total = 0
    for value in range(keys):
        next_place[value], total = total, total + next_place[value]
    out = np.empty_like(order)
    for at in order:
        out[next_place[np.uint32(key[at])]] = at
        next_place[np.uint32(key[at])] += 1
    return out


class Copier:
    """Copies the same rows out of many columns. Where rows mostly follow each other, it copies in chunks."""

    def __init__(self, rows: np.ndarray, available: int) -> None:
        self._rows = rows.astype(np.uint32, copy=False)
        self._chunks = _chunk_starts(self._rows) if 2 * len(rows) > available else None

    def copy(self, column: np.ndarray, out: np.ndarray) -> None:
        # As plain unsigned numbers, so that a few compiled versions serve every type.
        kind = _UNSIGNED[column.itemsize]
        if self._chunks is not None and out.flags.c_contiguous and column.flags.c_contiguous:
            _gather_chunks(out.view(kind), column.view(kind), self._rows, self._chunks)
        else:
            _gather(out.view(kind), column.view(kind), self._rows)


@kernel
def _gather(out: np.ndarray, column: np.ndarray, rows: np.ndarray) -> None:
    for at in range(len(rows)):
        prefetch(column, rows[np.uint64(min(at + AHEAD, len(rows) - 1))])
        out[at] = column[rows[at]]


@kernel
def _chunk_starts(rows: np.ndarray) -> np.ndarray:
    """[chunk, 2]: its place in the copy and in the original. One starts at each break, and every CHUNK."""
    starts = flags(rows)
    before, after, later = rows[:-1], rows[1:], starts[1:]
    for at in range(len(after)):
        later[at] = np.uint32(after[at] - before[at]) != np.uint32(1)
    starts[::CHUNK] = True
    places = where(starts)
    chunks = np.empty((len(places), 2), np.uint32)
    for at in range(len(places)):
        chunks[at, 0], chunks[at, 1] = places[at], rows[places[at]]
    return chunks


@kernel
def _gather_chunks(out: np.ndarray, column: np.ndarray, rows: np.ndarray, chunks: np.ndarray) -> None:
    """Each chunk is copied at full length, and the next one overwrites what was too much."""
    last_target, last_source = len(out) - CHUNK, len(column) - CHUNK
    for chunk in range(len(chunks)):
        target, source = chunks[chunk, 0], chunks[chunk, 1]
        soon = chunks[np.uint64(min(chunk + AHEAD, len(chunks) - 1)), 1]
        prefetch(column, soon)
        prefetch(column, soon + CHUNK - 1)
        if target <= last_target and source <= last_source:
            copy_chunk(out, target, column, source)
        else:
            for at in range(target, min(target + CHUNK, len(out))):
                out[at] = column[rows[at]]
