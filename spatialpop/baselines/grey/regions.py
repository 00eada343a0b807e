"""A grey forecast for every region of a study, each with a note on how it was made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpop.baselines.grey.diagnostics import GRADE_LIMITS
from spatialpop.baselines.grey.growth import FAST_RATE, Growth, forecast_growth
from spatialpop.baselines.grey.histories import History, choose_histories
from spatialpop.baselines.grey.spacing import Spaced, space_evenly

COLUMNS = {
    "source": "string",
    "observations": "Int64",
    "interpolated": "boolean",
    "step_years": "float64",
    "order": "float64",
    "a": "float64",
    "b": "float64",
    "MAPE": "float64",
    "max_relative_error": "float64",
    "C": "float64",
    "P": "float64",
    "grade": "Int64",
    "a_in_range": "boolean",
    "verhulst_order": "float64",
    "verhulst_a": "float64",
    "verhulst_b": "float64",
    "faded_from": "Int64",
}


@dataclass(frozen=True, eq=False)
class _Forecast:
    factors: np.ndarray  # multiples of the start year's population
    note: str
    diagnostics: dict[str, Any]


def forecast_regions(
    history: pd.DataFrame, base: pd.Series, parents: pd.DataFrame, start: int, end: int
) -> tuple[np.ndarray, list[str], pd.DataFrame]:
    """Forecast each region's total from its own history, or else from its nearest parent's growth.

    Args:
        history: totals by `region`, `year` and `population`, for regions and parents.
        base: the population in `start` by region id. It is each region's last observation.
        parents: indexed like `base`, a column of ids for each level, smallest first.

    Returns:
        Population [region, year from start to end], with a row of NaN where there is no forecast; a note
        for each region; and the fits' diagnostics, a row for each region. Those describe the series that
        was fitted, which is `source`'s. Where it is `interpolated` they flatter, as the points are smooth.
    """
    population = base.to_numpy(dtype=float)
    histories = choose_histories(history, base, parents, start)
    needed = dict.fromkeys(h for h, people in zip(histories, population, strict=True) if h and people > 0)
    forecasts = dict(_forecast_histories(needed, start, end))

    values = np.full((len(base), end - start + 1), np.nan)
    notes: list[str] = []
    rows: list[dict[str, Any]] = []
    for region, chosen in enumerate(histories):
        if chosen is None:
            whose = "this region or its parents" if len(parents.columns) else "this region"
            notes.append(f"No forecast: there is no usable population before {start} for {whose}.")
            rows.append({})
        elif population[region] == 0:
            values[region] = 0
            notes.append(f"Nobody lives here in {start}, so the forecast stays at zero.")
            rows.append({})
        else:
            forecast = forecasts[chosen]
            values[region] = population[region] * forecast.factors
            notes.append(forecast.note)
            rows.append(forecast.diagnostics)
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    table.insert(0, "region", base.index)
    return values, notes, table


def _forecast_histories(
    histories: Iterable[History], start: int, end: int
) -> Iterator[tuple[History, _Forecast]]:
    """Histories that share their years are fitted as one batch."""
    batches: dict[tuple[int, ...], list[History]] = defaultdict(list)
    for history in histories:
        batches[tuple(sorted(history.counts))].append(history)
    for years, batch in batches.items():
        counts = np.array([[history.counts[year] for year in years] for history in batch], dtype=float)
        spaced = space_evenly(np.array(years), counts)
        latest = years[-1]  # before the start only for a parent whose records stop early
        growth = forecast_growth(spaced, end - latest)
        factors = growth.factors[:, start - latest :] / growth.factors[:, start - latest, None]
        method = describe_method(spaced, growth, end)
        for row, history in enumerate(batch):
            notes = [f"No earlier year of its own: follows {history.borrowed}."] if history.borrowed else []
            notes += [method, *cautions(growth, row, latest)]
            diagnostics = {name: column[row] for name, column in growth.diagnostics.items()} | {
                "source": history.source,
                "observations": len(spaced.years),
                "interpolated": spaced.interpolated,
                "step_years": spaced.step,
                "faded_from": latest + growth.faded_from[row] if growth.faded_from[row] else None,
            }
            yield history, _Forecast(factors[row], " ".join(notes), diagnostics)


def describe_method(spaced: Spaced, growth: Growth, end: int) -> str:
    years = spaced.years
    if spaced.interpolated:
        data = f"points interpolated between {', '.join(map(str, years[:-1]))} and {years[-1]}"
    else:
        data = f"{len(years)} observations, {years[0]}-{years[-1]}"
    handover = years[-1] + growth.short_term
    return f"FGM(1,1) on {data}" + (f"; Verhulst model after {handover}." if end > handover else ".")


def cautions(growth: Growth, row: int, latest: int) -> Iterator[str]:
    if growth.diagnostics["grade"][row] > len(GRADE_LIMITS):
        yield "The fit is poor."
    if not growth.diagnostics["a_in_range"][row]:
        yield "The coefficient a is outside the range for long-term use."
    if growth.faded_from[row]:
        year = latest + growth.faded_from[row]
        yield f"In {year} the curve {growth.faults[row]}, so the trend is faded out from then."
    elif abs(growth.latest_rate[row]) > FAST_RATE:
        yield f"The latest change, over {FAST_RATE:.1%} a year, is a runaway pace: treat this with caution."
