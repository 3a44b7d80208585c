"""Return levels in two climates, with an event."""

import numpy as np
from matplotlib.axes import Axes

from freqkit.contracts import CovariatesLike, DataError, LimitsKind
from freqkit.fitted.attribution import Event
from freqkit.fitted.changes import climates
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import return_level, return_period
from freqkit.presentation.attribution import climate
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import titled, value_label
from freqkit.presentation.plots import axes
from freqkit.presentation.plots.levels import curve_periods

# The axis follows an event's period this far, and at least to the first.
SHORTEST_AXIS, LONGEST_AXIS = 500, 1e5


def of_event(event: Event, ax: Axes | None) -> Axes:
    return curves(event.fit, event.value, event.now, event.then, event.asked.ci, event.asked.alpha, ax)


def curves(
    fit: Fit,
    event: float | None,
    at: CovariatesLike,
    baseline: CovariatesLike,
    ci: LimitsKind,
    alpha: float,
    ax: Axes | None,
) -> Axes:
    rows = [each[[name for name in fit.model.covariates if name in each]] for each in climates(fit, at, baseline)]
    if len(rows[0]) != 1:
        raise DataError("The plot has one curve for each climate; give at= and baseline= one row each.")
    crossings = [] if event is None else [return_period(fit, event, row, False) for row in rows]
    crossings = [period for period in crossings if period < LONGEST_AXIS]
    periods = curve_periods(fit, max([SHORTEST_AXIS, *(2 * period for period in crossings)]))
    tables = [return_level(fit, periods, row, ci, alpha) for row in rows]

    what = (
        say("Return levels, with {confidence:g}% limits", confidence=100 * (1 - alpha)) if ci else say("Return levels")
    )
    ax = axes.prepared(ax, translated(fit.sample.meaning.period_axis), value_label(fit), titled(fit, what))
    marked, ends = [] if event is None else [event], [table[end] for table in tables for end in ("lower", "upper")]
    span = axes.value_limits(*(table["level"] for table in tables), marked, wanted=np.ravel(ends))
    labels = say("Now ({climate})", climate=climate(rows[0])), say("Baseline ({climate})", climate=climate(rows[1]))
    for table, label, colour, style in zip(tables, labels, (axes.COLOURS[0], axes.ACCENT), axes.STYLES, strict=False):
        axes.band(ax, periods, table["lower"], table["upper"], span, color=colour, alpha=0.18)
        ax.plot(periods, table["level"], color=colour, linestyle=style, linewidth=2.2, label=label)
    if event is not None:
        ax.axhline(event, color="black", linestyle=":", label=say("The event ({value:g})", value=event))
        ax.plot(crossings, [event] * len(crossings), "o", color="black", zorder=4)
    ax.set(xscale="log", ylim=span)
    ax.margins(x=0.015)
    axes.plain_log_ticks(ax.xaxis, np.ptp(np.log10(periods)))
    return axes.finished(ax, "upper left" if fit.plan.occurrence.tail == "upper" else "upper right")
