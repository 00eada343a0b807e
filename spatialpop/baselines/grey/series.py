"""Grey forecasts of rates and shares, as in the paper's Tables 3 and 4."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from spatialpop.baselines.grey.growth import forecast_growth
from spatialpop.baselines.grey.regions import cautions, describe_method
from spatialpop.baselines.grey.spacing import space_evenly

COLUMNS = ["year", "region", "series", "value", "note"]
SHARES = ("share_0_14", "share_15_64", "share_65_plus")


def forecast_series(observed: pd.DataFrame, years: range) -> pd.DataFrame:
    """Each series of `observed` (region, series, year, value; none after the start) in each of `years`."""
    if observed.empty:
        return pd.DataFrame(columns=COLUMNS)
    wide = observed.pivot(index=["region", "series"], columns="year", values="value").sort_index(axis=1)
    values = np.empty((len(wide), len(years)))
    notes = np.empty(len(wide), dtype=object)
    patterns, which = np.unique(wide.notna().to_numpy(), axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        rows = np.flatnonzero(which.ravel() == number)
        batch = _forecast(wide.columns.to_numpy(int)[known], wide.to_numpy()[rows][:, known], years)
        for row, (path, note) in zip(rows, batch, strict=True):
            values[row], notes[row] = path, note

    # Forecast apart, as the paper leaves them, the shares would not sum to 1.
    region, series = (wide.index.get_level_values(level).to_numpy() for level in range(2))
    shares = np.isin(series, SHARES)
    values[shares] /= pd.DataFrame(values[shares]).groupby(region[shares]).transform("sum").to_numpy()
    columns = (np.tile(column, len(years)) for column in (region, series, notes))
    table = pd.DataFrame(dict(zip(("region", "series", "note"), columns, strict=True)))
    return table.assign(year=np.repeat(years, len(wide)), value=values.T.ravel().round(6))[COLUMNS]


def _forecast(dates: np.ndarray, values: np.ndarray, years: range) -> Iterator[tuple[np.ndarray, str]]:
    latest = int(dates[-1])
    if len(dates) < 2:
        yield from [(np.full(len(years), np.nan), f"No forecast: only {latest} is given.")] * len(values)
        return
    positive = values[:, -1] > 0
    spaced = space_evenly(dates, values[positive])
    growth = forecast_growth(spaced, years[-1] - latest)
    method = describe_method(spaced, growth, years[-1])
    for last, row in zip(values[:, -1], positive.cumsum() - 1, strict=True):
        if last > 0:
            note = " ".join([method, *cautions(growth, row, latest)])
            yield last * growth.factors[row, years[0] - latest :], note
        else:
            yield np.zeros(len(years)), f"It is zero in {latest}, and stays there."
