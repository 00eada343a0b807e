"""The Hamilton-Perry method: each cohort changes as the one before it did between two counts."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from numpy.typing import ArrayLike

from spatialpop.ages import FEMALE
from spatialpop.arithmetic import safe_ratio
from spatialpop.baselines.arguments import check_count, population
from spatialpop.demography.earlier import LONGEST_GAP
from spatialpop.errors import InputError

# All assumptions.
_GROUP = 5  # years of age that share a ratio
_OPEN_FROM = 85
_MOTHERS = (15, 45)  # for ages 0-4; older children's mothers are as much older
_PRIOR_PEOPLE = 5  # a ratio that rests on this many is trusted by half, against that of all regions


def hamilton_perry(earlier: ArrayLike, latest: ArrayLike, gap: int, years: int) -> np.ndarray:
    """Project `latest` [..., sex, single age] as [year, ..., sex, age], the start first.

    `earlier` is the same population `gap` years before.
    """
    check_count("gap", gap, 1)
    check_count("years", years)
    before, now = population("earlier", earlier), population("latest", latest)
    if before.shape != now.shape:
        raise InputError(f"earlier has shape {before.shape} and latest {now.shape}: give both the same.")
    if gap > LONGEST_GAP:
        raise InputError(f"gap is {gap}: give two counts at most {LONGEST_GAP} years apart.")
    if now.shape[-1] <= _MOTHERS[1] + gap:
        raise InputError(f"There are {now.shape[-1]} ages: give single ages to {_MOTHERS[1] + gap} or more.")
    regions = (-1, *now.shape[-2:])
    path = cohort_change(before.reshape(regions), now.reshape(regions), gap)
    return np.array(list(islice(path, years + 1))).reshape(-1, *now.shape)


def cohort_change(earlier: np.ndarray, latest: np.ndarray, gap: int) -> Iterator[np.ndarray]:
    """People [region, sex, age] in each year from the latest on, without end.

    The method moves `gap` years at a time, and the years between lie on straight lines. `earlier` may have
    one row for both sexes.
    """
    ages = latest.shape[-1]
    open_from = min(_OPEN_FROM, ages - 1)
    edges = np.unique([*range(0, open_from, _GROUP), gap, open_from])
    group = np.searchsorted(edges, np.arange(ages), side="right") - 1
    children = list(pairwise(edges[edges <= gap]))

    def grouped(people: np.ndarray) -> np.ndarray:
        return np.add.reduceat(people, edges, axis=-1)

    def mothers(people: np.ndarray) -> np.ndarray:
        spans = (slice(_MOTHERS[0] + first, _MOTHERS[1] + first) for first, _ in children)
        return np.stack([people[:, [FEMALE], span].sum(axis=-1) for span in spans], axis=-1)

    counted = grouped(latest)
    alike = counted if earlier.shape[1] == 2 else counted.sum(axis=1, keepdims=True)
    cohort_ratio = _ratio(alike, grouped(_older(earlier, gap)))
    child_ratio = _ratio(counted[..., : len(children)], mothers(latest))
    # Where the method gives only a group's total, its ages keep the shares that all regions have now.
    overall = latest.sum(axis=0) + 1e-9
    within = overall / grouped(overall)[:, group]

    now = latest.astype(float)
    while True:
        later = _older(now, gap) * cohort_ratio[..., group]
        later[..., open_from:] = later[..., open_from:].sum(axis=-1, keepdims=True) * within[:, open_from:]
        later[..., :gap] = (child_ratio * mothers(later))[..., group[:gap]] * within[:, :gap]
        for year in range(gap):
            yield now + (later - now) * (year / gap)
        now = later


def _older(people: np.ndarray, years: int) -> np.ndarray:
    older = np.zeros(people.shape)
    older[..., years:] = people[..., :-years]
    older[..., -1] += people[..., -years:].sum(axis=-1)
    return older


def _ratio(after: np.ndarray, before: np.ndarray) -> np.ndarray:
    """By region, drawn towards that of all regions so that an empty or tiny cohort cannot explode."""
    pooled = safe_ratio(after.sum(axis=0), before.sum(axis=0), empty=1.0)
    return (after + _PRIOR_PEOPLE * pooled) / (before + _PRIOR_PEOPLE)
