"""Work, unemployment and retirement."""

import numpy as np

from spatialpop.agents import columns as c
from spatialpop.agents.columns import People
from spatialpop.agents.rows import flags, where
from spatialpop.compiled import kernel
from spatialpop.demography.life_course import WORKING_AGE, work_shares
from spatialpop.engine.step import Step
from spatialpop.synthesis.people import retire, seek_work

_YEARS_A_SPELL = 5  # in work or out of it; an assumption


def work(step: Step) -> None:
    """People look for work on reaching working age, and again at the end of each spell."""
    conditions = step.conditions
    _work(
        step.people.arrays,
        step.draws.state,
        step.own(conditions.retirement_age),
        work_shares(conditions.life),
    )


@kernel
def _work(p: People, state: np.ndarray, retirement_age: np.ndarray, shares: np.ndarray) -> None:
    retire(p, retirement_age)
    looking = flags(p.age)
    for row in range(len(looking)):
        due = p.age[row] % np.uint8(_YEARS_A_SPELL) == WORKING_AGE % _YEARS_A_SPELL
        free = (p.activity[row] != c.STUDENT) & (p.activity[row] != c.RETIRED)
        looking[row] = due & free & (p.age[row] >= WORKING_AGE)
    seek_work(p, state, where(looking), shares)
