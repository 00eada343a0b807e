"""What a run tells the user beside its tables: the defaults it took and the doubts it has."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches


@dataclass
class Notes:
    defaults: dict[str, str] = field(default_factory=dict)  # by the study key that would override each
    warnings: list[str] = field(default_factory=list)

    def default(self, key: str, text: str) -> None:
        self.defaults[key] = text

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


def listing(items: Iterable[object], most: int = 5) -> str:
    """'a, b and 7 more': enough to find the fault without flooding the screen."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(word: str, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    names = [str(name) for name in known]
    folded = {name.casefold(): name for name in reversed(names)}
    close = get_close_matches(word.casefold(), folded, n=1)
    return f"Did you mean '{folded[close[0]]}'?" if close else f"Known: {listing(names, 12) or 'none'}."
