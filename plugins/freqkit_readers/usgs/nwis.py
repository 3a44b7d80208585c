"""The tab-separated RDB files of the National Water Information System."""

import csv
import re
from typing import Any

import pandas as pd

import freqkit as fk
from freqkit_readers.tables import dates
from freqkit_readers.tables.cells import flagged, note_missing_codes, parse_numbers
from freqkit_readers.usgs.peaks import PeakReader

# Parameter code: units, aggregate.
_PARAMETERS = {"00060": ("cfs", "mean"), "00065": ("ft", "mean"), "00045": ("in", "sum"), "00010": ("°C", "mean")}


class NwisPeaks(PeakReader):
    """Annual peaks with their codes."""

    name = "nwis_peaks"

    def recognizes(self, source: fk.Source) -> bool:
        return bool(re.search(r"^agency_cd[\t,;].*peak_va", source.head, re.MULTILINE))

    def read(self, source: fk.Source) -> pd.DataFrame:
        names = {
            "site_no": "site",
            "peak_dt": "date",
            "peak_va": "peak",
            "peak_cd": "code",
            "gage_ht": "stage",
            "year_last_pk": "since",
        }
        rows = _rows(source).reindex(columns=list(names), fill_value="").rename(columns=names)
        return self.tabulate(rows, source, _station(source))


class NwisSeries(fk.Reader):
    """Daily or instantaneous values. A word such as Ice or Eqp in place of a value is a missing value."""

    name = "nwis"

    def recognizes(self, source: fk.Source) -> bool:
        return bool(re.search(r"^agency_cd\tsite_no\tdatetime\t", source.head, re.MULTILINE))

    def read(self, source: fk.Source) -> pd.DataFrame:
        rows, file = _rows(source), source.path.name
        if rows.empty:
            return pd.DataFrame()
        if len(sites := rows["site_no"].unique()) > 1:
            raise fk.DataError(f"{file} holds the sites {', '.join(sites[:8])}; save one site to a file.")
        attrs: dict[str, Any] = {"notes": [], "columns": {}, "station": _station(source) or sites[0]}
        times = dates.parse_dates(rows["datetime"], file, None, attrs)
        if "tz_cd" in rows and (summer := rows["tz_cd"].str.endswith("DT").to_numpy(bool)).any():
            times = times - summer.astype(int).astype("m8[h]")
            attrs["notes"].append(fk.Note("Daylight-saving times were put on standard time."))
        columns = {}
        for name in (name for name in rows.columns[3:] if not name.endswith("_cd")):
            words = rows[name].str.fullmatch(r"[A-Za-z]{2,4}|\*+").astype(bool)
            values, facts = parse_numbers(rows[name].mask(words, ""), name, file, ".")
            note_missing_codes(rows[name][words], name, facts)
            if "error" not in facts and f"{name}_cd" in rows:
                values = flagged(values, name, facts, nearly=rows[f"{name}_cd"].str.contains("[Pe<>]").astype(bool))
            if known := _PARAMETERS.get("".join(name.split("_")[1:2])):
                facts |= {"units": known[0], "aggregate": known[1]}
            codes = r"\s+".join(map(re.escape, name.split("_")))
            if described := re.search(rf"^#\s+{codes}\s+([^,\n]+)", source.head, re.MULTILINE):
                facts["title"] = described[1].strip()
            columns[name], attrs["columns"][name] = values.to_numpy(), facts
        table = pd.DataFrame(columns, pd.DatetimeIndex(times, name="time"))
        table.attrs = attrs
        return table


def _rows(source: fk.Source) -> pd.DataFrame:
    """The cells by line number, without the comments and the row of column widths."""
    lines = {i: line for i, line in enumerate(source.text.split("\n"), 1) if line.strip()}
    header = next((i for i, line in lines.items() if line.startswith("agency_cd")), None)
    if header is None:
        raise fk.DataError(f"{source.path.name} has no header that starts with agency_cd; leave out format=.")
    data = {i: line for i, line in lines.items() if i >= header and not re.match(r'"?#|\d+s\W', line)}
    cells = csv.reader(data.values(), delimiter=lines[header][len("agency_cd")])
    names = next(cells)
    rows = [[cell.strip() for cell in (row + [""] * len(names))[: len(names)]] for row in cells]
    table = pd.DataFrame(rows, list(data)[1:], names, dtype=object)
    return table[table["agency_cd"] != "agency_cd"]


def _station(source: fk.Source) -> str | None:
    found = re.search(r"^#\s+USGS (\d{8,} .*)", source.head, re.MULTILINE)
    return found[1].strip() if found else None
