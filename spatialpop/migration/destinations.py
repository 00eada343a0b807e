"""Drawing a destination for each mover."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spatialpop.agents.draws import next_uniform, scrambled
from spatialpop.agents.intrinsics import pick
from spatialpop.agents.rows import flags, where
from spatialpop.compiled import kernel
from spatialpop.migration.rates import MigrationRates

_ONE = 2**30  # an entry is its chance of keeping its own column, in these parts; that column; and its alias
AliasTable = tuple[np.ndarray, np.ndarray]  # where each row starts, and the entries


@dataclass(frozen=True)
class Destinations:
    """A year's routes, laid out for drawing."""

    to_cluster: AliasTable
    within_cluster: AliasTable
    accepted: np.ndarray  # [region, sex x age] or [region, 1]: the chance that a mover takes an offer of it

    @classmethod
    def of(cls, rates: MigrationRates) -> "Destinations":
        # Only a region's appeal against others at the same age matters. Its highest goes into the routes.
        appeal = rates.appeal / rates.appeal.mean(axis=0)
        within, highest = rates.routes.within_cluster, appeal.max(axis=1)
        steps = _alias_table(rates.routes.to_cluster, within @ highest), _alias_table(within, highest)
        return cls(*steps, (appeal / highest[:, None]).astype(np.float32, copy=False))

    def draw(self, origin: np.ndarray, cell: np.ndarray, key: np.ndarray) -> np.ndarray:
        """A region for each mover of sex x age `cell`. Movers with one key tend to stay together."""
        return _draw(
            origin, cell, key.astype(np.uint64), *self.to_cluster, *self.within_cluster, self.accepted
        )


def _alias_table(matrix: sparse.csr_array, by_column: np.ndarray) -> AliasTable:
    """Walker's method: pick an entry at random, and then its own column or else its alias."""
    starts, entries = matrix.indptr.astype(np.int64), np.empty((matrix.nnz, 3), np.int32)
    weights = matrix.data.astype(float) * by_column[matrix.indices]
    _fill_aliases(starts, matrix.indices.astype(np.int32), weights, entries)
    return starts, entries


@kernel
def _fill_aliases(starts: np.ndarray, columns: np.ndarray, weight: np.ndarray, entries: np.ndarray) -> None:
    stack = np.empty(len(weight), np.int64)  # in each row, the light from the front, the heavy from the back
    for row in range(len(starts) - 1):
        first, end = starts[row], starts[row + 1]
        scale, light, heavy = (end - first) / weight[first:end].sum(), first, end
        for at in range(first, end):
            weight[at] *= scale
            entries[at, 0], entries[at, 1], entries[at, 2] = _ONE, columns[at], columns[at]
            is_light = weight[at] < 1
            stack[light if is_light else heavy - 1] = at
            light, heavy = light + is_light, heavy - (not is_light)
        while light > first and heavy < end:
            small, large = stack[light - 1], stack[heavy]
            entries[small, 0], entries[small, 2] = weight[small] * _ONE, columns[large]
            weight[large] -= 1 - weight[small]
            if weight[large] < 1:
                stack[light - 1], heavy = large, heavy + 1
            else:
                light -= 1


@kernel
def _column(row: int, luck: float, starts: np.ndarray, entries: np.ndarray) -> int:
    first, end = starts[np.uint32(row)], starts[np.uint32(row + 1)]
    spot = int(luck * (end - first) * _ONE)
    at = np.uint64(first + spot // _ONE)
    return pick(spot % _ONE < entries[at, 0], entries[at, 1], entries[at, 2])


@kernel
def _draw(
    origin: np.ndarray,
    cell: np.ndarray,
    state: np.ndarray,
    route_starts: np.ndarray,
    clusters: np.ndarray,
    member_starts: np.ndarray,
    members: np.ndarray,
    accepted: np.ndarray,
) -> np.ndarray:
    """Offers come along the routes until the mover takes one. That draws from routes x appeal exactly.

    A family has the same offers and the same luck, so it parts only where its members' ages call for
    different places. All movers take each round together, so that many look-ups can be waited for at once.
    """
    for mover in range(len(state)):
        state[mover] = scrambled(state[mover])
    offer, waiting = np.empty(len(state), np.int32), where(np.ones(len(state), np.bool_))
    while len(waiting):
        for at in waiting:
            offer[at] = _column(origin[at], next_uniform(state, at), route_starts, clusters)
        for at in waiting:
            offer[at] = _column(int(offer[at]), next_uniform(state, at), member_starts, members)
        if accepted.shape[1] == 1:
            break
        refused = flags(waiting)
        for slot, at in enumerate(waiting):
            refused[slot] = next_uniform(state, at) >= accepted[np.uint32(offer[at]), cell[at]]
        waiting = waiting[where(refused)]
    return offer
