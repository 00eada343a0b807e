"""The school ladder of Chen et al.: six years of primary school, three junior, three senior, then college."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.columns import People
from spatialpop.agents.draws import among
from spatialpop.agents.rows import flags, where
from spatialpop.ages import AGE
from spatialpop.compiled import kernel
from spatialpop.demography.life_course import (
    SCHOOL_AGE,
    SHORT_COLLEGE,
    STARTS_AT_SIX,
    WORKING_AGE,
    work_shares,
)
from spatialpop.engine.step import Step
from spatialpop.synthesis.people import seek_work

_STARTS = np.where(AGE == SCHOOL_AGE, STARTS_AT_SIX, 1).astype(np.float32)


def school(step: Step) -> None:
    life = step.conditions.life
    leaves = np.zeros(256, np.float32)  # by the grade just finished
    leaves[c.PRIMARY], leaves[c.JUNIOR] = 1 - life.to_junior, 1 - life.to_senior
    leaves[c.SENIOR], leaves[c.COLLEGE - 1], leaves[c.COLLEGE :] = 1 - life.to_college, SHORT_COLLEGE, 1
    _school(step.people.arrays, step.draws.state, leaves, work_shares(life))


@kernel
def _school(p: People, state: np.ndarray, leaves: np.ndarray, work: np.ndarray) -> None:
    may_leave, may_start = flags(p.age), flags(p.age)
    for row in range(len(p.age)):
        may_leave[row] = (p.activity[row] == c.STUDENT) & (p.grade[row] >= c.PRIMARY)
        may_start[row] = (p.grade[row] == 0) & (p.age[row] >= SCHOOL_AGE)

    pupils = where(may_leave)
    leavers = among(state, p.region, pupils, leaves[p.grade[pupils]])
    p.activity[leavers] = c.INACTIVE
    seek_work(p, state, leavers[p.age[leavers] > WORKING_AGE], work)
    due = where(may_start)
    p.activity[among(state, p.region, due, _STARTS[p.age[due]])] = c.STUDENT
    for row in range(len(p.age)):
        p.grade[row] += p.activity[row] == c.STUDENT
