"""Tell a table's rows from its titles, header and footnotes, and read it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.tables import dates
from freqkit_readers.tables.cells import MISSING, UNITS, facts_in_name, parse_numbers, tidy
from freqkit_readers.tables.timeline import is_year, mostly, role_of, split_time

_HEAD = 300
# Loose on purpose: a spoilt number must count as data and be refused, not pass for a heading.
_FIGURE = re.compile(
    rf"([<>~≈約(]|about|approx\.?|ca\.?|est\.?)? ?[-+]?[.,]?\d[-+\d.,:'e ]*({UNITS}|[a-z])? ?[)\]#*?]*"
)
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum(me)?|mean|average|avg|median|max(imum)?|min(imum)?|count|std|s\.?d|stdev|"
    r"mittel(wert)?|gesamt|moyenne|合計|総計|計|平均値?|最大値?|最小値?|標準偏差)\W*"
)
_UNIT = re.compile(rf"[(\[].*[)\]]|{UNITS}|units?:?|単位|-|yr|years?|date|[ymdh/:. -]{{4,}}")


@dataclass(frozen=True)
class TableReader(fk.Reader):
    """The options of every reader of rows and columns.

    Attributes:
        time: The column or columns that tell the time, from the largest unit down; ``""`` for none.
        dayfirst: Whether 01/02/2000 is in February.
        decimal: The decimal mark, ``"."`` or ``","``.
    """

    time: str | Sequence[str] | None = None
    dayfirst: bool | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        fk.check_choice("decimal mark", self.decimal, [None, ".", ","])
        fk.check_choice("value of dayfirst", self.dayfirst, [None, True, False])

    def tabulate(self, grid: pd.DataFrame, file: str, separator: str) -> pd.DataFrame:
        attrs: dict[str, Any] = {"notes": [], "columns": {}}
        body = _body(grid, file, attrs["notes"])
        index, rest = split_time(body, file, attrs, self.time, self.dayfirst)
        columns = {}
        for name, cells in rest.items():
            columns[name], facts = parse_numbers(cells, name, file, self.decimal, separator, index)
            attrs["columns"][name] = facts_in_name(name) | facts
        if len(numeric := [name for name in rest if any(map(is_datum, rest[name].iloc[:_HEAD]))]) == 1 and all(
            name in numeric or not any(map(is_datum, rest[name].unique())) for name in rest
        ):
            attrs["column"] = numeric[0]
        return on_index(pd.DataFrame(columns, body.index), index, attrs)


def on_index(table: pd.DataFrame, index: pd.Index, attrs: dict[str, Any]) -> pd.DataFrame:
    """Put a table, and its incomplete values, from line numbers on to times."""
    for facts in attrs["columns"].values():
        if partial := facts.get("incomplete"):
            times = index[table.index.get_indexer(list(partial))]
            facts["incomplete"] = dict(zip(times, partial.values(), strict=True))
    table = table.set_axis(index)
    table.attrs = attrs
    return table


def is_datum(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(tidy(cell))) or _is_time(cell)


def _is_time(cell: str) -> bool:
    return is_year(cell) or dates.is_date(cell)


def _is_text(cell: str) -> bool:
    return tidy(cell) not in MISSING and not is_datum(cell)


def _filled(row: Any) -> int:
    return sum(bool(cell.strip()) for cell in row)


def without_blanks(grid: pd.DataFrame) -> pd.DataFrame:
    cells = grid.to_numpy(object)
    blank = np.array([not cell or cell.isspace() for cell in cells[:, 0]], bool)
    blank[blank] = [not _filled(row) for row in cells[blank]]
    return grid.loc[~blank, [any(map(str.strip, column)) for column in cells.T]]


def _body(grid: pd.DataFrame, file: str, notes: list[fk.Note]) -> pd.DataFrame:
    """The rows of data under their columns' names."""
    grid = without_blanks(grid) if grid.size else grid
    key, belongs = _key_column(grid, file)
    start = _first_row(grid.iloc[:_HEAD], key, belongs, file)
    above, body = grid.iloc[:start], grid.iloc[start:]
    if skipped := _stray_lines(body, above, key, belongs, file):
        shown = ", ".join(map(str, skipped[:8])) + ", ..." * (len(skipped) > 8)
        notes.append(fk.Note("Lines left out as headings, totals or footnotes: {lines}.", lines=shown))
        body = body.drop(index=skipped)
    names = _names(above, body, key, file)
    return body[list(names)].set_axis(list(names.values()), axis=1)


