"""Changes of home inside a region: leaving one's parents, moving to town, and dormitories."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.columns import Households, People
from spatialpop.agents.draws import among, next_key, next_uniform
from spatialpop.agents.rows import flags, runs, where
from spatialpop.compiled import kernel
from spatialpop.demography import life_course
from spatialpop.engine.land import bequeath
from spatialpop.engine.step import Step

# Assumptions.
_LEAVES_HOME = (20, 50)
_LEAVES_COLLECTIVE = 0.1


def leaving_home(step: Step) -> None:
    """Grown children set up on their own, with their spouse."""
    founders = _founders(step.people.arrays, step.draws.state, float(step.conditions.life.leaving_home_rate))
    homes, spouses = step.found_households(founders), step.people.spouse[founders]
    wed = spouses >= 0
    step.relocate(
        np.concatenate([founders, spouses[wed].view(np.uint32)]), np.concatenate([homes, homes[wed]])
    )


def moving_to_town(step: Step) -> None:
    """Rural households move to town until the region has this year's urban share. Their land stays behind."""
    shares = step.own(step.conditions.urban_share), step.own(step.conditions.sector_shares)
    bequeath(step, *_move_to_town(step.households.arrays, step.draws.state, step.population.sizes, *shares))


def collectives(step: Step) -> None:
    """Dormitories keep their share of the region's people, and refill from the young who live alone."""
    _refill(*step.arrays, step.population.sizes, step.own(step.conditions.collective_share))


@kernel
def _founders(p: People, state: np.ndarray, rate: float) -> np.ndarray:
    """Of a couple who would both leave, only the first."""
    grown = flags(p.age)
    for row in range(len(grown)):
        grown[row] = (p.parent[row] >= 0) & (p.age[row] >= _LEAVES_HOME[0]) & (p.age[row] <= _LEAVES_HOME[1])
    drawn = among(state, p.region, where(grown), rate)
    goes = flags(drawn)
    for at, row in enumerate(drawn):
        goes[at] = grown[row] and p.household[p.parent[row]] == p.household[row]
        if goes[at] and p.spouse[row] >= 0:
            grown[p.spouse[row]] = False
    return drawn[goes]


@kernel
def _move_to_town(
    h: Households, state: np.ndarray, size: np.ndarray, urban_share: np.ndarray, sector_shares: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the region of each holding that is left, its size, and that it has no heir."""
    everyone, in_town = _people_where(h.region, size, h.urban, len(state))
    chance = ((urban_share * everyone - in_town) / np.maximum(everyone - in_town, 1)).astype(np.float32)
    rural = where(~h.urban)
    movers = among(state, h.region, rural, chance[h.region[rural]])
    holdings = h.land_m2[movers]
    for home in movers:
        place = h.region[home]
        industry, services = sector_shares[place, c.INDUSTRY], sector_shares[place, c.SERVICES]
        h.sector[home] = (
            c.INDUSTRY if next_uniform(state, place) * (industry + services) < industry else c.SERVICES
        )
        h.urban[home], h.land_m2[home], h.key[home] = True, 0, next_key(state, place)
    return h.region[movers], holdings, np.full(len(movers), c.NOBODY, np.int32)


@kernel
def _refill(p: People, h: Households, state: np.ndarray, size: np.ndarray, share: np.ndarray) -> None:
    h.collective[among(state, h.region, where(h.collective), _LEAVES_COLLECTIVE)] = False
    everyone, boarders = _people_where(h.region, size, h.collective, len(state))
    places = share * everyone - boarders

    # Only one whose neighbours in the rows are of other households can be alone, so few need looking up.
    apart = np.ones(len(p.age), np.bool_)
    before, own, after, inner = p.household[:-2], p.household[1:-1], p.household[2:], apart[1:-1]
    for row in range(len(own)):
        inner[row] = (own[row] != before[row]) & (own[row] != after[row])
    rows = where(apart)
    free = flags(rows)
    for at, row in enumerate(rows):
        home = np.uint32(p.household[row])
        free[at] = (size[home] == 1) & (h.land_m2[home] == 0) & ~h.collective[home]
    rows = rows[where(free)]

    keenness, liking = np.zeros(len(state)), life_course.COLLECTIVE
    for row in rows:
        keenness[p.region[row]] += liking[p.age[row]]
    for row in rows:
        place = p.region[row]
        moves_in = next_uniform(state, place) * keenness[place] < liking[p.age[row]] * places[place]
        h.collective[np.uint32(p.household[row])] = moves_in


@kernel
def _people_where(region: np.ndarray, size: np.ndarray, flag: np.ndarray, regions: int) -> np.ndarray:
    """[2, region]: all the people, and those in the flagged households."""
    totals = np.zeros((2, regions), np.int64)
    for first, last in runs(region):
        everyone = flagged = 0
        for home in range(first, last):
            everyone, flagged = everyone + size[home], flagged + size[home] * flag[home]
        totals[0, region[first]] += everyone
        totals[1, region[first]] += flagged
    return totals
