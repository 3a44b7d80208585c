"""The .dat files of Japan's Water Information System (MLIT 水文水質データベース)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.downloads import series
from freqkit_readers.tables import dates
from freqkit_readers.tables.cells import flagged, note_missing_codes, parse_numbers
from freqkit_readers.tables.words import facts_in_name

_UNITS = {"流量": "m3/s", "水位": "m", "雨量": "mm"}
# Missing, station closed, not registered.
_ABSENT = ["$", "#", "-"]


@dataclass(frozen=True)
class Mlit(fk.Reader):
    """Pairs of value and flag: a row a day with 24 hours, or a row a month with 31 days.

    Attributes:
        where: Which ``station`` or ``series``, if downloads have been strung together.
    """

    name = "mlit"

    where: Mapping[str, Any] | None = None

    def recognizes(self, source: fk.Source) -> bool:
        return "観測所記号," in source.head and bool(re.search(r"^,1[時日],", source.head, re.MULTILINE))

    def read(self, source: fk.Source) -> pd.DataFrame:
        file = source.path.name
        if (rows := _pairs(source)).empty:
            return pd.DataFrame()
        key = "station" if rows["station"].nunique() > 1 else None
        rows = series.chosen(rows, self.where, "station")
        if (hourly := rows["hour"] > 0).any() != hourly.all():
            raise fk.DataError(f"{file} has both hourly and daily tables; save each kind to its own file.")
        days = dates.calendar(*rows[["year", "month", "day"]].to_numpy().T)
        # A short month is padded to 31 days.
        dates.refuse(rows["month"].astype(str), np.isnat(days) & ((rows["day"] < 29) | hourly), file, "month")
        rows = rows.assign(time=days + rows["hour"].to_numpy().astype("m8[h]"))[~np.isnat(days)]
        attrs: dict[str, Any] = {"notes": []} | ({"stamp": "end"} if hourly.any() else {})
        table = series.gathered(rows, lambda name, own: _values(name, own, file), attrs, key)
        if len(names := rows["series"].unique()) == 1 and names[0] in _UNITS:
            table.attrs["units"] = _UNITS[names[0]]
        return series.prefer(table, ["流量"])


def _pairs(source: fk.Source) -> pd.DataFrame:
    year, name, station, codes, rows = 0, "value", "", dict[str, str](), []
    for line, text in enumerate(source.text.split("\n"), 1):
        first, *cells = (cell.strip() for cell in text.split(","))
        pairs = zip(cells[::2], [*cells[1::2], ""], strict=False)
        if line == 1 or "検索結果" in first:
            name = next((word for word in _UNITS if word in first), "value")
        elif first == "観測所名":
            station = "".join(cells[:1])
        elif first == "観測所記号":
            # Stations on different rivers may share a name.
            if codes.setdefault(station, code := "".join(cells[:1])) != code:
                station = f"{station} {code}"
        elif re.fullmatch(r"\d{4}年", first):
            year = int(first[:4])
        elif re.fullmatch(r"\d\d?月", first):
            month = int(first[:-1])
            rows += [(line, station, name, year, month, day, 0, *pair) for day, pair in enumerate(pairs, 1) if day < 32]
        elif (date := dates.date_of(first)) and not date.unordered:
            rows += [(line, station, name, *date[:3], hour, *pair) for hour, pair in enumerate(pairs, 1) if hour < 25]
        elif first[:1].isdigit():
            raise fk.DataError(f"Line {line} of {source.path.name} has {first!r} for its date; write it as 2004/01/31.")
    names = ["line", "station", "series", "year", "month", "day", "hour", "value", "flag"]
    return pd.DataFrame(rows, columns=names).set_index("line")


def _values(name: str, rows: pd.DataFrame, file: str) -> tuple[pd.Series, dict[str, Any]]:
    flags = rows["flag"]
    absent = flags.isin(_ABSENT) | rows["value"].str.fullmatch(r"-9{3,}(\.\d*)?")
    values, facts = parse_numbers(rows["value"].mask(absent, ""), name, file, ".", guess_codes=False)
    note_missing_codes(flags.where(flags.isin(_ABSENT), rows["value"])[absent], name, facts)
    if "error" not in facts:
        series.note_unknown_flags(set(flags[values.notna().to_numpy()]) - {"", "*"}, name, facts)
        values = flagged(values, name, facts, nearly=flags == "*")
    return values, facts_in_name(name) | facts | ({"units": _UNITS[name]} if name in _UNITS else {})
