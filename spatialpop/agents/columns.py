"""People and households as narrow columns. There is no Python object for an agent."""

from collections import namedtuple
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from spatialpop.agents.rows import Copier
from spatialpop.compiled import kernel

NOBODY = -1
ADULT = 18
SINGLE, MARRIED, WIDOWED, DIVORCED = range(4)
INACTIVE, STUDENT, WORKING, UNEMPLOYED, RETIRED = range(5)
AGRICULTURE, INDUSTRY, SERVICES = range(3)
PRIMARY, JUNIOR, SENIOR, COLLEGE = 6, 9, 12, 16  # the last grade of each level of school
LONG_AGO = 31  # years since a birth; no rule looks further back
M2_PER_HA = 10_000
MOST_LAND = np.iinfo(np.int32).max
_SPARE = 0.125  # room after a column's last row, so that a year's births and arrivals need no copy


class Columns:
    """Arrays of one length. Any other that is set on it follows its rows too, and is 0 in a new row."""

    TYPES: ClassVar[dict[str, tuple[type, int]]]  # each column's type, and its value in a new row
    __slots__ = ("__dict__", "_arrays")  # so that vars() holds the columns alone
    _arrays: Any

    def __init__(self, rows: int = 0, **given: np.ndarray | int) -> None:
        for name, (kind, blank) in self.TYPES.items():
            setattr(self, name, np.full(rows, given.pop(name, blank), dtype=kind))
        if given:
            raise TypeError(f"no such columns: {', '.join(given)}")

    def __setattr__(self, name: str, value: object) -> None:
        super().__setattr__("_arrays", None)
        super().__setattr__(name, value)

    def __getstate__(self) -> object:
        return vars(self), {"_arrays": None}

    def __len__(self) -> int:
        return len(vars(self)["region"])

    @property
    def arrays(self) -> Self:
        """The built-in columns, in a form that a kernel can take. Good until rows are added or dropped."""
        if self._arrays is None:
            self._arrays = _TUPLES[type(self)](*map(vars(self).__getitem__, self.TYPES))
        return self._arrays

    def keep(self, rows: np.ndarray) -> None:
        """Keep these rows, in this order. Each column is let go once copied, and its memory used again."""
        copier, columns = Copier(rows, len(self)), vars(self)
        self._arrays = None
        for name in columns:
            copy = with_room(len(rows), columns[name].dtype)
            copier.copy(columns[name], copy)
            columns[name] = copy

    def extend(self, rows: int, given: Mapping[str, np.ndarray]) -> int:
        """Add rows at the end, blank where nothing is given. Returns the first one's number."""
        before, after, columns = len(self), len(self) + rows, vars(self)
        self._arrays = None
        for name in sorted(given.keys() - columns.keys()):
            columns[name] = np.zeros(before, given[name].dtype)
        for name, column in columns.items():
            if isinstance(column.base, _Room) and len(column.base) >= after:
                longer = np.ndarray(after, column.dtype, column.base)
            else:
                longer = with_room(after, column.dtype)
                longer[:before] = column
            longer[before:] = given[name] if name in given else self.TYPES.get(name, (None, 0))[1]
            columns[name] = longer
        return before

    @classmethod
    def of(cls, columns: Mapping[str, np.ndarray]) -> Self:
        table = object.__new__(cls)
        vars(table).update(columns)
        table._arrays = None
        return table


class _Room(np.ndarray):
    """Memory that one column owns and may grow into."""


def with_room(rows: int, kind: np.dtype | type) -> np.ndarray:
    """An unfilled column that can grow a little where it is."""
    return np.ndarray(rows, kind, _Room(int(rows * (1 + _SPARE)) + 16, kind))


