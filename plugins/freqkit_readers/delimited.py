"""Text whose cells are split by commas, semicolons, tabs, bars or spaces."""

import io
import re
from collections import Counter

import pandas as pd

import freqkit as fk
from freqkit_readers.tables.cells import tidy
from freqkit_readers.tables.layout import TableReader, is_datum
from freqkit_readers.tables.timeline import is_year, role_of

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
        grid, separator = split_cells(source, self.decimal)
        return self.tabulate(grid, source.path.name, separator)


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
    cells = grid.to_numpy(object)
    heights = pd.Series([1 + "".join(row).count("\n") for row in cells])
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
        if most(r"^\s*[\d./-]+(\s+[\d:]+)*\s+-?\d+(,\d+)?(\s|$)") and not most(r",\d+\."):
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
