"""Years, dates and times of day in their usual spellings."""

import datetime
import functools
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.tables.cells import tidy

_ERAS = dict(zip("明大昭平令mtshr", (1867, 1911, 1925, 1988, 2018) * 2, strict=True))
_ERA = re.compile(r"^(明治?|大正?|昭和?|平成?|令和?|[mtshr])\.? ?(\d{1,2}|元)(?!\d)")
_MONTHS = (
    "jan|ene", "feb|f[eé]v", "mar|m[äa]r|mrz", "apr|avr|abr", "ma[yi]", "jun|juin",
    "jul|juil", "aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eé][cz]|dic",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:^|[ t_]+|(?<=日))(\d{1,2})(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?|時(?:(\d\d?)分)?|(?= ?[ap]m)) ?([ap]m)?"
    r" ?(z|utc|gmt|jst|[-+]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\([月火水木金土日]\)")
_ISO = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T]\d\d?:\d\d(:\d\d)?)?")
INVALID = -1


class Parts(NamedTuple):
    """A date. If it is ``unordered``, ``month`` and ``day`` stand as written, and may have to be swapped."""

    year: int
    month: int
    day: int
    unordered: bool = False
    seconds: int = 0


def _western(word: str) -> str:
    return _ERA.sub(lambda era: str(_ERAS[era[1][0]] + (1 if era[2] == "元" else int(era[2]))), word)


def year_of(cell: str) -> int:
    """1990, 1990.0 or 平成2年; a season such as 1989/90 is named for the year in which it ends."""
    found = re.fullmatch(r"(?:wy ?)?([12],?\d{3})(?:[.,]0+|年度?|[-/](\d\d|\d{4}))?(?: ?\(.*\))?", _western(tidy(cell)))
    if not found:
        return INVALID
    year = int(found[1].replace(",", ""))
    if found[2]:
        return year + 1 if int(found[2]) in (year + 1, (year + 1) % 100) else INVALID
    return year


def whole_number(cell: str) -> int:
    """A month (by number or name), day, hour or minute."""
    if found := re.fullmatch(r"(\d{1,4})(?:[.,]0+|[月日時分])?", word := tidy(cell)):
        return int(found[1])
    return next((i for i, start in enumerate(_MONTHS, 1) if re.match(start, word)), INVALID)


def split_clock(word: str) -> tuple[str, int, str]:
    """What precedes the time of day, that time in seconds, and its zone."""
    if not (found := _CLOCK.search(word)):
        return word, 0, ""
    hour, minute, second = int(found[1]), int(found[2] or found[4] or 0), int(found[3] or 0)
    if found[5]:
        hour = hour % 12 + 12 * (found[5] == "pm")
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 59 or seconds > 86400:
        return word, 0, ""
    return word[: found.start()].rstrip(", "), seconds, found[6] or ""


@functools.lru_cache(maxsize=1024)
def date_of(word: str) -> Parts | None:
    word = _western(_WEEKDAY.sub("", word))
    if "年" in word and "月" not in word:
        return None
    if found := re.fullmatch(
        r"((?:1[6-9]|2[0-2])\d\d)(0[1-9]|1[0-2])([0-3]\d)([0-2]\d)?([0-5]\d)?([0-5]\d)?(?:\.0)?", word
    ):
        year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
        return Parts(year, month, day, seconds=3600 * hour + 60 * minute + second) if hour <= 24 else None
    if found := re.fullmatch(r"(\d{4}) ?(?:[-/年]|\.(?=\d+\.)) ?(\d\d?)(?: ?[-/.月] ?(\d\d?)日?|月)?", word):
        return Parts(int(found[1]), int(found[2]), int(found[3] or 1))
    if found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", word):
        return Parts(int(found[4]), int(found[1]), int(found[3]), unordered=True)
    if found := re.fullmatch(r"(\d\d?)[-/](\d{4})", word):
        return Parts(int(found[2]), int(found[1]), 1)
    word = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", word)
    names, figures = re.findall(r"[^\W\d]+", word), re.findall(r"\d+", word)
    if len(names) == 1 and (month := whole_number(names[0])) > 0 and len(names[0]) < 10:
        figures.sort(key=lambda figure: len(figure) == 4)
        if len(figures) == 2 and len(figures[0]) <= 2 and len(figures[1]) in (2, 4):
            return Parts(int(figures[1]), month, int(figures[0]))
        if len(figures) == 1 and len(figures[0]) == 4:
            return Parts(int(figures[0]), month, 1)
    return None


def is_date(cell: str) -> bool:
    return date_of(split_clock(tidy(cell))[0]) is not None


def is_clock(cell: str) -> bool:
    return bool(word := tidy(cell)) and not split_clock(word)[0]