class People(Columns):
    TYPES: ClassVar = {
        "region": (np.uint16, 0),
        "household": (np.int32, NOBODY),
        "spouse": (np.int32, NOBODY),
        "parent": (np.int32, NOBODY),
        "home": (np.int32, NOBODY),
        "age": (np.uint8, 0),
        "sex": (np.uint8, 0),
        "marital": (np.uint8, SINGLE),
        "parity": (np.uint8, 0),
        "since_birth": (np.uint8, LONG_AGO),
        "grade": (np.uint8, 0),
        "activity": (np.uint8, INACTIVE),
        "minority": (np.bool_, False),
        "head": (np.bool_, False),
        "betrothed": (np.bool_, False),
    }
    region: np.ndarray  # counted from the block's first
    household: np.ndarray  # a row of the households; NOBODY from death or departure until the year's end
    spouse: np.ndarray  # a row of the people, if the two live together
    parent: np.ndarray  # likewise: the mother, or else the father
    home: np.ndarray  # the region, among all, that a migrant may return to; their number stands for outside
    age: np.ndarray
    sex: np.ndarray
    marital: np.ndarray
    parity: np.ndarray  # children born to a woman
    since_birth: np.ndarray  # years since her last
    grade: np.ndarray  # the year of school being attended, or the last one that was
    activity: np.ndarray
    minority: np.ndarray
    head: np.ndarray
    betrothed: np.ndarray  # has just come from another region, to marry


class Households(Columns):
    TYPES: ClassVar = {
        "region": (np.uint16, 0),
        "key": (np.int32, 0),
        "land_m2": (np.int32, 0),
        "sector": (np.uint8, SERVICES),
        "urban": (np.bool_, False),
        "collective": (np.bool_, False),
    }
    region: np.ndarray
    key: np.ndarray  # decides the point on the map; -1 - k is the point of the roster's household k
    land_m2: np.ndarray  # whole numbers, so that land is conserved exactly
    sector: np.ndarray
    urban: np.ndarray
    collective: np.ndarray  # one person's place in a dormitory, barracks or home: not a family household


PeopleArrays = namedtuple("PeopleArrays", People.TYPES)  # type: ignore[misc]
HouseholdArrays = namedtuple("HouseholdArrays", Households.TYPES)  # type: ignore[misc]
_TUPLES: dict[type, type] = {People: PeopleArrays, Households: HouseholdArrays}


@dataclass
class Population:
    """The people of a block of consecutive regions.

    `regroup` puts the rows in order of region, with a household's members adjacent. Until it is called
    again rows are only added, so a row's number stays good.
    """

    regions: range
    people: People
    households: Households

    def __post_init__(self) -> None:
        # The first row of each region, and the end, when the rows were last in order.
        self.starts = np.searchsorted(self.people.region, np.arange(len(self.regions) + 1, dtype=np.uint16))

    def own(self, by_region: np.ndarray) -> np.ndarray:
        """This block's rows of an array over all regions."""
        return by_region[self.regions.start : self.regions.stop]

    def count(self, who: np.ndarray) -> np.ndarray:
        """People by region, given as rows or as a mask."""
        return np.bincount(self.people.region[who], minlength=len(self.regions))

    def members(self, mask: np.ndarray | None = None) -> np.ndarray:
        """People by household: everyone here, or those of the mask."""
        return _members(self.people.household, mask, len(self.households))

    @cached_property
    def sizes(self) -> np.ndarray:
        """`members()`, counted once. Whoever adds, moves or removes people mends or forgets it."""
        return self.members()

    def forget_sizes(self) -> None:
        vars(self).pop("sizes", None)

    def relocate(self, who: np.ndarray, household: np.ndarray) -> np.ndarray:
        """Move people to other households of their region. Returns those that they left."""
        size = vars(self).get("sizes", _UNCOUNTED)
        return _relocate(self.people.arrays, self.households.collective, size, who, household)


_UNCOUNTED = np.zeros(0, np.int32)


@kernel
def _members(household: np.ndarray, mask: np.ndarray | None, households: int) -> np.ndarray:
    size = np.zeros(households + 1, np.int32)  # the first entry takes the gone
    for row in range(len(household)):
        size[np.uint32(household[row] + 1)] += 1 if mask is None else mask[row]
    return size[1:]


@kernel
def _relocate(
    p: People, collective: np.ndarray, size: np.ndarray, who: np.ndarray, household: np.ndarray
) -> np.ndarray:
    left = np.empty(len(who), np.int32)
    for at, row in enumerate(who):
        left[at], p.household[row] = p.household[row], household[at]
        p.head[row] = collective[household[at]] = False
        if len(size):
            size[left[at]] -= 1
            size[household[at]] += 1
    return left
