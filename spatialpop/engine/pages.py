"""Looking after memory, where the allocator alone would waste much of it, and much time."""

import ctypes
import mmap
import platform
import sys

import numpy as np

from spatialpop.agents.packing import Arrays

_LARGE = 2**16  # bytes
_ROOM, _WASTE = 1.25, 1.03  # pages that are never touched cost nothing, but those no longer used do
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # see mallopt(3)
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_MOST_KEPT = 2_000_000  # agents' worth of scratch, for each thread


class _SetAside(Arrays):
    pages: mmap.mmap
    touched: int

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (dict(self),)


def set_aside(arrays: Arrays, done_with: object = None) -> Arrays:
    """Copies in pages of their own, which go back to the system when they are let go.

    What is kept for a year would otherwise lie among a task's scratch arrays, with gaps between. Windows
    gives large arrays their own pages as it is. If `done_with` came from here, its pages may be used again.
    """
    large = {name: array for name, array in arrays.items() if array.nbytes > _LARGE}
    if sys.platform == "win32" or not large:
        return arrays
    *starts, end = np.cumsum([0, *(array.nbytes + -array.nbytes % 64 for array in large.values())]).tolist()
    kept = _SetAside(arrays)
    if isinstance(done_with, _SetAside) and done_with.touched / _WASTE <= end <= len(done_with.pages):
        kept.pages, kept.touched = done_with.pages, max(done_with.touched, end)
    else:
        kept.pages, kept.touched = mmap.mmap(-1, int(end * _ROOM), flags=mmap.MAP_PRIVATE), end
    for (name, array), start in zip(large.items(), starts, strict=True):
        kept[name] = np.frombuffer(kept.pages, array.dtype, array.size, start).reshape(array.shape)
        kept[name].reshape(-1).view(np.uint8)[:] = array.reshape(-1).view(np.uint8)
    return kept


def keep_scratch_pages() -> None:
    """Stop glibc from giving a block's scratch back after each process, only to ask for it again."""
    if _GLIBC:
        for setting, mebibytes in ((_MMAP_THRESHOLD, 32), (_TOP_PAD, 64), (_TRIM_THRESHOLD, 256)):
            _GLIBC.mallopt(setting, mebibytes * 2**20)


def release_scratch_pages(agents: int) -> None:
    """After a block of so many agents. Each thread would otherwise keep all that the largest one took."""
    if _GLIBC and agents > _MOST_KEPT:
        _GLIBC.malloc_trim(0)
