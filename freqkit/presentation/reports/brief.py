"""A report that is only cautions, figures, some tables and notes."""

from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from freqkit.contracts import PathLike
from freqkit.messages.summary import format_value
from freqkit.presentation.language import say, speaking, translated
from freqkit.presentation.reports.document import Block, Document, Figure, Heading, Items, Paragraph, Table
from freqkit.presentation.reports.html import page
from freqkit.presentation.reports.tabular import write_workbook
from freqkit.presentation.reports.writing import check_path
from freqkit.storage.drafts import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Brief(NamedTuple):
    """Its words are notes, to be translated. ``tables`` are by caption, and ``headings`` by column."""

    title: str
    cautions: Sequence[str]
    caption: str
    draw: Callable[["Axes"], object]
    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[str]
    lead: Sequence[str] = ()
    further_figures: Sequence[Figure] = ()
    headings: Mapping[str, str] = {}


def write_brief(brief: Brief, path: PathLike, lang: str) -> None:
    path = check_path(path)
    with speaking(lang), replacing(path) as draft:
        lead, cautions, notes = ([*map(translated, each)] for each in (brief.lead, brief.cautions, brief.notes))
        if path.suffix.lower() == ".xlsx":
            sheets = {
                translated(caption).partition(",")[0][:31]: _flat(table, brief.headings)
                for caption, table in brief.tables.items()
            }
            write_workbook(sheets | {say("Notes"): pd.DataFrame({"note": [*lead, *cautions, *notes]})}, draft)
            return
        blocks: list[Block] = [
            *map(Paragraph, lead),
            *([Items(cautions, caution=True)] if cautions else []),
            Figure(translated(brief.caption), brief.draw),
            *(Figure(translated(caption), draw) for caption, draw in brief.further_figures),
            *(_table(translated(caption), table, brief.headings) for caption, table in brief.tables.items()),
            Heading(say("Notes")),
            Items(notes),
        ]
        document = Document(translated(brief.title), f"freqkit {version('freqkit')}", lang, blocks)
        draft.write_text(page(document), encoding="utf-8", newline="\n")


def _flat(frame: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    flat = frame.reset_index().apply(lambda column: column.map(translated) if column.dtype == object else column)
    return flat.rename(columns=lambda name: translated(headings.get(name, name)))


def _table(caption: str, frame: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    flat = _flat(frame, headings)
    rows = [[*map(format_value, row)] for row in flat.itertuples(index=False)]
    return Table(caption, [*map(str, flat.columns)], rows, words=frame.index.nlevels)
