"""Evenly spaced points -> yearly growth beyond the last one, chained and kept within reason."""

import math
from dataclasses import dataclass

import numpy as np

from spatialpop.baselines.grey.batch import SHORT_TERM, fit_batch
from spatialpop.baselines.grey.diagnostics import diagnose
from spatialpop.baselines.grey.spacing import Spaced

# All assumptions. A curve through a few points is not believed once it has doubled or halved the
# population, or outruns the data: fitted to growth that is speeding up, the Verhulst model heads for a
# pole, not a ceiling. Growth then fades, which keeps a forecast within a factor of three of the data's end.
TRUSTED_FACTOR = 2.0
TRUSTED_PACE = 1.5  # times the fastest yearly change in the data
SLOW_RATE = 0.001  # a year: never too fast, however still the data
FAST_RATE = 0.045  # a year: more than a region is expected to keep up
FADE = 0.9  # share of the growth rate that is left a year later


@dataclass(frozen=True, eq=False)
class Growth:
    """Forecasts as multiples of the last observation; each array has a row for each series."""

    factors: np.ndarray  # [series, years ahead], 1 in the first column
    short_term: int  # the last year ahead that FGM(1,1) supplies
    faded_from: np.ndarray  # the first year ahead in which the curve is not followed, or 0
    faults: dict[int, str]  # by series, what the curve does in that year
    latest_rate: np.ndarray  # yearly growth, as a logarithm, over the data's last step
    diagnostics: dict[str, np.ndarray]


def forecast_growth(spaced: Spaced, horizon: int) -> Growth:
    """Chain FGM(1,1) and the Verhulst model over `horizon` years. The last points must be positive."""
    observed, points = spaced.values, spaced.values.shape[1]
    handover = points + math.ceil(SHORT_TERM / spaced.step)
    steps = points + math.ceil(horizon / spaced.step) + 1
    short_term = round((handover - points) * spaced.step)

    model = fit_batch(observed)
    curve = model.curves(max(steps, handover))
    diagnostics = {"order": model.order, "a": model.a, "b": model.b}
    diagnostics |= diagnose(observed, curve[:, :points], model.a)
    later_order, later_a, later_b = np.full((3, len(observed)), np.nan)
    # Unsound curves pass through as NaN, infinite or negative values, for `_fade` to catch.
    with np.errstate(all="ignore"):
        if horizon > short_term:
            sound = (np.isfinite(curve[:, :handover]) & (curve[:, :handover] >= 0)).all(axis=1)
            later = fit_batch(curve[sound, :handover], verhulst=True)
            later_order[sound], later_a[sound], later_b[sound] = later.order, later.a, later.b
            tail = later.curves(steps)[:, handover - 1 :]
            # Scaled to meet, or the Verhulst model's misfit would show as one year's sudden change.
            curve[sound, handover:] = tail[:, 1:] / tail[:, :1] * curve[sound, handover - 1, None]
        future = curve[:, points - 1 :]
        future = np.where(future[:, :1] > 0, future / future[:, :1], np.nan)
        factors = _yearly(future, spaced.step, horizon)
        rates = np.diff(np.log(observed)) / spaced.step
        faded_from, faults = _fade(factors, rates)
    diagnostics |= {"verhulst_order": later_order, "verhulst_a": later_a, "verhulst_b": later_b}
    return Growth(factors, short_term, faded_from, faults, rates[:, -1], diagnostics)


def _yearly(future: np.ndarray, step: float, horizon: int) -> np.ndarray:
    position = np.round(np.arange(horizon + 1) / step, 9)  # so that 3 thirds are exactly one step
    before, after = future[:, np.floor(position).astype(int)], future[:, np.ceil(position).astype(int)]
    factors = np.where((before > 0) & (after > 0), before * (after / before) ** (position % 1), after)
    factors[:, 0] = 1
    return factors


def _fade(factors: np.ndarray, observed_rates: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """From each curve's first unbelievable year, let its growth die away instead, in place.

    Earlier years stand, so that a year's forecast is the same whatever the study's end.
    """
    rates = np.diff(np.log(factors), prepend=0)
    pace = np.maximum(TRUSTED_PACE * np.nanmax(np.abs(observed_rates), axis=1), SLOW_RATE)
    believed = (factors >= 1 / TRUSTED_FACTOR) & (factors <= TRUSTED_FACTOR)
    faded_from = (believed & (np.abs(rates) <= pace[:, None])).argmin(axis=1)
    faults = {}
    for row in np.flatnonzero(faded_from).tolist():
        path, first = factors[row], faded_from[row]
        faults[row] = _name_fault(path[first], rates[row, first])
        rate = np.clip(rates[row, first - 1] if first > 1 else observed_rates[row, -1], -FAST_RATE, FAST_RATE)
        path[first:] = path[first - 1] * np.exp(np.cumsum(rate * FADE ** np.arange(1, len(path) - first + 1)))
    return faded_from, faults


def _name_fault(factor: float, rate: float) -> str:
    if not math.isfinite(factor):
        return "breaks down"
    if factor < 0:
        return "goes negative"
    if factor > TRUSTED_FACTOR:
        return f"runs away, to over {TRUSTED_FACTOR:g} times the last count"
    if factor < 1 / TRUSTED_FACTOR:
        return f"collapses, to under {1 / TRUSTED_FACTOR:.0%} of the last count"
    return f"runs away, {'growing' if rate > 0 else 'shrinking'} much faster than in any observed year"
