"""Return levels with the observations: against the period, or through time."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from freqkit.contracts import LimitsKind, Numbers, check_choice
from freqkit.engine.periods import as_numbers
from freqkit.fitted.choice import Choice
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import predictive_level, return_level
from freqkit.fitted.mixture import Mixture
from freqkit.numerics import Array
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import titled, value_label
from freqkit.presentation.plots import axes
from freqkit.presentation.plots.axes import ACCENT, STYLES
from freqkit.presentation.plots.placing import at_their_periods, ends_of

CURVE_POINTS = 28


def of_fit(fit: Fit, periods: Numbers | None, along: str | None, ci: LimitsKind, alpha: float, ax: Axes | None) -> Axes:
    if not fit.model.terms:
        return _against_period({fit.dist.name: fit}, periods, ci, alpha, ax)
    if along is not None:
        check_choice("covariate", along, fit.model.covariates.columns)
    shown = as_numbers((2, 10, 100) if periods is None else periods, "return period")
    at = fit.model.covariates
    if fit.model.seasons is not None and along not in fit.model.seasons.names:
        at = fit.yearly_covariates
    if not at.shape[1]:
        return _against_period({fit.dist.name: fit}, periods, ci, alpha, ax)
    # Rows are often alike, as the peaks of one year are.
    which = at.groupby([at[name].to_numpy() for name in at], sort=False, observed=True).ngroup().to_numpy()
    at = at.drop_duplicates()
    curves = {period: return_level(fit, period, at, ci, alpha).iloc[which] for period in shown}
    what = say("Return levels, with {confidence:g}% limits", confidence=100 * (1 - alpha))
    x = fit.sample.time if along is None else fit.model.covariates[along]
    return _through_time(fit, x, curves, what if ci else say("Return levels"), ax)


def sample(fit: Fit, ax: Axes | None) -> Axes:
    return _through_time(fit, fit.sample.time, {}, say("The sample"), ax)


def of_average(
    average: Mixture, choice: Choice | None, periods: Numbers | None, ci: LimitsKind, alpha: float, ax: Axes | None
) -> Axes:
    """With the chosen fit beside it, if there is one."""
    chosen = {} if choice is None else {_label(choice, choice.winner): choice.best}
    return _against_period({say("Average"): average.pooled, **chosen}, periods, ci and "posterior", alpha, ax)


def _label(choice: Choice, label: str) -> str:
    if not choice.table.at[label, "passed"]:
        return say("{name} (screened out)", name=label)
    return say("{name} (chosen)", name=label) if label == choice.winner else label


def candidates(choice: Choice, ci: LimitsKind, alpha: float, ax: Axes | None) -> Axes:
    if any(fit.model.terms for fit in choice.fits.values()):
        return of_fit(choice.best, None, None, ci, alpha, ax)
    others = {_label(choice, label): fit for label, fit in choice.fits.items() if label != choice.winner}
    if (average := choice.averaging()) is None:
        fits = {choice.winner: choice.best, **others}
    else:
        fits, ci = (
            {say("Average"): average.pooled, _label(choice, choice.winner): choice.best, **others},
            ci and "posterior",
        )
    return _against_period(fits, None, ci, alpha, ax, crowded=bool(others))


def curve_periods(fit: Fit, longest: float) -> Array:
    # Near the mean time between peaks, a level's limits fall below the threshold.
    shortest = (1.5 if fit.plan.occurrence.kind == "peaks" else 1.01) / fit.rate
    # Evenly spaced on Gumbel paper, since the curves bend most at short periods.
    first, last = np.log(-np.log1p(-1 / (fit.rate * np.array([shortest, longest]))))
    return -1 / np.expm1(-np.exp(np.linspace(first, last, CURVE_POINTS))) / fit.rate


def _against_period(
    fits: Mapping[str, Fit],
    periods: Numbers | None,
    ci: LimitsKind,
    alpha: float,
    ax: Axes | None,
    crowded: bool = False,
) -> Axes:
    """The first fit's curve with its band, the others for comparison, and the observations at their own periods."""
    (label, fit), *others = fits.items()
    observed = at_their_periods(fit)
    periods = curve_periods(fit, max(500, 1.2 * observed[0].max())) if periods is None else periods
    periods = np.sort(as_numbers(periods, "return period"))
    limits = return_level(fit, periods, fit.last_row, ci, alpha)
    levels, curves = limits["level"], {name: return_level(other, periods, ci=None)["level"] for name, other in others}
    if fit.uncertainty.posterior is not None and not crowded:
        curves = {say("Predictive level"): predictive_level(fit, periods, fit.last_row, None), **curves}

    title = titled(fit, say("All candidates") if crowded else say("Return levels"))
    ax = axes.prepared(ax, translated(fit.sample.meaning.period_axis), value_label(fit), title)
    wanted = np.concatenate([limits["lower"], limits["upper"], *curves.values()])
    span = axes.value_limits(levels, *observed[1:], wanted=wanted)
    if limits["lower"].notna().any():
        name = say("{confidence:g}% limits", confidence=100 * (1 - alpha))
        axes.band(ax, limits.index, limits["lower"], limits["upper"], span, label=name)
    ax.plot(levels.index, levels, color=ACCENT, linewidth=2.4, label=label, zorder=3)
    for (other, curve), style in zip(curves.items(), axes.rival_lines(), strict=False):
        ax.plot(curve.index, curve, label=other, **style)
    axes.observations(ax, *observed)
    ax.set(xscale="log", ylim=span)
    ax.margins(x=0.015)
    axes.plain_log_ticks(ax.xaxis, np.ptp(np.log10(levels.index)))
    return axes.finished(ax, "upper left" if levels.iloc[-1] >= levels.iloc[0] else "upper right")


def _through_time(fit: Fit, x: pd.Series, curves: Mapping[float, pd.DataFrame], what: str, ax: Axes | None) -> Axes:
    """The data with a curve and a band for each period; the curves have a row for each entry of x."""
    ax = axes.prepared(ax, say("Year") if x.name == "year" else str(x.name), value_label(fit), titled(fit, what))
    along, ends = x.to_numpy(), ends_of(fit.model.batch)
    if along.dtype.kind not in "fiuM":
        along = np.array([getattr(each, "year", each) for each in along])
    order = np.argsort(along, kind="stable")
    bands = [table[end] for table in curves.values() for end in ("lower", "upper")]
    span = axes.value_limits(*ends, *(table["level"] for table in curves.values()), wanted=np.ravel(bands))
    for (period, table), style in zip(curves.items(), itertools.cycle(STYLES)):
        table = table.iloc[order]
        axes.band(ax, along[order], table["lower"], table["upper"], span, alpha=0.6)
        ax.plot(
            along[order],
            table["level"],
            color=ACCENT,
            linestyle=style,
            label=translated(fit.sample.meaning.period(period)),
        )
    axes.observations(ax, along, *ends)
    ax.set_ylim(span)
    if along.dtype.kind in "iu":
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return axes.finished(ax, None)
