"""The tab-separated RDB files of the National Water Information System."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

import freqkit as fk
from freqkit_readers.downloads import series
from freqkit_readers.tables import dates
from freqkit_readers.tables.cells import parse_numbers
from freqkit_readers.usgs.peaks import PeakReader
from freqkit_readers.usgs.qualifiers import mean_flow, qualified, without_words


class NwisPeaks(PeakReader):
    """Annual peaks with their codes."""

    name = "nwis_peaks"

    def recognizes(self, source: fk.Source) -> bool:
        return bool(re.search(r"^agency_cd[\t,;].*peak_va", _opening(source), re.MULTILINE))

    def read(self, source: fk.Source) -> pd.DataFrame:
        names = {"peak_dt": "date", "peak_va": "peak", "peak_cd": "code", "gage_ht": "stage", "year_last_pk": "since"}
        rows = pd.concat(_blocks(source))
        rows = self.one_site(
            rows.reindex(columns=rows.columns.union(["site_no", *names]), fill_value="").fillna(""), source
        )
        return self.tabulate(rows.rename(columns=names), source, _station(source, rows))


@dataclass(frozen=True)
class NwisSeries(fk.Reader):
    """Daily or instantaneous values. Dry is no flow; another word in place of a value is a missing value.

    Attributes:
        where: Which rows, such as those of one ``site_no``.
    """

    name = "nwis"

    where: Mapping[str, Any] | None = None

    def recognizes(self, source: fk.Source) -> bool:
        return bool(re.search(r"^agency_cd([\t,;])site_no\1datetime\b", _opening(source), re.MULTILINE))

    def read(self, source: fk.Source) -> pd.DataFrame:
        file, attrs = source.path.name, dict[str, Any](notes=[])
        if not (blocks := [block for block in _blocks(source) if len(block)]):
            return pd.DataFrame()
        if any(not {"site_no", "datetime"} <= set(block) for block in blocks):
            raise fk.DataError(f"{file} has no columns site_no and datetime; leave out format=.")
        cells = pd.concat(blocks).fillna("")
        key = "site_no" if cells["site_no"].nunique() > 1 else None
        cells = series.chosen(cells, self.where, "site_no")
        times = dates.parse_dates(cells["datetime"], file, None, attrs)
        if "tz_cd" in cells and (summer := cells["tz_cd"].str.endswith("DT").to_numpy(bool)).any():
            times = times - summer.astype(int).astype("m8[h]")
            attrs["notes"].append(fk.Note("Daylight-saving times were put on standard time."))
        if not (several := cells["site_no"].nunique() > 1):
            attrs["station"] = _station(source, cells) or cells["site_no"].iloc[0]
        placed = pd.DataFrame({"station": cells["site_no"], "time": times})
        parts = [part for block in blocks for part in _series(block, placed, several) if len(part)]
        if not parts:
            return pd.DataFrame()

        def interpret(name: str, own: pd.DataFrame) -> tuple[pd.Series, dict[str, Any]]:
            values, facts = parse_numbers(without_words(own["value"]), name, file, ".", guess_codes=False)
            codes = r"\s+".join(map(re.escape, own["column"].iloc[0].split("_")))
            if described := re.search(rf"^#\s+{codes}\s+([^,\n]+)", source.text, re.MULTILINE):
                facts["title"] = described[1].strip()
            return qualified(values, own, name, facts), facts

        table = series.gathered(pd.concat(parts), interpret, attrs, key)
        return series.prefer(table, mean_flow(table))


def _opening(source: fk.Source) -> str:
    """The comments list every site, so they can outlast the head."""
    return source.text[:1_000_000] if source.head.startswith("#") else source.head


def _series(block: pd.DataFrame, placed: pd.DataFrame, several: bool) -> list[pd.DataFrame]:
    block = block[block.index.isin(placed.index)]
    names = [name for name in block.columns[3:] if name and not name.endswith("_cd")]
    # A name starts with a number that is the site's own, so sites share a column only without it.
    shared = [name.partition("_")[2] for name in names]
    return [
        placed.loc[block.index].assign(
            value=block[name],
            series=common if several and common and shared.count(common) == 1 else name,
            column=name,
            parameter=common.partition("_")[0],
            flags=block.get(f"{name}_cd", ""),
        )
        for name, common in zip(names, shared, strict=True)
    ]


def _blocks(source: fk.Source) -> list[pd.DataFrame]:
    """The cells under each header, by line number, without the comments and the row of column widths."""
    blocks: list[dict[int, str]] = []
    for number, line in enumerate(source.text.split("\n"), 1):
        if re.match(r"agency_cd\W", line):
            blocks.append({})
        if blocks and line.strip(" \t,;") and not re.match(r'"?#|\d+s\W', line):
            blocks[-1][number] = line
    if not blocks:
        raise fk.DataError(f"{source.path.name} has no header that starts with agency_cd; leave out format=.")
    tables = []
    for lines in blocks:
        separator = next(iter(lines.values()))[len("agency_cd")]
        names, *rows = (next(csv.reader([line], delimiter=separator)) for line in lines.values())
        cells = [[cell.strip() for cell in (row + [""] * len(names))[: len(names)]] for row in rows]
        table = pd.DataFrame(cells, list(lines)[1:], [name.strip() for name in names], dtype=object)
        tables.append(table.loc[:, ~table.columns.duplicated()])
    return tables


def _station(source: fk.Source, rows: pd.DataFrame) -> str | None:
    site = re.escape("".join(rows["site_no"].iloc[:1]))
    found = re.search(rf"^#\s+USGS (0*{site} .*)", _opening(source), re.MULTILINE)
    return found[1].strip() if found else None
