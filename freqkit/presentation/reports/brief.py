"""A report that is only cautions, a figure, some tables and notes."""

from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from freqkit.contracts import PathLike
from freqkit.messages.summary import format_value
from freqkit.presentation.language import say, speaking, translated
from freqkit.presentation.reports.document import Block, Document, Figure, Heading, Items, Table
from freqkit.presentation.reports.html import page
from freqkit.presentation.reports.tabular import write_workbook
from freqkit.presentation.reports.writing import check_path
from freqkit.storage.drafts import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Brief(NamedTuple):
    """Its words are notes, to be translated. ``tables`` are by caption."""

    title: str
    cautions: Sequence[str]
    caption: str
    draw: Callable[["Axes"], object]
    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[str]


def write_brief(brief: Brief, path: PathLike, lang: str) -> None:
    path = check_path(path)
    with speaking(lang), replacing(path) as draft:
        cautions, notes = ([*map(translated, sentences)] for sentences in (brief.cautions, brief.notes))
        if path.suffix.lower() == ".xlsx":
            sheets = {
                translated(caption).partition(",")[0][:31]: table.reset_index()
                for caption, table in brief.tables.items()
            }
            write_workbook(sheets | {say("Notes"): pd.DataFrame({"note": [*cautions, *notes]})}, draft)
            return
        blocks: list[Block] = [
            *([Items(cautions, caution=True)] if cautions else []),
            Figure(translated(brief.caption), brief.draw),
            *(_table(translated(caption), table) for caption, table in brief.tables.items()),
            Heading(say("Notes")),
            Items(notes),
        ]
        document = Document(translated(brief.title), f"freqkit {version('freqkit')}", lang, blocks)
        draft.write_text(page(document), encoding="utf-8", newline="\n")


def _table(caption: str, frame: pd.DataFrame) -> Table:
    flat = frame.reset_index()
    rows = [[*map(format_value, row)] for row in flat.itertuples(index=False)]
    return Table(caption, [*map(str, flat.columns)], rows, words=frame.index.nlevels)
