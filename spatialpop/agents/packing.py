"""A population at rest, in as few bits as its values need: under ten bytes a person, households included."""

import numpy as np

from spatialpop.agents.columns import NOBODY, Columns, Households, People, Population, with_room
from spatialpop.compiled import kernel

Arrays = dict[str, np.ndarray]
_LANE = 16  # bits. Narrow lanes are quick, since each is passed over once for every field in it
# A field holds `bits` bits of (a column - its `least`) from bit `low` up, in a `lane` from bit `shift` up.
_LAYOUT = np.dtype(
    [("name", "U64"), ("type", "U8"), *((key, "i8") for key in ("least", "low", "bits", "lane", "shift"))]
)


def pack(population: Population) -> Arrays:
    """The population must have just been regrouped. It is left as it was."""
    people, regions = People.of(vars(population.people)), population.regions
    people.spouse, people.parent = _offsets(people.spouse), _offsets(people.parent)
    people.household = _first_members(people.household)
    return (
        {"regions": np.array([regions.start, regions.stop])}
        | prefixed("people", _pack(people, len(regions)))
        | prefixed("households", _pack(population.households, len(regions)))
    )


def unpack(arrays: Arrays) -> Population:
    people = People.of(_unpack(section(arrays, "people")))
    join_up(people.arrays, 0, 0)
    households = Households.of(_unpack(section(arrays, "households")))
    return Population(range(*arrays["regions"].tolist()), people, households)


def section(arrays: Arrays, name: str) -> Arrays:
    """The arrays whose keys start with `name.`, without that start."""
    return {
        key.removeprefix(f"{name}."): array for key, array in arrays.items() if key.startswith(f"{name}.")
    }


def prefixed(name: str, arrays: Arrays) -> Arrays:
    return {f"{name}.{key}": array for key, array in arrays.items()}


def _pack(table: Columns, regions: int) -> Arrays:
    columns = dict(vars(table))
    region = columns.pop("region")
    packed: Arrays = {"starts": np.searchsorted(region, np.arange(regions + 1, dtype=np.uint16))}
    fields = []
    for name, column in columns.items():
        if column.dtype.kind not in "biu" or column.itemsize > 4:
            packed[f"plain.{name}"] = column.copy()
            continue
        least, most = _range(_integers(column)) if len(column) else (0, 0)
        bits = (most - least).bit_length()
        fields += [(min(bits - low, _LANE), name, least, low) for low in range(0, max(bits, 1), _LANE)]

    layout, lanes, used = [], list[np.ndarray](), list[int]()
    for bits, name, least, low in sorted(fields, reverse=True):  # each into the first lane with room
        at = next((at for at, taken in enumerate(used) if taken + bits <= _LANE), len(used))
        if at == len(used):
            lanes.append(np.zeros(len(table), np.uint16))
            used.append(0)
        _put(lanes[at], _integers(columns[name]), least, low, used[at])
        layout.append((name, columns[name].dtype.str, least, low, bits, at, used[at]))
        used[at] += bits
    for at, lane in enumerate(lanes):
        packed[f"lane{at}"] = lane.astype(np.uint8) if used[at] <= 8 else lane
    return packed | {"layout": np.array(layout, _LAYOUT)}


def _unpack(packed: Arrays) -> Arrays:
    starts = packed["starts"]
    columns = {"region": with_room(starts[-1], np.uint16)}
    _fill_regions(columns["region"], starts)
    for name, kind, least, low, bits, at, shift in packed["layout"].tolist():
        begun = name in columns
        if not begun:
            columns[name] = with_room(starts[-1], np.dtype(kind))
        _get(_integers(columns[name]), begun, packed[f"lane{at}"], least, low, shift, bits)
    return columns | {name: column.copy() for name, column in section(packed, "plain").items()}


def _integers(column: np.ndarray) -> np.ndarray:
    return column.view(np.uint8) if column.dtype == bool else column


@kernel
def _range(values: np.ndarray) -> tuple[int, int]:
    least = most = values[0]
    for row in range(len(values)):
        least, most = min(least, values[row]), max(most, values[row])
    return least, most


@kernel
def _put(lane: np.ndarray, values: np.ndarray, least: int, low: int, shift: int) -> None:
    # Every step is in a narrow type, so that many rows fit in one instruction.
    factor = np.uint16(1 << shift)
    for row in range(len(lane)):
        above = np.uint32(values[row] - least)
        lane[row] |= np.uint16(above >> _LANE if low else above) * factor


@kernel
def _get(
    values: np.ndarray, begun: bool, lane: np.ndarray, least: int, low: int, shift: int, bits: int
) -> None:
    mask, factor = np.uint16((1 << bits) - 1), np.uint32(1 << low)
    for row in range(len(lane)):
        field = np.uint16(lane[row] >> (shift & _LANE - 1)) & mask
        values[row] = (values[row] if begun else least) + field * factor


@kernel
def _fill_regions(region: np.ndarray, starts: np.ndarray) -> None:
    for place in range(len(starts) - 1):
        region[starts[place] : starts[place + 1]] = place


@kernel
def _first_members(household: np.ndarray) -> np.ndarray:
    first = np.ones(len(household), np.int32)
    before, after, later = household[:-1], household[1:], first[1:]
    for row in range(len(after)):
        later[row] = after[row] - before[row]
    return first


@kernel
def _offsets(links: np.ndarray) -> np.ndarray:
    """Each link counted from its own row, 0 for none. It then holds wherever the household is put."""
    offsets = np.empty_like(links)
    for row in range(len(links)):
        offsets[row] = links[row] - row if links[row] >= 0 else 0
    return offsets


@kernel
def join_up(p: People, first_row: int, first_household: int) -> None:
    """From this row on, offsets become links, and a 1 at each first member becomes the household's row."""
    for links in (p.spouse[first_row:], p.parent[first_row:]):
        for at in range(len(links)):
            links[at] = links[at] + first_row + at if links[at] else NOBODY
    household, number = p.household[first_row:], first_household - 1
    for at in range(len(household)):
        number += household[at]
        household[at] = number
