"""Who has an event. Rates by region, sex and age say how many; weights say which of them."""

import itertools

import numpy as np

from spatialpop.agents.columns import People, Population
from spatialpop.agents.draws import Draws, next_uniform
from spatialpop.ages import AGES
from spatialpop.arithmetic import safe_ratio
from spatialpop.compiled import kernel

CELLS = 2 * AGES


@kernel
def cell_of(p: People, row: int) -> np.uint32:
    """A person's place in a flattened array [region, sex, age]."""
    return np.uint32(p.region[row] * CELLS + p.sex[row] * AGES + p.age[row])


@kernel
def cells(p: People, who: np.ndarray | None) -> np.ndarray:
    """Of the given rows, or of all."""
    cell = np.empty(len(p.age) if who is None else len(who), np.uint32)
    for at in range(len(cell)):
        cell[at] = cell_of(p, at) if who is None else cell_of(p, who[at])
    return cell


def census(population: Population, who: np.ndarray | None = None) -> np.ndarray:
    """[region, sex, age] of the given rows, or of all."""
    count = _histogram(cells(population.people.arrays, who), len(population.regions) * CELLS)
    return count.reshape(-1, 2, AGES)


def select(
    population: Population,
    draws: Draws,
    who: np.ndarray | None,
    rate: np.ndarray,
    weight: np.ndarray | None = None,
) -> np.ndarray:
    """The rows, out of `who` or of all, that have the event. `rate` broadcasts to [region, sex, age].

    The selection is systematic: the count in each cell, and in each region, is its expectation rounded up
    or down. So a small region carries little noise, and weights, which must be positive, change no count.
    """
    rates = np.empty((len(population.regions), 2, AGES), np.float32)
    rates[:] = rate
    hits = _select(cells(population.people.arrays, who), weight, rates.ravel(), draws.state)
    return hits if who is None else who[hits]


def choose(draws: Draws, region: np.ndarray, weight: np.ndarray, count: np.ndarray) -> np.ndarray:
    """A mask with `count` entries of each region, or all that it has; the heavier are likelier."""
    chosen, rest = np.zeros(len(region), dtype=bool), np.arange(len(region))
    short = np.minimum(count, np.bincount(region, minlength=len(count)))
    # A round falls short where some are so heavy that their chance would pass 1.
    for attempt in itertools.count():
        if (short <= 0).all():
            break
        place, left = region[rest], weight[rest]
        chance = np.minimum(
            left * safe_ratio(np.maximum(short, 0), np.bincount(place, left, len(count)))[place], 1
        )
        # Rounded down, so that no region can be given one too many.
        hits = draws.branch(f"choice {attempt}").among(
            rest, region, np.where(chance < 1, chance * (1 - 2e-7), 1)
        )
        chosen[hits] = True
        short -= np.bincount(region[hits], minlength=len(count))
        rest = rest[~chosen[rest] & (short > 0)[place]]
    return chosen


@kernel
def _histogram(cell: np.ndarray, size: int) -> np.ndarray:
    count = np.zeros(size, np.int32)
    for at in range(len(cell)):
        count[cell[at]] += 1
    return count


@kernel
def _select(cell: np.ndarray, weight: np.ndarray | None, rate: np.ndarray, state: np.ndarray) -> np.ndarray:
    count, mass = np.zeros(len(rate), np.int32), np.zeros(len(rate))
    for at in range(len(cell)):
        count[cell[at]] += 1
        if weight is not None:
            mass[cell[at]] += weight[at]

    # A region's cells lie end to end on one line, with an event at every whole number.
    due = np.zeros(len(rate), np.int32)
    gap = np.full(len(rate), np.inf)  # the weight still to pass before the cell's next event
    for region in range(len(state)):
        line, passed = next_uniform(state, region), 0
        for c in range(region * CELLS, (region + 1) * CELLS):
            line += count[c] * min(float(rate[c]), 1.0)
            if int(line) > passed:
                due[c], passed = min(int(line) - passed, count[c]), int(line)
                mass[c] = (count[c] if weight is None else mass[c]) / due[c]
                gap[c] = mass[c] * next_uniform(state, region)

    hits, found = np.empty(due.sum(), np.uint32), 0
    for at in range(len(cell)):
        c = cell[at]
        gap[c] -= 1 if weight is None else weight[at]
        if gap[c] < 0:  # nobody has two events, so a very heavy person's second passes to the next in line
            hits[found], found = at, found + 1
            due[c] -= 1
            gap[c] = gap[c] + mass[c] if due[c] else np.inf
    if found == len(hits):
        return hits

    # At the end of a cell there is no next in line, so those events go round to its start.
    hit = np.zeros(len(cell), np.bool_)
    hit[hits[:found]] = True
    found = 0
    for at in range(len(cell)):
        if hit[at] or due[cell[at]]:
            due[cell[at]] -= not hit[at]
            hits[found], found = at, found + 1
    return hits
