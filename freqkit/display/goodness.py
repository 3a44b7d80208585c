"""Plots that judge a fit, or a choice of family, by eye."""

import itertools
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from freqkit.display import axes
from freqkit.display.axes import ACCENT
from freqkit.display.language import say
from freqkit.numerics import Array

# In the order in which they get room on the axis.
PAPER_PROBABILITIES = (0.99, 0.5, 0.9, 0.01, 0.1, 0.998, 0.95, 0.8, 0.98, 0.995, 0.2, 0.05, 0.7, 0.3, 0.999, 0.002)


def probability_paper(
    variate: Callable[[Array], Array],
    quantile: Callable[[Array], Array],
    observed: tuple[Array, Array, Array],
    period_of: Callable[[float], float],
    name: str,
    label: str,
    title: str,
    ax: Axes | None,
) -> Axes:
    """Values across and probabilities up, both on the scale of the ``variate``, so that the fit is a straight line."""
    ax = axes.prepared(ax, label, say("Non-exceedance probability (%)"), title)
    p, lower, upper = observed
    ends = np.array([min(p.min(), 0.005), max(p.max(), 0.995)])
    line = variate(quantile(ends))
    ax.plot(line, line, color=ACCENT, linewidth=2, label=name)
    placed: list[Array] = [
        np.where(np.isfinite(end), variate(np.where(np.isfinite(end), end, quantile(p))), end) for end in (lower, upper)
    ]
    # A value that the fit calls impossible lies infinitely far out, so it is drawn as beyond the plot's edge.
    span = axes.value_limits(line, *placed)
    placed = [np.where(placed[0] == np.inf, span[1], placed[0]), np.where(placed[1] == -np.inf, span[0], placed[1])]
    axes.observations(ax, variate(quantile(p)), *placed, sideways=True)
    ax.set(xlim=axes.value_limits(np.array(span)), ylim=axes.value_limits(line))

    values = np.concatenate([quantile(ends), lower, upper])
    values = _round_numbers(values[np.isfinite(values)])
    # A digit takes about a tenth of an inch.
    inches = ax.bbox.width / ax.figure.dpi
    shown = _spaced(variate(values), ax.get_xlim(), 0.1 * (len(f"{values.max():,.0f}") + 3) / inches)
    if np.allclose(variate(quantile(ends)), quantile(ends), rtol=1e-12, atol=0):
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
    else:
        ax.set_xticks(variate(values[shown]), [f"{value:,.8g}" for value in values[shown]])
    chances = np.array(PAPER_PROBABILITIES)
    chances = chances[_spaced(variate(quantile(chances)), ax.get_ylim(), 0.045)]
    heights = variate(quantile(chances))
    ax.set_yticks(heights, [f"{100 * chance:g}" for chance in chances])
    right, periods = ax.secondary_yaxis("right"), np.array([period_of(chance) for chance in chances])
    whole = np.isclose(periods, periods.round()) | (period_of(0.5) != 2)
    right.set_yticks(
        heights[whole], [f"{period:.3g}" if period < 999 else f"{period:.0f}" for period in periods[whole]]
    )
    right.set_ylabel(say("Return period (years)"))
    return axes.finished(ax)


def _round_numbers(values: Array) -> Array:
    """Candidates for ticks around the values, the roundest first."""
    low, high = values.min(), values.max()
    found: list[Array] = []
    if high > 0 and high > 20 * low:
        decades = 10.0 ** np.arange(np.floor(np.log10(max(low, 1e-4 * high))), np.log10(high) + 1)[::-1]
        found += [decades * lead for lead in (1, 5, 2)]
    found += [ticker.MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high) for count in (3, 6, 12, 30)]
    return np.concatenate(found)


def _spaced(places: Array, span: tuple[float, float], gap: float) -> list[int]:
    """Those of the places, taken in turn, that lie in the span and this share of it from the others."""
    kept: list[int] = []
    for i, place in enumerate(places):
        if span[0] <= place <= span[1] and all(abs(place - places[j]) > gap * (span[1] - span[0]) for j in kept):
            kept.append(i)
    return sorted(kept, key=places.__getitem__)


def histogram(
    values: Array,
    shares: Array,
    densities: Mapping[str, Callable[[Array], Array]],
    label: str,
    y_label: str,
    title: str,
    ax: Axes | None,
) -> Axes:
    """Bars whose areas are the values' shares of the probability, under densities, of which the first stands out."""
    ax = axes.prepared(ax, label, y_label, title)
    bins = int(np.clip(1.5 * np.sqrt(len(values)), 5, 30))
    edges = np.asarray(ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]).tick_values(values.min(), values.max()))
    heights = np.histogram(values, edges, weights=shares)[0] / np.diff(edges)
    ax.bar(edges[:-1], heights, np.diff(edges), align="edge", color="0.88", edgecolor="0.5", label=say("Observed"))
    x = np.linspace(1.5 * edges[0] - 0.5 * edges[1], 1.5 * edges[-1] - 0.5 * edges[-2], 400)
    curves = {name: density(x) for name, density in densities.items()}
    styles = itertools.chain([{"color": ACCENT, "linewidth": 2.4, "zorder": 3}], axes.rival_lines())
    for (name, curve), style in zip(curves.items(), styles, strict=False):
        ax.plot(x, curve, label=name, **style)
    peak = max(np.nanmax(curve, initial=0) for curve in curves.values())
    ax.set(xlim=x[[0, -1]], ylim=(0, 1.08 * np.clip(peak, heights.max(), 1.8 * heights.max())))
    return axes.finished(ax, "upper right")


def quantile_quantile(
    observed: tuple[Array, Array, Array], x_label: str, y_label: str, title: str, ax: Axes | None
) -> Axes:
    """The observations' ends against the quantiles that they should have."""
    ax = axes.prepared(ax, x_label, y_label, title)
    span = axes.value_limits(*observed)
    ax.plot(span, span, color=ACCENT, label=say("Perfect agreement"))
    axes.observations(ax, *observed)
    ax.set(xlim=span, ylim=span)
    return axes.finished(ax)


def lmoment_ratios(
    samples: pd.DataFrame, cloud: Array, families: Mapping[str, Array], title: str, ax: Axes | None
) -> Axes:
    """Each sample's ``t3`` and ``t4``, a ``cloud`` of resampled ones, and each family's curve or point (2, points)."""
    ax = axes.prepared(ax, say("L-skewness"), say("L-kurtosis"), title)
    if cloud.size:
        ax.plot(*cloud, ".", color="0.75", markersize=3, label=say("Resampled"))
    lines, markers = axes.rival_lines(), itertools.cycle(axes.MARKERS[1:])
    for name, ratios in families.items():
        point = (
            {"marker": next(markers), "color": ACCENT, "linestyle": "", "zorder": 3} if ratios.shape[1] == 1 else None
        )
        ax.plot(*ratios, label=name, **(point or next(lines)))
    size = 15 if len(samples) < 5 else 9
    ax.plot(samples["t3"], samples["t4"], "*", color="black", markersize=size, label=say("Observed"), zorder=4)
    ax.set_xlim(min(-0.05, samples["t3"].min() - 0.15), max(0.5, samples["t3"].max() + 0.15))
    ax.set_ylim(min(0.0, samples["t4"].min() - 0.08), max(0.35, samples["t4"].max() + 0.12))
    return axes.finished(ax, None)
