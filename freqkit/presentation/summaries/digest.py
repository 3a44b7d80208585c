"""What a pooled analysis has to say, for a summary, a report or a program alike."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from freqkit.messages.summary import Summary


class Digest(NamedTuple):
    """``tables`` are by the names that programs use; ``shown`` are for people, by caption."""

    title: str
    lead: Sequence[str]
    cautions: Sequence[str]
    tables: Mapping[str, pd.DataFrame]
    shown: Mapping[str, pd.DataFrame]
    notes: Sequence[str]

    def summary(self) -> Summary:
        return Summary(self.title, lead=self.lead, tables=self.shown, notes=[*self.cautions, *self.notes])


def by_period(column: pd.Series) -> pd.DataFrame:
    """A column a period, with the rows in their first order."""
    rows, periods = (column.index.unique(level) for level in (0, 1))
    wide = column[~column.index.duplicated()].unstack().reindex(index=rows, columns=periods)
    return wide.set_axis([f"T={period:g}" for period in periods], axis=1)


def with_verdicts(table: pd.DataFrame, verdicts: Sequence[str]) -> pd.DataFrame:
    # As objects, notes stay notes and can be translated.
    return table.assign(verdict=pd.Series(verdicts, table.index, dtype=object))
