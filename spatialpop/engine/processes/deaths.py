"""Deaths, by age, sex and residence, and the widowhood that follows."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.columns import People
from spatialpop.agents.draws import among
from spatialpop.agents.rows import flags, where
from spatialpop.agents.selection import select
from spatialpop.ages import AGES
from spatialpop.compiled import kernel
from spatialpop.engine.step import Step


def deaths(step: Step, differentials: bool = True) -> None:
    people, table, frailty = step.people.arrays, step.conditions.mortality_differentials, None
    if differentials:
        frailty = _frailty(people, step.households.urban, table.astype(np.float32).ravel())
    dead = select(step.population, step.draws, None, step.own(step.conditions.vital.death), frailty)
    step.record("deaths", dead)
    _die(people, dead)
    step.population.forget_sizes()


def widowhood_apart(step: Step) -> None:
    """A spouse who lives elsewhere is no agent of this region, and is taken to be of the same age."""
    _widow(step.people.arrays, step.draws.state, step.own(step.conditions.vital.death))


@kernel
def _frailty(p: People, urban: np.ndarray, table: np.ndarray) -> np.ndarray:
    frailty = np.empty(len(p.age), np.float32)
    for row in range(len(frailty)):
        frailty[row] = table[
            np.uint16((2 * urban[np.uint32(p.household[row])] + p.sex[row]) * AGES + p.age[row])
        ]
    return frailty


@kernel
def _die(p: People, dead: np.ndarray) -> None:
    for row in dead:
        p.household[row] = c.NOBODY
        if p.spouse[row] >= 0:
            p.marital[p.spouse[row]] = c.WIDOWED


@kernel
def _widow(p: People, state: np.ndarray, death: np.ndarray) -> None:
    apart = flags(p.age)
    for row in range(len(apart)):
        apart[row] = (p.marital[row] == c.MARRIED) & (p.spouse[row] < 0)
    rows = where(apart)
    chance = np.empty(len(rows), np.float32)
    for at, row in enumerate(rows):
        chance[at] = death[p.region[row], np.uint8(1 - p.sex[row]), p.age[row]]
    p.marital[among(state, p.region, rows, chance)] = c.WIDOWED
