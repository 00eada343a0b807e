"""Totals carried on from their own past: by Malthus's curve, the logistic curve or a network."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from spatialpop.baselines import curves, network
from spatialpop.baselines.arguments import check_count, numbers
from spatialpop.baselines.grey.growth import FAST_RATE
from spatialpop.baselines.grey.histories import History
from spatialpop.errors import InputError

Kind = Literal["malthus", "logistic", "network"]

# Assumptions.
_RECENT_YEARS = 20  # of a study's history that the two curves rest on, where that leaves enough counts
_LARGEST_FACTOR = 1000.0  # either way: keeps a runaway curve finite
_FEWEST_COUNTS = {"malthus": 2, "logistic": 3, "network": 3}


def extrapolate(
    years: ArrayLike, totals: ArrayLike, end: int, kind: Kind = "malthus", *, seed: int = 0
) -> np.ndarray:
    """`totals` [year] or [series, year] carried on: one value a year, from the last of `years` to `end`.

    `seed` starts the network, which needs scikit-learn. Growth is held within a thousandfold.
    """
    if kind not in get_args(Kind):
        raise InputError(f"kind is {kind!r}: use 'malthus', 'logistic' or 'network'.")
    dates, counts = numbers("years", years), numbers("totals", totals)
    if dates.ndim != 1 or not dates.size or (dates % 1).any() or (np.diff(dates) <= 0).any():
        raise InputError("years must be one list of whole years, oldest first, and none twice.")
    if counts.ndim not in (1, 2) or counts.shape[-1] != len(dates) or not counts.size:
        raise InputError(f"totals has shape {counts.shape}: give one for each of the {len(dates)} years.")
    if not counts.all():
        raise InputError("totals holds a zero, from which there is no rate of growth: leave that year out.")
    dates, rows = dates.astype(int), np.atleast_2d(counts)
    check_count("end", end, dates[-1])
    check_count("seed", seed)
    if reason := _obstacle(kind, dates, len(rows)):
        raise InputError(f"The {kind} model cannot be fitted: {reason}.")
    factors = np.exp(_bounded(_log_growth(kind, dates, rows, np.arange(end - dates[-1] + 1), seed)))
    return (rows[:, -1:] * factors).reshape(*counts.shape[:-1], -1)


def region_trends(
    kind: Kind, histories: Sequence[History | None], people: np.ndarray, years: range
) -> tuple[np.ndarray, list[str]]:
    """Totals [year, region], NaN where there is no forecast, and each region's note."""
    batches: dict[tuple[int, ...], list[History]] = defaultdict(list)
    for history in dict.fromkeys(filter(None, histories)):
        batches[_usable_years(kind, history)].append(history)

    forecasts: dict[History | None, tuple[np.ndarray, str]] = {}
    none = np.full(len(years), np.nan)
    forecasts[None] = none, f"No forecast: there is no usable population before {years[0]}."
    for used, batch in batches.items():
        dates = np.array(used, dtype=int)
        if reason := _obstacle(kind, dates, len(batch)):
            forecasts |= dict.fromkeys(batch, (none, f"No forecast: {reason}."))
            continue
        counts = np.array([[history.counts[year] for year in used] for history in batch], dtype=float)
        logs = _log_growth(kind, dates, counts, np.array(years) - used[-1], seed=0)
        logs = logs - logs[:, :1]  # a parent's records may stop before the start
        runaway = (np.abs(np.diff(logs)) > FAST_RATE).any(axis=1)
        for history, factors, fast in zip(batch, np.exp(_bounded(logs)), runaway, strict=True):
            note = f"Fitted to {len(used)} counts, {used[0]}-{used[-1]}."
            note += f" Follows {history.borrowed}." if history.borrowed else ""
            note += f" A runaway pace, over {FAST_RATE:.1%} a year." if fast else ""
            forecasts[history] = factors, note

    empty = np.zeros(len(years)), f"Nobody lives here in {years[0]}, so the forecast stays at zero."
    chosen = [
        forecasts[history] if count else empty for history, count in zip(histories, people, strict=True)
    ]
    return np.array([factors for factors, _ in chosen]).T * people, [note for _, note in chosen]


def _usable_years(kind: Kind, history: History) -> tuple[int, ...]:
    years = sorted(year for year, count in history.counts.items() if count > 0)
    recent = sum(year >= years[-1] - _RECENT_YEARS for year in years)
    return tuple(years if kind == "network" else years[-max(recent, _FEWEST_COUNTS[kind]) :])


def _obstacle(kind: Kind, years: np.ndarray, series: int) -> str:
    if len(years) < _FEWEST_COUNTS[kind]:
        return f"it takes {_FEWEST_COUNTS[kind]} counts above zero, not {len(years)}"
    return network.obstacle(years, series) if kind == "network" else ""


def _log_growth(
    kind: Kind, years: np.ndarray, counts: np.ndarray, ahead: np.ndarray, seed: int
) -> np.ndarray:
    if kind == "network":
        return network.network(years, counts, ahead, seed)
    return (curves.malthus if kind == "malthus" else curves.logistic)(years, counts, ahead)


def _bounded(logs: np.ndarray) -> np.ndarray:
    return np.clip(logs, -np.log(_LARGEST_FACTOR), np.log(_LARGEST_FACTOR))
