"""The report of a fitted process."""

from importlib.metadata import version

import pandas as pd

from freqkit.contracts import Estimated, PathLike, Process
from freqkit.fitted.process import comparison_of, parameter_limits
from freqkit.messages.summary import format_value
from freqkit.presentation.language import say, speaking, translated
from freqkit.presentation.plots.resemblance import plot_resemblance
from freqkit.presentation.reports.document import Block, Document, Facts, Figure, Heading, Items, Table
from freqkit.presentation.reports.html import page
from freqkit.presentation.reports.tabular import write_workbook
from freqkit.presentation.reports.writing import check_path
from freqkit.storage.drafts import replacing


def write_process_report(
    process: Process, params: Estimated, bse: Estimated, path: PathLike, lang: str, title: str | None
) -> None:
    path, fit, comparison = check_path(path), process.require_fit("A report"), comparison_of(process)
    estimates = parameter_limits(process, params, bse, 0.05)
    estimates.insert(0, "estimate", params.to_numpy().ravel())
    with speaking(lang), replacing(path) as draft:
        cautions, notes = ([*map(translated, sentences)] for sentences in (fit.warnings, fit.notes))
        if path.suffix.lower() == ".xlsx":
            tables = {"comparison": comparison, "parameters": estimates, **fit.tables}
            sheets = {name[:31]: table.reset_index() for name, table in tables.items()}
            write_workbook(sheets | {"notes": pd.DataFrame({"note": [*cautions, *notes]})}, draft)
            return
        blocks: list[Block] = [
            *([Items(cautions, caution=True)] if cautions else []),
            Heading(say("Simulations against the record")),
            Figure(say("Simulated statistics as ratios to the record's."), lambda ax: plot_resemblance(comparison, ax)),
            _table(
                say("The statistics, and the range of nine in ten simulated records as long as this one."), comparison
            ),
            Heading(say("Parameters")),
            _table(say("Estimates, with 95% limits."), estimates),
            Heading(say("Methods")),
            Facts([(name, format_value(value)) for name, value in fit.settings.items()], literal=True),
            Items(notes),
        ]
        heading = title or say("Stochastic process: {name}", name=process.name)
        document = Document(heading, f"freqkit {version('freqkit')}", lang, blocks)
        draft.write_text(page(document), encoding="utf-8", newline="\n")


def _table(caption: str, frame: pd.DataFrame) -> Table:
    flat = frame.reset_index()
    rows = [[*map(format_value, row)] for row in flat.itertuples(index=False)]
    return Table(caption, [*map(str, flat.columns)], rows, words=frame.index.nlevels)
