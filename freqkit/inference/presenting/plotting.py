"""Gather what the plots of a fit or a comparison show."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from freqkit.contracts.batch import Batch
from freqkit.contracts.errors import DataError, check_choice
from freqkit.contracts.positions import plotting_positions
from freqkit.display import goodness
from freqkit.display import levels as draw
from freqkit.display.language import say
from freqkit.inference import limits
from freqkit.inference.occurrence import Peaks
from freqkit.inference.periods import as_numbers
from freqkit.inference.presenting.labels import titled, value_label, with_units
from freqkit.numerics import Array, quiet

if TYPE_CHECKING:
    from freqkit.inference.analysis import Analysis
    from freqkit.inference.comparison import Comparison
    from freqkit.inference.results import Results

CURVE_POINTS = 28
LENGTH_FACTORS = np.array([0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0])


def return_levels(
    results: "Results",
    periods: Any,
    ci: str | None,
    alpha: float,
    ax: Axes | None,
    name: str | None = None,
    others: Mapping[str, "Results"] | None = None,
) -> Axes:
    p, lower, upper = _placed(results.model._batch, results._positions)
    observed = _period_of(results, p)
    if periods is None:
        # Near the mean time between peaks, a level's limits fall below the threshold.
        shortest = (1.5 if isinstance(results._plan.occurrence, Peaks) else 1.01) / results.rate
        # Evenly spaced on Gumbel paper, since the curves bend most at short periods.
        ends = np.log(-np.log1p(-1 / (results.rate * np.array([shortest, max(500, 1.2 * observed.max())]))))
        periods = -1 / np.expm1(-np.exp(np.linspace(ends[0], ends[1], CURVE_POINTS))) / results.rate
    periods = np.sort(as_numbers(periods, "return period"))
    band = results.return_level(periods, ci=ci, alpha=alpha)
    levels = band["level"].rename(name or results.dist.name)
    curves = {label: fit.return_level(periods, ci=None)["level"] for label, fit in (others or {}).items()}
    title = titled(results, say("All candidates") if others else say("Return levels"))
    return draw.against_period(levels, band, alpha, curves, (observed, lower, upper), value_label(results), title, ax)


def through_time(
    results: "Results", periods: Any, along: str | None, ci: str | None, alpha: float, ax: Axes | None
) -> Axes:
    model, x = results.model, results.model._time
    if along is not None:
        check_choice("covariate", along, model._covariates.columns)
        x = model._covariates[along]
    periods = as_numbers((2, 10, 100) if periods is None else periods, "return period")
    curves = {period: results.return_level(period, ci=ci, alpha=alpha) for period in periods}
    what = (
        say("Return levels, with {confidence:g}% limits", confidence=100 * (1 - alpha)) if ci else say("Return levels")
    )
    return draw.through_time(x, _ends(model._batch), curves, value_label(results), titled(results, what), ax)


def sample(results: "Results", ax: Axes | None) -> Axes:
    model = results.model
    return draw.through_time(
        model._time, _ends(model._batch), {}, value_label(results), titled(results, say("The sample")), ax
    )


@quiet
def paper(results: "Results", positions: Any, ax: Axes | None) -> Axes:
    _check_stationary(results, "Probability paper")
    fitted, share = results._fits.distribution, results.zero_probability
    return goodness.probability_paper(
        lambda x: np.ravel(fitted.reduced_variate(x)),
        lambda p: fitted.ppf(p)[0],
        _placed(results._fits.batch, results._positions if positions is None else positions),
        lambda p: _period_of(results, share + (1 - share) * p),
        results.dist.name,
        value_label(results),
        titled(results, say("Probability paper")),
        ax,
    )


def histogram(fits: Mapping[str, "Results"], ax: Axes | None) -> Axes:
    results = next(iter(fits.values()))
    _check_stationary(results, "A histogram")
    batch = results._fits.batch
    p, lower, upper = _placed(batch, "hazen")
    p, middles = (
        array[np.isfinite(upper - lower)] for array in (p, np.nan_to_num(lower) / 2 + np.nan_to_num(upper) / 2)
    )
    # With censoring a value stands for as much probability as lies between its neighbours' positions.
    shares = np.gradient(p) if batch.is_censored and len(p) > 1 else np.full(len(p), 1 / batch.nobs[0])
    densities = {label: fit.frozen().pdf for label, fit in fits.items()}
    units = results.model._sample.attrs.get("units")
    y_label = say("Density (per {units})", units=units) if units else say("Density")
    return goodness.histogram(
        middles, shares, densities, value_label(results), y_label, titled(results, say("Histogram")), ax
    )


def quantiles(results: "Results", ax: Axes | None) -> Axes:
    if results.model._terms:
        return residuals(results, ax)
    p, *ends = _placed(results._fits.batch, results._positions)
    x_label = with_units(results, say("Quantile of the fitted {name}", name=results.dist.name))
    expected = results._fits.distribution.ppf(p)[0]
    return goodness.quantile_quantile(
        (expected, ends[0], ends[1]), x_label, value_label(results), titled(results, say("Q-Q plot")), ax
    )


def residuals(results: "Results", ax: Axes | None) -> Axes:
    scores = Batch.from_bounds(*map(results._fits.distribution.normal_scores, results._fits.batch.bounds()))
    p, lower, upper = _placed(scores, results._positions)
    labels = (
        say("Standard normal quantile"),
        say("Normal score of the observation"),
        titled(results, say("Residual Q-Q plot")),
    )
    return goodness.quantile_quantile((special.ndtri(p), lower, upper), *labels, ax)


@quiet
def record_length(results: "Results", periods: Any, sizes: Any, replicates: int, seed: Any, ax: Axes | None) -> Axes:
    _check_stationary(results, "The error against the record's length")
    limits.check_count("replicates", replicates, 2)
    if sizes is None:
        sizes = np.unique(np.maximum(LENGTH_FACTORS * results.nobs, min(15, results.nobs)).round().astype(int))
    sizes = np.sort(as_numbers(sizes, "size"))
    target, table = results._levels(periods, None)
    errors = []
    for size in sizes:
        limits.check_count("size", size, results.df_model + 1)
        found = results._uncertainty.resampler.bootstrap(results._uncertainty.estimate, replicates, size, False, seed)
        errors.append(pd.DataFrame(target.function(found)).std())
    curves = {
        say("{period:g}-year", period=period): pd.Series(column, sizes / results.rate)
        for period, column in zip(table.index, np.transpose(errors), strict=True)
    }
    label, title = (
        with_units(results, say("Bootstrap standard error")),
        titled(results, say("Error against record length")),
    )
    return draw.error_against_length(curves, results.nobs / results.rate, label, title, ax)


def candidates(comparison: "Comparison", ci: str | None, alpha: float, ax: Axes | None) -> Axes:
    best = comparison.best
    if any(results.model._terms for results in comparison.fits.values()):
        return (
            through_time(best, None, None, ci, alpha, ax) if best.model._terms else best.plot(ci=ci, alpha=alpha, ax=ax)
        )
    others = {
        label if comparison.table.at[label, "passed"] else say("{name} (screened out)", name=label): results
        for label, results in comparison.fits.items()
        if results is not best
    }
    return return_levels(best, None, ci, alpha, ax, comparison.winner, others)


def errors(comparison: "Comparison", ax: Axes | None) -> Axes:
    best, table = comparison.best, comparison.table.dropna(subset=["level", "se"])
    x_label = with_units(best, say("{period:g}-year level", period=comparison.period))
    y_label, title = with_units(best, say("Jackknife standard error")), titled(best, say("Error against level"))
    return draw.error_against_level(table, comparison.winner, x_label, y_label, title, ax)


def durations(analysis: "Analysis", periods: Any, ci: str | None, alpha: float, ax: Axes | None) -> Axes:
    if len(analysis.comparisons) < 2:
        raise DataError("Depth against duration needs two or more durations; give them with durations=.")
    hours = pd.Series(analysis._hours).sort_values()
    in_days = (hours % 24 == 0).all()
    x = (hours / 24 if in_days else hours).to_numpy()
    chosen = [analysis.comparisons[duration] for duration in hours.index]
    first, period = chosen[0].best, chosen[0].period
    periods = np.unique([2, 10, period] if periods is None else as_numbers(periods, "return period"))
    period = period if period in periods else periods[-1]
    levels = pd.DataFrame(
        [each._design_values(periods, None, alpha)["level"].to_numpy() for each in chosen], x, periods
    )
    ends = np.transpose([each._design_values(period, ci, alpha)[["lower", "upper"]].iloc[0] for each in chosen])
    extreme = np.nanmax if first._plan.occurrence.tail == "upper" else np.nanmin
    band = say("{confidence:g}% limits, {period:g}-year", confidence=100 * (1 - alpha), period=period)
    record = pd.Series([extreme(each.best.model._sample.values) for each in chosen], name=band)
    x_label = say("Duration (days)") if in_days else say("Duration (hours)")
    title = titled(first, say("Design values against duration"), duration=False)
    return draw.against_duration(levels, ends, record, x_label, value_label(first), title, ax)


def _check_stationary(results: "Results", what: str) -> None:
    if results.model._terms:
        raise DataError(f"{what} needs one distribution for all rows; with covariates, use plot_residuals().")


def _ends(batch: Batch) -> tuple[Array, Array]:
    lower, upper = batch.bounds()
    return lower[0], upper[0]


def _period_of(results: "Results", p: Array) -> Array:
    return 1 / (results.rate * (1 - p if results._plan.occurrence.tail == "upper" else p))


@quiet
def _placed(batch: Batch, formula: Any) -> tuple[Array, Array, Array]:
    """Each observation's plotting position, in ascending order, and its ends.

    An interval ranks by its middle. An open-ended one sits at the position of its own end.
    """
    lower, upper = (end[batch.present[0]] for end in _ends(batch))
    closed = np.isfinite(upper - lower)
    keys = np.where(closed, lower / 2 + upper / 2, np.where(np.isfinite(lower), lower, upper))
    floor = None if batch.floor is None else batch.floor[batch.present][None]
    ranked = Batch.from_bounds(np.where(closed, keys, lower)[None], np.where(closed, keys, upper)[None], floor=floor)
    order = np.argsort(keys, kind="stable")
    keys, closed, known = keys[order], closed[order], plotting_positions(ranked, formula)[0, : closed.sum()]
    p = np.interp(keys, keys[closed], known)
    p[closed] = known
    return p, lower[order], upper[order]