def each(cells: pd.Series, parse: Any) -> Any:
    """``parse`` of every cell, called once for each distinct one."""
    codes, distinct = pd.factorize(cells.to_numpy(object))
    return np.array([parse(cell) for cell in distinct])[codes]


def refuse(cells: pd.Series, wrong: Any, file: str, what: str) -> None:
    if np.any(wrong):
        line, cell = next(iter(cells[wrong].items()))
        raise fk.DataError(f"Line {line} of {file} has {cell.strip()!r} for its {what}; correct or remove it.")


def calendar(year: Any, month: Any, day: Any) -> Any:
    """Midnight of each date; NaT where the calendar has no such day."""
    months = ((np.asarray(year) - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (np.asarray(day) - 1).astype("m8[D]")
    valid = (np.asarray(year) > 0) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(valid, days, np.datetime64("NaT", "D")).astype("M8[us]")


def parse_dates(cells: pd.Series, file: str, dayfirst: bool | None, attrs: dict[str, Any]) -> Any:
    """A column of dates, with or without times of day. What had to be decided is added to ``attrs``."""
    if _ISO.fullmatch(cells.iloc[0]) and len(lengths := set(map(len, cells.to_numpy(object)))) < 5:
        try:
            if max(lengths) <= 19 and min(lengths) >= 8:
                return pd.to_datetime(cells.to_numpy(object), format="ISO8601").to_numpy("M8[us]")
        except ValueError:
            pass  # Hour 24, or a bad date, which the general path names.
    texts, clocks, zones = zip(*(split_clock(tidy(cell)) for cell in cells.to_numpy(object)), strict=True)
    if all(re.fullmatch(r"\d{1,5}(\.\d+)?", text) for text in texts):
        attrs["notes"].append(fk.Note("Dates were read as spreadsheet day numbers, in which 1 is 1900-01-01."))
        days = np.array(texts, float)
        # Spreadsheets count a 29 February 1900 that never was.
        minutes = np.rint((days + (days < 60)) * 1440).astype(int).astype("m8[m]")
        return np.datetime64("1899-12-30", "us") + minutes
    nothing = Parts(INVALID, INVALID, INVALID)
    year, month, day, unordered, seconds = each(pd.Series(texts), lambda text: date_of(text) or nothing).T
    refuse(cells, year == INVALID, file, "date")
    if (unordered := unordered.astype(bool)).any():
        if dayfirst is None:
            dayfirst = _day_is_first(cells[unordered], month[unordered], day[unordered], file)
        month, day = np.where(unordered & bool(dayfirst), [day, month], [month, day])
        attrs["notes"].append(
            fk.Note("Dates were read with the day first.")
            if dayfirst
            else fk.Note("Dates were read with the month first.")
        )
    if (year < 100).any():
        year = _with_centuries(year, file)
        attrs["notes"].append(
            fk.Note("Two-digit years were read as {first} to {last}.", first=int(year.min()), last=int(year.max()))
        )
    dates = calendar(year, month, day)
    refuse(cells, np.isnat(dates), file, "date")
    if ((seconds := seconds + np.array(clocks)) == 86400).any():
        attrs["stamp"] = "end"
    if len(set(zones)) > 1:
        offsets = each(pd.Series(zones), _offset)
        seconds = seconds - offsets + offsets.min()
        attrs["notes"].append(fk.Note("Times were put on one clock, UTC{hours:+g}.", hours=float(offsets.min() / 3600)))
    return dates + seconds.astype("m8[s]")


def _offset(zone: str) -> int:
    if zone[:1] in ("+", "-"):
        return int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
    return 9 * 3600 * (zone == "jst")


def _day_is_first(cells: pd.Series, first: Any, second: Any, file: str) -> bool:
    if (first > 12).any() and (second > 12).any():
        raise fk.DataError(
            f"{file} has both {cells[first > 12].iloc[0]} and {cells[second > 12].iloc[0]}; write all dates one way."
        )
    if (first <= 12).all() and (second <= 12).all() and (first != second).any():
        raise fk.DataError(
            f"{cells[first != second].iloc[0].strip()} in {file} may have the day or the month first; "
            "settle it with dayfirst=True or dayfirst=False."
        )
    return bool((first > 12).any())


def _with_centuries(year: Any, file: str) -> Any:
    """Follow the rows over the turn of a century, and end the record as late as the present allows."""
    steps = (np.diff(year) + 50) % 100 - 50
    if (year >= 100).any() or ((steps > 0).any() and (steps < 0).any()):
        raise fk.DataError(f"{file} has two-digit years that are not in order; write the years in full.")
    year = year[0] + np.concatenate([[0], np.cumsum(steps)])
    return year + (datetime.date.today().year - year.max()) // 100 * 100
