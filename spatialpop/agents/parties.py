"""People on their way from one region to another. A party is those of one household who go to one place.

They travel as records, a party's members adjacent. A record has the people's columns, except that `first`
marks a party's first member in place of `region` and `household`, and that links are offsets, 0 for none.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np

from spatialpop.agents.columns import NOBODY, People
from spatialpop.agents.intrinsics import pick
from spatialpop.agents.kin import claim_to_head, may_be_parent
from spatialpop.agents.rows import Copier, flags, sorted_by
from spatialpop.compiled import kernel

FIRST = "first of party"  # no column can have this name


def blank_records(rows: int, kinds: Mapping[str, np.dtype]) -> np.ndarray:
    return np.zeros(rows, _record(tuple(kinds.items())))


def set_out(people: People, who: np.ndarray, first: np.ndarray) -> np.ndarray:
    """The records of these rows, which are in parties. They are then gone from their households."""
    columns = {name: column for name, column in vars(people).items() if name not in ("region", "household")}
    records = blank_records(
        len(who), {name: one.dtype for name, one in columns.items()} | {FIRST: first.dtype}
    )
    records[FIRST], copier = first, Copier(who, len(people))
    for name, column in columns.items():
        copier.copy(column, records[name])
    _part(people.arrays, who, first, *(records[name] for name in ("spouse", "parent", "head", "age")))
    return records


@cache
def _record(kinds: tuple[tuple[str, np.dtype], ...]) -> np.dtype:
    """The widest fields come first, so that each is aligned. A record is copied as whole 8-byte words."""
    names, formats = zip(*sorted(kinds, key=lambda kind: (-kind[1].itemsize, kind[0])), strict=True)
    size = sum(kind.itemsize for kind in formats)
    return np.dtype({"names": names, "formats": formats, "itemsize": size + -size % 8})


@kernel
def in_parties(
    p: People, who: np.ndarray, destination: np.ndarray, households: int, places: int
) -> tuple[np.ndarray, np.ndarray]:
    """The order of `who` by origin, household and destination; and, in that order, who begins a party."""
    household, origin = np.empty(len(who), np.int32), np.empty(len(who), np.int32)
    for at, row in enumerate(who):
        household[at], origin[at] = p.household[row], p.region[row]
    order = sorted_by(np.arange(len(who)).astype(np.uint32), destination, places)
    order = sorted_by(sorted_by(order, household, households), origin, places)
    first, home, goal = flags(who), NOBODY, NOBODY
    for slot, at in enumerate(order):
        first[slot] = (household[at] != home) | (destination[at] != goal)
        home, goal = household[at], destination[at]
    return order, first


@kernel
def _part(
    p: People,
    who: np.ndarray,
    first: np.ndarray,
    spouse: np.ndarray,
    parent: np.ndarray,
    head: np.ndarray,
    age: np.ndarray,
) -> None:
    """The last four are the movers' own. Their links become offsets within the party, which gets a head."""
    party, parties = np.empty(len(who) + 1, np.int32), 0  # the last entry answers for all who stay
    for at, row in enumerate(who):
        parties += first[at]
        party[at], p.household[row] = parties, -2 - at  # until they are gone, this finds a row among `who`
    party[len(who)] = NOBODY

    def offset(at: int, link: int) -> int:
        theirs = -2 - p.household[np.uint32(max(link, 0))]
        theirs = pick((link >= 0) & (theirs >= 0), theirs, len(who))
        return pick(party[np.uint32(theirs)] == party[at], theirs - at, 0)

    best = np.zeros(parties + 1, np.int64)  # the highest claim, and whose it is
    for at in range(len(who)):
        elder, own = parent[at], np.uint32(party[at])
        spouse[at], parent[at] = offset(at, spouse[at]), offset(at, elder)
        if (parent[at] == 0) & (elder >= 0) & ((party[at - 1] == own) | (party[at + 1] == own)):
            other = p.spouse[elder]
            parent[at] = offset(at, pick(may_be_parent(p.age[other], p.sex[other], age[at]), other, NOBODY))
        best[own] = max(best[own], claim_to_head(age[at], head[at], spouse[at] != 0) << 32 | at)
        head[at] = False
    for claim in best[1:]:
        head[np.uint32(claim)] = True
    for row in who:
        p.household[row] = NOBODY
