"""Numbers as people write them, and the marks that stand beside or in place of them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_readers.tables.words import RAIN, SIGNED, UNITS, tidy

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "missing", ".", "-", "--", "---", "×", "///", "欠測", "#"}
MISSING |= {"--:--", "----", "*", "**", "***", "****", "m", "s/d", "s/i", "s.d.", "n.d.", "n/d", "k.a.", "mq", "falha"}
MISSING |= {"nulo"}
SENTINELS = [-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32768.0]
# A river can carry 9999 cfs, so these are codes only when they lie far from all other values.
LIKELY_SENTINELS = [-9.0, -9.9, -9.99, -99.0, -99.9, -99.99, 999.0, 999.9, 8888.0, 9999.0, 9999.9]
LIKELY_SENTINELS += [999.99, 999.999, 9999.99, 9999.999, 99999.0, 99999.9, 99999.99, 99999.999, 999999.0]
_NUMBER = {
    mark: re.compile(
        rf"([-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?)"
        rf" ?({UNITS})? ?([)\]#])?"
    )
    for mark, group in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_AMOUNT_IN_JAPANESE = re.compile("降水|雨|雪|日照")
TRACE = re.compile(
    r"(0[.,]?0* ?)?(t|tr|trc|traces?|trazas?|tra[cç]o|spur(en)?|ip|inap\w*|微量)\.?|< ?0?[.,](0\d*|[1-5]0*|"
    r"25)( ?mm| ?in)?"
)


def distinct(cells: pd.Series) -> tuple[Any, list[str]]:
    """Each cell's place among the distinct ones, and those."""
    codes, found = pd.factorize(cells.array if cells.dtype == "category" else cells.to_numpy(object))
    return codes, list(found)


def parse_numbers(
    cells: pd.Series,
    name: str,
    file: str,
    decimal: str | None = None,
    separator: str = ",",
    times: Any = None,
    *,
    guess_codes: bool = True,
    about: str = "",
) -> tuple[pd.Series, dict[str, Any]]:
    """A column as floats, and the facts that `Reader.read` lists. With text in it, it stays text.

    ``separator`` is the file's, and hints at the decimal mark. ``times`` place a bad or incomplete cell. A format
    that defines its own codes for missing values turns ``guess_codes`` off. ``about`` says more of what the values are.
    """
    codes, spellings = distinct(cells)
    words, about = [tidy(word) for word in spellings], tidy(f"{name} {about}")
    facts: dict[str, Any] = {"notes": []}
    mark = decimal or _decimal_mark(words, separator)
    if mark is None:
        word = next(filter(_EITHER.fullmatch, words))
        facts["error"] = (
            f"{word!r} in column {name} of {file} may be thousands or a decimal; "
            "settle it with decimal='.' or decimal=','."
        )
    values, marks, units = np.full(len(words), np.nan), np.full(len(words), "", "U2"), set()
    for i, word in enumerate(words):
        if found := _NUMBER[mark or "."].fullmatch(word):
            digits = re.sub(r"[ '’.]" if mark == "," else r"[ '’,]", "", found[1])
            values[i], marks[i] = float(digits.replace(",", ".")), found[3] or ""
            units.add(found[2])
        elif re.fullmatch(r"-- ?[)\]]?", word) and _AMOUNT_IN_JAPANESE.search(about):
            values[i], marks[i] = 0.0, word[2:].strip() or "--"
        elif word not in MISSING:
            marks[i] = "T" if TRACE.fullmatch(word) else "?"
    if (traces := marks == "T").any():
        # In any other column a T is some other word, and <0.5 a limit of detection.
        wet = RAIN.search(about) or np.mean(values[codes] == 0) > 0.2 > np.mean(traces[codes])
        values[traces], marks[traces] = (0.0, "T") if wet and np.isfinite(values).any() else (np.nan, "?")

    def marked(mark: str) -> Any:
        return (marks == mark)[codes] if (marks == mark).any() else np.zeros(len(codes), bool)

    if len(units := units - {None}) > 1:
        facts["error"] = f"Column {name} of {file} mixes {' and '.join(sorted(units))}; convert it to one unit."
    elif (text := marked("?")).any():
        line, cell = cells.index[text][0], cells[text].iloc[0].strip()
        when = f" at {times.name} {times[text][0]}" if times is not None and times.name else ""
        fault = "infinite" if re.fullmatch("[-+]?(inf|infinity|∞)", tidy(cell)) else "not a number"
        facts["error"] = (
            f"{cell!r}{when} is {fault} (line {line} of {file}, column {name}); correct it, or empty the cell."
        )
    if "error" in facts:
        kept = np.array([np.nan if tidy(word) in MISSING else word.strip() for word in spellings], object)
        return pd.Series(kept[codes], cells.index, dtype=object), facts
    if units:
        facts["units"] = units.pop()
    if any("," in word for word in words):
        facts["notes"].append(fk.Note("The decimal mark of {column} is {mark!r}.", column=name, mark=mark))
    if dry := int(marked("--").sum()):
        facts["notes"].append(fk.Note("Cells of {column} marked -- and read as 0: {count}.", column=name, count=dry))
    note_traces(int(marked("T").sum()), name, facts)
    series = pd.Series(values[codes], cells.index)
    series = without_sentinels(series, name, facts) if guess_codes else series
    timed = series if times is None else series.set_axis(times)
    timed = flagged(timed, name, facts, nearly=marked(")"), incomplete=marked("]"), bad=marked("#"))
    return timed.set_axis(cells.index), facts


