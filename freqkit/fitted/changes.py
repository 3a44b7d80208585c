"""How rare values are, with limits; and how that, and the levels, differ between two climates."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from freqkit.contracts import CovariatesLike, DataError, LimitsKind, Numbers, check_choice, warn
from freqkit.engine import defaults
from freqkit.engine.yearly import as_one_year
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import horizon, levels_of, value_of, values_of
from freqkit.formulas.tables import covariate_frame
from freqkit.messages.note import Note
from freqkit.numerics import Array, Seed, quiet
from freqkit.uncertainty.limits import Limits
from freqkit.uncertainty.rarity import ENDLESS, REACHES, Rarity, from_logs
from freqkit.uncertainty.targets import Change, Target


class Asked(NamedTuple):
    """Which limits are wanted."""

    ci: LimitsKind = "auto"
    alpha: float = 0.05
    replicates: int | None = None
    seed: Seed = defaults.SEED

    def of(self, fit: Fit, target: Target) -> tuple[Array, Limits]:
        """The estimate and its limits."""
        check_choice("ci", self.ci, get_args(LimitsKind))
        found = fit.uncertainty.limits(target, *self)
        return value_of(fit, target, False) if found.centre is None else found.centre, found


def optional(ci: LimitsKind, predictive: bool, options: Mapping[str, Any]) -> Asked | None:
    """For what is a plain number unless limits are asked for."""
    for name in options:
        check_choice("option", name, Asked._fields)
    if ci is None and options:
        raise DataError(f"{next(iter(options))}= is for limits; give ci='auto' too.")
    if ci is not None and predictive:
        raise DataError("A predictive value already includes the doubt, and has no limits; leave out ci=.")
    return None if ci is None else Asked(ci, **options)


def level_change(
    fit: Fit,
    periods: Numbers | None,
    at: CovariatesLike,
    baseline: CovariatesLike,
    relative: bool,
    asked: Asked,
    aep: Numbers | None = None,
) -> pd.DataFrame:
    target, table = change_of(fit, periods, at, baseline, relative, aep)
    change, found = asked.of(fit, target)
    # A level that no coefficient moves has no profile, and no doubt.
    lower, upper = (np.where(found.se == 0, change, end) for end in (found.lower, found.upper))
    return _tabulated(table, found, change=change, se=found.se, lower=lower, upper=upper)


def change_of(
    fit: Fit,
    periods: Numbers | None,
    at: CovariatesLike,
    baseline: CovariatesLike,
    relative: bool,
    aep: Numbers | None = None,
) -> tuple[Change, pd.DataFrame]:
    """The changes as a function of the coefficients, and the rows of their table."""
    now, then = climates(fit, at, baseline)
    (levels, table), (before, old) = (levels_of(fit, periods, each, aep) for each in (now, then))
    if relative and not (old["level"] > 0).all():
        raise DataError(f"A level of the baseline is {old['level'].min():g}, so it has no shares; give relative=False.")
    if relative and not fit.sample.meaning.floor:
        warn("These values have no true zero, as logs and temperatures have none, so shares depend on their units.")
    table = table.drop(columns=table.columns if len(now) == 1 else "level")
    table.attrs = {name: value for name, value in table.attrs.items() if not (relative and name == "units")}
    return Change(levels, before, relative), table


def probability_ratio(
    fit: Fit, values: Numbers, at: CovariatesLike, baseline: CovariatesLike, asked: Asked
) -> pd.DataFrame:
    target, table = ratio_of(fit, values, at, baseline)
    (ratio, lower, upper), found = _rarities(fit, target, asked)
    notes = []
    if (neither := target.undefined(fit.fits.coefficients)[0] & (fit.uncertainty.posterior is None)).any():
        template = (
            "The fit calls {value:g} impossible in both climates, so it has no ratio; try a family without an end."
        )
        warn(note := Note(template, value=target.values[neither][0]))
        ratio, notes = np.where(neither, np.nan, ratio), [note]
        if asked.ci is not None:
            lower, upper = np.where(neither, 0.0, lower), np.where(neither, np.inf, upper)
    if np.isinf(ratio).any():
        notes.append(Note("An infinite ratio means that the fit calls the value impossible in the baseline."))
    return _tabulated(table, found, *notes, ratio=ratio, lower=lower, upper=upper)


def ratio_of(fit: Fit, values: Numbers, at: CovariatesLike, baseline: CovariatesLike) -> tuple[Rarity, pd.DataFrame]:
    """The logs of the ratios as a function of the coefficients, and the rows of their table."""
    now, then = climates(fit, at, baseline)
    (table, designs), (_, before) = (values_of(fit, values, each) for each in (now, then))
    return Rarity(fit.plan, table.index.to_numpy(float), designs, before), table[[]] if len(now) == 1 else table


def period_limits(fit: Fit, values: Numbers, at: CovariatesLike | None, asked: Asked) -> pd.DataFrame:
    table, designs = values_of(fit, values, at)
    frequencies, found = _rarities(fit, Rarity(fit.plan, table.index.to_numpy(float), designs), asked)
    with np.errstate(divide="ignore"):
        period, upper, lower = 1 / _possible(fit, frequencies)
    table = table[[]] if len(table) == np.size(values) else table
    return _tabulated(table, found, period=period, lower=lower, upper=upper)


@quiet
def risk_limits(
    fit: Fit, values: Numbers, years: float | None, at: CovariatesLike | None, asked: Asked
) -> pd.DataFrame:
    """A risk rises with the frequency in the horizon's mean year, so it takes that frequency's limits."""
    at, rows = horizon(fit, years, at)
    index = values_of(fit, values, at)[0].index[: np.size(values)]
    frame, designs = fit.years(at)
    designs = {name: design.repeat(len(index), axis=-1) for name, design in as_one_year(designs, len(frame)).items()}
    frequencies, found = _rarities(fit, Rarity(fit.plan, index.to_numpy(float), designs), asked)
    risk, lower, upper = -np.expm1(
        (years or rows) * fit.plan.occurrence.log_chance_of_none(_possible(fit, frequencies))
    )
    return _tabulated(pd.DataFrame(index=index), found, risk=risk, lower=lower, upper=upper)


def factor_in_per_cent(fit: Fit, alpha: float) -> pd.DataFrame:
    """How much a unit of each plain term of a factor adds to every quantile, with the limits of ``params``."""
    factor = fit.model.factor_terms
    terms = [
        term for term in fit.model.coefficients.each_term if term.terms is factor and term.name not in factor.smooths
    ]
    if not (positions := [position for term in terms for position in term.positions]):
        return pd.DataFrame()
    logs = pd.concat([fit.params, fit.conf_int(alpha)], axis=1).iloc[positions]
    names = [name.partition(".")[2] for name in logs.index]
    return pd.DataFrame(100 * np.expm1(logs.to_numpy()), names, ["estimate", "lower", "upper"])


def climates(fit: Fit, at: CovariatesLike, baseline: CovariatesLike) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two tables of covariates with as many rows as each other."""
    if not fit.model.terms:
        raise DataError("This model has no covariates, so nothing changes; fit a formula such as '~ 1; factor ~ gmst'.")
    now, then = covariate_frame(at), covariate_frame(baseline)
    if lacking := [name for name in fit.model.covariates if name in now and name not in then]:
        raise DataError(f"No value is given for {lacking[0]}; add it to baseline=.")
    if len(now) != len(then) and 1 not in (len(now), len(then)):
        raise DataError(f"at= has {len(now)} rows and baseline= has {len(then)}; give one of them a single row.")
    rows = np.arange(max(len(now), len(then)))
    return now.iloc[rows % len(now)], then.iloc[rows % len(then)]


