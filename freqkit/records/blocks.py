"""The largest or smallest value of each year."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

import numpy as np
import pandas as pd

from freqkit.contracts import Aggregate, DataError, Duration, Durations, Months, ValuesLike, check_choice
from freqkit.messages.note import Note
from freqkit.numerics import Array, quiet
from freqkit.records.steps import DAY, Steps, on_the_clock, steps_of
from freqkit.records.values import as_series, listed, numbers

if TYPE_CHECKING:
    import xarray as xr

Gridded = TypeVar("Gridded", bound="xr.DataArray")
CARRIED = ("units", "station", "source", "title", "checksums")


# fmt: off
@overload
def block_maxima(record: Gridded, duration: Durations = ...,
    year_start: int = ..., months: Months = ..., min_coverage: float = ..., *, aggregate: Aggregate | None = ...,
    dim: str = ...) -> Gridded: ...
@overload
def block_maxima(record: ValuesLike, duration: Duration | None = ...,
    year_start: int = ..., months: Months = ..., min_coverage: float = ..., *, aggregate: Aggregate | None = ...,
    dates: Literal[False] = ..., dim: str = ...) -> pd.Series: ...
@overload
def block_maxima(record: ValuesLike, duration: Durations = ...,
    year_start: int = ..., months: Months = ..., min_coverage: float = ..., *, aggregate: Aggregate | None = ...,
    dates: bool = ..., dim: str = ...) -> pd.DataFrame: ...
# fmt: on
def block_maxima(
    record: ValuesLike,
    duration: Durations = None,
    year_start: int = 1,
    months: Months = None,
    min_coverage: float = 0.9,
    *,
    aggregate: Aggregate | None = None,
    dates: bool = False,
    dim: str = "time",
) -> Any:
    """Each year's largest value, as a Series by year. An annual series passes through.

    Args:
        record: A Series on a time index; or a DataArray, which gives one along ``year``, lazily under Dask.
        duration: A moving window, as a count of steps or a length such as ``"3D"``; a list gives a column
            each. A window never bridges a gap, and belongs to the year in which it ends.
        year_start: The first month of the year. A water year is named for the year in which it ends.
        months: The season; other months are ignored.
        min_coverage: The share of a year, or of its season, that must be observed. Other years are left out
            and listed in ``attrs["left_out"]``; in a DataArray they are NaN.
        aggregate: ``"sum"`` or ``"mean"`` over the window. By default the record's own, or else the sum.
        dates: Whether to return a table that also has the ``date`` on which each extreme's window ends.
        dim: A DataArray's time dimension.
    """
    return _Extremes("upper", year_start, months, min_coverage, aggregate).of(record, duration, dates, dim)


# fmt: off
@overload
def block_minima(record: Gridded, duration: Durations = ...,
    year_start: int = ..., months: Months = ..., min_coverage: float = ..., *, aggregate: Aggregate | None = ...,
    dim: str = ...) -> Gridded: ...
@overload
def block_minima(record: ValuesLike, duration: Duration | None = ...,
    year_start: int = ..., months: Months = ..., min_coverage: float = ..., *, aggregate: Aggregate | None = ...,
    dates: Literal[False] = ..., dim: str = ...) -> pd.Series: ...
@overload
def block_minima(record: ValuesLike, duration: Durations = ...,
    year_start: int = ..., months: Months = ..., min_coverage: float = ..., *, aggregate: Aggregate | None = ...,
    dates: bool = ..., dim: str = ...) -> pd.DataFrame: ...
# fmt: on
def block_minima(
    record: ValuesLike,
    duration: Durations = None,
    year_start: int = 1,
    months: Months = None,
    min_coverage: float = 0.9,
    *,
    aggregate: Aggregate | None = None,
    dates: bool = False,
    dim: str = "time",
) -> Any:
    """As `block_maxima`, but windows are means by default, and a fit to the result is of the lower tail."""
    return _Extremes("lower", year_start, months, min_coverage, aggregate).of(record, duration, dates, dim)


@dataclass(frozen=True)
class _Calendar:
    """The grid of a record, the slots that lie in the season, and each year's share of them."""

    steps: Steps
    in_season: Array
    years: Array
    starts: Array
    expected: Array


