"""Gathering faults, so that the user hears of all of them at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from spatialpop.errors import InputError


class SeveralFaults(InputError):
    """Its arguments are the messages."""

    def __str__(self) -> str:
        return "\n- ".join([f"there are {len(self.args)} problems.", *self.args])


def _messages(error: InputError) -> list[str]:
    return list(error.args) if isinstance(error, SeveralFaults) else [str(error)]


def in_rows(source: object, first: object, count: int) -> str:
    """Where a fault lies that `count` rows have."""
    return f"{source}, row {first}" + (f" ({count - 1:,} more like it)" if count > 1 else "")


class Faults:
    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, message: str) -> None:
        if message not in self.found:
            self.found.append(message)

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Note a fault in this block, and go on after it."""
        try:
            yield
        except InputError as error:
            for message in _messages(error):
                self.add(message)

    def raise_any(self) -> None:
        if self.found:
            raise SeveralFaults(*self.found) if len(self.found) > 1 else InputError(self.found[0])
