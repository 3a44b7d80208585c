"""Design values against duration."""

import itertools

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from freqkit.contracts import LimitsKind, Numbers
from freqkit.engine.periods import as_numbers
from freqkit.fitted.choice import ByDuration
from freqkit.fitted.levels import return_level
from freqkit.presentation.language import say
from freqkit.presentation.names import titled, value_label
from freqkit.presentation.plots import axes
from freqkit.presentation.plots.axes import ACCENT, MARKERS, STYLES
from freqkit.presentation.plots.levels import candidates


def against_duration(
    analysis: ByDuration, periods: Numbers | None, ci: LimitsKind, alpha: float, ax: Axes | None
) -> Axes:
    """A curve for each period and a band for the deciding one; for one duration, its candidates."""
    if len(analysis.choices) == 1:
        return candidates(next(iter(analysis.choices.values())), ci, alpha, ax)
    hours = pd.Series(analysis.hours).sort_values()
    in_days = (hours % 24 == 0).all()
    x, chosen = (hours / 24 if in_days else hours).to_numpy(), [analysis.choices[each] for each in hours.index]
    first, period = chosen[0].best, chosen[0].period
    shown = np.unique([2, 10, period] if periods is None else as_numbers(periods, "return period"))
    period = period if period in shown else shown[-1]
    fits, name = [each.best for each in chosen], say("Design values against duration")
    if len(pooled := [average.pooled for each in chosen if (average := each.averaging())]) == len(fits):
        fits, name, ci = pooled, say("Averaged design values against duration"), ci and "posterior"
    levels = pd.DataFrame([return_level(fit, shown, fit.last_row, None)["level"].to_numpy() for fit in fits], x, shown)
    limits = np.transpose(
        [return_level(fit, period, fit.last_row, ci, alpha)[["lower", "upper"]].iloc[0] for fit in fits]
    )
    extreme = np.nanmax if first.plan.occurrence.tail == "upper" else np.nanmin
    observed = np.array([extreme(each.best.sample.values) for each in chosen])

    title = titled(first, name, duration=False)
    ax = axes.prepared(ax, say("Duration (days)") if in_days else say("Duration (hours)"), value_label(first), title)
    name = say("{confidence:g}% limits, {period:g}-year", confidence=100 * (1 - alpha), period=period)
    span = axes.value_limits(levels, observed, wanted=limits)
    axes.band(ax, x, limits[0], limits[1], span, label=name)
    for period, style, marker in zip(levels.columns[::-1], itertools.cycle(STYLES), itertools.cycle(MARKERS[1:])):
        name = say("{period:g}-year", period=period)
        ax.plot(x, levels[period], color=ACCENT, linestyle=style, marker=marker, markersize=5, label=name)
    ax.plot(x, observed, "o", color="black", markerfacecolor="white", label=say("Record"), zorder=4)
    if x.max() > 8 * x.min():
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.set_xticks(x, [f"{each:g}" for each in x])
    ax.set_ylim(span)
    return axes.finished(ax, None)
