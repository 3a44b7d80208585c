"""Text whose cells are split by commas, semicolons, tabs, bars or spaces."""

import io
import re
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.tables.cells import facts_in_name, tidy, without_sentinels
from freqkit_readers.tables.dates import is_date
from freqkit_readers.tables.layout import TableReader, is_datum
from freqkit_readers.tables.timeline import is_year, role_of

_LONG, _SAMPLE = 200_000, 2_000
_REGULAR = re.compile(rb"^\d{4}[-/]\d\d?[-/]\d\d?([ T][\d:]+)?,", re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
_TOKEN = re.compile(
    r'"[^"]*"|\d\S*[-/.]\S+ \d\d?:\d\d\S*(?: [AP]M)?|\d\d? [A-Za-z]{3,9} \d{4}|\S+(?: [(\[]\S*[)\]]| [)\]])?'
)


class Delimited(TableReader):
    """Delimited text, as people and spreadsheets save it."""

    name = "csv"
    general = True

    def recognizes(self, source: fk.Source) -> bool:
        return source.encoding is not None

    def read(self, source: fk.Source) -> pd.DataFrame:
        if len(source.content) > _LONG and (table := self._read_regular(source)) is not None:
            return table
        return self._read_cells(source)

    def _read_cells(self, source: fk.Source) -> pd.DataFrame:
        grid, separator = split_cells(source, self.decimal)
        return self.tabulate(grid, source.path.name, separator)

    def _read_regular(self, source: fk.Source) -> pd.DataFrame | None:
        """Rows of an ISO date and plain numbers, read in bulk; None as soon as anything is otherwise.

        The first lines are read cell by cell too: they give the names, and the two readings must agree.
        """
        first = _REGULAR.search(source.content, 0, _SAMPLE)
        if first is None or self.decimal == ",":
            return None
        opening = source.content[: source.content.rfind(b"\n", 0, 2 * _SAMPLE)]
        try:
            sample = self._read_cells(fk.Source(source.path, opening, source.encoding))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Dates that do not parse, which are caught below.
                table = pd.read_csv(
                    io.BytesIO(source.content[first.start() :]),
                    header=None,
                    dtype=dict.fromkeys(range(1, sample.shape[1] + 1), float),
                    parse_dates=[0],
                    date_format="ISO8601",
                    keep_default_na=False,
                    na_values=["", "NA", "NaN", "nan"],
                )
        except ValueError:
            return None
        times = table.pop(0)
        if not pd.api.types.is_datetime64_dtype(times) or times.hasnans or table.shape[1] != sample.shape[1]:
            return None
        index = pd.DatetimeIndex(times, name="time").as_unit("us")
        if not index[: len(sample)].equals(sample.index) or np.isinf(table.to_numpy()).any():
            return None
        described: dict[str, dict[str, Any]] = {name: facts_in_name(name) | {"notes": []} for name in sample}
        table = pd.DataFrame(
            {name: without_sentinels(table[i], name, described[name]) for i, name in enumerate(sample, 1)}
        ).set_axis(index)
        table.attrs = {"notes": sample.attrs["notes"], "columns": described}
        return table


def split_cells(source: fk.Source, decimal: str | None = None) -> tuple[pd.DataFrame, str]:
    """The cells as text, indexed by line number, and their separator."""
    file = source.path.name
    if "\0" in source.text:
        raise fk.DataError(f"{file} holds bytes that are not text; export it again.")
    lines = _without_comments(source.text.split("\n"))
    separator = _separator(lines, decimal)
    if separator == " ":
        return _split_at_spaces(lines, file), separator
    width = max(line.count(separator) for line in lines) + 1
    if width * len(lines) > 20 * len(source.text) + 10**6:
        raise fk.DataError(f"{file} has a line of {width} cells, far more than the rest; correct or remove it.")
    try:
        grid = pd.read_csv(
            io.BytesIO("\n".join([*lines, ""]).encode()),
            sep=separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise fk.DataError(f"{file} is not valid CSV ({str(error).strip()}); check its quotation marks.") from None
    if len(grid) == len(lines):
        return grid.set_axis(range(1, len(grid) + 1)), separator
    heights = pd.Series([1 + "".join(row).count("\n") for row in grid.to_numpy(object)])
    grid = grid.set_axis(heights.cumsum() - heights + 1)
    for line, row in grid[heights.to_numpy() > 1].iterrows():
        if any(re.search(rf"\n\d[^\n]*{re.escape(separator)}\d", cell) for cell in row):
            raise fk.DataError(f"A quotation mark on line {line} of {file} is not closed; close or remove it.")
    return grid, separator


def _without_comments(lines: list[str]) -> list[str]:
    """Blank the comments, but keep a header that is written as one."""
    for i in [i for i, line in enumerate(lines) if line.startswith(("#", "```", "sep="))]:
        words = re.split(r"[,;\s]+", lines[i].lstrip("# "))
        following = re.split(r"[,;\s]+", "".join(lines[i + 1 : i + 2]).strip())
        if len(words) == len(following) > 1 and (role_of(words[0]) or lines[i][1] in ",;\t") and is_datum(following[0]):
            lines[i] = lines[i] if lines[i][1] in ",;\t" else lines[i].lstrip("# ")
        elif not re.match(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|#+[,;\t])", lines[i]):
            lines[i] = ""
    return lines


def _separator(lines: list[str], decimal: str | None) -> str:
    sample = [_QUOTED.sub("0", line) for line in lines[:20] + lines[20 :: len(lines) // 200 + 1] if line.strip()]
    figures = [line for line in sample if re.match(r"\W*\d", line)] or sample
    words = [line for line in sample[:20] if line not in figures]

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in figures) > len(figures)

    for mark in "\t;|":
        if most(re.escape(mark)):
            return mark
    if not any("," in line for line in words):
        # The commas may all be inside numbers.
        dated = 2 * sum(is_date(line.split(",")[0]) for line in figures if "," in line) > len(figures)
        if most(r"\S\s+-?\d[\d.,]*\s*$") and not most(r",\s|,.*,.*,|^\S*,\S*\s|\d:\d\d,") and not dated:
            return " "
        alone = all(re.fullmatch(r"\s*-?[\d.]+(,\d+)*\s*", line) for line in figures)
        timed = all(is_year(line.split(",")[0]) or re.match(r"\d{8}|.*\..*\.", line) for line in figures)
        if alone and not timed and (words or decimal or not all("," in line for line in figures)):
            return "\t"
    if most(",") or any("," in line for line in words[-1:]):
        return ","
    return " " if most(r"\S\s+[-+.]?\d") else ","


def _split_at_spaces(lines: list[str], file: str) -> pd.DataFrame:
    rows = {i: [cell.strip('"') for cell in _TOKEN.findall(line)] for i, line in enumerate(lines, 1) if line.strip()}
    data = {i for i, row in rows.items() if 2 * sum(map(is_datum, row)) >= len(row) and is_datum(row[0])}
    width = Counter(len(rows[i]) for i in data or rows).most_common(1)[0][0]
    for i, row in rows.items():
        if len(row) == width:
            continue
        # With two columns, an empty cell can only be the value.
        if i in data and not (width == 2 and len(row) == 1 and tidy(row[0])):
            raise fk.DataError(
                f"Line {i} of {file} has {len(row)} cells where most have {width}; write NA in empty cells."
            )
        wide = re.split(r"\s{2,}", lines[i - 1].strip())
        rows[i] = wide if len(wide) == width else [lines[i - 1].strip()] + [""] * (width - 1)
    return pd.DataFrame(list(rows.values()), list(rows), dtype=object)
