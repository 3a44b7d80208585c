"""Independent peaks over a threshold."""

import numpy as np
import pandas as pd

from freqkit.contracts import DataError, Duration, ValuesLike
from freqkit.messages.note import Note
from freqkit.numerics import Array
from freqkit.records.steps import DAY, Steps, on_the_clock, steps_of
from freqkit.records.values import as_series, numbers

YEAR = 365.25 * DAY.total_seconds()


def peaks_over_threshold(
    record: ValuesLike, threshold: float, separation: Duration | None = 1, *, years: float | None = None
) -> pd.Series:
    """The largest value of each cluster strictly above ``threshold``, ready for `fit`.

    ``attrs`` holds the ``threshold``, the observed ``years``, the ``rate`` of peaks a year, and the
    ``extremal_index`` (peaks over exceedances) with Ferro and Segers's ``extremal_index_intervals``.

    Args:
        record: A Series on a time index, or values at even steps.
        threshold: In the record's units.
        separation: A cluster ends after this long at or below the threshold, or missing: a count of steps or a
            length such as ``"3D"``. 0 or None keeps every exceedance.
        years: The observed time. By default, the values that are not missing, in years of 365.25 days.
    """
    series = as_series(record)
    values, dated = numbers(series), hasattr(series.index, "year")
    steps = steps_of(on_the_clock(series.index)) if dated else Steps(np.arange(len(series)), 0)
    if not dated and (years is None or not isinstance(separation or 0, int | np.integer)):
        raise DataError("The record has no dates; give its length with years=, and separation= as a count of steps.")
    years = float((~np.isnan(values)).sum() * steps.length / YEAR if years is None else years)
    if not years > 0:
        raise DataError(f"The record covers {years:g} years; give one with values, and years= above 0.")
    rows = np.flatnonzero(values > threshold)
    if not rows.size:
        raise DataError(
            f"No value is above {threshold:g}, and the largest is {np.nanmax(values):g}; lower the threshold."
        )

    rows = rows[np.argsort(steps.slots[rows])]
    waits = np.diff(steps.slots[rows])
    cluster = np.append(0, np.cumsum(waits > (steps.in_steps(separation, "separation") if separation else 0)))
    chosen = pd.Series(values[rows], rows).groupby(cluster).idxmax().to_numpy()
    peaks = pd.Series(values[chosen], series.index[chosen], name=series.name)
    template = "{peaks} peaks come from {count} values above {threshold:g}, in {years:.4g} observed years."
    note = Note(template, peaks=len(peaks), count=len(rows), threshold=threshold, years=years)
    peaks.attrs = {
        key: series.attrs[key] for key in ("units", "station", "title", "checksums") if key in series.attrs
    } | {
        "threshold": float(threshold),
        "years": years,
        "rate": len(peaks) / years,
        "extremal_index": len(peaks) / len(rows),
        "extremal_index_intervals": _intervals_index(waits.astype(float)),
        "notes": [*series.attrs.get("notes", ()), note],
    }
    return peaks


def _intervals_index(waits: Array) -> float:
    if not waits.size:
        return 1.0
    first, second = (waits, waits**2) if waits.max() <= 2 else (waits - 1, (waits - 1) * (waits - 2))
    return float(min(1.0, 2 * first.mean() ** 2 / second.mean()))
