"""Turn what the user passes into one checked sample."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from freqkit.contracts import Batch, ScipyCensored, ValuesLike
from freqkit.messages.note import Note
from freqkit.numerics import Array, Rows
from freqkit.records.censored import Censored
from freqkit.records.values import as_series, listed, numbers, place_of

SampleLike: TypeAlias = ValuesLike | Censored | ScipyCensored


@dataclass(frozen=True, eq=False)
class Sample:
    """Observations with their labels. ``values`` is NaN where a row is missing or censored."""

    values: Array
    index: pd.Index
    name: str | None = None
    attrs: Mapping[Any, Any] = field(default_factory=dict)
    censored: Censored | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, data: "SampleLike | Sample") -> Self:
        """From a Series, array, list, one-column frame, DataArray or censored sample. Nothing is dropped yet."""
        if isinstance(data, cls):
            return data
        if (stats := sys.modules.get("scipy.stats")) and isinstance(data, stats.CensoredData):
            data = Censored.from_scipy(data)
        if isinstance(data, Censored):
            values = np.where(data.lower == data.upper, data.lower, np.nan)
            return cls(values, data.index, data.name, data.attrs, data, tuple(data.attrs.get("notes", ())))
        if type(data) is np.ndarray and data.ndim == 1 and data.dtype.kind == "f" and not np.isinf(data).any():
            # Going through pandas would add a tenth to the time of a fit.
            return cls(data.astype(float), pd.RangeIndex(len(data)))
        series = as_series(data)
        name = None if series.name is None else str(series.name)
        return cls(numbers(series), series.index, name, series.attrs, None, tuple(series.attrs.get("notes", ())))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, positions: Rows) -> Self:
        censored = None if self.censored is None else self.censored.take(positions)
        return replace(self, values=self.values[positions], index=self.index[positions], censored=censored)

    def noted(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    @property
    def is_peaks(self) -> bool:
        return "threshold" in self.attrs and "years" in self.attrs

    @property
    def units(self) -> str | None:
        return self.attrs.get("units")

    @property
    def time(self) -> pd.Series:
        return pd.Series(self.index, name=self.index.name or ("time" if self.index.dtype.kind == "M" else "row"))

    @property
    def missing(self) -> Array:
        if self.censored is None:
            return np.isnan(self.values)
        return np.isinf(self.censored.lower) & np.isinf(self.censored.upper)

    def without_missing(self) -> Self:
        if not (missing := self.missing).any():
            return self
        note = Note(
            "Missing values left out: {count} ({labels}).", count=missing.sum(), labels=listed(self.index[missing])
        )
        return self.take(np.flatnonzero(~missing)).noted(note)

    def batch(self, designs: Mapping[str, Array]) -> Batch:
        if self.censored is None:
            return Batch(self.values[None], designs=designs)
        return self.censored_batch(self.censored.lower[None], self.censored.upper[None], designs)

    def censored_batch(self, lower: Array, upper: Array, designs: Mapping[str, Array]) -> Batch:
        """Samples with these ends, observed as this one was."""
        scheme = {name: getattr(self.censored, name, None) for name in ("floor", "ceiling", "historic")}
        shared = {name: np.broadcast_to(rows, lower.shape) for name, rows in scheme.items() if rows is not None}
        return Batch.from_bounds(lower, upper, designs=designs, **shared)

    def where(self, position: int) -> str:
        return place_of(self.index, position)
