"""A fit's design values: return levels and their errors, return periods, and risks."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd

from freqkit.contracts import CovariatesLike, DataError, LimitsKind, Numbers, check_choice
from freqkit.engine import defaults
from freqkit.engine.periods import as_numbers, period_notes, resolve_periods
from freqkit.fitted.fit import Fit
from freqkit.formulas.tables import covariate_frame
from freqkit.messages.note import Note
from freqkit.numerics import Array, Seed, quiet
from freqkit.uncertainty.limits import caution, kept, no_posterior, profile_caution
from freqkit.uncertainty.targets import DesignLife, Exceedance, Levels, Target


def return_level(
    fit: Fit,
    periods: Numbers | None,
    at: CovariatesLike | None = None,
    ci: LimitsKind = "auto",
    alpha: float = 0.05,
    *,
    aep: Numbers | None = None,
    replicates: int | None = None,
    seed: Seed = defaults.SEED,
) -> pd.DataFrame:
    return _with_limits(fit, *levels_of(fit, periods, at, aep), ci, alpha, replicates, seed)


def levels_of(
    fit: Fit, periods: Numbers | None, at: CovariatesLike | None, aep: Numbers | None = None
) -> tuple[Levels, pd.DataFrame]:
    """The levels as a function of the coefficients, and as a table without limits."""
    years, frequency = resolve_periods(periods, aep, fit.plan.occurrence, fit.rate)
    table, designs = fit.grid(years, "period", at)
    target = Levels(fit.plan, np.tile(frequency, len(table) // len(years)), designs)
    table = table.assign(level=target.function(fit.fits.coefficients)[0])
    table.attrs = {"notes": [*period_notes(years, fit.sample.years), *_season_notes(fit, table)]} | (
        {"units": units} if (units := fit.sample.units) else {}
    )
    return target, table


def _season_notes(fit: Fit, table: pd.DataFrame) -> list[str]:
    if (seasons := fit.model.seasons) is None:
        return []
    if not (given := [name for name in seasons.names if name in table]):
        return [
            Note("The levels are for whole years, over every {names} of the record.", names=", ".join(seasons.names))
        ]
    template = "These levels hold for a year that is all like its {names}; for annual levels, give at= without that."
    return [Note(template, names=", ".join(given))]


def design_life(
    fit: Fit,
    at: CovariatesLike,
    risk: float,
    ci: LimitsKind,
    alpha: float = 0.05,
    replicates: int | None = None,
    seed: Seed = defaults.SEED,
) -> pd.DataFrame:
    if not (isinstance(risk, float | np.floating) and 0 < risk < 1):
        raise DataError(f"risk={risk!r} is not a probability; give a number between 0 and 1.")
    target = DesignLife(fit.plan, fit.years(at)[1], len(covariate_frame(at)), risk)
    table = pd.DataFrame({"level": target.function(fit.fits.coefficients)[0]}, pd.Index([risk], name="risk"))
    return _with_limits(fit, target, table, ci, alpha, replicates, seed)


def jackknife(fit: Fit, periods: Numbers | None, at: CovariatesLike | None) -> pd.DataFrame:
    target, table = levels_of(fit, periods, at)
    bias, se, lost, notes = fit.uncertainty.jackknife(target)
    table = table.assign(level=value_of(fit, target, False)) if fit.uncertainty.posterior else table
    return _extended(table, lost, notes, bias=bias, corrected=table["level"].to_numpy() - bias, se=se)


def scatter(
    fit: Fit, periods: Numbers | None, at: CovariatesLike | None, resampled: Array, alpha: float
) -> pd.DataFrame:
    """How the levels scatter over the coefficients of resamples."""
    target, table = levels_of(fit, periods, at)
    levels, lost, notes = kept(target.function(resampled))
    lower, upper = np.quantile(levels, [alpha / 2, 1 - alpha / 2], axis=0)
    columns = {"mean": levels.mean(axis=0), "se": levels.std(axis=0, ddof=1), "lower": lower, "upper": upper}
    return _extended(table.drop(columns="level"), lost, notes + caution("percentile"), **columns)


def predictive_level(fit: Fit, periods: Numbers | None, at: CovariatesLike | None, aep: Numbers | None) -> pd.Series:
    if fit.uncertainty.posterior is None:
        raise no_posterior("A predictive level", fit.plan)
    target, table = levels_of(fit, periods, at, aep)
    found = pd.Series(
        fit.uncertainty.posterior.predictive(target, fit.fits.coefficients)[0],
        _keys(table.drop(columns="level")),
        name="predictive",
    )
    found.attrs = table.attrs
    return found


def with_predictive(
    fit: Fit, table: pd.DataFrame, periods: Numbers | None, at: CovariatesLike | None, aep: Numbers | None
) -> pd.DataFrame:
    """A table of `return_level`, with the predictive levels if the fit has them."""
    if fit.uncertainty.posterior is None:
        return table
    return _extended(table, table.attrs["lost"], (), predictive=predictive_level(fit, periods, at, aep).to_numpy())


def return_period(fit: Fit, values: Any, at: CovariatesLike | None, predictive: bool) -> Any:
    table, designs = values_of(fit, values, at)
    frequency = value_of(fit, Exceedance(fit.plan, table.index.to_numpy(), designs, lambda x: x), predictive)
    periods = 1 / pd.Series(frequency, _keys(table), name="period")
    return periods if np.ndim(values) or len(periods) > 1 else float(periods.iloc[0])


def horizon(fit: Fit, years: float | None, at: CovariatesLike | None) -> tuple[CovariatesLike | None, int]:
    """The covariates of a risk, and how many rows they have."""
    if years is None and at is None:
        raise DataError("A risk needs a horizon; give years=, or at= with a row for each year.")
    if years is not None and not (isinstance(years, int | float | np.number) and years > 0):
        raise DataError(f"years={years!r} is not possible; give a number above 0.")
    if at is None and fit.model.terms and not fit.yearly_covariates.shape[1]:
        at = {}
    if fit.model.terms and at is None:
        raise DataError("This model has covariates, so give at= with a row for each year.")
    rows = 1 if at is None else len(covariate_frame(at))
    if years is not None and rows not in (1, years):
        raise DataError(f"at= has {rows} rows but years={years:g}; leave years out, or give one row.")
    return at, rows


def risk_of(fit: Fit, values: Any, years: float | None, at: CovariatesLike | None, predictive: bool) -> Any:
    at, rows = horizon(fit, years, at)
    table, designs = values_of(fit, values, at)

    def chance(frequency: Array) -> Array:
        none = fit.plan.occurrence.log_chance_of_none(frequency.reshape(*frequency.shape[:-1], -1, np.size(values)))
        return -np.expm1((years or rows) * none.mean(axis=-2))

    risk = value_of(fit, Exceedance(fit.plan, table.index.to_numpy(), designs, chance), predictive)
    return pd.Series(risk, index=pd.Index(values, name="value"), name="risk") if np.ndim(values) else float(risk[0])


def values_of(fit: Fit, values: Numbers, at: CovariatesLike | None) -> tuple[pd.DataFrame, Mapping[str, Array]]:
    levels = as_numbers(values, "value")
    side, sample = fit.plan.occurrence.side, fit.sample
    if (
        sample.is_peaks
        and (
            short := side * levels
            < np.max(side * np.asarray(sample.meaning.threshold if sample.thresholds is None else sample.thresholds))
        ).any()
    ):
        raise DataError(
            f"{levels[short][0]:g} lies {'below' if side > 0 else 'above'} the threshold, where the peaks say nothing; "
            f"give a {'higher' if side > 0 else 'lower'} value."
        )
    return fit.grid(levels, "value", at)


@quiet
def value_of(fit: Fit, target: Target, predictive: bool) -> Array:
    """At the estimate; under a posterior its median, or its mean if ``predictive``."""
    if (posterior := fit.uncertainty.posterior) is not None:
        return posterior.mean(target)[0] if predictive else posterior.summary(target, 0.5)[0, 0]
    if predictive:
        raise no_posterior("predictive=True", fit.plan)
    return target.function(fit.fits.coefficients)[0]


def _keys(table: pd.DataFrame) -> pd.Index:
    """The index, with any covariates."""
    return table.set_index(list(table.columns), append=True).index if table.shape[1] else table.index


def _with_limits(
    fit: Fit, target: Target, table: pd.DataFrame, ci: LimitsKind, alpha: float, replicates: int | None, seed: Seed
) -> pd.DataFrame:
    check_choice("ci", ci, get_args(LimitsKind))
    found = fit.uncertainty.limits(target, ci, alpha, replicates, seed)
    notes = (*found.notes, *caution(found.variant or found.method))
    notes += profile_caution(fit.fits) if found.method == "profile" else ()
    table = table if found.centre is None else table.assign(level=found.centre)
    table = _extended(table, found.lost, notes, se=found.se, lower=found.lower, upper=found.upper)
    table.attrs["ci"] = found.method
    return table


def _extended(table: pd.DataFrame, lost: int, notes: tuple[str, ...], **columns: Array) -> pd.DataFrame:
    extended = table.assign(**columns)
    extended.attrs = {**table.attrs, "lost": lost, "notes": [*table.attrs.get("notes", ()), *notes]}
    return extended
