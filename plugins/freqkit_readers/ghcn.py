"""NOAA's Global Historical Climatology Network, daily (.dly)."""

import re
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.tables.cells import flagged
from freqkit_readers.tables.dates import calendar

_LINE = re.compile(r"[A-Z]{2}[\w-]{9}\d{6}[A-Z\d*]{4}[ \d-]{4}\d")
# Element: divisor, units. Any other element is given as it is stored.
_SCALES = (
    dict.fromkeys(("PRCP", "EVAP", "WESD", "WESF", "MDPR"), (10, "mm"))
    | dict.fromkeys(("SNOW", "SNWD"), (1, "mm"))
    | dict.fromkeys(("TMAX", "TMIN", "TAVG", "TOBS"), (10, "°C"))
    | dict.fromkeys(("AWND", "WSF1", "WSF2", "WSF5", "WSFG", "WSFI", "WSFM"), (10, "m/s"))
)


class GhcnDaily(fk.Reader):
    """A line for each month and element. A value that failed a quality check is left out."""

    name = "ghcn"

    def recognizes(self, source: fk.Source) -> bool:
        return bool(_LINE.match(source.head))

    def read(self, source: fk.Source) -> pd.DataFrame:
        file, lines = source.path.name, source.text.rstrip().split("\n")
        for number, line in enumerate(lines, 1):
            if not _LINE.match(line) or len(line) < 266 or line[:11] != lines[0][:11] or not line.isascii():
                raise fk.DataError(
                    f"Line {number} of {file} is not a whole month of {lines[0][:11]}; download it again."
                )
        layout = [("station", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4")]
        day = [("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")]
        months = np.frombuffer("".join(line[:269].ljust(269) for line in lines).encode(), [*layout, ("days", day, 31)])
        columns, described = {}, {}
        for element in np.unique(months["element"]):
            name, rows = element.decode(), months[months["element"] == element]
            times = calendar(rows["year"].astype(int)[:, None], rows["month"].astype(int)[:, None], np.arange(1, 32))
            days, index = rows["days"][~np.isnat(times)], pd.DatetimeIndex(times[~np.isnat(times)], name="time")
            if index.has_duplicates:
                raise fk.DataError(f"{file} gives a month of {name} twice; remove one of the lines.")
            try:
                values = pd.Series(days["value"].astype(float), index)
            except ValueError as error:
                raise fk.DataError(f"{name} in {file} is damaged ({error}); download it again.") from None
            divisor, units = _SCALES.get(name, (1, None))
            facts: dict[str, Any] = {"notes": []}
            if units:
                facts |= {"units": units, "aggregate": "sum" if name in ("PRCP", "SNOW", "EVAP") else "mean"}
            # The measurement flag P is a missing value that was presumed to be zero.
            bad = (days["quality"] != b" ") | (days["measurement"] == b"P")
            columns[name] = flagged(values.mask(values == -9999) / divisor, name, facts, bad=bad)
            described[name] = facts
        table = pd.DataFrame(columns)
        table.attrs = {"station": lines[0][:11], "columns": described}
        return table
