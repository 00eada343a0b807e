"""Counting households, schools, work and land at the end of a year."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.columns import Households, People
from spatialpop.agents.rows import runs
from spatialpop.ages import AGE
from spatialpop.compiled import kernel
from spatialpop.engine.step import Step

ELDERLY = 65
# A household has four counts of 16 bits: members, workers, those of working age, and the elderly.
_ADDS = 1 + 2**32 * ((AGE >= 15) & (AGE < ELDERLY)) + 2**48 * (AGE >= ELDERLY)
_OF_PEOPLE = (
    "minority_population",
    "married",
    "college_educated",
    "employed",
    "unemployed",
    "retired",
    "pupils_primary",
    "pupils_junior",
    "pupils_senior",
    "students_college",
    "children_without_parent",
)
_OF_HOUSEHOLDS = (
    "households",
    "household_population",
    "one_person_households",
    "elderly_living_alone",
    "urban_population",
    "farm_workers",
    "industry_workers",
    "held_m2",
    "held_without_workers_m2",
)


def indicators(step: Step) -> None:
    p, h, regions = step.people.arrays, step.households.arrays, len(step.population.regions)
    step.counts |= dict(zip(_OF_PEOPLE, _of_people(p, regions), strict=True))
    step.counts |= dict(zip(_OF_HOUSEHOLDS, _of_households(p, h, regions), strict=True))
    step.counts["labour_force"] = step.counts["employed"] + step.counts["unemployed"]
    step.counts["idle_m2"], step.counts["land_m2"] = step.block.idle_m2.copy(), step.block.land_m2


@kernel
def _of_people(p: People, regions: int) -> np.ndarray:
    counts = np.zeros((len(_OF_PEOPLE), regions), np.int64)
    for first, last in runs(p.region):
        minority = married = graduates = employed = unemployed = retired = orphans = 0
        primary = junior = senior = college = 0
        for row in range(first, last):
            grade, activity = p.grade[row], p.activity[row]
            minority += p.minority[row]
            married += p.marital[row] == c.MARRIED
            graduates += grade > c.SENIOR
            employed += activity == c.WORKING
            unemployed += activity == c.UNEMPLOYED
            retired += activity == c.RETIRED
            primary += (activity == c.STUDENT) & (grade <= c.PRIMARY)
            junior += (activity == c.STUDENT) & (grade > c.PRIMARY) & (grade <= c.JUNIOR)
            senior += (activity == c.STUDENT) & (grade > c.JUNIOR) & (grade <= c.SENIOR)
            college += (activity == c.STUDENT) & (grade > c.SENIOR)
            orphans += (p.age[row] < 15) & (p.parent[row] < 0)
        sums = (
            minority,
            married,
            graduates,
            employed,
            unemployed,
            retired,
            primary,
            junior,
            senior,
            college,
            orphans,
        )
        for at in range(len(sums)):
            counts[at, p.region[first]] += sums[at]
    return counts


@kernel
def _of_households(p: People, h: Households, regions: int) -> np.ndarray:
    members = np.zeros(len(h.region), np.int64)
    for row in range(len(p.age)):
        members[np.uint32(p.household[row])] += _ADDS[p.age[row]] + ((p.activity[row] == c.WORKING) << 16)
    urban, collective, sector, land = h.urban, h.collective, h.sector, h.land_m2
    counts = np.zeros((len(_OF_HOUSEHOLDS), regions), np.int64)
    for first, last in runs(h.region):
        families = in_families = alone = old_alone = in_town = farmers = in_industry = held = untended = 0
        for home in range(first, last):
            size, workers = members[home] & 0xFFFF, members[home] >> 16 & 0xFFFF
            family = (size > 0) & (not collective[home])
            families += family
            in_families += size * family
            alone += family & (size == 1)
            old_alone += family & (size == 1) & (members[home] >> 48 > 0)
            in_town += size * urban[home]
            farmers += workers * (sector[home] == c.AGRICULTURE)
            in_industry += workers * (sector[home] == c.INDUSTRY)
            held += land[home]
            untended += land[home] * (members[home] >> 32 & 0xFFFF == 0)
        sums = families, in_families, alone, old_alone, in_town, farmers, in_industry, held, untended
        for at in range(len(sums)):
            counts[at, h.region[first]] += sums[at]
    return counts
