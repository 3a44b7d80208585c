"""The report of several populations."""

from functools import partial

from freqkit.contracts import CovariatesLike, Numbers, PathLike
from freqkit.fitted.populations import Populations
from freqkit.messages.note import Note
from freqkit.presentation.plots.populations import plot_populations
from freqkit.presentation.reports.brief import Brief, write_brief
from freqkit.presentation.summaries.populations import tables_of_populations


def write_populations_report(
    populations: Populations,
    path: PathLike,
    periods: Numbers | None,
    at: CovariatesLike | None,
    lang: str,
    title: str | None,
) -> None:
    tables = tables_of_populations(populations, periods, at)
    notes, caption = (
        next(iter(tables.values())).attrs["notes"],
        Note("Each population, and all together with 95% limits."),
    )
    draw = partial(plot_populations, populations, at)
    write_brief(Brief(title or Note("Several populations"), (), caption, draw, tables, notes), path, lang)
