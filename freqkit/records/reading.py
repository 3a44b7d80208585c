"""Read a file through whichever reader recognises it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from freqkit import registry
from freqkit.contracts.errors import DataError, check_choice
from freqkit.contracts.note import Note
from freqkit.contracts.reader import Source
from freqkit.records.values import listed, numbers, place_of

PathLike = str | os.PathLike[str]
LARGEST_FILE = 2**30


def read_table(path: PathLike, *, format: Any = None, **options: Any) -> pd.DataFrame:
    """Every column of a file, indexed by year if it has years. ``format`` names a reader, and ``options`` are its own."""
    path = Path(path)
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise DataError(f"{path} is larger than 1 GiB; extract the station or column that you need.")
        source = Source(path, path.read_bytes())
    except OSError as error:
        raise DataError(f"{path} cannot be read ({error.strerror}); check the name.") from None
    if format is None:
        readers = sorted(registry.installed("reader"), key=lambda reader: reader.general)
        format = next((reader for reader in readers if reader.recognizes(source)), None)
        if format is None:
            raise DataError(
                f"No reader recognises {path.name}; save it as CSV, with a year and a value in each row."
            )
    reader = registry.reader(format).with_options(**options)
    table = reader.read(source)
    note = Note(
        "Read {rows} rows from {file} as {format}.", rows=len(table), file=path.name, format=reader.name
    )
    table.attrs["notes"] = [note, *table.attrs.get("notes", ())]
    return table


def read_record(
    path_or_paths: PathLike | Sequence[PathLike], column: str | None = None, **options: Any
) -> pd.Series:
    """One column of a file, or of several that join into one record. The options are those of `read_table`."""
    paths = [path_or_paths] if isinstance(path_or_paths, str | os.PathLike) else list(path_or_paths)
    if not paths:
        raise DataError("No file is given; name at least one.")
    parts = [_column(read_table(path, **options), column, Path(path).name) for path in paths]
    record = pd.concat(parts).rename(parts[0].name)
    if record.index.name is not None:
        record = record.sort_index(kind="stable")
        if len(clashes := (counts := record.groupby(level=0).nunique()).index[counts > 1]):
            raise DataError(
                f"{place_of(clashes, 0).capitalize()} has two different values; keep one value a year."
            )
        record = record.groupby(level=0).first()
    elif len(parts) > 1:
        record = record.reset_index(drop=True)
    record.attrs = {**parts[0].attrs, "notes": [note for part in parts for note in part.attrs["notes"]]}
    if repeats := sum(map(len, parts)) - len(record):
        record.attrs["notes"].append(Note("Repeated rows counted once: {count}.", count=repeats))
    return record


def _column(table: pd.DataFrame, column: str | None, file: str) -> pd.Series:
    if column is None:
        holding = [name for name in table if pd.to_numeric(table[name], errors="coerce").notna().any()]
        if len(holding) > 1:
            raise DataError(f"{file} has the columns {listed(holding, 20)}; choose one with column=.")
        if not holding and table.shape[1] != 1:
            raise DataError(f"{file} has no column of numbers; give a year and a value in each row.")
        column = (holding or list(table))[0]
    check_choice("column", column, table.columns)
    record = pd.Series(numbers(table[column]), table.index, name=column)
    record.attrs = dict(table.attrs)
    return record
