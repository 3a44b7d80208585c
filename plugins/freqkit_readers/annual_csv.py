"""A plain table with one row a year."""

import csv
import re
import unicodedata

import pandas as pd

import freqkit as fk

MISSING = {"", "na", "n/a", "nan", "null"}
SENTINELS = {-999.0, -9999.0, -99999.0, -999.9, -9999.9, -99.9, -99.99}
YEAR_HEADER = re.compile(
    r"(water|hydro(logical)?|calendar)?[ _-]?(year|yr)s?|wy|年度?|西暦年?|jahr|année|año", re.IGNORECASE
)
DATE = re.compile(r"\d{1,4}[-/.年]\d{1,2}[-/.月]\d{1,4}.*|\d{4}[-/]\d{1,2}")


class AnnualCsv(fk.Reader):
    """Cells split by commas, semicolons or tabs, with or without a header and a column of years."""

    name = "csv"
    general = True

    def recognizes(self, source: fk.Source) -> bool:
        return source.encoding is not None

    def read(self, source: fk.Source) -> pd.DataFrame:
        rows, file = _rows(source), source.path.name
        first = next(iter(rows.values()))
        headless = any(re.match(r"[-+.]?\d", cell) for cell in first[:1])
        names = [f"column {i + 1}" if headless or not cell else cell for i, cell in enumerate(first)]
        if len(set(names)) < len(names):
            raise fk.DataError(f"{file} has two columns of one name; rename one.")
        rows = dict(list(rows.items())[0 if headless else 1 :])
        for line, cells in rows.items():
            if any(cells[len(names) :]):
                raise fk.DataError(
                    f"Line {line} of {file} has {len(cells)} cells where the first has {len(names)}; remove any "
                    "title above the header, and any commas inside numbers."
                )
        padded = [(cells + [""] * len(names))[: len(names)] for cells in rows.values()]
        cells_by_line = pd.DataFrame(padded, list(rows), names, dtype=object)
        table = _indexed(cells_by_line.apply(_parsed), file)
        coded = table.isin(SENTINELS)
        table = table.mask(coded)
        if count := int(coded.to_numpy().sum()):
            table.attrs["notes"] = [fk.Note("Codes such as -999 taken as missing: {count}.", count=count)]
        return table


def _rows(source: fk.Source) -> dict[int, list[str]]:
    """The cells of each line that holds any, by line number."""
    lines = unicodedata.normalize("NFKC", source.text).replace("−", "-").splitlines()
    lines = ["" if line.lstrip().startswith("#") and not line.startswith("#N/A") else line for line in lines]
    first = re.sub(r'"[^"]*"', "", next((line for line in lines if line.strip()), ""))
    reader = csv.reader(
        lines, delimiter=next((mark for mark in "\t;" if mark in first), ","), skipinitialspace=True
    )
    try:
        rows = {
            line: cells for line, row in enumerate(reader, 1) if any(cells := [cell.strip() for cell in row])
        }
    except csv.Error as error:
        raise fk.DataError(
            f"Line {reader.line_num} of {source.path.name} is not CSV ({error}); correct it."
        ) from None
    if not rows:
        raise fk.DataError(f"{source.path.name} is empty; give a year and a value in each row.")
    return rows


def _parsed(cells: pd.Series) -> pd.Series:
    """Numbers if every cell is one; otherwise the text stays, for the error to quote or a formula to use."""
    cells = cells.mask(cells.map(str.lower).isin(MISSING))
    numbers = pd.to_numeric(cells, errors="coerce")
    return numbers if numbers.count() == cells.count() else cells


def _indexed(table: pd.DataFrame, file: str) -> pd.DataFrame:
    for name in table:
        if (
            len(table)
            and DATE.fullmatch(str(table[name].iloc[0]))
            and not any(map(YEAR_HEADER.fullmatch, table))
        ):
            raise fk.DataError(
                f"{file} has dates such as {table[name].iloc[0]}; give annual maxima, with a year in each row."
            )
    named = [name for name in table if YEAR_HEADER.fullmatch(name)]
    leading = pd.to_numeric(table.iloc[:, 0], errors="coerce")
    if not named and not (table.shape[1] > 1 and (leading.between(1000, 2500) & (leading % 1 == 0)).all()):
        return table.reset_index(drop=True)
    cells = table.pop((named or table.columns)[0])
    years = pd.to_numeric(cells, errors="coerce")
    if len(wrong := cells[~(years % 1 == 0)]):
        raise fk.DataError(
            f"Line {wrong.index[0]} of {file} has {wrong.iloc[0]!r} for its year; correct or remove it."
        )
    return table.set_axis(pd.Index(years.astype(int), name="year"))
