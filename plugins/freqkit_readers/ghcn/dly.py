"""The fixed columns of a .dly file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.downloads.series import chosen
from freqkit_readers.ghcn.elements import STATION, tabulate
from freqkit_readers.tables.dates import calendar

_LINE = re.compile(rf"^{STATION}\d{{4}}(?:0[1-9]|1[0-2])[A-Z\d*]{{4}}[ \d-]{{4}}\d", re.MULTILINE)
_DAY = [("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")]
_MONTH = [("station", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _DAY, 31)]


@dataclass(frozen=True)
class GhcnDaily(fk.Reader):
    """A line for each month and element. A value that failed a quality check is left out.

    Attributes:
        where: Which ``station``, if files have been strung together.
    """

    name = "ghcn"

    where: Mapping[str, Any] | None = None

    def recognizes(self, source: fk.Source) -> bool:
        return bool(_LINE.search(source.head))

    def read(self, source: fk.Source) -> pd.DataFrame:
        file = source.path.name
        lines = {number: line.rstrip() for number, line in enumerate(source.text.split("\n"), 1) if line.strip()}
        for number, line in lines.items():
            if not _LINE.match(line) or not 266 <= len(line) <= 269 or not line.isascii():
                raise fk.DataError(f"Line {number} of {file} is not a whole month of a station; download it again.")
        months = np.frombuffer("".join(line.ljust(269) for line in lines.values()).encode(), _MONTH)
        labels = pd.DataFrame({field: months[field].astype(str) for field in ("station", "element")}, dtype=object)
        key = "station" if labels["station"].nunique() > 1 else None
        labels = chosen(labels, self.where, "station").sort_values("element", kind="stable")
        months = months[labels.index]
        times = calendar(months["year"].astype(int)[:, None], months["month"].astype(int)[:, None], np.arange(1, 32))
        real = ~np.isnat(times)
        days, rows = months["days"][real], labels.iloc[real.nonzero()[0]].rename(columns={"element": "series"})
        try:
            rows = rows.reset_index(drop=True).assign(time=times[real], value=days["value"].astype(float))
        except ValueError as error:
            raise fk.DataError(f"{file} is damaged ({error}); download it again.") from None
        letters = np.array([chr(code).strip() for code in range(128)], object)
        for flag in ("measurement", "quality"):
            rows[flag] = pd.Series(letters[days[flag].view(np.uint8)], dtype=object)
        return tabulate(rows, lambda _, own: (own["value"], {"notes": []}), {"notes": []}, key)
