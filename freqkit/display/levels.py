"""Plots of return levels and their errors."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from freqkit.display import axes
from freqkit.display.axes import ACCENT, MARKERS, STYLES
from freqkit.display.language import say
from freqkit.numerics import Array


def against_period(
    levels: pd.Series,
    limits: pd.DataFrame,
    alpha: float,
    others: Mapping[str, pd.Series],
    observed: tuple[Array, Array, Array],
    label: str,
    title: str,
    ax: Axes | None,
) -> Axes:
    """One curve with its band, others for comparison, and the observations' ends by their empirical period."""
    ax = axes.prepared(ax, say("Return period (years)"), label, title)
    wanted = np.concatenate([limits["lower"], limits["upper"], *others.values()])
    span = axes.value_limits(levels, *observed[1:], wanted=wanted)
    if limits["lower"].notna().any():
        name = say("{confidence:g}% limits", confidence=100 * (1 - alpha))
        axes.band(ax, limits.index, limits["lower"], limits["upper"], span, label=name)
    ax.plot(levels.index, levels, color=ACCENT, linewidth=2.4, label=str(levels.name), zorder=3)
    for (other, curve), style in zip(others.items(), axes.rival_lines(), strict=False):
        ax.plot(curve.index, curve, label=other, **style)
    axes.observations(ax, *observed)
    ax.set(xscale="log", ylim=span)
    ax.margins(x=0.015)
    axes.plain_log_ticks(ax.xaxis, np.ptp(np.log10(levels.index)))
    return axes.finished(ax, "upper left" if levels.iloc[-1] >= levels.iloc[0] else "upper right")


def through_time(
    x: pd.Series,
    ends: tuple[Array, Array],
    curves: Mapping[float, pd.DataFrame],
    label: str,
    title: str,
    ax: Axes | None,
) -> Axes:
    """The data with a curve and a band for each period; the curves have a row for each entry of x."""
    ax = axes.prepared(ax, say("Year") if x.name == "year" else str(x.name), label, title)
    along = x.to_numpy()
    if along.dtype.kind not in "fiuM":
        along = np.array([getattr(each, "year", each) for each in along])
    order = np.argsort(along, kind="stable")
    bands = [table[end] for table in curves.values() for end in ("lower", "upper")]
    span = axes.value_limits(*ends, *(table["level"] for table in curves.values()), wanted=np.ravel(bands))
    for (period, table), style in zip(curves.items(), itertools.cycle(STYLES)):
        table = table.iloc[order]
        axes.band(ax, along[order], table["lower"], table["upper"], span, alpha=0.6)
        ax.plot(
            along[order], table["level"], color=ACCENT, linestyle=style, label=say("{period:g}-year", period=period)
        )
    axes.observations(ax, along, *ends)
    ax.set_ylim(span)
    if along.dtype.kind in "iu":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return axes.finished(ax, None)


def against_duration(
    levels: pd.DataFrame, limits: Array, observed: pd.Series, x_label: str, label: str, title: str, ax: Axes | None
) -> Axes:
    """Levels by duration (rows) and period (columns), and a band (2, durations) that ``observed.name`` labels."""
    ax = axes.prepared(ax, x_label, label, title)
    x = levels.index.to_numpy()
    span = axes.value_limits(levels, observed, wanted=limits)
    axes.band(ax, x, limits[0], limits[1], span, label=str(observed.name))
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


def error_against_level(
    table: pd.DataFrame, winner: str, x_label: str, y_label: str, title: str, ax: Axes | None
) -> Axes:
    """A marker for each candidate's ``level`` and ``se``: filled if it ``passed``."""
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


def error_against_length(
    errors: Mapping[str, pd.Series], length: float, label: str, title: str, ax: Axes | None
) -> Axes:
    """Standard errors by years of record, with a line at the record's own length."""
    ax = axes.prepared(ax, say("Length of the record (years)"), label, title)
    for (name, curve), style, marker in zip(errors.items(), itertools.cycle(STYLES), itertools.cycle(MARKERS)):
        ax.plot(curve.index, curve, color=ACCENT, linestyle=style, marker=marker, markersize=4, label=name)
    ax.axvline(length, color="0.3", linestyle=":", label=say("This record"))
    every = np.concatenate(list(errors.values()))
    if np.nanmax(every, initial=0) > 30 * np.nanmin(every, initial=np.inf) > 0:
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    return axes.finished(ax, "upper right")


def against_threshold(estimates: pd.Series, margin: pd.Series, label: str, ax: Axes | None) -> Axes:
    """A quantity with its band, by threshold."""
    ax = axes.prepared(ax, label, str(estimates.name).replace("_", " ").capitalize(), "")
    ax.fill_between(estimates.index, estimates - margin, estimates + margin, color=axes.BAND)
    ax.plot(estimates.index, estimates, "o-", color=ACCENT, markersize=3)
    return axes.finished(ax)
