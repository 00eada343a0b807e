"""Movers settle in their new region, and the region meets its control total if it has one."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.columns import Households, People
from spatialpop.agents.draws import next_category, next_key, next_uniform
from spatialpop.agents.packing import join_up
from spatialpop.agents.parties import FIRST, set_out
from spatialpop.agents.rows import where
from spatialpop.agents.selection import choose
from spatialpop.arithmetic import apportion
from spatialpop.compiled import kernel
from spatialpop.engine.processes.closing import closing
from spatialpop.engine.step import Step
from spatialpop.migration.profiles import AGE_PROFILE


def arrivals(step: Step) -> None:
    regions, arriving = step.population.regions, step.inbox["arriving"]
    _settle(step, step.inbox["movers"], arriving, "movers")

    immigrants, returners = step.block.entering
    outside = len(step.conditions.migration.moving)
    kinds = {
        "immigrants": (immigrants, outside),
        "returners": (returners, c.NOBODY),
        "added": (_top_up(step), c.NOBODY),
    }
    for kind, (counts, home) in kinds.items():
        if counts.any():
            new = step.synthesiser.newcomers(regions, counts, step.draws.branch(kind)).people
            new.home[:], by_region = home, counts.sum(axis=(1, 2), dtype=np.int64)
            first = np.diff(new.household, prepend=c.NOBODY) > 0
            _settle(step, set_out(new, np.arange(len(new), dtype=np.uint32), first), by_region, kind)
            arriving = arriving + by_region
    step.counts["in_migrants"] = arriving


def thinning_out(step: Step) -> None:
    """Where a control total asks for fewer people, some more leave, at the ages of migrants."""
    if step.adjustment is None:
        return
    people = step.people
    gone = where(choose(step.draws, people.region, AGE_PROFILE[people.age], -step.adjustment))
    step.record("out_migrants", gone)
    step.record("left_for_other", gone)
    step.counts["control_adjustment"] = step.adjustment
    people.household[gone] = c.NOBODY
    closing(step)


def _settle(step: Step, parties: np.ndarray, by_region: np.ndarray, kind: str) -> None:
    """Parties, in order of region, become households. They bring no land, and live as their neighbours do."""
    columns = {name: parties[name] for name in parties.dtype.names or ()}
    columns["household"] = columns.pop(FIRST)
    first_row = step.people.extend(len(parties), columns)
    first_home = step.households.extend(int(np.count_nonzero(step.people.household[first_row:])), {})
    step.population.forget_sizes()
    shares = step.own(step.conditions.urban_share), step.own(step.conditions.sector_shares)
    state = step.draws.branch(f"settling {kind}").state
    _house(step.people.arrays, step.households.arrays, state, first_row, first_home, by_region, *shares)


@kernel
def _house(
    p: People,
    h: Households,
    state: np.ndarray,
    first_row: int,
    first_home: int,
    by_region: np.ndarray,
    urban_share: np.ndarray,
    sector_shares: np.ndarray,
) -> None:
    join_up(p, first_row, first_home)
    for place in where(by_region > 0):
        end_row = first_row + by_region[place]
        end_home = p.household[end_row - 1] + 1
        p.region[first_row:end_row] = h.region[first_home:end_home] = place
        for home in range(np.uint64(first_home), np.uint64(end_home)):
            h.key[home], h.urban[home] = (
                next_key(state, place),
                next_uniform(state, place) < urban_share[place],
            )
            h.sector[home] = next_category(state, place, sector_shares)
        first_row, first_home = end_row, end_home


def _top_up(step: Step) -> np.ndarray:
    """[region, sex, age] of those whom a control total adds, with the ages of migrants."""
    if step.adjustment is None:
        return np.zeros(0)
    pattern = np.tile(AGE_PROFILE * (np.arange(len(AGE_PROFILE)) < 75), (len(step.adjustment), 2))
    added = apportion(np.maximum(step.adjustment, 0), pattern, step.draws.each()[:, None])
    return added.reshape(len(added), 2, -1)
