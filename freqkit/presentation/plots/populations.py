"""Several populations' levels, alone and together."""

import numpy as np
from matplotlib.axes import Axes

from freqkit.contracts import CovariatesLike
from freqkit.fitted.populations import Populations
from freqkit.presentation.language import say
from freqkit.presentation.plots.axes import (
    ACCENT,
    MARKERS,
    band,
    finished,
    plain_log_ticks,
    prepared,
    rival_lines,
    value_limits,
)

PERIODS = np.geomspace(1.2, 1000, 14)


def plot_populations(populations: Populations, at: CovariatesLike | None, ax: Axes | None) -> Axes:
    ax = prepared(ax, say("Return period (years)"), populations.units or "", say("Several populations"))
    table, shown = populations.return_level(PERIODS, at, "auto", 0.05, None, 0), []
    for (name, member), designs, style, marker in zip(
        populations.members.items(), populations.designs(at), rival_lines(), MARKERS, strict=False
    ):
        levels = member.level(member.estimate[None], 1 / PERIODS, designs)
        reached = np.isclose(member.chance(member.estimate[None], levels, designs)[0] * PERIODS, 1, rtol=1e-3)
        ax.plot(PERIODS[reached], levels[0, reached], label=str(name), **style)
        if (fit := member.fit).has_one_distribution and fit.sample.censored is None:
            shown.append(values := populations.side * -np.sort(-populations.side * fit.sample.values))
            rates = (np.arange(len(values)) + 0.5) / member.years
            chances = rates if fit.sample.meaning.is_annual else -np.expm1(-rates)
            ax.plot(1 / chances, values, marker, color=style["color"], markersize=3, markerfacecolor="white")
    limits = value_limits(table["level"], *shown, wanted=table[["lower", "upper"]].to_numpy().ravel())
    band(ax, PERIODS, table["lower"], table["upper"], limits)
    ax.plot(PERIODS, table["level"], color=ACCENT, linewidth=2, label=say("Together"))
    ax.set(xscale="log", ylim=limits)
    plain_log_ticks(ax.xaxis)
    return finished(ax, "upper left" if populations.side > 0 else "upper right")
