"""Return levels in two climates, with an event."""

import numpy as np
from matplotlib.axes import Axes

from freqkit.fitted.attribution import Event
from freqkit.fitted.levels import return_level
from freqkit.presentation.attribution import climate
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import titled, value_label
from freqkit.presentation.plots import axes
from freqkit.presentation.plots.levels import curve_periods

# The axis follows an event's period this far, and at least to the first.
SHORTEST_AXIS, LONGEST_AXIS = 500, 1e5


def of_event(event: Event, ax: Axes | None) -> Axes:
    fit, rows, (ci, alpha, replicates, seed) = event.fit, (event.now, event.then), event.asked
    crossings = [period for period in event.table["estimate"][["period", "baseline_period"]] if period < LONGEST_AXIS]
    periods = curve_periods(fit, max([SHORTEST_AXIS, *(2 * period for period in crossings)]))
    tables = [return_level(fit, periods, row, ci, alpha, replicates=replicates, seed=seed) for row in rows]

    what = (
        say("Return levels, with {confidence:g}% limits", confidence=100 * (1 - alpha)) if ci else say("Return levels")
    )
    ax = axes.prepared(ax, translated(fit.sample.meaning.period_axis), value_label(fit), titled(fit, what))
    ends = [table[end] for table in tables for end in ("lower", "upper")]
    span = axes.value_limits(*(table["level"] for table in tables), [event.value], wanted=np.ravel(ends))
    labels = say("Now ({climate})", climate=climate(rows[0])), say("Baseline ({climate})", climate=climate(rows[1]))
    for table, label, colour, style in zip(tables, labels, (axes.COLOURS[0], axes.ACCENT), axes.STYLES, strict=False):
        axes.band(ax, periods, table["lower"], table["upper"], span, color=colour, alpha=0.18)
        ax.plot(periods, table["level"], color=colour, linestyle=style, linewidth=2.2, label=label)
    ax.axhline(event.value, color="black", linestyle=":", label=say("The event ({value:g})", value=event.value))
    ax.plot(crossings, [event.value] * len(crossings), "o", color="black", zorder=4)
    ax.set(xscale="log", ylim=span)
    ax.margins(x=0.015)
    axes.plain_log_ticks(ax.xaxis, np.ptp(np.log10(periods)))
    return axes.finished(ax, "upper left" if fit.plan.occurrence.tail == "upper" else "upper right")