def _decimal_mark(words: Iterable[str], separator: str) -> str | None:
    """The mark that the cells prove, or that their style implies; None if they could be read both ways."""
    words = [re.sub(rf" ?({UNITS})? ?[)\]#]?$", "", word) for word in words if word[-1:] != "."]
    marked = [word for word in words if "," in word or "." in word]
    for word in marked:
        if code := re.fullmatch(r"-9{2,3}([.,])(000|999)", word):
            return code[1]
        if len(fitting := [mark for mark in ".," if _NUMBER[mark].fullmatch(word)]) == 1:
            return fitting[0]
    doubtful = [found for word in marked if (found := _EITHER.fullmatch(word))]
    if not doubtful or separator == ",":
        return "."
    if len({found[1] for found in doubtful}) > 1:
        return None
    # Decimals are either padded (850.000 and 1.200) or not (850 and 1.2), so 850 beside 1.200 means thousands.
    hundreds = any(re.fullmatch(r"\d{3}", word) for word in words)
    if hundreds and any(found[0].endswith("0") for found in doubtful):
        return "," if doubtful[0][1] == "." else "."
    return "." if doubtful[0][1] == "." and separator != ";" and not hundreds else None


def without_sentinels(values: pd.Series, name: str, facts: dict[str, Any]) -> pd.Series:
    if not ((values <= -9) | (values >= 999)).any():
        return values
    coded, likely = values.isin(SENTINELS), values.isin(LIKELY_SENTINELS)
    if likely.any() and len(rest := values[~coded & ~likely].dropna()):
        # Among temperatures, a lone -9 is a cold day.
        low = (values < 3 * rest.min()) & ((values <= -99) | (rest.min() >= 0)) & (values < 0)
        if SIGNED.search(tidy(name)):
            low &= values <= -99
        coded |= likely & (low | ((values > 3 * rest.max()) & (values > 0)))
    note_missing_codes(values[coded].map("{:g}".format), name, facts)
    return values.mask(coded)


def note_traces(count: int, name: str, facts: dict[str, Any]) -> None:
    if count:
        facts["notes"].append(fk.Note("Traces in {column}, read as 0: {count}.", column=name, count=count))


def note_missing_codes(codes: pd.Series, name: str, facts: dict[str, Any]) -> None:
    if len(codes):
        facts["notes"].append(
            fk.Note(
                "Codes in {column} taken as missing ({codes}): {count}.",
                column=name,
                codes=", ".join(codes.unique()),
                count=len(codes),
            )
        )


def flagged(
    values: pd.Series, name: str, facts: dict[str, Any], nearly: Any = False, incomplete: Any = False, bad: Any = False
) -> pd.Series:
    """Apply quality flags: ``nearly`` good values stay, ``bad`` ones go, and ``incomplete`` ones are set aside."""
    present = values.notna().to_numpy()
    nearly, incomplete, bad = (present & np.asarray(flag) for flag in (nearly, incomplete, bad))
    if count := int(nearly.sum()):
        facts["notes"].append(
            fk.Note(
                "Values of {column} flagged as provisional, estimated or nearly complete, and kept: {count}.",
                column=name,
                count=count,
            )
        )
    if count := int(bad.sum()):
        facts["notes"].append(
            fk.Note("Values of {column} flagged as unreliable and left out: {count}.", column=name, count=count)
        )
    if incomplete.any():
        facts["incomplete"] = facts.get("incomplete", {}) | values[incomplete].to_dict()
    return values.mask(bad | incomplete)
