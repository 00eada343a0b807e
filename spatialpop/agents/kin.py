"""Two rules that hold whenever a household is made anew: who heads it, and who may stand in as a parent."""

from spatialpop.agents.columns import ADULT
from spatialpop.ages import FEMALE
from spatialpop.compiled import kernel

MOTHERHOOD = (15, 49)
FRAIL_AGE = 75  # an assumption


@kernel
def claim_to_head(age: int, was_head: bool, has_spouse: bool) -> int:
    """An adult head stays so. Else an adult who is not frail comes first, then a spouse, then the oldest."""
    adult = age >= ADULT
    rank = 8 * (adult & was_head) + 4 * adult + 2 * (adult & (age < FRAIL_AGE)) + has_spouse
    return 256 * rank + age


@kernel
def may_be_parent(age: int, sex: int, childs_age: int) -> bool:
    return (age >= childs_age + MOTHERHOOD[0]) & ((age <= childs_age + MOTHERHOOD[1]) | (sex != FEMALE))
