"""The report of a fitted process."""

from functools import partial

import pandas as pd

from freqkit.contracts import Estimated, PathLike, Process
from freqkit.fitted.process import comparison_of, parameter_limits
from freqkit.messages.note import Note
from freqkit.presentation.plots.resemblance import plot_resemblance
from freqkit.presentation.reports.brief import Brief, write_brief


def write_process_report(
    process: Process, params: Estimated, bse: Estimated, path: PathLike, lang: str, title: str | None
) -> None:
    fit, comparison = process.require_fit("A report"), comparison_of(process)
    estimates = parameter_limits(process, params, bse, 0.05)
    estimates.insert(0, "estimate", params.to_numpy().ravel())
    tables: dict[str, pd.DataFrame] = {
        Note("Comparison, with the range of nine in ten simulated records as long as this one"): comparison,
        Note("Parameters, with 95% limits"): estimates,
        Note("Settings"): pd.Series(fit.settings, dtype=object).rename_axis("setting").to_frame("value"),
    }
    title = title or Note("Stochastic process: {name}", name=process.name)
    caption = Note("Simulated statistics as ratios to the record's.")
    write_brief(
        Brief(title, fit.warnings, caption, partial(plot_resemblance, comparison), tables, fit.notes), path, lang
    )