@dataclass(frozen=True)
class _Extremes:
    tail: str
    year_start: int
    months: Months
    min_coverage: float
    aggregate: Aggregate | None

    def of(self, record: Any, duration: Any, dates: bool, dim: str) -> Any:
        for month in (self.year_start, *self._season):
            check_choice("month", month, range(1, 13))
        if not 0 <= self.min_coverage <= 1:
            raise DataError(f"min_coverage={self.min_coverage} is not a share; give a number from 0 to 1.")
        check_choice("aggregate", self.aggregate or "sum", ("sum", "mean"))
        several = isinstance(duration, list | tuple)
        if hasattr(record, "dims"):
            if dates:
                raise DataError("Dates are given only for a Series; select one cell and call .to_series().")
            return self._of_array(record, duration if several else [duration], several, dim)
        series = as_series(record)
        if not several:
            table = self._of_series(series, duration)
            return table if dates else _with_attrs(table.iloc[:, 0].rename(series.name), table.attrs)
        tables = {each: self._of_series(series, each) for each in duration}
        notes = [note for table in tables.values() for note in table.attrs["notes"]]
        joined = pd.concat({each: table if dates else table.iloc[:, 0] for each, table in tables.items()}, axis=1)
        left_out = sorted({year for table in tables.values() for year in table.attrs["left_out"]})
        attrs = {**next(iter(tables.values())).attrs, "notes": list(dict.fromkeys(notes)), "left_out": left_out}
        attrs.pop("hours", None)
        return _with_attrs(joined.sort_index(), attrs)

    @property
    def _season(self) -> list[int]:
        return list(range(1, 13)) if self.months is None else np.atleast_1d(self.months).tolist()

    def _how(self, record: Any) -> str:
        return str(self.aggregate or record.attrs.get("aggregate") or ("sum" if self.tail == "upper" else "mean"))

    def _attrs(self, record: Any) -> dict[str, Any]:
        return {key: record.attrs[key] for key in CARRIED if key in record.attrs} | {"tail": self.tail}

    def _of_series(self, series: pd.Series, duration: Any) -> pd.DataFrame:
        values, notes, name = numbers(series), list(series.attrs.get("notes", ())), series.name or "value"
        if (years := self._annual(series.index, duration)) is not None:
            table = pd.DataFrame({name: values, "date": pd.NaT}, pd.Index(years, name="year")).sort_index()
            return _with_attrs(table, {**series.attrs, **self._attrs(series), "notes": notes, "left_out": []})
        times = on_the_clock(series.index)
        calendar = self._calendar(times, series.attrs)
        width = 1 if duration is None else calendar.steps.in_steps(duration, "duration")
        extremes, slots = self._extremes(values, calendar, width, self._how(series))
        when = times.min() + pd.to_timedelta(slots * calendar.steps.length, unit="s")
        table = pd.DataFrame({name: extremes, "date": when}, pd.Index(calendar.years, name="year"))
        hours = {"hours": width * calendar.steps.length / 3600}
        largest = Note("The sample is each year's largest value.")
        notes.append(largest if self.tail == "upper" else Note("The sample is each year's smallest value."))
        if width > 1:
            template = "The values are moving windows of {width} steps, each the {how} of its steps."
            notes.append(Note(template, width=width, how=Note("sum") if self._how(series) == "sum" else Note("mean")))
        if self.year_start > 1:
            template = "A year starts in month {month}, and is named for the calendar year in which it ends."
            notes.append(Note(template, month=self.year_start))
        if self.months is not None:
            notes.append(Note("Only the months {months} count.", months=listed(self._season, 12)))
        if left_out := calendar.years[np.isnan(extremes)].tolist():
            template = "Years left out, with under {share:.0%} observed or no whole window: {years}."
            notes.append(Note(template, share=self.min_coverage, years=listed(left_out, 40)))
        return _with_attrs(
            table[~np.isnan(extremes)], {**self._attrs(series), "notes": notes, "left_out": left_out, **hours}
        )

    def _of_array(self, array: Any, durations: Sequence[Any], several: bool, dim: str) -> Any:
        import xarray as xr

        dim = "year" if dim not in array.dims and "year" in array.dims else dim
        check_choice("dimension", dim, array.dims)
        if (years := self._annual(array.get_index(dim), *durations)) is not None:
            return (
                array.assign_coords({dim: years})
                .rename({dim: "year"} if dim != "year" else {})
                .assign_attrs(self._attrs(array))
            )
        calendar, how = self._calendar(array.get_index(dim), array.attrs), self._how(array)
        parts = [
            xr.apply_ufunc(
                lambda values, width: self._extremes(values, calendar, width, how)[0],
                array.chunk({dim: -1}) if array.chunks else array,
                kwargs={"width": 1 if each is None else calendar.steps.in_steps(each, "duration")},
                input_core_dims=[[dim]],
                output_core_dims=[["year"]],
                dask="parallelized",
                dask_gufunc_kwargs={"output_sizes": {"year": len(calendar.years)}},
                output_dtypes=[float],
                keep_attrs=True,
            )
            for each in durations
        ]
        result = xr.concat(parts, pd.Index(durations, name="duration")) if several else parts[0]
        return _with_attrs(result.assign_coords(year=calendar.years), self._attrs(array))

    def _annual(self, index: pd.Index, *durations: Any) -> Array:
        """The years of a series that already has one value a year, or None."""
        if hasattr(index, "year"):
            years = np.asarray(index.year)
            if len(np.unique(years)) < len(years) or (len(years) == 2 and abs(index[1] - index[0]) < 32 * DAY):
                return None
        elif (
            index.dtype.kind in "iu" and not index.has_duplicates and len(index) and (index.name or index.min() > 1000)
        ):
            years = np.asarray(index)
        else:
            raise DataError("The record has no dates, so it has no years; give it a time index.")
        if any(duration not in (None, 1) for duration in durations) or self.months is not None:
            raise DataError("The record already has one value a year; leave out duration= and months=.")
        return years

    def _calendar(self, times: pd.Index, attrs: Any) -> _Calendar:
        steps = steps_of(times)
        if steps.length > DAY.total_seconds():
            raise DataError(f"The record's step is {pd.Timedelta(seconds=steps.length)}; give daily or finer values.")
        # A total stamped at the end of its interval belongs to the interval before the stamp.
        first = times.min() - datetime.timedelta(seconds=steps.length if attrs.get("stamp") == "end" else 0)
        new_year = first.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        months = [(year, month) for year in range(first.year - 1, times.max().year + 3) for month in range(1, 13)]
        offsets = np.array(
            [(new_year.replace(year=year, month=month) - first).total_seconds() for year, month in months]
        )
        edges = np.ceil(offsets / steps.length).astype(int)
        year, month = np.array(months[:-1]).T
        year, in_season = year + ((month >= self.year_start) & (self.year_start > 1)), np.isin(month, self._season)
        observed = np.diff(np.clip(edges, 0, steps.slots.max() + 1))
        years = np.unique(year[(observed > 0) & in_season])
        if not years.size:
            raise DataError(f"The record has no values in the months {self._season}; choose another season.")
        starts = np.maximum(edges[np.searchsorted(year, years)], 0)
        expected = np.array([np.diff(edges)[(year == each) & in_season].sum() for each in years])
        return _Calendar(steps, np.repeat(in_season, observed), years, starts, expected)

    @quiet
    def _extremes(self, values: Array, calendar: _Calendar, width: int, how: str) -> tuple[Array, Array]:
        """Each year's extreme (NaN if too little is observed) and its slot, along the last axis."""
        grid = np.where(calendar.in_season, calendar.steps.spread(values), np.nan)
        coverage = np.add.reduceat(~np.isnan(grid), calendar.starts, axis=-1, dtype=int) / calendar.expected
        windows = np.full(grid.shape, np.nan)
        if width <= grid.shape[-1]:
            # Summed afresh for each window, so that a dry spell is exactly zero and a gap spoils only its own windows.
            totals = np.lib.stride_tricks.sliding_window_view(grid, width, axis=-1).sum(axis=-1)
            windows[..., width - 1 :] = totals / width if how == "mean" else totals
        scores = np.where(np.isnan(windows), -np.inf, windows if self.tail == "upper" else -windows)
        by_year = np.split(scores, calendar.starts[1:], axis=-1)
        slots = np.stack([year.argmax(axis=-1) for year in by_year], axis=-1)
        slots += np.append(0, calendar.starts[1:])
        extremes = np.take_along_axis(windows, slots, axis=-1)
        return np.where(coverage >= self.min_coverage, extremes, np.nan), slots


def _with_attrs(result: Any, attrs: Any) -> Any:
    result.attrs = dict(attrs)
    return result
