"""Read a file through whichever reader recognises it."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import DataError, PathLike, ReaderLike, check_choice, unknown
from freqkit.messages.note import Note
from freqkit.records.censored import Censored
from freqkit.records.flood_record import FloodRecord
from freqkit.records.sources import checksum, open_source
from freqkit.records.values import listed, numbers, place_of, when
from freqkit.records.witness import witnessed


def read_table(
    path: PathLike, *, format: ReaderLike | None = None, encoding: str | None = None, **options: Any
) -> pd.DataFrame:
    """Every column of a file, text included, in time order. The options are those of `read_record`."""
    table = _read(Path(path), format, encoding, options)
    attrs, table.attrs = table.attrs, {}
    for name, facts in attrs.pop("columns", {}).items():
        attrs["notes"] += facts.get("notes", ())
        if left_out := facts.get("incomplete"):
            attrs["notes"].append(_left_out(name, left_out))
    attrs.pop("column", None)
    table = _in_order(table, attrs["notes"])
    table.attrs = attrs
    return table


# Only the file tells whether a `Censored` comes back. With Any beside it, the usual Series is checked and completed.
def read_record(
    path_or_paths: PathLike | Sequence[PathLike],
    column: str | None = None,
    *,
    format: ReaderLike | None = None,
    encoding: str | None = None,
    units: str | None = None,
    incomplete: Literal["missing", "keep", "lower_bound"] = "missing",
    **options: Any,
) -> "pd.Series | Any":
    """One column of a file, or of several that join into one record.

    Args:
        path_or_paths: The file or files.
        column: Its name; case, spacing and units in brackets do not matter. Needed if there are several.
        format: A reader's name, if it is not to be recognised.
        encoding: The text encoding, if it is not to be detected.
        units: The units, if the file does not state them. Nothing is converted.
        incomplete: What becomes of a value marked as resting on too little data: ``"missing"``, ``"keep"``,
            or for annual maxima ``"lower_bound"``, which gives a `Censored`.
        **options: The reader's own, such as ``time``, ``dayfirst``, ``decimal`` and ``sheet``.

    Returns:
        A Series on a DatetimeIndex or on integer years, or for a file of coded peaks a `FloodRecord`.
        ``attrs["notes"]`` says what was read and what was left out.
    """
    check_choice("value of incomplete", incomplete, ["missing", "keep", "lower_bound"])
    paths = [path_or_paths] if isinstance(path_or_paths, str | os.PathLike) else list(path_or_paths)
    if not paths:
        raise DataError("No file is given; name at least one.")
    parts = [_column(_read(Path(path), format, encoding, options), column) for path in paths]
    record, attrs = _joined(parts)
    if units:
        attrs["units"] = units
    partial = {time: value for time, value in attrs.pop("incomplete").items() if np.isnan(record[time])}
    if partial and incomplete == "missing":
        attrs["notes"].append(_left_out(record.name, partial))
    elif partial:
        record.loc[list(partial)] = list(partial.values())
        attrs["notes"].append(
            Note("Values marked incomplete and used as they stand: {count}.", count=len(partial))
            if incomplete == "keep"
            else Note("Values marked incomplete and used as lower bounds: {count}.", count=len(partial))
        )
    flood = attrs.pop("flood_record", None)
    attrs["notes"].append(_described(record, attrs.get("units")))
    record = witnessed(record, attrs, whole=False)
    if flood is not None:
        return FloodRecord(record, **flood)
    if incomplete == "lower_bound":
        if record.index.name != "year":
            raise DataError("Lower bounds suit annual maxima only; for this record use incomplete='keep'.")
        return Censored(record, record.mask(record.index.isin(list(partial))))
    return record


def _read(path: Path, format: ReaderLike | None, encoding: str | None, options: dict[str, Any]) -> pd.DataFrame:
    source = open_source(path, encoding)
    if format is None:
        readers = sorted(registry.installed("reader"), key=lambda reader: reader.general)
        format = next((reader for reader in readers if reader.recognizes(source)), None)
        if format is None:
            raise DataError(f"No reader recognises {path.name}; unpack it, or save it as CSV or .xlsx.")
    given = {name: value for name, value in options.items() if value is not None}
    reader = registry.reader(format).with_options(**given)
    table = reader.read(source)
    if not len(table):
        raise DataError(f"{path.name} has no rows of data; export it again.")
    how = f"{reader.name}, {source.encoding}" if source.encoding else reader.name
    note = Note("Read {rows} rows from {file} as {format}.", rows=len(table), file=path.name, format=how)
    table.attrs |= {"format": reader.name, "encoding": source.encoding, "files": [path.name]}
    table.attrs["checksums"] = {path.name: checksum(path), **table.attrs.get("checksums", {})}
    table.attrs["notes"] = [note, *table.attrs.get("notes", ())]
    return table


def _column(table: pd.DataFrame, wanted: str | None) -> tuple[pd.Series, dict[Any, Any]]:
    attrs, table.attrs = table.attrs, {}
    default, file = attrs.pop("column", None), attrs["files"][0]
    name = _named(table, wanted) if wanted is not None else default or _only_numbers(table, file)
    facts = attrs.pop("columns", {}).get(name, {})
    if "error" in facts:
        raise DataError(facts["error"])
    attrs |= {**facts, "notes": [*attrs["notes"], *facts.get("notes", ())]}
    return pd.Series(numbers(table[name]), table.index, name=name), attrs


def _named(table: pd.DataFrame, wanted: str) -> Any:
    def plain(name: object) -> str:
        return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", str(name)).casefold())

    for spelling in (str, plain, lambda name: re.sub(r"\(.*?\)|\[.*?\]", "", plain(name))):
        if len(found := [name for name in table if spelling(name) in (str(wanted), plain(wanted))]) == 1:
            return found[0]
    raise unknown("column", wanted, table.columns)


def _only_numbers(table: pd.DataFrame, file: str) -> Any:
    holding = [
        name
        for name, cells in table.items()
        if (cells if cells.dtype.kind in "fiu" else pd.to_numeric(cells, errors="coerce")).notna().any()
    ]
    if len(holding) > 1:
        raise DataError(f"{file} has the columns {listed(holding, 60)}; choose one with column=.")
    if not holding and table.shape[1] != 1:
        raise DataError(f"{file} has no column of numbers; give a time and a value in each row.")
    return (holding or list(table))[0]


def _joined(parts: list[tuple[pd.Series, dict[Any, Any]]]) -> tuple[pd.Series, dict[Any, Any]]:
    records, each = zip(*parts, strict=True)
    files = [file for attrs in each for file in attrs["files"]]
    if len(parts) > 1:
        if any("flood_record" in attrs for attrs in each):
            raise DataError("Files of coded peaks cannot be joined; read one at a time.")
        traits = {
            "stations": [attrs.get("station") for attrs in each],
            "units": [attrs.get("units") for attrs in each],
            "columns": [re.sub(r"\W|_", "", str(record.name).casefold()) for record in records],
            "time steps": [_step(record.index) for record in records],
        }
        for what, values in traits.items():
            if len(found := list(dict.fromkeys(filter(None, values)))) > 1:
                raise DataError(f"{listed(files)} differ in their {what} ({listed(found)}); join only like files.")
    attrs = {key: value for attrs in reversed(each) for key, value in attrs.items()}
    attrs["files"], attrs["notes"] = files, [note for part in each for note in part["notes"]]
    attrs["checksums"] = {file: digest for part in each for file, digest in part["checksums"].items()}
    attrs["incomplete"] = {time: value for part in each for time, value in part.get("incomplete", {}).items()}
    record = _in_order(pd.concat(records).to_frame(records[0].name), attrs["notes"]).iloc[:, 0].copy()
    if record.isna().all() and not attrs["incomplete"] and "flood_record" not in attrs:
        raise DataError(f"The column {record.name} of {listed(files)} has no values; choose another with column=.")
    return record, attrs


def _step(index: pd.Index) -> str | None:
    if not isinstance(index, pd.DatetimeIndex):
        return str(index.name or "none")
    steps = index.unique().sort_values().to_series().diff().mode()
    if len(index) < 3 or steps.empty:
        return None
    return "a month or more" if steps[0].days >= 28 else f"{steps[0].total_seconds() / 3600:g} h"


def _in_order(table: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Sort by time, and count once what is given twice."""
    if table.index.name is None and not isinstance(table.index, pd.DatetimeIndex):
        return table.reset_index(drop=True)
    table = table.sort_index(kind="stable")
    if table.index.is_unique:
        return table
    counts = table[table.index.duplicated(keep=False)].groupby(level=0).nunique().max(axis=1)
    if len(clashes := counts.index[counts > 1]):
        raise DataError(
            f"{place_of(clashes, 0).capitalize()} has two different values; keep one station and one value for "
            "each time, or name the columns that tell the rows apart with time=."
        )
    notes.append(Note("Repeated rows counted once: {count}.", count=int(table.index.duplicated().sum())))
    return table.groupby(level=0).first()


def _left_out(column: object, values: dict[Any, float]) -> Note:
    time = max(values, key=values.__getitem__)
    return Note(
        "Values of {column} marked incomplete and left out: {count}; the largest is {value:g}, at {time}.",
        column=str(column),
        count=len(values),
        value=values[time],
        time=when(time),
    )


def _described(record: pd.Series, units: str | None) -> Note:
    name = str(record.name)
    facts = {
        "column": f"{name} ({units})" if units and units not in unicodedata.normalize("NFKC", name) else name,
        "count": int(record.count()),
        "missing": int(record.isna().sum()),
    }
    if record.index.name != "year" and not isinstance(record.index, pd.DatetimeIndex):
        return Note("{column}: {count} values without dates; rows without a value: {missing}.", **facts)
    return Note(
        "{column}: {count} values from {first} to {last}; rows without a value: {missing}.",
        first=when(record.index[0]),
        last=when(record.index[-1]),
        **facts,
    )
