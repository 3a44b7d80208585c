"""Feed the parsers damaged files, dates, lengths and formulas. Only freqkit's own errors may come out.

Arguments: the seconds to run, the seed, and any of the targets' names. The files in FREQKIT_REFERENCE_DIR are damaged
too, if it is set. Each distinct fault is printed once, with an input that shows it.
"""

import os
import random
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import freqkit as fk

PATIENCE = 20
FOLDER = Path(tempfile.mkdtemp(prefix="freqkit-fuzzing-"))
DATES = [
    "2001-02-03", "3/2/2001", "02/13/01", "20010203", "2001年2月3日", "平成13年2月3日", "H13.2.3", "3 Feb 2001",
    "Feb 3, 2001", "2001-02-03 24:00", "2001-02-03T04:05:06+09:00", "3.2.2001 4:05 PM", "2001/02", "1989/90",
    "36925",
]  # fmt: skip
SCRAPS = [
    *"\0\t\n\r ,;:|/.-+\"'#*()[]<>=%$\\TZe²½٣　", "", "0", "00", "13", "32", "99", "9999", "-9999", "10000",
    "1e999", "9" * 25, "nan", "inf", "NA", "24:00", "99:99", "year", "month", "day", "date", "hour", "mm",
    "年", "月", "令和", "\n\n", "\ufeff", "１２", "Jan", "+99:99", *DATES,
]  # fmt: skip
TERMS = [
    *"~~++*:-/;()(),.`'^|[]{}=", "**", " ", "1", "0", "2", "-1", "0.5", "1e999", "rain", "year", "x", "kind",
    "`a b`", "loc", "scale", "shape", "factor", "rate", "log(", "exp(", "I(", "C(", "s(", "bs(", "cr(",
    "poly(", "harmonic(", "offset(", "center(", "Censored(", "df=", "k=", "np.", "None", "True", "%in%",
    "'a'", "gap", "when",
]  # fmt: skip
FORMULAS = [
    "rain ~ year + x ; scale ~ year", "log( rain ) ~ C( kind ) * x", "rain ~ bs( year , df= 4 )",
    "rain ~ s( year , k= 5 )", "rain ~ 1 ; factor ~ x + offset( x )", "Censored( rain , rain ) ~ I( x ** 2 )",
    "rain ~ . ; log( scale ) ~ `a b`", "rain ~ harmonic( x , 2 ) + poly( year , 2 )",
]  # fmt: skip
_values = np.random.default_rng(0).gumbel(100, 20, (3, 40))
TABLE = pd.DataFrame(
    {"rain": _values[0], "year": range(1960, 2000), "x": _values[1] / 99, "a b": _values[2], "kind": ["a", "b"] * 20}
).assign(gap=np.nan, when=pd.date_range("1960", periods=40, freq="YS"))
DAILY = pd.Series(np.random.default_rng(0).gamma(0.3, 9, 1096), pd.date_range("2000", periods=1096), name="rain")


def samples():
    """By name, the head of each text file."""
    days = pd.date_range("2001-01-01", periods=40)
    layouts = ["%Y-%m-%d,", "%d/%m/%Y;", "%Y\t%m\t%d\t", "%Y年%m月%d日,", "%Y-%m-%d %H:%M,"]
    found = {
        f"{i}.csv": "".join(["# units: mm\n", *(f"{day:{layout}}{day.day / 4}\n" for day in days)])
        for i, layout in enumerate(layouts)
    }
    shared = Path(os.environ.get("FREQKIT_REFERENCE_DIR", FOLDER))
    for path in sorted([*shared.glob("faults/layouts/*"), *shared.glob("data/agency/*")]):
        if not path.suffix.startswith(".xls"):
            found[path.name] = "".join(path.read_bytes().decode("latin-1").splitlines(True)[:90])
    return found


SAMPLES = samples()


def damaged(parts, scraps, chance):
    parts = list(parts)
    for _ in range(chance.choice([1, 1, 2, 3, 6])):
        at, end = sorted(chance.randrange(len(parts) + 1) for _ in range(2))
        span = slice(at, chance.choice([at, at + 1, at + 1, at + 1, end]))
        parts[span] = chance.choice([[], [chance.choice(scraps)], [chance.choice(scraps)], parts[span] * 2])
    return parts


def damaged_text(text, chance, encoding="utf-8"):
    scraps = [scrap.encode().decode(encoding) for scrap in SCRAPS]
    return "".join(damaged(re.findall(chance.choice([r"(?s).", r"\w+|\W", r"\w+|\W", r".*\n?"]), text), scraps, chance))


def files(chance):
    name = chance.choice(list(SAMPLES))
    text = SAMPLES[name] if max(SAMPLES[name]) < "Ā" else SAMPLES[name].encode().decode("latin-1")
    (path := FOLDER / name).write_bytes(damaged_text(text, chance, "latin-1").encode("latin-1"))
    return path, lambda: chance.choice([fk.read_table, lambda path: fk.block_maxima(fk.read_record(path))])(path)


def dates(chance):
    first = damaged_text(chance.choice(DATES), chance)
    texts = [re.sub("3", str(day), first, count=1) for day in range(3, 8)]
    if chance.random() < 0.5:
        return texts, lambda: fk.block_maxima(pd.Series(np.arange(5.0), texts), min_coverage=0)
    pd.DataFrame({"date": texts, "rain": np.arange(5.0)}).to_csv(
        path := FOLDER / "dates.csv", index=False, escapechar="~"
    )
    return texts, lambda: fk.read_record(path)


def lengths(chance):
    text = damaged_text(chance.choice(["3D", "12h", "2 days", "1日", "10min", "06-15", "1.5h"]), chance)
    jobs = [
        lambda: fk.block_maxima(DAILY, text),
        lambda: fk.block_maxima(DAILY, days=(text, "09-30")),
        lambda: fk.peaks_over_threshold(DAILY, 10, separation=text),
        lambda: fk.fit_idf(pd.DataFrame({text: _values[0], "5D": 9 + _values[0] + _values[1]}), model="simple"),
    ]
    return (text, which := chance.randrange(len(jobs))), jobs[which]


def formulas(chance):
    text = chance.choice(["", " "]).join(damaged(chance.choice(FORMULAS).split(" "), TERMS, chance))
    table = TABLE.drop(columns=["gap", "when"]) if " . " in f" {text} " or "~." in text else TABLE
    return text, lambda: fk.fit(text, table, dist="gumbel").return_level(100, table[:1], ci=None)


def give_up(*_):
    raise KeyboardInterrupt(f"No answer in {PATIENCE} s")


def main(seconds=300, seed=0, *names):
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, give_up)
    targets = [each for each in (files, dates, lengths, formulas) if each.__name__ in (names or [each.__name__])]
    chance, end, faults, count = random.Random(int(seed)), time.monotonic() + float(seconds), set(), 0
    while time.monotonic() < end:
        given, job = (target := chance.choice(targets))(chance)
        count += 1
        signal.alarm(PATIENCE)
        try:
            job()
        except fk.FreqkitError:
            pass
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and not error.args:
                raise
            own = [frame for frame in traceback.extract_tb(error.__traceback__) if "freqkit" in frame.filename]
            if (place := (type(error).__name__, Path(own[-1].filename).name, own[-1].lineno)) not in faults:
                faults.add(place)
                given = shutil.copy(given, FOLDER / f"{count}_{given.name}") if isinstance(given, Path) else given
                print(target.__name__, *place, str(error)[:120], repr(given), flush=True)
        finally:
            signal.alarm(0)
    print(f"{count:,} inputs, {len(faults)} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
