"""Plots of return levels and residuals. Line styles and markers carry the meaning, so they read in greyscale."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import pyplot, ticker
from matplotlib.axes import Axes

from freqkit.numerics import Array

ACCENT, BAND = "#1f4e79", "#c9d8e8"
STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
COLOURS = ("#b35806", "#542788", "#1b7837")


def _axes(ax: Axes | None, x_label: str, y_label: str, title: str) -> Axes:
    if ax is None:
        ax = pyplot.subplots(figsize=(7.5, 4.8), layout="constrained")[1]
    ax.set(xlabel=x_label, ylabel=y_label, title=title)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    return ax


def _observations(ax: Axes, x: Array, lower: Array, upper: Array) -> None:
    exact, closed = lower == upper, np.isfinite(upper - lower)
    ax.plot(x[exact], lower[exact], "o", color="black", markerfacecolor="white", markersize=4, label="observed")
    if (rows := closed & ~exact).any():
        ax.vlines(x[rows], lower[rows], upper[rows], color="black", label="within an interval")
    for end, marker, label in ((upper, "v", "below"), (lower, "^", "above")):
        if (rows := ~closed & np.isfinite(end)).any():
            ax.plot(x[rows], end[rows], marker, color="0.4", markersize=4, label=label)


def against_period(
    main: pd.DataFrame, name: str, others: Mapping[str, pd.Series], observed: pd.Series, label: str, ax: Axes | None
) -> Axes:
    """One curve with its band, others for comparison, and the observations by their empirical period."""
    ax = _axes(ax, "Return period (years)", label, "Return levels")
    if main["lower"].notna().any():
        ax.fill_between(main.index, main["lower"], main["upper"], color=BAND, label="95% limits")
    ax.plot(main.index, main["level"], color=ACCENT, linewidth=2.2, label=name, zorder=3)
    for (other, levels), (colour, style) in zip(others.items(), itertools.cycle(itertools.product(COLOURS, STYLES))):
        ax.plot(levels.index, levels, color=colour, linestyle=style, linewidth=1, label=other)
    _observations(ax, observed.index.to_numpy(), observed.to_numpy(), observed.to_numpy())
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.legend(fontsize="small", ncols=1 + len(others) // 6)
    return ax


def through_time(
    x: pd.Series, ends: tuple[Array, Array], curves: Mapping[float, pd.DataFrame], label: str, ax: Axes | None
) -> Axes:
    """The data with a curve and a band for each period; the curves have a row for each entry of x."""
    ax = _axes(ax, str(x.name), label, "Return levels, with 95% limits")
    along = x.to_numpy()
    order = np.argsort(along, kind="stable")
    for (period, table), style in zip(curves.items(), itertools.cycle(STYLES)):
        table = table.iloc[order]
        ax.fill_between(along[order], table["lower"], table["upper"], color=BAND, alpha=0.6, linewidth=0)
        ax.plot(along[order], table["level"], color=ACCENT, linestyle=style, label=f"{period:g}-year")
    _observations(ax, along, *ends)
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def quantile_quantile(expected: Array, scores: Array, ax: Axes | None) -> Axes:
    """Normal scores against the quantiles that they should have."""
    ax = _axes(ax, "Standard normal quantile", "Normal score of the observation", "Residual Q-Q")
    ax.axline((0, 0), slope=1, color=ACCENT)
    _observations(ax, expected, scores, scores)
    return ax


def against_threshold(estimates: pd.Series, margin: pd.Series, label: str, ax: Axes | None) -> Axes:
    """A quantity with its band, by threshold."""
    ax = _axes(ax, label, str(estimates.name).replace("_", " ").capitalize(), "")
    ax.fill_between(estimates.index, estimates - margin, estimates + margin, color=BAND)
    ax.plot(estimates.index, estimates, "o-", color=ACCENT, markersize=3)
    return ax
