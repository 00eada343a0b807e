"""Putting rows back in order after people have come, gone or changed household."""

import numpy as np

from spatialpop.agents.columns import ADULT, NOBODY, People, Population
from spatialpop.agents.intrinsics import pick, prefetch
from spatialpop.agents.kin import claim_to_head, may_be_parent
from spatialpop.agents.rows import AHEAD, flags, runs, where
from spatialpop.compiled import kernel

# Two numbers share a word here, so that one load or store serves both. A household's tally is its heads and
# its members, and a place is a household's new row and a person's.
_HIGH, _LOW = 2**32, 2**32 - 1


def regroup(population: Population) -> np.ndarray:
    """Drop the gone and the empty households, put members side by side, and give each household its head.

    Returns each old household's new row, or NOBODY.
    """
    people, homes = population.people, population.households
    kept, places, unheaded, population.starts = _lay_out(people.arrays, homes.region, len(population.regions))
    people.keep(_reorder(people.arrays, places)[: population.starts[-1]])
    homes.keep(kept)
    _appoint_heads(people.arrays, unheaded)
    population.forget_sizes()
    return (places[1:] >> 32).astype(np.int32)


@kernel
def _lay_out(p: People, region: np.ndarray, regions: int) -> tuple[np.ndarray, ...]:
    """A stable counting sort of the inhabited households by region.

    Returns their old rows; the place of the first of the gone, and of each old household's first member; the
    first row and the end of each household that has not exactly one adult head; and each region's first row.
    """
    for row in range(len(p.head)):
        p.head[row] &= p.age[row] >= ADULT
    with_the_gone = np.zeros(len(region) + 1, np.int64)
    for row in range(len(p.household)):
        with_the_gone[np.uint32(p.household[row] + 1)] += 1 + _HIGH * p.head[row]
    tally, stretches = with_the_gone[1:], runs(region)

    next_home, starts = np.zeros(regions + 1, np.int64), np.zeros(regions + 1, np.int64)
    for first, last in stretches:
        inhabited = members = 0
        for home in range(first, last):
            inhabited, members = inhabited + (tally[home] > 0), members + (tally[home] & _LOW)
        next_home[region[first] + 1] += inhabited
        starts[region[first] + 1] += members
    next_home, starts = next_home.cumsum(), starts.cumsum()

    # The gone and the empty are written past the end, which is quicker than asking about each.
    inhabited, next_row = next_home[regions], starts.copy()
    kept, places = np.empty(inhabited + 1, np.uint32), np.empty(len(region) + 1, np.int64)
    unheaded, found = np.empty((inhabited + 1, 2), np.uint32), np.uint64(0)
    places[0] = NOBODY * _HIGH + starts[regions]
    own = places[1:]
    for first, last in stretches:
        at, row = next_home[region[first]], next_row[region[first]]
        for home in range(first, last):
            size = tally[home] & _LOW
            kept[np.uint64(pick(size > 0, at, inhabited))] = home
            own[home] = pick(size > 0, at, NOBODY) * _HIGH + row
            unheaded[found, 0], unheaded[found, 1] = row, row + size
            found += np.uint64((size > 0) & (tally[home] - size != _HIGH))
            at, row = at + (size > 0), row + size
        next_home[region[first]], next_row[region[first]] = at, row
    return kept[:inhabited], places, unheaded[:found], starts


@kernel
def _reorder(p: People, places: np.ndarray) -> np.ndarray:
    """Returns the old rows in their new order. Where they are, their households and links become the new.

    A link holds only within a household. A child who has lost one parent keeps the other.
    """
    order, moved = np.empty(len(p.age), np.uint32), np.empty(len(p.age) + 1, np.int64)  # NOBODY's place first
    moved[0] = NOBODY
    for row in range(len(order)):
        # Somebody who has changed household is far from it, and in a large region that is a long wait.
        later, soon = (
            np.uint64(min(row + 2 * AHEAD, len(order) - 1)),
            np.uint64(min(row + AHEAD, len(order) - 1)),
        )
        prefetch(places, np.uint32(p.household[later] + 1))
        prefetch(order, np.uint32(places[np.uint32(p.household[soon] + 1)]))
        slot = np.uint32(p.household[row] + 1)
        place = moved[row + 1] = places[slot]
        order[np.uint32(place)], places[slot] = row, place + 1

    def relinked(link: int, row: int) -> int:
        theirs = moved[np.uint32(link + 1)]
        return pick(np.int32(theirs >> 32) == p.household[row], np.int32(theirs), np.int32(NOBODY))

    for row in range(len(order)):
        p.household[row] = moved[row + 1] >> 32
    parent, lost = np.empty(len(order), np.int32), flags(order)
    for row in range(len(order)):
        parent[row] = relinked(p.parent[row], row)
        lost[row] = (parent[row] ^ p.parent[row]) < 0
    for row in where(lost):
        other = p.spouse[p.parent[row]]
        fits = may_be_parent(p.age[other], p.sex[other], p.age[row])
        parent[row] = relinked(pick(fits, other, NOBODY), row)
    for row in range(len(order)):
        p.spouse[row], p.parent[row] = relinked(p.spouse[row], row), parent[row]
    return order


@kernel
def _appoint_heads(p: People, households: np.ndarray) -> None:
    for at in range(len(households)):
        best, best_claim = np.uint64(0), -1
        for row in range(households[at, 0], households[at, 1]):
            claim = claim_to_head(p.age[row], p.head[row], p.spouse[row] >= 0)
            best, best_claim = pick(claim > best_claim, row, best), max(claim, best_claim)
            p.head[row] = False
        p.head[best] = True
