"""From any record to the sample that a frequency analysis fits."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from freqkit.contracts import Aggregate, DataError, Duration, Months, Tail
from freqkit.records.blocks import block_maxima, block_minima
from freqkit.records.censored import Censored
from freqkit.records.peaks import peaks_over_threshold
from freqkit.records.values import as_series

# More values than this without dates are a daily or hourly record that has lost them.
LONGEST_UNDATED = 2000


@dataclass(frozen=True)
class Sampling:
    """The options of `block_maxima`, `block_minima` and `peaks_over_threshold`; None for their defaults."""

    tail: Tail | None = None
    year_start: int | None = None
    months: Months = None
    min_coverage: float | None = None
    aggregate: Aggregate | None = None
    threshold: float | None = None
    separation: Duration | None = None
    years: float | None = None

    def of(self, record: Any, duration: Duration | None = None) -> Any:
        """A daily or finer record gives its extremes. Annual values, censored rows and peaks pass through."""
        blocks, peaks = (
            self._given("year_start", "months", "min_coverage", "aggregate"),
            self._given("separation", "years"),
        )
        blocks |= {} if duration is None else {"duration": duration}
        if self.threshold is not None:
            if blocks or self.tail == "lower":
                other = next(iter(blocks), "tail").replace("duration", "durations")
                raise DataError(f"Peaks over threshold= cannot be combined with {other}=; leave one of them out.")
            if isinstance(record, Censored):
                raise DataError("Peaks over threshold= need a plain record, not censored rows; leave it out.")
            return peaks_over_threshold(record, self.threshold, **peaks)
        if peaks:
            raise DataError(f"{next(iter(peaks))}= is for peaks over a threshold; give threshold= too.")
        series = None if isinstance(record, Censored | pd.DataFrame) else as_series(record)
        if series is not None and hasattr(series.index, "year") and "threshold" not in series.attrs:
            return (block_minima if self.tail == "lower" else block_maxima)(series, **blocks)
        if blocks:
            option = next(iter(blocks)).replace("duration", "durations")
            raise DataError(f"{option}= needs a daily or finer record with dates, and this is none; leave it out.")
        if (
            series is not None
            and series.index.name is None
            and len(series) > LONGEST_UNDATED
            and "threshold" not in series.attrs
        ):
            raise DataError(
                f"{len(series)} values without years are too many for annual maxima; add their dates or years, or "
                "take peaks with threshold= and years=."
            )
        return record

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