def _key_column(grid: pd.DataFrame, file: str) -> tuple[Any, Callable[[str], bool]]:
    """The column that marks a row as data, and the test of its cells."""
    rows = grid.iloc[:: len(grid) // _HEAD + 1]
    figures = rows.map(is_datum).astype(bool)
    if not figures.to_numpy().any():
        raise fk.DataError(f"{file} has no rows of data; give a time and a value in each row.")
    counts = figures.sum()
    usual = list(counts.index[2 * counts > counts.max()])
    for column in usual if len(usual) > 1 else ():
        if mostly(rows[column][figures[column]], _is_time) and _runs_like_time(grid[column].iloc[:_HEAD]):
            return column, _is_time
    return usual[0], is_datum


def _runs_like_time(cells: pd.Series) -> bool:
    """Flows between 1000 and 2500 look like years one by one, but not together."""
    if sum(map(dates.is_date, cells)) * 2 > len(cells) or any(role_of(cell) for cell in cells):
        return True
    steps = np.diff(sorted({dates.year_of(cell) for cell in cells if is_year(cell)}))
    return not steps.size or bool(np.median(steps) <= 2)


def _first_row(head: pd.DataFrame, key: Any, belongs: Callable[[str], bool], file: str) -> int:
    rows, keys = head.to_numpy(object), head[key].tolist()
    data = [i for i, cell in enumerate(keys) if belongs(cell)]
    if not data:
        raise fk.DataError(f"{file} has no data in its first {_HEAD} rows; remove what stands above the table.")
    usual = np.median([sum(map(is_datum, rows[i])) for i in data])
    # Details of an export may hold a date or a number too; they stand above the header and are unlike the data.
    start = data[0]
    for i in range(start, data[-1]):
        if i in data and sum(map(is_datum, rows[i])) >= usual and not any(map(_is_text, rows[i][:1])):
            break
        if i not in data and _filled(rows[i]) >= 2 and not any(map(is_datum, rows[i])):
            return next(row for row in data if row > i)
    # In a bare list, a word with a digit under a word without one is a spoilt first value.
    if head.shape[1] == 1 and start > 1 and keys[start - 2].strip().isalpha() and re.search(r"\d", keys[start - 1]):
        return start - (not _UNIT.fullmatch(tidy(keys[start - 1])))
    # A row with figures under the header is data whose time is spoilt or missing.
    while start > 1 and head.index[start - 1] - head.index[start - 2] == 1:
        cell, others = keys[start - 1], any(map(is_datum, rows[start - 1]))
        headed = _filled(rows[start - 2]) >= max(2, _filled(rows[start - 1])) and _is_text(keys[start - 2])
        if not (others and headed and not role_of(cell) and not any(map(is_datum, rows[start - 2]))):
            break
        start -= 1
    return start


def _stray_lines(
    body: pd.DataFrame, above: pd.DataFrame, key: Any, belongs: Callable[[str], bool], file: str
) -> list[int]:
    """Repeated headers, totals and footnotes. Any other odd row stays, to be refused for what is wrong in it."""
    keys = body[key].to_numpy(object)
    # Testing each cell of a long record would cost more than reading it; in the middle, a digit is enough.
    suspects = {i for i, cell in enumerate(keys) if not cell[:1].isdigit()}
    suspects |= set(range(max(len(keys) - 30, 0), len(keys)))
    headers = {tuple(row) for row in above.to_numpy(object)}
    last = next(i for i in reversed(range(len(keys))) if belongs(keys[i]))
    rows, skipped = body.to_numpy(object), []
    for i in sorted(suspects):
        row = rows[i]
        first = next(tidy(cell) for cell in row if cell.strip())
        if belongs is is_datum:
            total = _SUMMARY.fullmatch(first) and i >= len(keys) - 8
            prose = i > last and (len(first.split()) > 2 or re.match(r"[*※注]|\w+:", first))
        elif belongs(keys[i]):
            continue
        else:
            total = any(_SUMMARY.fullmatch(tidy(cell)) for cell in row)
            prose = _is_text(first) and (not any(map(is_datum, row)) or (i > last and re.match(r"[*※注]|.*:", first)))
        if i < last and role_of(keys[i]) and _filled(row) > 1 and tuple(row) not in headers:
            raise fk.DataError(f"Line {body.index[i]} of {file} starts another table; save one table to a file.")
        if total or prose or tuple(row) in headers:
            skipped.append(int(body.index[i]))
    return skipped


def _names(above: pd.DataFrame, body: pd.DataFrame, key: Any, file: str) -> dict[Any, str]:
    used = [column for column in body if any(map(str.strip, body[column].to_numpy(object)))]
    rows = [row.map(lambda cell: " ".join(cell.split())) for _, row in above.iloc[-4:].iterrows()]
    units = None
    if (
        len(rows) > 1
        and _filled(rows[-2]) >= min(2, len(used))
        and all(_UNIT.fullmatch(tidy(c)) for c in rows[-1] if c)
    ):
        units = rows.pop()
    # A lone cell in the first of several columns is a title.
    while rows and len(used) > 1 and _filled(rows[-1]) == 1 and rows[-1].iloc[0]:
        rows.pop()
    if not rows:
        return {column: f"column {i}" for i, column in enumerate(used, 1)}
    header = rows[-1]
    names = header[[column for column in body if column in used or header[column]]].copy()
    if len(rows) > 1 and _filled(rows[-2]) > (rows[-2].iloc[0] != ""):
        repeated = names.duplicated(keep=False) & (names != "")
        group = ""
        for column in names.index:
            group = rows[-2][column] or group
            if repeated[column]:
                names[column] = f"{group} {names[column]}".strip()
        names = names.mask(names == "", rows[-2])
    for column in names.index[names.index > names.index[names != ""].max()]:
        if len(extra := body[column][dates.each(body[column], is_datum)]) and names[key]:
            raise fk.DataError(
                f"Line {extra.index[0]} of {file} has more cells than the header; name every column, "
                "and put numbers that hold the separator in quotes."
            )
    found: dict[Any, str] = {}
    for i, (column, name) in enumerate(names.items(), 1):
        if units is not None and not role_of(name) and (unit := units[column].strip("()[]-")):
            name = f"{name} ({unit})"
        name = name or f"column {i}"
        found[column] = f"{name} #{i}" if name in found.values() else name
    return found