def _possible(fit: Fit, frequencies: Array) -> Array:
    """Symmetric limits can pass certainty."""
    return frequencies if fit.plan.occurrence.kind == "peaks" else np.minimum(frequencies, 1.0)


def _rarities(fit: Fit, target: Rarity, asked: Asked) -> tuple[Array, Limits]:
    """The estimates, lower limits and upper limits, no longer as logs."""
    logs, found = asked.of(fit, target)
    if found.method in ("delta", "jackknife") and (np.abs(logs) >= ENDLESS).any():
        raise DataError(f"The fit calls a value impossible, so it has no {found.method} limits; use ci='profile'.")
    # No record shows that something is impossible, only that it is rarer than was tried.
    sure = (found.lower > ENDLESS - 1, found.upper < 1 - ENDLESS)
    lower, upper = np.where(sure, [[REACHES[-1]], [-REACHES[-1]]], [found.lower, found.upper])
    if np.any(sure):
        note = Note(
            "Every fit within the limits calls a value impossible, so a limit of 1e12 or 1e-12 is only a bound."
        )
        found = found._replace(notes=(*found.notes, note))
    return from_logs(np.array([logs, lower, upper])), found


def _tabulated(table: pd.DataFrame, found: Limits, *notes: str, **columns: Array) -> pd.DataFrame:
    if found.variant or found.method in ("delta", "jackknife"):
        notes += (Note("These limits ignore some of the skew of the error; profile or posterior limits are safer."),)
    filled = table.assign(**columns)
    every = [*table.attrs.get("notes", ()), *found.notes, *notes]
    filled.attrs = {**table.attrs, "ci": found.method, "lost": found.lost, "notes": every}
    return filled
