"""The .dat files of Japan's Water Information System (MLIT 水文水質データベース)."""

import re
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.tables import dates
from freqkit_readers.tables.cells import flagged, parse_numbers
from freqkit_readers.tables.words import facts_in_name

_UNITS = {"流量": "m3/s", "水位": "m", "雨量": "mm"}


class Mlit(fk.Reader):
    """Pairs of value and flag: a row a day with 24 hours, or a row a month with 31 days."""

    name = "mlit"

    def recognizes(self, source: fk.Source) -> bool:
        return "観測所記号," in source.head and bool(re.search(r"^,1[時日],", source.head, re.MULTILINE))

    def read(self, source: fk.Source) -> pd.DataFrame:
        file, year, rows = source.path.name, 0, []
        attrs: dict[str, Any] = {"notes": []}
        for line, text in enumerate(source.text.split("\n"), 1):
            first, *cells = (cell.strip() for cell in text.split(","))
            pairs = zip(cells[::2], [*cells[1::2], ""], strict=False)
            if first == "観測所名":
                attrs["station"] = cells[0]
            elif re.fullmatch(r"\d{4}年", first):
                year = int(first[:4])
            elif re.fullmatch(r"\d\d?月", first):
                rows += [
                    (line, year, int(first[:-1]), day, 0, *pair) for day, pair in zip(range(1, 32), pairs, strict=False)
                ]
            elif (date := dates.date_of(first)) and not date.unordered:
                rows += [(line, *date[:3], hour, *pair) for hour, pair in zip(range(1, 25), pairs, strict=False)]
                attrs["stamp"] = "end"
            elif first[:1].isdigit():
                raise fk.DataError(f"Line {line} of {file} has {first!r} for its date; write it as 2004/01/31.")
        if not rows:
            return pd.DataFrame()
        table = pd.DataFrame(rows, columns=["line", "year", "month", "day", "hour", "value", "flag"]).set_index("line")
        days = dates.calendar(*table[["year", "month", "day"]].to_numpy().T)
        # A short month is padded to 31 days.
        dates.refuse(
            table["month"].astype(str), np.isnat(days) & ((table["day"] < 29) | (table["hour"] > 0)), file, "month"
        )
        table, days = table[~np.isnat(days)], days[~np.isnat(days)]
        name = next((word for word in _UNITS if word in source.head.split("\n")[0]), "value")
        values, facts = parse_numbers(table["value"].mask(table["flag"].isin(["$", "#", "-"]), ""), name, file, ".")
        if "error" not in facts:
            values = flagged(values, name, facts, nearly=table["flag"] == "*")
        index = pd.DatetimeIndex(days + table["hour"].to_numpy().astype("m8[h]"), name="time")
        record = pd.DataFrame({name: values.to_numpy()}, index)
        units = {"units": _UNITS[name]} if name in _UNITS else {}
        record.attrs = attrs | units | {"columns": {name: facts_in_name(name) | facts}}
        return record
