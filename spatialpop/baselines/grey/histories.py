"""Which observations stand for each region: its own, or else its nearest parent's."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

# A study may hold only part of a parent, such as two villages of a county, and their sum would then read
# as a collapse. Assumption: a true parent loses at most this much a year, and this much in all.
PARENT_LOSS_PER_YEAR = 0.05
PARENT_LOSS = 0.5

Counts = dict[int, float]  # population by year


@dataclass(frozen=True, eq=False)
class History:
    """Two or more years of population. Regions that borrow from one parent share one object."""

    source: str
    counts: Counts
    borrowed: str = ""  # for a parent, how its counts were had


def choose_histories(
    history: pd.DataFrame, base: pd.Series, parents: pd.DataFrame, start: int
) -> list[History | None]:
    """For each region of `base`, the history to forecast from, or None."""
    rows = _read_rows(history, start)
    regions = [str(region) for region in base.index]
    population = base.to_numpy(dtype=float)
    chosen: list[History | None] = []
    for region, people in zip(regions, population, strict=True):
        # Taken out of `rows`, so that a parent with the same id cannot claim a region's figures.
        counts = rows.pop(region, {}) | {start: people}
        chosen.append(History(region, counts) if len(counts) > 1 else None)

    # For each level so far, the recorded history that covers each region.
    recorded = [list(chosen)]
    parents = parents.reindex(base.index)
    for level in parents.columns:
        recorded.append([None] * len(regions))
        for parent, members in parents.groupby(level, observed=True).indices.items():
            name = str(parent)
            if not name:
                continue
            title = f"{level} {name}"
            own = _from_own_rows(name, title, rows.get(name, {}), population[members].sum(), start)
            for member in members:
                recorded[-1][member] = own
            if lacking := [member for member in members if chosen[member] is None]:
                found = own or _from_members(name, title, members, recorded[:-1], start)
                for member in lacking:
                    chosen[member] = found
    return chosen


def _read_rows(history: pd.DataFrame, start: int) -> dict[str, Counts]:
    rows: dict[str, Counts] = {}
    known = history[history["year"] <= start]
    columns = (known[name].tolist() for name in ("region", "year", "population"))
    for region, year, people in zip(*columns, strict=True):
        rows.setdefault(str(region), {})[int(year)] = people
    return rows


def _from_own_rows(name: str, title: str, counts: Counts, members_total: float, start: int) -> History | None:
    if not counts:
        return None
    latest, how = max(counts), f"the history of {title}"
    if latest < start:
        least_share = max(1 - PARENT_LOSS, (1 - PARENT_LOSS_PER_YEAR) ** (start - latest))
        if members_total >= least_share * counts[latest]:
            counts = counts | {start: members_total}
            how += f", with the sum of its regions for {start}"
        else:
            how += f", which ends in {latest} (the study seems to hold only part of it)"
    usable = len(counts) > 1 and counts[max(counts)] > 0
    return History(name, counts, how) if usable else None


def _from_members(
    name: str, title: str, members: np.ndarray, recorded: list[list[History | None]], start: int
) -> History | None:
    """The sum of the same members in every year, so that a gap in the records never reads as growth.

    It cannot be all the members: the region that asks is one of them, and has no earlier year.
    """
    for level in recorded:
        found = (level[member] for member in members)
        parts = [part.counts for part in dict.fromkeys(found) if part and start in part.counts]
        coverage = Counter(year for part in parts for year in part if year < start)
        if not coverage:
            continue
        best_covered = max(coverage, key=lambda year: (coverage[year], year))
        parts = [part for part in parts if best_covered in part]
        years = set(parts[0]).intersection(*parts)
        counts = {year: sum(part[year] for part in parts) for year in years}
        if counts[start] > 0:
            summed = "the one member that has" if len(parts) == 1 else f"the {len(parts)} members that have"
            return History(name, counts, f"{title}, summed over {summed} a history")
    return None
