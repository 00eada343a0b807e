"""Everyone is a year older."""

from spatialpop.agents.columns import LONG_AGO, People
from spatialpop.ages import TOP_AGE
from spatialpop.compiled import kernel
from spatialpop.engine.step import Step


def ageing(step: Step) -> None:
    _age(step.people.arrays)


@kernel
def _age(p: People) -> None:
    for row in range(len(p.age)):
        p.age[row] += p.age[row] < TOP_AGE
        p.since_birth[row] += p.since_birth[row] < LONG_AGO
