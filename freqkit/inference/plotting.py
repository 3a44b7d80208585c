"""Gather what the plots of a fit or a comparison show."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from freqkit.contracts.batch import Batch
from freqkit.contracts.errors import check_choice
from freqkit.contracts.positions import plotting_positions
from freqkit.display import levels as draw
from freqkit.inference.periods import as_numbers
from freqkit.numerics import Array

if TYPE_CHECKING:
    from freqkit.inference.comparison import Comparison
    from freqkit.inference.results import Results


def _label(results: "Results") -> str:
    sample = results.model._sample
    return (sample.name or "Value") + (f" ({sample.attrs['units']})" if sample.attrs.get("units") else "")


def _observed(results: "Results") -> pd.Series:
    """The exact values by their empirical return period."""
    batch = results.model._batch
    p = plotting_positions(batch)[0]
    chance = 1 - p if results._plan.occurrence.tail == "upper" else p
    return pd.Series(batch.sorted[0], 1 / (chance * results.rate)).dropna()


def _periods(results: "Results") -> Array:
    return np.geomspace(1.01 / results.rate, max(500, 2.5 * results.nobs / results.rate), 40)


def fit(results: "Results", periods: Any, along: str | None, ci: str | None, ax: Axes | None) -> Axes:
    model = results.model
    if not model._terms:
        table = results.return_level(_periods(results) if periods is None else periods, ci=ci)
        return draw.against_period(table, results.dist.name, {}, _observed(results), _label(results), ax)
    x = model._time
    if along is not None:
        check_choice("covariate", along, model._covariates.columns)
        x = model._covariates[along]
    periods = as_numbers((2, 10, 100) if periods is None else periods, "return period")
    lower, upper = model._batch.bounds()
    curves = {period: results.return_level(period, ci=ci) for period in periods}
    return draw.through_time(x, (lower[0], upper[0]), curves, _label(results), ax)


def residuals(results: "Results", ax: Axes | None) -> Axes:
    scores = Batch.from_bounds(*map(results._fits.distribution.normal_scores, results._fits.batch.bounds()))
    exact = slice(scores.count[0])
    return draw.quantile_quantile(special.ndtri(plotting_positions(scores)[0, exact]), scores.sorted[0, exact], ax)


def candidates(comparison: "Comparison", ax: Axes | None) -> Axes:
    best = comparison.best
    if any(results.model._terms for results in comparison.fits.values()):
        return fit(best, None, None, "auto", ax)
    periods = _periods(best)
    others = {
        label + ("" if comparison.table.at[label, "passed"] else " (out)"): results.return_level(periods, ci=None)[
            "level"
        ]
        for label, results in comparison.fits.items()
        if results is not best
    }
    return draw.against_period(best.return_level(periods), comparison.winner, others, _observed(best), _label(best), ax)
