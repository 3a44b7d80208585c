"""Excel workbooks (.xlsx)."""

import datetime
import io
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

import freqkit as fk
from freqkit_readers.jma import is_download, read_download
from freqkit_readers.tables.layout import TableReader, is_datum


@dataclass(frozen=True)
class Workbook(TableReader):
    """A sheet of a workbook. ``sheet`` is its name or its number from 1, and is needed if several hold data."""

    sheet: str | int | None = None

    name = "excel"
    aliases = ("xlsx",)

    def recognizes(self, source: fk.Source) -> bool:
        return source.content.startswith(b"PK") and b"xl/workbook" in source.content

    def read(self, source: fk.Source) -> pd.DataFrame:
        file = source.path.name
        sheets = _sheets(source)
        name = self._chosen(sheets, file)
        grid = sheets[name]
        table = read_download(grid, file, self) if is_download(grid) else self.tabulate(grid, file, "\t")
        if len(sheets) > 1:
            table.attrs["notes"].insert(0, fk.Note("The sheet is {sheet}.", sheet=name))
        return table

    def _chosen(self, sheets: dict[str, pd.DataFrame], file: str) -> str:
        if self.sheet is not None:
            names = {str(i): name for i, name in enumerate(sheets, 1)} | {name: name for name in sheets}
            if str(self.sheet) not in names:
                fk.check_choice("sheet", self.sheet, sheets)
            return names[str(self.sheet)]
        rows = {
            name: sum(any(map(is_datum, row)) for row in grid.iloc[:300].to_numpy(object))
            for name, grid in sheets.items()
        }
        # A sheet of notes may hold a date or two.
        holding = [name for name, count in rows.items() if count >= min(4, max(rows.values()))]
        if len(holding) > 1:
            raise fk.DataError(f"{file} has the sheets {', '.join(holding)}; choose one with sheet=.")
        return holding[0]


def _sheets(source: fk.Source) -> dict[str, pd.DataFrame]:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # Styles and extensions that openpyxl does not keep.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            for sheet in values.worksheets:
                sheet.reset_dimensions()  # Some programs state a wrong extent, which would cut the table short.
                rows = [list(map(_text, row)) for row in sheet.iter_rows(values_only=True)]
                if any("" in row for row in rows):
                    _show_uncomputed(rows, sheet, formulas[sheet.title])
                width = max(map(len, rows), default=0)
                padded = [row + [""] * (width - len(row)) for row in rows]
                sheets[sheet.title] = pd.DataFrame(padded, range(1, len(rows) + 1), dtype=object)
    except (KeyError, ValueError, OSError, SyntaxError) as error:
        raise fk.DataError(f"{source.path.name} is not a readable workbook ({error}); save it again.") from None
    return sheets


def _show_uncomputed(rows: list[list[str]], values: Any, formulas: Any) -> None:
    """A formula that was never computed is not an empty cell: put its text there, to be refused."""
    formulas.reset_dimensions()
    for row, cached, written in zip(rows, values.iter_rows(), formulas.iter_rows(), strict=True):
        for i, (result, cell) in enumerate(zip(cached, written, strict=True)):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                row[i] = str(cell.value)


def _text(value: Any) -> str:
    if isinstance(value, float):
        # Four decimals or more cannot be taken for a group of thousands.
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.datetime):
        return str((value + datetime.timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(value, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)
