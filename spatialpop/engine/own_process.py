"""What a user's process is given. All of it is promised, so it shows nothing more of the engine."""

from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import DTypeLike

from spatialpop.agents.columns import Columns
from spatialpop.engine.step import Step
from spatialpop.errors import InputError
from spatialpop.notes import listing

OWN = "own."  # starts the names of a user's columns and counts, so that no later built-in one can clash
_LONGEST_NAME = 60


class _View:
    """Some of a table's columns. Kernels trust those that cannot be written here."""

    def __init__(self, table: Columns, readable: Collection[str], writable: Collection[str]) -> None:
        for name in (*readable, *writable):
            vars(self)[name] = column = getattr(table, name).view()
            column.flags.writeable = name in writable

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __setattr__(self, name: str, values: np.ndarray) -> None:
        writable = [name for name, column in vars(self).items() if column.flags.writeable]
        if name not in writable:
            raise InputError(f"A process cannot set '{name}'. Set {listing(writable)} or a step.column().")
        vars(self)[name][:] = values


class OwnStep:
    """One block of regions, in one year."""

    def __init__(self, step: Step) -> None:
        self._step, self.year = step, step.conditions.year
        fixed = "age", "sex", "marital", "parity", "minority", "household"
        self.people = _View(step.people, fixed, ("activity", "grade"))
        self.households = _View(step.households, ("urban", "collective", "land_m2"), ("sector",))

    def column(self, name: str, kind: DTypeLike) -> np.ndarray:
        """A column of the people that the process keeps. It follows them, and starts at 0."""
        people, kind = self._step.people, np.dtype(kind)
        if not name.isidentifier() or len(name) > _LONGEST_NAME:
            raise InputError(f"A column cannot be named '{name}'. Choose a plain, short word.")
        if kind.kind not in "biuf" or kind.itemsize > 8:
            raise InputError(f"The column '{name}' cannot hold {kind}. Use bool, int or float.")
        if OWN + name not in vars(people):
            setattr(people, OWN + name, np.zeros(len(people), kind))
        return getattr(people, OWN + name)

    def happens(self, who: np.ndarray, chance: np.ndarray | float) -> np.ndarray:
        """The rows, out of `who` (rows or a mask), to whom something of this chance happens."""
        rows, people = self._rows(who), self._step.people
        if np.size(chance) not in (1, len(rows)):
            raise InputError(
                f"happens has {np.size(chance):,} chances for {len(rows):,} people. Give one, or one each."
            )
        if not np.all((np.asarray(chance) >= 0) & (np.asarray(chance) <= 1)):
            raise InputError("happens has a chance that is blank, or not from 0 to 1. Clip it to that range.")
        return self._step.draws.among(rows, people.region, chance).astype(np.intp)

    def record(self, name: str, who: np.ndarray) -> None:
        """Count these people (rows or a mask) by region, as a column of the indicators."""
        self._step.record(OWN + name, self._rows(who))

    def _rows(self, who: np.ndarray) -> np.ndarray:
        return np.arange(len(self.people))[who]


OwnProcess = Callable[[OwnStep], None]


def run_own(process: OwnProcess, step: Step) -> None:
    process(OwnStep(step))
