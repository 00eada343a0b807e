"""Finding somebody in the same region and of the right age: a spouse, a mother, a guardian, a neighbour."""

from typing import NamedTuple

import numpy as np

from spatialpop.agents.columns import NOBODY, SENIOR, Households, People
from spatialpop.agents.draws import next_uniform
from spatialpop.agents.intrinsics import pick
from spatialpop.agents.rows import put, where
from spatialpop.ages import AGES
from spatialpop.compiled import kernel

_DOORS = 100
_TRIES = 12
_CHOOSY_TRIES = 6
_SETTLE = 0.25 ** np.arange(4)  # the chance that a choosy seeker accepts, by the traits that differ


class Gap(NamedTuple):
    """How many years older than the seeker a match may be."""

    least: int
    usual: int
    most: int

    def mirrored(self) -> "Gap":
        """The same tie, seen from its other end."""
        return Gap(-self.most, -self.usual, -self.least)


# All assumptions, apart from the ages of motherhood that demography keeps to, 15 to 49.
HUSBAND = Gap(-5, 2, 10)
MOTHER = Gap(17, 25, 45)
GRANDPARENT = Gap(40, 52, 75)
ANYONE = Gap(-AGES, 20, AGES)


@kernel
def match(
    p: People,
    h: Households,
    state: np.ndarray,
    seekers: np.ndarray,
    candidates: np.ndarray,
    gap: Gap,
    choosy: bool,
    room: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of the seekers who found somebody outside their own household, and of whom they found.

    Each candidate takes `room` seekers, first come first served. The choosy prefer somebody of their own
    residence, education and ethnicity.
    """
    start, size, pool = _pools(p, candidates, len(state))
    taken = np.zeros(len(pool), np.uint8)
    lucky, found, pairs = np.empty(len(seekers), np.uint32), np.empty(len(seekers), np.uint32), 0
    least, usual, most = gap
    for seeker in seekers:
        place = p.region[seeker]
        for attempt in range(_TRIES + 2 * max(most - usual, usual - least) + 1):
            if attempt < _TRIES:
                years = _triangular(least, usual, most, next_uniform(state, place))
            else:  # chance has failed: search outwards from the usual gap
                step = attempt - _TRIES
                years = usual + (step + 1) // 2 * (1 if step % 2 else -1)
            wanted = p.age[seeker] + years
            cell = np.uint32(place * AGES + wanted)
            if not (least <= years <= most and 0 <= wanted < AGES and size[cell]):
                continue
            slot = np.uint32(start[cell] + int(next_uniform(state, place) * size[cell]))
            other = pool[slot]
            mine, theirs = np.uint32(p.household[seeker]), np.uint32(p.household[other])
            if mine == theirs:
                continue
            if choosy and attempt < _CHOOSY_TRIES:
                unlike = (h.urban[mine] != h.urban[theirs]) + (p.minority[seeker] != p.minority[other])
                unlike += (p.grade[seeker] > SENIOR) != (p.grade[other] > SENIOR)
                if next_uniform(state, place) >= _SETTLE[unlike]:
                    continue
            lucky[pairs], found[pairs], pairs = seeker, other, pairs + 1
            taken[slot] += 1
            if taken[slot] == room:
                size[cell] -= 1
                last = start[cell] + size[cell]
                pool[slot], taken[slot] = pool[last], taken[last]
            break
    return lucky[:pairs], found[:pairs]


@kernel
def anybody(starts: np.ndarray, state: np.ndarray, place: int) -> np.uint32:
    """A random row of a region, out of those that are in order. There must be some."""
    return np.uint32(starts[place] + int(next_uniform(state, place) * (starts[place + 1] - starts[place])))


@kernel
def doors(starts: np.ndarray, place: int) -> int:
    """How often to try `anybody` before giving up."""
    return _DOORS if starts[place + 1] > starts[place] else 0


@kernel
def nearby(
    p: People, starts: np.ndarray, state: np.ndarray, seekers: np.ndarray, fit: np.ndarray, gap: Gap
) -> np.ndarray:
    """For each seeker, a random row of the mask `fit` in their region and within the gap; or NOBODY.

    It knocks on a few doors and never lists the candidates, so it suits finding one of many.
    """
    found = np.full(len(seekers), NOBODY, np.int32)
    for at, seeker in enumerate(seekers):
        place, youngest = p.region[seeker], p.age[seeker] + gap.least
        for _ in range(doors(starts, place)):
            row = anybody(starts, state, place)
            if fit[row] & (np.uint32(p.age[row] - youngest) <= gap.most - gap.least):
                found[at] = row
                break
    return found


@kernel
def guardians(
    p: People, starts: np.ndarray, state: np.ndarray, children: np.ndarray, adult: np.ndarray
) -> np.ndarray:
    """Somebody for each child: a grandparent of the mask `adult`, anyone of it, or else the eldest."""
    found = nearby(p, starts, state, children, adult, GRANDPARENT)
    lost = where(found < 0)
    put(found, lost, nearby(p, starts, state, children[lost], adult, ANYONE))
    lost = where(found < 0)
    if len(lost):
        eldest = np.zeros(len(state), np.int64)  # the highest claim, and whose it is
        for row in range(len(adult)):
            eldest[p.region[row]] = max(eldest[p.region[row]], (AGES * adult[row] + p.age[row]) << 32 | row)
        for at in lost:
            found[at] = eldest[p.region[children[at]]] & 0xFFFFFFFF
    return found.view(np.uint32)


@kernel
def _pools(p: People, candidates: np.ndarray, regions: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The candidates sorted by region and age, with the start and the size of each such pool."""
    size, start = np.zeros(regions * AGES, np.uint32), np.empty(regions * AGES, np.uint32)
    for row in candidates:
        size[np.uint32(p.region[row] * AGES + p.age[row])] += 1
    total = 0
    for cell in range(len(size)):
        total += size[cell]
        start[cell] = total
    pool = np.empty(len(candidates), np.uint32)
    for row in candidates:
        own = np.uint32(p.region[row] * AGES + p.age[row])
        start[own] -= 1
        pool[start[own]] = row
    return start, size, pool


@kernel
def _triangular(least: int, usual: int, most: int, uniform: float) -> int:
    rise, fall = usual - least + 0.5, most - usual + 0.5
    early = uniform * (rise + fall) < rise
    reach = np.sqrt((rise + fall) * pick(early, uniform * rise, (1 - uniform) * fall))
    return int(np.floor(pick(early, least + reach, most + 1 - reach)))
