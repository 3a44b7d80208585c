"""Put a record on an even grid of times, so that a missing row is as visible as a missing value."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from freqkit.contracts import DataError
from freqkit.numerics import Array

DAY = pd.Timedelta(days=1)


class Steps(NamedTuple):
    """Where each row falls on the grid. ``length`` is the step in seconds."""

    slots: Array
    length: int

    def spread(self, values: Array) -> Array:
        """Values (..., rows) on the grid, with NaN in the gaps."""
        grid = np.full((*values.shape[:-1], self.slots.max() + 1), np.nan)
        grid[..., self.slots] = values
        return grid

    def in_steps(self, duration: Any, what: str) -> int:
        """The number of steps in a duration such as ``"3D"`` or ``"12h"``; a bare number is already one."""
        try:
            steps = (
                duration if isinstance(duration, int | np.integer) else _span(duration).total_seconds() / self.length
            )
        except (ValueError, TypeError):
            steps = np.nan
        if not (steps >= 1 and steps % 1 == 0):
            raise DataError(
                f"{what}={duration!r} is not a whole number of steps of {pd.Timedelta(seconds=self.length)}; "
                "give a count of steps, or a length such as '3D' or '12h'."
            )
        return int(steps)


def _span(duration: Any) -> pd.Timedelta:
    # pandas would take a number without a unit for nanoseconds.
    if isinstance(duration, float) or str(duration).strip().isdigit():
        raise ValueError
    if isinstance(duration, str):
        duration = (
            duration.lower().replace("days", "d").replace("day", "d").replace("d", "D").replace("seconD", "second")
        )
    return pd.Timedelta(duration)


def steps_of(times: pd.Index) -> Steps:
    """For a pandas or cftime index. The step is the commonest spacing, and every row must lie on its grid."""
    if len(times) < 2 or pd.isna(np.asarray(times)).any():
        raise DataError("A record needs two or more rows, each with a time; check the time column.")
    if times.has_duplicates:
        raise DataError(f"The time {times[times.duplicated()][0]} comes twice; keep one value for it.")
    seconds = np.asarray((times - times.min()) // pd.Timedelta(seconds=1), np.int64)
    length = int(pd.Series(np.diff(np.sort(seconds))).mode().iloc[0])
    if length == 0 or (seconds % length).any():
        raise DataError(
            f"The record's times are not evenly spaced, as at {times[np.argmax(seconds % max(length, 1))]}; resample "
            "it to one step of a day or less."
        )
    return Steps(seconds // length, length)


def on_the_clock(times: pd.Index) -> pd.Index:
    """Times without a zone. A sub-daily record keeps its standard time, so that summer time opens no gap."""
    if getattr(times, "tz", None) is None:
        return times
    local = times.tz_localize(None)
    if (local == local.normalize()).all():
        return local
    universal = times.tz_convert(None)
    return universal + (local - universal).min()
