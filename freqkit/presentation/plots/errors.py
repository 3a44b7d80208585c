"""The standard errors of levels: among candidates, and with the length of the record."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from freqkit.contracts import Numbers, check_count
from freqkit.engine.periods import as_numbers
from freqkit.fitted.choice import Choice
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import levels_of
from freqkit.numerics import Seed, quiet
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import titled, with_units
from freqkit.presentation.plots import axes
from freqkit.presentation.plots.axes import ACCENT, MARKERS, STYLES
from freqkit.presentation.plots.placing import check_stationary

LENGTH_FACTORS = np.array([0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0])


def against_level(choice: Choice, ax: Axes | None) -> Axes:
    """A marker for each candidate: filled if it passed."""
    best, winner, table = choice.best, choice.winner, choice.table.dropna(subset=["level", "se"])
    x_label = with_units(best, say("{period} level", period=best.sample.meaning.period(choice.period)))
    y_label, title = with_units(best, say("Jackknife standard error")), titled(best, say("Error against level"))
    ax = axes.prepared(ax, x_label, y_label, title)
    for (name, row), marker in zip(table.iterrows(), itertools.cycle(MARKERS)):
        face = ACCENT if row["passed"] else "none"
        label = name if row["passed"] else say("{name} (screened out)", name=name)
        if name == winner:
            marker, face, label = "*", "black", say("{name} (chosen)", name=name) if row["passed"] else label
        size = 14 if name == winner else 7
        ax.plot(row["level"], row["se"], marker, color="0.15", markerfacecolor=face, markersize=size, label=label)
    for column, axis, set_scale in (("level", ax.xaxis, ax.set_xscale), ("se", ax.yaxis, ax.set_yscale)):
        if 0 < 5 * table[column].min() < table[column].max():
            set_scale("log")
            axes.plain_log_ticks(
                axis, (2.5 if axis is ax.xaxis else 1) * np.log10(table[column].max() / table[column].min())
            )
    ax.margins(0.08)
    return axes.finished(ax, None)


@quiet
def against_length(
    fit: Fit, periods: Numbers, sizes: Numbers | None, replicates: int, seed: Seed, ax: Axes | None
) -> Axes:
    """A curve for each period, with a line at the record's own length."""
    check_stationary(fit, "The error against the record's length")
    check_count("replicates", replicates, 2)
    if sizes is None:
        sizes = np.unique(np.maximum(LENGTH_FACTORS * fit.nobs, min(15, fit.nobs)).round().astype(int))
    lengths, errors = np.sort(as_numbers(sizes, "size")), []
    target, table = levels_of(fit, periods, None)
    for size in lengths:
        check_count("size", size, int(fit.df_model) + 1)
        found = fit.uncertainty.resampler.bootstrap(fit.uncertainty.estimate, replicates, size, False, seed)
        errors.append(pd.DataFrame(target.function(found)).std())

    label, title = with_units(fit, say("Bootstrap standard error")), titled(fit, say("Error against record length"))
    years, counted = fit.sample.years, fit.sample.meaning.kind == "values"
    ax = axes.prepared(ax, say("Values" if counted else "Length of the record (years)"), label, title)
    for period, curve, style, marker in zip(
        table.index, np.transpose(errors), itertools.cycle(STYLES), itertools.cycle(MARKERS)
    ):
        name = translated(fit.sample.meaning.period(period))
        ax.plot(
            lengths * years / fit.nobs, curve, color=ACCENT, linestyle=style, marker=marker, markersize=4, label=name
        )
    ax.axvline(years, color="0.3", linestyle=":", label=say("This record"))
    if np.nanmax(errors, initial=0) > 30 * np.nanmin(errors, initial=np.inf) > 0:
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    return axes.finished(ax, "upper right")
