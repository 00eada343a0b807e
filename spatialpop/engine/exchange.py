"""Between the two halves of a year: every block's movers, sorted by where they go."""

from collections.abc import Sequence

import numpy as np

from spatialpop.agents.packing import Arrays
from spatialpop.agents.parties import blank_records
from spatialpop.compiled import kernel


def deliver(outboxes: Sequence[Arrays], blocks: Sequence[range]) -> tuple[list[Arrays], np.ndarray]:
    """An inbox for each block, and rows of origin, destination and agents. The outboxes are emptied.

    Movers arrive in order of origin, however the regions are cut into blocks.
    """
    flows = np.concatenate([outbox.pop("flows") for outbox in outboxes])
    arriving = _arriving(flows, blocks[-1].stop)
    starts = np.append(0, arriving.cumsum())
    layouts = {outbox["movers"].dtype for outbox in outboxes}
    kinds = {name: layout[name] for layout in layouts for name in layout.names or ()}
    movers, next_row = blank_records(starts[-1], kinds), starts.copy()
    for outbox in outboxes:
        own = outbox.pop("movers")
        if own.dtype != movers.dtype:  # a user's process has made a column in some blocks only
            own, narrower = blank_records(len(own), kinds), own
            own[list(narrower.dtype.names or ())] = narrower
        _post(
            own.view(np.uint64),
            own.itemsize // 8,
            outbox.pop("destination"),
            movers.view(np.uint64),
            next_row,
        )
    return [
        {
            "movers": movers[starts[block.start] : starts[block.stop]],
            "arriving": arriving[block.start : block.stop],
        }
        for block in blocks
    ], flows


@kernel
def _arriving(flows: np.ndarray, regions: int) -> np.ndarray:
    arriving = np.zeros(regions, np.int64)
    for at in range(len(flows)):
        arriving[flows[at, 1]] += flows[at, 2]
    return arriving


@kernel
def _post(
    words: np.ndarray, width: int, destination: np.ndarray, out: np.ndarray, next_row: np.ndarray
) -> None:
    """A record is `width` words."""
    for at in range(len(destination)):
        place = np.uint32(destination[at])
        for word in range(width):
            out[np.uint64(next_row[place] * width + word)] = words[np.uint64(at * width + word)]
        next_row[place] += 1
