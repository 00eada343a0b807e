"""Empty households close, and their land passes on."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.regroup import regroup
from spatialpop.agents.rows import flags, where
from spatialpop.arithmetic import safe_ratio
from spatialpop.compiled import kernel
from spatialpop.engine.land import bequeath
from spatialpop.engine.step import Step

_NO_MOVES = np.zeros(0, np.int32), np.zeros(0, np.int32)


def closing(step: Step) -> None:
    region, land = step.households.region, step.households.land_m2
    number = regroup(step.population)
    moves, step.heirs = [_NO_MOVES, *step.heirs], []
    if step.block.land_m2.any() or step.block.start_land_m2.any():
        bequeath(step, *_vacated(region, land, number, *map(np.concatenate, zip(*moves, strict=True))))
        _resize(step)


@kernel
def _vacated(
    region: np.ndarray, land: np.ndarray, number: np.ndarray, left: np.ndarray, joined: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The region and size of each holding that nobody lives on, and where its last mover has gone."""
    vacant = flags(land)
    for home in range(len(land)):
        vacant[home] = (number[home] < 0) & (land[home] > 0)
    homes, heir = where(vacant), np.empty(len(land), np.int32)
    heir[homes] = c.NOBODY
    for at, home in enumerate(left):
        heir[home] = number[joined[at]]
    return region[homes], land[homes], heir[homes]


def _resize(step: Step) -> None:
    """Where a scenario changes a region's arable land, every holding changes alike."""
    block, homes = step.block, step.households
    wanted = (block.start_land_m2 * step.own(step.conditions.arable_factor)).astype(np.int64)
    changed = wanted != block.land_m2
    if changed.any():
        homes.land_m2[:] = np.minimum(
            homes.land_m2 * safe_ratio(wanted, block.land_m2)[homes.region], c.MOST_LAND
        )
        block.idle_m2[changed] = (wanted - np.bincount(homes.region, homes.land_m2, len(wanted)))[changed]
        block.land_m2 = wanted
