"""The reports of a region, and of an intensity-duration-frequency model."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from freqkit.contracts import Numbers, PathLike
from freqkit.fitted.idf import PooledDurations
from freqkit.fitted.region import PooledSites
from freqkit.messages.note import Note
from freqkit.presentation.plots.idf import plot_check, plot_curves, plot_storm
from freqkit.presentation.plots.region import plot_growth, plot_ratios
from freqkit.presentation.reports.brief import Brief, write_brief
from freqkit.presentation.reports.document import Figure
from freqkit.presentation.reports.workbook import COLUMNS
from freqkit.presentation.summaries.digest import Digest

HEADINGS = COLUMNS | {
    "period": Note("Return period (years)"),
    "site": Note("Station"),
    "mean": Note("Mean"),
    "discordancy": Note("Discordancy"),
    "verdict": Note("Result"),
    "intensity": Note("Intensity per hour"),
    "formula": Note("Formula"),
    "rms_error": Note("RMS error"),
    "max_error": Note("Largest error"),
    "model": Note("Model"),
    "own": Note("Own fit"),
    "difference": Note("Difference"),
    "form": Note("Form"),
    "score": Note("Score (less is better)"),
    "start_minute": Note("Start (minutes)"),
    "depth": Note("Depth"),
    "cumulative": Note("Cumulative depth"),
}


def write_region_report(
    region: PooledSites, digest: Digest, alpha: float, path: PathLike, lang: str, title: str | None
) -> None:
    figures = [
        Figure(
            Note("The growth curve, over each site's values divided by their mean."),
            partial(plot_growth, region, alpha),
        ),
        Figure(Note("The sites' L-moment ratios, among the curves of the candidates."), partial(plot_ratios, region)),
    ]
    _write(digest, figures, path, lang, title)


def write_idf_report(
    idf: PooledDurations,
    digest: Digest,
    periods: Numbers | None,
    at: Mapping[str, float] | None,
    alpha: float,
    storm: pd.Series | None,
    path: PathLike,
    lang: str,
    title: str | None,
) -> None:
    figures = [
        Figure(
            Note("Intensity against duration, for each return period."), partial(plot_curves, idf, periods, at, alpha)
        ),
        Figure(Note("The model's depths, beside those of each duration's own fit."), partial(plot_check, idf, at)),
    ]
    if storm is not None:
        figures.append(Figure(Note("The design storm, by alternating blocks."), partial(plot_storm, storm)))
    _write(digest, figures, path, lang, title)


def _write(digest: Digest, figures: Sequence[Figure], path: PathLike, lang: str, title: str | None) -> None:
    (caption, draw), *others = figures
    brief = Brief(title or digest.title, digest.cautions, caption, draw, digest.shown, digest.notes)
    write_brief(brief._replace(lead=digest.lead, further_figures=others, headings=HEADINGS), path, lang)
