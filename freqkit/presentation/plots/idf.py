"""Intensity against duration, the model beside each duration's own fit, and a design storm."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from freqkit.contracts import Numbers
from freqkit.fitted.idf import CHECKED_PERIODS, PooledDurations
from freqkit.numerics import Array
from freqkit.presentation.language import say
from freqkit.presentation.plots import axes
from freqkit.presentation.plots.axes import ACCENT, COLOURS, MARKERS, STYLES
from freqkit.records.durations import label_of


def plot_curves(
    idf: PooledDurations, periods: Numbers | None, at: Mapping[str, float] | None, alpha: float, ax: Axes | None
) -> Axes:
    label = _with_units(say("Intensity per hour"), idf.depths.units and f"{idf.depths.units}/h")
    ax, hours = _by_duration(idf, ax, label, say("Intensity, duration and frequency"))
    years, chances = idf.periods(periods)
    curves, banded = idf.depth(hours, chances, at) / hours[:, None], np.argmin(np.abs(years - 100))
    lower, upper = (end[:, 0] / hours for end in idf.limits(hours, chances[[banded]], at, alpha))
    top = 1.2 * min(np.fmax.reduce(upper, initial=curves.max()), 3 * curves.max())
    name = say("{confidence:g}% limits, {period:g}-year", confidence=100 * (1 - alpha), period=years[banded])
    axes.band(ax, hours, lower, upper, (0, top), label=name)
    for column, style in zip(np.argsort(-years), axes.rival_lines(), strict=False):
        style |= {"color": ACCENT, "linewidth": 2} if column == banded else {}
        ax.plot(hours, curves[:, column], label=say("{period:g}-year", period=years[column]), **style)
    ax.set_ylim(0.8 * np.fmin.reduce(lower, initial=curves.min()), top)
    return axes.finished(ax, None)


def plot_check(idf: PooledDurations, at: Mapping[str, float] | None, ax: Axes | None) -> Axes:
    label = _with_units(say("Depth"), idf.depths.units)
    ax, hours = _by_duration(idf, ax, label, say("The model and each duration's own fit"))
    observed, check = idf.observed(at), idf.check(at)
    x = np.broadcast_to(idf.hours, observed.shape)
    ax.plot(x[observed > 0], observed[observed > 0], ".", color="0.7", markersize=3, label=say("Observed"))
    for period, colour, line, marker in zip(CHECKED_PERIODS[::-1], itertools.cycle(COLOURS), STYLES, MARKERS):
        depth, own = idf.depth(hours, np.array([1 / period]), at), check.xs(period, level="period")["own"]
        ax.plot(hours, depth, color=colour, linestyle=line, label=say("{period:g}-year", period=period))
        name = say("{period:g}-year, own fit", period=period)
        ax.plot(idf.hours, own, marker, color=colour, markerfacecolor="white", label=name)
    return axes.finished(ax, None)


def plot_storm(storm: pd.Series, ax: Axes | None) -> Axes:
    title = say("Design storm, {period:g}-year", period=storm.attrs["period"])
    ax = axes.prepared(ax, say("Time (hours)"), _with_units(say("Depth"), storm.attrs["units"]), title)
    ax.stairs(storm, storm.attrs["step_hours"] * np.arange(len(storm) + 1), fill=True, color=ACCENT)
    return axes.finished(ax)


def _by_duration(idf: PooledDurations, ax: Axes | None, label: str, title: str) -> tuple[Axes, Array]:
    """Logarithmic axes, and the hours at which to draw a curve."""
    ax = axes.prepared(ax, say("Duration"), label, title)
    ax.set(xscale="log", yscale="log")
    axes.plain_log_ticks(ax.yaxis)
    # Labels closer than this would touch.
    ticks, gap = [idf.hours[0]], (idf.hours[-1] / idf.hours[0]) ** 0.085
    for hours in idf.hours[1:]:
        ticks += [hours] if hours > gap * ticks[-1] else []
    ax.set_xticks(ticks, [label_of(hours) for hours in ticks], fontsize="small")
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    return ax, np.geomspace(idf.hours[0], idf.hours[-1], 60)


def _with_units(label: str, units: str | None) -> str:
    return f"{label} ({units})" if units else label
