"""WATSTORE card images, the input of PeakFQ."""

import re

import pandas as pd

import freqkit as fk
from freqkit_readers.usgs.peaks import PeakReader


class Watstore(PeakReader):
    """Fixed columns: a line that starts with 3 is a peak, and one that starts with N names the site."""

    name = "watstore"

    def recognizes(self, source: fk.Source) -> bool:
        return bool(re.search(r"^3[ \w]\w{7}[\w ]{5}  \d{4}[\d ]{4}[\d .]{6}\d", source.head, re.MULTILINE)) and all(
            line[:1] in "ZHNYI23* " for line in source.head.split("\n")
        )

    def read(self, source: fk.Source) -> pd.DataFrame:
        lines = dict(enumerate(source.text.split("\n"), 1))
        fields = {
            "site": (1, 16),
            "date": (16, 24),
            "peak": (24, 31),
            "code": (31, 43),
            "stage": (43, 51),
            "since": (55, 59),
        }
        peaks = {number: line for number, line in lines.items() if line.startswith("3")}
        rows = pd.DataFrame(
            [[line[start:end].strip() for start, end in fields.values()] for line in peaks.values()],
            list(peaks),
            list(fields),
            dtype=object,
        )
        rows["date"] = [date.replace(" ", "0") for date in rows["date"]]
        station = next((" ".join(line[1:].split()) for line in lines.values() if line.startswith("N")), None)
        return self.tabulate(rows, source, station)
